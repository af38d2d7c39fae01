//! From a map's two files to its grid.

use std::path::{Path, PathBuf};

use super::metadata::{Metadata, UNKNOWN};
use super::pixels::Pixels;
use crate::formats::{Document, FileError, guard};
use crate::map::{Grid, GridError};

/// Why a map could not be loaded. Its text names the file, the field and the cure.
///
/// ```
/// # use cusp_planner::*;
/// let error: MapFileError = load_map("missing.yaml").unwrap_err();
/// assert!(error.to_string().contains("missing.yaml"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error(transparent)]
pub struct MapFileError(pub(crate) FileError);

/// Loads a map_server YAML file and its image (PGM, PNG, BMP or JPEG) as ROS 2 Jazzy does.
///
/// Where a file is wrong but its intent is plain, it is loaded with a warning through `tracing`.
///
/// ```
/// # use cusp_planner::*;
/// let grid = load_map(concat!(env!("CARGO_MANIFEST_DIR"), "/config/maps/car_park.yaml"))?;
/// assert!(grid.resolution() > 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn load_map(path: impl AsRef<Path>) -> Result<Grid, MapFileError> {
    load(&expand_home(path.as_ref())).map_err(MapFileError)
}

fn load(path: &Path) -> Result<Grid, FileError> {
    if image::ImageFormat::from_path(path).is_ok() {
        return Err(FileError::new(path, "this is an image; give the map's YAML file instead"));
    }
    let metadata = Metadata::read(&Document::read_yaml(path)?.root())?;
    guard::note_input(&metadata.image)?;
    let pixels = Pixels::read(&metadata.image)?;
    if metadata.frees_unknown_grey() && pixels.contains(Metadata::UNKNOWN_GREY) {
        tracing::warn!(
            "{}: with this `free_thresh`, the grey that marks unknown cells (205) is free, as it \
             is in map_server; set `free_thresh: 0.196` to keep paths out of it",
            path.display()
        );
    }
    let (width, height) = (pixels.width, pixels.height);
    let values = std::array::from_fn(|grey| metadata.value(grey as u8));
    let cells = pixels.into_cells(&values, metadata.reads_alpha().then_some(UNKNOWN));
    Grid::new(width, height, metadata.resolution, metadata.origin, cells).map_err(|error| {
        let field = if error == GridError::Origin { "origin" } else { "resolution" };
        FileError::new(path, format!("`{field}` is out of range: {error}"))
    })
}

fn expand_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}
