//! The state lattice: Pivtoraiko and Kelly, "Efficient Constrained Path Planning via Search in State
//! Lattices" (2005), sections 3 to 5.
//!
//! A state is a node of a square grid, a heading, a curvature and a gear. The 16 generated headings point at
//! the nodes up to three steps away, so each has a straight line. An edge is tested against the map only
//! when its turn comes, since most turns never come.

mod connections;
mod control_set;
mod generate;
mod graph;
mod heuristic;
mod path;
mod planner;
mod problem;
mod sampled;
mod search;
mod shortcut;
mod swath;
mod symmetry;
mod table;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;

pub(crate) use control_set::{
    ControlSet, MotionPrimitive, Node, Posture, nearest_heading, point, trace,
};
pub(crate) use generate::{Design, DesignError};
pub(super) use planner::LatticePlanner;
