//! A path that a client asked for. It stands on `plan` too, so it is checked like any other.

use std::sync::Arc;

use super::tracked_path::TrackedPath;
use super::{Navigator, Output, PlannedPath, Report, State};

impl Navigator {
    /// It never takes `plan` from a vehicle that has a goal.
    pub(super) fn publish_answer(&mut self, planned: Option<Arc<PlannedPath>>) {
        if self.goal.is_some() {
            return;
        }
        self.answered = planned.clone().map(TrackedPath::new);
        self.watch_answer(true);
        if planned.is_none() || self.answered.is_some() {
            self.outputs.push(Output::Path(planned));
        }
    }

    /// Tracks the vehicle along it, and withdraws it when an input fails or the rest is blocked.
    pub(super) fn watch_answer(&mut self, has_map_changed: bool) {
        let Some(mut answered) = self.answered.take() else { return };
        let fault = match self.inputs() {
            Ok(odometry) => {
                let (before, wheelbase) = (answered.progress(), self.dynamics.vehicle.wheelbase());
                // The client may have given a start that is not the vehicle's.
                if !answered.track(&odometry, self.max_deviation(), wheelbase) {
                    (answered.step, answered.station) = before;
                }
                None
            }
            Err(report) => Some(report).filter(|report| report.state != State::WaitingForPose),
        };
        let map = self.map.as_ref().filter(|_| has_map_changed);
        let blocked = map.filter(|map| answered.remainder(map).is_none()).map(|_| {
            Report::new(State::Blocked, "the path that was last asked for is blocked; ask again")
        });
        match fault.or(blocked) {
            Some(report) => {
                if report.state != State::Blocked {
                    // It is the navigator's own status too, and need not be sent twice.
                    self.reported = Some(report.clone());
                }
                self.outputs.extend([Output::Path(None), Output::Status(report)]);
            }
            None => self.answered = Some(answered),
        }
    }
}
