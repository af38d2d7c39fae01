//! One step of the follower: it looks ahead, restricts the controller, and runs it.

use std::sync::Arc;

use super::local_map::LocalMap;
use super::path_follower::PathFollower;
use super::way_ahead::{LookAhead, Reading, WayAhead};
use crate::collision_monitor::Hazard;
use crate::control::{ControllerStatus, DriveCommand, Restrictions};
use crate::geometry::Gear;

/// Seconds for which the vehicle stands after an emergency stop, unless it gets another path.
const EMERGENCY_PAUSE: f64 = 1.0;

impl PathFollower {
    /// As [`Controller::step`](crate::control::Controller::step).
    pub fn step(&mut self, now: f64) -> Option<DriveCommand> {
        let steady_time = self.clock.advance(now);
        self.take_pending_path(now);
        self.observe(steady_time);
        self.ahead = self.look_ahead(now);
        self.update_emergency(steady_time);
        self.controller.restrict(self.restrictions());
        let command = self.controller.step(now);

        if self.is_waiting(command) {
            self.waiting_since.get_or_insert(steady_time);
        } else {
            self.waiting_since = None;
        }
        self.commanded = command.map(|_| now);
        command
    }

    /// Brings the monitor and the progress up to the last reading and the last grid.
    fn observe(&mut self, steady_time: f64) {
        self.monitor.set_controller(Some(self.controller.report()));
        if let Some(Reading { odometry, .. }) = self.reading {
            self.monitor.measure(steady_time, odometry);
            self.progress.measure(&self.dynamics, steady_time, &odometry);
        }
        if let Some(LocalMap { grid, .. }) = &self.local_map
            && let Some(old) = self.compared.replace(grid.clone())
            && !Arc::ptr_eq(&old, grid)
        {
            self.monitor.compare_maps(steady_time, &old, grid);
        }
        self.monitor.pass_time(steady_time);
        use ControllerStatus::{Canceled, EmptyTrajectory, Idle, Steering};
        match self.status() {
            Idle | EmptyTrajectory | Canceled => self.progress.reset_standing_time(steady_time),
            Steering => self.progress.note_creep(),
            _ => {}
        }
    }

    fn look_ahead(&mut self, now: f64) -> WayAhead {
        let Some(local_map) = &self.local_map else { return WayAhead::default() };
        let Some(ahead) = self.controller.ahead() else { return WayAhead::default() };
        if ahead.steps.is_empty() {
            return WayAhead::default();
        }
        self.monitor.note_error(ahead.path, ahead.steps.start);
        let look_ahead = LookAhead {
            dynamics: &self.dynamics,
            rules: &self.parameters.replanning,
            monitor: &self.monitor,
            local_map,
            reading: self.reading,
            error: self.controller.tracking_error().unwrap_or_default(),
            now,
        };
        look_ahead.along(&ahead, &mut self.gaps)
    }

    /// An emergency stop for a cell lasts until the vehicle has stood for [`EMERGENCY_PAUSE`].
    fn update_emergency(&mut self, steady_time: f64) {
        let is_still_stopping = self.emergency_until.is_some() && self.is_moving();
        if self.ahead.hazard == Some(Hazard::Cell) || is_still_stopping {
            self.emergency_until = Some(steady_time + EMERGENCY_PAUSE);
        }
        self.emergency_until.take_if(|until| steady_time >= *until);
    }

    fn restrictions(&self) -> Restrictions {
        let step =
            self.controller.ahead().and_then(|ahead| ahead.path.steps.get(ahead.steps.start));
        let gear = step.map_or(Gear::Forward, |step| step.gear);
        let by_share = self.speed_limit.share * self.dynamics.top_speed(gear, 0.0);
        let must_slow_for_next_path = self.deferred.is_some();
        Restrictions {
            speed_limit: Some(self.speed_limit.speed.min(by_share)),
            safe_speed: if must_slow_for_next_path { Some(0.0) } else { self.ahead.speed },
            stop: self.ahead.stop,
            is_emergency: self.emergency_until.is_some() || self.ahead.hazard.is_some(),
        }
    }

    /// Whether the vehicle would drive on, but stands because of something in its way.
    fn is_waiting(&self, command: Option<DriveCommand>) -> bool {
        let is_held_back = self.ahead.is_at_stop || self.emergency_until.is_some();
        let is_told_to_stand = command.is_none_or(|command| command.linear_velocity == 0.0)
            && !self.controller.is_turning();
        is_held_back && is_told_to_stand && !self.is_moving() && self.controller.is_driving()
    }
}
