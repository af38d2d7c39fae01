//! A node of a search tree.

use crate::geometry::{Frame, Segment};
use crate::map::Reversed;
use crate::planners::heuristics::CostToGo;

/// The parent of a root.
pub(super) const ROOT: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub frame: Frame,
    /// As the tree grew along it. For a root, only the gear counts.
    pub segment: Segment,
    pub parent: u32,
    pub cost: f32,
    /// The obstacle heuristic towards the other end.
    pub to_go: CostToGo,
    /// A distance that the body surely keeps from obstacles, or less than 0.
    pub clearance: f32,
    /// Since the root.
    pub reversed: Reversed,
    pub cusps: u8,
    /// The resolution level at which it was new.
    pub level: u8,
}

impl Node {
    /// The state after a motion that costs `cost` in all. Its clearance is not known yet.
    #[inline]
    pub fn child(
        &self,
        index: u32,
        segment: Segment,
        frame: Frame,
        cost: f32,
        to_go: CostToGo,
    ) -> Self {
        let cusps = self.cusps.saturating_add(u8::from(self.segment.length * segment.length < 0.0));
        Self { frame, segment, parent: index, cost, to_go, cusps, ..*self }
    }
}
