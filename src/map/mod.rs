//! The map as the vehicle meets it: fields, collision checks and the path check.

mod blocked;
mod blocker;
mod body;
mod cells;
mod check;
mod cloud;
mod collision;
mod contact;
mod distance;
mod envelope;
mod fields;
mod goal;
mod grid;
pub(crate) mod overlay;
mod passages;
mod sampling;
mod shape;
mod site;
mod slot;
mod speckle;
mod straights;
#[cfg(test)]
mod tests;
mod tiles;
mod transform;
mod vertices;
mod voronoi;

pub(crate) use blocked::floor;
pub(crate) use body::Body;
pub(crate) use cells::Cells;
pub use check::CheckedPath;
pub use check::PathFault;
pub(crate) use check::StartRule;
pub(crate) use cloud::PointCloud;
pub(crate) use contact::{Allowance, DEPTH_RESOLUTION};
pub(crate) use distance::{CELLS, NODES, NodeGrid};
pub(crate) use envelope::{Envelope, EnvelopeMap};
pub(crate) use fields::Map;
pub(crate) use goal::{Goal, Miss};
pub use grid::{Grid, GridError};
pub(crate) use passages::PassageTile;
pub(crate) use shape::Shape;
pub(crate) use site::{OneWay, Reversed, Site, SpeedLayers};
pub(crate) use slot::Slot;
