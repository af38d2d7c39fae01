//! What is asked of the pipeline.

use crate::geometry::{Gear, Pose};
use crate::planners::Cancel;

/// One planning problem. Poses are the rear axle's, in the map frame.
#[derive(Debug, Clone, Default)]
pub(crate) struct Request {
    pub start: Pose,
    pub goal: Pose,
    /// End exactly on `goal`, whatever the `goal.*` parameters say.
    pub exact_goal: bool,
    /// Poses to pass on the way, in order. Repeats are fine.
    pub via: Vec<Pose>,
    /// A stretch of an earlier path that is kept: it begins with `start`, and the search begins at its end.
    pub committed: Vec<Pose>,
    /// The gear that the vehicle is in where the search begins. Leaving in the other one costs a change.
    pub gear: Option<Gear>,
    /// Only a path of a lower [`PathPlanner::cost`](super::PathPlanner::cost) is wanted.
    /// Without one the answer is `no_path`, and comes quickly.
    pub cost_to_beat: Option<f64>,
    /// Whether a vehicle that is in contact, or that its margin confines, gets a way out.
    pub lead_out: bool,
    /// The most edges of the search tree to return.
    pub tree_edges: usize,
    pub cancel: Cancel,
}

impl Request {
    /// More via poses than this are refused.
    pub const MAX_VIA: usize = 1000;

    pub fn new(start: Pose, goal: Pose) -> Self {
        Self { start, goal, ..Self::default() }
    }
}
