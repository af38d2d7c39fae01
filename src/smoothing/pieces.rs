//! A stretch as splines and raw curves in a row, and evenly spaced poses along them.

use super::spline::MeasuredSpline;
use crate::geometry::{Curve, Frame};

pub(super) enum Piece {
    Smooth(MeasuredSpline),
    Raw(Curve),
}

impl Piece {
    pub fn length(&self) -> f64 {
        match self {
            Self::Smooth(spline) => spline.length(),
            Self::Raw(curve) => curve.length(),
        }
    }
}

/// Frames at most `spacing` apart, from the very start of `curve` to its very end.
pub(super) fn sample(pieces: &[Piece], curve: &Curve, spacing: f64) -> Vec<Frame> {
    let length: f64 = pieces.iter().map(Piece::length).sum();
    let steps = (length / spacing - 1e-9).ceil().max(1.0) as usize;
    let (step, mut passed) = (length / steps as f64, 0.0);
    let mut frames = Vec::with_capacity(steps + 1);
    frames.push(Frame::new(curve.start));
    for piece in pieces {
        let (begin, end) = (passed, passed + piece.length());
        let distances = (frames.len()..steps.min((end / step) as usize + 1))
            .map(|index| index as f64 * step - begin);
        match piece {
            Piece::Smooth(smooth) => {
                frames.extend(smooth.places(distances).map(|place| smooth.spline.frame(&place)))
            }
            Piece::Raw(raw) => frames.extend(raw.frames(distances)),
        }
        passed = end;
    }
    frames.push(Frame::new(curve.end()));
    frames
}
