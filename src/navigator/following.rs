//! What the navigator does about the path that it has: track it, check it, time it, withdraw it.

use std::sync::Arc;

use super::stall::Restart;
use super::state::Published;
use super::state_estimate::SETTLE_TIME;
use super::tracked_path::{StopReason, TrackedPath, Validity};
use super::{Navigator, Output, Report, State};
use crate::collision_monitor::{Advice, MonitoredPath};
use crate::control::{CheckedTrajectory, PresentMotion};
use crate::geometry::{Frame, wrap_angle};
use crate::planners::Status;
use crate::vehicle::Odometry;

/// Seconds between two looks at whether the tracking error, or the age of a cell, changes the speeds.
const ADVICE_PERIOD: f64 = 0.2;
/// The share of `replanning.max_deviation` within which a vehicle at rest has reached a cusp.
const AT_CUSP: f64 = 0.125;
/// Turning radii of driving in which the controller makes up for any error on its path.
const CORRECTING_DISTANCE: f64 = 1.0;
/// Wheelbases of error at a later cusp for which the rest is planned anew, so often for each goal.
const CUSP_ERROR: f64 = 0.03;
const MAX_CUSP_REPLANS: u32 = 3;

impl Navigator {
    /// Tracks the vehicle, and notices when it has arrived or has left the path.
    pub(super) fn follow(&mut self) {
        let (Ok(odometry), max_deviation) = (self.inputs(), self.max_deviation()) else { return };
        let has_controller_finished = self.has_controller_finished();
        let is_controller_busy = self.is_controller_busy();
        let Some(tracked) = &mut self.tracked else { return };
        let on_path = tracked.track(&odometry, max_deviation, self.dynamics.vehicle.wheelbase());
        if tracked.is_closed_loop {
            return;
        }
        if on_path {
            self.via.pass(tracked.station);
            self.monitor.note_error(&tracked.reference, tracked.step);
        }
        let strayed = std::mem::replace(&mut self.strays, self.monitor.strays());
        let needs_more_lock = self.strays && !strayed && tracked.is_current();
        let (at_rest, rules) = (odometry.speed == 0.0, &self.parameters.replanning);
        let end = tracked.reference.end();
        let near_end = end.distance(odometry.pose) <= rules.arrival_distance
            && wrap_angle(end.yaw - odometry.pose.yaw).abs() <= rules.arrival_heading;
        let all_driven =
            tracked.reference.length() - tracked.station <= 0.1 * rules.arrival_distance;
        // A controller with a tolerance of its own stops short; at a cusp it waits for the wheels.
        let lock_to_lock = 2.0 * self.dynamics.max_steering / self.dynamics.limits.steering_rate;
        let since = self.now - (1.5 * lock_to_lock - SETTLE_TIME).max(0.0);
        let settled = self.estimate.has_settled(since) && since - self.goal_time >= SETTLE_TIME;
        let settled = settled && !is_controller_busy
            || has_controller_finished && tracked.stop_reason.is_none();
        let finished = at_rest && tracked.is_current() && tracked.planned.ends_at_edge_of.is_none();

        if finished
            && near_end
            && (all_driven || self.via.next().is_none())
            && (all_driven || settled || !on_path)
        {
            self.arrive();
        } else if !on_path || finished && all_driven {
            self.restart(if on_path { Restart::MissedGoal } else { Restart::OffPath }, &odometry);
        } else if at_rest && tracked.validity == Validity::Withdrawn {
            self.tracked = None;
        } else if needs_more_lock {
            self.start_over();
        } else if at_rest && self.would_miss_goal(&odometry) {
            self.cusp_replans += 1;
            self.stop_and_start_over();
        }
    }

    /// Whether a vehicle that pauses at a cusp is further off its path than the rest can make up for.
    /// A new path from there costs less than a correction at the goal, and ends nearer to it.
    fn would_miss_goal(&self, odometry: &Odometry) -> bool {
        let is_pausing = |tracked: &&TrackedPath| tracked.is_current() && tracked.driven;
        let Some(tracked) = self.tracked.as_ref().filter(is_pausing) else { return false };
        let (path, vehicle) = (&tracked.reference, &self.dynamics.vehicle);
        let cusp = path.next_stop(tracked.station);
        let is_at_cusp =
            cusp < path.length() && cusp - tracked.station <= AT_CUSP * self.max_deviation();
        let is_near_goal = path.length() - cusp <= CORRECTING_DISTANCE * vehicle.length_scale();
        let error = path.project_on_arc(tracked.step, &Frame::new(odometry.pose)).error;
        // At rest nothing slips.
        let beside = |ahead| error.lateral_at(ahead, 0.0, 0.0).abs();
        // In the turn that is left the rear axle slides outward, which may add to its error.
        let turn = wrap_angle(path.end().yaw - odometry.pose.yaw);
        let at_goal = (error.lateral - self.monitor.side_slip() * turn).abs();
        let off = beside(0.0).max(beside(vehicle.wheelbase())).max(at_goal);
        let usual = (CUSP_ERROR * vehicle.wheelbase()).max(self.monitor.pose_noise());
        is_at_cusp && is_near_goal && off > usual && self.cusp_replans < MAX_CUSP_REPLANS
    }

    pub(super) fn arrive(&mut self) {
        self.end_goal(Report::new(State::Arrived, "the vehicle has arrived at the goal"));
    }

    /// Checks the rest of the path on the newest map. One that is blocked stands for as long as
    /// there is time to search: see [`Navigator::withdraw_if_late`].
    pub(super) fn check_path(&mut self) {
        let Some((tracked, map)) = self.tracked.as_mut().zip(self.map.as_ref()) else { return };
        if tracked.validity == Validity::Withdrawn {
            tracked.blocked = tracked.first_blocked(map).filter(|&step| step < tracked.limit);
            if tracked.blocked.is_some() {
                self.withdraw();
            }
        } else if tracked.remainder(map).is_none() {
            tracked.blocked = tracked.first_blocked(map);
            let can_be_driven = tracked.blocked.is_some();
            if let Some(step) = tracked.blocked {
                self.note_block(step);
            }
            self.searches.cancel_comparison();
            self.searches.hurry();
            let message = "the path is blocked further on; searching for another";
            if self.reason.state != State::Planned(Status::GoalBlocked) {
                self.reason = Report::new(State::Planning, message);
            }
            match self.inputs() {
                Ok(odometry) if can_be_driven && !self.is_late(&odometry) => self.retime(false),
                _ => self.withdraw_blocked(),
            }
        } else if tracked.blocked.take().is_some() {
            // The cell has flickered, and nothing needs to change.
            if tracked.is_current() && !tracked.is_closed_loop {
                tracked.limit = tracked.planned.path.poses().len() - 1;
                self.searches.cancel();
            }
            self.swerves.clear_block();
            self.retime(false);
        }
    }

    /// Withdraws a blocked path once the vehicle could no longer stop after a search.
    pub(super) fn withdraw_if_late(&mut self, odometry: &Odometry) {
        if self.is_late(odometry) {
            self.withdraw_blocked();
        }
    }

    fn is_late(&self, odometry: &Odometry) -> bool {
        let (limits, speed) = (&self.dynamics.limits, odometry.speed.abs());
        // It may speed up meanwhile.
        let gained = limits.acceleration * self.parameters.replanning.commit_time;
        let speed = (speed + gained).min(limits.forward_speed.max(limits.reverse_speed)).max(speed);
        self.tracked.as_ref().is_some_and(|tracked| {
            let stop = self.stop_before_block(tracked);
            stop.is_some_and(|stop| stop - tracked.station <= self.commit_distance(speed))
        })
    }

    /// The station at which the vehicle must stop on a path that is blocked but still published.
    fn stop_before_block(&self, tracked: &TrackedPath) -> Option<f64> {
        let blocked = tracked.blocked.filter(|_| tracked.validity != Validity::Withdrawn)?;
        Some(tracked.reference.stations[blocked] - self.parameters.replanning.stop_distance)
    }

    fn withdraw_blocked(&mut self) {
        self.withdraw();
        let message = "the path is blocked, so the vehicle stops; searching for another";
        self.reason = Report::new(State::Blocked, message);
    }

    /// Publishes an empty path, and a trajectory that stops within the committed stretch and short
    /// of what blocks it.
    pub(super) fn withdraw(&mut self) {
        let Some(mut tracked) = self.tracked.take() else { return };
        let Some(odometry) = self.inputs().ok().filter(|now| tracked.is_in_gear(now)) else {
            return self.stop_now();
        };
        tracked.limit = tracked.pose_after(self.commit_distance(odometry.speed));
        if let Some(blocked) = tracked.blocked.take() {
            let short =
                tracked.reference.stations[blocked] - self.parameters.replanning.stop_distance;
            let reaction = odometry.speed.abs() * self.monitor.braking_delay();
            let soonest = reaction + self.dynamics.emergency_distance(odometry.speed);
            let soonest = tracked.pose_after(soonest);
            tracked.limit =
                tracked.limit.min(tracked.reference.step_at(short).max(soonest)).min(blocked);
        }
        let braking =
            self.time(&mut tracked, &odometry).filter(|_| !self.published.is_emergency_stop);
        let Some(trajectory) = braking else { return self.stop_now() };
        if tracked.validity != Validity::Withdrawn {
            self.outputs.push(Output::Path(None));
        }
        self.publish(trajectory);
        self.tracked =
            Some(TrackedPath { validity: Validity::Withdrawn, is_closed_loop: false, ..tracked });
    }

    /// Publishes an empty path and an empty trajectory.
    pub(super) fn stop_now(&mut self) {
        self.tracked = None;
        self.outputs.push(Output::Path(None));
        self.publish(CheckedTrajectory::emergency_stop(self.now));
    }

    pub(super) fn stop_and_start_over(&mut self) {
        self.stop_now();
        self.start_over();
    }

    pub(super) fn publish(&mut self, trajectory: CheckedTrajectory) {
        let start_time =
            trajectory.start_time + trajectory.points.first().map_or(0.0, |it| it.time);
        let is_emergency_stop = trajectory.points.is_empty();
        self.published =
            Published { start_time, steady_time: self.clock.time(), is_emergency_stop };
        self.outputs.push(Output::Trajectory(Arc::new(trajectory)));
    }

    /// Keeps the vehicle from passing the place where the path that it waits for will join.
    pub(super) fn brake_for_slow_search(&mut self) {
        let patience = 0.5 * self.parameters.replanning.commit_time;
        let Some(join) = self.searches.join_overdue(self.now - patience) else { return };
        let superseded = |tracked: &&mut TrackedPath| {
            !tracked.is_current() && tracked.validity != Validity::Withdrawn
        };
        if let Some(tracked) = self.tracked.as_mut().filter(superseded).filter(|d| join < d.limit) {
            tracked.limit = join;
            self.retime(false);
        }
    }

    /// Publishes a new trajectory if moving obstacles have changed where the vehicle must stop.
    pub(super) fn give_way(&mut self) {
        let reason = self.tracked.as_ref().and_then(|tracked| tracked.stop_reason);
        if !self.obstacles.is_empty() || reason == Some(StopReason::Traffic) {
            self.retime(false);
        }
    }

    pub(super) fn retime_if_due(&mut self) {
        if self.clock.time() - self.advised >= ADVICE_PERIOD {
            self.retime(false);
        }
    }

    /// Publishes the trajectory from the vehicle's present state: `always`, or if its end has moved
    /// or its speeds have changed.
    pub(super) fn retime(&mut self, always: bool) {
        let Ok(odometry) = self.inputs() else { return };
        let Some(mut tracked) = self.tracked.take_if(|tracked| !tracked.is_closed_loop) else {
            return;
        };
        self.advised = self.clock.time();
        let (promised, reason) = (tracked.stop, tracked.stop_reason);
        let limits = tracked.reference.speed_limits.clone();
        self.restrict(&mut tracked, &odometry);
        // A vehicle that pauses on its way gets its new speeds once it moves: its wheels are turning.
        let is_pausing = odometry.speed == 0.0 && tracked.driven;
        let has_new_speeds = tracked.reference.speed_limits != limits && !is_pausing;
        let has_new_stop = tracked.stop.max(tracked.station) != promised.max(tracked.station);
        let is_wanted = always || has_new_stop || has_new_speeds;
        let has_braked = self.published.is_emergency_stop;
        let must_brake = has_braked && self.hazard_on(&mut tracked).is_some();
        match (is_wanted && !must_brake).then(|| self.checked(&mut tracked, &odometry)).flatten() {
            Some(trajectory) => self.publish(trajectory),
            None if is_wanted && tracked.stop < promised && !has_braked => {
                tracked.stop = tracked.station;
                self.publish(CheckedTrajectory::emergency_stop(self.now));
            }
            // The last trajectory stands. The vehicle may be in the last moments of its stop.
            None => {
                tracked.reference.speed_limits = limits;
                if has_new_stop {
                    (tracked.stop, tracked.stop_reason) = (promised, reason);
                }
            }
        }
        self.tracked = Some(tracked);
    }

    /// Sets the speeds and the stop of `tracked`, and gives their trajectory if the vehicle can drive it.
    pub(super) fn time(
        &self,
        tracked: &mut TrackedPath,
        odometry: &Odometry,
    ) -> Option<CheckedTrajectory> {
        self.restrict(tracked, odometry);
        self.checked(tracked, odometry)
    }

    fn checked(&self, tracked: &mut TrackedPath, odometry: &Odometry) -> Option<CheckedTrajectory> {
        if odometry.speed == 0.0 {
            tracked.pass_reached_cusp(AT_CUSP * self.max_deviation());
        }
        let (departure, present) = (tracked.departure(self.now, odometry), self.present(odometry));
        CheckedTrajectory::along(
            &self.dynamics,
            &tracked.reference,
            departure,
            tracked.stop,
            present,
        )
    }

    pub(super) fn present(&self, odometry: &Odometry) -> PresentMotion {
        let Odometry { speed, steering, .. } = *odometry;
        PresentMotion { speed, steering, delay: self.monitor.braking_delay() }
    }

    /// Sets the speed limits along `tracked`, and where it stops for now.
    fn restrict(&self, tracked: &mut TrackedPath, odometry: &Odometry) {
        let Some(map) = &self.map else { return };
        let (scene, steps) = (tracked.scene(map), tracked.step..tracked.reference.steps.len());
        let monitored = MonitoredPath { scene, path: &tracked.reference, gaps: &mut tracked.gaps };
        let Advice { speed_limits, halt } = self.monitor.advise(monitored, steps.clone());
        let by_site = map.speed_limits(&self.dynamics, &tracked.reference.steps[steps.clone()]);
        let limits = &mut tracked.reference.speed_limits;
        limits.resize(steps.end, f64::INFINITY);
        for (index, limit) in speed_limits.into_iter().enumerate() {
            limits[steps.start + index] = by_site.get(index).map_or(limit, |site| site.min(limit));
        }

        let stations = &tracked.reference.stations;
        (tracked.stop, tracked.stop_reason) = (stations[tracked.limit], None);
        let blocked = self.stop_before_block(tracked).map(|stop| (stop, StopReason::Blocked));
        let halt = halt.map(|halt| (stations[halt.step], StopReason::Halt(halt.reason)));
        for (stop, reason) in blocked.into_iter().chain(halt) {
            if stop < tracked.stop {
                (tracked.stop, tracked.stop_reason) = (stop, Some(reason));
            }
        }
        let (obstacles, departure) =
            (self.predicted_obstacles(), tracked.departure(self.now, odometry));
        let stop = self.traffic.stop_for(&obstacles, &tracked.reference, departure, tracked.stop);
        if stop < tracked.stop {
            (tracked.stop, tracked.stop_reason) = (stop, Some(StopReason::Traffic));
        }
    }
}
