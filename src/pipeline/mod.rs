//! From a request to a checked path.
//!
//! A [`Request`] is a start, a goal and a budget. `solver.rs` answers it in one loop over attempts,
//! each of which is a request with an envelope. `legs.rs` plans one attempt: search, smoothing and
//! the check.

// Each module uses only those above it.
mod tuning;

// What is asked, and what is answered.
mod budget;
mod goal;
mod plan;
mod start;
mod via;

mod request;

mod attempt;
mod refusal;
mod reserve_levels;

// One attempt.
mod leg_smoother;

mod assembly;
mod loads;

mod beginning;
mod straights;
mod via_band;

mod via_selection;

mod via_choices;

mod via_headings;

mod plain_leg;

mod legs;

// What is kept from one request to the next.
mod beyond_map;
mod cache;

// The attempts of one request.
mod context;
mod stage;
mod stretches;

mod splice;

mod explain;
mod fallback;
mod less_margin;
mod preferred_approach;
mod repair;
mod reserve;
mod route;
mod towards_goal;

mod solver;

mod planner;

#[cfg(test)]
mod site_tests;

#[cfg(test)]
mod explain_tests;
#[cfg(test)]
mod lane_tests;
#[cfg(test)]
mod place_tests;
#[cfg(test)]
mod repair_tests;
#[cfg(test)]
mod stroke_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod via_tests;
#[cfg(test)]
mod way_out_tests;

pub(crate) use fallback::budget_to_replace_fallback;
pub(crate) use goal::RequestedGoal;
pub(crate) use plan::FailureCause;
pub use plan::Plan;
pub use planner::PathPlanner;
pub(crate) use planner::speed_limits;
pub(crate) use refusal::closed_loop_refusal;
pub use request::Request;
pub(crate) use request::Reserve;
pub(crate) use route::{first_obstacle, is_detour_needless};
pub(crate) use start::Start;
pub(crate) use via::Via;
