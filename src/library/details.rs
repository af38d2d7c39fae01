//! What a plan tells beside its path: its times, its raw path and its search tree.

use std::time::Duration;

use crate::geometry::Gear;
use crate::map::CheckedPath;
use crate::pipeline::{Plan, Request};
use crate::planners::{Status, TreeEdge};
use crate::route::RouteEnding;

/// One edge of a search tree, for drawing.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # planner.patch_map([100, 0], [2, 60], &[100; 120])?;
/// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(33.0, 5.0, 0.0));
/// for SearchEdge { from, to, .. } in planner.solve(&request.with_search_tree(10)).search_tree() {
///     println!("a line from {from:?} to {to:?}");
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SearchEdge {
    /// The rear axle's position at one end, in the map frame.
    pub from: [f64; 2],
    /// Its position at the other end.
    pub to: [f64; 2],
    /// The gear in which the vehicle would drive the edge.
    pub gear: Gear,
}

impl Request {
    /// Has the plan keep its path as it was before smoothing, for [`Plan::raw_path`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0));
    /// assert!(planner.solve(&request).raw_path().is_none());
    /// assert!(planner.solve(&request.with_raw_path()).raw_path().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_raw_path(mut self) -> Self {
        self.wants_raw_path = true;
        self
    }

    /// Has the plan keep up to so many edges of its search, for [`Plan::search_tree`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # planner.patch_map([100, 0], [2, 60], &[100; 120])?;
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(33.0, 5.0, 0.0));
    /// assert!(planner.solve(&request.with_search_tree(10)).search_tree().len() <= 10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_search_tree(mut self, max_edges: usize) -> Self {
        self.tree_edges = max_edges;
        self
    }
}

impl Plan {
    /// The path before smoothing, if [`Request::with_raw_path`] asks for it. It has passed the exact
    /// check too. A path along a route has none.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let goal = Pose::new(30.0, 12.0, 0.0);
    /// let plan = planner.solve(&Request::new(Pose::new(5.0, 5.0, 0.0), goal).with_raw_path());
    /// assert_eq!(plan.raw_path().unwrap().poses().last(), Some(&goal));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn raw_path(&self) -> Option<&CheckedPath> {
        self.raw_path.as_ref()
    }

    /// What the search explored, if [`Request::with_search_tree`] asks for it. A plan without a path
    /// has it too. It is empty where no search was needed.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // A wall stands between the start and the goal.
    /// planner.patch_map([100, 0], [2, 60], &[100; 120])?;
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(33.0, 5.0, 0.0));
    /// assert!(!planner.solve(&request.with_search_tree(1000)).search_tree().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search_tree(&self) -> Vec<SearchEdge> {
        let public = |edge: &TreeEdge| SearchEdge {
            from: edge.from.into(),
            to: edge.to.into(),
            gear: edge.gear,
        };
        self.tree.iter().map(public).collect()
    }

    /// The wall time from the request to the checked path.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// println!("planned in {:?}", plan.map_time() + plan.plan_time());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn plan_time(&self) -> Duration {
        self.plan_time
    }

    /// The wall time that the planner spent taking in maps since its previous plan. Most work on a map
    /// is done on demand, and counts as [`Plan::plan_time`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// let again = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 9.0, 0.0));
    /// assert!(again.map_time().is_zero());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn map_time(&self) -> Duration {
        self.map_time
    }

    /// The least seconds in which the path can be driven within `limits.*` and the speed limits.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// // 25 m at 3 m/s, and 2.5 s for speeding up and braking.
    /// assert!((plan.drive_time().unwrap() - 10.8).abs() < 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn drive_time(&self) -> Option<f64> {
        self.drive_time
    }

    /// Whether there is a path, and the drive is over at its end. That is not so for a path to the
    /// map's edge, or for one that ends at a route's horizon or short of what blocks the route. It is
    /// so for a fallback: see [`Plan::fallback_cause`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let row = Route::new([RoutePoint::new(5.0, 5.0), RoutePoint::new(35.0, 5.0)])?;
    /// let request = Request::along_route(Pose::new(5.0, 5.0, 0.0), row);
    /// assert!(planner.solve(&request).reaches_goal());
    /// assert!(!planner.solve(&request.with_route_horizon(10.0)).reaches_goal());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reaches_goal(&self) -> bool {
        let Some(path) = &self.path else { return false };
        let has_route_left =
            path.along_route().is_some_and(|it| it.ending != RouteEnding::Finished);
        self.status == Status::Ok && !has_route_left
    }

    /// For a path that ends beside its goal by `goal.fallback_tolerance`: why the goal itself has none.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // The map ends at x = 40 m, and the bumper is 3.6 m ahead of the pose.
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(36.6, 5.0, 0.0));
    /// let plan = planner.solve(&request.with_fallback_tolerance(1.0));
    /// assert_eq!((plan.status(), plan.fallback_cause()), (Status::Ok, Some(Status::GoalBlocked)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fallback_cause(&self) -> Option<Status> {
        self.fallback_cause
    }
}
