//! Step lengths and cell sizes. They follow from the vehicle, never from the map's cells.

use crate::map::Map;

/// Each level halves the steps, the closed set's cells and its heading bins.
pub(super) const LEVELS: usize = 6;
/// The finest level near obstacles. Finer ones are for a vehicle that is boxed in at both ends.
pub(super) const HEMMED_LEVEL: u8 = 3;
/// Heading bins at level 0.
pub(super) const HEADINGS: u32 = 36;
/// Level 0 turns on a circle this much wider than the tightest, which leaves the smoother some lock.
const RELAXED_RADIUS: f64 = 1.1;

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
        // An arc turns by more than a heading bin, and by less than 30 degrees.
        let arc = (0.7 * width).clamp(0.2 * radius, 0.5 * radius);
        let straight = arc.max(0.5 * width);
        Self {
            arc,
            straight,
            cell: 0.7 * straight,
            tightest_radius: radius,
            relaxed_radius: RELAXED_RADIUS * radius,
        }
    }
}
