//! Keeps the gear under a planner that answers each request afresh.
//!
//! Smac's paths often begin with a short stroke in the other gear. A vehicle that obeyed each of
//! them would shunt on the spot, since the next path comes before that stroke has paid.

use crate::control::ReferencePath;
use crate::geometry::{Pose, Step};
use crate::vehicle::Dynamics;

/// Seconds within which a planner that replans as a habit sends its next path. Nav2's trees take 1.
const REPLANNING_PERIOD: f64 = 2.0;

/// The last path that the planner sent.
#[derive(Default)]
pub(super) struct OfferedPaths {
    poses: Vec<Pose>,
    /// When it came, unless it was the rest of the one before.
    made: Option<f64>,
    is_put_off: bool,
}

impl OfferedPaths {
    /// Takes the next path, and says whether both it and the last were made afresh, in quick succession.
    pub fn offer(&mut self, now: f64, poses: &[Pose]) -> bool {
        let is_new = !self.poses.ends_with(poses);
        let is_habit = is_new && self.is_recent(now);
        *self = Self { poses: poses.to_vec(), made: is_new.then_some(now), is_put_off: false };
        is_habit
    }

    pub fn put_off(&mut self) {
        self.is_put_off = true;
    }

    /// The path that was put off, once no other has followed it: the planner stands by it.
    pub fn take_due(&mut self, now: f64) -> Option<Vec<Pose>> {
        let is_due = self.is_put_off && !self.is_recent(now);
        self.is_put_off &= !is_due;
        is_due.then(|| self.poses.clone())
    }

    fn is_recent(&self, now: f64) -> bool {
        self.made.is_some_and(|made| (made..=made + REPLANNING_PERIOD).contains(&now))
    }
}

/// Whether `offered` changes gear no less often than `current` does from `step` on, and yet goes the
/// same way to the same end, for as far as the vehicle may drive before the next path.
pub(super) fn only_shunts(
    dynamics: &Dynamics,
    max_deviation: f64,
    (current, step): (&ReferencePath, usize),
    offered: &ReferencePath,
) -> bool {
    let gear = current.steps[step].gear;
    let gear_changes = |path: &ReferencePath, from: usize| {
        let strokes = path.steps[from..].chunk_by(|a, b| a.gear == b.gear).count();
        strokes - usize::from(path.steps[from].gear == gear)
    };
    let speed = dynamics.top_speed(gear, 0.0);
    let horizon = speed * REPLANNING_PERIOD + dynamics.stopping_distance(speed);
    let stays_near = |steps: &[Step], other: &ReferencePath, distance: f64| {
        steps
            .iter()
            .all(|step| other.steps.iter().any(|near| near.to.distance(step.to) <= distance))
    };
    let here = current.stations[step];
    let driven =
        &current.steps[step..=current.step_at(current.next_stop(here).min(here + horizon))];
    gear_changes(offered, 0) >= gear_changes(current, step).max(1)
        && offered.end().distance(current.end()) <= max_deviation
        && stays_near(driven, offered, max_deviation)
        && stays_near(
            &offered.steps[..=offered.step_at(horizon)],
            current,
            dynamics.vehicle.wheelbase(),
        )
}
