//! How much of `start.departure_distance` a vehicle has behind it.

use crate::geometry::Pose;
use crate::params::Parameters;
use crate::vehicle::Odometry;

/// For one goal.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum DepartureProgress {
    #[default]
    Awaited,
    From(Pose),
    /// Also for a vehicle that was moving when the goal came.
    Over,
}

impl DepartureProgress {
    /// The metres that are driven, as `Request::departed` takes them.
    pub fn update(&mut self, odometry: &Odometry, parameters: &Parameters) -> f64 {
        if let Self::Awaited = self {
            *self = if odometry.speed == 0.0 { Self::From(odometry.pose) } else { Self::Over };
        }
        match *self {
            Self::From(start)
                if start.distance(odometry.pose) < parameters.start.departure_distance =>
            {
                start.distance(odometry.pose)
            }
            _ => {
                *self = Self::Over;
                f64::INFINITY
            }
        }
    }
}
