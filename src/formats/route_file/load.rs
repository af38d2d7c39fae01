//! From a file of any of the formats to a route.

use std::path::Path;

use super::datum::looks_like_degrees;
use super::{geojson, gpx, table};
use crate::formats::{Document, FileError, text};
use crate::params::Parameters;
use crate::route::Route;

/// Two million points of CSV fit.
const MAX_MIB: u64 = 128;

/// Why a route's file was refused. The message names the file and the cause.
///
/// ```
/// # use cusp_planner::*;
/// let error = load_route("nowhere.csv", &Parameters::default()).unwrap_err();
/// assert!(error.to_string().starts_with("nowhere.csv: there is no such file"));
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error(transparent)]
pub struct RouteFileError(FileError);

/// Reads a route from CSV, GeoJSON or GPX, whichever the file holds. The parameter `route.datum` places
/// latitudes and longitudes on the map.
///
/// ```
/// # use cusp_planner::*;
/// let route = load_route("config/routes/shuttle.csv", &Parameters::default())?;
/// assert!(route.points().len() > 2);
/// # Ok::<(), RouteFileError>(())
/// ```
pub fn load_route(
    path: impl AsRef<Path>,
    parameters: &Parameters,
) -> Result<Route, RouteFileError> {
    read(path.as_ref(), parameters).map_err(RouteFileError)
}

pub(crate) fn read(path: &Path, parameters: &Parameters) -> Result<Route, FileError> {
    parse(path, &text::read(path, MAX_MIB)?, parameters)
}

/// By its name, where it might also be a bag.
pub(crate) fn is_route_file(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    ["csv", "tsv", "txt", "geojson", "json", "gpx"].contains(&ending.as_str())
}

pub(super) fn parse(path: &Path, text: &str, parameters: &Parameters) -> Result<Route, FileError> {
    let refuse = |problem: String| FileError::new(path, problem);
    let datum = parameters.route.datum;
    let points = match text.trim_start().chars().next() {
        Some('{') => geojson::points(&Document::parse_json(path, text)?.root(), datum)?,
        Some('<') => gpx::points(text.trim_start(), datum).map_err(refuse)?,
        _ => table::points(path, text, parameters).map_err(refuse)?,
    };
    let route = Route::new(points).map_err(|error| refuse(error.to_string()))?;
    if looks_like_degrees(route.points()) {
        let problem = "it spans less than a decimetre, so it seems to be in degrees; name its columns \
                       `latitude` and `longitude` in a header, and set route.datum";
        return Err(refuse(problem.into()));
    }
    Ok(route)
}
