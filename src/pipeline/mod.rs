//! From a grid and two poses to a checked path: search, smoothing and the check.

mod plan;
mod request;

use std::sync::Arc;

use crate::geometry::{Path, Pose};
use crate::map::{Grid, Map};
use crate::params::Parameters;
use crate::planners::Status;
pub use plan::Plan;
pub(crate) use request::Request;

/// Plans paths on the newest grid, and keeps what it can from one plan to the next.
pub struct PathPlanner {
    parameters: Parameters,
    map: Option<Map>,
}

impl PathPlanner {
    /// Builds the tables that depend on the vehicle alone.
    pub fn new(parameters: Parameters) -> Self {
        Self { parameters, map: None }
    }

    /// Keeps the grid, and whatever else the change leaves valid.
    pub(crate) fn set_parameters(&mut self, parameters: Parameters) {
        self.parameters = parameters;
    }

    pub(crate) fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// Takes a new grid. Work done on the previous one is kept where the two agree.
    pub fn set_map(&mut self, grid: impl Into<Arc<Grid>>) {
        self.map = Some(Map::new(grid.into(), &self.parameters));
    }

    /// Forgets the grid and all that was computed from it, so that the next plan starts cold.
    pub(crate) fn clear_map(&mut self) {
        self.map = None;
    }

    pub(crate) fn map(&self) -> Option<&Map> {
        self.map.as_ref()
    }

    /// Plans between two poses of the rear axle, given in the map frame.
    pub fn plan(&mut self, start: Pose, goal: Pose) -> Plan {
        self.answer(&Request::new(start, goal))
    }

    /// Never panics: a panic in a planner becomes `failed`.
    pub(crate) fn answer(&mut self, _request: &Request) -> Plan {
        Plan::without_path(Status::Failed, "no planner is built yet")
    }

    /// What driving these poses costs on the current map, in metres of forward driving.
    pub(crate) fn cost(&self, poses: &[Pose]) -> f64 {
        Path::new(poses.to_vec()).length()
    }
}
