//! `controller_node`: the controller between ROS's topics.

mod diagnostics;
mod driver;
mod node;
mod topics;

pub use node::controller_node;

/// The node's usual name.
pub(super) const NAME: &str = "cusp_controller";
