//! A grid as a message brings it: the map, or a mask.

use std::sync::Arc;

use nalgebra::Vector3;

use super::InputError;
use super::stamped::{MapFrame, Stamped};
use crate::geometry::Pose;
use crate::map::Grid;
use crate::messages::{OccupancyGrid, Placement, Quaternion, Time, planar};

/// A valid grid in its own frame.
#[derive(Debug)]
pub(super) struct StampedGrid {
    pub origin: Stamped,
    pub grid: Arc<Grid>,
}

impl StampedGrid {
    pub fn new(what: &'static str, message: OccupancyGrid) -> Result<Self, InputError> {
        let OccupancyGrid { header, mut info, data } = message;
        // Real mappers leave the orientation unset.
        if info.origin.orientation == (Quaternion { x: 0.0, y: 0.0, z: 0.0, w: 0.0 }) {
            info.origin.orientation = Quaternion::default();
        }
        let origin = Stamped::new(what, &header, info.origin)?;
        let (width, height) = (info.width as usize, info.height as usize);
        let grid =
            Grid::new(width, height, decimal(info.resolution), flat(what, &origin.pose)?, data)
                .map_err(|cause| InputError::Grid(what, cause))?;
        Ok(Self { origin, grid: grid.into() })
    }

    /// The grid where the newest transforms put it: a mask is sent once, and belongs to no moment.
    pub fn in_map(&mut self, map: MapFrame) -> Result<Arc<Grid>, InputError> {
        self.origin.stamp = Time::default();
        self.move_to(&self.origin.in_map(map)?)
    }

    /// The grid where it is if its frame lies at `frame`.
    pub fn placed_by(&mut self, frame: &Placement) -> Result<Arc<Grid>, InputError> {
        self.move_to(&(frame * self.origin.pose))
    }

    fn move_to(&mut self, origin: &Placement) -> Result<Arc<Grid>, InputError> {
        let origin = flat(self.origin.what, origin)?;
        if origin != self.grid.origin {
            Arc::make_mut(&mut self.grid).origin = origin;
        }
        Ok(self.grid.clone())
    }
}

/// The decimal that an `f32` stands for. As it is, 0.05 would be 0.0500000007.
fn decimal(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}

fn flat(what: &'static str, origin: &Placement) -> Result<Pose, InputError> {
    let is_flat = (origin.rotation * Vector3::z()).z > 0.95;
    is_flat.then(|| planar(origin)).ok_or(InputError::Tilted(what))
}
