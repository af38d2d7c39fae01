//! The follower's state, and its inputs other than the path.

use std::sync::Arc;

use super::local_map::LocalMap;
use super::offered_paths::OfferedPaths;
use super::way_ahead::{Reading, WayAhead};
use crate::collision_monitor::{CollisionMonitor, PathGaps};
use crate::control::{Controller, ControllerStatus};
use crate::drive::{Progress, SteadyClock};
use crate::geometry::Pose;
use crate::map::{Grid, GridError};
use crate::params::Parameters;
use crate::params::site::SpeedLimit;
use crate::vehicle::{Dynamics, Odometry};

/// A [`Controller`] under the watch of a [`CollisionMonitor`].
pub(crate) struct PathFollower {
    pub(super) parameters: Parameters,
    pub(super) dynamics: Dynamics,
    pub(super) controller: Controller,
    pub(super) monitor: CollisionMonitor,

    /// The path as it was given to the controller.
    pub(super) path: Vec<Pose>,
    pub(super) gaps: PathGaps,
    pub(super) offered: OfferedPaths,
    /// A path that the vehicle could not take at its speed. It brakes on the old one until it can.
    pub(super) deferred: Option<Vec<Pose>>,

    pub(super) local_map: Option<LocalMap>,
    /// The grid of the last step, which the next one is compared with.
    pub(super) compared: Option<Arc<Grid>>,
    pub(super) reading: Option<Reading>,
    /// The limit that the host has set.
    pub(super) speed_limit: SpeedLimit,

    pub(super) clock: SteadyClock,
    pub(super) progress: Progress,
    /// The time of the last step, if that gave a command.
    pub(super) commanded: Option<f64>,
    /// As of the last step.
    pub(super) ahead: WayAhead,
    /// The steady time until which an emergency stop lasts. It is put off while the vehicle moves.
    pub(super) emergency_until: Option<f64>,
    /// The steady time since which the vehicle has stood in front of something.
    pub(super) waiting_since: Option<f64>,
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
            compared: None,
            monitor: CollisionMonitor::new(parameters),
            gaps: PathGaps::default(),
            clock: SteadyClock::default(),
            progress: Progress::default(),
            reading: None,
            speed_limit: SpeedLimit::NONE,
            commanded: None,
            ahead: WayAhead::default(),
            emergency_until: None,
            waiting_since: None,
            deferred: None,
        }
    }

    pub fn dynamics(&self) -> &Dynamics {
        &self.dynamics
    }

    pub fn set_parameters(&mut self, parameters: &Parameters) -> Result<(), GridError> {
        if let Some(local_map) = &mut self.local_map {
            // The present monitor must stay as it is if the grid is refused.
            let monitor = CollisionMonitor::new(parameters);
            *local_map = LocalMap::new(local_map.grid.clone(), parameters, &monitor)?;
        }
        self.monitor.set_parameters(parameters);
        self.controller.set_parameters(parameters);
        self.parameters = parameters.clone();
        self.dynamics = Dynamics::new(parameters);
        // The next path is timed anew, even if it is the same.
        self.path.clear();
        Ok(())
    }

    /// In the path's frame. A grid that is refused leaves the last one in force.
    pub fn set_grid(&mut self, grid: Arc<Grid>) -> Result<(), GridError> {
        // A host may give the same grid in every cycle, and what was measured on it still holds.
        if self.local_map.as_ref().is_none_or(|local_map| local_map.grid != grid) {
            self.local_map = Some(LocalMap::new(grid, &self.parameters, &self.monitor)?);
        }
        Ok(())
    }

    pub fn set_speed_limit(&mut self, limit: SpeedLimit) {
        self.speed_limit = limit;
    }

    /// Takes the odometry that was measured at `time`.
    pub fn set_odometry(&mut self, time: f64, odometry: Odometry) {
        // A host that has not asked for a command for so long has ended its task.
        let patience = self.parameters.controller.odometry_timeout;
        if self.commanded.is_some_and(|last| time - last > patience) {
            self.note_silence();
        }
        if self.reading.is_none_or(|last| time != last.time) {
            self.reading = Some(Reading { time, odometry });
        }
        self.controller.set_odometry(time, odometry.pose, odometry.linear_speed());
        if let Some(angle) = odometry.steering {
            self.controller.set_steering_angle(angle);
        }
    }

    /// As [`Controller::cancel`].
    pub fn cancel(&mut self) {
        self.forget_pending_paths();
        self.controller.cancel();
    }

    /// The task has ended, and the host has stopped the vehicle. What was learnt stays.
    pub fn reset(&mut self) {
        self.note_silence();
        self.forget_pending_paths();
        self.progress = Progress::default();
        self.reading = None;
        self.emergency_until = None;
        self.waiting_since = None;
        self.controller.reset();
    }

    pub fn status(&self) -> ControllerStatus {
        self.controller.status()
    }

    #[cfg(test)]
    pub fn actuators(&self) -> crate::control::ActuatorEstimate {
        self.controller.actuators()
    }

    pub(super) fn is_moving(&self) -> bool {
        let rest_speed = self.parameters.replanning.rest_speed;
        self.reading.is_some_and(|reading| reading.odometry.speed.abs() > rest_speed)
    }

    fn forget_pending_paths(&mut self) {
        self.offered = OfferedPaths::default();
        self.deferred = None;
    }

    /// Tells the controller that its last command held for one period, and that none has followed.
    fn note_silence(&mut self) {
        if let Some(last) = self.commanded.take() {
            self.controller.note_silence(last + 1.0 / self.parameters.controller.frequency);
        }
    }
}
