//! Paths with turns on the spot. The spline holds none, so each turn either stays as it is, between
//! parts that are smoothed on their own, or becomes a curve.

use std::f64::consts::PI;

use super::tuning::TUNING;
use crate::cost::Boundary;
use crate::geometry::{Motion, Segment, wrap_angle};
use crate::map::Map;

pub(super) fn has_turn(motions: &[Motion]) -> bool {
    motions.iter().any(Motion::is_turn)
}

/// A turn on the spot, or all that is driven between two of them.
pub(super) struct Part<'a> {
    pub motions: &'a [Motion],
    pub boundaries: [Boundary; 2],
}

impl Part<'_> {
    pub fn is_turn(&self) -> bool {
        self.motions[0].is_turn()
    }
}

/// Next to a turn on the spot the vehicle stands, with its wheels beyond the lock on that side.
pub(super) fn beside(map: &Map, turn: &Motion) -> Boundary {
    Boundary { gear: None, steering: Some(turn.movement().sense() * map.vehicle.max_curvature()) }
}

/// The parts of a path that has these boundaries.
pub(super) fn parts<'a>(
    map: &Map,
    motions: &'a [Motion],
    [before, after]: [Boundary; 2],
) -> Vec<Part<'a>> {
    let runs: Vec<&[Motion]> = motions.chunk_by(|a, b| a.is_turn() == b.is_turn()).collect();
    let beside = |turn: &Motion| beside(map, turn);
    let part = |index: usize| Part {
        motions: runs[index],
        boundaries: [
            runs[..index].last().and_then(|run| run.last()).map_or(before, beside),
            runs.get(index + 1).map_or(after, |run| beside(&run[0])),
        ],
    };
    (0..runs.len()).map(part).collect()
}

/// A guess for the smoother: the path with a curve in place of the turn between `before` and `after`,
/// of which one may be empty. The curve need not be free, and need not quite meet its neighbours.
/// `None` where no curve could stand for the turn.
pub(super) fn rounded(
    map: &Map,
    before: &[Motion],
    turn: &[Motion],
    after: &[Motion],
) -> Option<Vec<Motion>> {
    let angle: f64 = turn.iter().map(|motion| motion.spiral.turn(1.0)).sum();
    let arriving = Motion::strokes(before).last().unwrap_or_default();
    let leaving = Motion::strokes(after).next().unwrap_or_default();
    let length = |stroke: &[Motion]| stroke.iter().map(Motion::length).sum::<f64>();
    // Between two gears the longer stroke takes the curve, and the cusp stays.
    let (arriving, leaving) = match (arriving.first(), leaving.first()) {
        (Some(one), Some(other)) if one.gear() != other.gear() => {
            if length(arriving) > length(leaving) {
                (arriving, &[][..])
            } else {
                (&[][..], leaving)
            }
        }
        _ => (arriving, leaving),
    };
    let gear = arriving.first().or(leaving.first())?.gear();
    let is_corner = !arriving.is_empty() && !leaving.is_empty();
    let widest = if is_corner { TUNING.widest_rounded_corner } else { TUNING.widest_rounded_end };
    // The metres on each side of the turn that the curve replaces.
    let needed = map.vehicle.min_turning_radius() * (0.5 * angle.abs()).tan();
    let wanted =
        (needed * TUNING.rounding_radius).max(TUNING.least_rounding * map.vehicle.length_scale());
    let sides = if is_corner { 1.0 } else { 2.0 };
    let [back, on] = [arriving, leaving].map(|stroke| (sides * wanted).min(0.9 * length(stroke)));
    if angle.abs() > widest.min(PI) || back + on < 2.0 * needed {
        return None;
    }
    let mut head = until(before, length(before) - back);
    let tail = from(after, on);
    let start = head.last().map_or(turn[0].start, |last| last.end);
    let end = tail.first().map_or(turn[turn.len() - 1].end, |first| first.start);
    let metres = gear.sign() * (end.origin - start.origin).norm() * (1.0 + angle * angle / 24.0);
    let arc = Segment::new(wrap_angle(end.yaw - start.yaw) / metres, metres);
    head.push(Motion { start, end, spiral: arc.into() });
    head.extend(tail);
    Some(head)
}

/// The motions up to a distance along them.
fn until(motions: &[Motion], metres: f64) -> Vec<Motion> {
    let mut left = metres;
    let mut kept = Vec::new();
    for motion in motions {
        if left < motion.length() - 1e-9 {
            kept.push(motion.part(0.0, left / motion.length()));
            break;
        }
        left -= motion.length();
        kept.push(*motion);
    }
    kept.retain(|motion| motion.length() > 1e-9);
    kept
}

/// The motions from a distance along them.
fn from(motions: &[Motion], metres: f64) -> Vec<Motion> {
    let mut left = metres;
    let mut kept = Vec::new();
    for motion in motions {
        if left <= 0.0 {
            kept.push(*motion);
        } else if left < motion.length() - 1e-9 {
            kept.push(motion.part(left / motion.length(), 1.0));
        }
        left -= motion.length();
    }
    kept
}
