//! Step lengths and cell sizes. They follow from the vehicle, never from the map's cells.

use super::tuning::TUNING;
use crate::map::Map;

/// Each level halves the steps, the closed set's cells and its heading bins.
pub(super) const LEVELS: usize = 8;
pub(super) const FINEST_LEVEL: u8 = LEVELS as u8 - 1;
/// The finest level near obstacles. Finer ones are for a tree whose root is boxed in.
pub(super) const NEAR_OBSTACLE_LEVEL: u8 = 4;
/// Heading bins at level 0.
pub(super) const HEADINGS: u32 = 18;

/// The sizes at level 0, in metres.
#[derive(Debug, Clone, Copy)]
pub(super) struct Resolution {
    /// The length of a motion primitive that turns.
    pub arc: f64,
    /// The length of a straight one, which the tuning numbers call a step.
    pub straight: f64,
    /// The side of a cell of the closed set.
    pub cell: f64,
    /// The vehicle's minimum turning radius.
    pub tightest_radius: f64,
    /// A wider radius for where there is room, which leaves the smoother some lock.
    pub relaxed_radius: f64,
    /// The vehicle's unit for how far is near.
    pub length_scale: f64,
}

impl Resolution {
    pub fn new(map: &Map) -> Self {
        let radius = map.vehicle.length_scale();
        let width = map.shape.scale;
        let turn = TUNING.arc_turn;
        let arc = (TUNING.arc_length * width).clamp(turn.start * radius, turn.end * radius);
        let straight = arc.max(width);
        Self {
            arc,
            straight,
            cell: TUNING.cell * straight,
            tightest_radius: map.vehicle.min_turning_radius(),
            relaxed_radius: TUNING.relaxed_radius * radius,
            length_scale: map.vehicle.length_scale(),
        }
    }
}
