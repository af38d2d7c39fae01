//! The navigator's status, in the words of this node's topics.

use crate::navigator::{Report, State};
use crate::planners::Status;

pub(super) fn reworded(report: &Report) -> Report {
    let message = match report.state {
        State::WaitingForMap => {
            "no costmap yet on `~/input/occupancy_grid`; the costmap generator publishes only inside a parking lot"
        }
        State::WaitingForPose => "no odometry yet on `~/input/odometry`",
        State::WaitingForGoal => "no route yet on `~/input/route`",
        State::Stalled => {
            &format!("{}; see also whether Autoware is engaged in autonomous mode", report.message)
        }
        _ => return report.clone(),
    };
    Report::new(report.state, message)
}

pub(super) fn inactive() -> Report {
    Report::new(State::WaitingForGoal, "the scenario on `~/input/scenario` is not Parking")
}

/// Whether a search has ended without a path. A path that is only blocked for now is none of these.
pub(super) fn has_no_path(report: &Report) -> bool {
    matches!(report.state, State::Planned(status) if !matches!(status, Status::Ok | Status::BeyondMap))
}
