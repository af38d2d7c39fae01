//! What is known of the vehicle's pose and motion.

use crate::geometry::Pose;
use crate::params::driving::Replanning;
use crate::vehicle::Odometry;

/// After this many seconds at rest the vehicle has not merely paused, as it does at a cusp.
pub(super) const SETTLE_TIME: f64 = 3.0;

#[derive(Debug, Default)]
pub(super) struct StateEstimate {
    /// With a speed of exactly 0 at rest.
    pub latest: Option<Odometry>,
    /// Odometry has come at some time, so there is a vehicle that may move.
    pub is_measured: bool,
    /// When the vehicle was last seen to move.
    moved: Option<f64>,
}

impl StateEstimate {
    pub fn measure(&mut self, now: f64, odometry: Odometry, rules: &Replanning) {
        let odometry = odometry.with_rest_up_to(rules.rest_speed);
        if odometry.speed != 0.0 {
            self.moved = Some(now);
        }
        self.latest = Some(odometry);
        self.is_measured = true;
    }

    /// Takes an initial pose. Tells whether that changed the pose.
    pub fn assume(&mut self, pose: Pose) -> bool {
        let latest = Some(Odometry { pose, speed: 0.0, steering: None, turning: None });
        std::mem::replace(&mut self.latest, latest) != latest
    }

    pub fn forget(&mut self) {
        self.latest = None;
        self.moved = None;
    }

    /// Whether the vehicle has been at rest for [`SETTLE_TIME`], or has never moved.
    pub fn has_settled(&self, now: f64) -> bool {
        self.moved.is_none_or(|moved| now - moved >= SETTLE_TIME)
    }
}
