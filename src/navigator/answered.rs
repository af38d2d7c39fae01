//! A path that a client asked for. It stands on `plan` too, so it is checked like any other.

use std::sync::Arc;

use super::output::Output;
use super::report::{Report, State};
use super::state::Navigator;
use crate::drive::{Mode, PlannedPath, TrackedPath};

impl Navigator {
    /// A client's path never takes `plan` from a vehicle that has a goal.
    pub(super) fn publish_answer(&mut self, planned: Option<Arc<PlannedPath>>) {
        if self.has_goal() {
            return;
        }
        self.answered = planned.clone().map(|planned| TrackedPath::new(planned, Mode::OpenLoop));
        self.track_answer();
        self.check_answer();
        let is_withdrawn_already = planned.is_some() && self.answered.is_none();
        if !is_withdrawn_already {
            self.outputs.push(Output::Path(planned));
        }
    }

    /// Tracks the vehicle along it, and withdraws it when an input fails.
    pub(super) fn track_answer(&mut self) {
        if self.answered.is_none() {
            return;
        }
        let tolerances = self.tolerances();
        match (self.inputs(), &mut self.answered) {
            (Ok(odometry), Some(answered)) => {
                let before = answered.place;
                answered.track(&odometry, &tolerances, 0.0);
                // The client may have given a start that is not the vehicle's.
                if !answered.place.is_on_path {
                    answered.place = before;
                }
            }
            (Err(report), _) if report.state != State::WaitingForPose => {
                // It is the navigator's own status too, and need not be sent twice.
                self.reported = Some(report.clone());
                self.withdraw_answer(report);
            }
            _ => {}
        }
    }

    /// Withdraws it if the newest map blocks the rest.
    pub(super) fn check_answer(&mut self) {
        if let (Some(answered), Some(map)) = (&self.answered, &self.map)
            && answered.remainder(map).is_none()
        {
            let message = "the path that was last asked for is blocked; ask again";
            self.withdraw_answer(Report::new(State::Blocked, message));
        }
    }

    fn withdraw_answer(&mut self, reason: Report) {
        self.answered = None;
        self.outputs.extend([Output::Path(None), Output::Status(reason)]);
    }
}
