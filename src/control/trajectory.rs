//! Poses with speeds and times: what a controller follows.

use crate::geometry::Pose;

/// The planned state of the vehicle at one pose.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct TrajectoryPoint {
    pub pose: Pose,
    /// Positive with the wheels to the left, in either gear.
    pub curvature: f64,
    /// The front wheels' angle.
    pub steering: f64,
    /// Negative in reverse.
    pub speed: f64,
    /// Rate of change of the signed speed, from this point to the next.
    pub acceleration: f64,
    /// Seconds after the trajectory's `start_time`.
    pub time: f64,
}

/// Ends at rest. Without points it means: stop now.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Trajectory {
    /// Seconds, on the clock of the events.
    pub start_time: f64,
    pub points: Vec<TrajectoryPoint>,
}
