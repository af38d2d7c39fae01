//! From a grid and two poses to a checked path: search, smoothing and the check.

mod assembly;
mod beginning;
mod beyond_map;
mod fallback;
mod legs;
mod plan;
mod planner;
mod refusal;
mod request;
mod reserve;
mod rolling;
#[cfg(test)]
mod site_tests;
mod straights;
#[cfg(test)]
mod tests;
mod tuning;
mod via;
#[cfg(test)]
mod way_out_tests;

pub use plan::Plan;
pub use planner::PathPlanner;
pub(crate) use refusal::refusal;
pub use request::Request;
pub(crate) use via::Via;
