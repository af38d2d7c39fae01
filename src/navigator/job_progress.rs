//! How far a job has come, for whoever has sent it.

use super::drive_goal::DriveGoal;
use super::report::{Report, State};
use super::state::Navigator;
use crate::collision_monitor::HaltReason;
use crate::control::{Departure, speed_profile};
use crate::drive::{RouteProgress, StopReason, TrackedPath, Validity};
use crate::geometry::Pose;
use crate::map::{Goal, Miss};
use crate::planners::Status;

/// The navigator's state, with the kinds of waiting told apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum JobStatus {
    /// The vehicle brakes or stands for something that moves, or may.
    GivingWay,
    /// The goal or a via pose had a path, and has become blocked.
    WaitingForGoalToClear,
    Other(State),
}

impl JobStatus {
    /// The name used in JSON and in the node's progress.
    pub fn name(self) -> &'static str {
        match self {
            Self::GivingWay => "giving_way",
            Self::WaitingForGoalToClear => "waiting_for_goal_to_clear",
            Self::Other(state) => state.name(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct JobProgress {
    pub id: String,
    pub status: JobStatus,
    pub message: String,
    /// The rear axle's, if it is known.
    pub pose: Option<Pose>,
    /// `None` while no path leads to the goal.
    pub left: Option<WayLeft>,
    /// The index of the next via pose. It is their number once all are passed.
    pub next_via: usize,
    pub via_count: usize,
    /// How far the vehicle is from the goal's own pose.
    pub miss: Option<Miss>,
    /// The index of the slot that the path ends in.
    pub slot: Option<usize>,
    /// For a route, from its first path on.
    pub on_route: Option<RouteProgress>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct WayLeft {
    pub metres: f64,
    /// If nothing holds the vehicle up.
    pub seconds: f64,
}

impl Navigator {
    /// Of the present job, or else of the last.
    pub fn progress(&self) -> JobProgress {
        let Report { state, message, .. } = self.job_report();
        let mut message = message.clone();
        let status = self.job_status();
        if status == JobStatus::WaitingForGoalToClear
            && *state != State::Planned(Status::GoalBlocked)
        {
            message = "the goal or a via pose is blocked; the vehicle waits short of it".into();
        }
        let pose = self.estimate.latest.map(|odometry| odometry.pose);
        let goal = match self.drive.on_route.and_then(|progress| progress.end) {
            Some(end) => Goal::exactly(end),
            None => self.drive_goal.goal.resolve(&self.parameters),
        };
        let to_goal = self.drive.tracked.as_ref().filter(|it| it.validity == Validity::Current);
        let has_arrived = self.reason.state == State::Arrived;
        let mut left = to_goal.map(|tracked| self.way_left(tracked));
        let mut slot = to_goal.and_then(|tracked| tracked.planned.path.slot());
        if has_arrived {
            left = Some(WayLeft { metres: 0.0, seconds: 0.0 });
            slot = self.arrived_in_slot;
        }
        let has_had_goal = self.has_goal() || self.drive_goal != DriveGoal::default();
        let via_count = self.drive_goal.via.len();
        JobProgress {
            id: self.drive_goal.id.clone(),
            status,
            message,
            pose,
            left,
            next_via: if has_arrived { via_count } else { self.drive.via.passed().min(via_count) },
            via_count,
            miss: pose.filter(|_| has_had_goal).map(|pose| goal.miss(pose)),
            slot,
            on_route: self.drive.on_route,
        }
    }

    /// Whether there is no goal, and the vehicle no longer brakes along a path.
    pub fn has_job_ended(&self) -> bool {
        !self.has_goal() && self.drive.tracked.is_none()
    }

    /// How a job has ended stays true, whatever input fails after it.
    fn job_report(&self) -> &Report {
        match &self.reported {
            Some(reported) if self.has_goal() || self.reason.state == State::WaitingForGoal => {
                reported
            }
            _ => &self.reason,
        }
    }

    pub fn job_status(&self) -> JobStatus {
        let state = self.job_report().state;
        let may_be_waiting = matches!(
            state,
            State::Planned(Status::Ok | Status::BeyondMap | Status::GoalBlocked)
                | State::Planning
                | State::Blocked
                | State::Stalled
        );
        if !may_be_waiting || !self.has_goal() {
            return JobStatus::Other(state);
        }
        match self.drive.current() {
            Some(current) if self.gives_way_on(current) => JobStatus::GivingWay,
            None if self.searches.has_goal_become_blocked() => JobStatus::WaitingForGoalToClear,
            _ => JobStatus::Other(state),
        }
    }

    /// A stop for traffic that lies far ahead mostly moves on before the vehicle has to brake for it.
    fn gives_way_on(&self, current: &TrackedPath) -> bool {
        let is_for_traffic = matches!(
            current.stop_reason,
            Some(StopReason::Traffic | StopReason::Halt(HaltReason::Appeared))
        );
        let committed =
            self.estimate.latest.map_or(0.0, |odometry| self.commit_distance(&odometry));
        let is_near = current.stop - current.place.station <= committed;
        is_for_traffic && (is_near || current.is_held_back())
    }

    fn way_left(&self, tracked: &TrackedPath) -> WayLeft {
        let mut reference = tracked.reference.clone();
        if self.ordered_stop_on(tracked).is_some() {
            // The limits of a pause are none for the rest of the way.
            reference.speed_limits = vec![self.speed_limit_on(tracked); reference.steps.len()];
        }
        let at_rest = Departure { station: tracked.place.station, ..Departure::default() };
        let moving = self.estimate.latest.map(|odometry| tracked.departure(0.0, &odometry));
        let mut departures = moving.into_iter().chain([at_rest]);
        let profile = departures.find_map(|departure| {
            speed_profile(&self.dynamics, &reference, departure, f64::INFINITY)
        });
        let seconds = profile.and_then(|profile| Some(profile.points.last()?.time));
        let on_path =
            WayLeft { metres: tracked.metres_left().max(0.0), seconds: seconds.unwrap_or(0.0) };
        let Some(along) = tracked.planned.path.along_route() else { return on_path };
        // The rest of a route is taken to be driven as fast as its limits allow here.
        let beyond = (along.span.end - along.last().station).max(0.0);
        let top_speed = self.dynamics.limits.forward_speed.min(self.speed_limit_on(tracked));
        let ahead = &along.places[tracked.place.step..];
        let pace = ahead.iter().map(|place| 1.0 / place.speed_limit.min(top_speed)).sum::<f64>()
            / ahead.len() as f64;
        WayLeft { metres: on_path.metres + beyond, seconds: on_path.seconds + beyond * pace }
    }
}
