//! From a grid and two poses to a checked path: search, smoothing and the check.

mod assembly;
mod beginning;
mod legs;
mod plan;
mod planner;
mod request;
mod reserve;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod way_out_tests;

pub use plan::Plan;
pub use planner::PathPlanner;
pub use request::Request;
