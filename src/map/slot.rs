//! A polygon that the whole body must end in.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use crate::geometry::{Footprint, Frame, Point, Polygon, Pose, wrap_angle};

/// In radians: a body that is turned further from the long side does not stand along it.
const WIDEST_TURN: f64 = FRAC_PI_4;
/// In radians: the widest turn that is sampled. A vehicle that stands more askew looks abandoned.
const WIDEST_SAMPLED_TURN: f64 = 0.3;
/// The steps to each side in which the heading is sampled.
const TURN_STEPS: i32 = 2;
/// Samples lie within this share of the room, clear of rounding.
const SAMPLED_SHARE: f64 = 0.98;

/// A slot with one of the two directions in which the vehicle can stand in it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Slot {
    /// Its place among the slots that were asked for.
    pub index: usize,
    pub polygon: Polygon,
    /// Without its margin, which keeps the body from cells and not from painted lines.
    body: Arc<Footprint>,
    /// What is added to the polygon's heading: nothing, or a half turn.
    flip: f64,
}

impl Slot {
    pub fn new(index: usize, polygon: Polygon, body: Arc<Footprint>, flip: f64) -> Self {
        Self { index, polygon, body, flip }
    }

    /// The rear axle's pose with the body centred, and aligned with the long side.
    pub fn centred(&self) -> Pose {
        self.axle(Pose::default())
    }

    /// Whether the body stands along the slot, and no more than `tolerance` metres outside.
    pub fn contains(&self, axle: Pose, tolerance: f64) -> bool {
        self.turn(axle).abs() <= WIDEST_TURN && self.polygon.holds(&self.body, axle, tolerance)
    }

    /// Where the body is farthest over the outline, and by how many metres.
    pub fn overhang(&self, axle: Pose) -> (Point, f64) {
        let at = Frame::new(axle);
        let outside = self.body.corners().map(|corner| at.point(corner));
        let outside = outside.map(|corner| (corner, self.polygon.distance(corner)));
        let inside = self.polygon.outline().into_iter();
        let inside = inside.map(|corner| (corner, -self.body.signed_distance(at.local(corner)).0));
        outside.chain(inside).fold((at.origin, 0.0), |a, b| if b.1 > a.1 { b } else { a })
    }

    /// The pose turned about the rear axle towards the long side, by no more than `radians`.
    pub fn straightened(&self, axle: Pose, radians: f64) -> Pose {
        Pose { yaw: axle.yaw - self.turn(axle).clamp(-radians, radians), ..axle }
    }

    /// By how many metres the slot is longer (x) and wider (y) than the body. It may be negative.
    pub fn room(&self) -> Point {
        let size = |(low, high): (Point, Point)| high - low;
        size(self.polygon.shape.bounds()) - size(self.body.bounds())
    }

    /// Poses of the rear axle on a grid over the room, in so many `steps` to each side. The one that
    /// moves the body least from the centre is first. Not all of them are within the slot.
    pub fn samples(&self, steps: i32) -> Vec<Pose> {
        let (low, high) = self.body.bounds();
        let half_length = 0.5 * (high.x - low.x);
        let reach = 0.5 * SAMPLED_SHARE * self.room().sup(&Point::zeros());
        let widest_turn = (reach.y / half_length).min(WIDEST_SAMPLED_TURN);
        let shares = |steps: i32| (-steps..=steps).map(move |at| f64::from(at) / f64::from(steps));
        let mut offsets = Vec::new();
        for along in shares(steps) {
            for across in shares(steps) {
                for turn in shares(TURN_STEPS) {
                    offsets.push(Pose::new(along * reach.x, across * reach.y, turn * widest_turn));
                }
            }
        }
        // A turn counts twice what it moves the bumpers, so that a straight pose beats a skew one.
        let shift = |offset: &Pose| offset.position().norm() + 2.0 * offset.yaw.abs() * half_length;
        offsets.sort_by(|a, b| shift(a).total_cmp(&shift(b)));
        offsets.into_iter().map(|offset| self.axle(offset)).collect()
    }

    /// The slot from which a straight of `metres` leads into this one. They are negative in reverse.
    pub fn before_straight(&self, metres: f64) -> Self {
        let mut before = self.clone();
        before.polygon.centre = self.polygon.centre.advance(0.0, -metres * self.flip.cos());
        before
    }

    /// The same slot in the coordinates of a frame.
    pub fn relative_to(&self, frame: &Frame) -> Self {
        Self { polygon: self.polygon.relative_to(frame), ..self.clone() }
    }

    /// The inverse of [`Slot::relative_to`].
    pub fn placed_in(&self, frame: &Frame) -> Self {
        Self { polygon: self.polygon.placed_in(frame), ..self.clone() }
    }

    /// The rear axle's pose when the middle of the body is at an offset from the slot's.
    fn axle(&self, offset: Pose) -> Pose {
        let (low, high) = self.body.bounds();
        let to_axle = -0.5 * (low + high);
        let middle = self.polygon.centre.compose(Pose { yaw: offset.yaw + self.flip, ..offset });
        middle.compose(Pose::new(to_axle.x, to_axle.y, 0.0))
    }

    fn turn(&self, axle: Pose) -> f64 {
        wrap_angle(axle.yaw - self.polygon.centre.yaw - self.flip)
    }
}
