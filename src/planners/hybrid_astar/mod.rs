//! Hybrid A*: Dolgov, Thrun, Montemerlo and Diebel, "Practical Search Techniques in Path Planning for
//! Autonomous Driving" (2008), section "Hybrid-State A* Search".
//!
//! Unlike the paper's, the search is bidirectional, and has several resolution levels.

mod candidates;
mod closed;

mod analytic;
mod history;
mod node;
mod open;
mod planner;
mod primitives;
mod problem;
mod resolution;
mod search;
mod shortcut;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;

pub(crate) use planner::HybridAstar;
