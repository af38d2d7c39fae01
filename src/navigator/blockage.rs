//! What the navigator does when a new map blocks its path.

use super::report::{Report, State};
use super::state::Navigator;
use super::timing::Publish;
use crate::drive::Mode;
use crate::planners::Status;
use crate::vehicle::Odometry;

impl Navigator {
    /// Checks the rest of the path on the newest map. A path that is blocked stands for as long as
    /// there is time to search: see [`Navigator::withdraw_if_late`].
    pub(super) fn check_path(&mut self) {
        let (Some(tracked), Some(map)) = (&mut self.drive.tracked, &self.map) else { return };
        if tracked.is_withdrawn() {
            // Only what the vehicle brakes along matters.
            tracked.blocked = tracked.first_blocked(map).filter(|&step| step < tracked.limit);
            if tracked.blocked.is_some() {
                self.withdraw();
            }
        } else if tracked.remainder(map).is_none() {
            tracked.blocked = tracked.first_blocked(map);
            let blocked = tracked.blocked;
            self.react_to_refusal(blocked);
        } else if tracked.blocked.take().is_some() {
            // The cell has only flickered, so no other path is needed.
            if tracked.is_current() && tracked.mode == Mode::OpenLoop {
                tracked.limit = tracked.last_pose();
                self.searches.cancel();
            }
            self.swerves.clear_block();
            self.retime(Publish::IfChanged);
        }
    }

    /// The check has refused the rest of the path. Up to a `blocked` step the vehicle may still drive.
    /// Without one, the path breaks another rule, and none of it may be driven.
    fn react_to_refusal(&mut self, blocked: Option<usize>) {
        if let Some(step) = blocked {
            self.note_block(step);
        }
        self.searches.cancel_comparison();
        self.searches.hurry();
        if self.reason.state != State::Planned(Status::GoalBlocked) {
            let message = "the path is blocked further on; searching for another";
            self.reason = Report::new(State::Planning, message);
        }
        match self.inputs() {
            Ok(odometry) if blocked.is_some() && !self.is_late(&odometry) => {
                self.retime(Publish::IfChanged);
            }
            _ => self.withdraw_blocked(),
        }
    }

    /// Notes whether what blocks the path at a step has just appeared, and whether it moves.
    fn note_block(&mut self, step: usize) {
        let Some(tracked) = &self.drive.tracked else { return };
        let blocked = &tracked.reference.steps[step];
        let rules = &self.parameters.replanning;
        let near = self.dynamics.vehicle.margin + blocked.length;
        if self.monitor.has_appeared_near(blocked.to, near) {
            // The trail of what moves lies within a second's walk.
            let has_moved = self.monitor.has_moved_near(blocked.to, near + rules.walking_speed);
            self.swerves.note_appeared_block(has_moved, self.clock.time() - rules.appearance_time);
        } else {
            self.swerves.clear_block();
        }
    }

    /// Withdraws a blocked path once the vehicle could no longer stop after a search.
    pub(super) fn withdraw_if_late(&mut self, odometry: &Odometry) {
        if self.is_late(odometry) {
            self.withdraw_blocked();
        }
    }

    fn is_late(&self, odometry: &Odometry) -> bool {
        let Some(tracked) = &self.drive.tracked else { return false };
        let Some(stop) = self.stop_before_block(tracked) else { return false };
        // The vehicle may speed up during the search.
        let speed = odometry.speed.abs();
        let dynamics = self.dynamics.during(odometry.movement());
        let gained = dynamics.limits.acceleration * self.parameters.replanning.commit_time;
        let fastest = (speed + gained).min(dynamics.highest_speed()).max(speed);
        stop - tracked.place.station
            <= self.commit_distance(&Odometry { speed: fastest, ..*odometry })
    }

    fn withdraw_blocked(&mut self) {
        self.withdraw();
        let message = "the path is blocked, so the vehicle stops; searching for another";
        self.reason = Report::new(State::Blocked, message);
    }
}
