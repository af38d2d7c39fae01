//! What the navigator answers.

use std::sync::Arc;

use super::job::Job;
use super::report::Report;
use crate::control::CheckedTrajectory;
use crate::drive::PlannedPath;
use crate::geometry::Pose;
use crate::pipeline::Plan;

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
