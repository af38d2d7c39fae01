//! All that a drive is told: a job, as a fleet manager sends it, or a mere pose.

use super::goal_stream::is_correction;
use crate::geometry::Pose;
use crate::pipeline::{RequestedGoal, Via};
use crate::vehicle::Vehicle;

/// Poses are the rear axle's, in the map frame.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct DriveGoal {
    /// The client's name for the job. It may be empty.
    pub id: String,
    pub goal: RequestedGoal,
    pub via: Vec<Via>,
    /// In place of `start.departure_distance`.
    pub departure_distance: Option<f64>,
    /// In metres a second, on top of `limits.*` and the site's limits.
    pub speed_limit: Option<f64>,
}

impl DriveGoal {
    /// With the rules of the parameters.
    pub fn new(pose: Pose, via: Vec<Via>) -> Self {
        Self { goal: RequestedGoal::new(pose), via, ..Self::default() }
    }

    /// Whether this is the same job as an earlier one, sent again. The via poses of one that is given
    /// in another frame than the map's drift with that frame.
    pub(super) fn is_same_job(&self, earlier: &Self, vehicle: &Vehicle) -> bool {
        let is_same = |(new, old): (&Via, &Via)| {
            new.has_heading == old.has_heading && is_correction(old.pose, new.pose, vehicle)
        };
        !self.id.is_empty()
            && self.id == earlier.id
            && self.via.len() == earlier.via.len()
            && self.via.iter().zip(&earlier.via).all(is_same)
    }

    /// Whether the goals differ at most in where they are. A load and a single slot move with the goal.
    pub(super) fn has_same_rules(&self, earlier: &Self) -> bool {
        let mut put_back = RequestedGoal { pose: earlier.goal.pose, ..self.goal.clone() };
        if put_back.load.is_some() && earlier.goal.load.is_some() {
            put_back.load.clone_from(&earlier.goal.load);
        }
        if put_back.slots.len() == 1 && earlier.goal.slots.len() == 1 {
            put_back.slots.clone_from(&earlier.goal.slots);
        }
        put_back == earlier.goal
    }
}
