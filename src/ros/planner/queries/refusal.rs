//! Why a query has no path.

use crate::inputs::InputError;
use crate::navigator::{Report, State};
use crate::planners::Status;

/// Each with words for people.
#[derive(Debug, thiserror::Error)]
pub(in crate::ros) enum Refusal {
    #[error("{1}")]
    Searched(Status, String),
    #[error("there is no planner {0:?}; use GridBased, hybrid_astar, lattice or rrt")]
    UnknownPlanner(String),
    #[error("no poses to plan through were given")]
    NoGoals,
    #[error("no map has arrived; publish a nav_msgs/OccupancyGrid on `map`")]
    NoMap,
    #[error("{0}")]
    Transform(String),
    /// The clock, the map, a mask or the moving obstacles have failed.
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Malformed(String),
    #[error("a newer goal has pre-empted this one")]
    Preempted,
}

impl Refusal {
    /// Whether what is missing may be about to arrive.
    pub(super) fn may_pass(&self) -> bool {
        matches!(self, Self::NoMap | Self::Transform(_) | Self::Input(_))
    }
}

impl From<Report> for Refusal {
    fn from(Report { state, message, .. }: Report) -> Self {
        match state {
            State::WaitingForTransform | State::StaleOdometry => Self::Transform(message),
            _ => Self::Input(message),
        }
    }
}

impl From<InputError> for Refusal {
    fn from(error: InputError) -> Self {
        match error {
            InputError::NoMap(_) => Self::NoMap,
            InputError::NoFrame(_) | InputError::Unplaced(..) => Self::Transform(error.to_string()),
            _ => Self::Malformed(error.to_string()),
        }
    }
}
