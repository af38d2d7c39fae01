//! What RViz and Foxglove show of a plan.

mod canvas;
mod field;
mod marks;
mod path;
#[cfg(feature = "ros")]
mod reason;
#[cfg(feature = "ros")]
mod site;
#[cfg(feature = "ros")]
mod traffic;
mod tree;

pub(crate) use field::voronoi_field;
pub(crate) use marks::marks;
pub(crate) use path::footprints;
pub(crate) use tree::{MAX_TREE_EDGES, search_tree};
#[cfg(feature = "ros")]
pub(crate) use {reason::Reason, reason::reason, site::rules, traffic::traffic};
