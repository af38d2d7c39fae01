//! What the navigator does about the path that it has: track it, check it, time it, withdraw it.

use std::sync::Arc;

use super::state_estimate::SETTLE_TIME;
use super::tracked_path::{TrackedPath, Validity};
use super::{Navigator, Odometry, Output, Report, State, narrow_gaps};
use crate::control::{Trajectory, speed_profile};
use crate::geometry::wrap_angle;
use crate::map::Map;

impl Navigator {
    /// Tracks the vehicle, and notices when it has arrived or has left the path.
    pub(super) fn follow(&mut self) {
        let (Ok(odometry), max_deviation) = (self.inputs(), self.max_deviation()) else { return };
        let Some(tracked) = &mut self.tracked else { return };
        let on_path = tracked.track(&odometry, max_deviation, self.dynamics.vehicle.wheelbase);
        if tracked.is_closed_loop {
            return;
        }
        if on_path {
            self.via.pass(tracked.station);
        }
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
        let finished = at_rest && tracked.is_current() && tracked.planned.ends_at_edge_of.is_none();

        if finished
            && near_end
            && (all_driven || self.via.next().is_none())
            && (all_driven || settled || !on_path)
        {
            self.arrive();
        } else if !on_path || finished && all_driven {
            self.stop_now();
            self.start_over();
        } else if at_rest && tracked.validity == Validity::Withdrawn {
            self.tracked = None;
        }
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
            self.searches.cancel_comparison();
            self.searches.hurry();
            let message = "the path is blocked further on; searching for another";
            self.reason = Report::new(State::Planning, message);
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
            let soonest = tracked.pose_after(self.dynamics.emergency_distance(odometry.speed));
            tracked.limit =
                tracked.limit.min(tracked.reference.step_at(short).max(soonest)).min(blocked);
        }
        let Some(trajectory) = self.time(&mut tracked, &odometry) else { return self.stop_now() };
        if tracked.validity != Validity::Withdrawn {
            self.outputs.push(Output::Path(None));
        }
        self.outputs.push(Output::Trajectory(trajectory));
        self.tracked =
            Some(TrackedPath { validity: Validity::Withdrawn, is_closed_loop: false, ..tracked });
    }

    /// Publishes an empty path and an empty trajectory.
    pub(super) fn stop_now(&mut self) {
        self.tracked = None;
        let nothing = Trajectory { start_time: self.now, points: Vec::new() };
        self.outputs.extend([Output::Path(None), Output::Trajectory(Arc::new(nothing))]);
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
        if !self.obstacles.is_empty() || self.tracked.as_ref().is_some_and(TrackedPath::gives_way) {
            self.retime(false);
        }
    }

    /// Publishes the trajectory from the vehicle's present state: `always`, or if its end has moved.
    pub(super) fn retime(&mut self, always: bool) {
        let Ok(odometry) = self.inputs() else { return };
        let Some(mut tracked) = self.tracked.take_if(|tracked| !tracked.is_closed_loop) else {
            return;
        };
        let promised = tracked.stop;
        match self.time(&mut tracked, &odometry) {
            Some(trajectory) if always || tracked.stop != promised => {
                self.outputs.push(Output::Trajectory(trajectory));
            }
            Some(_) => {}
            None if tracked.stop < promised => {
                let nothing = Trajectory { start_time: self.now, points: Vec::new() };
                self.outputs.push(Output::Trajectory(Arc::new(nothing)));
            }
            // The vehicle is in the last moments of a stop, which its trajectory already holds.
            None => tracked.stop = promised,
        }
        self.tracked = Some(tracked);
    }

    /// Sets where `drive` stops, and gives the trajectory to there if the vehicle can drive it.
    pub(super) fn time(
        &self,
        tracked: &mut TrackedPath,
        odometry: &Odometry,
    ) -> Option<Arc<Trajectory>> {
        let is_news = |map: &&Map| tracked.limited_on.as_ptr() != Arc::as_ptr(&map.grid);
        if let Some(map) = self.map.as_ref().filter(is_news) {
            narrow_gaps::limit_speeds(&mut tracked.reference, tracked.step, map, &self.parameters);
            let limits = map.speed_limits(&self.dynamics, &tracked.reference.steps);
            let own = tracked.reference.speed_limits.iter_mut().zip(limits);
            own.for_each(|(own, limit)| *own = limit.min(*own));
            tracked.limited_on = Arc::downgrade(&map.grid);
        }
        let (reference, departure) = (&tracked.reference, tracked.departure(self.now, odometry));
        let limit = reference.stations[tracked.limit];
        let limit = self.stop_before_block(tracked).map_or(limit, |stop| stop.min(limit));
        tracked.stop =
            self.traffic.stop_for(&self.predicted_obstacles(), reference, departure, limit);
        speed_profile(&self.dynamics, reference, departure, tracked.stop).map(Arc::new)
    }
}
