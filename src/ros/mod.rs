//! The ROS 2 nodes: the only code that knows r2r and tokio.

mod action;
mod autoware;
mod background;
mod controller;
mod diagnostics;
mod link;
mod logging;
#[cfg(nav2)]
mod nav2;
mod outlet;
mod parameters;
mod planner;
mod process;
mod sim;
mod throttle;

pub use autoware::freespace_planner;
pub use controller::controller_node;
pub use planner::planner_node;
pub use sim::sim_node;
