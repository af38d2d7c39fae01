//! The error in the vehicle's idea of its pose.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::formats::scenario::Noise;
use crate::geometry::{Pose, wrap_angle};

/// Seconds in which an error is forgotten. A localiser's error wanders; it does not flicker.
const MEMORY: f64 = 1.0;

/// A Gauss-Markov process in each of x, y and yaw.
pub(super) struct Localiser {
    deviations: [f64; 3],
    error: [f64; 3],
    /// An error in x, y and yaw that stays.
    pub bias: [f64; 3],
    random: Pcg64,
}

impl Localiser {
    pub fn new(Noise { position, heading }: Noise, random: Pcg64) -> Self {
        let mut new = Self {
            deviations: [position, position, heading],
            error: [0.0; 3],
            bias: [0.0; 3],
            random,
        };
        new.wander(f64::INFINITY);
        new
    }

    pub fn wander(&mut self, seconds: f64) {
        let kept = (-seconds / MEMORY).exp();
        for (error, deviation) in self.error.iter_mut().zip(self.deviations) {
            let fresh: f64 = self.random.sample(StandardNormal);
            *error = kept * *error + (1.0 - kept * kept).sqrt() * deviation * fresh;
        }
    }

    pub fn measure(&self, pose: Pose) -> Pose {
        let [x, y, yaw] = [0, 1, 2].map(|index| self.error[index] + self.bias[index]);
        Pose::new(pose.x + x, pose.y + y, wrap_angle(pose.yaw + yaw))
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_error_has_the_deviation_that_was_asked_for() {
        let noise = Noise { position: 0.02, heading: 0.0 };
        let mut localiser = Localiser::new(noise, Pcg64::seed_from_u64(1));
        let squares = (0..20_000).map(|_| {
            localiser.wander(0.2);
            localiser.measure(Pose::default()).y.powi(2)
        });
        assert!(((squares.sum::<f64>() / 20_000.0).sqrt() - 0.02).abs() < 0.001);
    }
}
