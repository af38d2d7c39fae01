//! Taking a goal.

use super::drive_goal::DriveGoal;
use super::goal_stream::{Correction, LastGoal, is_correction};
use super::report::State;
use super::state::Navigator;
use crate::drive::{Mode, Progress};

impl Navigator {
    pub(super) fn set_goal(&mut self, next: DriveGoal) {
        let now = self.clock.time();
        // A status carries the goal's stamp, so it is sent even if nothing else has changed.
        self.reported = None;
        let stream = self.last_goal.filter(|last| last.is_streaming(now));
        let goes_on = self.goes_on(&next);
        if let Some(last) = stream
            && goes_on
            && self.is_repeat(&last, &next)
        {
            self.last_goal = Some(LastGoal { time: now, ..last });
            self.drive_goal = next;
            if self.has_goal() && self.drive.tracked.is_none() {
                self.searches.want();
            }
            return;
        }

        // A vehicle that is sent goal after goal can stall like any other.
        if stream.is_none() {
            self.drive.progress = Progress::default();
            self.last_restart = None;
            self.searches.note_new_goal();
        }
        self.last_goal = Some(LastGoal { pose: next.goal.pose, time: now });
        self.goal_time = self.now;
        if goes_on && self.is_correction(&next) {
            self.drive.goal = Some(next.goal.clone());
            self.correction = Correction::Due;
            self.searches.want();
        } else {
            self.change_goal(&next);
        }
        self.drive_goal = next;
    }

    fn change_goal(&mut self, next: &DriveGoal) {
        let keeps_place = self.has_goal() && next.is_same_job(&self.drive_goal);
        let via = std::mem::take(&mut self.drive.via);
        self.drive.set_goal(next.goal.clone(), &next.via);
        if keeps_place {
            self.drive.via = via;
        }
        self.correction = Correction::None;
        self.swerves.clear_block();
        self.searches.forget_answers();
        self.cusp_replans = 0;
        self.start_over();
    }

    /// Whether a goal asks for the rest of the present drive, but perhaps for where that ends.
    fn goes_on(&self, next: &DriveGoal) -> bool {
        let has_same_way = if next.via.is_empty() {
            self.drive.via.are_all_passed()
        } else {
            next.is_same_job(&self.drive_goal)
        };
        self.estimate.is_measured && has_same_way && next.has_same_rules(&self.drive_goal)
    }

    /// Whether only noise lies between a goal of a stream and the one that is driven to, or the vehicle
    /// has arrived at it already.
    fn is_repeat(&self, last: &LastGoal, next: &DriveGoal) -> bool {
        if let Some(goal) = &self.drive.goal {
            let has_same_places = goal.slots == next.goal.slots && goal.load == next.goal.load;
            return has_same_places && last.is_like(next.goal.pose, &self.parameters);
        }
        let Some(odometry) = self.estimate.latest else { return false };
        let goal = next.goal.resolve(&self.parameters);
        self.reason.state == State::Arrived
            && goal.is_reached(odometry.pose, &self.parameters.replanning)
    }

    /// A vehicle that has not set out loses nothing by a new path, and gets the best.
    fn is_correction(&self, next: &DriveGoal) -> bool {
        let (Some(goal), Some(current)) = (&self.drive.goal, self.drive.current()) else {
            return false;
        };
        current.is_driven
            && current.mode == Mode::OpenLoop
            && is_correction(goal.pose, next.goal.pose, &self.dynamics.vehicle)
    }
}
