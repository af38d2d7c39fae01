//! Goals that come again and again, as from a camera that sees a dock. Times are steady ones.

use crate::geometry::Pose;
use crate::map::{Goal, Miss};
use crate::params::Parameters;
use crate::vehicle::Vehicle;

/// Goals that come within this many seconds of each other are a stream.
const STREAM_PERIOD: f64 = 2.0;
/// In a stream, a goal within this many standard deviations of the pose's noise is the same goal.
const GOAL_NOISE: f64 = 4.0;
/// That never takes more than this share of the tolerances for arrival.
const ARRIVAL_SHARE: f64 = 0.5;
/// A goal that moves by no more than this many widths of the vehicle, and radians, is corrected. One
/// that moves further is another goal, for which another path may be far better.
const CORRECTION_WIDTHS: f64 = 0.5;
const CORRECTION_TURN: f64 = 0.2;

/// Whether the goal has been corrected since it was first given.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Correction {
    #[default]
    None,
    /// The path may still end where the goal was.
    Due,
    Made,
}

pub(super) fn is_correction(old: Pose, new: Pose, vehicle: &Vehicle) -> bool {
    let miss = Goal::exactly(old).miss(new);
    miss.distance <= CORRECTION_WIDTHS * vehicle.width() && miss.turn <= CORRECTION_TURN
}

/// The last goal that was planned for.
#[derive(Debug, Clone, Copy)]
pub(super) struct LastGoal {
    pub pose: Pose,
    /// When it last came, or one like it.
    pub time: f64,
}

impl LastGoal {
    /// Whether a goal that comes now belongs to the same stream.
    pub fn is_streaming(&self, now: f64) -> bool {
        now - self.time <= STREAM_PERIOD
    }

    /// Whether only noise lies between it and another goal.
    pub fn is_like(&self, other: Pose, parameters: &Parameters) -> bool {
        is_noise(Goal::exactly(self.pose).miss(other), parameters)
    }
}

/// Whether a goal that is missed by so little is missed by noise alone.
pub(super) fn is_noise(miss: Miss, parameters: &Parameters) -> bool {
    let rules = &parameters.replanning;
    let noise = &parameters.controller;
    let metres = (GOAL_NOISE * noise.position_noise).min(ARRIVAL_SHARE * rules.arrival_distance);
    let radians = (GOAL_NOISE * noise.heading_noise).min(ARRIVAL_SHARE * rules.arrival_heading);
    miss.distance <= metres && miss.turn <= radians
}
