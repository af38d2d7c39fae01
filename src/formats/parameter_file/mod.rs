//! ROS 2 parameter files: a section for each node, with nested or dotted names.

mod apply;
#[cfg(test)]
mod manual;
mod section;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use apply::{NODE, apply_file, apply_table, apply_values};
pub(super) use apply::{refusal, value_of};
pub(super) use section::keep_namespace;
pub(crate) use section::{Section, sections};
pub(crate) use write::{quoted, to_block, to_yaml};
