//! The forward and the backward pass of time-optimal path parametrisation.
//!
//! Both take the highest speed that is allowed at each of a row of places, and lower it to what the
//! vehicle can drive. After both, in either order, the speeds are the fastest within all the limits.
//!
//! The speeds are squared. A constant acceleration changes the square in proportion to the distance,
//! so the passes need no square root. `length(index)` is the metres from that place to the next, and
//! the limit on the change of speed is given for each such stretch.

use crate::simd::lesser;

/// Lowers each squared speed to what the vehicle can reach from the place before.
#[inline]
pub(crate) fn forward_pass(
    squares: &mut [f64],
    acceleration: impl Fn(usize) -> f64,
    length: impl Fn(usize) -> f64,
) {
    for index in 1..squares.len() {
        let reachable = squares[index - 1] + 2.0 * acceleration(index - 1) * length(index - 1);
        squares[index] = lesser(reachable, squares[index]);
    }
}

/// Lowers each squared speed to one from which the vehicle can brake for the place after.
#[inline]
pub(crate) fn backward_pass(
    squares: &mut [f64],
    braking: impl Fn(usize) -> f64,
    length: impl Fn(usize) -> f64,
) {
    for index in (1..squares.len()).rev() {
        let stoppable = squares[index] + 2.0 * braking(index - 1) * length(index - 1);
        squares[index - 1] = lesser(stoppable, squares[index - 1]);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn each_speed_is_the_highest_that_the_limit_of_every_place_allows(
            places in prop::collection::vec((0.0..9.0f64, 0.0..2.0f64), 0..20),
            acceleration in 0.1..3.0f64,
            braking in 0.1..3.0f64,
        ) {
            let (limits, lengths): (Vec<f64>, Vec<f64>) = places.into_iter().unzip();
            let mut squares = limits.clone();
            forward_pass(&mut squares, |_| acceleration, |index| lengths[index]);
            backward_pass(&mut squares, |_| braking, |index| lengths[index]);

            let station = |index: usize| lengths[..index].iter().sum::<f64>();
            for (index, square) in squares.into_iter().enumerate() {
                let allowed_by = |other: usize| {
                    let rate = if other < index { acceleration } else { braking };
                    limits[other] + 2.0 * rate * (station(index) - station(other)).abs()
                };
                let highest = (0..limits.len()).map(allowed_by).fold(f64::INFINITY, f64::min);
                prop_assert!((square - highest).abs() < 1e-9);
            }
        }
    }
}
