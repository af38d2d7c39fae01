//! What the navigator does about a vehicle that should move and does not, and what it says of it.

use super::progress::patience;
use super::tracked_path::{StopReason, TrackedPath, Validity};
use super::{Navigator, Report, State};
use crate::collision_monitor::{HaltReason, Hazard};
use crate::control::{ControllerReport, ControllerStatus};
use crate::planners::Status;
use crate::vehicle::Odometry;

/// Seconds without progress after which the status is `stalled`.
const STALL_TIME: f64 = 8.0;
/// Seconds for which a status must stand to be read.
const READING_TIME: f64 = 1.0;
/// Seconds for which a report of the controller holds.
const REPORT_TIMEOUT: f64 = 1.0;
/// Seconds in which the controller takes a trajectory and reports on it.
const ANSWER_TIME: f64 = 0.5;
/// Seconds beyond its delay in which a vehicle that moves off is seen to move.
const MOVING_OFF_TIME: f64 = 1.0;

/// Why a path was given up, so that the vehicle began again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Restart {
    Hazard(Hazard),
    OffPath,
    MissedGoal,
}

impl Restart {
    fn cause(self) -> &'static str {
        match self {
            Self::Hazard(Hazard::Cell) => {
                "it cannot follow its path closely enough to stay clear of an obstacle; check its \
                 steering and its pose, or raise vehicle.margin"
            }
            Self::Hazard(Hazard::Appeared) => "something that may move keeps coming near it",
            Self::OffPath => "it keeps leaving its path; check its steering and its pose",
            Self::MissedGoal => {
                "it keeps stopping outside replanning.arrival_distance or replanning.arrival_heading"
            }
        }
    }
}

impl Navigator {
    /// The controller's last report, unless it has fallen silent.
    pub(super) fn controller(&self) -> Option<ControllerReport> {
        let fresh = self.controller.filter(|(time, _)| self.clock.time() - time <= REPORT_TIMEOUT);
        fresh.map(|(_, report)| report)
    }

    /// Whether the controller has driven the last trajectory to its end.
    pub(super) fn has_controller_finished(&self) -> bool {
        self.controller().is_some_and(|report| {
            report.status == ControllerStatus::Finished && self.is_on_last_trajectory(&report)
        })
    }

    /// Whether the controller turns the wheels, waits at a cusp or just moves off from there.
    pub(super) fn is_controller_busy(&self) -> bool {
        let since = self.clock.time() - MOVING_OFF_TIME - self.monitor.braking_delay();
        let is_busy = |report: ControllerReport| match report.status {
            status if status.is_pausing() => true,
            ControllerStatus::Following => self.controller_paused.is_some_and(|time| time >= since),
            _ => false,
        };
        self.controller().is_some_and(is_busy)
            && self.progress.standing_time(self.clock.time())
                < patience(&self.dynamics) + STALL_TIME
    }

    fn is_on_last_trajectory(&self, report: &ControllerReport) -> bool {
        // A stamp is rounded to nanoseconds, and a clock of today to a fifth of a microsecond.
        (report.trajectory_time - self.published.start_time).abs() < 1e-6
    }

    /// Gives up the path, and plans from where the vehicle is.
    pub(super) fn restart(&mut self, why: Restart, odometry: &Odometry) {
        self.stop_and_start_over();
        self.last_restart = Some(why);
        // Waiting for a passer-by is no fault of the path's.
        if self.estimate.is_measured && why != Restart::Hazard(Hazard::Appeared) {
            self.progress.note_restart(&self.dynamics, self.clock.time(), odometry.pose);
        }
    }

    /// Gives a vehicle that stands on a path which it should drive a trajectory that it can.
    pub(super) fn revive(&mut self, odometry: &Odometry) {
        if let Some(report) = self.controller()
            && report.status.is_fault()
            && self.is_on_last_trajectory(&report)
            && self.tracked.is_some()
        {
            self.stop_and_start_over();
            self.progress.give_up(report.status);
        }
        let should_move = |tracked: &&TrackedPath| {
            tracked.validity == Validity::Current
                && !tracked.is_closed_loop
                && !tracked.is_held_back()
        };
        let Some(tracked) = self.tracked.as_ref().filter(should_move) else { return };
        let waited = self.clock.time() - self.published.steady_time;
        if !self.estimate.is_measured || odometry.speed != 0.0 || waited < ANSWER_TIME {
            return;
        }
        let has_given_up = self.controller().is_some_and(|report| {
            use ControllerStatus::{EmptyTrajectory, Finished, Idle, OffPath};
            let is_over = matches!(report.status, Idle | EmptyTrajectory | Finished | OffPath);
            is_over || !self.is_on_last_trajectory(&report)
        });
        let stood = self.progress.standing_time(self.clock.time()).min(waited);
        let is_at_edge =
            tracked.planned.ends_at_edge_of.is_some() && self.has_controller_finished();
        let may_go_on = stood < patience(&self.dynamics) || self.is_controller_busy();
        if is_at_edge || !has_given_up && may_go_on {
            return;
        }
        let abreast = tracked.reference.pose_on(tracked.step, tracked.station);
        if !tracked.driven
            && self.is_noise(abreast, odometry.pose)
            && !self.has_controller_finished()
        {
            // The path begins where the vehicle stands, and another would be the same but for noise.
            self.retime(true);
        } else if self.has_controller_finished() {
            self.restart(Restart::MissedGoal, odometry);
        } else {
            self.stop_and_start_over();
        }
    }

    /// `report`, or `stalled` in its place where that would promise a drive that does not happen.
    pub(super) fn or_stalled(&mut self, report: Report) -> Report {
        let promises_a_drive = matches!(
            report.state,
            State::Planned(Status::Ok | Status::BeyondMap) | State::Planning | State::Blocked
        );
        let is_first_search = self.searches.is_first_for_goal();
        let now = self.clock.time();
        self.explained_since = (!promises_a_drive).then(|| self.explained_since.unwrap_or(now));
        // A status that names a reason for a moment only has told nobody.
        let is_explained = self.explained_since.is_some_and(|since| now - since >= READING_TIME);
        // A step of the clock takes the odometry away for a moment too, but nothing is promised then.
        let has_no_vehicle = promises_a_drive && !self.estimate.is_measured;
        if is_explained || is_first_search || self.goal.is_none() || has_no_vehicle {
            self.progress.excuse(now);
        }
        if !promises_a_drive || self.goal.is_none() {
            return report;
        }
        let status = self.controller().map(|report| report.status);
        let stood = self.progress.standing_time(now);
        let is_steering =
            status == Some(ControllerStatus::Steering) && stood < patience(&self.dynamics);
        let is_stalled = stood >= STALL_TIME || self.progress.is_paused(now);
        if !is_stalled {
            report
        } else if is_steering {
            Report { message: "the vehicle stands while its wheels turn".into(), ..report }
        } else {
            Report::new(
                State::Stalled,
                format!("the vehicle does not get on: {}", self.stall_cause()),
            )
        }
    }

    fn stall_cause(&self) -> &'static str {
        let (controller, tracked) = (self.controller(), self.tracked.as_ref());
        let held_back = tracked.filter(|tracked| tracked.is_held_back());
        match (held_back.and_then(|tracked| tracked.stop_reason), controller) {
            _ if self.progress.fault() == Some(ControllerStatus::WrongDirection) => {
                "it moves against its commands; unless it rolls down a slope, check the sign of its \
                 drive and of the odometry's speed, and give another goal"
            }
            _ if self.progress.fault().is_some() => {
                "it steers the wrong way; check that its wheels turn, and the steering's sign in its \
                 driver, and give another goal"
            }
            _ if self.progress.is_paused(self.clock.time()) => {
                self.last_restart.unwrap_or(Restart::OffPath).cause()
            }
            (Some(StopReason::Traffic), _) => {
                "it gives way to a moving obstacle that stays in its way"
            }
            (Some(StopReason::Blocked), _) => {
                "its path is blocked, and no other has been found yet"
            }
            (Some(StopReason::Halt(HaltReason::Appeared)), _) => {
                "it waits for something that has just appeared near it, and may move \
                 (replanning.walking_speed)"
            }
            (Some(StopReason::Halt(HaltReason::NarrowGap)), _) => {
                "the gap ahead is narrower than its tracking error"
            }
            (None, None) => {
                "no controller reports on `cusp_controller/status`; start controller_node, or see \
                 whether your own controller runs and the vehicle is held"
            }
            (None, Some(report)) if !report.has_subscribers => {
                "nobody subscribes to the controller's commands; remap `cmd_vel` or `ackermann_cmd` to \
                 the vehicle's topic, and check its type against controller.stamped_cmd_vel"
            }
            (None, Some(report)) => match report.status {
                ControllerStatus::OdometrySilent => {
                    "the controller has no odometry; check its `odom`, /tf and use_sim_time"
                }
                ControllerStatus::PlannerSilent | ControllerStatus::Idle => {
                    "the controller does not hear the planner; check its topics and use_sim_time"
                }
                ControllerStatus::Canceled => "the controller is shutting down",
                ControllerStatus::Stalled => HELD,
                ControllerStatus::Steering => "it still waits for its wheels to turn",
                _ if tracked.is_some_and(|tracked| tracked.planned.ends_at_edge_of.is_some()) => {
                    "it waits at the map's edge for a map that reaches further"
                }
                _ => match self.last_restart {
                    Some(restart) => restart.cause(),
                    None if tracked.is_none() => "no path has been found that it can set out on",
                    None => HELD,
                },
            },
        }
    }
}

const HELD: &str = "it is held, as by a brake, an emergency stop or a command multiplexer";
