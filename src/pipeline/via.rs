//! A pose to pass on the way to the goal.

use std::f64::consts::PI;

use crate::geometry::Pose;
use crate::map::Goal;
use crate::params::Parameters;
use crate::params::planning::HeadingMode;
use crate::vehicle::Vehicle;

/// A pose of the rear axle to pass on the way. Without a heading, it is a position of the base frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Via {
    pub pose: Pose,
    pub has_heading: bool,
}

impl From<Pose> for Via {
    fn from(pose: Pose) -> Self {
        Self { pose, has_heading: true }
    }
}

impl Via {
    /// From a via pose that is the base frame's.
    pub fn at_axle(mut self, vehicle: &Vehicle) -> Self {
        if self.has_heading {
            self.pose = vehicle.axle_pose(self.pose);
        }
        self
    }

    /// The inverse of [`Via::at_axle`].
    pub fn at_base(mut self, vehicle: &Vehicle) -> Self {
        if self.has_heading {
            self.pose = vehicle.base_pose(self.pose);
        }
        self
    }

    /// The poses that count as passing it.
    pub fn goal(self, parameters: &Parameters) -> Goal {
        let rules = &parameters.goal;
        let mode = if self.has_heading { rules.via_heading } else { HeadingMode::Any };
        if mode == HeadingMode::AsGiven && rules.via_tolerance == 0.0 {
            return Goal::exactly(self.pose);
        }
        let base_offset = parameters.vehicle.base_offset;
        let base = self.pose.advance(0.0, if self.has_heading { base_offset } else { 0.0 });
        Goal {
            base_offset,
            position_tolerance: rules.via_tolerance,
            heading_tolerance: if mode == HeadingMode::Any { PI } else { 0.0 },
            either_direction: mode == HeadingMode::EitherDirection,
            ..Goal::exactly(base)
        }
    }
}
