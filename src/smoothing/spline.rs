//! A clothoid spline with a speed at each knot: the smoother's variables.

use nalgebra::{Matrix3x5, Vector3, Vector5};

use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Motion, Point, wrap_angle};
use crate::map::Map;

// The indices of a piece's eight variables. The first five are the state at its first knot: x, y, yaw,
// curvature and speed. The last three are its controls: the next curvature, the next speed and its
// length. Speeds and lengths change by their logarithms, so that they keep their signs.
pub(super) const CURVATURES: [usize; 2] = [3, 5];
pub(super) const SPEEDS: [usize; 2] = [4, 6];
pub(super) const LENGTH: usize = 7;

/// In radians: a piece that bends more is integrated in several steps, so that its end is right to 0.01% of its length.
const STEP_BEND: f64 = 0.15;

#[derive(Debug, Clone, Copy)]
pub(super) struct Knot {
    pub frame: Frame,
    pub curvature: f64,
    /// Never negative.
    pub speed: f64,
}

/// Piece `i` leads from knot `i` to the next. The first piece, the last and one at each cusp have no
/// length: on them only the wheels turn.
#[derive(Debug, Clone)]
pub(super) struct Spline {
    pub knots: Vec<Knot>,
    /// Negative in reverse.
    pub lengths: Vec<f64>,
}

impl Spline {
    /// Knots on `motions`, which the pieces between them only nearly connect.
    pub fn along(
        map: &Map,
        cost_model: &CostModel,
        motions: &[Motion],
        [before, after]: [Boundary; 2],
        fineness: f64,
    ) -> Self {
        let outer = |frame, boundary: Boundary| Knot {
            frame,
            curvature: boundary.steering.unwrap_or(0.0),
            speed: 0.0,
        };
        let mut spline = Self { knots: vec![outer(motions[0].start, before)], lengths: Vec::new() };
        for stroke in Motion::strokes(motions) {
            spline.add_stroke(map, stroke, fineness);
        }
        let last = motions[motions.len() - 1];
        spline.knots.push(outer(last.end, after));
        spline.lengths.push(0.0);
        spline.set_speeds(
            cost_model,
            [before.gear == Some(motions[0].gear()), after.gear == Some(last.gear())],
        );
        spline
    }

    /// Pieces are short near the ends of a stroke, near obstacles and in bends.
    fn add_stroke(&mut self, map: &Map, stroke: &[Motion], fineness: f64) {
        let (low, high) = map.shape.footprint.bounds();
        let usual = (TUNING.piece_radii * map.vehicle.length_scale())
            .min(TUNING.piece_bodies * (high.x - low.x));
        let length: f64 = stroke.iter().map(Motion::length).sum();
        // Bounds the work on a path that is out of all proportion to the vehicle.
        let usual = (usual / fineness).max(length / 2000.0);
        let samples = Motion::sample(stroke, (0.5 * usual).min(length / 4.0));
        let step = length / (samples.len() - 1) as f64;
        let mut counts = vec![0.0];
        for (index, pair) in samples.windows(2).enumerate() {
            let from_end = ((index as f64 + 0.5) * step).min(length - (index as f64 + 0.5) * step);
            let clearance = map.clearance(&map.shape.exact, &pair[0]).max(0.0);
            let piece = (0.5 * usual + TUNING.growth * from_end)
                .min(usual + clearance)
                .min(TUNING.longest_piece * usual);
            let turn = wrap_angle(pair[1].yaw - pair[0].yaw).abs();
            counts.push(counts[index] + (step / piece).max(turn / TUNING.piece_turn));
        }
        let total = counts[counts.len() - 1];
        let pieces = total.max(3.0 * fineness).ceil() as usize;
        // The distances of the knots, and of the middles between them.
        let distances: Vec<f64> = (0..=2 * pieces)
            .map(|half| {
                let count = total * half as f64 / (2 * pieces) as f64;
                let index =
                    counts.partition_point(|&passed| passed < count).clamp(1, counts.len() - 1);
                step * (index as f64
                    - (counts[index] - count) / (counts[index] - counts[index - 1]))
            })
            .collect();
        let frames = Motion::frames_at(stroke, distances.iter().copied());
        let sign = stroke[0].gear().sign();
        for knot in (0..=2 * pieces).step_by(2) {
            // The mean curvature round a knot keeps the headings.
            let from = knot.saturating_sub(1);
            let to = (knot + 1).min(2 * pieces);
            let curvature = sign * wrap_angle(frames[to].yaw - frames[from].yaw)
                / (distances[to] - distances[from]);
            self.knots.push(Knot { frame: frames[knot], curvature, speed: 0.0 });
            self.lengths.push(sign * (distances[knot] - distances[knot.saturating_sub(2)]));
        }
    }

    /// The highest speeds within the limits. `passes` tells at which ends the vehicle does not stop.
    fn set_speeds(&mut self, cost_model: &CostModel, passes: [bool; 2]) {
        let Self { knots, lengths } = self;
        let dynamics = &cost_model.dynamics;
        let last = knots.len() - 2;
        for index in 1..=last {
            let stops = (lengths[index - 1] == 0.0 || lengths[index] == 0.0)
                && !(index == 1 && passes[0] || index == last && passes[1]);
            let gear = Gear::of(lengths[index - 1] + lengths[index]);
            let angle = |knot: usize| dynamics.vehicle.steering_angle(knots[knot].curvature);
            let steerable = |piece: usize| {
                let change = knots[piece + 1].curvature - knots[piece].curvature;
                let by_wheels = dynamics.limits.steering_rate * lengths[piece].abs()
                    / (angle(piece + 1) - angle(piece)).abs();
                by_wheels.min(dynamics.steerable_speed(change / lengths[piece]))
            };
            let moving = [index - 1, index].into_iter().filter(|&piece| lengths[piece] != 0.0);
            let top = moving
                .map(steerable)
                .fold(dynamics.top_speed(gear, knots[index].curvature), f64::min);
            knots[index].speed = if stops { 0.0 } else { top };
        }
        let reach =
            |from: f64, rate: f64, length: f64| (from * from + 2.0 * rate * length.abs()).sqrt();
        for index in 1..last {
            let most = reach(knots[index].speed, dynamics.limits.acceleration, lengths[index]);
            knots[index + 1].speed = knots[index + 1].speed.min(most);
        }
        for index in (1..last).rev() {
            let most = reach(knots[index + 1].speed, dynamics.limits.braking, lengths[index]);
            knots[index].speed = knots[index].speed.min(most);
        }
    }

    pub fn cusps(&self) -> usize {
        self.lengths.iter().filter(|&&length| length == 0.0).count() - 2
    }

    pub fn end(&self) -> &Frame {
        &self.knots[self.lengths.len()].frame
    }

    pub fn motions(&self) -> Vec<Motion> {
        let pieces = self.knots.windows(2).zip(&self.lengths).filter(|(_, length)| **length != 0.0);
        let motion = |(knots, &length): (&[Knot], &f64)| Motion {
            start: knots[0].frame,
            end: knots[1].frame,
            spiral: Spiral::ramp(knots[0].curvature, knots[1].curvature, length),
        };
        pieces.map(motion).collect()
    }

    /// The frame after a `share` of a piece.
    #[inline(always)]
    pub fn frame(&self, piece: usize, share: f64) -> Frame {
        let from = &self.knots[piece];
        let to = &self.knots[piece + 1];
        let change = (to.curvature - from.curvature) * share;
        let length = self.lengths[piece] * share;
        let bend = (change * length).abs()
            * (1.0 + (from.curvature.abs() + to.curvature.abs()) * length.abs());
        if bend < STEP_BEND {
            return from.frame.advance_spiral(from.curvature + 0.5 * change, change, length);
        }
        let steps = (bend / STEP_BEND).sqrt().min(8.0) as u32 + 1;
        let change = change / f64::from(steps);
        let length = length / f64::from(steps);
        (0..steps).fold(from.frame, |at, step| {
            at.advance_spiral(from.curvature + (f64::from(step) + 0.5) * change, change, length)
        })
    }

    /// The derivatives of x, y and yaw at a piece's end, by its first yaw, its two curvatures and its length.
    #[inline]
    pub fn jacobian(&self, piece: usize) -> [Vector3<f64>; 4] {
        let from = &self.knots[piece];
        let to = &self.knots[piece + 1];
        let length = self.lengths[piece];
        let change = to.curvature - from.curvature;
        let turn = (from.curvature + 0.5 * change) * length;
        let skew = change * length / 12.0;
        let chord = to.frame.origin - from.frame.origin;
        let column = |by_turn: f64, by_skew: f64, by_length: f64| {
            let along = by_length
                - turn * (1.0 + turn * turn / 60.0) / 12.0 * by_turn
                - 0.2 * skew * by_skew;
            let moved = chord * along + left(chord) * (0.5 * by_turn - by_skew);
            Vector3::new(moved.x, moved.y, by_turn)
        };
        [
            Vector3::new(-chord.y, chord.x, 1.0),
            column(0.5 * length, -length / 12.0, 0.0),
            column(0.5 * length, length / 12.0, 0.0),
            column(turn, skew, 1.0),
        ]
    }

    /// Becomes `from` with its controls changed by `step` times `direction`, and by `gains` times the
    /// change of each state. That feedback keeps an early change from growing along the path.
    pub fn roll_out(
        &mut self,
        from: &Self,
        direction: &[Vector3<f64>],
        step: f64,
        gains: &[Matrix3x5<f64>],
        lock: f64,
    ) {
        let mut speed_change = 0.0;
        for piece in 0..from.lengths.len() {
            let old = &from.knots[piece];
            let new = &self.knots[piece];
            let moved = new.frame.origin - old.frame.origin;
            let turned = wrap_angle(new.frame.yaw - old.frame.yaw);
            let state =
                Vector5::new(moved.x, moved.y, turned, new.curvature - old.curvature, speed_change);
            let change = direction[piece] * step + gains[piece] * state;
            speed_change = change.y.clamp(-1.0, 1.0);
            let old = &from.knots[piece + 1];
            self.knots[piece + 1].curvature = (old.curvature + change.x).clamp(-lock, lock);
            self.knots[piece + 1].speed = old.speed * growth(speed_change);
            self.lengths[piece] = from.lengths[piece] * growth(change.z.clamp(-1.0, 1.0));
            self.knots[piece + 1].frame = self.frame(piece, 1.0);
        }
    }
}

/// The exponential, to 0.15% between -1 and 1: its Padé approximant. The library's is slower.
#[inline]
fn growth(logarithm: f64) -> f64 {
    let even = 12.0 + logarithm * logarithm;
    (even + 6.0 * logarithm) / (even - 6.0 * logarithm)
}

/// A quarter turn to the left.
#[inline]
pub(super) fn left(vector: Point) -> Point {
    Point::new(-vector.y, vector.x)
}
