//! A state of the search, and the end that its tree grows from.

use crate::geometry::{Frame, Gear, Segment};
use crate::planners::Way;

/// The parent of a root.
pub(super) const ROOT: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum End {
    #[default]
    Start,
    Goal,
}

impl End {
    pub fn other(self) -> Self {
        if self == Self::Start { Self::Goal } else { Self::Start }
    }

    /// Converts between a segment as the tree grows along it and as the vehicle drives it.
    #[inline]
    pub fn driven(self, segment: Segment) -> Segment {
        if self == Self::Start { segment } else { segment.backwards() }
    }

    #[inline]
    pub fn driven_gear(self, gear: Gear) -> Gear {
        if self == Self::Start { gear } else { gear.opposite() }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub frame: Frame,
    /// As the tree grew along it. For a root, only the gear counts.
    pub segment: Segment,
    pub parent: u32,
    pub cost: f32,
    /// The obstacle heuristic towards the other end.
    pub way: Way,
    /// A distance that the body surely keeps from obstacles, or less than 0.
    pub room: f32,
    pub cusps: u8,
    /// The level at which it was new.
    pub level: u8,
}

impl Node {
    /// The state after a motion that costs `cost` in all. Its room is not known yet.
    #[inline]
    pub fn child(&self, index: u32, segment: Segment, frame: Frame, cost: f32, way: Way) -> Self {
        let cusps = self.cusps.saturating_add(u8::from(self.segment.length * segment.length < 0.0));
        Self { frame, segment, parent: index, cost, way, cusps, ..*self }
    }
}
