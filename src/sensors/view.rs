//! What one message of a sensor can tell of a place.

use super::window::Window;
use crate::geometry::{Point, Pose};

/// Metres by which a measured range may be off. Makers state 2 to 3 cm.
pub(super) const RANGE_NOISE: f64 = 0.05;
/// Metres by which a ray may pass above or below a thin mark, and still clear it.
const HEIGHT_TOLERANCE: f64 = 0.03;

/// What a message shows of the place of a mark that it has not hit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sight {
    /// A ray has passed through it.
    Free,
    /// The sensor looks there, and shows neither a hit nor free space.
    InView,
    /// It is hidden, too near, or outside the field of view.
    Blind,
}

/// Metres above the base frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Heights {
    pub low: f64,
    pub high: f64,
}

impl Heights {
    pub fn at(height: f64) -> Self {
        Self { low: height, high: height }
    }

    pub fn with(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn middle(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    /// The heights at which a ray shows that what was hit at these has gone. They keep off both
    /// ends, since a lidar's ring slips over the top of a low obstacle as the vehicle comes nearer.
    pub fn to_clear(self) -> Self {
        let half = (0.5 * (self.high - self.low) - HEIGHT_TOLERANCE).max(HEIGHT_TOLERANCE);
        Self { low: self.middle() - half, high: self.middle() + half }
    }
}

/// A message, placed on the vehicle. Points are in the base frame.
pub(super) trait View {
    /// Of a mark. One that a local map has made has no heights.
    fn sight(&self, point: Point, heights: Option<Heights>) -> Sight;

    /// Frees the ground that the message shows to be free.
    fn reveal(&self, window: &mut Window, base: Pose);
}
