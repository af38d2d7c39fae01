//! What the lattice finds: spirals from the start to the goal.

use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Motion};

/// An edge, a connection or a shortcut, in the grid's frame. Each has its own exact ends, so that no error adds up.
#[derive(Debug, Clone)]
pub(super) struct PathEdge {
    pub start: Frame,
    pub end: Frame,
    pub pieces: Vec<Spiral>,
    /// Of driving it, on the map.
    pub cost: f64,
}

impl PathEdge {
    /// None if it changes gear, or turns on the spot.
    pub fn gear(&self) -> Option<Gear> {
        let first = self.pieces.first()?.movement();
        first.gear().filter(|_| self.pieces.iter().all(|piece| piece.movement() == first))
    }
}

#[derive(Debug, Clone)]
pub(super) struct LatticePath {
    /// With the changes of gear, and what missing the goal costs.
    pub cost: f64,
    pub edges: Vec<PathEdge>,
}

impl LatticePath {
    pub fn motions(&self) -> Vec<Motion> {
        let motions = self.edges.iter().flat_map(|edge| {
            let mut motions = Motion::chain(edge.start, edge.pieces.iter().copied());
            if let Some(last) = motions.last_mut() {
                last.end = edge.end;
            }
            motions
        });
        motions.collect()
    }
}
