//! The map, its patches, its masks and its speed limit.

use std::sync::Arc;

use nalgebra::Vector3;

use super::InputError;
use super::stamped::{Held, MapFrame, Stamped};
use super::transforms::{TransformBuffer, frame_name};
use crate::geometry::Pose;
use crate::map::Grid;
use crate::map::overlay::{Masks, Patch};
use crate::messages::{OccupancyGrid, OccupancyGridUpdate, Placement, Quaternion, Time, planar};
use crate::params::site::SpeedLimit;

/// A valid grid in its own frame.
#[derive(Debug)]
pub(super) struct StampedGrid {
    pub origin: Stamped,
    grid: Arc<Grid>,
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
        let origin = flat(self.origin.what, &self.origin.in_map(map)?)?;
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

/// The newest message of one mask.
#[derive(Debug, Default)]
pub(super) struct Mask {
    held: Option<Held<StampedGrid>>,
    /// Why the newest was refused.
    refusal: Option<InputError>,
}

impl Mask {
    pub fn set(&mut self, what: &'static str, message: OccupancyGrid) -> Result<(), InputError> {
        let mask = StampedGrid::new(what, message);
        self.refusal = mask.as_ref().err().cloned();
        self.held = Some(Held::new(mask?));
        Ok(())
    }

    /// Why it is not on the map.
    pub fn hindrance(&self) -> Option<&InputError> {
        self.refusal.as_ref().or_else(|| self.held.as_ref()?.hindrance())
    }

    pub fn frame(&self) -> Option<&str> {
        Some(&self.held.as_ref()?.value.origin.frame)
    }

    pub fn renew(&mut self) {
        self.held.iter_mut().for_each(Held::renew);
    }

    /// The mask, when it has just been placed.
    pub fn poll(&mut self, map: MapFrame, problems: &mut Vec<InputError>) -> Option<Arc<Grid>> {
        let placed = self.held.as_mut()?.poll(|mask| mask.in_map(map))?;
        placed.map_err(|problem| problems.push(problem)).ok()
    }
}

/// The grids that together make the navigator's map.
#[derive(Debug, Default)]
pub(super) struct Layers {
    /// With its patches, and without the masks.
    map: Option<StampedGrid>,
    pub keep_out: Mask,
    pub speed_mask: Mask,
    /// Those that have been placed since the map last changed.
    placed: Masks,
    /// `None` when it is out of date.
    combined: Option<Arc<Grid>>,
}

impl Layers {
    pub fn frame(&self) -> Option<&str> {
        self.map.as_ref().map(|map| map.origin.frame.as_str())
    }

    pub fn stamp(&self) -> Time {
        self.map.as_ref().map(|map| map.origin.stamp).unwrap_or_default()
    }

    pub fn grid(&self) -> Option<&Arc<Grid>> {
        self.combined.as_ref()
    }

    pub fn set_map(&mut self, message: OccupancyGrid) -> Result<(), InputError> {
        self.map = Some(StampedGrid::new("the map", message)?);
        self.renew();
        Ok(())
    }

    /// Inflation rings each obstacle with 99, which a grid of probabilities has no more of than 98.
    pub fn looks_inflated(&self) -> bool {
        let Some(map) = &self.map else { return false };
        let count = |value: i8| map.grid.cells.iter().filter(|&&cell| cell == value).count();
        let inscribed = count(99);
        inscribed > 0 && 50 * inscribed >= count(100) && inscribed > 5 * count(98)
    }

    pub fn set_speed_limit(&mut self, limit: SpeedLimit) {
        if std::mem::replace(&mut self.placed.speed.limit, limit) != limit {
            self.combined = None;
        }
    }

    pub fn patch(&mut self, update: &OccupancyGridUpdate) -> Result<(), InputError> {
        let map = self.map.as_mut().ok_or(InputError::NoMap("a map patch"))?;
        let frame = frame_name(&update.header.frame_id);
        if frame != map.origin.frame {
            return Err(InputError::PatchFrame {
                patch: frame.into(),
                map: map.origin.frame.clone(),
            });
        }
        let size = [update.width as usize, update.height as usize];
        let patch = Patch::new(&map.grid, [update.x, update.y], size, &update.data)?;
        patch.apply(Arc::make_mut(&mut map.grid));
        // Humble's costmaps stamp their patches zero.
        if update.header.stamp != Time::default() {
            map.origin.stamp = update.header.stamp;
        }
        self.renew();
        Ok(())
    }

    /// Has the layers combined again.
    pub fn renew(&mut self) {
        (self.combined, self.placed.keep_out, self.placed.speed.mask) = (None, None, None);
        self.keep_out.renew();
        self.speed_mask.renew();
    }

    /// The combined grid, if it has changed.
    pub fn poll(
        &mut self,
        frames: &TransformBuffer,
        threshold: i8,
        problems: &mut Vec<InputError>,
    ) -> Option<Arc<Grid>> {
        let map = self.map.as_ref()?;
        let frame = MapFrame { name: &map.origin.frame, frames };
        let Masks { keep_out, speed } = &mut self.placed;
        for (mask, placed) in
            [(&mut self.keep_out, keep_out), (&mut self.speed_mask, &mut speed.mask)]
        {
            if let Some(new) = mask.poll(frame, problems) {
                (*placed, self.combined) = (Some(new), None);
            }
        }
        let is_due = self.combined.is_none();
        is_due.then(|| self.combined.insert(self.placed.over(&map.grid, threshold)).clone())
    }
}
