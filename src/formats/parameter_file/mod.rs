//! ROS 2 parameter files: a section for each node, with nested or dotted names.

mod apply;
#[cfg(test)]
mod manual;
mod section;
#[cfg(test)]
mod tests;
mod write;

pub(super) use apply::refusal;
#[cfg(feature = "ros")]
pub(crate) use apply::{NODE, apply_values};
pub(crate) use apply::{apply_file, apply_table};
pub(super) use section::keep_namespace;
pub(crate) use section::{Section, sections};
pub(crate) use write::{to_block, to_yaml};
