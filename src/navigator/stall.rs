//! What the navigator does about a vehicle that should move and does not, and what it says of it.

use super::following::STALL_TIME;
use super::report::{Report, State};
use super::restart::Restart;
use super::state::Navigator;
use super::timing::Publish;
use crate::collision_monitor::HaltReason;
use crate::control::{ControllerReport, ControllerStatus};
use crate::drive::{Mode, StopReason, TrackedPath, Validity, patience};
use crate::planners::Status;
use crate::vehicle::Odometry;

/// Seconds for which a status must stand to be read.
const READING_TIME: f64 = 1.0;
/// Seconds in which the controller takes a trajectory and reports on it.
const ANSWER_TIME: f64 = 0.5;

const HELD: &str = "it is held, as by a brake, an emergency stop or a command multiplexer";

impl Navigator {
    /// Stops for good if the controller has found the steering or the drive reversed.
    pub(super) fn give_up_on_fault(&mut self) {
        if let Some(status) = self.controller.status_on_last_trajectory(self.clock.time())
            && status.is_fault()
            && self.drive.tracked.is_some()
        {
            self.stop_and_start_over();
            self.drive.progress.give_up(status);
        }
    }

    /// Gives a vehicle that stands on a path which it should drive a trajectory that it can drive.
    pub(super) fn restart_if_stuck(&mut self, odometry: &Odometry) {
        let Some(tracked) = &self.drive.tracked else { return };
        if !self.is_stuck_on(tracked, odometry) {
            return;
        }
        if self.controller.has_finished(self.clock.time()) {
            self.restart(Restart::MissedGoal, odometry);
        } else if !tracked.is_driven && self.tolerances().is_noise(tracked.abreast(), odometry.pose)
        {
            // The path begins where the vehicle stands, and another would be the same but for noise.
            self.retime(Publish::Always);
        } else {
            self.stop_and_start_over();
        }
    }

    fn is_stuck_on(&self, tracked: &TrackedPath, odometry: &Odometry) -> bool {
        let now = self.clock.time();
        let should_move = tracked.validity == Validity::Current
            && tracked.mode == Mode::OpenLoop
            && !tracked.is_held_back()
            && !self.is_paused;
        let stands = self.estimate.is_measured && odometry.speed == 0.0;
        let since_trajectory = now - self.controller.published.time;
        let waits_for_map = tracked.planned.ends_on_the_way()
            && (self.controller.has_finished(now)
                || tracked.metres_left() <= self.parameters.replanning.arrival_distance);
        if !should_move || !stands || since_trajectory < ANSWER_TIME || waits_for_map {
            return false;
        }
        let stood = self.drive.progress.standing_time(now).min(since_trajectory);
        let has_stood_too_long = stood >= patience(&self.dynamics) && !self.is_controller_busy();
        has_stood_too_long || self.has_controller_given_up()
    }

    /// Whether the controller reports, and does not drive the last trajectory.
    fn has_controller_given_up(&self) -> bool {
        use ControllerStatus::{EmptyTrajectory, Finished, Idle, OffPath};
        let now = self.clock.time();
        match self.controller.status_on_last_trajectory(now) {
            Some(status) => matches!(status, Idle | EmptyTrajectory | Finished | OffPath),
            None => self.controller.report(now).is_some(),
        }
    }

    /// `report`, or `stalled` in its place where that would promise a drive that does not happen.
    pub(super) fn or_stalled(&mut self, report: Report) -> Report {
        let promises_a_drive = matches!(
            report.state,
            State::Planned(Status::Ok | Status::BeyondMap) | State::Planning | State::Blocked
        );
        self.excuse_standing(promises_a_drive);
        let now = self.clock.time();
        let stood = self.drive.progress.standing_time(now);
        let is_stalled = stood >= STALL_TIME || self.drive.progress.is_paused(now);
        if !promises_a_drive || !self.has_goal() || !is_stalled {
            return report;
        }
        let status = self.controller.report(now).map(|report| report.status);
        if status == Some(ControllerStatus::Steering) && stood < patience(&self.dynamics) {
            return Report { message: "the vehicle stands while its wheels turn".into(), ..report };
        }
        Report::new(State::Stalled, format!("the vehicle does not get on: {}", self.stall_cause()))
    }

    /// Time for which nobody expects the vehicle to move does not count as standing.
    fn excuse_standing(&mut self, promises_a_drive: bool) {
        let now = self.clock.time();
        if promises_a_drive {
            self.explained_since = None;
        } else {
            self.explained_since.get_or_insert(now);
        }
        // A status that names a reason only for a moment has told nobody.
        let is_explained = self.explained_since.is_some_and(|since| now - since >= READING_TIME);
        // A step of the clock takes the odometry away for a moment too, but nothing is promised then.
        let has_no_vehicle = promises_a_drive && !self.estimate.is_measured;
        if is_explained || self.searches.is_first_for_goal() || !self.has_goal() || has_no_vehicle {
            self.drive.progress.reset_standing_time(now);
        }
    }

    /// The first of these that applies: a fault, fruitless restarts, a stop that the navigator itself
    /// has ordered, and what the controller says.
    fn stall_cause(&self) -> &'static str {
        let now = self.clock.time();
        let held_back = self.drive.tracked.as_ref().filter(|tracked| tracked.is_held_back());
        if let Some(fault) = self.drive.progress.fault() {
            fault_cause(fault)
        } else if self.drive.progress.is_paused(now) {
            self.last_restart.unwrap_or(Restart::OffPath).cause()
        } else if let Some(reason) = held_back.and_then(|tracked| tracked.stop_reason) {
            stop_cause(reason)
        } else if let Some(report) = self.controller.report(now) {
            controller_cause(&report).unwrap_or_else(|| self.likeliest_cause())
        } else {
            "no controller reports on `cusp_controller/status`; start controller_node, or see \
             whether your own controller runs and the vehicle is held"
        }
    }

    /// For a controller that reports nothing amiss.
    fn likeliest_cause(&self) -> &'static str {
        match (&self.drive.tracked, self.last_restart) {
            (Some(tracked), _) if tracked.planned.ends_at_edge() => {
                "it waits at the map's edge for a map that reaches further"
            }
            (_, Some(restart)) => restart.cause(),
            (None, None) => "no path has been found that it can set out on",
            (Some(_), None) => HELD,
        }
    }
}

fn fault_cause(fault: ControllerStatus) -> &'static str {
    if fault == ControllerStatus::WrongDirection {
        "it moves against its commands; unless it rolls down a slope, check the sign of its drive \
         and of the odometry's speed, and give another goal"
    } else {
        "it steers the wrong way; check that its wheels turn, and the steering's sign in its \
         driver, and give another goal"
    }
}

fn stop_cause(reason: StopReason) -> &'static str {
    match reason {
        StopReason::Traffic => "it gives way to a moving obstacle that stays in its way",
        StopReason::Blocked => "its path is blocked, and no other has been found yet",
        StopReason::Halt(HaltReason::Appeared) => {
            "it waits for something that has just appeared near it, and may move \
             (replanning.walking_speed)"
        }
        StopReason::Halt(HaltReason::NarrowGap) => {
            "the gap ahead is narrower than its tracking error"
        }
    }
}

fn controller_cause(report: &ControllerReport) -> Option<&'static str> {
    if !report.has_subscribers {
        return Some(
            "nobody subscribes to the controller's commands; remap `cmd_vel` or `ackermann_cmd` to \
             the vehicle's topic, and check its type against controller.stamped_cmd_vel",
        );
    }
    match report.status {
        ControllerStatus::OdometrySilent => {
            Some("the controller has no odometry; check its `odom`, /tf and use_sim_time")
        }
        ControllerStatus::PlannerSilent | ControllerStatus::Idle => {
            Some("the controller does not hear the planner; check its topics and use_sim_time")
        }
        ControllerStatus::Canceled => Some("the controller is shutting down"),
        ControllerStatus::Stalled => Some(HELD),
        ControllerStatus::Steering => Some("it still waits for its wheels to turn"),
        _ => None,
    }
}
