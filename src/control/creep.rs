//! Driving slowly: turning the wheels through `cmd_vel`, and getting past a dead band in speed.
//!
//! A twist steers only while it moves. What the wheels do at zero speed, and within the drive's
//! dead band, depends on the driver, so only time in which the vehicle is seen to move counts.

use crate::vehicle::Dynamics;

/// The default creep, in turning radii a second. From lock to lock it costs a car 0.3 degrees.
const CREEP: f64 = 0.003;
/// Seconds of steering that may be left when the vehicle moves off. Jerk holds it back that long.
const STEERING_LEFT: f64 = 0.15;
/// Seconds beyond the speed's delay after which a vehicle that has not moved is in its dead band.
const STALL_TIME: f64 = 0.4;
/// How fast the estimate of the dead band then grows, in m/s².
const STALL_RAMP: f64 = 0.1;
/// In metres a second. A vehicle that does not move at this command is held by something else.
const MAX_DEAD_BAND: f64 = 0.25;
/// Seconds over which the noise on the measured speed is averaged.
const SMOOTHING: f64 = 0.15;
/// The share of its command at which a vehicle counts as moving.
const MOVING_SHARE: f64 = 0.3;

#[derive(Debug, Default)]
pub(super) struct Creep {
    /// The least and the greatest angle that the wheels may have.
    wheels: [f64; 2],
    /// The last command, and the smoothed speed that was measured in its gear.
    observed: (f64, f64),
    /// Seconds for which a command has not moved the vehicle.
    stalled: f64,
    pub dead_band: f64,
}

impl Creep {
    /// The speed to creep at, for a setting of `controller.creep_speed`.
    pub fn speed(dynamics: &Dynamics, given: f64) -> f64 {
        if given > 0.0 { given } else { CREEP * dynamics.vehicle.min_turning_radius }
    }

    pub fn set_wheels(&mut self, wheels: f64) {
        self.wheels = [wheels; 2];
    }

    /// Seconds of creeping until the wheels are sure to be near `steering`. At most 0 once they are.
    pub fn time_to(&self, dynamics: &Dynamics, steering: f64) -> f64 {
        let [least, most] = self.wheels;
        (steering - least).max(most - steering) / dynamics.limits.steering_rate - STEERING_LEFT
    }

    /// Follows the wheels through a step in which they are sure to obey `steering`.
    pub fn steer(&mut self, dynamics: &Dynamics, steering: f64, dt: f64) {
        let turn = dynamics.limits.steering_rate * dt;
        self.wheels = self.wheels.map(|angle| angle + (steering - angle).clamp(-turn, turn));
    }

    /// Follows them through a step at zero speed, where some drivers hold them and others centre them.
    pub fn stand(&mut self, dynamics: &Dynamics, dt: f64) {
        let [least, most] = self.wheels;
        self.steer(dynamics, 0.0, dt);
        self.wheels = [least.min(self.wheels[0]), most.max(self.wheels[1])];
    }

    /// Takes the speed that is measured while `command` is sent, and says whether that is obeyed.
    pub fn observe(&mut self, command: f64, measured: f64, dt: f64) -> bool {
        // What was seen in the other gear says nothing of this one.
        let before = if command * self.observed.0 > 0.0 { self.observed.1 } else { 0.0 };
        let speed = before + (measured - before) * dt / (SMOOTHING + dt);
        self.observed = (command, speed);
        command != 0.0 && speed * command.signum() > MOVING_SHARE * command.abs().min(MAX_DEAD_BAND)
    }

    /// The command that moves the vehicle at about `speed`, which may take more than that.
    pub fn overcome_dead_band(&mut self, speed: f64, delay: f64, dt: f64) -> f64 {
        let command = speed.abs().max(self.dead_band);
        let stalls = speed != 0.0
            && command < MAX_DEAD_BAND
            && self.observed.1.abs() <= MOVING_SHARE * command;
        self.stalled = if stalls { self.stalled + dt } else { 0.0 };
        if self.stalled > delay + STALL_TIME {
            self.dead_band += STALL_RAMP * dt;
        }
        if speed == 0.0 { 0.0 } else { command.copysign(speed) }
    }
}
