//! A control set (the paper's section 4): the motion primitives that leave a node, which are the same at every node.

use std::f64::consts::TAU;

use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Point, Pose, wrap_angle};

/// A node's column and row, or the difference between two nodes.
pub(crate) type Node = [i32; 2];

/// How the vehicle stands on a node: indices into a set's headings and curvatures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Posture {
    pub heading: usize,
    pub curvature: usize,
}

/// A motion from one node to another, in one gear.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MotionPrimitive {
    pub from: Posture,
    pub to: Posture,
    pub offset: Node,
    /// Never empty. A generated motion is one spiral.
    pub pieces: Vec<Spiral>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ControlSet {
    /// Metres between nodes.
    pub spacing: f64,
    /// In radians.
    pub headings: Vec<f64>,
    /// Ascending, with 0 in the middle.
    pub curvatures: Vec<f64>,
    pub primitives: Vec<MotionPrimitive>,
}

impl MotionPrimitive {
    pub fn gear(&self) -> Gear {
        self.pieces[0].gear()
    }

    pub fn length(&self) -> f64 {
        length(&self.pieces)
    }

    /// The same stretch in the other gear, from its end to its start.
    pub fn backwards(&self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            offset: self.offset.map(|along| -along),
            pieces: backwards(&self.pieces),
        }
    }
}

impl ControlSet {
    /// A motion's frames from the origin, at most `step` metres apart.
    pub fn frames(&self, motion: &MotionPrimitive, step: f64) -> Vec<Frame> {
        trace(self.origin(motion), &motion.pieces, |_| step)
    }

    pub fn origin(&self, motion: &MotionPrimitive) -> Frame {
        Frame::new(Pose::new(0.0, 0.0, self.headings[motion.from.heading]))
    }

    /// Adds each motion once more, driven backwards.
    pub fn add_reversals(&mut self) {
        let reversals: Vec<MotionPrimitive> =
            self.primitives.iter().map(MotionPrimitive::backwards).collect();
        self.primitives.extend(reversals);
    }
}

/// The paper's 16 headings: those of the straight lines to the nodes up to three steps away.
pub(super) fn uneven_headings() -> Vec<f64> {
    let quarter = [0.0, 0.5f64.atan(), 1.0f64.atan(), 2.0f64.atan()];
    (0..16).map(|index| quarter[index % 4] + (index / 4) as f64 * TAU / 4.0).collect()
}

/// The index of the heading nearest to `yaw`.
pub(crate) fn nearest_heading(headings: &[f64], yaw: f64) -> usize {
    let miss = |index: &usize| wrap_angle(headings[*index] - yaw).abs();
    (0..headings.len()).min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(0)
}

#[inline]
pub(crate) fn point([x, y]: Node) -> Point {
    Point::new(f64::from(x), f64::from(y))
}

pub(super) fn length(pieces: &[Spiral]) -> f64 {
    pieces.iter().map(|piece| piece.length.abs()).sum()
}

pub(super) fn backwards(pieces: &[Spiral]) -> Vec<Spiral> {
    pieces.iter().rev().map(Spiral::backwards).collect()
}

/// `start` and the frames along `pieces`, each piece in even steps of at most `step(piece)` metres.
pub(crate) fn trace(start: Frame, pieces: &[Spiral], step: impl Fn(&Spiral) -> f64) -> Vec<Frame> {
    let mut frames = vec![start];
    for piece in pieces {
        let steps = (piece.length.abs() / step(piece) - 1e-9).ceil().max(1.0);
        frames.extend(piece.frames(frames[frames.len() - 1], steps as usize));
    }
    frames
}
