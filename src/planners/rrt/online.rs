//! The online RRT, whose tree is kept from cycle to cycle while the vehicle drives.

use std::sync::Arc;

use super::execution::ExecutionLoop;
use crate::control::{MovingObstacle, Trajectory};
use crate::geometry::{Path, Pose};
use crate::map::{CheckedPath, Goal, Grid, Map};
use crate::params::Parameters;
use crate::planners::{CancelToken, SearchReport, Status};

/// What one cycle knows besides the map. All of it is in the map frame; poses are the rear axle's.
#[derive(Debug, Clone, Default)]
pub(crate) struct Situation {
    pub time: f64,
    pub pose: Pose,
    /// Negative in reverse, and exactly 0 at rest.
    pub speed: f64,
    pub steering: Option<f64>,
    pub goal: Goal,
    pub obstacles: Vec<MovingObstacle>,
    pub restricted: Option<Arc<Grid>>,
    pub lane: Option<Arc<Path>>,
    /// The vehicle was not given the last decision, so the tree must begin anew.
    pub restart: bool,
}

/// What the vehicle is to do after a cycle.
#[derive(Debug)]
pub(crate) struct Decision {
    pub progress: Progress,
    pub message: String,
    /// From the vehicle to a safe stop. `None`: the vehicle must not go on.
    pub path: Option<CheckedPath>,
    pub leads_out: bool,
    /// Along the path. Without one it brakes.
    pub trajectory: Trajectory,
    /// Its expansions are samples, and its tree is in the map frame.
    pub report: SearchReport,
}

impl Decision {
    /// With nothing to drive.
    pub(super) fn standing(
        progress: Progress,
        message: impl Into<String>,
        situation: &Situation,
    ) -> Self {
        Self {
            progress,
            message: message.into(),
            path: None,
            leads_out: false,
            trajectory: Trajectory { start_time: situation.time, points: Vec::new() },
            report: SearchReport::default(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    /// On a branch to the goal.
    Driving,
    /// No branch reaches the goal yet: at rest, or on a path to a safe stop on the way.
    Searching,
    /// No branch is safe.
    Braking,
    Arrived,
    /// The goal cannot be reached for now. The trajectory leads to a safe stop.
    Failed(Status),
}

#[derive(Default)]
pub(crate) struct OnlineRrt {
    execution: Option<ExecutionLoop>,
}

impl OnlineRrt {
    /// Follows the vehicle, grows the tree and chooses a branch. A new goal or new parameters
    /// begin a new tree.
    pub fn cycle(
        &mut self,
        map: &Map,
        parameters: &Parameters,
        situation: &Situation,
        tree_edges: usize,
        cancel: &CancelToken,
    ) -> Decision {
        let before = self.execution.take_if(|execution| !execution.solves(parameters, situation));
        let execution = self
            .execution
            .get_or_insert_with(|| ExecutionLoop::new(map, parameters, situation, before));
        execution.cycle(map, situation, tree_edges, cancel)
    }
}
