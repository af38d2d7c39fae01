//! What earlier searches have shown of a goal, so that a better path is not sought in vain on every map.

use super::tuning::TUNING;

/// It holds only as long as the obstacle heuristic does: until the goal changes or any passage opens.
///
/// Costs are kept as their excess over that heuristic at the start, which stays alike as the vehicle
/// drives on, and grows when the current path becomes costlier.
#[derive(Default)]
pub(super) struct History {
    /// No path with less excess was found.
    unbeaten: Option<f64>,
}

impl History {
    /// Whether a search for a path below `cost_to_beat` would only repeat an earlier one.
    pub fn rules_out(&mut self, estimate: f64, cost_to_beat: f64) -> bool {
        let excess = cost_to_beat - estimate;
        let Some(unbeaten) = self.unbeaten.as_mut().filter(|unbeaten| excess <= **unbeaten) else {
            return false;
        };
        *unbeaten = unbeaten.min(excess + TUNING.challenge_tolerance * cost_to_beat);
        true
    }

    pub fn note_path(&mut self, estimate: f64, cost: f64) {
        self.unbeaten = Some((1.0 - TUNING.challenge_tolerance) * cost - estimate);
    }

    pub fn note_none_below(&mut self, estimate: f64, cost: f64) {
        self.unbeaten = Some((1.0 + TUNING.challenge_tolerance) * cost - estimate);
    }
}
