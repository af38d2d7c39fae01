//! When the follower changes to a path that its host offers: at once, later, or not at all.

use super::offered_paths::only_shunts;
use super::path_follower::PathFollower;
use super::way_ahead::Reading;
use crate::collision_monitor::PathGaps;
use crate::control::{
    CheckedTrajectory, ControllerStatus, Departure, PresentMotion, ReferenceError,
};
use crate::geometry::Pose;

impl PathFollower {
    /// The rest of the path that is being followed changes nothing, so the vehicle keeps its place
    /// and its gear. Nor does a path that [`only_shunts`], until its planner stands by it.
    pub fn set_path(&mut self, now: f64, poses: &[Pose]) -> Result<(), ReferenceError> {
        let replans_as_habit = self.offered.offer(now, poses);
        self.deferred = None;
        if replans_as_habit && self.is_needless_shunt(now, poses) {
            self.offered.put_off();
        } else if !self.is_rest_of_path(poses) {
            if self.can_take(now, poses) {
                return self.take(now, poses);
            }
            self.deferred = Some(poses.to_vec());
        }
        self.controller.keep_alive(now);
        Ok(())
    }

    /// Takes a path that was put off or deferred, if its time has come. A refusal shows in the status.
    pub(super) fn take_pending_path(&mut self, now: f64) {
        if let Some(poses) = self.offered.take_due(now) {
            self.set_path(now, &poses).unwrap_or_default();
        } else if let Some(poses) = self.deferred.take() {
            if self.can_take(now, &poses) {
                self.take(now, &poses).unwrap_or_default();
            } else {
                self.deferred = Some(poses);
            }
        }
    }

    fn take(&mut self, now: f64, poses: &[Pose]) -> Result<(), ReferenceError> {
        self.path = poses.to_vec();
        self.gaps = PathGaps::default();
        if !self.is_moving() {
            self.emergency_until = None;
        }
        self.controller.set_path(now, poses)
    }

    /// Whether these poses are the end of a path that the controller still stands by.
    fn is_rest_of_path(&self, poses: &[Pose]) -> bool {
        use ControllerStatus::{Canceled, EmptyTrajectory, Finished, OffPath};
        let goes_on = match self.controller.status() {
            EmptyTrajectory | OffPath | Canceled => false,
            // More of a finished path than its last step is for a vehicle that has been moved back.
            Finished => poses.len() <= 2,
            _ => true,
        };
        goes_on && !poses.is_empty() && self.path.ends_with(poses)
    }

    /// Whether this path [`only_shunts`], while the local map shows the current one to be free.
    fn is_needless_shunt(&self, now: f64, poses: &[Pose]) -> bool {
        let is_free = self.local_map.is_some() && self.ahead.stop.is_none();
        if !is_free || !self.controller.is_driving() || self.path.is_empty() {
            return false;
        }
        let Some(ahead) = self.controller.ahead() else { return false };
        if ahead.steps.is_empty() {
            return false;
        }
        let Ok(offered) = self.controller.conditioned(now, poses) else { return false };
        let max_deviation = self.dynamics.vehicle.max_deviation(&self.parameters);
        only_shunts(&self.dynamics, max_deviation, &ahead, &offered)
    }

    /// Whether the vehicle can change to this path now, within its limits and without a needless swerve.
    fn can_take(&self, now: f64, poses: &[Pose]) -> bool {
        let Some(Reading { odometry, .. }) = self.reading else { return true };
        if !self.is_moving() || !self.controller.is_driving() {
            return true;
        }
        // A path that is empty or refused, or that begins in the other gear, stops the vehicle anyway.
        if poses.is_empty() {
            return true;
        }
        let Ok(path) = self.controller.conditioned(now, poses) else { return true };
        let first_stroke = 0..path.step_at(path.next_stop(0.0) - 1e-9) + 1;
        let wheelbase = self.dynamics.vehicle.wheelbase();
        let step = path.nearest_step(first_stroke, odometry.pose, wheelbase).unwrap_or(0);
        if path.steps[step].movement() != odometry.movement() {
            return true;
        }
        // A path round something that moves would lead to where that is going.
        if self.ahead.is_block_moving {
            return false;
        }

        let station = path.project(step, odometry.pose).clamp(0.0, path.length());
        let departure = Departure {
            station,
            speed: odometry.speed,
            turning: odometry.turning,
            ..Departure::default()
        };
        let delay = self.monitor.braking_delay();
        let present = PresentMotion {
            speed: odometry.speed,
            turning: odometry.turning,
            steering: odometry.steering,
            delay,
        };
        CheckedTrajectory::along(&self.dynamics, &path, departure, path.length(), present).is_some()
    }
}
