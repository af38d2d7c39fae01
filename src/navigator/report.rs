//! The navigator's status.

use crate::planners::Status;

/// The navigator's state, and the same in words that say what to do.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Report {
    pub state: State,
    pub message: String,
    /// The path begins in contact with an obstacle or within its margin, and leads out.
    pub leads_out: bool,
}

impl Report {
    pub fn new(state: State, message: impl Into<String>) -> Self {
        Self { state, message: message.into(), leads_out: false }
    }

    pub(super) fn no_goal() -> Self {
        let message = "no goal; publish one on `goal_pose` (RViz's 2D Goal Pose)";
        Self::new(State::WaitingForGoal, message)
    }

    pub(super) fn arrived() -> Self {
        Self::new(State::Arrived, "the vehicle has arrived at the goal")
    }

    pub fn canceled() -> Self {
        Self::new(State::Planned(Status::Canceled), "the job is canceled")
    }

    pub(super) fn searching() -> Self {
        Self::new(State::Planning, "searching for a path to the goal")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    WaitingForMap,
    WaitingForPose,
    WaitingForTransform,
    WaitingForGoal,
    WaitingForClock,
    StaleOdometry,
    StaleMap,
    StaleObstacles,
    StaleSensor,
    /// A mask was refused, so its rule cannot be applied.
    InvalidMask,
    /// A footprint was refused, so the vehicle's shape is not known.
    InvalidFootprint,
    /// There is no path to this goal yet, or it is blocked far enough ahead to search first.
    Planning,
    /// The path was blocked, the vehicle brakes, and a new path is being sought.
    Blocked,
    /// The vehicle should move, and does not.
    Stalled,
    /// The vehicle has a goal, and is told to wait.
    Paused,
    /// `ok` while there is a path to drive; otherwise why the last search found none.
    Planned(Status),
    Arrived,
}

impl State {
    /// The name used in JSON and in the node's status.
    pub fn name(self) -> &'static str {
        match self {
            Self::WaitingForMap => "waiting_for_map",
            Self::WaitingForPose => "waiting_for_pose",
            Self::WaitingForTransform => "waiting_for_transform",
            Self::WaitingForGoal => "waiting_for_goal",
            Self::StaleOdometry => "stale_odometry",
            Self::WaitingForClock => "waiting_for_clock",
            Self::StaleMap => "stale_map",
            Self::StaleObstacles => "stale_obstacles",
            Self::StaleSensor => "stale_sensor",
            Self::InvalidMask => "invalid_mask",
            Self::InvalidFootprint => "invalid_footprint",
            Self::Planning => "planning",
            Self::Blocked => "blocked",
            Self::Stalled => "stalled",
            Self::Paused => "paused",
            Self::Planned(status) => status.name(),
            Self::Arrived => "arrived",
        }
    }
}
