//! The state lattice planner of Pivtoraiko and Kelly (2005).

mod adopt;
mod build;
mod control_set;
mod drive;
mod generate;
mod graph;
mod guide;
mod joins;
mod planner;
mod search;
mod shortcut;
mod swath;
mod symmetry;
mod table;
mod terrain;
#[cfg(test)]
mod tests;
mod tree;
mod way;

pub(crate) use adopt::{Listed, Listing};
pub(crate) use build::{load, planner};
pub(crate) use control_set::{ControlSet, Motion, Posture, nearest_heading};
pub(crate) use generate::Design;
