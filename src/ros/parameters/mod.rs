//! A node's parameters: from its command line, and through ROS's services.

mod arguments;
mod services;
mod value;

pub(super) use arguments::{Arguments, Settings, Values, read_arguments, read_with_planners};
pub(super) use services::{Served, serve};
pub(super) use value::sizes_and_changes;
