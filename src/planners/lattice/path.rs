//! What the lattice finds: spirals from the start to the goal.

use super::control_set::trace;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Path};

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
    /// None if it changes gear.
    pub fn gear(&self) -> Option<Gear> {
        let gear = self.pieces.first()?.gear();
        self.pieces.iter().all(|piece| piece.gear() == gear).then_some(gear)
    }
}

#[derive(Debug, Clone)]
pub(super) struct LatticePath {
    /// With the changes of gear, and what missing the goal costs.
    pub cost: f64,
    pub edges: Vec<PathEdge>,
}

impl LatticePath {
    /// Poses so close that arcs between them stand for the spirals in a path with this `spacing`.
    pub fn path(&self, spacing: f64) -> Path {
        let step = |piece: &Spiral| {
            if piece.peak() < 1e-9 {
                f64::MAX
            } else {
                (spacing / 2.0).min(piece.length.abs() / 8.0)
            }
        };
        let mut path = Path::default();
        for edge in self.edges.iter().filter(|edge| !edge.pieces.is_empty()) {
            let mut frames = trace(edge.start, &edge.pieces, step);
            frames.pop();
            path.append(&Path::new(frames.iter().chain([&edge.end]).map(Frame::pose).collect()));
        }
        path
    }
}
