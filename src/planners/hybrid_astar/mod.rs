//! Hybrid-state A* (Dolgov et al., 2008), from both ends and at the resolution that each place needs.

mod closed;
mod open;
mod planner;
mod resolution;
mod search;
mod shot;
mod tree;
mod world;

pub(crate) use planner::HybridAstar;
