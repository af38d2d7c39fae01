//! What the control laws are told in each step, beside their reference.

use super::calibration::Calibration;
use crate::geometry::Movement;
use crate::params::controller::SteeringLaw;
use crate::vehicle::VehicleState;

/// The vehicle at the moment when the next command will act on its wheels, and how to drive it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Feedback {
    pub(super) vehicle: VehicleState,
    /// Metres, negative in reverse, that the vehicle drives beyond that state before the next command
    /// acts on its speed.
    pub(super) lead: f64,
    pub(super) calibration: Calibration,
    /// The turn on the spot that the vehicle is told to make.
    pub(super) turning: Option<Movement>,
    /// The highest speed to ask for. At 0 the vehicle does not move off.
    pub(super) speed_limit: Option<f64>,
    /// A station to stop at, short of an obstacle.
    pub(super) stop: Option<f64>,
    /// The seconds to spend on the final approach. `None` where the end need not be met precisely.
    pub(super) approach_time: Option<f64>,
    /// Whether the vehicle slows down while its wheels are behind their reference. An edge of the RRT
    /// has no need to.
    pub(super) waits_for_wheels: bool,
    /// The wheels have had all the time that they can need, so the vehicle moves off as they are.
    pub(super) has_waited: bool,
    /// The share of `limits.acceleration` to speed up with.
    pub(super) acceleration_share: f64,
    pub(super) law: SteeringLaw,
}

impl Feedback {
    /// Of a vehicle that is known exactly and obeys at once.
    pub fn exact(vehicle: VehicleState) -> Self {
        Self {
            vehicle,
            lead: 0.0,
            turning: None,
            calibration: Calibration::EXACT,
            speed_limit: None,
            stop: None,
            approach_time: None,
            waits_for_wheels: false,
            has_waited: false,
            acceleration_share: 1.0,
            law: SteeringLaw::Lqr,
        }
    }
}
