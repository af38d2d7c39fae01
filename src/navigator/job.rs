//! The slow work that the navigator hands out, and who does it.

use std::sync::Arc;

use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};

/// One search, with a snapshot of all that it needs.
#[derive(Debug)]
pub(crate) struct Job {
    /// A driver may set `tree_edges`, and cancel through a clone of `cancel`.
    pub request: Request,
    pub(super) parameters: Arc<Parameters>,
    pub(super) grid: Arc<Grid>,
}

/// What a [`Worker`] made of a job.
#[derive(Debug)]
pub(crate) struct Outcome {
    pub(super) plan: Plan,
}

/// Owns the planner, on whichever thread runs the jobs.
pub(crate) struct Worker {
    planner: PathPlanner,
    grid: Option<Arc<Grid>>,
}

impl Worker {
    pub fn new(parameters: Parameters) -> Self {
        Self { planner: PathPlanner::new(parameters), grid: None }
    }

    /// The planner as the last job left it, with that job's map.
    pub fn planner(&self) -> &PathPlanner {
        &self.planner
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

    pub fn run(&mut self, job: Box<Job>) -> Box<Outcome> {
        Box::new(Outcome { plan: self.prepare(&job.parameters, &job.grid).answer(&job.request) })
    }
}
