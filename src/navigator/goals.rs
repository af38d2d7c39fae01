//! Taking a goal.

use super::goal_stream::LastGoal;
use super::report::State;
use super::state::Navigator;
use crate::drive::Progress;
use crate::geometry::Pose;
use crate::map::Goal;
use crate::pipeline::RequestedGoal;

impl Navigator {
    pub(super) fn set_goal(&mut self, pose: Pose) {
        let now = self.clock.time();
        let via = std::mem::take(&mut self.next_via);
        // A status carries the goal's stamp, so it is sent even if nothing else has changed.
        self.reported = None;
        let stream = self.last_goal.filter(|last| last.is_streaming(now));
        if let Some(last) = stream
            && via.is_empty()
            && self.is_repeat(&last, pose)
        {
            self.last_goal = Some(LastGoal { time: now, ..last });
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
        self.drive.set_goal(RequestedGoal::new(pose), &via);
        self.goal_time = self.now;
        self.last_goal = Some(LastGoal { pose, time: now });
        self.swerves.clear_block();
        self.cusp_replans = 0;
        self.start_over();
    }

    /// Whether only noise lies between a goal of a stream and the one that is driven to, or was reached.
    fn is_repeat(&self, last: &LastGoal, pose: Pose) -> bool {
        let Some(odometry) = self.estimate.latest else { return false };
        let last_goal = Goal::new(last.pose, &self.parameters);
        let is_there = self.reason.state == State::Arrived
            && last_goal.is_reached(odometry.pose, &self.parameters.replanning);
        self.estimate.is_measured
            && self.drive.via.are_all_passed()
            && last.is_like(pose, &self.parameters)
            && (self.has_goal() || is_there)
    }
}
