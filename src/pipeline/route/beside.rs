//! Driving on beside an obstacle whose far end is not in sight: beyond a rolling map, the horizon or what is known.

use std::ops::Range;

use super::super::plan::Plan;
use super::patch::{Follower, NoPatch, PatchRules};
use super::tuning::TUNING;
use crate::geometry::{Frame, Pose};
use crate::map::{Obstruction, ObstructionLayer};
use crate::route::RouteEnding;

/// A free line beside the route's.
#[derive(Clone, Copy)]
struct Parallel {
    /// In metres.
    left: f64,
    /// The knot up to which it is free.
    end: usize,
}

impl Follower<'_, '_> {
    /// Leads the path to beside a gap, from where a later plan may see the way back. `None` if that is of no use.
    pub fn pass_beside(&mut self, gap: &Range<usize>) -> Result<Option<RouteEnding>, Box<Plan>> {
        let Some(ending) = self.ending_out_of_sight(gap) else { return Ok(None) };
        let window = &self.window;
        let obstruction =
            window.first_obstructed(gap.clone()).and_then(|it| window.obstruction(it));
        let is_no_obstacle =
            |it: Obstruction| matches!(it.layer, ObstructionLayer::Edge | ObstructionLayer::OneWay);
        if !self.may_pass() || obstruction.is_none_or(is_no_obstacle) {
            return Ok(None);
        }
        let before = window.knot_before(gap.start, TUNING.detour_reaches[1] * self.size());
        let first = if self.is_on_line { before.max(self.knot) } else { self.knot };
        // A vehicle that drives on gets a longer view, and with that a gentler way.
        let is_last_chance = self.request.start.committed.len() <= 1;
        for Parallel { left, end } in self.parallels(gap) {
            let gain = self.window.station(end) - self.window.station(first);
            if !self.is_on_line && gain < TUNING.least_beside * self.size() {
                return Ok(Some(ending));
            }
            let rules = PatchRules {
                width: self.rules.width.max(self.offset()),
                left,
                effort: TUNING.swerve_effort,
            };
            match self.patch(first..end, rules) {
                Ok(patch)
                    if is_last_chance
                        || patch.unsmoothed_length == 0.0
                            && patch.path.path().cusps().is_empty() =>
                {
                    self.add_patch(patch);
                    self.is_on_line = false;
                    return Ok(Some(ending));
                }
                Ok(_) | Err(NoPatch::NoWay) => {}
                Err(NoPatch::Fatal(plan)) => return Err(plan),
            }
        }
        Ok(None)
    }

    /// Those that are worth a search, the best first: the one that the path is on, and the nearest on each side.
    fn parallels(&self, gap: &Range<usize>) -> Vec<Parallel> {
        let step = TUNING.room * self.map().vehicle.width();
        let nearest = |side: f64| {
            let offsets = (1..=TUNING.most_parallels).map(|count| count as f64 * step);
            let mut offsets = offsets.take_while(|metres| metres + step < self.rules.width);
            offsets.find_map(|metres| self.parallel(gap, side * metres))
        };
        let mut parallels: Vec<Parallel> = [1.0, -1.0].into_iter().filter_map(nearest).collect();
        let own = self.window.frame(self.knot).local(self.assembly.end().origin).y;
        if !self.is_on_line {
            parallels.extend(self.parallel(gap, own));
        }
        parallels.sort_by(|a, b| (a.left - own).abs().total_cmp(&(b.left - own).abs()));
        parallels
    }

    /// The line so many metres to the left, if it is free along a gap for as far as can be seen.
    fn parallel(&self, gap: &Range<usize>, left: f64) -> Option<Parallel> {
        let map = self.map();
        let window = &self.window;
        let width = map.vehicle.width();
        let body = map.shape.padded(TUNING.room * width);
        let beside =
            |knot: usize| Frame::new(window.frame(knot).compose(Pose::new(0.0, left, 0.0)));
        let first = if self.is_on_line { gap.start } else { self.knot };
        let last = window.knot_after(first, TUNING.longest_beside * self.size()).min(gap.end);
        let Some(blocked) = (first..=last).find(|&knot| !map.is_pose_free(&body, &beside(knot)))
        else {
            return Some(Parallel { left, end: last });
        };
        let layer = map.blocker(&beside(window.knot_after(blocked, 0.5 * width)))?.layer;
        // Only a parallel that gets abreast of the obstacle is known to miss it.
        let is_abreast =
            !self.is_on_line || window.station(blocked) - window.station(first) >= width;
        let is_unseen = matches!(layer, ObstructionLayer::Edge | ObstructionLayer::Unknown);
        (is_abreast && is_unseen)
            .then_some(Parallel { left, end: blocked.saturating_sub(1).max(first) })
    }
}
