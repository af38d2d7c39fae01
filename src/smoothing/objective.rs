//! A sum of penalties on a spline, with its gradient and a Gauss-Newton estimate of its Hessian.

use super::band::BandedMatrix;
use crate::geometry::Point;

/// A function of one quantity: its value, and its first and second derivatives.
#[derive(Debug, Clone, Copy)]
pub(super) struct Penalty {
    pub value: f64,
    pub slope: f64,
    pub stiffness: f64,
}

impl Penalty {
    #[inline]
    pub fn square(quantity: f64, weight: f64) -> Self {
        let slope = 2.0 * weight * quantity;
        Self { value: 0.5 * slope * quantity, slope, stiffness: 2.0 * weight }
    }

    /// Nothing from `range` on, and ever steeper as the gap closes. It stays finite, and goes on as
    /// a parabola below zero, so that a spline that begins in violation is led out of it.
    /// `softness` is the share of the range by which the pole lies below zero.
    #[inline]
    pub fn barrier(gap: f64, range: f64, softness: f64, weight: f64) -> Option<Self> {
        (gap < range).then(|| {
            let inverse = 1.0 / (gap.max(0.0) + softness * range);
            let ratio = ((1.0 + softness) * range * inverse).sqrt();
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

#[derive(Debug, Clone, Default)]
pub(super) struct Sum {
    pub value: f64,
    pub gradient: Vec<Point>,
    pub hessian: BandedMatrix,
}

impl Sum {
    /// `damping` keeps the Hessian positive definite whatever is added.
    pub fn reset(&mut self, points: usize, damping: f64) {
        self.value = 0.0;
        self.gradient.clear();
        self.gradient.resize(points, Point::zeros());
        self.hessian.reset(points, damping);
    }

    /// Adds a penalty on a quantity whose gradient is `by_points` from the point `first` on.
    #[inline]
    pub fn add<const N: usize>(&mut self, first: usize, by_points: &[Point; N], penalty: Penalty) {
        self.value += penalty.value;
        for (sum, by_point) in self.gradient[first..][..N].iter_mut().zip(by_points) {
            *sum += by_point * penalty.slope;
        }
        self.hessian.add(first, by_points, penalty.stiffness);
    }
}
