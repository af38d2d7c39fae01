//! A path that is to be driven, with what its plan says of it.

use crate::geometry::Point;
use crate::map::CheckedPath;
use crate::pipeline::Plan;
use crate::planners::Status;
use crate::route::RouteEnding;

/// A path that holds on the newest map.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlannedPath {
    pub path: CheckedPath,
    /// Before smoothing, as it was first planned.
    pub raw_path: Option<CheckedPath>,
    /// See [`Plan::ends_at_edge_of`].
    pub ends_at_edge_of: Option<[Point; 2]>,
    /// See [`Plan::fallback_cause`].
    pub fallback_cause: Option<Status>,
}

impl PlannedPath {
    pub fn of(plan: &Plan) -> Option<Self> {
        Some(Self {
            path: plan.path.clone()?,
            raw_path: plan.raw_path.clone(),
            ends_at_edge_of: plan.ends_at_edge_of,
            fallback_cause: plan.fallback_cause,
        })
    }

    /// The same plan with other poses, such as those that are left.
    pub fn with(&self, path: CheckedPath) -> Self {
        Self { path, raw_path: self.raw_path.clone(), ..*self }
    }

    /// Whether it ends beside a goal that could not be reached.
    pub fn is_fallback(&self) -> bool {
        self.fallback_cause.is_some()
    }

    /// Why it ends where it does, if it follows a route.
    pub fn route_ending(&self) -> Option<&RouteEnding> {
        self.path.along_route().map(|along| &along.ending)
    }

    /// Whether it ends short of what blocks its route, or of the map's edge.
    pub fn waits_on_route(&self) -> bool {
        matches!(self.route_ending(), Some(RouteEnding::Edge | RouteEnding::Blocked(_)))
    }

    /// Whether the drive goes on beyond its end.
    pub fn ends_on_the_way(&self) -> bool {
        self.ends_at_edge() || self.route_ending().is_some_and(|it| *it != RouteEnding::Finished)
    }

    /// Whether it only leads towards a goal beyond the map.
    pub fn ends_at_edge(&self) -> bool {
        self.ends_at_edge_of.is_some()
    }
}
