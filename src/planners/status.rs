//! How a plan ended.

use std::fmt;

/// How a plan ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// There is a path.
    Ok,
    /// The search ran out of places at its finest resolution.
    NoPath,
    /// The search ran out of time or memory; there may be a path.
    Timeout,
    /// The vehicle overlaps a blocked cell at the start.
    StartBlocked,
    /// The vehicle would overlap a blocked cell at the goal.
    GoalBlocked,
    /// The start is not on the map.
    StartOutsideMap,
    /// The goal is not on the map.
    GoalOutsideMap,
    /// The caller canceled the search.
    Canceled,
    /// The planner could not run; the plan's message says why.
    Failed,
}

impl Status {
    /// The name used in JSON and in the node's status, such as `no_path`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::NoPath => "no_path",
            Self::Timeout => "timeout",
            Self::StartBlocked => "start_blocked",
            Self::GoalBlocked => "goal_blocked",
            Self::StartOutsideMap => "start_outside_map",
            Self::GoalOutsideMap => "goal_outside_map",
            Self::Canceled => "canceled",
            Self::Failed => "failed",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}
