//! The planners, behind one interface.

mod interface;
pub(crate) mod lattice;
pub(crate) mod rrt;
mod status;

pub(crate) use interface::{Cancel, EdgeKind, TreeEdge};
pub use status::Status;
