//! Step lengths and cell sizes. They follow from the vehicle, never from the map's cells.

use super::tuning::TUNING;
use crate::map::Map;

/// Each level halves the steps, the closed set's cells and its heading bins.
pub(super) const LEVELS: usize = 8;
/// The finest level near obstacles. Finer ones are for a tree whose root is boxed in.
pub(super) const NEAR_OBSTACLE_LEVEL: u8 = 4;
/// Heading bins at level 0.
pub(super) const HEADINGS: u32 = 18;

/// The sizes at level 0, in metres.
#[derive(Debug, Clone, Copy)]
pub(super) struct Resolution {
    pub arc: f64,
    pub straight: f64,
    pub cell: f64,
    pub tightest_radius: f64,
    pub relaxed_radius: f64,
}

impl Resolution {
    pub fn new(map: &Map) -> Self {
        let (radius, width) = (map.vehicle.min_turning_radius(), map.shape.scale);
        let [least, most] = TUNING.arc_turn;
        let arc = (TUNING.arc_length * width).clamp(least * radius, most * radius);
        let straight = arc.max(width);
        Self {
            arc,
            straight,
            cell: TUNING.cell * straight,
            tightest_radius: radius,
            relaxed_radius: TUNING.relaxed_radius * radius,
        }
    }
}
