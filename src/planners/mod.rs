//! The planners behind one interface, and what they share.

// Each module uses only those above it.
mod capabilities;
mod status;
mod tuning;

mod interface;

mod search;

mod heuristics;

mod way_out;

mod hybrid_astar;
pub(crate) mod lattice;
#[cfg(feature = "rrt")]
pub(crate) mod rrt;

mod select;

pub(crate) use capabilities::Capabilities;
pub(crate) use heuristics::ObstacleHeuristic;
pub use interface::CancelToken;
pub(crate) use interface::{
    Arrival, EdgeKind, Failure, Planner, Query, Retracted, SearchReport, Solution, TreeEdge,
};
pub(crate) use search::{ends, grid, slots};
#[cfg(any(test, not(feature = "files")))]
pub(crate) use select::NO_FILES;
pub(crate) use select::{BuildError, ControlSetLoader, build};
pub use status::Status;
pub(crate) use tuning::tuning;
pub(crate) use way_out::{Exit, WayOut, has_manoeuvred, way_out};
