//! The navigator's use of the collision monitor: it stops the vehicle, and spares it needless swerves.

use super::stall::Restart;
use super::tracked_path::{StopReason, TrackedPath};
use super::{Navigator, Report, State, WatchedInput};
use crate::collision_monitor::{HaltReason, Hazard, MonitoredPath, Scene};
use crate::control::CheckedTrajectory;
use crate::map::Map;
use crate::vehicle::Odometry;

/// Seconds beyond an emergency stop after which a vehicle that still moves is not making one.
const STOP_PATIENCE: f64 = 1.0;
/// Seconds beyond it in which it only comes to rest, before it is planned for.
const LEAST_REST: f64 = 0.3;
/// How often the path may be replaced for cells that have just appeared, within `replanning.appearance_time`.
const MAX_SWERVES: usize = 2;

/// The steady times that follow from an emergency stop.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct HardStop {
    /// Before this the vehicle is not planned for, even if it seems to stand.
    earliest_end: f64,
    /// From this on it is, even if it still moves.
    latest_end: f64,
}

/// What the vehicle does about cells that have just appeared on its path.
#[derive(Debug, Default)]
pub(super) struct Swerves {
    /// Whether such cells block the path now, and whether the vehicle stops for them.
    is_path_blocked: bool,
    must_stop: bool,
    /// The steady times at which it has taken another path for such cells.
    times: Vec<f64>,
}

impl Swerves {
    /// Nothing blocks the path any more, or the path no longer matters.
    pub fn clear_block(&mut self) {
        self.is_path_blocked = false;
        self.must_stop = false;
    }

    pub fn note_new_path(&mut self, now: f64) {
        if self.is_path_blocked {
            self.times.push(now);
        }
        self.clear_block();
    }
}

impl TrackedPath {
    pub(super) fn scene<'a>(&self, map: &'a Map) -> Scene<'a> {
        let crosses_keep_out = self.allowance().is_some_and(|allowance| allowance.crosses_keep_out);
        Scene { map, border: None, crosses_keep_out }
    }
}

impl Navigator {
    /// What the vehicle would meet if it went on along `tracked` for another cycle before it braked.
    pub(super) fn hazard_on(&self, tracked: &mut TrackedPath) -> Option<Hazard> {
        let scene = tracked.scene(self.map.as_ref()?);
        let stop = tracked.reference.next_stop(tracked.station).min(tracked.stop);
        let to_stop = stop - tracked.station;
        let steps = tracked.step..tracked.blocked.unwrap_or(tracked.limit).max(tracked.step + 1);
        let age = self.watchdog.age(WatchedInput::Pose, self.now);
        let monitored = MonitoredPath { scene, path: &tracked.reference, gaps: &mut tracked.gaps };
        self.monitor.hazard(monitored, steps, to_stop, age)
    }

    /// Makes an emergency stop while that still avoids everything.
    pub(super) fn guard(&mut self, odometry: &Odometry) {
        let Some(mut tracked) = self.tracked.take_if(|_| !self.published.is_emergency_stop) else {
            return;
        };
        let hazard = self.hazard_on(&mut tracked);
        let keeps_path = hazard == Some(Hazard::Appeared) && !tracked.is_closed_loop;
        if keeps_path {
            // Nothing is wrong with the path, and the vehicle drives on along it as soon as that is safe.
            (tracked.stop, tracked.stop_reason) =
                (tracked.station, Some(StopReason::Halt(HaltReason::Appeared)));
            self.publish(CheckedTrajectory::emergency_stop(self.now));
        }
        self.tracked = Some(tracked);
        let Some(hazard) = hazard.filter(|_| !keeps_path) else { return };
        self.restart(Restart::Hazard(hazard), odometry);
        let braking = odometry.speed.abs() / self.dynamics.limits.emergency_braking;
        let at_rest = self.clock.time() + self.monitor.braking_delay() + braking;
        self.hard_stop =
            HardStop { earliest_end: at_rest + LEAST_REST, latest_end: at_rest + STOP_PATIENCE };
        let message = match hazard {
            Hazard::Cell => "the vehicle brakes hard, or it could not stop short of an obstacle",
            Hazard::Appeared => {
                "the vehicle brakes hard for something that has appeared, and may move"
            }
        };
        if self.goal.is_some() {
            self.reason = Report::new(State::Blocked, message);
        }
    }

    /// Notes what blocks the path at a step. The vehicle stops for what moves, and for what has made it
    /// swerve already: a path round that would lead to where it is going.
    pub(super) fn note_block(&mut self, step: usize) {
        let Some(tracked) = &self.tracked else { return };
        let (pose, rules) = (tracked.reference.steps[step].to, &self.parameters.replanning);
        let near = self.dynamics.vehicle.margin + tracked.reference.steps[step].length;
        let since = self.clock.time() - rules.appearance_time;
        self.swerves.times.retain(|&time| time > since);
        let has_appeared = self.monitor.has_appeared_near(pose, near);
        // Its trail lies within a second's walk.
        let moves = self.monitor.has_moved_near(pose, near + rules.walking_speed);
        self.swerves.is_path_blocked = has_appeared;
        self.swerves.must_stop = has_appeared && (moves || self.swerves.times.len() >= MAX_SWERVES);
    }

    /// Whether no other path is wanted before the vehicle has come to rest.
    pub(super) fn must_stop_first(&self, odometry: &Odometry) -> bool {
        let is_blocked = self.tracked.as_ref().is_some_and(|tracked| !tracked.is_current());
        let now = self.clock.time();
        let is_stopping = now < self.hard_stop.latest_end || self.swerves.must_stop && is_blocked;
        odometry.speed != 0.0 && is_stopping || now < self.hard_stop.earliest_end
    }
}
