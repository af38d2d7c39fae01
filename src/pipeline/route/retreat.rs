//! Backing out of a detour that has turned out to be a dead end, to pass the obstacle in another way.

use super::super::plan::Plan;
use super::patch::{Follower, NoPatch};
use super::tuning::TUNING;

impl Follower<'_, '_> {
    /// For a vehicle that cannot go on beside an obstacle: leads the path back to the line before that, and then
    /// round it. Returns whether there is such a way. Otherwise nothing has changed.
    pub fn retreat(&mut self) -> Result<bool, Box<Plan>> {
        let own = self.knot;
        let window = &self.window;
        let has_begun = self.assembly.last_place().station > self.span.begin;
        let soon = window.knot_after(own, self.size());
        let Some(blocked) =
            window.first_obstructed(own..soon).filter(|_| has_begun && self.may_pass())
        else {
            return Ok(false);
        };
        let gap = window.gap_at(blocked);
        let first = window.knot_before(gap.start, TUNING.longest_retreat * self.size());

        self.knot = first;
        self.is_on_line = true;
        // A detour that begins on the first knot would begin where the vehicle is.
        let detour = self
            .detour(&gap)
            .map(|patch| patch.filter(|it| (first + 1..own).contains(&it.pieces.start)));
        self.knot = own;
        self.is_on_line = false;
        let Some(detour) = detour? else { return Ok(false) };
        match self.patch_back(detour.pieces.start) {
            Ok(back) => {
                self.assembly.fall_back_to(self.window.station(detour.pieces.start));
                self.knot = detour.pieces.start;
                self.add_patch(back);
                self.add_patch(detour);
                Ok(true)
            }
            Err(NoPatch::NoWay) => Ok(false),
            Err(NoPatch::Fatal(plan)) => Err(plan),
        }
    }
}
