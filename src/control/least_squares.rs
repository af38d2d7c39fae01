//! Linear least squares for a row of points, where each equation names only a few neighbours.

use crate::geometry::Point;

/// The most points that an equation spans.
const BAND: usize = 5;

/// The normal equations for how far each point moves, which stay small at UTM coordinates.
pub(crate) struct LeastSquares {
    points: Vec<Point>,
    /// Each row of the symmetric matrix, from its diagonal on.
    matrix: Vec<[f64; BAND]>,
    right: Vec<Point>,
}

impl LeastSquares {
    pub fn new(points: Vec<Point>) -> Self {
        let count = points.len();
        Self { points, matrix: vec![[0.0; BAND]; count], right: vec![Point::zeros(); count] }
    }

    /// Asks that the points from `first` on, times `factors`, add up to `value`.
    pub fn add(&mut self, first: usize, factors: &[f64], value: Point, weight: f64) {
        let terms = self.points[first..].iter().zip(factors);
        let residual = value - terms.map(|(point, factor)| point * *factor).sum::<Point>();
        for (row, factor) in factors.iter().enumerate() {
            self.right[first + row] += weight * factor * residual;
            for (entry, other) in self.matrix[first + row].iter_mut().zip(&factors[row..]) {
                *entry += weight * factor * other;
            }
        }
    }

    /// By Gaussian elimination. The equations must decide every point.
    pub fn solve(self) -> Vec<Point> {
        let Self { mut points, mut matrix, mut right } = self;
        let count = points.len();
        // The elimination stays within the band.
        for row in 0..count {
            let pivot = matrix[row];
            let value = right[row];
            for below in 1..BAND.min(count - row) {
                let factor = pivot[below] / pivot[0];
                right[row + below] -= factor * value;
                for (entry, other) in matrix[row + below].iter_mut().zip(&pivot[below..]) {
                    *entry -= factor * other;
                }
            }
        }
        // Back substitution, which turns `right` into each point's shift.
        for row in (0..count).rev() {
            let later = right[row + 1..].iter().zip(&matrix[row][1..]);
            let known: Point = later.map(|(shift, entry)| shift * *entry).sum();
            right[row] = (right[row] - known) / matrix[row][0];
            points[row] += right[row];
        }
        points
    }
}
