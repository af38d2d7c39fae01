//! The vehicle's shape and kinematics.

use super::Steering;
use crate::geometry::{Footprint, Gear, Movement, Point, Pose};
use crate::params::Parameters;
use crate::params::planning::LEAST_WHEELBASE;

/// What planning needs to know of the vehicle. All of it is relative to the fixed axle's centre.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Vehicle {
    pub steering: Steering,
    pub allow_reverse: bool,
    pub margin: f64,
    /// How far ahead of the rear axle the base frame lies.
    pub base_offset: f64,
    /// The body itself, without the margin.
    pub body: Footprint,
}

impl Vehicle {
    pub fn new(parameters: &Parameters) -> Self {
        let size = &parameters.vehicle;
        let body = match &size.footprint {
            Some(polygon) => polygon.shifted(Point::new(size.base_offset, 0.0)),
            None => {
                let behind = Steering::pose_offset(size);
                let ahead = size.wheelbase - behind;
                // A body of no length is refused, but not before a vehicle is made of it.
                let nose = (ahead + size.front_overhang)
                    .max(LEAST_WHEELBASE - behind - size.rear_overhang);
                Footprint::rectangle(behind + size.rear_overhang, nose, size.width)
            }
        };
        Self {
            steering: Steering::new(size, &body),
            allow_reverse: parameters.allow_reverse,
            margin: size.margin,
            base_offset: size.base_offset,
            body,
        }
    }

    /// How it steers, for a log.
    #[cfg(feature = "ros")]
    pub fn describe_steering(parameters: &Parameters) -> String {
        let size = &parameters.vehicle;
        let turning = match size.turning_radius() {
            0.0 => "that turns on the spot".into(),
            radius => format!("a turning radius of {radius:.2} m"),
        };
        match size.steering {
            crate::params::planning::SteeringKind::Front => turning,
            kind if size.turns_on_the_spot() => format!("{} steering {turning}", kind.name()),
            kind => format!("{} steering and {turning}", kind.name()),
        }
    }

    /// Those that it may drive in.
    pub fn gears(&self) -> &'static [Gear] {
        if self.allow_reverse { &Gear::BOTH } else { &[Gear::Forward] }
    }

    #[inline]
    pub fn max_curvature(&self) -> f64 {
        1.0 / self.min_turning_radius()
    }

    /// See [`Steering::min_turning_radius`].
    #[inline]
    pub fn min_turning_radius(&self) -> f64 {
        self.steering.min_turning_radius()
    }

    #[inline]
    pub fn turns_on_the_spot(&self) -> bool {
        self.steering.turns_on_the_spot()
    }

    /// How far the body moves for each station of a path. On the spot a station is a radian, and a limit
    /// in metres a second holds for the farthest corner.
    pub fn metres_per_station(&self, movement: Movement) -> f64 {
        if movement.is_turn() { self.body.reach() } else { 1.0 }
    }

    /// See [`Steering::length_scale`].
    #[inline]
    pub fn length_scale(&self) -> f64 {
        self.steering.length_scale()
    }

    /// The metres that a swerve takes: the length scale, or the body's length if that is more.
    pub fn manoeuvre_size(&self) -> f64 {
        self.length_scale().max(self.length())
    }

    /// See [`Steering::wheelbase`].
    #[inline]
    pub fn wheelbase(&self) -> f64 {
        self.steering.wheelbase()
    }

    /// The wheels' angle for a curvature.
    pub fn steering_angle(&self, curvature: f64) -> f64 {
        self.steering.angle(curvature)
    }

    /// The angle that users are told for a curvature. A differential vehicle has no wheel to show.
    pub fn real_steering_angle(&self, curvature: f64) -> f64 {
        if self.steering.has_steered_wheels() { self.steering_angle(curvature) } else { 0.0 }
    }

    /// The inverse of [`Vehicle::steering_angle`].
    pub fn curvature(&self, steering_angle: f64) -> f64 {
        self.steering.curvature(steering_angle)
    }

    /// The same for a measured angle, which may be beyond the lock.
    pub fn curvature_within_lock(&self, steering_angle: f64) -> f64 {
        let lock = self.steering_angle(self.max_curvature()).abs();
        self.curvature(steering_angle.clamp(-lock, lock))
    }

    /// Of the body's bounding box, without the margin.
    pub fn width(&self) -> f64 {
        let (low, high) = self.body.bounds();
        high.y - low.y
    }

    /// Of the body's bounding box, without the margin.
    pub fn length(&self) -> f64 {
        let (low, high) = self.body.bounds();
        high.x - low.x
    }

    /// Metres beside its path at which the vehicle has left it.
    pub fn max_deviation(&self, parameters: &Parameters) -> f64 {
        let given = parameters.replanning.max_deviation;
        if given > 0.0 { given } else { self.width() / 3.0 }
    }

    /// The rear axle's pose, from that of the base frame.
    pub fn axle_pose(&self, base: Pose) -> Pose {
        if self.base_offset == 0.0 { base } else { base.advance(0.0, -self.base_offset) }
    }

    /// The base frame's pose, from that of the rear axle.
    pub fn base_pose(&self, axle: Pose) -> Pose {
        if self.base_offset == 0.0 { axle } else { axle.advance(0.0, self.base_offset) }
    }
}
