//! Who does the navigator's slow work.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use super::job::{Answer, Job, Outcome, Task};
use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request, closed_loop_refusal};
use crate::planners::rrt::{OnlineRrt, Progress, Situation};
use crate::planners::{ControlSetLoader, Status};
use crate::repeated::{StartSource, SteadyAnswers};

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
    pub fn answer_steadily(&mut self, request: &Request, source: StartSource) -> Plan {
        let outcome = self.guard(|worker| {
            Outcome::fresh(worker.steady.answer(&mut worker.planner, request, source))
        });
        outcome.plan
    }

    /// Never panics.
    pub fn run(&mut self, job: Box<Job>) -> Box<Outcome> {
        self.guard(|worker| {
            let planner = worker.prepare(&job.parameters, &job.grid);
            match job.task {
                Task::Find => Outcome::fresh(planner.answer(&job.request)),
                Task::Improve(current) => match current.planned.path.along_route().cloned() {
                    Some(along) => current.renew_on_route(planner, &job.request, &along).into(),
                    None => current.improve(planner, job.request).into(),
                },
                Task::Cycle(situation) => worker.run_cycle(&situation, &job.request),
            }
        })
    }

    /// One cycle of the RRT's live tree.
    fn run_cycle(&mut self, situation: &Situation, request: &Request) -> Outcome {
        let Some(map) = self.planner.map() else {
            return Outcome::failed("the planner has no map");
        };
        let parameters = self.planner.parameters();
        if let Some(reason) = closed_loop_refusal(&map.grid, parameters, request) {
            return Outcome::failed(&reason);
        }
        let began = Instant::now();
        let cancel = &request.budget.cancel;
        let decision = self.rrt.cycle(map, parameters, situation, request.tree_edges, cancel);
        let status = match decision.progress {
            Progress::Failed(status) => status,
            Progress::Driving | Progress::Arrived => Status::Ok,
            // The cycle's budget ran out; the next one may find a branch to the goal.
            Progress::Searching | Progress::Braking => Status::Timeout,
        };
        let plan = Plan {
            path: decision.path,
            leads_out: decision.leads_out,
            expansions: decision.report.expansions,
            tree: decision.report.tree,
            plan_time: began.elapsed(),
            ..Plan::without_path(status, decision.message)
        };
        let answer =
            Answer::ClosedLoop { progress: decision.progress, trajectory: decision.trajectory };
        Outcome { plan, answer }
    }

    /// Turns a panic into a failed plan, and drops all that it may have left half done.
    pub(super) fn guard(&mut self, work: impl FnOnce(&mut Self) -> Outcome) -> Box<Outcome> {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|_| {
            // The next job brings its own parameters, which may be what caused the panic.
            *self = Self::new(Parameters::default(), self.loader);
            Outcome::failed("the planner panicked; please report this with the log and a bag")
        });
        Box::new(outcome)
    }
}
