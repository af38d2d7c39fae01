//! The slow work that the navigator hands out, and what comes back.

use std::sync::Arc;

use crate::control::Trajectory;
use crate::drive::{Change, Improvement, PathToBeat};
use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::{Plan, Request};
use crate::planners::Status;
use crate::planners::rrt::{Progress, Situation};

/// One search, with a snapshot of all that it needs.
#[derive(Debug)]
pub(crate) struct Job {
    /// A driver may set `tree_edges`, and cancel through a clone of the budget's token.
    pub request: Request,
    pub(super) parameters: Arc<Parameters>,
    pub(super) grid: Arc<Grid>,
    pub(super) task: Task,
}

#[derive(Debug)]
pub(super) enum Task {
    /// Any path to the goal.
    Find,
    /// A path that is better than the current one.
    Improve(PathToBeat),
    /// One cycle of a planner that drives in closed loop.
    Cycle(Situation),
}

/// What a worker made of a job.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub(super) plan: Plan,
    pub(super) answer: Answer,
}

#[derive(Debug, Clone)]
pub(super) enum Answer {
    /// The navigator times the plan's path, and judges whether the vehicle can take it.
    OpenLoop(Change),
    /// The planner has decided and timed it.
    ClosedLoop { progress: Progress, trajectory: Trajectory },
}

impl From<Improvement> for Outcome {
    fn from(improvement: Improvement) -> Self {
        Self { plan: improvement.plan, answer: Answer::OpenLoop(improvement.change) }
    }
}

impl Outcome {
    pub(super) fn fresh(plan: Plan) -> Self {
        Improvement::fresh(plan).into()
    }

    pub(super) fn failed(message: &str) -> Self {
        Self::fresh(Plan::without_path(Status::Failed, message))
    }
}
