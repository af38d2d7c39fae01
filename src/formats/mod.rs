//! Files and messages.

pub(crate) mod bag;
pub(crate) mod control_set;
mod document;
mod error;
pub(crate) mod frames;
#[cfg(test)]
mod fuzz;
pub(crate) mod import;
pub(crate) mod inputs;
mod map_file;
pub(crate) mod messages;
mod output;
pub(crate) mod parameter_file;
pub(crate) mod scenario;
#[cfg(test)]
pub(crate) mod scratch;
pub(crate) mod suite;
pub(crate) mod text;
mod tree;
mod yaml;

pub(crate) use document::{Document, Field};
pub(crate) use error::FileError;
pub use map_file::{MapFileError, load_map};
pub(crate) use output::{OutputFile, write_file};
