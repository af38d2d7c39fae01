//! What the vehicle's sensors say of its motion.

use super::kinematics::Vehicle;
use crate::geometry::{Gear, Movement, Pose};

/// A vehicle turns on the spot where it turns this many times as sharply as its tightest curve.
const SHARPER_THAN_CURVES: f64 = 2.0;

/// The vehicle's measured state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Odometry {
    pub pose: Pose,
    /// The rate at which it passes the stations of a path. So it is the speed along the heading, negative in
    /// reverse, and on the spot the magnitude of the yaw rate. 0 where the source has none.
    pub speed: f64,
    /// The steered wheels' angle, where it is known.
    pub steering: Option<f64>,
    /// The turn on the spot that the vehicle makes, if it does not drive.
    pub turning: Option<Movement>,
}

impl Odometry {
    /// With the steering that a yaw rate, in radians a second, stands for.
    pub fn new(vehicle: &Vehicle, pose: Pose, speed: f64, yaw_rate: f64) -> Self {
        /// Below this many metres a second, the yaw rate says nothing of the steering.
        const CREEPING: f64 = 0.2;
        let limit = vehicle.max_curvature();
        if vehicle.turns_on_the_spot() && yaw_rate.abs() > SHARPER_THAN_CURVES * limit * speed.abs()
        {
            return Self {
                pose,
                speed: yaw_rate.abs(),
                steering: None,
                turning: Some(Movement::turn(yaw_rate)),
            };
        }
        let steering = (speed.abs() > CREEPING)
            .then(|| vehicle.steering_angle((yaw_rate / speed).clamp(-limit, limit)));
        Self { pose, speed, steering, turning: None }
    }

    /// The same, with a speed of exactly 0 if that is no more than `rest_speed`.
    pub fn with_rest_up_to(self, rest_speed: f64) -> Self {
        if self.speed.abs() <= rest_speed {
            Self { speed: 0.0, turning: None, ..self }
        } else {
            self
        }
    }

    /// What the vehicle does, or would do if it moved.
    pub fn movement(&self) -> Movement {
        Movement::at(self.speed, self.turning)
    }

    /// The direction of travel; `None` at rest, and on the spot.
    pub fn gear(&self) -> Option<Gear> {
        self.movement().gear().filter(|_| self.speed != 0.0)
    }

    /// Metres a second along the heading.
    pub fn linear_speed(&self) -> f64 {
        if self.turning.is_some() { 0.0 } else { self.speed }
    }

    /// Radians a second, as far as they are known.
    pub fn yaw_rate(&self, vehicle: &Vehicle) -> f64 {
        match self.turning {
            Some(turn) => turn.sense() * self.speed,
            None => self.speed * vehicle.curvature(self.steering.unwrap_or(0.0)),
        }
    }

    /// Metres a second. On the spot, those of the body's farthest corner.
    pub fn body_speed(&self, vehicle: &Vehicle) -> f64 {
        self.speed.abs() * vehicle.metres_per_station(self.movement())
    }
}
