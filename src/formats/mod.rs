//! Files: maps, routes, parameters, scenarios, control sets, bags, and other planners' settings.

#[cfg(feature = "cli")]
pub(crate) mod bag;
pub(crate) mod control_set;
mod document;
mod error;
#[cfg(all(test, feature = "cli"))]
mod fuzz;
mod guard;
#[cfg(any(feature = "cli", feature = "ffi"))]
pub(crate) mod import;
pub(crate) mod lane_graph;
mod map_file;
pub(crate) mod memory;
mod output;
pub(crate) mod parameter_file;
pub(crate) mod route_file;
#[cfg(feature = "cli")]
pub(crate) mod scenario;
#[cfg(test)]
pub(crate) mod scratch;
#[cfg(feature = "cli")]
pub(crate) mod suite;
pub(crate) mod text;
mod tree;
#[cfg(feature = "cli")]
mod urdf;
mod yaml;

pub(crate) use document::{Document, Field};
pub(crate) use error::FileError;
pub(crate) use guard::guard_inputs;
pub use map_file::{MapFileError, load_map};
pub(crate) use output::{OutputFile, write_file};
pub use route_file::{RouteFileError, load_route};
