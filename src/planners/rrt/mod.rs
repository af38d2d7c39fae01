//! The closed-loop RRT of Kuwata et al.

mod pilot;
mod single;

pub(crate) use pilot::{Decision, Pilot, Progress, Situation};
pub(crate) use single::planner;
