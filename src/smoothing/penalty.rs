//! Functions of one quantity, and their sums with a gradient and a Gauss-Newton Hessian.

use nalgebra::{SMatrix, SVector};

use super::tuning::TUNING;

#[derive(Debug, Clone, Copy)]
pub(super) struct Penalty {
    pub value: f64,
    pub slope: f64,
    /// The second derivative, or more where the function bends nearby. It only shapes the steps.
    pub stiffness: f64,
}

impl Penalty {
    #[inline]
    pub fn square(quantity: f64, weight: f64) -> Self {
        let slope = 2.0 * weight * quantity;
        Self { value: 0.5 * slope * quantity, slope, stiffness: 2.0 * weight }
    }

    /// The absolute value, with its corner rounded off over `rounding`.
    #[inline]
    pub fn absolute(quantity: f64, rounding: f64, weight: f64) -> Self {
        let size = (quantity * quantity + rounding * rounding).sqrt();
        let stiffness = weight / size;
        Self { value: weight * (size - rounding), slope: stiffness * quantity, stiffness }
    }

    /// The square of what is above zero. It is stiff a little below zero too, so that steps slow down in time.
    #[inline]
    pub fn excess(quantity: f64, weight: f64, band: f64) -> Self {
        let nearness = band / (band - quantity.min(0.0));
        Self {
            stiffness: 2.0 * weight * nearness * nearness,
            ..Self::square(quantity.max(0.0), weight)
        }
    }

    /// Nothing from `range` on, and ever steeper as the gap closes. It stays finite, and goes on as
    /// a parabola below zero, so that a path that begins in contact is led out of it.
    #[inline]
    pub fn barrier(gap: f64, range: f64, weight: f64) -> Option<Self> {
        (gap < range).then(|| {
            let inverse = 1.0 / (gap.max(0.0) + TUNING.softness * range);
            let ratio = ((1.0 + TUNING.softness) * range * inverse).sqrt();
            let slope = -0.5 * ratio * inverse;
            let excess = ratio - 1.0 + slope * gap.min(0.0);
            let bend = if gap > 0.0 { -1.5 * slope * inverse } else { 0.0 };
            Self {
                value: weight * excess * excess,
                slope: 2.0 * weight * excess * slope,
                stiffness: 2.0 * weight * (slope * slope + excess * bend),
            }
        })
    }
}

/// A sum of penalties, as a quadratic in `N` variables.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quadratic<const N: usize> {
    pub value: f64,
    pub gradient: SVector<f64, N>,
    pub hessian: SMatrix<f64, N, N>,
}

impl<const N: usize> Quadratic<N> {
    #[inline]
    pub fn zero() -> Self {
        Self { value: 0.0, gradient: SVector::zeros(), hessian: SMatrix::zeros() }
    }

    /// Adds a penalty on a quantity with these derivatives by these variables.
    #[inline(always)]
    pub fn add<const M: usize>(&mut self, derivatives: [(usize, f64); M], penalty: Penalty) {
        self.value += penalty.value;
        for (column, by_column) in derivatives {
            self.gradient[column] += penalty.slope * by_column;
            for (row, by_row) in derivatives {
                self.hessian[(row, column)] += penalty.stiffness * by_column * by_row;
            }
        }
    }
}
