//! What earlier searches have shown of a goal, so that a better path is not sought in vain on every map.

use super::tuning::TUNING;
use crate::planners::{Failure, Query, Status};

/// The history holds only as long as the obstacle heuristic does: until the goal changes or any passage opens.
///
/// A cost is kept as its excess over that heuristic at the start. The excess stays much the same as the
/// vehicle drives on, and grows when the current path becomes costlier.
#[derive(Default)]
pub(super) struct History {
    /// The obstacle heuristic at the start of the present query. Without that heuristic nothing is noted.
    estimate: Option<f64>,
    /// No search has found a path with less excess than this.
    unbeaten_excess: Option<f64>,
}

impl History {
    pub fn begin_query(&mut self, estimate: f64, is_heuristic_reused: bool) {
        self.estimate = Some(estimate);
        if !is_heuristic_reused {
            self.unbeaten_excess = None;
        }
    }

    /// Whether a search for a path below the query's cost to beat would only repeat an earlier one.
    /// A query that names its effort needs such a path, and is never ruled out.
    pub fn rules_out(&mut self, query: &Query) -> bool {
        let (Some(estimate), Some(unbeaten)) = (self.estimate, self.unbeaten_excess) else {
            return false;
        };
        let excess = query.cost_to_beat - estimate;
        let is_ruled_out = query.effort.is_none() && excess <= unbeaten;
        if is_ruled_out {
            // The excess shrinks as the vehicle gets on. Follow it down, so that a later rise is noticed.
            let tolerated = excess + TUNING.challenge_tolerance * query.cost_to_beat;
            self.unbeaten_excess = Some(unbeaten.min(tolerated));
        }
        is_ruled_out
    }

    /// `outcome` has the cost of the path that was found.
    pub fn note_outcome(&mut self, query: &Query, outcome: Result<f64, &Failure>) {
        let Some(estimate) = self.estimate else { return };
        let unbeaten_cost = match outcome {
            Ok(cost) => (1.0 - TUNING.challenge_tolerance) * cost,
            Err(failure) if failure.status == Status::NoPath && query.cost_to_beat.is_finite() => {
                (1.0 + TUNING.challenge_tolerance) * query.cost_to_beat
            }
            Err(_) => return,
        };
        self.unbeaten_excess = Some(unbeaten_cost - estimate);
    }
}
