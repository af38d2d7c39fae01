//! Joining pieces of paths into one, and checking it.

use super::context::Context;
use super::request::Request;
use super::stretches::strokes;
use super::tuning::TUNING;
use crate::geometry::{Path, Pose, Step};
use crate::map::{CheckedPath, Map};

/// The longest step of a stroke may be this many times its shortest. The check allows 2% against the
/// first step, and any step is the first of what is left of the path at some time.
const EVEN: f64 = 1.015;
/// Steps may be this many times the vehicle's own spacing. That of a reserve follows its wider body
/// and turning radius.
const COARSEST: f64 = 1.5;

/// The pieces in a row, if that passes the check for the request.
pub(super) fn splice(
    context: &Context,
    request: &Request,
    pieces: &[&[Pose]],
) -> Option<CheckedPath> {
    let path = evenly_spaced(&joined(pieces), context.map.pose_spacing(context.parameters))?;
    let goal = request.goal.resolve(context.parameters);
    context.map.check(path, &request.start_rule(context.parameters), &goal).ok()
}

/// The pieces in a row. Each begins where the last ended.
pub(super) fn joined(pieces: &[&[Pose]]) -> Path {
    let mut joined = Path::default();
    for piece in pieces {
        let shared = usize::from(!joined.poses.is_empty());
        joined.poses.extend(piece.iter().skip(shared));
    }
    joined
}

/// A stroke that is even already keeps its poses: in a tight place, others might not pass the check.
/// No step is split, since its steering would then change in jumps. `None` for steps that are too long.
fn evenly_spaced(path: &Path, spacing: f64) -> Option<Path> {
    let mut even = Path::default();
    for stroke in strokes(&path.poses) {
        let stroke = Path::new(stroke.to_vec());
        let chords = stroke.poses.windows(2).map(|pair| pair[0].distance(pair[1]));
        let (shortest, longest) = chords
            .fold((f64::MAX, 0.0_f64), |(least, most), chord| (least.min(chord), most.max(chord)));
        if longest > COARSEST * spacing {
            return None;
        } else if longest <= EVEN * shortest || stroke.steps().all(|step| step.is_turn()) {
            even.append(&stroke);
        } else {
            even.append(&stroke.resample(spacing.max(longest)));
        }
    }
    Some(even)
}

/// Whether the wheels would have to jump, while the vehicle rolls, from one piece to the next.
pub(super) fn steering_jumps(map: &Map, pieces: &[&[Pose]]) -> bool {
    let driven: Vec<&[Pose]> = pieces.iter().copied().filter(|piece| piece.len() > 1).collect();
    driven.windows(2).any(|pair| {
        let (&[.., from, joint], &[_, to, ..]) = (pair[0], pair[1]) else { return false };
        let before = Step::between(from, joint);
        let after = Step::between(joint, to);
        let metres = 0.5 * (before.length + after.length);
        let most = TUNING.joint_sharpness * map.vehicle.steering.max_sharpness() * metres;
        before.movement() == after.movement() && (after.curvature - before.curvature).abs() > most
    })
}
