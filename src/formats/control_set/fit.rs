//! From the motions that a file lists to a control set that the vehicle can drive.
//!
//! Files round their poses, and some bend them onto the nodes so that they slide. So each motion is
//! replaced by the exact curve between its two states that follows its poses most closely.

use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Path, Point, Pose, Segment};
use crate::planners::lattice::{ControlSet, MotionPrimitive, Node, Posture, point, trace};
use crate::vehicle::Vehicle;

/// A motion that no single curve follows is halved this many times at most.
const HALVINGS: u32 = 3;
/// The sine of the widest angle between a step and the body that still counts as an error of the file.
const MOST_SLIP: f64 = 0.7;
/// A curve is compared with this many poses at most.
const COMPARED: usize = 32;

/// A control set as a file gives it, with every index and number in range.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RawControlSet {
    /// Metres between nodes.
    pub resolution: f64,
    pub headings: Vec<f64>,
    /// Ascending, with 0 in the middle.
    pub curvatures: Vec<f64>,
    /// Whether the motions are cubic spirals between the curvatures of their postures.
    pub spirals: bool,
    pub primitives: Vec<RawPrimitive>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RawPrimitive {
    /// What the file calls it, for messages.
    pub name: String,
    pub from: Posture,
    pub to: Posture,
    pub offset: Node,
    /// Relative to the first node. The two ends may be missing.
    pub poses: Vec<Pose>,
}

/// Why the vehicle cannot drive a motion.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum Undrivable {
    #[error("turns on the spot")]
    OnTheSpot,
    #[error("slides sideways or changes gear")]
    Slides,
    #[error("needs a turning radius of {0:.3} m")]
    TooSharp(f64),
}

/// The motions that the vehicle can drive do not lead from every heading to every other.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error(
    "with a turning radius of {radius} m, none of its motions lead from heading {from} to \
     heading {to}{example}; leave lattice.file empty to generate a set for the vehicle"
)]
pub(crate) struct Unconnected {
    radius: f64,
    from: usize,
    to: usize,
    /// One of the motions that were dropped, in brackets.
    example: String,
}

/// The motions that the vehicle can drive, and the others by name.
pub(crate) struct Fitted {
    pub set: ControlSet,
    pub dropped: Vec<(String, Undrivable)>,
}

impl RawControlSet {
    /// A set without reverse motions gets its forward ones driven backwards, if the vehicle reverses.
    /// Its turns on the spot are not listed: the lattice has them all for a vehicle that makes them.
    pub fn fit(&self, vehicle: &Vehicle) -> Result<Fitted, Unconnected> {
        let radius = vehicle.min_turning_radius();
        let reverses = vehicle.allow_reverse;
        let mut motions = Vec::new();
        let mut dropped = Vec::new();
        for primitive in &self.primitives {
            let RawPrimitive { from, to, offset, .. } = *primitive;
            match self.curve(primitive, 1.000_001 / radius) {
                Ok(pieces) => motions.push(MotionPrimitive { from, to, offset, pieces }),
                Err(Undrivable::OnTheSpot) if vehicle.turns_on_the_spot() => {}
                Err(reason) => dropped.push((primitive.name.clone(), reason)),
            }
        }
        motions.retain(|motion| reverses || motion.gear() == Gear::Forward);
        let needs_curves = !vehicle.turns_on_the_spot() || motions.is_empty();
        if needs_curves && let Some([from, to]) = unconnected(&motions, self.headings.len()) {
            let named = dropped
                .iter()
                .find(|one| matches!(one.1, Undrivable::TooSharp(_)))
                .or(dropped.first());
            let example =
                named.map(|(name, reason)| format!(" ({name} {reason})")).unwrap_or_default();
            return Err(Unconnected { radius, from, to, example });
        }
        // A set that was written for fine cells may use only every few of them.
        let stride = motions.iter().flat_map(|motion| motion.offset).fold(0, greatest_divisor);
        motions
            .iter_mut()
            .for_each(|motion| motion.offset = motion.offset.map(|along| along / stride));
        let mut set = ControlSet {
            spacing: self.resolution * f64::from(stride),
            headings: self.headings.clone(),
            curvatures: self.curvatures.clone(),
            primitives: motions,
        };
        if reverses && set.primitives.iter().all(|motion| motion.gear() == Gear::Forward) {
            set.add_reversals();
        }
        Ok(Fitted { set, dropped })
    }

    fn curve(&self, primitive: &RawPrimitive, limit: f64) -> Result<Vec<Spiral>, Undrivable> {
        let end = point(primitive.offset) * self.resolution;
        let near = |pose: &Pose| pose.position().norm() < self.resolution / 2.0;
        if primitive.offset == [0, 0] {
            let stands = primitive.poses.iter().all(near);
            return Err(if stands { Undrivable::OnTheSpot } else { Undrivable::Slides });
        }
        let every = primitive.poses.len().div_ceil(COMPARED).max(1);
        let mut poses = vec![Pose::new(0.0, 0.0, self.headings[primitive.from.heading])];
        poses.extend(primitive.poses.iter().step_by(every));
        poses.push(Pose::new(end.x, end.y, self.headings[primitive.to.heading]));
        let mut steps = Path::new(poses.clone()).steps().collect::<Vec<_>>();
        steps.retain(|step| step.length > self.resolution / 10.0);
        if steps.iter().any(|step| step.slip.abs() > MOST_SLIP || step.gear != steps[0].gear) {
            return Err(Undrivable::Slides);
        }
        let ends = self
            .spirals
            .then(|| [primitive.from, primitive.to].map(|end| self.curvatures[end.curvature]));
        let fitting =
            Fitting { limit, tolerance: (self.resolution / 2.0).max(0.02 * end.norm()), ends };
        let pieces = fitting.follow(&poses, if self.spirals { 0 } else { HALVINGS });
        let pieces = pieces.filter(|all| all.iter().all(|piece| piece.gear() == all[0].gear()));
        let pieces = pieces.ok_or(Undrivable::Slides)?;
        if peak(&pieces) <= limit {
            Ok(pieces)
        } else {
            Err(Undrivable::TooSharp(1.0 / peak(&pieces)))
        }
    }
}

/// Two headings with no way from the first to the second, if there are such.
fn unconnected(motions: &[MotionPrimitive], headings: usize) -> Option<[usize; 2]> {
    let missed = |step: fn(&MotionPrimitive) -> [usize; 2]| {
        let mut reached = vec![false; headings];
        let mut open = vec![0];
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut reached[at], true) {
                open.extend(
                    motions.iter().map(step).filter(|ends| ends[0] == at).map(|ends| ends[1]),
                );
            }
        }
        reached.iter().position(|reached| !reached)
    };
    let onward = missed(|motion| [motion.from.heading, motion.to.heading]).map(|to| [0, to]);
    onward
        .or_else(|| missed(|motion| [motion.to.heading, motion.from.heading]).map(|from| [from, 0]))
}

struct Fitting {
    limit: f64,
    /// Metres by which a pose may lie beside its curve.
    tolerance: f64,
    /// The curvatures at the ends, if the curve must be a spiral between them.
    ends: Option<[f64; 2]>,
}

impl Fitting {
    /// The drivable curve nearest to the poses, or else the least sharp one that is near them.
    fn follow(&self, poses: &[Pose], halvings: u32) -> Option<Vec<Spiral>> {
        let start = poses[0];
        let target = poses[poses.len() - 1].relative_to(poses[0]);
        let gear = Gear::of(target.x);
        let spiral = |ends| Spiral::solve(target, gear, ends, f64::MAX).map(|spiral| vec![spiral]);
        let curves = match self.ends {
            Some(ends) => vec![spiral(ends.map(Some))],
            None => vec![spiral([Some(0.0); 2]), arc_and_line(target, gear), spiral([None; 2])],
        };
        let near = curves.into_iter().flatten().filter_map(|pieces| {
            let miss = miss(start, &pieces, poses);
            (miss <= self.tolerance).then(|| (peak(&pieces).max(self.limit), miss, pieces))
        });
        let best = near.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        best.map(|best| best.2).or_else(|| {
            let halvings = halvings.checked_sub(1).filter(|_| poses.len() > 2)?;
            let middle = poses.len() / 2;
            let first = self.follow(&poses[..=middle], halvings)?;
            Some([first, self.follow(&poses[middle..], halvings)?].concat())
        })
    }
}

fn peak(pieces: &[Spiral]) -> f64 {
    pieces.iter().map(Spiral::peak).fold(0.0, f64::max)
}

/// The widest arc between the two headings' lines, with the straight line that remains: what Nav2
/// and SBPL make their motions of.
fn arc_and_line(target: Pose, gear: Gear) -> Option<Vec<Spiral>> {
    // The distances of the two ends from where their lines cross.
    let first = target.x - target.y / target.yaw.tan();
    let last = target.y / target.yaw.sin();
    let tangent = (first * gear.sign()).min(last * gear.sign()) * gear.sign();
    let least = 1e-7 * target.position().norm();
    if target.yaw.abs() < 1e-3 || target.yaw.abs() > 3.0 || tangent * gear.sign() <= least {
        return None;
    }
    let curvature = (target.yaw / 2.0).tan() / tangent;
    let segments =
        [(0.0, first - tangent), (curvature, target.yaw / curvature), (0.0, last - tangent)];
    let kept = segments.into_iter().filter(|(_, length)| length.abs() > least);
    Some(kept.map(|(curvature, length)| Segment::new(curvature, length).into()).collect())
}

/// How far the farthest of the poses lies from a curve.
fn miss(start: Pose, pieces: &[Spiral], poses: &[Pose]) -> f64 {
    let frames = trace(Frame::new(start), pieces, |piece| piece.length.abs() / COMPARED as f64);
    let distance = |at: Point| {
        let to_step = |step: &[Frame]| {
            let along = step[1].origin - step[0].origin;
            let offset = at - step[0].origin;
            (offset - along * (offset.dot(&along) / along.norm_squared()).clamp(0.0, 1.0)).norm()
        };
        frames.windows(2).map(to_step).fold(f64::MAX, f64::min)
    };
    poses.iter().map(|pose| distance(pose.position())).fold(0.0, f64::max)
}

fn greatest_divisor(a: i32, b: i32) -> i32 {
    if b == 0 { a.abs() } else { greatest_divisor(b, a % b) }
}
