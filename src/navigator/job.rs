//! The slow work that the navigator hands out, and who does it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::closed_loop::run_cycle;
use super::current_path::CurrentPath;
use super::steady::SteadyAnswers;
use crate::control::Trajectory;
use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::rrt::{OnlineRrt, Progress, Situation};
use crate::planners::{ControlSetLoader, Status};

/// One search, with a snapshot of all that it needs.
#[derive(Debug)]
pub(crate) struct Job {
    /// A driver may set `tree_edges`, and cancel through a clone of `cancel`.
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
    Improve(CurrentPath),
    /// One cycle of the RRT's live tree.
    Cycle(Situation),
}

/// What a [`Worker`] made of a job.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub(super) plan: Plan,
    pub(super) answer: Answer,
}

impl Outcome {
    pub(super) fn fresh(plan: Plan) -> Self {
        Self { plan, answer: Answer::Fresh }
    }

    pub(super) fn failed(message: &str) -> Self {
        Self::fresh(Plan::without_path(Status::Failed, message))
    }
}

/// How a plan relates to the path that the vehicle had.
#[derive(Debug, Clone)]
pub(super) enum Answer {
    Fresh,
    /// The same way, with a new beginning on the vehicle's pose.
    Rejoined,
    /// The same path. A vehicle that pauses beside it is not sent it again.
    Unchanged {
        publish: bool,
    },
    /// The RRT's decision, which needs no judging.
    ClosedLoop(Progress, Trajectory),
}

/// Owns the planner, on whichever thread runs the jobs.
pub(crate) struct Worker {
    planner: PathPlanner,
    loader: ControlSetLoader,
    grid: Option<Arc<Grid>>,
    rrt: OnlineRrt,
    steady: SteadyAnswers,
}

impl Worker {
    pub fn new(parameters: Parameters, loader: ControlSetLoader) -> Self {
        Self {
            planner: PathPlanner::with_loader(parameters, loader),
            loader,
            grid: None,
            rrt: OnlineRrt::default(),
            steady: SteadyAnswers::default(),
        }
    }

    /// The planner, brought up to these parameters and this grid. Cheap where it has them already.
    pub fn prepare(&mut self, parameters: &Parameters, grid: &Arc<Grid>) -> &mut PathPlanner {
        if self.planner.parameters() != parameters {
            self.planner.set_parameters(parameters.clone());
        }
        if !self.grid.as_ref().is_some_and(|held| Arc::ptr_eq(held, grid)) {
            self.planner.set_map(grid.clone());
            self.grid = Some(grid.clone());
        }
        &mut self.planner
    }

    /// Answers a client on the prepared grid: see [`SteadyAnswers::answer`]. Never panics.
    pub fn answer_steadily(&mut self, request: &Request, speed: Option<f64>) -> Plan {
        self.guard(|worker| {
            Outcome::fresh(worker.steady.answer(&mut worker.planner, request, speed))
        })
        .plan
    }

    /// Never panics.
    pub fn run(&mut self, job: Box<Job>) -> Box<Outcome> {
        self.guard(|worker| {
            worker.prepare(&job.parameters, &job.grid);
            let Self { planner, rrt, .. } = worker;
            match job.task {
                Task::Find => Outcome::fresh(planner.answer(&job.request)),
                Task::Improve(current_path) => current_path.improve(planner, job.request),
                Task::Cycle(situation) => run_cycle(rrt, planner, &situation, &job.request),
            }
        })
    }

    /// Turns a panic into a failed plan, and drops all that it may have left half done.
    pub(super) fn guard(&mut self, work: impl FnOnce(&mut Self) -> Outcome) -> Box<Outcome> {
        Box::new(catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|_| {
            // The next job brings its own parameters, which may be what caused the panic.
            *self = Self::new(Parameters::default(), self.loader);
            Outcome::failed("the planner panicked; please report this with the log and a bag")
        }))
    }
}
