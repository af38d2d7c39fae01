//! The map as the vehicle meets it.

mod grid;
pub(crate) mod overlay;

use std::sync::Arc;

use crate::geometry::{Path, Point, Pose};
use crate::params::Parameters;
use crate::vehicle::Vehicle;
pub use grid::{Grid, GridError};

/// A path that has passed the exact check. Nothing but the check makes one.
#[derive(Debug, Clone, PartialEq)]
pub struct CheckedPath(Path);

impl CheckedPath {
    /// The rear axle's poses in the map frame.
    pub fn poses(&self) -> &[Pose] {
        &self.0.poses
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }
}

/// A grid with its lazily computed fields, for one vehicle. Send and Sync.
/// These methods take rear-axle poses in the map frame.
pub(crate) struct Map {
    pub grid: Arc<Grid>,
    pub vehicle: Vehicle,
}

impl Map {
    /// Cheap: the fields are computed tile by tile on first use.
    pub fn new(grid: Arc<Grid>, parameters: &Parameters) -> Self {
        Self { grid, vehicle: Vehicle::new(parameters) }
    }

    /// Takes a new grid of any size, and keeps the tiles that it leaves unchanged.
    pub fn update(&mut self, grid: Arc<Grid>) {
        self.grid = grid;
    }

    /// Whether the body with its margin overlaps no blocked cell.
    pub fn is_free(&self, _pose: Pose) -> bool {
        unimplemented!()
    }

    /// The index of the first step whose sweep (with the margin) is blocked.
    /// With `leads_out`, the path may begin in contact, as long as it never goes deeper.
    pub fn first_blocked(&self, _poses: &[Pose], _leads_out: bool) -> Option<usize> {
        unimplemented!()
    }

    /// The Voronoi field, 0 to 1, at a point of the map frame.
    pub fn voronoi_at(&self, _point: Point) -> f64 {
        0.0
    }

    /// Whether a cell blocks the body.
    pub fn is_blocked(&self, column: usize, row: usize) -> bool {
        !(0..65).contains(&self.grid.row(row)[column])
    }
}
