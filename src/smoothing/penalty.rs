//! Functions of one quantity, and their sums with a gradient and a Gauss-Newton Hessian. Each lane is one piece.

use super::tuning::TUNING;
use crate::simd::*;

#[derive(Clone, Copy)]
pub(super) struct Penalty<S: Simd> {
    pub value: f32x8<S>,
    pub slope: f32x8<S>,
    /// The second derivative, or more where the function bends nearby. It only shapes the steps.
    pub stiffness: f32x8<S>,
}

impl<S: Simd> Penalty<S> {
    #[inline(always)]
    pub fn square(quantity: f32x8<S>, weight: f32x8<S>) -> Self {
        let half_slope = weight * quantity;
        Self { value: half_slope * quantity, slope: 2.0 * half_slope, stiffness: 2.0 * weight }
    }

    /// The absolute value, with its corner rounded off over `rounding`.
    #[inline(always)]
    pub fn absolute(quantity: f32x8<S>, rounding: f32, weight: f32x8<S>) -> Self {
        let size = (quantity * quantity + rounding * rounding).sqrt();
        let stiffness = weight / size;
        Self { value: weight * (size - rounding), slope: stiffness * quantity, stiffness }
    }

    /// The square of what is above zero. It is stiff a little below zero too, so that steps slow down in time.
    #[inline(always)]
    pub fn excess(quantity: f32x8<S>, weight: f32x8<S>, band: f32) -> Self {
        let nearness = band / (band - quantity.min(0.0));
        Self {
            stiffness: 2.0 * weight * nearness * nearness,
            ..Self::square(quantity.max(0.0), weight)
        }
    }

    /// Nothing from `range` on, and ever steeper as the gap closes. It stays finite, and goes on as
    /// a parabola below zero, so that a path that begins in contact is led out of it.
    #[inline(always)]
    pub fn barrier(gap: f32x8<S>, range: f32x8<S>, weight: f32x8<S>) -> Self {
        let softness = TUNING.softness as f32;
        let weight = only(gap.simd_lt(range), weight);
        let inverse = 1.0 / (gap.max(0.0) + softness * range);
        let ratio = ((1.0 + softness) * range * inverse).sqrt();
        let slope = -0.5 * ratio * inverse;
        let excess = ratio - 1.0 + slope * gap.min(0.0);
        let bend = only(gap.simd_gt(0.0), -1.5 * slope * inverse);
        Self {
            value: weight * excess * excess,
            slope: 2.0 * weight * excess * slope,
            stiffness: 2.0 * weight * (slope * slope + excess * bend),
        }
    }

    /// Both, on the same quantity.
    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slope: self.slope + other.slope,
            stiffness: self.stiffness + other.stiffness,
        }
    }
}

/// A sum of penalties, as a quadratic in `N` variables.
pub(super) struct Quadratic<S: Simd, const N: usize> {
    pub value: f32x8<S>,
    pub gradient: [f32x8<S>; N],
    /// Only the upper triangle is filled.
    pub hessian: [[f32x8<S>; N]; N],
}

impl<S: Simd, const N: usize> Quadratic<S, N> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        let zero = f32x8::splat(simd, 0.0);
        Self { value: zero, gradient: [zero; N], hessian: [[zero; N]; N] }
    }

    /// Adds a penalty on a quantity with these derivatives by these variables, which are in ascending order.
    #[inline(always)]
    pub fn add<const M: usize>(
        &mut self,
        derivatives: [(usize, f32x8<S>); M],
        penalty: Penalty<S>,
    ) {
        self.value += penalty.value;
        for first in 0..M {
            let (row, by_row) = derivatives[first];
            self.gradient[row] += penalty.slope * by_row;
            let stiffness = penalty.stiffness * by_row;
            for &(column, by_column) in &derivatives[first..] {
                self.hessian[row][column] += stiffness * by_column;
            }
        }
    }

    #[inline(always)]
    pub fn second_derivative(&self, row: usize, column: usize) -> f32x8<S> {
        self.hessian[row.min(column)][row.max(column)]
    }
}
