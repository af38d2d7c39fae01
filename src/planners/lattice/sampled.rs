//! Spirals in a row, prepared for costing and checking on a map: an edge or a connection.

use std::cell::OnceCell;

use super::control_set::{length, trace};
use super::swath::{Raster, Swath};
use crate::cost::CostModel;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Motion, Point};
use crate::map::Shape;

/// Bounds the work for a vehicle whose size is out of all proportion to its turning radius.
const MOST_STEPS: f64 = 256.0;

/// Positions are relative to a node, along the lattice's axes.
pub(super) struct SampledMotion {
    pub pieces: Vec<Spiral>,
    pub length: f64,
    /// Without obstacles.
    pub cost: f64,
    /// From end to end, so close that arcs between them stand for the spirals.
    pub frames: Vec<Frame>,
    /// See [`CostModel::places`].
    pub places: Vec<(Frame, f64)>,
    swath: OnceCell<Swath>,
}

impl SampledMotion {
    /// `stray` is in metres.
    pub fn new(
        start: Frame,
        pieces: Vec<Spiral>,
        cost_model: &CostModel,
        shape: &Shape,
        stray: f64,
    ) -> Self {
        let frames = outline(start, &pieces, shape, stray);
        let length = length(&pieces);

        let motions = Motion::chain(start, pieces.iter().copied());
        let places =
            motions.iter().flat_map(|one| CostModel::places(shape, &one.start, one.spiral));
        Self {
            places: places.collect(),
            cost: cost_model.spirals(&pieces),
            pieces,
            length,
            frames,
            swath: OnceCell::new(),
        }
    }

    pub fn swath(&self, raster: &Raster, shape: &Shape) -> &Swath {
        self.swath.get_or_init(|| {
            let steps = (self.length / raster.cell).ceil().min(4.0 * MOST_STEPS);
            let step = self.length / steps;
            Swath::new(raster, shape, along(&self.frames, step).take(steps as usize), step)
        })
    }

    /// The centre and the half side of a square that holds all that the body sweeps.
    pub fn extent(&self, shape: &Shape) -> (Point, f64) {
        let first = self.frames[0].origin;
        let last = self.frames[self.frames.len() - 1].origin;
        ((first + last) / 2.0, self.length / 2.0 + shape.exact.reach)
    }
}

/// Frames so close that the body strays by at most `stray` metres from the arcs between them.
pub(super) fn outline(start: Frame, pieces: &[Spiral], shape: &Shape, stray: f64) -> Vec<Frame> {
    trace(start, pieces, |piece| {
        // Over a step s the heading differs from an arc's by up to sharpness * s² / 8.
        let lever = shape.exact.reach + 0.05 * piece.length.abs();
        let step = (8.0 * stray / (piece.sharpness() * lever)).sqrt().min(0.5 / piece.peak());
        step.max(piece.length.abs() / MOST_STEPS)
    })
}

/// The frames at half a `step`, one and a half steps and so on, along the arcs between `frames`.
fn along(frames: &[Frame], step: f64) -> impl Iterator<Item = Frame> + '_ {
    let mut index = 0;
    let mut ahead = -0.5 * step;
    std::iter::from_fn(move || {
        ahead += step;
        loop {
            let from = frames.get(index)?;
            let to = frames.get(index + 1)?;
            let chord = to.origin - from.origin;
            let length = chord.norm();
            if ahead <= length || index + 2 == frames.len() {
                let signed = length.copysign(chord.dot(&from.axis));
                let curvature = crate::geometry::wrap_angle(to.yaw - from.yaw) / signed;
                return Some(from.advance(curvature, ahead.copysign(signed)));
            }
            (index, ahead) = (index + 1, ahead - length);
        }
    })
}
