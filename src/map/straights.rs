//! The rule for a path's two ends: a straight departure, a straight approach, and the final gear.

use super::{Goal, PathFault};
use crate::geometry::{Frame, Gear, Path, Step, wrap_angle};

/// Radians by which the heading may vary on a straight.
pub(crate) const STRAIGHT: f64 = 1e-4;

/// `departure_distance` is the metres that the path must begin straight for.
pub(super) fn check(path: &Path, departure_distance: f64, goal: &Goal) -> Result<(), PathFault> {
    if departure_distance == 0.0 && goal.approach_distance == 0.0 && goal.final_gear.is_none() {
        return Ok(());
    }
    let steps: Vec<Step> = path.steps().collect();
    if let Some(index) = first_bend(steps.iter(), departure_distance) {
        return Err(PathFault::Bends(index));
    }
    if let Some(from_end) = first_bend(steps.iter().rev(), goal.approach_distance) {
        return Err(PathFault::Bends(steps.len() - 1 - from_end));
    }
    match (steps.last(), goal.final_gear) {
        (Some(last), Some(gear)) if last.movement().gear() != Some(gear) => {
            Err(PathFault::EndsInWrongGear)
        }
        _ => Ok(()),
    }
}

/// How many of the first steps between these frames are straight, and in this gear.
pub(crate) fn leading_steps(frames: &[Frame], gear: Gear) -> usize {
    frames.windows(2).take_while(|pair| is_straight(pair, frames[0].yaw, gear)).count()
}

/// The same for the last steps.
pub(super) fn trailing_steps(frames: &[Frame], gear: Gear) -> usize {
    let is_last = |pair: &&[Frame]| is_straight(pair, frames[frames.len() - 1].yaw, gear);
    frames.windows(2).rev().take_while(is_last).count()
}

fn is_straight(step: &[Frame], yaw: f64, gear: Gear) -> bool {
    step.iter().all(|at| wrap_angle(at.yaw - yaw).abs() <= STRAIGHT)
        && Gear::of((step[1].origin - step[0].origin).dot(&step[0].axis)) == gear
}

/// The place of a step that begins within `metres`, and differs from the first in heading or gear.
fn first_bend<'a>(steps: impl Iterator<Item = &'a Step> + Clone, metres: f64) -> Option<usize> {
    let first = steps.clone().next()?;
    let is_turned = |yaw: f64| wrap_angle(yaw - first.from.yaw).abs() > STRAIGHT;
    let mut left = metres;
    for (index, step) in steps.enumerate() {
        if left <= 0.0 {
            break;
        }
        if step.gear != first.gear || is_turned(step.from.yaw) || is_turned(step.to.yaw) {
            return Some(index);
        }
        left -= step.length;
    }
    None
}
