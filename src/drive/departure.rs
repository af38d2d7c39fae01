//! How much of its straight departure a vehicle has behind it.

use crate::geometry::Pose;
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
    /// Takes a reading, and gives the metres that are left of a departure of `distance`.
    pub fn update(&mut self, odometry: &Odometry, distance: f64) -> f64 {
        if let Self::Awaited = self {
            *self = if odometry.speed == 0.0 { Self::From(odometry.pose) } else { Self::Over };
        }
        let Self::From(start) = *self else { return 0.0 };
        let left = distance - start.distance(odometry.pose);
        if left > 0.0 {
            return left;
        }
        *self = Self::Over;
        0.0
    }
}
