//! What is known of the vehicle's pose and motion, and how fresh it is.

use super::{Odometry, Report, State};
use crate::geometry::Pose;
use crate::params::driving::Replanning;

/// After this many seconds at rest the vehicle has not merely paused, as it does at a cusp.
pub(super) const SETTLE_TIME: f64 = 3.0;

#[derive(Debug, Default)]
pub(super) struct Whereabouts {
    /// With a speed of exactly 0 at rest.
    latest: Option<Odometry>,
    /// When the latest odometry came. `None` for an initial pose.
    measured: Option<f64>,
    /// When the vehicle was last seen to move.
    moved: Option<f64>,
    /// Why the newest pose could not be used.
    pub missing_transform: Option<String>,
}

impl Whereabouts {
    pub fn measure(&mut self, now: f64, mut odometry: Odometry, rules: &Replanning) {
        if odometry.speed.abs() <= rules.rest_speed {
            odometry.speed = 0.0;
        } else {
            self.moved = Some(now);
        }
        (self.latest, self.measured, self.missing_transform) = (Some(odometry), Some(now), None);
    }

    /// Takes an initial pose, unless there is fresh odometry. Tells whether that changed the pose.
    pub fn assume(&mut self, now: f64, pose: Pose, rules: &Replanning) -> bool {
        if self.measured.is_some() && !self.is_stale(now, rules) {
            return false;
        }
        let (latest, before) = (Some(Odometry { pose, speed: 0.0, steering: None }), self.latest);
        *self = Self { latest, ..Self::default() };
        latest != before
    }

    /// The vehicle's state, or why it is not known.
    pub fn get(&self, now: f64, rules: &Replanning) -> Result<Odometry, Report> {
        match (self.latest, &self.missing_transform) {
            (Some(latest), _) if !self.is_stale(now, rules) => Ok(latest),
            (_, Some(message)) => Err(Report::new(State::WaitingForTransform, message)),
            (Some(_), None) => Err(Report::new(
                State::StaleOdometry,
                format!(
                    "no odometry for over {} s, so there is no path; check its publisher and \
                     use_sim_time, or raise replanning.odometry_timeout",
                    rules.odometry_timeout
                ),
            )),
            (None, None) => Err(Report::new(
                State::WaitingForPose,
                "no pose yet; publish odometry on `odom`, or a start on `initialpose` \
                 (RViz's 2D Pose Estimate)",
            )),
        }
    }

    /// Whether the vehicle has been at rest for [`SETTLE_TIME`], or has never moved.
    pub fn has_settled(&self, now: f64) -> bool {
        self.moved.is_none_or(|moved| now - moved >= SETTLE_TIME)
    }

    /// Whether the pose comes from odometry.
    pub fn is_measured(&self) -> bool {
        self.measured.is_some()
    }

    fn is_stale(&self, now: f64, rules: &Replanning) -> bool {
        let timeout = rules.odometry_timeout;
        timeout > 0.0 && self.measured.is_some_and(|measured| now - measured > timeout)
    }
}
