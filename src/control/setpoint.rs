//! The speed and the steering that the control laws ask for.

use super::s_curve::AccelerationRange;
use crate::geometry::Gear;
use crate::vehicle::Dynamics;

/// Metres a second below which a speed is what rounding has left of a stop.
const ROUNDING: f64 = 1e-9;

/// What the control laws asked for in the last step. The next step may change it only within `limits.*`.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Setpoint {
    /// Negative in reverse.
    pub speed: f64,
    /// Rate of change of the signed speed.
    pub acceleration: f64,
    pub steering: f64,
}

impl Setpoint {
    /// The accelerations that the next step may have, in the direction of `gear`.
    #[inline]
    pub(super) fn acceleration_range(
        &self,
        dynamics: &Dynamics,
        gear: Gear,
        dt: f64,
    ) -> AccelerationRange {
        let sign = gear.sign();
        AccelerationRange::after(dynamics, self.speed * sign, self.acceleration * sign, dt)
    }

    /// Applies an acceleration in the direction of `gear`. Braking ends at rest, and never reverses.
    #[inline]
    pub(super) fn accelerate(&mut self, acceleration: f64, gear: Gear, dt: f64) {
        let magnitude = self.speed * gear.sign() + acceleration * dt;
        let speed = if magnitude < ROUNDING { 0.0 } else { magnitude * gear.sign() };
        self.acceleration = (speed - self.speed) / dt;
        self.speed = speed;
    }

    /// Slows down within `limits.braking` and `limits.jerk`.
    pub fn brake(&mut self, dynamics: &Dynamics, dt: f64) {
        let gear = Gear::of(self.speed);
        self.accelerate(self.acceleration_range(dynamics, gear, dt).least, gear, dt);
    }

    /// Slows down at `limits.emergency_braking`, with no limit on the jerk.
    pub(super) fn brake_hard(&mut self, dynamics: &Dynamics, dt: f64) {
        self.accelerate(-dynamics.limits.emergency_braking, Gear::of(self.speed), dt);
    }

    /// Whether the speed falls at `limits.emergency_braking`, to within rounding.
    pub(super) fn brakes_hard(&self, dynamics: &Dynamics) -> bool {
        let deceleration = -self.acceleration * self.speed.signum();
        deceleration >= 0.999 * dynamics.limits.emergency_braking
    }
}
