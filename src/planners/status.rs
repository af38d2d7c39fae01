//! How a plan ended.

use std::fmt;

/// How a plan ended.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// let off_the_map = Pose::new(99.0, 5.0, 0.0);
/// assert_eq!(planner.plan(Pose::new(5.0, 5.0, 0.0), off_the_map).status(), Status::GoalOutsideMap);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
    /// With `goal.beyond_map`: there is a path, which ends near the map's edge on the way to the goal.
    BeyondMap,
    /// There is a path, which ends short of a place where its route is blocked and has no way round.
    RouteBlocked,
}

impl Status {
    /// The name used in JSON and in the node's status, such as `no_path`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(Status::NoPath.name(), "no_path");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
            Self::BeyondMap => "beyond_map",
            Self::RouteBlocked => "route_blocked",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}
