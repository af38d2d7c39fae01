//! What a search pays for a turn on the spot.

use std::f64::consts::FRAC_PI_2;

use crate::geometry::{Movement, Segment};
use crate::vehicle::Dynamics;

/// The seconds that a change of gear counts beyond its time, for a vehicle that can turn on the spot. Its yaw rate
/// is what limits it, so backing round a corner would otherwise beat a turn by some tenths of a second.
pub(super) const CUSP_SURCHARGE: f64 = 1.5;

/// In the cost model's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TurnCosts {
    /// Of a radian at the highest yaw rate.
    pub radian: f64,
    /// Of reaching that rate, or of stopping from it.
    ramp: f64,
    /// Of stopping from a drive, or of moving off.
    halt: f64,
    /// Of a radian by which the wheels swing.
    swing: f64,
    lever: f64,
}

impl TurnCosts {
    /// `None` for a vehicle that cannot turn on the spot. `stop` is the cost of stopping and moving off again.
    pub fn new(dynamics: &Dynamics, per_second: f64, stop: f64) -> Option<Self> {
        let turning = &dynamics.during(Movement::TurnLeft).limits;
        dynamics.vehicle.turns_on_the_spot().then(|| Self {
            radian: per_second / turning.forward_speed,
            ramp: 0.5 * per_second * turning.forward_speed / turning.acceleration,
            halt: 0.5 * stop,
            swing: per_second / dynamics.limits.steering_rate,
            lever: dynamics.vehicle.steering.angle_per_curvature(),
        })
    }

    /// Of going from one segment to the next, where at least one is a turn on the spot. It is the same
    /// in both directions of time. A segment of no length stands for a vehicle at rest.
    #[inline]
    pub fn joint(&self, before: Segment, after: Segment) -> f64 {
        let (turn, other) = if before.is_turn() { (before, after) } else { (after, before) };
        if other.is_turn() {
            let goes_on = turn.movement() == other.movement();
            return if goes_on { 0.0 } else { 2.0 * (self.ramp + self.swing * FRAC_PI_2) };
        }
        let halt = if other.length == 0.0 { 0.0 } else { self.halt };
        // A tree that grows backward in time does not know the side of the wheels, so either counts.
        let swung = (other.curvature.abs() * self.lever).min(1.0);
        self.ramp + halt + self.swing * (FRAC_PI_2 - 0.5 * swung)
    }

    /// Of both ends of a turn between two straights.
    pub fn both_joints(&self) -> f64 {
        2.0 * self.joint(Segment::turn_on_the_spot(1.0), Segment::new(0.0, 1.0))
    }
}
