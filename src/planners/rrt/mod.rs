//! The closed-loop RRT of Kuwata et al., "Motion Planning for Urban Driving using RRT" (2008).
//!
//! | section of the paper | module |
//! |---|---|
//! | II-B, Algorithm 1: the execution loop | `execution`, `committed` |
//! | II-B: closed-loop propagation | `propagator`, `goal_connection`, `prediction` |
//! | III-A: biased sampling | `sampler` |
//! | III-B, III-E: tree expansion heuristics, unsafe nodes | `search`, `dubins` |
//! | III-C, III-D: safe stops, the drivability map | `drivability`, `lane` |
//! | III-F: the lazy check | `lazy_check` |
//!
//! All of it works in the grid's own frame and on the tree's own clock. [`OnlineRrt`] converts.

mod committed;
mod drivability;
mod dubins;
mod execution;
mod goal_connection;
mod heuristic;
mod index;
mod lane;
mod lazy_check;
mod margins;
mod model;
mod moving_obstacles;
mod nearest_neighbors;
mod offline;
mod online;
mod polyline;
mod prediction;
mod problem;
mod propagator;
mod restricted;
mod sampler;
mod search;
mod state;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;

use committed::CommittedTrajectory;
use drivability::DrivabilityMap;
use heuristic::Heuristic;
use lane::Lane;
use margins::{Margins, Purpose};
use model::Model;
use polyline::Polyline;
use search::Search;
use state::PropagatedState;
use tree::ROOT;
use tuning::TUNING;

pub(crate) use offline::planner;
pub(crate) use online::{OnlineRrt, Progress, Situation};
