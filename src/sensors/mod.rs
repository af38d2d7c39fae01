//! The obstacle layer: what scans, point clouds and local maps show, as marks on the map's cells.
//!
//! As in Nav2's obstacle layer, hits mark cells and rays clear them. No ray is traced through the
//! grid, though. Each mark remembers where it was hit and how high, and asks the ray in its own
//! direction. So the work follows the number of marks, and a ray that passes over a low obstacle does
//! not clear it. `layer.rs` is the place to begin reading.

// Each module uses only those above it.
mod error;
mod rules;
mod window;

mod view;

mod marks;

mod cloud;
mod local_map;
mod range_image;
mod scan;

mod painter;

mod layer;

#[cfg(test)]
mod tests;

pub(crate) use cloud::Cloud;
pub(crate) use error::ReadingError;
pub(crate) use layer::{Observation, ObstacleLayer};
pub(crate) use scan::Scan;
