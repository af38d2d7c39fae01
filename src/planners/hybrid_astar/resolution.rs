//! Step lengths and cell sizes. They follow from the vehicle, never from the map's cells.

use crate::map::Map;

/// Each level halves the steps, the closed set's cells and its heading bins.
pub(super) const LEVELS: usize = 8;
/// The finest level near obstacles. Finer ones are for a tree whose root is boxed in.
pub(super) const NEAR_OBSTACLE_LEVEL: u8 = 4;
/// Heading bins at level 0.
pub(super) const HEADINGS: u32 = 18;
/// Cruising turns on a circle this much wider than the tightest, to leave the smoother some lock.
const RELAXED_RADIUS: f64 = 1.06;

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
        let (radius, width) = (map.vehicle.min_turning_radius, map.shape.scale);
        // An arc turns by more than a heading bin, and by at most 40 degrees.
        let arc = (1.3 * width).clamp(0.4 * radius, 0.7 * radius);
        let straight = arc.max(width);
        Self {
            arc,
            straight,
            cell: 0.8 * straight,
            tightest_radius: radius,
            relaxed_radius: RELAXED_RADIUS * radius,
        }
    }
}
