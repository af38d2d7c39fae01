//! `planner_node`: the navigator, driven by topics, and one-off plans for Nav2.

mod diagnostics;
mod driver;
mod field;
mod inbox;
mod job_interfaces;
mod jobs;
mod lifecycle;
mod managed_costmap;
mod node;
mod outputs;
#[cfg_attr(not(nav2), expect(dead_code, reason = "only Nav2's interfaces make queries"))]
pub(super) mod queries;
mod reason_marker;
mod sensor_markers;
mod site_markers;
mod subscriptions;

#[cfg(nav2)]
pub(super) use inbox::{Inbox, Message};
#[cfg(nav2)]
pub(super) use jobs::{JobClient, JobRequest};
#[cfg(nav2)]
pub(super) use lifecycle::Activity;
pub(super) use node::name_vehicle;
pub use node::planner_node;
