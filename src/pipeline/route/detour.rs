//! Choosing where a path leaves its line for a gap, and where it returns.

use std::ops::Range;

use super::super::plan::Plan;
use super::patch::{Follower, NoPatch, Patch, PatchRules};
use super::tuning::TUNING;
use crate::map::ObstructionLayer;
use crate::route::RouteEnding;

/// When the search for a patch has gone far enough.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Enough {
    /// With the first that only swerves, and has room.
    Swerve,
    /// With the second that is found, since a corner without a rounding has no such patch.
    Second,
}

impl Follower<'_, '_> {
    /// The patch for a run of faulty pieces, if there is one within the width.
    pub fn detour(&mut self, gap: &Range<usize>) -> Result<Option<Patch>, Box<Plan>> {
        if self.window.first_obstructed(gap.clone()).is_some() {
            self.best_patch(gap, &TUNING.detour_reaches, Enough::Swerve, self.rules.width)
        } else {
            self.best_patch(
                gap,
                &TUNING.corner_reaches,
                Enough::Second,
                self.rules.width_at_corners(),
            )
        }
    }

    /// Tries patches that reach so many sizes before and after a gap, which may be empty. Those that pass
    /// nothing obstructed may use `room` metres to each side.
    pub fn best_patch(
        &mut self,
        gap: &Range<usize>,
        reaches: &[f64],
        enough: Enough,
        room: f64,
    ) -> Result<Option<Patch>, Box<Plan>> {
        // Shunting would only make up for the view, which a vehicle that drives on gets.
        let stands_beside = !self.is_on_line && self.request.start.committed.len() <= 1;
        let must_swerve =
            enough == Enough::Swerve && !stands_beside && self.ending_out_of_sight(gap).is_some();
        let effort = if must_swerve { TUNING.swerve_effort } else { TUNING.effort };
        let mut found: Vec<Patch> = Vec::new();
        let mut close_swerves = Vec::new();
        let mut tried = Vec::new();
        for reach in reaches {
            let Some(pieces) = self.pieces_round(gap, reach * self.size()) else { continue };
            let is_obstructed = self.window.first_obstructed(pieces.clone()).is_some();
            if tried.contains(&pieces) || is_obstructed && !self.may_pass() {
                continue;
            }
            tried.push(pieces.clone());
            let width = if is_obstructed { self.rules.width.max(self.offset()) } else { room };
            match self.patch(pieces, PatchRules { width, left: 0.0, effort }) {
                Ok(patch) if enough == Enough::Swerve && patch.is_swerve(&self.window) => {
                    if patch.has_room(self.map()) {
                        return Ok(Some(patch));
                    }
                    close_swerves.push(patch);
                }
                Ok(patch) if !must_swerve => found.push(patch),
                Ok(_) | Err(NoPatch::NoWay) => {}
                Err(NoPatch::Fatal(plan)) => return Err(plan),
            }
            if enough == Enough::Second && found.len() == 2 {
                break;
            }
        }
        let cost = |patch: &Patch| {
            let missed =
                self.window.station(patch.pieces.end) - self.window.station(patch.pieces.start);
            self.context.cost(patch.path.poses()) + TUNING.missed_metre * missed
        };
        let choice = if close_swerves.is_empty() { found } else { close_swerves };
        Ok(choice.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))))
    }

    /// The metres from where the path so far ends to the line round its knot.
    pub fn offset(&self) -> f64 {
        let window = &self.window;
        let [first, last] =
            [-1.0, 1.0].map(|side| window.knot_at(window.station(self.knot) + side * self.size()));
        let distances = (first..=last)
            .map(|knot| (self.assembly.end().origin - window.frame(knot).origin).norm());
        distances.fold(f64::INFINITY, f64::min)
    }

    /// The pieces from `reach` metres before a gap to as far after it, with each further gap that would
    /// have no room for its own patch. `None` if they do not end on the line within sight.
    fn pieces_round(&self, gap: &Range<usize>, reach: f64) -> Option<Range<usize>> {
        let window = &self.window;
        let first = if self.is_on_line {
            window.knot_before(gap.start, reach).max(self.knot)
        } else {
            self.knot
        };
        let end = self.end_of_gaps(gap, reach);
        let last = window.knot_after(end, reach);
        let last = window.next_gap(end..last).map_or(last, |unseen| unseen.start);
        let is_cut_off =
            last == window.end() && !window.is_to_end || self.beyond_sight(gap).is_some();
        let is_obstructed = window.first_obstructed(first..last).is_some();
        (!is_cut_off)
            .then(|| if is_obstructed { self.with_room_to_steer(first..last) } else { first..last })
    }

    /// Moves each end outwards that is so near a wall that the body would swing into it, if there is more room soon.
    fn with_room_to_steer(&self, pieces: Range<usize>) -> Range<usize> {
        let map = self.map();
        let window = &self.window;
        let body = map.shape.padded(TUNING.steering_room * map.vehicle.width());
        let has_room = |&knot: &usize| {
            let is_on_gap = window.next_gap(knot..(knot + 1).min(window.end())).is_some();
            !is_on_gap && map.is_pose_free(&body, &window.frame(knot))
        };
        let reach = TUNING.steering_room_reach * self.size();
        let earliest = window.knot_before(pieces.start, reach).max(self.knot);
        let first = (earliest..=pieces.start).rfind(has_room);
        let last = (pieces.end..=window.knot_after(pieces.end, reach)).find(has_room);
        first.unwrap_or(pieces.start)..last.unwrap_or(pieces.end)
    }

    /// Where the gaps end that follow one too closely for patches that `reach` so many metres.
    fn end_of_gaps(&self, gap: &Range<usize>, reach: f64) -> usize {
        let window = &self.window;
        let mut end = gap.end;
        let soon =
            |end: usize| end..window.knot_after(end, 2.0 * reach).max(end + 1).min(window.end());
        while let Some(next) =
            window.next_gap(soon(end)).filter(|next| self.beyond_sight(next).is_none())
        {
            end = next.end;
        }
        end
    }

    /// For a gap that leads out of sight: how a path ends there.
    fn beyond_sight(&self, gap: &Range<usize>) -> Option<RouteEnding> {
        let window = &self.window;
        let extent = self.map().extent();
        let is_far_off_map = |knot: usize| {
            let at = window.frame(knot).origin;
            (-at).max().max((at - extent).max()) > self.rules.width_at_corners()
        };
        if gap.clone().any(is_far_off_map) {
            return Some(RouteEnding::Edge);
        }
        if gap.is_empty() || gap.end < window.end() {
            return None;
        }
        let last = gap.end - 1;
        let layer = window.obstruction(last).map(|it| it.layer);
        if layer == Some(ObstructionLayer::Edge) || !self.map().covers(window.frame(last).origin) {
            return Some(RouteEnding::Edge);
        }
        (!window.is_to_end || layer == Some(ObstructionLayer::Unknown))
            .then_some(RouteEnding::Horizon)
    }

    /// The same for a gap after which too little of the line is in sight to swerve back onto it.
    pub fn ending_out_of_sight(&self, gap: &Range<usize>) -> Option<RouteEnding> {
        let window = &self.window;
        let reach = TUNING.detour_reaches[1] * self.size();
        let end = self.end_of_gaps(gap, reach);
        let last = window.knot_after(end, reach);
        if self.beyond_sight(gap).is_none() && (gap.start..=end).any(|knot| window.is_cusp(knot)) {
            // No swerve leads round a cusp, however long the view is.
            return None;
        }
        let is_cut_off = last == window.end() && !window.is_to_end;
        self.beyond_sight(gap)
            .or_else(|| self.beyond_sight(&window.next_gap(end..last)?))
            .or(is_cut_off.then_some(RouteEnding::Horizon))
    }
}
