//! How much lock and room a path leaves the controller: the levels that are tried, the most first.

use super::request::{Request, Reserve};
use crate::map::{Envelope, Map};
use crate::params::Parameters;

/// How much one level holds back.
pub(super) struct Level {
    /// The turning radius is wider by this many times `controller.steering_reserve`.
    lock_share: f64,
    /// The least margin, in widths of the vehicle.
    margin: f64,
    /// The most that a search's path may cost, over the path without a reserve.
    pub cost_ratio: f64,
    /// How many times the usual expansions that search gets, for a vehicle that stands without a path. In a
    /// tight place, where a path without room can end in a collision, it takes ten thousand.
    effort: u64,
}

/// Room is worth less than lock, since driving slowly makes up for it.
const LEVELS: [Level; 5] = [
    // These two are for a vehicle that strays. Slow or slipping wheels that have fallen behind in a
    // curve catch up only with the lock that the path leaves them.
    Level { lock_share: 4.0, margin: 0.05, cost_ratio: 1.8, effort: 5 },
    Level { lock_share: 2.2, margin: 0.01, cost_ratio: 1.8, effort: 5 },
    // Any other vehicle begins here.
    Level { lock_share: 1.0, margin: 0.05, cost_ratio: 1.15, effort: 1 },
    Level { lock_share: 1.0, margin: 0.01, cost_ratio: 1.5, effort: 20 },
    Level { lock_share: 0.3, margin: 0.004, cost_ratio: 1.5, effort: 20 },
];
const FIRST_USUAL_LEVEL: usize = 2;
/// The most effort for a vehicle that moves or has a path: some 25 ms a search of Hybrid A*.
const HURRIED_EFFORT: u64 = 5;

/// None for a request or a vehicle that wants no reserve.
pub(super) fn levels(reserve: Option<Reserve>, parameters: &Parameters) -> &'static [Level] {
    match reserve {
        _ if parameters.controller.steering_reserve == 0.0 => &[],
        Some(Reserve::Wide) => &LEVELS,
        Some(Reserve::Usual) => &LEVELS[FIRST_USUAL_LEVEL..],
        None => &[],
    }
}

/// The levels in groups that leave the same lock. The smoother tries each group once.
pub(super) fn by_lock(levels: &[Level]) -> impl Iterator<Item = &[Level]> {
    levels.chunk_by(Level::has_same_lock)
}

impl Level {
    /// `map` and `parameters` are the vehicle's own.
    pub fn envelope(&self, map: &Map, parameters: &Parameters) -> Envelope {
        let own = Envelope::of(parameters);
        let widening = 1.0 + self.lock_share * parameters.controller.steering_reserve;
        Envelope {
            margin: own.margin.max(self.margin * map.vehicle.width()),
            min_turning_radius: own.min_turning_radius * widening,
            ..own
        }
    }

    /// Whether another level leaves as much lock.
    pub fn has_same_lock(&self, other: &Self) -> bool {
        self.lock_share == other.lock_share
    }

    pub fn effort(&self, request: &Request) -> u64 {
        let can_wait = request.start.committed.is_empty() && request.budget.cost_to_beat.is_none();
        if can_wait { self.effort } else { self.effort.min(HURRIED_EFFORT) }
    }
}
