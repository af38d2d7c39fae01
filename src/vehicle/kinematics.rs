//! The vehicle's shape and kinematics.

use crate::geometry::{Footprint, Gear, Point, Pose};
use crate::params::Parameters;

/// What planning needs to know of the vehicle. All of it is relative to the rear axle's centre.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Vehicle {
    pub wheelbase: f64,
    pub min_turning_radius: f64,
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
            None => Footprint::rectangle(
                size.rear_overhang,
                size.wheelbase + size.front_overhang,
                size.width,
            ),
        };
        Self {
            wheelbase: size.wheelbase,
            min_turning_radius: size.min_turning_radius,
            allow_reverse: parameters.allow_reverse,
            margin: size.margin,
            base_offset: size.base_offset,
            body,
        }
    }

    /// Those that it may drive in.
    pub fn gears(&self) -> &'static [Gear] {
        &Gear::BOTH[..1 + usize::from(self.allow_reverse)]
    }

    #[inline]
    pub fn max_curvature(&self) -> f64 {
        1.0 / self.min_turning_radius
    }

    /// The bicycle model's front wheel angle for a curvature.
    pub fn steering_angle(&self, curvature: f64) -> f64 {
        (curvature * self.wheelbase).atan()
    }

    /// The inverse of [`Vehicle::steering_angle`].
    pub fn curvature(&self, steering_angle: f64) -> f64 {
        steering_angle.tan() / self.wheelbase
    }

    /// Metres beside its path at which the vehicle has left it.
    pub fn max_deviation(&self, parameters: &Parameters) -> f64 {
        let ((low, high), given) = (self.body.bounds(), parameters.replanning.max_deviation);
        if given > 0.0 { given } else { (high.y - low.y) / 3.0 }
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
