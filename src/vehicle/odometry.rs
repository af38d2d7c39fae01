//! What the vehicle's sensors say of its motion.

use super::kinematics::Vehicle;
use crate::geometry::{Gear, Pose};

/// The vehicle's measured state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Odometry {
    pub pose: Pose,
    /// Along the heading, negative in reverse. 0 where the source has none.
    pub speed: f64,
    /// The front wheels' angle, where it is known.
    pub steering: Option<f64>,
}

impl Odometry {
    /// With the steering that a yaw rate, in radians a second, stands for.
    pub fn new(vehicle: &Vehicle, pose: Pose, speed: f64, yaw_rate: f64) -> Self {
        /// Below this many metres a second, the yaw rate says nothing of the steering.
        const CREEPING: f64 = 0.2;
        let limit = vehicle.max_curvature();
        let steering = (speed.abs() > CREEPING)
            .then(|| vehicle.steering_angle((yaw_rate / speed).clamp(-limit, limit)));
        Self { pose, speed, steering }
    }

    /// The direction of travel; `None` at rest.
    pub fn gear(&self) -> Option<Gear> {
        (self.speed != 0.0).then(|| Gear::of(self.speed))
    }
}
