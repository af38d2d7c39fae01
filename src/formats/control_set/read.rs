//! A control set's file, in the format that its content shows.

use std::error::Error;
use std::path::Path;

use super::fit::{Fitted, RawControlSet};
use super::{limits, nav2, sbpl};
use crate::formats::{Document, FileError, text};
use crate::params::Parameters;
use crate::planners::lattice::ControlSet;
use crate::vehicle::Vehicle;

/// A warning names this many dropped motions.
const NAMED: usize = 3;

/// The control set for a planner, with a warning for the motions that are dropped.
pub(crate) fn load(
    path: &Path,
    parameters: &Parameters,
) -> Result<ControlSet, Box<dyn Error + Send + Sync>> {
    let Fitted { set, dropped } = read_fitted(path, parameters)?;
    if !dropped.is_empty() {
        let named = dropped.iter().take(NAMED).map(|(name, reason)| format!("{name} {reason}; "));
        tracing::warn!(
            "{}: the vehicle cannot drive {} of its motions, which are dropped: {}`cusp lattice check` lists them all",
            path.display(),
            dropped.len(),
            named.collect::<String>()
        );
    }
    Ok(set)
}

/// A file's control set, as far as the vehicle can drive it.
pub(crate) fn read_fitted(path: &Path, parameters: &Parameters) -> Result<Fitted, FileError> {
    let fitted = read(path)?.fit(&Vehicle::new(parameters));
    fitted.map_err(|problem| FileError::new(path, problem))
}

pub(crate) fn read(path: &Path) -> Result<RawControlSet, FileError> {
    parse(path, &text::read(path, limits::MAX_MIB)?)
}

/// Errors name `path`.
pub(super) fn parse(path: &Path, text: &str) -> Result<RawControlSet, FileError> {
    if text.trim_start().starts_with('{') {
        nav2::parse(&Document::parse_json(path, text)?.root())
    } else if text.to_ascii_lowercase().contains("resolution_m") {
        sbpl::parse(text).map_err(|problem| FileError::new(path, problem))
    } else {
        let problem = "it is no control set: Nav2's JSON begins with `{`, and SBPL's .mprim with `resolution_m:`";
        Err(FileError::new(path, problem))
    }
}
