//! The controller as a host such as Nav2's controller_server runs it: the path is set again and
//! again, steps come only while there is a task, and a local map and a speed limit hold it back.

use std::sync::Arc;

use super::local_map::LocalMap;
use super::offered_paths::{OfferedPaths, only_shunts};
use crate::collision_monitor::{
    Advice, CollisionMonitor, HaltReason, Hazard, MonitoredPath, PathGaps,
};
use crate::control::{
    CheckedTrajectory, Controller, ControllerStatus, Departure, DriveCommand, PathAhead,
    PresentMotion, ReferenceError, Restrictions,
};
use crate::geometry::{Gear, Pose};
use crate::map::{Grid, GridError};
use crate::navigator::{Progress, SteadyClock, patience};
use crate::params::Parameters;
use crate::params::site::SpeedLimit;
use crate::vehicle::{Dynamics, Odometry};

/// Metres before its stop within which a standing vehicle is held by the obstacle.
const HELD: f64 = 0.05;
/// The share of `limits.braking` with which it nears a slow place. The rest is for jerk and delay.
const BRAKING_SHARE: f64 = 0.5;
/// Seconds for which it stands after an emergency stop, unless it gets another path.
const EMERGENCY_PAUSE: f64 = 1.0;
/// Seconds after which a vehicle that waits for a gap or a passer-by counts as blocked.
const WAITING_TIME: f64 = 8.0;

/// What the local map says of the way ahead.
#[derive(Debug, Clone, Copy, Default)]
struct WayAhead {
    /// The highest speed for now.
    speed: Option<f64>,
    /// The station to stop at, and why if the path is not blocked there.
    stop: Option<f64>,
    halt: Option<HaltReason>,
    /// The vehicle has come to that stop.
    is_at_stop: bool,
    /// What blocks the path has been seen to move.
    is_block_moving: bool,
    hazard: Option<Hazard>,
}

pub(crate) struct PathFollower {
    parameters: Parameters,
    dynamics: Dynamics,
    controller: Controller,
    /// As it was given to the controller.
    path: Vec<Pose>,
    offered: OfferedPaths,
    local_map: Option<LocalMap>,
    /// The grid of the last step, which the next one is compared with.
    compared: Option<Arc<Grid>>,
    monitor: CollisionMonitor,
    gaps: PathGaps,
    clock: SteadyClock,
    progress: Progress,
    /// The last reading, and when it was measured.
    odometry: Option<(f64, Odometry)>,
    /// The limit that the host has set.
    speed_limit: SpeedLimit,
    /// The time of the last step that gave a command.
    commanded: Option<f64>,
    /// As of the last step.
    ahead: WayAhead,
    /// The steady time until which an emergency stop lasts. It is put off while the vehicle moves.
    emergency_until: Option<f64>,
    /// The steady time since which the vehicle has stood in front of something.
    waiting_since: Option<f64>,
    /// A path that the vehicle could not take at its speed. It brakes on the old one until it can.
    deferred: Option<Vec<Pose>>,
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
            odometry: None,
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
        self.deferred = None;
        if replans_as_habit && self.only_shunts(now, poses) {
            self.offered.put_off();
        } else if !(goes_on && !poses.is_empty() && self.path.ends_with(poses)) {
            if self.can_take(now, poses) {
                return self.take(now, poses);
            }
            self.deferred = Some(poses.to_vec());
        }
        self.controller.keep_alive(now);
        Ok(())
    }

    fn take(&mut self, now: f64, poses: &[Pose]) -> Result<(), ReferenceError> {
        (self.path, self.gaps) = (poses.to_vec(), PathGaps::default());
        if !self.is_moving() {
            self.emergency_until = None;
        }
        self.controller.set_path(now, poses)
    }

    /// Whether the vehicle can change to this path now, within its limits and without a needless swerve.
    fn can_take(&self, now: f64, poses: &[Pose]) -> bool {
        let moving = self.odometry.filter(|_| self.is_moving() && !poses.is_empty());
        let Some((_, odometry)) = moving else { return true };
        let Ok(path) = self.controller.conditioned(now, poses) else { return true };
        let wheelbase = self.dynamics.vehicle.wheelbase();
        let apart = |step: usize| path.separation(step, odometry.pose, wheelbase);
        let first_stroke = 0..=path.step_at(path.next_stop(0.0) - 1e-9);
        let step = first_stroke.min_by(|&a, &b| apart(a).total_cmp(&apart(b))).unwrap_or(0);
        // One that begins in the other gear stops the vehicle anyway.
        if !self.controller.is_driving() || path.steps[step].gear != Gear::of(odometry.speed) {
            return true;
        }
        let station = path.project(step, odometry.pose).clamp(0.0, path.length());
        let departure = Departure { station, speed: odometry.speed, ..Departure::default() };
        let delay = self.monitor.braking_delay();
        let present = PresentMotion { speed: odometry.speed, steering: odometry.steering, delay };
        !self.ahead.is_block_moving
            && CheckedTrajectory::along(&self.dynamics, &path, departure, f64::INFINITY, present)
                .is_some()
    }

    fn is_moving(&self) -> bool {
        let rest_speed = self.parameters.replanning.rest_speed;
        self.odometry.is_some_and(|(_, odometry)| odometry.speed.abs() > rest_speed)
    }

    fn only_shunts(&self, now: f64, poses: &[Pose]) -> bool {
        let is_free = self.local_map.is_some() && self.ahead.stop.is_none();
        let is_sound = is_free && self.controller.is_driving() && !self.path.is_empty();
        let current = self.controller.ahead().filter(|ahead| is_sound && !ahead.steps.is_empty());
        current.is_some_and(|PathAhead { path, steps }| {
            let max_deviation = self.dynamics.vehicle.max_deviation(&self.parameters);
            self.controller.conditioned(now, poses).is_ok_and(|offered| {
                only_shunts(&self.dynamics, max_deviation, (path, steps.start), &offered)
            })
        })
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

    pub fn set_odometry(&mut self, time: f64, odometry: Odometry) {
        let Odometry { pose, speed, steering } = odometry;
        let patience = self.parameters.controller.odometry_timeout;
        if self.commanded.is_some_and(|last| time - last > patience) {
            self.note_silence();
        }
        if self.odometry.is_none_or(|(last, _)| time != last) {
            self.odometry = Some((time, odometry));
        }
        self.controller.set_odometry(time, pose, speed);
        steering.inspect(|&angle| self.controller.set_steering_angle(angle));
    }

    pub fn cancel(&mut self) {
        (self.offered, self.deferred) = (OfferedPaths::default(), None);
        self.controller.cancel();
    }

    /// The task has ended, and the host has stopped the vehicle. What was learnt stays.
    pub fn reset(&mut self) {
        self.note_silence();
        self.progress = Progress::default();
        (self.offered, self.deferred) = (OfferedPaths::default(), None);
        (self.odometry, self.emergency_until, self.waiting_since) = (None, None, None);
        self.controller.reset();
    }

    /// As [`Controller::step`].
    pub fn step(&mut self, now: f64) -> Option<DriveCommand> {
        let steady_time = self.clock.advance(now);
        // A refusal shows in the status.
        if let Some(poses) = self.offered.take_due(now) {
            self.set_path(now, &poses).unwrap_or_default();
        } else if let Some(poses) = self.deferred.take() {
            if self.can_take(now, &poses) {
                self.take(now, &poses).unwrap_or_default();
            } else {
                self.deferred = Some(poses);
            }
        }
        self.observe(steady_time);
        self.ahead = self.look_ahead(now);
        if self.ahead.hazard == Some(Hazard::Cell)
            || self.emergency_until.is_some() && self.is_moving()
        {
            self.emergency_until = Some(steady_time + EMERGENCY_PAUSE);
        }
        self.emergency_until.take_if(|until| steady_time >= *until);

        let gear =
            self.controller.ahead().and_then(|ahead| ahead.path.steps.get(ahead.steps.start));
        let top_speed = self.dynamics.top_speed(gear.map_or(Gear::Forward, |step| step.gear), 0.0);
        self.controller.restrict(Restrictions {
            speed_limit: Some(self.speed_limit.speed.min(self.speed_limit.share * top_speed)),
            safe_speed: if self.deferred.is_some() { Some(0.0) } else { self.ahead.speed },
            stop: self.ahead.stop,
            is_emergency: self.emergency_until.is_some() || self.ahead.hazard.is_some(),
        });
        let command = self.controller.step(now);
        let is_waiting = (self.ahead.is_at_stop || self.emergency_until.is_some())
            && !self.is_moving()
            && self.controller.is_driving()
            && command.is_none_or(|command| command.linear_velocity == 0.0);
        self.waiting_since = is_waiting.then(|| self.waiting_since.unwrap_or(steady_time));
        self.commanded = command.map(|_| now);
        command
    }

    /// Brings the monitor up to the last reading and the last grid.
    fn observe(&mut self, steady_time: f64) {
        self.monitor.set_controller(Some(self.controller.report()));
        if let Some((_, odometry)) = self.odometry {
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
            Idle | EmptyTrajectory | Canceled => self.progress.excuse(steady_time),
            Steering => self.progress.note_creep(),
            _ => {}
        }
    }

    fn look_ahead(&mut self, now: f64) -> WayAhead {
        let ahead = self.controller.ahead().filter(|ahead| !ahead.steps.is_empty());
        let (Some(PathAhead { path, steps: stroke }), Some(local_map)) = (ahead, &self.local_map)
        else {
            return WayAhead::default();
        };
        let (stations, rules) = (&path.stations, &self.parameters.replanning);
        let top_speed = self.dynamics.top_speed(path.steps[stroke.start].gear, 0.0);
        let horizon =
            self.dynamics.stopping_distance(top_speed) / BRAKING_SHARE + rules.stop_distance;
        let reached = stations[stroke.start + 1];
        let steps = stroke.start..(path.step_at(reached + horizon) + 1).min(stroke.end);
        self.monitor.note_error(path, stroke.start);

        let error = self.controller.tracking_error().unwrap_or_default();
        let blocked = local_map.first_blocked(path, steps.clone(), error);
        let free = steps.start..blocked.unwrap_or(steps.end);
        let scene = local_map.scene();
        let Advice { mut speed_limits, halt } =
            self.monitor.advise(MonitoredPath { scene, path, gaps: &mut self.gaps }, free.clone());
        // A path has no speeds, so the lanes' limits are applied here.
        let by_site = scene.map.speed_limits(&self.dynamics, &path.steps[free.clone()]);
        speed_limits.iter_mut().zip(by_site).for_each(|(limit, site)| *limit = limit.min(site));
        let braking = BRAKING_SHARE * self.dynamics.limits.braking;
        let speeds_now = speed_limits.iter().zip(free).map(|(limit, step)| {
            (limit * limit + 2.0 * braking * (stations[step] - reached).max(0.0)).sqrt()
        });
        let before_block = blocked.map(|step| stations[step] - rules.stop_distance);
        let halt = halt.filter(|halt| before_block.is_none_or(|stop| stations[halt.step] < stop));
        let stop = halt.map(|halt| stations[halt.step]).or(before_block);

        let (time, odometry) = self.odometry.unzip();
        let here = odometry.map_or(reached, |odometry| path.project(stroke.start, odometry.pose));
        let to_stop = stop.unwrap_or(f64::MAX).min(stations[stroke.end]) - here;
        let age = time.map_or(0.0, |time| (now - time).max(0.0));
        let free = steps.start..blocked.unwrap_or(steps.end).max(steps.start + 1);
        let hazard = self.monitor.hazard(
            MonitoredPath { scene, path, gaps: &mut self.gaps },
            free,
            to_stop,
            age,
        );
        WayAhead {
            speed: speeds_now.min_by(f64::total_cmp),
            stop,
            halt: halt.map(|halt| halt.reason),
            is_at_stop: stop.is_some_and(|stop| stop <= reached + HELD),
            is_block_moving: blocked.is_some_and(|step| {
                self.monitor.has_moved_near(path.steps[step].to, rules.walking_speed)
            }),
            hazard,
        }
    }

    #[cfg(test)]
    pub fn actuators(&self) -> crate::control::ActuatorEstimate {
        self.controller.actuators()
    }

    pub fn status(&self) -> ControllerStatus {
        self.controller.status()
    }

    /// Whether the last step held the vehicle in front of an obstacle. A short wait is no block.
    pub fn is_blocked(&self) -> bool {
        let patience = if self.ahead.halt.is_some() { WAITING_TIME } else { 0.0 };
        self.waiting_since.is_some_and(|since| self.clock.time() - since >= patience)
    }

    /// Why the vehicle stands, though it has a path to drive.
    pub fn stall(&self) -> Option<&'static std::ffi::CStr> {
        Some(match (self.status(), self.ahead.halt) {
            (ControllerStatus::SteeringReversed, _) => {
                c"the vehicle steers the wrong way; check that its wheels turn, and the steering's sign in its driver"
            }
            (ControllerStatus::WrongDirection, _) => {
                c"the vehicle moves against its commands; unless it rolls down a slope, check the sign of its drive and of the odometry's speed"
            }
            (ControllerStatus::Stalled, _) => {
                c"the vehicle does not move, though it is told to; it may be held, or nothing may obey the commands"
            }
            _ if !self.is_blocked() && !self.has_stood_too_long() => return None,
            (ControllerStatus::Steering, _) if !self.is_blocked() => c"the vehicle still waits for its wheels to turn",
            _ if !self.is_blocked() => c"the vehicle does not get on; it may be held, or too near an obstacle to move off",
            (_, Some(HaltReason::Appeared)) => c"something has just appeared near the path, and may move",
            (_, Some(HaltReason::NarrowGap)) => c"the gap ahead is narrower than the tracking error",
            _ if self.ahead.is_at_stop => c"the local costmap shows an obstacle on the path",
            _ => c"the vehicle would come too near an obstacle if it went on",
        })
    }

    fn has_stood_too_long(&self) -> bool {
        let stood = self.progress.standing_time(self.clock.time());
        self.controller.is_driving() && stood >= WAITING_TIME.max(patience(&self.dynamics))
    }

    fn note_silence(&mut self) {
        if let Some(last) = self.commanded.take() {
            self.controller.note_silence(last + 1.0 / self.parameters.controller.frequency);
        }
    }
}

#[cfg(test)]
mod tests;
