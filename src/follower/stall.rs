//! What the follower tells its host of a vehicle that stands, though it has a path to drive.

use std::ffi::CStr;

use super::path_follower::PathFollower;
use crate::collision_monitor::HaltReason;
use crate::control::ControllerStatus;
use crate::drive::patience;

/// Seconds after which a vehicle that waits for a gap or a passer-by counts as blocked.
const WAITING_TIME: f64 = 8.0;

impl PathFollower {
    /// Whether the last step held the vehicle in front of an obstacle. A short halt is no block.
    pub fn is_blocked(&self) -> bool {
        let patience = if self.ahead.halt.is_some() { WAITING_TIME } else { 0.0 };
        self.waiting_since.is_some_and(|since| self.clock.time() - since >= patience)
    }

    /// Why the vehicle stands, though it has a path to drive.
    pub fn stall(&self) -> Option<&'static CStr> {
        if let Some(fault) = fault_message(self.status()) {
            Some(fault)
        } else if self.is_blocked() {
            Some(self.block_message())
        } else if !self.has_stood_too_long() {
            None
        } else if self.status() == ControllerStatus::Steering {
            Some(c"the vehicle still waits for its wheels to turn")
        } else {
            Some(
                c"the vehicle does not get on; it may be held, or too near an obstacle to move off",
            )
        }
    }

    fn block_message(&self) -> &'static CStr {
        match self.ahead.halt {
            Some(HaltReason::Appeared) => {
                c"something has just appeared near the path, and may move"
            }
            Some(HaltReason::NarrowGap) => c"the gap ahead is narrower than the tracking error",
            None if self.ahead.is_at_stop => c"the local costmap shows an obstacle on the path",
            None => c"the vehicle would come too near an obstacle if it went on",
        }
    }

    fn has_stood_too_long(&self) -> bool {
        let stood = self.progress.standing_time(self.clock.time());
        self.controller.is_driving() && stood >= WAITING_TIME.max(patience(&self.dynamics))
    }
}

/// For a status which says that the vehicle does not obey.
fn fault_message(status: ControllerStatus) -> Option<&'static CStr> {
    match status {
        ControllerStatus::SteeringReversed => Some(
            c"the vehicle steers the wrong way; check that its wheels turn, and the steering's sign \
              in its driver",
        ),
        ControllerStatus::WrongDirection => Some(
            c"the vehicle moves against its commands; unless it rolls down a slope, check the sign \
              of its drive and of the odometry's speed",
        ),
        ControllerStatus::Stalled => Some(
            c"the vehicle does not move, though it is told to; it may be held, or nothing may obey \
              the commands",
        ),
        _ => None,
    }
}
