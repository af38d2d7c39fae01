//! The room that branches keep from blocked cells.

use super::TUNING;
use crate::geometry::{Frame, Point};
use crate::map::{Body, Map};

/// Why a state is tested. One that is in the tree already is held to less, so that a small change
/// in the world, or rounding, does not cut it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Expand,
    Recheck,
    /// The closed loop of a whole trajectory, which is held to no clearance from moving obstacles.
    Predict,
}

/// The padded body for each [`Purpose`].
struct Padded([Body; 2]);

impl Padded {
    fn new(map: &Map, padding: f64) -> Self {
        Self([padding, 0.5 * padding].map(|padding| map.shape.padded(padding)))
    }
}

/// One padding for the whole map, and less around a start or a goal that has no room for it.
pub(super) struct Margins {
    pub padding: f64,
    usual: Padded,
    tight: Vec<(Point, Padded)>,
    /// How far from a tight place its padding holds.
    reach: f64,
}

impl Margins {
    pub fn new(map: &Map, padding: f64, ends: &[Frame]) -> Self {
        // A padded body is tested only to half of its padding.
        let fits =
            |padding: f64, at: &Frame| map.is_pose_free(&map.shape.padded(1.5 * padding), at);
        let mut tight: Vec<(f64, Point)> = Vec::new();
        for end in ends.iter().filter(|end| !fits(padding, end)) {
            let mut halved = (1..6).map(|halvings| padding / f64::from(1 << halvings));
            tight.push((halved.find(|&padding| fits(padding, end)).unwrap_or(0.0), end.origin));
        }
        tight.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self {
            padding,
            usual: Padded::new(map, padding),
            tight: tight.into_iter().map(|(padding, at)| (at, Padded::new(map, padding))).collect(),
            reach: TUNING.tight_reach * map.shape.footprint.reach(),
        }
    }

    /// It holds each body that [`Margins::body`] gives.
    #[inline]
    pub fn widest_body(&self) -> &Body {
        &self.usual.0[0]
    }

    #[inline]
    pub fn body(&self, at: Point, purpose: Purpose) -> &Body {
        let near = self.tight.iter().find(|(place, _)| (place - at).norm() < self.reach);
        &near.map_or(&self.usual, |(_, padded)| padded).0[usize::from(purpose != Purpose::Expand)]
    }
}
