//! How a simulated drive went.

use super::Collision;
use crate::planners::Status;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// At the last goal.
    Arrived,
    Collided(Collision),
    /// The vehicle stands without a path, and nothing is going to change.
    Stuck(Status),
    /// It should move and does not, and nothing is going to change.
    Stalled,
    /// The scenario's duration has passed.
    OutOfTime,
}

impl Ending {
    /// The name used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Arrived => "arrived",
            Self::Collided(_) => "collided",
            Self::Stuck(status) => status.name(),
            Self::Stalled => "stalled",
            Self::OutOfTime => "out_of_time",
        }
    }
}

/// All of it is measured on the vehicle as it really is, not as it believes itself to be.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Summary {
    pub ending: Ending,
    /// The ending in words.
    pub message: String,
    /// Simulated seconds.
    pub time: f64,
    pub tally: Tally,
}

/// What is counted along the way.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Tally {
    /// Metres driven.
    pub length: f64,
    /// Changes of the direction of travel.
    pub cusps: u64,
    pub searches: u64,
    /// Searches whose path the vehicle was given in place of another, or of none.
    pub new_paths: u64,
    /// How often the status was `blocked`.
    pub blocked: u64,
    /// The least metres between the body and anything else, to the centimetre below, up to 1.
    pub clearance: f64,
    /// The most metres by which a goal was missed, counting one that was never reached.
    pub position_error: f64,
    /// The same in radians.
    pub heading_error: f64,
    /// The most metres by which the rear axle was beside its trajectory.
    pub tracking_error: f64,
    /// The seconds that the first trajectory was to take.
    pub trajectory_time: f64,
}
