//! Turning the wheels through `cmd_vel`, by driving slowly.
//!
//! A twist steers only while it moves. What the wheels do at zero speed, and within the drive's
//! dead band, depends on the driver, so only time in which the vehicle is seen to move counts.

use super::calibration::Calibration;
use super::low_pass::low_pass;
use crate::vehicle::Dynamics;

/// The default creep, in length scales a second. From lock to lock it costs a car 0.3 degrees.
const CREEP: f64 = 0.003;
/// Seconds of steering that may be left when the vehicle moves off. The limit on jerk keeps the
/// vehicle nearly at rest for that long.
const STEERING_LEFT: f64 = 0.15;
/// Seconds over which the noise on the measured speed is averaged.
const SMOOTHING: f64 = 0.15;
/// The share of its command at which a vehicle counts as moving.
const MOVING_SHARE: f64 = 0.3;
/// Metres a second at which a vehicle counts as moving whatever its command.
const SURELY_MOVING: f64 = 0.075;

/// What is known of wheels that are steered through twists.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Creep {
    /// The least and the greatest angle that the wheels may have.
    least: f64,
    most: f64,
    /// The last speed that was asked for.
    wanted: f64,
    /// The smoothed speed that was measured since the last change of gear.
    measured: f64,
}

impl Creep {
    /// The speed to creep at, for a setting of `controller.creep_speed`, where 0 asks for the default.
    pub fn speed(dynamics: &Dynamics, given: f64) -> f64 {
        if given > 0.0 { given } else { CREEP * dynamics.vehicle.length_scale() }
    }

    pub fn set_wheels(&mut self, wheels: f64) {
        self.least = wheels;
        self.most = wheels;
    }

    /// The angle nearest to straight that the wheels may have.
    pub fn straightest(&self) -> f64 {
        self.least.max(0.0) + self.most.min(0.0)
    }

    /// Seconds of creeping until the wheels are sure to be near `steering`. At most 0 once they are.
    pub fn time_to(&self, dynamics: &Dynamics, calibration: Calibration, steering: f64) -> f64 {
        let angle = (steering - self.least).max(self.most - steering);
        calibration.turning_time(dynamics, angle) - STEERING_LEFT
    }

    /// Follows the wheels through a step in which they are sure to obey `steering`.
    pub fn steer(&mut self, dynamics: &Dynamics, calibration: Calibration, steering: f64, dt: f64) {
        let lag = calibration.slowness(dynamics);
        self.least = dynamics.steer_with_lag(self.least, steering, lag, dt);
        self.most = dynamics.steer_with_lag(self.most, steering, lag, dt);
    }

    /// Follows the wheels through a step at zero speed, where some drivers hold them and others centre them.
    pub fn stand(&mut self, dynamics: &Dynamics, calibration: Calibration, dt: f64) {
        let lag = calibration.slowness(dynamics);
        let centring = |wheels| dynamics.steer_with_lag(wheels, 0.0, lag, dt);
        self.least = self.least.min(centring(self.least));
        self.most = self.most.max(centring(self.most));
    }

    /// The same for a time in which a driver may have centred the wheels completely.
    pub fn stand_for_long(&mut self) {
        self.may_be_at(0.0);
    }

    /// Allows for wheels that have obeyed a command which the vehicle was not seen to follow.
    pub fn may_be_at(&mut self, wheels: f64) {
        self.least = self.least.min(wheels);
        self.most = self.most.max(wheels);
    }

    /// Takes the speed that is measured while `wanted` is asked for, and says whether the vehicle moves.
    pub fn observe(&mut self, wanted: f64, measured: f64, dt: f64) -> bool {
        // What was seen in the other gear says nothing of this one.
        let before = if wanted * self.wanted > 0.0 { self.measured } else { 0.0 };
        self.measured = low_pass(before, measured, SMOOTHING, dt);
        self.wanted = wanted;
        let enough = (MOVING_SHARE * wanted.abs()).min(SURELY_MOVING);
        wanted != 0.0 && self.measured * wanted.signum() > enough
    }
}
