//! How noisy the points of a route are.

use crate::geometry::Point;

/// With fewer samples, what looks like noise may well be the shape that the user has drawn.
const FEWEST_SAMPLES: usize = 8;
/// In length scales: points that are further apart than this say nothing of noise.
const LONGEST_CHORD: f64 = 2.0;
/// The median of a fourth difference of unit noise: 0.6745 times the root of 70.
const MEDIAN_OF_UNIT_NOISE: f64 = 5.64;

/// The signed angle from one direction to another.
pub(super) fn turn(from: Point, to: Point) -> f64 {
    from.perp(&to).atan2(from.dot(&to))
}

/// The standard deviation of each coordinate, in metres. It is estimated from the second differences of
/// the curvature, which are zero on straights, arcs and clothoids. Their median ignores corners.
pub(super) fn noise(positions: impl Iterator<Item = Point>, length_scale: f64) -> f64 {
    let mut positions: Vec<Point> = positions.collect();
    positions.dedup();
    let chords: Vec<Point> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let is_dense =
        |four: &&[Point]| four.iter().all(|it| it.norm() <= LONGEST_CHORD * length_scale);
    let difference = |four: &[Point]| {
        let curvature = |at: usize| {
            2.0 * turn(four[at], four[at + 1]) / (four[at].norm() + four[at + 1].norm())
        };
        (curvature(0) - 2.0 * curvature(1) + curvature(2)).abs() * four[1].norm() * four[2].norm()
    };
    let mut samples: Vec<f64> = chords.windows(4).filter(is_dense).map(difference).collect();
    if samples.len() < FEWEST_SAMPLES {
        return 0.0;
    }
    let middle = samples.len() / 2;
    *samples.select_nth_unstable_by(middle, f64::total_cmp).1 / MEDIAN_OF_UNIT_NOISE
}
