//! Hybrid-state A* (Dolgov et al., 2008), from both ends and at the resolution that each place needs.

mod closed;
mod guides;
mod motions;
mod node;
mod open;
mod planner;
mod record;
mod resolution;
mod search;
mod shortcut;
mod shot;
#[cfg(test)]
mod tests;
mod tree;
mod world;

pub(crate) use planner::HybridAstar;
