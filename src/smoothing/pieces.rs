//! The spline in single precision, for working on eight pieces at once.
//!
//! Positions are taken from a point near each piece, so that they stay exact on a map of any size.

use super::spline::{CURVATURES, LENGTH, Spline};
use crate::geometry::Point;
use crate::simd::*;

/// A point or a direction in each lane.
#[derive(Clone, Copy)]
pub(super) struct Points<S: Simd> {
    pub x: f32x8<S>,
    pub y: f32x8<S>,
}

impl<S: Simd> Points<S> {
    #[inline(always)]
    pub fn load(simd: S, [x, y]: &[Lanes; 2]) -> Self {
        Self { x: f32x8::load_array(simd, *x), y: f32x8::load_array(simd, *y) }
    }

    #[inline(always)]
    pub fn splat(simd: S, point: Point) -> Self {
        Self { x: f32x8::splat(simd, point.x as f32), y: f32x8::splat(simd, point.y as f32) }
    }

    #[inline(always)]
    pub fn select(mask: mask32x8<S>, chosen: Self, other: Self) -> Self {
        Self { x: mask.select(chosen.x, other.x), y: mask.select(chosen.y, other.y) }
    }

    /// Turned by the angle of `by`, and scaled by its length.
    #[inline(always)]
    pub fn rotated(self, by: Self) -> Self {
        Self { x: by.x * self.x - by.y * self.y, y: by.y * self.x + by.x * self.y }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x8<S> {
        self.x * other.x + self.y * other.y
    }

    #[inline(always)]
    pub fn perp(self, other: Self) -> f32x8<S> {
        self.x * other.y - self.y * other.x
    }
}

impl<S: Simd> std::ops::Add for Points<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl<S: Simd> std::ops::Sub for Points<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

/// One list for each quantity, with an entry for each knot and the piece that begins there. Zeros fill them up.
#[derive(Default)]
pub(super) struct Columns {
    curvatures: Vec<f32>,
    speeds: Vec<f32>,
    lengths: Vec<f32>,
    axes: [Vec<f32>; 2],
    chords: [Vec<f32>; 2],
}

impl Columns {
    pub fn fill(&mut self, spline: &Spline) {
        let count = spline.lengths.len().next_multiple_of(LANES) + 1;
        let fill = |column: &mut Vec<f32>, value: &mut dyn FnMut(&mut [f32])| {
            column.resize(count, 0.0);
            value(column);
        };
        let Spline { knots, lengths } = spline;
        fill(&mut self.curvatures, &mut |to| narrow(to, knots.iter().map(|it| it.curvature)));
        fill(&mut self.speeds, &mut |to| narrow(to, knots.iter().map(|it| it.speed)));
        fill(&mut self.lengths, &mut |to| narrow(to, lengths.iter().copied()));
        for side in 0..2 {
            let axes = knots.iter().map(|it| it.frame.axis[side]);
            let chords =
                knots.windows(2).map(|it| it[1].frame.origin[side] - it[0].frame.origin[side]);
            fill(&mut self.axes[side], &mut |to| narrow(to, axes.clone()));
            fill(&mut self.chords[side], &mut |to| narrow(to, chords.clone()));
        }
    }

    /// The eight pieces from the one at `first` on.
    #[inline(always)]
    pub fn pieces<S: Simd>(&self, simd: S, first: usize) -> Pieces<S> {
        let next = first + 1;
        let signed_length = load(simd, &self.lengths, first);
        let length = signed_length.abs();
        let moves = length.simd_gt(0.0);
        Pieces {
            curvatures: [load(simd, &self.curvatures, first), load(simd, &self.curvatures, next)],
            speeds: [load(simd, &self.speeds, first), load(simd, &self.speeds, next)],
            axes: [load_points(simd, &self.axes, first), load_points(simd, &self.axes, next)],
            chord: load_points(simd, &self.chords, first),
            signed_length,
            length,
            per_length: only(moves, 1.0 / length),
            moves,
            ends_in_reverse: (signed_length + load(simd, &self.lengths, next)).simd_lt(0.0),
        }
    }
}

fn narrow(column: &mut [f32], values: impl Iterator<Item = f64>) {
    column.iter_mut().zip(values).for_each(|(single, double)| *single = double as f32);
}

#[inline(always)]
fn load<S: Simd>(simd: S, column: &[f32], first: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &column[first..first + LANES])
}

#[inline(always)]
fn load_points<S: Simd>(simd: S, [x, y]: &[Vec<f32>; 2], first: usize) -> Points<S> {
    Points { x: load(simd, x, first), y: load(simd, y, first) }
}

/// Eight pieces in a row. A pair is for the first knot and the second.
pub(super) struct Pieces<S: Simd> {
    pub curvatures: [f32x8<S>; 2],
    pub speeds: [f32x8<S>; 2],
    pub axes: [Points<S>; 2],
    /// From the first knot to the second.
    pub chord: Points<S>,
    /// Negative in reverse.
    pub signed_length: f32x8<S>,
    pub length: f32x8<S>,
    /// Zero for a piece of no length.
    pub per_length: f32x8<S>,
    pub moves: mask32x8<S>,
    /// Whether the second knot belongs to a stroke in reverse.
    pub ends_in_reverse: mask32x8<S>,
}

/// A pose on each piece.
pub(super) struct Poses<S: Simd> {
    /// From the piece's first knot.
    pub chord: Points<S>,
    pub axis: Points<S>,
}

/// The variables of a piece that move a pose on it, besides x and y.
pub(super) const BENDING_VARIABLES: [usize; 4] = [2, CURVATURES[0], CURVATURES[1], LENGTH];

impl<S: Simd> Pieces<S> {
    #[inline(always)]
    pub fn ends(&self) -> Poses<S> {
        Poses { chord: self.chord, axis: self.axes[1] }
    }

    /// The poses after a share of each piece, as [`Frame::advance_spiral`](crate::geometry::Frame::advance_spiral) has them.
    #[inline(always)]
    pub fn at(&self, share: f32x8<S>) -> Poses<S> {
        let length = self.signed_length * share;
        let change = (self.curvatures[1] - self.curvatures[0]) * share;
        let half_turn = 0.5 * (self.curvatures[0] + 0.5 * change) * length;
        // Taylor's series are right to 0.0001 up to a half turn of one radian, which no free piece comes near.
        let square = (half_turn * half_turn).min(4.0);
        let sinc = 1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0)));
        let cos = 1.0 - square * (0.5 - square * (1.0 / 24.0 - square * (1.0 / 720.0)));
        let half = Points { x: cos, y: sinc * half_turn };
        let middle = self.axes[0].rotated(half);
        let skew = change * length * (1.0 / 12.0);
        let arc = length * sinc;
        let chord = middle.rotated(Points { x: arc * (1.0 - 0.6 * skew * skew), y: -arc * skew });
        Poses { chord, axis: middle.rotated(half) }
    }

    /// The derivatives of x, y and yaw after a share of each piece, by each of [`BENDING_VARIABLES`].
    /// It is [`Spline::jacobian`] for eight pieces.
    #[inline(always)]
    pub fn jacobian(&self, share: f32x8<S>, chord: Points<S>) -> [[f32x8<S>; 3]; 4] {
        let length = self.signed_length * share;
        let change = (self.curvatures[1] - self.curvatures[0]) * share;
        let turn = (self.curvatures[0] + 0.5 * change) * length;
        let skew = change * length * (1.0 / 12.0);
        let shortening = turn * (1.0 + turn * turn * (1.0 / 60.0)) * (1.0 / 12.0);
        let late = length * share;
        let zero = f32x8::splat(share.simd, 0.0);
        let effects = [
            [length - 0.5 * late, late * (-1.0 / 12.0), zero],
            [0.5 * late, late * (1.0 / 12.0), zero],
            [turn, skew, zero + 1.0],
        ];
        let mut columns = [[-chord.y, chord.x, zero + 1.0]; 4];
        for (index, [by_turn, by_skew, by_length]) in effects.into_iter().enumerate() {
            let along = by_length - shortening * by_turn - 0.2 * skew * by_skew;
            let moved = chord.rotated(Points { x: along, y: 0.5 * by_turn - by_skew });
            columns[index + 1] = [moved.x, moved.y, by_turn];
        }
        columns
    }
}
