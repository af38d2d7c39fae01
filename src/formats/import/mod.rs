//! Other planners' parameters, converted into ours.

#[cfg(feature = "cli")]
mod autoware;
mod comments;
mod conversion;
#[cfg(feature = "cli")]
mod files;
#[cfg(feature = "cli")]
mod nav2;
#[cfg(feature = "cli")]
mod nav2_controller;
#[cfg(feature = "cli")]
mod nav2_planner;
#[cfg(feature = "cli")]
mod nav2_steering;
#[cfg(feature = "cli")]
mod notes;
mod own;
#[cfg(feature = "ffi")]
mod plugin_block;
#[cfg(feature = "cli")]
mod slips;
mod smac;
mod source;
#[cfg(all(test, feature = "cli"))]
mod tests;
#[cfg(feature = "cli")]
mod urdf;
#[cfg(feature = "cli")]
mod urdf_footprint;
#[cfg(all(test, feature = "cli"))]
mod urdf_tests;
#[cfg(feature = "cli")]
mod write;

#[cfg(feature = "ros")]
pub(crate) use autoware::{are_autowares, autoware_parameters};
#[cfg(feature = "ffi")]
pub(crate) use plugin_block::{SmacBlock, is_smac_name};
#[cfg(feature = "cli")]
pub(crate) use {files::convert, write::Target};
