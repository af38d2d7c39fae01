//! The planners behind one interface, and the heuristics that they share.

pub(crate) mod ends;
mod hybrid_astar;
mod interface;
pub(crate) mod lattice;
mod obstacle_heuristic;
mod queue;
pub(crate) mod rrt;
mod select;
mod status;
mod turning_heuristic;
mod way_out;

pub(crate) use interface::{
    Arrival, Cancel, EdgeKind, Failure, Planner, Query, Report, Route, TreeEdge,
};
pub(crate) use obstacle_heuristic::{ObstacleHeuristic, Way};
pub(crate) use select::build;
pub use status::Status;
pub(crate) use turning_heuristic::TurningHeuristic;
pub(crate) use way_out::way_out;
