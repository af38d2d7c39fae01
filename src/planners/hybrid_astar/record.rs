//! What earlier searches have shown of a goal, so that a better path is not sought in vain on every map.

use crate::planners::Arrival;

/// The share of the cost to beat by which the prospects must improve before another search.
const TOLERANCE: f64 = 0.02;

/// Costs are kept as their excess over the obstacle heuristic at the start. That stays alike as the
/// vehicle drives on, and grows when a shorter way opens or the current path becomes dearer.
#[derive(Default)]
pub(super) struct Record {
    arrivals: Vec<Arrival>,
    /// No path with less excess was found.
    unbeaten: f64,
}

impl Record {
    /// Whether a search for a path below `cost_to_beat` would only repeat an earlier one.
    pub fn rules_out(&mut self, arrivals: &[Arrival], estimate: f64, cost_to_beat: f64) -> bool {
        let excess = cost_to_beat - estimate;
        let is_futile = self.arrivals == arrivals && excess <= self.unbeaten;
        if is_futile {
            self.unbeaten = self.unbeaten.min(excess + TOLERANCE * cost_to_beat);
        }
        is_futile
    }

    pub fn note_path(&mut self, arrivals: &[Arrival], estimate: f64, cost: f64) {
        *self = Self { arrivals: arrivals.to_vec(), unbeaten: (1.0 - TOLERANCE) * cost - estimate };
    }

    pub fn note_none_below(&mut self, arrivals: &[Arrival], estimate: f64, cost: f64) {
        *self = Self { arrivals: arrivals.to_vec(), unbeaten: (1.0 + TOLERANCE) * cost - estimate };
    }
}
