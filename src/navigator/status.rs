//! The status that the navigator reports, and when it is sent.

use super::output::Output;
use super::report::{Report, State};
use super::state::Navigator;
use crate::collision_monitor::HaltReason;
use crate::drive::{Mode, StopReason, TrackedPath};
use crate::pipeline::Plan;
use crate::planners::Status;
use crate::route::RouteEnding;

impl Navigator {
    /// The status while no input is missing.
    pub(super) fn report(&self) -> Report {
        if self.is_paused && self.has_goal() {
            return Report::new(State::Paused, "the job is paused; call `~/resume` to drive on");
        }
        match self.drive.current() {
            Some(current) if current.mode == Mode::OpenLoop => self.report_on(current),
            _ => self.reason.clone(),
        }
    }

    /// A route counts as blocked once the vehicle has come up to the place where it is to wait.
    fn report_on(&self, current: &TrackedPath) -> Report {
        let committed =
            self.estimate.latest.map_or(0.0, |odometry| self.commit_distance(&odometry));
        let near = committed + self.dynamics.vehicle.length();
        match current.planned.route_ending() {
            Some(RouteEnding::Blocked(reason))
                if current.metres_left() <= near || !self.estimate.is_measured =>
            {
                Report::new(
                    State::Planned(Status::RouteBlocked),
                    format!("{reason}; the vehicle waits"),
                )
            }
            _ => report_on_path(current),
        }
    }

    /// Sends a status if it differs from the last. A stall takes its place.
    pub(super) fn send_status(&mut self, report: Report) {
        let has_blocked_path = self.drive.tracked.as_ref().is_some_and(|it| it.blocked.is_some());
        let is_blocked = report.state == State::Blocked || has_blocked_path;
        if is_blocked && !self.is_blocked {
            self.times_blocked += 1;
        }
        self.is_blocked = is_blocked;

        let report = self.or_stalled(report);
        if self.reported.as_ref() == Some(&report) {
            return;
        }
        self.reported = Some(report.clone());
        // A search's status comes before the next job, which a driver may run on the spot.
        let job = self.outputs.pop_if(|output| matches!(output, Output::Job(_)));
        self.outputs.push(Output::Status(report));
        self.outputs.extend(job);
    }
}

fn report_on_path(current: &TrackedPath) -> Report {
    let leads_out = current.allowance().is_some();
    let ends_at_edge = current.planned.ends_at_edge();
    let message = match current.stop_reason {
        Some(StopReason::Traffic) => "the trajectory stops short to give way to a moving obstacle",
        Some(StopReason::Halt(HaltReason::Appeared)) => {
            "the trajectory stops short of something that has just appeared, and may move"
        }
        Some(StopReason::Halt(HaltReason::NarrowGap)) => {
            "the trajectory stops short of a gap that is narrower than the tracking error"
        }
        _ if leads_out => Plan::LEADS_OUT,
        _ if ends_at_edge => {
            "the way to the goal leaves the map; the path ends near its edge, and goes on as the map moves"
        }
        _ if current.planned.is_fallback() => Plan::FALLS_SHORT,
        _ => match current.planned.route_ending() {
            Some(RouteEnding::Blocked(_)) => {
                "the route is blocked further on; the vehicle drives up to there"
            }
            Some(_) => "the path along the route is free",
            None => "the path to the goal is free",
        },
    };
    let status = if ends_at_edge { Status::BeyondMap } else { Status::Ok };
    Report { leads_out, ..Report::new(State::Planned(status), message) }
}
