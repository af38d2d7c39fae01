//! Whether a vehicle that stands has parked well enough.

use super::settings::NodeRules;
use crate::geometry::Pose;
use crate::params::Parameters;
use crate::vehicle::Odometry;

/// How often the vehicle parks before it is content with `th_arrived_distance_m`.
const MOST_TRIES: u32 = 3;
/// Radians from the goal's heading with which it is content then.
const CONTENT_HEADING: f64 = 0.15;
/// Metres that tell a drive from the odometry's noise. The follower makes 0.4 m of its least stroke.
const DRIVEN: f64 = 0.3;

/// For one goal.
#[derive(Debug, Default)]
pub(super) struct Arrival {
    /// Where the vehicle was first seen, or ended its last try, until it has driven away from there.
    place: Option<Pose>,
    has_set_out: bool,
    tries: u32,
}

impl Arrival {
    pub fn track(&mut self, odometry: &Odometry) {
        if !self.has_set_out {
            self.place.get_or_insert(odometry.pose);
        }
        let has_left = self.place.take_if(|place| place.distance(odometry.pose) > DRIVEN).is_some();
        self.has_set_out |= has_left;
    }

    pub fn has_set_out(&self) -> bool {
        self.has_set_out
    }

    /// The vehicle rests at the end of a path. That counts only if it has driven since the last time.
    pub fn note_try(&mut self, pose: Pose) {
        if self.place.is_none() {
            self.tries += 1;
            self.place = Some(pose);
        }
    }

    /// What to say of a vehicle with this error, if it has parked.
    pub fn verdict(
        &self,
        miss: Pose,
        parameters: &Parameters,
        rules: &NodeRules,
    ) -> Option<String> {
        let tolerances = &parameters.replanning;
        // The error along is that of the follower's brakes, and another try would repeat it.
        let is_parked = miss.x.abs() <= rules.along_tolerance.max(tolerances.arrival_distance)
            && miss.y.abs() <= tolerances.arrival_distance
            && miss.yaw.abs() <= tolerances.arrival_heading;
        let is_near =
            miss.position().norm() <= rules.arrived_distance && miss.yaw.abs() <= CONTENT_HEADING;
        let remark = if is_parked {
            String::new()
        } else if is_near && self.tries >= MOST_TRIES {
            format!("; it got no nearer in {} tries", self.tries)
        } else {
            return None;
        };
        Some(format!(
            "the vehicle has parked {:.2} m along, {:.2} m across and {:.1} degrees from the goal{remark}",
            miss.x.abs(),
            miss.y.abs(),
            miss.yaw.abs().to_degrees()
        ))
    }
}
