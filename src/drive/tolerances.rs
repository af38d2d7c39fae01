//! How near to its path a vehicle must be, for each purpose. All follow `replanning.max_deviation`.

use crate::geometry::Pose;
use crate::params::Parameters;
use crate::vehicle::Vehicle;

/// The share of the deviation by which the position of a standing vehicle may jitter.
const POSITION_NOISE: f64 = 0.25;
/// The same for how far its heading swings the front axle.
const HEADING_NOISE: f64 = 0.5;
/// The share of the deviation within which a vehicle at rest has reached a cusp.
const AT_CUSP: f64 = 0.125;
/// Within this many deviations of the path, a vehicle passes a via pose by going by it.
const PASSING: f64 = 3.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tolerances {
    /// Metres beside the path at which the vehicle has left it.
    pub max_deviation: f64,
    /// It turns a heading error into a distance.
    pub wheelbase: f64,
    pub turns_on_the_spot: bool,
}

impl Tolerances {
    pub fn new(vehicle: &Vehicle, parameters: &Parameters) -> Self {
        Self {
            max_deviation: vehicle.max_deviation(parameters),
            wheelbase: vehicle.wheelbase(),
            turns_on_the_spot: vehicle.turns_on_the_spot(),
        }
    }

    /// Metres by which the position of a standing vehicle may jitter.
    pub fn position_noise(&self) -> f64 {
        POSITION_NOISE * self.max_deviation
    }

    /// Metres short of a cusp within which a vehicle at rest has reached it.
    pub fn at_cusp(&self) -> f64 {
        AT_CUSP * self.max_deviation
    }

    /// Metres beside the path within which a vehicle passes the via poses on it.
    pub fn passing(&self) -> f64 {
        PASSING * self.max_deviation
    }

    /// Whether two poses are so alike that they may be readings of a standing vehicle.
    pub fn is_noise(&self, one: Pose, other: Pose) -> bool {
        let swing = self.wheelbase * one.relative_to(other).yaw.abs();
        one.distance(other) <= self.position_noise() && swing <= HEADING_NOISE * self.max_deviation
    }
}
