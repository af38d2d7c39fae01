//! A control set's file, in the format that its content shows.

use std::path::Path;

use super::{limits, nav2, sbpl};
use crate::formats::{Document, FileError, text};
use crate::planners::lattice::Listing;

pub(crate) fn read(path: &Path) -> Result<Listing, FileError> {
    parse(path, &text::read(path, limits::MAX_MIB)?)
}

/// Errors name `path`.
pub(super) fn parse(path: &Path, text: &str) -> Result<Listing, FileError> {
    if text.trim_start().starts_with('{') {
        nav2::parse(&Document::parse_json(path, text)?.root())
    } else if text.to_ascii_lowercase().contains("resolution_m") {
        sbpl::parse(text).map_err(|problem| FileError::new(path, problem))
    } else {
        let problem = "it is no control set: Nav2's JSON begins with `{`, and SBPL's .mprim with `resolution_m:`";
        Err(FileError::new(path, problem))
    }
}
