//! A node of a search tree.

use crate::geometry::{Frame, Segment};
use crate::map::Setback;
use crate::planners::heuristics::CostToGo;

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub frame: Frame,
    /// The motion from its parent, in the direction in which the tree grew. A root has a stand-in that
    /// gives only the gear and the steering at its end of the path.
    pub segment: Segment,
    /// The index of its parent. A root has none.
    pub parent: Option<u32>,
    /// The cost from the root.
    pub cost: f32,
    /// The obstacle heuristic towards the other end.
    pub to_go: CostToGo,
    /// A distance that the body surely keeps from obstacles. It is negative where none is known.
    pub clearance: f32,
    /// What has been reversed along one-way lanes since the root.
    pub setback: Setback,
    /// The metres driven since the vehicle last stopped.
    pub stroke: f32,
    /// The changes of gear since the root.
    pub cusps: u8,
    /// The turns on the spot since the root.
    pub turns: u8,
    /// The resolution level at which it was new.
    pub level: u8,
}

impl Node {
    #[inline]
    pub fn is_root(&self) -> bool {
        self.parent.is_none()
    }

    /// Whether going on along `segment` is a change of gear.
    #[inline]
    pub fn has_cusp_before(&self, segment: Segment) -> bool {
        self.segment.length * segment.length < 0.0 && !self.segment.is_turn()
    }

    /// [`Node::stroke`] at the end of a motion.
    #[inline]
    pub fn stroke_after(&self, segment: Segment) -> f32 {
        if segment.is_turn() {
            return 0.0;
        }
        let before = if self.has_cusp_before(segment) { 0.0 } else { self.stroke };
        before + segment.length.abs() as f32
    }

    /// The child of this node, whose index is `index`, at the end of a motion. The child's clearance,
    /// level and reversing are still its parent's, until the motion has been checked.
    #[inline]
    pub fn child(
        &self,
        index: u32,
        segment: Segment,
        frame: Frame,
        cost: f32,
        to_go: CostToGo,
    ) -> Self {
        let cusps = self.cusps.saturating_add(u8::from(self.has_cusp_before(segment)));
        let turns =
            self.turns.saturating_add(u8::from(segment.is_turn() && !self.segment.is_turn()));
        let stroke = self.stroke_after(segment);
        Self { frame, segment, parent: Some(index), cost, to_go, stroke, cusps, turns, ..*self }
    }
}
