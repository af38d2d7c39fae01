//! The controller as a host such as Nav2's controller_server runs it: the path is set again and
//! again, steps come only while there is a task, and a local map and a speed limit hold it back.

use std::sync::Arc;

use super::local_map::LocalMap;
use super::offered_paths::{OfferedPaths, only_shunts};
use crate::control::{Controller, ControllerStatus, DriveCommand, ReferenceError};
use crate::geometry::Pose;
use crate::map::{Grid, GridError};
use crate::params::Parameters;
use crate::vehicle::Dynamics;

/// Metres before its stop within which a standing vehicle is held by the obstacle.
const HELD: f64 = 0.05;

pub(crate) struct PathFollower {
    parameters: Parameters,
    dynamics: Dynamics,
    controller: Controller,
    /// As it was given to the controller.
    path: Vec<Pose>,
    offered: OfferedPaths,
    local_map: Option<(Arc<Grid>, LocalMap)>,
    /// In metres a second, and as a share of each gear's top speed.
    speed_limit: (f64, f64),
    /// The time of the last step that gave a command.
    commanded: Option<f64>,
    /// Whether the last step found the way ahead free on a local map.
    is_free: bool,
    is_blocked: bool,
}

impl PathFollower {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            parameters: parameters.clone(),
            dynamics: Dynamics::new(parameters),
            controller: Controller::new(parameters),
            path: Vec::new(),
            offered: OfferedPaths::default(),
            local_map: None,
            speed_limit: (f64::MAX, 1.0),
            commanded: None,
            is_free: false,
            is_blocked: false,
        }
    }

    pub fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    pub fn set_parameters(&mut self, parameters: &Parameters) -> Result<(), GridError> {
        if let Some((grid, local_map)) = &mut self.local_map {
            *local_map = LocalMap::new(grid, parameters)?;
        }
        self.controller.set_parameters(parameters);
        (self.parameters, self.dynamics) = (parameters.clone(), Dynamics::new(parameters));
        // The next path is timed anew, even if it is the same.
        self.path.clear();
        Ok(())
    }

    /// The rest of the path that is being followed changes nothing, so the vehicle keeps its place
    /// and its gear. Nor does a path that [`only_shunts`], until its planner stands by it.
    pub fn set_path(&mut self, now: f64, poses: &[Pose]) -> Result<(), ReferenceError> {
        use ControllerStatus::{Canceled, EmptyTrajectory, Finished, OffPath};
        let goes_on = match self.controller.status() {
            EmptyTrajectory | OffPath | Canceled => false,
            // The same path once more is for a vehicle that has been moved back along it.
            Finished => poses.len() <= 2,
            _ => true,
        };
        let replans_as_habit = self.offered.offer(now, poses);
        if replans_as_habit && self.only_shunts(now, poses) {
            self.offered.put_off();
        } else if !(goes_on && !poses.is_empty() && self.path.ends_with(poses)) {
            self.path = poses.to_vec();
            return self.controller.set_path(now, poses);
        }
        self.controller.keep_alive(now);
        Ok(())
    }

    fn only_shunts(&self, now: f64, poses: &[Pose]) -> bool {
        let is_sound = self.is_free && self.controller.is_driving() && !self.path.is_empty();
        let current = self.controller.ahead().filter(|(_, steps)| is_sound && !steps.is_empty());
        current.is_some_and(|(path, steps)| {
            let max_deviation = self.dynamics.vehicle.max_deviation(&self.parameters);
            self.controller.conditioned(now, poses).is_ok_and(|offered| {
                only_shunts(&self.dynamics, max_deviation, (path, steps.start), &offered)
            })
        })
    }

    /// In the path's frame. A grid that is refused leaves the last one in force.
    pub fn set_grid(&mut self, grid: Arc<Grid>) -> Result<(), GridError> {
        let local_map = LocalMap::new(&grid, &self.parameters)?;
        self.local_map = Some((grid, local_map));
        Ok(())
    }

    pub fn set_speed_limit(&mut self, speed: f64, share: f64) {
        self.speed_limit = (speed, share);
    }

    pub fn set_odometry(&mut self, time: f64, pose: Pose, speed: f64, steering: Option<f64>) {
        let patience = self.parameters.controller.odometry_timeout;
        if self.commanded.is_some_and(|last| time - last > patience) {
            self.note_silence();
        }
        self.controller.set_odometry(time, pose, speed);
        steering.inspect(|&angle| self.controller.set_steering_angle(angle));
    }

    pub fn cancel(&mut self) {
        self.offered = OfferedPaths::default();
        self.controller.cancel();
    }

    /// The task has ended, and the host has stopped the vehicle. What was learnt stays.
    pub fn reset(&mut self) {
        self.note_silence();
        self.offered = OfferedPaths::default();
        self.controller.reset();
    }

    /// As [`Controller::step`].
    pub fn step(&mut self, now: f64) -> Option<DriveCommand> {
        if let Some(poses) = self.offered.take_due(now) {
            // A refusal shows in the status.
            self.set_path(now, &poses).unwrap_or_default();
        }
        let (mut speed, mut stop, mut is_at_stop) = (f64::MAX, f64::MAX, false);
        if let Some((path, steps)) = self.controller.ahead().filter(|ahead| !ahead.1.is_empty()) {
            let top = self.dynamics.top_speed(path.steps[steps.start].gear, 0.0);
            speed = self.speed_limit.0.min(self.speed_limit.1 * top);
            if let Some((_, local_map)) = &self.local_map {
                let (reached, error) =
                    (path.stations[steps.start + 1], self.controller.tracking_error());
                let ahead =
                    local_map.restrictions(&self.dynamics, path, steps, error.unwrap_or_default());
                speed = speed.min(ahead.speed);
                stop =
                    ahead.blocked.map_or(stop, |at| at - self.parameters.replanning.stop_distance);
                is_at_stop = stop <= reached + HELD;
            }
        }
        self.is_free = self.local_map.is_some() && stop == f64::MAX;
        self.controller.restrict(speed, stop);
        let command = self.controller.step(now);
        self.is_blocked = is_at_stop
            && self.controller.is_driving()
            && command.is_none_or(|command| command.linear_velocity == 0.0);
        self.commanded = command.map(|_| now);
        command
    }

    pub fn status(&self) -> ControllerStatus {
        self.controller.status()
    }

    /// Whether the last step held the vehicle in front of an obstacle.
    pub fn is_blocked(&self) -> bool {
        self.is_blocked
    }

    fn note_silence(&mut self) {
        if let Some(last) = self.commanded.take() {
            self.controller.note_silence(last + 1.0 / self.parameters.controller.frequency);
        }
    }
}

#[cfg(test)]
mod tests;
