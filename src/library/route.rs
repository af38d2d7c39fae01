//! Following a [`Route`].

use crate::geometry::Pose;
use crate::map::CheckedPath;
use crate::params::route::RouteJoin;
use crate::pipeline::{Request, RequestedGoal, Start};
use crate::route::{AlongRoute, Route, RoutePlace, RouteSpan};

impl Route {
    /// Where the vehicle joins it, in place of `route.join`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// let halfway = Pose::new(30.0, 10.0, 0.0);
    /// let plan = planner.solve(&Request::along_route(halfway, row.with_join(RouteJoin::Nearest)));
    /// assert!(plan.path().unwrap().length() < 20.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_join(mut self, join: RouteJoin) -> Self {
        self.join = Some(join);
        self
    }

    /// How often it is driven if it is closed, in place of `route.laps`. With 0 that is for ever, and a
    /// request without a horizon gets one lap.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// let corners = [[10.0, 10.0], [50.0, 10.0], [50.0, 30.0], [10.0, 30.0]];
    /// let lap = Route::new(corners.map(|[x, y]| RoutePoint::new(x, y)))?;
    /// let plan = planner.solve(&Request::along_route(start, lap.with_laps(3)));
    /// assert!(plan.path().unwrap().length() > 300.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_laps(mut self, laps: u32) -> Self {
        self.laps = Some(laps);
        self
    }

    /// The metres to each side by which the vehicle may leave it, in place of `route.width`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// planner.patch_map([150, 50], [1, 1], &[100])?;
    /// assert_eq!(planner.solve(&Request::along_route(start, row.clone())).status(), Status::Ok);
    /// let waiting = planner.solve(&Request::along_route(start, row.with_width(0.0)));
    /// assert_eq!(waiting.status(), Status::RouteBlocked);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_width(mut self, metres: f64) -> Self {
        self.width = Some(metres);
        self
    }

    /// The metres within which its noise and its standstills are smoothed out, in place of `route.tolerance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// assert!(planner.solve(&Request::along_route(start, row.with_tolerance(0.1))).path().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_tolerance(mut self, metres: f64) -> Self {
        self.tolerance = Some(metres);
        self
    }
}

impl Request {
    /// From a standstill onto a route, and along it to its end. No `goal.*` parameter applies. Keep the
    /// route for the next request: its points are smoothed only once.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// let plan = planner.solve(&Request::along_route(start, row));
    /// assert!(plan.path().unwrap().poses().iter().all(|pose| (pose.y - 10.0).abs() < 1e-6));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn along_route(start: Pose, route: Route) -> Self {
        Self { start: Start::at(start), goal: RequestedGoal::along(route, 0.0), ..Self::default() }
    }

    /// For a vehicle that has begun its route: how far it has come, as [`CheckedPath::route_stations`] gives
    /// that. With a committed stretch, it is the station at the end of that stretch. Laps are then counted
    /// from the route's first point.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// let request = Request::along_route(Pose::new(30.0, 10.0, 0.0), row).with_route_station(20.0);
    /// assert!(planner.solve(&request).path().unwrap().length() < 20.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_route_station(mut self, metres: f64) -> Self {
        self.start.along_route =
            Some(AlongRoute::at(RoutePlace::beside(metres), RouteSpan::default()));
        self
    }

    /// Plans only about so many metres of a route, so that the time does not grow with the route's length.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// let plan = planner.solve(&Request::along_route(start, row).with_route_horizon(20.0));
    /// assert!(plan.path().unwrap().length() < 20.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_route_horizon(mut self, metres: f64) -> Self {
        self.budget.horizon = Some(metres);
        self
    }
}

impl CheckedPath {
    /// For a path along a route: the metres along that route at each pose. They go on rising from lap
    /// to lap, and fall only where the vehicle backs out of a detour.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(300, 200, 0.2, Pose::default(), vec![0; 300 * 200])?);
    /// # let start = Pose::new(10.0, 10.0, 0.0);
    /// # let row = Route::new([RoutePoint::new(10.0, 10.0), RoutePoint::new(50.0, 10.0)])?;
    /// let plan = planner.solve(&Request::along_route(start, row));
    /// let stations = plan.path().unwrap().route_stations().unwrap();
    /// assert!((stations.last().unwrap() - 40.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn route_stations(&self) -> Option<Vec<f64>> {
        Some(self.along_route()?.places.iter().map(|place| place.station).collect())
    }
}
