//! The navigator's use of the collision monitor: an emergency stop, while that still avoids everything.

use super::report::{Report, State};
use super::restart::Restart;
use super::state::{HardStop, Navigator};
use crate::collision_monitor::{HaltReason, Hazard};
use crate::drive::{Mode, StopReason};
use crate::vehicle::Odometry;

/// Seconds beyond an emergency stop after which a vehicle that still moves is not making one.
const STOP_PATIENCE: f64 = 1.0;
/// Seconds beyond an emergency stop in which the vehicle only comes to rest, before it is planned for.
const LEAST_REST: f64 = 0.3;

impl Navigator {
    pub(super) fn guard(&mut self, odometry: &Odometry) {
        self.note_loads(odometry);
        if self.controller.published.is_emergency_stop {
            return;
        }
        let Some(mut tracked) = self.drive.tracked.take() else { return };
        let hazard = self.hazard_on(&mut tracked);
        let tracked = self.drive.tracked.insert(tracked);
        match hazard {
            None => {}
            Some(Hazard::Appeared) if tracked.mode == Mode::OpenLoop => {
                // Nothing is wrong with the path, and the vehicle drives on along it as soon as that is safe.
                tracked.stop = tracked.place.station;
                tracked.stop_reason = Some(StopReason::Halt(HaltReason::Appeared));
                self.publish_emergency_stop();
            }
            Some(hazard) => self.give_up_path_for(hazard, odometry),
        }
    }

    /// Tells the monitor of the goal's load, and of the one that the vehicle is in or has just left.
    fn note_loads(&mut self, odometry: &Odometry) {
        let at_goal = self.drive.goal.as_ref().and_then(|goal| goal.load.clone());
        let to_leave = self.drive.loads.to_leave(odometry.pose, &self.parameters);
        let regions = at_goal.into_iter().chain(to_leave.map(|load| load.region));
        self.monitor.set_loads(regions.collect());
    }

    fn give_up_path_for(&mut self, hazard: Hazard, odometry: &Odometry) {
        self.restart(Restart::Hazard(hazard), odometry);
        let braking_time = odometry.speed.abs()
            / self.dynamics.during(odometry.movement()).limits.emergency_braking;
        let at_rest = self.clock.time() + self.monitor.braking_delay() + braking_time;
        self.hard_stop = Some(HardStop {
            earliest_end: at_rest + LEAST_REST,
            latest_end: at_rest + STOP_PATIENCE,
        });
        let message = match hazard {
            Hazard::Cell => "the vehicle brakes hard, or it could not stop short of an obstacle",
            Hazard::Appeared => {
                "the vehicle brakes hard for something that has appeared, and may move"
            }
        };
        if self.has_goal() {
            self.reason = Report::new(State::Blocked, message);
        }
    }

    /// Whether no other path is wanted before the vehicle has come to rest.
    pub(super) fn must_stop_first(&self, odometry: &Odometry) -> bool {
        let now = self.clock.time();
        if odometry.speed == 0.0 {
            return self.hard_stop.is_some_and(|stop| now < stop.earliest_end);
        }
        let needs_another_path = self.drive.tracked.as_ref().is_some_and(|it| !it.is_current());
        self.hard_stop.is_some_and(|stop| now < stop.latest_end)
            || self.swerves.must_stop() && needs_another_path
    }
}
