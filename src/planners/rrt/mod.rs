//! The closed-loop RRT of Kuwata et al., "Motion Planning for Urban Driving using RRT" (2008).
//!
//! | section of the paper | module |
//! |---|---|
//! | II-B, Algorithm 1: the execution loop | `execution`, `committed` |
//! | II-B: closed-loop propagation | `propagator`, `goal_connection` |
//! | III-A: biased sampling | `sampler` |
//! | III-B, III-E: tree expansion heuristics, unsafe nodes | `search`, `dubins` |
//! | III-C, III-D: safe stops, the drivability map | `drivability` |
//! | III-F: the lazy check | `lazy_check` |
//!
//! All of it works in the grid's own frame and on the tree's own clock. [`OnlineRrt`] converts.

mod committed;
mod drivability;
mod dubins;
mod execution;
mod goal_connection;
mod goal_state;
mod heuristic;
mod index;
mod lazy_check;
mod margins;
mod model;
mod moving_obstacles;
mod nearest_neighbors;
mod offline;
mod online;
mod polyline;
mod problem;
mod propagator;
mod restricted;
mod sampler;
mod search;
mod state;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use offline::planner;
pub(crate) use online::{OnlineRrt, Progress, Situation};
