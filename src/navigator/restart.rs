//! Why a path was given up, so that the vehicle began again.

use crate::collision_monitor::Hazard;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Restart {
    Hazard(Hazard),
    OffPath,
    MissedGoal,
}

impl Restart {
    /// What to tell the user if it happens again and again.
    pub fn cause(self) -> &'static str {
        match self {
            Self::Hazard(Hazard::Cell) => {
                "it cannot follow its path closely enough to stay clear of an obstacle; check its \
                 steering and its pose, or raise vehicle.margin"
            }
            Self::Hazard(Hazard::Appeared) => "something that may move keeps coming near it",
            Self::OffPath => "it keeps leaving its path; check its steering and its pose",
            Self::MissedGoal => {
                "it keeps stopping outside replanning.arrival_distance or replanning.arrival_heading"
            }
        }
    }
}
