//! The masks: grids of their own cell, origin and frame, each of which brings one rule.
//!
//! All kinds are held, placed and watched alike. What a kind means is in `layers.rs`, where the
//! masks are laid over the map.

use std::sync::Arc;

use super::InputError;
use super::stamped::{Held, MapFrame};
use super::stamped_grid::StampedGrid;
use crate::map::Grid;
use crate::messages::OccupancyGrid;
use crate::navigator::WatchedInput;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum MaskKind {
    KeepOut,
    Speed,
    /// Where the RRT must not stop.
    Restricted,
}

impl MaskKind {
    const ALL: [Self; 3] = [Self::KeepOut, Self::Speed, Self::Restricted];

    /// What messages call it.
    fn title(self) -> &'static str {
        match self {
            Self::KeepOut => "the keep-out mask",
            Self::Speed => "the speed mask",
            Self::Restricted => "the restricted mask",
        }
    }

    /// Under this name the navigator is told that the mask cannot be applied.
    pub fn watched_input(self) -> WatchedInput {
        match self {
            Self::KeepOut => WatchedInput::KeepOut,
            Self::Speed => WatchedInput::SpeedMask,
            Self::Restricted => WatchedInput::Restricted,
        }
    }
}

/// The newest message of each kind.
#[derive(Debug)]
pub(super) struct MaskList([Mask; MaskKind::ALL.len()]);

impl Default for MaskList {
    fn default() -> Self {
        Self(MaskKind::ALL.map(|kind| Mask { kind, held: None, refusal: None }))
    }
}

impl MaskList {
    pub fn get_mut(&mut self, kind: MaskKind) -> &mut Mask {
        &mut self.0[kind as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Mask> {
        self.0.iter()
    }
}

#[derive(Debug)]
pub(super) struct Mask {
    pub kind: MaskKind,
    held: Option<Held<StampedGrid>>,
    /// Why the newest message was refused.
    refusal: Option<InputError>,
}

impl Mask {
    pub fn set(&mut self, message: OccupancyGrid) -> Result<(), InputError> {
        let mask = StampedGrid::new(self.kind.title(), message);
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

    /// Has it placed again.
    pub fn renew(&mut self) {
        if let Some(held) = &mut self.held {
            held.renew();
        }
    }

    /// The mask, when it has just been placed.
    pub fn poll(&mut self, map: MapFrame, problems: &mut Vec<InputError>) -> Option<Arc<Grid>> {
        let placed = self.held.as_mut()?.poll(|mask| mask.in_map(map))?;
        placed.map_err(|problem| problems.push(problem)).ok()
    }
}
