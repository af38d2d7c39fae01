//! What the lattice finds: spirals from the start to the goal.

use super::control_set::trace;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Path};

/// An edge, a join or a shortcut, in the grid's frame. Each has its own exact ends, so that no error adds up.
#[derive(Debug, Clone)]
pub(super) struct Run {
    pub start: Frame,
    pub end: Frame,
    pub pieces: Vec<Spiral>,
    /// Of driving it, on the map.
    pub cost: f64,
}

impl Run {
    /// None if it changes gear.
    pub fn gear(&self) -> Option<Gear> {
        let gear = self.pieces.first()?.gear();
        self.pieces.iter().all(|piece| piece.gear() == gear).then_some(gear)
    }
}

#[derive(Debug, Clone)]
pub(super) struct Way {
    /// With the changes of gear, and what missing the goal costs.
    pub cost: f64,
    pub runs: Vec<Run>,
}

impl Way {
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
        for run in self.runs.iter().filter(|run| !run.pieces.is_empty()) {
            let mut frames = trace(run.start, &run.pieces, step);
            frames.pop();
            path.append(&Path::new(frames.iter().chain([&run.end]).map(Frame::pose).collect()));
        }
        path
    }
}
