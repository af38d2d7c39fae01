//! What the navigator does about the path that it has: track it, check it, time it, withdraw it.

use std::sync::Arc;

use super::drive::{Drive, Validity};
use super::whereabouts::SETTLE_TIME;
use super::{Navigator, Odometry, Output, Report, State};
use crate::control::{Trajectory, speed_profile};
use crate::geometry::wrap_angle;

impl Navigator {
    /// Tracks the vehicle, and notices when it has arrived or has left the path.
    pub(super) fn follow(&mut self) {
        let (Ok(odometry), max_deviation) = (self.inputs(), self.max_deviation()) else { return };
        let Some(drive) = &mut self.drive else { return };
        let on_path = drive.track(&odometry, max_deviation, self.dynamics.vehicle.wheelbase);
        if drive.piloted {
            return;
        }
        let (at_rest, rules) = (odometry.speed == 0.0, &self.parameters.replanning);
        let end = drive.course.end();
        let near_end = end.distance(odometry.pose) <= rules.arrival_distance
            && wrap_angle(end.yaw - odometry.pose.yaw).abs() <= rules.arrival_heading;
        let all_driven = drive.course.length() - drive.station <= 0.1 * rules.arrival_distance;
        // A controller with a tolerance of its own stops short; a pause at the last cusp is brief.
        let settled =
            self.whereabouts.has_settled(self.now) && self.now - self.goal_time >= SETTLE_TIME;
        let finished = at_rest && drive.validity == Validity::Current;

        if finished && near_end && (all_driven || settled || !on_path) {
            self.arrive();
        } else if !on_path || finished && all_driven {
            self.stop_now();
            self.start_over();
        } else if at_rest && drive.validity == Validity::Withdrawn {
            self.drive = None;
        }
    }

    pub(super) fn arrive(&mut self) {
        self.end_goal(Report::new(State::Arrived, "the vehicle has arrived at the goal"));
    }

    /// Withdraws the path if the rest of it fails the check on the newest map.
    pub(super) fn check_path(&mut self) {
        let Some((drive, map)) = self.drive.as_ref().zip(self.map.as_ref()) else { return };
        if drive.validity == Validity::Withdrawn {
            if let Some(blocked) = drive.first_blocked(map).filter(|&step| step < drive.limit) {
                self.withdraw(Some(blocked));
            }
        } else if drive.route_left(map).is_none() {
            self.withdraw(drive.first_blocked(map));
            self.searches.cancel_comparison();
            self.searches.hurry();
            let message = "the path is blocked, so the vehicle stops; searching for another";
            self.reason = Report::new(State::Blocked, message);
        }
    }

    /// Publishes an empty path, and a trajectory that stops within the committed stretch and short
    /// of the step `blocked`.
    pub(super) fn withdraw(&mut self, blocked: Option<usize>) {
        let Some(mut drive) = self.drive.take() else { return };
        let Some(odometry) = self.inputs().ok().filter(|now| drive.is_in_gear(now)) else {
            return self.stop_now();
        };
        drive.limit = drive.pose_after(self.commit_distance(odometry.speed));
        if let Some(blocked) = blocked {
            let short = drive.course.stations[blocked] - self.parameters.replanning.stop_distance;
            let soonest = drive.pose_after(self.dynamics.emergency_distance(odometry.speed));
            drive.limit = drive.limit.min(drive.course.step_at(short).max(soonest)).min(blocked);
        }
        let Some(trajectory) = self.time(&mut drive, &odometry) else { return self.stop_now() };
        if drive.validity != Validity::Withdrawn {
            self.outputs.push(Output::Path(None));
        }
        self.outputs.push(Output::Trajectory(trajectory));
        self.drive = Some(Drive { validity: Validity::Withdrawn, piloted: false, ..drive });
    }

    /// Publishes an empty path and an empty trajectory.
    pub(super) fn stop_now(&mut self) {
        self.drive = None;
        let nothing = Trajectory { start_time: self.now, points: Vec::new() };
        self.outputs.extend([Output::Path(None), Output::Trajectory(Arc::new(nothing))]);
    }

    /// Keeps the vehicle from passing the place where the path that it waits for will join.
    pub(super) fn brake_for_slow_search(&mut self) {
        let patience = 0.5 * self.parameters.replanning.commit_time;
        let Some(join) = self.searches.join_overdue(self.now - patience) else { return };
        let superseded = |drive: &&mut Drive| drive.validity == Validity::Superseded;
        if let Some(drive) = self.drive.as_mut().filter(superseded).filter(|d| join < d.limit) {
            drive.limit = join;
            self.retime(false);
        }
    }

    /// Publishes a new trajectory if moving obstacles have changed where the vehicle must stop.
    pub(super) fn give_way(&mut self) {
        if !self.obstacles.is_empty() || self.drive.as_ref().is_some_and(Drive::gives_way) {
            self.retime(false);
        }
    }

    /// Publishes the trajectory from the vehicle's present state: `always`, or if its end has moved.
    pub(super) fn retime(&mut self, always: bool) {
        let Ok(odometry) = self.inputs() else { return };
        let Some(mut drive) = self.drive.take_if(|drive| !drive.piloted) else { return };
        let promised = drive.stop;
        match self.time(&mut drive, &odometry) {
            Some(trajectory) if always || drive.stop != promised => {
                self.outputs.push(Output::Trajectory(trajectory));
            }
            Some(_) => {}
            None if drive.stop < promised => {
                let nothing = Trajectory { start_time: self.now, points: Vec::new() };
                self.outputs.push(Output::Trajectory(Arc::new(nothing)));
            }
            // The vehicle is in the last moments of a stop, which its trajectory already holds.
            None => drive.stop = promised,
        }
        self.drive = Some(drive);
    }

    /// Sets where `drive` stops, and gives the trajectory to there if the vehicle can drive it.
    pub(super) fn time(&self, drive: &mut Drive, odometry: &Odometry) -> Option<Arc<Trajectory>> {
        let (course, departure) = (&drive.course, drive.departure(self.now, odometry));
        let limit = course.stations[drive.limit];
        drive.stop = self.traffic.stop_for(&self.obstacles, course, departure, limit);
        speed_profile(&self.dynamics, course, departure, drive.stop).map(Arc::new)
    }
}
