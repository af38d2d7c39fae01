//! The map with its patches, and the layers that are laid over it: masks and the speed limit.

use std::sync::Arc;

use super::InputError;
use super::masks::{MaskKind, MaskList};
use super::stamped::{MapFrame, Stamped};
use super::stamped_grid::StampedGrid;
use super::transforms::{TransformBuffer, frame_name};
use crate::map::Grid;
use crate::map::overlay::{Masks, Patch};
use crate::messages::{OccupancyGrid, OccupancyGridUpdate, Placement, Time};
use crate::params::site::SpeedLimit;

/// The masks that become part of the navigator's map, and where each goes.
const LAYERS: [Layer; 2] = [
    Layer { kind: MaskKind::KeepOut, place: |masks| &mut masks.keep_out },
    Layer { kind: MaskKind::Speed, place: |masks| &mut masks.speed.mask },
];

struct Layer {
    kind: MaskKind,
    place: fn(&mut Masks) -> &mut Option<Arc<Grid>>,
}

/// The grids that together make the navigator's map.
#[derive(Debug, Default)]
pub(super) struct Layers {
    /// With its patches, and without the masks.
    map: Option<StampedGrid>,
    /// The sensors' rolling window stands in for the map.
    is_window: bool,
    pub masks: MaskList,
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
        self.is_window = false;
        self.renew();
        Ok(())
    }

    /// The map that has come as a message, without the masks.
    pub fn published_map(&self) -> Option<&Arc<Grid>> {
        self.map.as_ref().filter(|_| !self.is_window).map(|map| &map.grid)
    }

    /// Takes the sensors' rolling window for the map, if it has changed.
    pub fn set_window(&mut self, window: &Arc<Grid>, frame: &str, stamp: Time) {
        if self.map.as_ref().is_some_and(|map| Arc::ptr_eq(&map.grid, window)) {
            return;
        }
        let pose = Placement::identity();
        let origin = Stamped { what: "the rolling window", frame: frame.into(), stamp, pose };
        self.map = Some(StampedGrid { origin, grid: window.clone() });
        self.is_window = true;
        self.renew();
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
        let map = self.map.as_mut().filter(|_| !self.is_window);
        let map = map.ok_or(InputError::NoMap("a map patch"))?;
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
        self.combined = None;
        for layer in &LAYERS {
            *(layer.place)(&mut self.placed) = None;
            self.masks.get_mut(layer.kind).renew();
        }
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
        for layer in &LAYERS {
            if let Some(mask) = self.masks.get_mut(layer.kind).poll(frame, problems) {
                *(layer.place)(&mut self.placed) = Some(mask);
                self.combined = None;
            }
        }
        if self.combined.is_some() {
            return None;
        }
        self.combined = Some(self.placed.over(&map.grid, threshold));
        self.combined.clone()
    }

    /// The restricted mask, when it has just been placed. It is no part of the map.
    pub fn poll_restricted(
        &mut self,
        frames: &TransformBuffer,
        problems: &mut Vec<InputError>,
    ) -> Option<Arc<Grid>> {
        let frame = MapFrame { name: &self.map.as_ref()?.origin.frame, frames };
        self.masks.get_mut(MaskKind::Restricted).poll(frame, problems)
    }
}
