//! What the navigator answers.

use std::sync::Arc;

use super::Job;
use crate::control::CheckedTrajectory;
use crate::geometry::{Point, Pose};
use crate::map::CheckedPath;
use crate::pipeline::Plan;
use crate::planners::Status;

/// To be acted on in order. Poses are the rear axle's, in the map frame.
#[derive(Debug)]
pub(crate) enum Output {
    /// Give it to a [`Worker`](super::Worker), and its outcome back as an event. Every job must be
    /// answered, also a canceled one: there is only one at a time.
    Job(Box<Job>),
    /// The path to drive. `None`: the vehicle must not go on.
    Path(Option<Arc<PlannedPath>>),
    Trajectory(Arc<CheckedTrajectory>),
    /// Sent when it changes, and after each search.
    Status(Report),
    /// A search has ended, whatever became of its plan.
    Searched(Arc<Search>),
}

/// A path that holds on the newest map.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlannedPath {
    pub path: CheckedPath,
    /// Before smoothing, as it was first planned.
    pub raw_path: Option<CheckedPath>,
    /// See [`Plan::ends_at_edge_of`].
    pub ends_at_edge_of: Option<[Point; 2]>,
}

impl PlannedPath {
    pub fn of(plan: &Plan) -> Option<Self> {
        let (path, raw_path) = (plan.path.clone()?, plan.raw_path.clone());
        Some(Self { path, raw_path, ends_at_edge_of: plan.ends_at_edge_of })
    }

    /// The same plan with other poses, such as those that are left.
    pub(super) fn with(&self, path: CheckedPath) -> Self {
        Self { path, raw_path: self.raw_path.clone(), ends_at_edge_of: self.ends_at_edge_of }
    }
}

/// One finished job, for tables, latencies and the tree's markers.
#[derive(Debug, Clone)]
pub(crate) struct Search {
    /// When the job was given out.
    pub time: f64,
    pub start: Pose,
    pub goal: Pose,
    /// Under [`Verdict::Kept`] its status is `ok` and its path is what remains of the kept one.
    pub plan: Plan,
    pub verdict: Verdict,
}

/// What became of a search's plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is the path now.
    New,
    /// Nothing was enough better than the current path.
    Kept,
    /// There is no path; the plan's status says why.
    Failed,
    /// A newer goal, map or pose overtook it.
    Discarded,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Kept => "kept",
            Self::Failed => "failed",
            Self::Discarded => "discarded",
        }
    }
}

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
            Self::InvalidMask => "invalid_mask",
            Self::InvalidFootprint => "invalid_footprint",
            Self::Planning => "planning",
            Self::Blocked => "blocked",
            Self::Stalled => "stalled",
            Self::Planned(status) => status.name(),
            Self::Arrived => "arrived",
        }
    }
}
