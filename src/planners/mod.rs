//! The planners behind one interface, and the costs and heuristics that they share.

mod cost;
mod interface;
pub(crate) mod lattice;
mod obstacle_heuristic;
pub(crate) mod rrt;
mod status;
mod turning_heuristic;

pub(crate) use cost::Pricing;
pub(crate) use interface::{
    Arrival, Cancel, EdgeKind, Failure, Planner, Query, Report, Route, TreeEdge,
};
pub(crate) use obstacle_heuristic::ObstacleHeuristic;
pub use status::Status;
pub(crate) use turning_heuristic::TurningHeuristic;
