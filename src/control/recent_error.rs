//! Slows a vehicle down that has lately been far off its path, since errors grow with the speed.

use crate::vehicle::Dynamics;

/// Wheelbases of tracking error beyond which the vehicle slows down in proportion.
const USUAL_ERROR: f64 = 0.025;
/// It keeps at least this share of its top speed.
const LEAST_SPEED_SHARE: f64 = 0.3;
/// Wheelbases of driving in which the memory of an error halves.
const HALF_LIFE: f64 = 3.0;

#[derive(Debug, Default)]
pub(super) struct RecentError {
    /// The most metres by which an axle was beside its place, fading.
    peak: f64,
}

impl RecentError {
    /// Takes the `error` after a step of `driven` metres.
    pub fn update(&mut self, dynamics: &Dynamics, driven: f64, error: f64) {
        let wheelbases = driven / dynamics.vehicle.wheelbase();
        let faded = self.peak * (-wheelbases / HALF_LIFE).exp2();
        self.peak = faded.max(error);
    }

    /// The speed at which an error that grows with the speed stays within [`USUAL_ERROR`].
    pub fn speed_limit(&self, dynamics: &Dynamics) -> f64 {
        let share = USUAL_ERROR * dynamics.vehicle.wheelbase() / self.peak;
        dynamics.highest_speed() * share.max(LEAST_SPEED_SHARE)
    }
}
