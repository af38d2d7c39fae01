//! A symmetric matrix that couples each control point with its three neighbours on either side.

use crate::geometry::Point;

/// Entries of a row from the diagonal on: two coordinates of four control points.
const WIDTH: usize = 8;

/// Row `i` holds the entries `(i, i)` to `(i, i + 7)`. Spare rows at the end save bounds tests.
#[derive(Debug, Clone, Default)]
pub(super) struct BandedMatrix {
    rows: Vec<[f64; WIDTH]>,
}

impl BandedMatrix {
    /// Becomes `diagonal` times the identity.
    pub fn reset(&mut self, points: usize, diagonal: f64) {
        let mut row = [0.0; WIDTH];
        row[0] = diagonal;
        self.rows.clear();
        self.rows.resize(2 * points + WIDTH, row);
    }

    /// Adds `weight · v vᵀ`, where `v` is `vector` from the point `first` on, and zero elsewhere.
    #[inline]
    pub fn add<const N: usize>(&mut self, first: usize, vector: &[Point; N], weight: f64) {
        let mut flat = [0.0; 2 * WIDTH];
        for (pair, point) in flat.chunks_exact_mut(2).zip(vector) {
            pair.copy_from_slice(point.as_slice());
        }
        for (index, row) in self.rows[2 * first..][..2 * N].iter_mut().enumerate() {
            let factor = weight * flat[index];
            for column in 0..2 * N {
                row[column] += factor * flat[index + column];
            }
        }
    }

    /// Solves the system by an LDLᵀ factorisation, which overwrites the matrix.
    pub fn solve(&mut self, right: &[Point]) -> Vec<Point> {
        let size = 2 * right.len();
        let mut x: Vec<f64> = right.iter().flat_map(|point| [point.x, point.y]).collect();
        x.resize(size + WIDTH, 0.0);
        for index in 0..size {
            let (pivot, value) = (self.rows[index], x[index]);
            let inverse = 1.0 / pivot[0];
            let factors = pivot.map(|entry| entry * inverse);
            for below in 1..WIDTH {
                for (entry, above) in self.rows[index + below].iter_mut().zip(&pivot[below..]) {
                    *entry -= factors[below] * above;
                }
                x[index + below] -= factors[below] * value;
            }
            (self.rows[index], x[index]) = (factors, value * inverse);
        }
        for index in (0..size).rev() {
            let known = self.rows[index][1..].iter().zip(&x[index + 1..]);
            x[index] -= known.map(|(factor, value)| factor * value).sum::<f64>();
        }
        x[..size].chunks_exact(2).map(|pair| Point::new(pair[0], pair[1])).collect()
    }
}
