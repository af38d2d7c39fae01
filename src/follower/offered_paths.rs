//! Keeps the gear under a planner that answers each request afresh.
//!
//! Smac's paths often begin with a short stroke in the other gear. A vehicle that obeyed each of
//! them would shunt on the spot, since the next path comes before that stroke has paid.

use crate::control::{PathAhead, ReferencePath};
use crate::geometry::{Movement, Pose, Step};
use crate::vehicle::Dynamics;

/// Seconds within which a planner that replans as a habit sends its next path. Nav2's trees take 1.
const REPLANNING_PERIOD: f64 = 2.0;

/// The last path that the planner sent.
#[derive(Default)]
pub(super) struct OfferedPaths {
    poses: Vec<Pose>,
    /// When the path came. `None` if it was only the rest of the path before.
    made: Option<f64>,
    /// Whether the follower has left the path aside for now.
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
        if !self.is_put_off || self.is_recent(now) {
            return None;
        }
        self.is_put_off = false;
        Some(self.poses.clone())
    }

    fn is_recent(&self, now: f64) -> bool {
        self.made.is_some_and(|made| (made..=made + REPLANNING_PERIOD).contains(&now))
    }
}

/// Whether `offered` changes gear no less often than the current path does from here on, and yet goes
/// the same way to the same end, for as far as the vehicle may drive before the next path comes.
pub(super) fn only_shunts(
    dynamics: &Dynamics,
    max_deviation: f64,
    ahead: &PathAhead,
    offered: &ReferencePath,
) -> bool {
    let current = ahead.path;
    let step = ahead.steps.start;
    let gear = current.steps[step].gear;
    let movement = current.steps[step].movement();
    let shunts = stops(movement, &offered.steps) >= stops(movement, &current.steps[step..]).max(1);
    let end = offered.end().relative_to(current.end());
    // A turn on the spot is worth its stop if it leads to another heading.
    let turn = if dynamics.vehicle.turns_on_the_spot() { end.yaw.abs() } else { 0.0 };
    let has_same_end = end.position().norm() + turn * dynamics.vehicle.wheelbase() <= max_deviation;
    if !shunts || !has_same_end {
        return false;
    }

    let speed = dynamics.top_speed(gear, 0.0);
    let horizon = speed * REPLANNING_PERIOD + dynamics.stopping_distance(speed);
    let here = current.stations[step];
    let last_step = current.step_at(current.next_stop(here).min(here + horizon));
    let current_beginning = &current.steps[step..=last_step];
    let offered_beginning = &offered.steps[..=offered.step_at(horizon)];
    // The offered path may stray further, since its shunt leads away from the current one.
    stays_near(current_beginning, offered, max_deviation)
        && stays_near(offered_beginning, current, dynamics.vehicle.wheelbase())
}

/// How often a vehicle that is in a movement has to stop for another, to drive these steps.
fn stops(movement: Movement, steps: &[Step]) -> usize {
    let strokes = Step::strokes(steps).count();
    if steps[0].movement() == movement { strokes - 1 } else { strokes }
}

/// Whether each of these steps ends within `distance` of a pose of the other path.
fn stays_near(steps: &[Step], other: &ReferencePath, distance: f64) -> bool {
    let is_near = |pose: Pose| other.steps.iter().any(|near| near.to.distance(pose) <= distance);
    steps.iter().all(|step| is_near(step.to))
}
