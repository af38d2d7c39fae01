//! Building a [`Request`].

use crate::geometry::{Gear, Pose, Stroke};
use crate::map::Goal;
use crate::params::planning::{FinalGear, HeadingMode};
use crate::params::{ParameterError, Parameters, Value};
use crate::pipeline::{FailureCause, Plan, Request, RequestedGoal, Reserve, Via};
use crate::planners::CancelToken;

/// In metres. Beyond it, a station is too coarse to tell the pieces of a route apart.
const MOST_STATION: f64 = 1e11;

impl Request {
    /// Poses to pass on the way, in order and after any that it has: at most 1,000 in all.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// let plan = planner.solve(&request.with_via([Pose::new(18.0, 12.0, 0.0)]));
    /// assert!(plan.path().unwrap().poses().iter().any(|pose| pose.y > 11.9));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_via(mut self, poses: impl IntoIterator<Item = Pose>) -> Self {
        self.via.extend(poses.into_iter().map(Via::from));
        self
    }

    /// The same for positions without a heading. The headings are chosen for the whole route. It is the
    /// base frame's origin that passes them.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(33.0, 5.0, 0.0));
    /// let plan = planner.solve(&request.with_via_positions([[14.0, 7.0], [22.0, 7.0]]));
    /// assert!(plan.path().unwrap().length() < 29.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_via_positions(mut self, positions: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let via = |[x, y]: [f64; 2]| Via { pose: Pose::new(x, y, 0.0), has_heading: false };
        self.via.extend(positions.into_iter().map(via));
        self
    }

    /// Metres by which the path may end beside the goal, in place of `goal.position_tolerance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // The map ends at x = 40 m, and the bumper is 3.6 m ahead of the pose.
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(36.6, 5.0, 0.0));
    /// assert_eq!(planner.solve(&request).status(), Status::GoalBlocked);
    /// assert_eq!(planner.solve(&request.with_position_tolerance(0.5)).status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_position_tolerance(mut self, metres: f64) -> Self {
        self.goal.position_tolerance = Some(metres);
        self
    }

    /// Radians by which the final heading may differ, in place of `goal.heading_tolerance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // At this heading a corner of the body would be off the map.
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 1.5, -0.2));
    /// assert_eq!(planner.solve(&request).status(), Status::GoalBlocked);
    /// assert_eq!(planner.solve(&request.with_heading_tolerance(0.2)).status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_heading_tolerance(mut self, radians: f64) -> Self {
        self.goal.heading_tolerance = Some(radians);
        self
    }

    /// Which final headings will do, in place of `goal.heading_mode`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, std::f64::consts::PI));
    /// let plan = planner.solve(&request.with_heading_mode(HeadingMode::EitherDirection));
    /// let end = *plan.path().unwrap().poses().last().unwrap();
    /// assert!(end.yaw.abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_heading_mode(mut self, mode: HeadingMode) -> Self {
        self.goal.heading_mode = Some(mode);
        self
    }

    /// Metres before the goal that are straight, in place of `goal.approach_distance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0));
    /// let plan = planner.solve(&request.with_approach_distance(4.0));
    /// let mut approach = plan.path().unwrap().poses().iter().filter(|pose| pose.x > 26.0);
    /// assert!(approach.all(|pose| (pose.y - 12.0).abs() < 1e-3));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_approach_distance(mut self, metres: f64) -> Self {
        self.goal.approach_distance = Some(metres);
        self
    }

    /// If the goal is blocked or has no path, the path may end this many metres from it. In place of
    /// `goal.fallback_tolerance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // The map ends at x = 40 m, and the bumper is 3.6 m ahead of the pose.
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(36.6, 5.0, 0.0));
    /// assert_eq!(planner.solve(&request.with_fallback_tolerance(1.0)).status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_fallback_tolerance(mut self, metres: f64) -> Self {
        self.goal.fallback_tolerance = Some(metres);
        self
    }

    /// Whether a goal outside the map gets a path to the map's edge, in place of `goal.beyond_map`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 10.0, 0.0), Pose::new(90.0, 10.0, 0.0));
    /// assert_eq!(planner.solve(&request.with_beyond_map(true)).status(), Status::BeyondMap);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_beyond_map(mut self, is_allowed: bool) -> Self {
        self.goal.beyond_map = Some(is_allowed);
        self
    }

    /// Metres after the start that are straight, in place of `start.departure_distance`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0));
    /// let plan = planner.solve(&request.with_departure_distance(4.0));
    /// let mut departure = plan.result()?.poses().iter().filter(|pose| pose.x < 9.0);
    /// assert!(departure.all(|pose| (pose.y - 5.0).abs() < 1e-3));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_departure_distance(mut self, metres: f64) -> Self {
        self.start.departure_distance = Some(metres);
        self
    }

    /// The gear in which the path ends, in place of `goal.final_gear`. `None` allows either.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(20.0, 12.0, 0.0));
    /// let plan = planner.solve(&request.with_final_gear(Some(Gear::Reverse)));
    /// assert_eq!(plan.path().unwrap().points().last().unwrap().gear, Gear::Reverse);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_final_gear(mut self, gear: Option<Gear>) -> Self {
        self.goal.final_gear = Some(match gear {
            None => FinalGear::Any,
            Some(Gear::Forward) => FinalGear::Forward,
            Some(Gear::Reverse) => FinalGear::Reverse,
        });
        self
    }

    /// The part of its last path that a moving vehicle keeps, from the request's start on. The new path
    /// runs along these poses, and the search begins at the last of them.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let start = Pose::new(5.0, 5.0, 0.0);
    /// let first = planner.plan(start, Pose::new(35.0, 5.0, 0.0));
    /// let kept = first.path().unwrap().poses().iter().copied().take_while(|pose| pose.x < 10.0);
    /// let request = Request::new(start, Pose::new(25.0, 15.0, 0.0)).with_committed_stretch(kept);
    /// let plan = planner.solve(&request);
    /// assert!(plan.path().unwrap().poses().iter().all(|pose| pose.x > 9.5 || pose.y < 5.1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_committed_stretch(mut self, poses: impl IntoIterator<Item = Pose>) -> Self {
        self.start.committed = poses.into_iter().collect();
        self.start.stroke =
            if self.start.committed.len() > 1 { Stroke::EXEMPT } else { Stroke::NONE };
        self
    }

    /// An earlier path to this goal, for a replan after the map has changed. Only the stretches that are
    /// now blocked are planned again, which is several times faster. If none is, the path stays.
    ///
    /// The path must pass through the start, or the end of the committed stretch if there is one; what
    /// comes before is dropped. It may also begin just beside a start without such a stretch.
    ///
    /// The request is planned anew where the path does not suit it, where the repair fails or is
    /// a clear detour, and by planners other than Hybrid A*. A repair never looks for another route:
    /// see [`Plan::is_repaired`](crate::Plan::is_repaired).
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// let mut cells = vec![0; 600 * 100];
    /// planner.set_map(Grid::new(600, 100, 0.2, Pose::default(), cells.clone())?);
    /// let request = Request::new(Pose::new(5.0, 10.0, 0.0), Pose::new(110.0, 10.0, 0.0));
    /// let last = planner.solve(&request).path().unwrap().poses().to_vec();
    ///
    /// // A post appears on the path, at x = 60 m.
    /// cells[50 * 600 + 300] = 100;
    /// planner.set_map(Grid::new(600, 100, 0.2, Pose::default(), cells)?);
    /// let plan = planner.solve(&request.with_path_to_repair(last));
    /// assert!(plan.is_repaired());
    /// let mut aside = plan.path().unwrap().poses().iter().filter(|pose| (pose.y - 10.0).abs() > 1e-3);
    /// assert!(aside.all(|pose| (30.0..90.0).contains(&pose.x)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_path_to_repair(mut self, poses: impl IntoIterator<Item = Pose>) -> Self {
        self.path_to_repair = poses.into_iter().collect();
        self
    }

    /// Plans as the node does for a vehicle with odometry: wherever the place allows, the path leaves
    /// the controller spare steering (`controller.steering_reserve`), and some room for its error.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(15.0, 3.0, 0.0), Pose::new(15.0, 16.0, 3.1));
    /// let plan = planner.solve(&request.with_reserve());
    /// // The default vehicle's turning radius is 5 m.
    /// assert!(plan.path().unwrap().points().iter().all(|point| point.curvature.abs() < 0.19));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_reserve(mut self) -> Self {
        self.reserve = Some(Reserve::Usual);
        self
    }

    /// The gear that the vehicle is in. Leaving in the other one costs a change of gear.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(20.0, 10.0, 0.0), Pose::new(12.0, 10.0, 0.0));
    /// let plan = planner.solve(&request.with_gear(Gear::Reverse));
    /// assert_eq!(plan.path().unwrap().points()[0].gear, Gear::Reverse);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_gear(mut self, gear: Gear) -> Self {
        self.start.gear = Some(gear);
        self
    }

    /// The angle of the front wheels in radians, positive to the left. Turning them from there takes
    /// time. A path that leaves in the gear of [`Request::with_gear`] begins with this angle.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 10.0, 0.0), Pose::new(30.0, 10.0, 0.0));
    /// let plan = planner.solve(&request.with_gear(Gear::Forward).with_steering_angle(0.3));
    /// assert!(plan.path().unwrap().points()[0].curvature > 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_steering_angle(mut self, radians: f64) -> Self {
        self.start.steering = Some(radians);
        self
    }

    /// Lets a vehicle pull away that stands within its margin of an obstacle or on a costmap's 99,
    /// or that its margin confines. The body never enters a blocked cell.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let mut parameters = Parameters::default();
    /// parameters.set("vehicle.margin", "0.2")?;
    /// planner.set_parameters(parameters);
    /// // 0.1 m from the edge of the map.
    /// let request = Request::new(Pose::new(5.0, 1.0, 0.0), Pose::new(30.0, 9.0, 0.0));
    /// assert_eq!(planner.solve(&request).status(), Status::StartBlocked);
    /// assert!(planner.solve(&request.with_way_out()).leads_out());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_way_out(mut self) -> Self {
        self.start.may_lead_out = true;
        self
    }

    /// Ends the plan with [`Status::Canceled`](crate::Status::Canceled) once the token is canceled.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// let token = CancelToken::default();
    /// let request = request.with_cancel_token(token.clone());
    /// std::thread::spawn(move || token.cancel()).join().unwrap();
    /// assert_eq!(planner.solve(&request).status(), Status::Canceled);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_cancel_token(mut self, token: CancelToken) -> Self {
        self.budget.cancel = token;
        self
    }

    /// Has a refusal with [`Status::NoPath`](crate::Status::NoPath) say where the way is closed. Finding
    /// that place takes longer than most refusals do. A request that has a path takes no longer.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// let wall = (0..200 * 100).map(|cell| if cell % 200 == 100 { 100 } else { 0 });
    /// planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), wall.collect())?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// let plan = planner.solve(&request.with_explanation());
    /// assert!((plan.obstruction().unwrap().position()[0] - 20.1).abs() < 0.2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_explanation(mut self) -> Self {
        self.wants_explanation = true;
        self
    }

    /// Fails for what no caller can mean.
    pub(super) fn validate(&self, parameters: &Parameters) -> Result<(), RequestError> {
        let overrides = [
            ("goal.position_tolerance", self.goal.position_tolerance),
            ("goal.along_tolerance", self.goal.along_tolerance),
            ("goal.across_tolerance", self.goal.across_tolerance),
            ("goal.heading_tolerance", self.goal.heading_tolerance),
            ("goal.approach_distance", self.goal.approach_distance),
            ("goal.fallback_tolerance", self.goal.fallback_tolerance),
            ("start.departure_distance", self.start.departure_distance),
            ("route.width", self.goal.route.as_ref().and_then(|route| route.width)),
            ("route.tolerance", self.goal.route.as_ref().and_then(|route| route.tolerance)),
            ("route.horizon", self.budget.horizon),
        ];
        let counts = [
            ("via poses", self.via.len(), Self::MAX_VIA),
            ("slots", self.goal.slots.len(), RequestedGoal::MAX_SLOTS),
        ];
        for (what, count, limit) in counts {
            if count > limit {
                return Err(RequestError::TooMany { what, count, limit });
            }
        }
        let station = self.start.along_route.as_ref().map(|along| along.last().station);
        if station.is_some_and(|metres| !(0.0..=MOST_STATION).contains(&metres)) {
            return Err(RequestError::Station);
        }
        for (name, value) in overrides {
            // Each has the range of the parameter that it stands for.
            if let Some(value) = value {
                parameters.clone().set_value(name, &Value::Text(value.to_string()))?;
            }
        }
        match self.start.committed.first() {
            Some(&first) if !Goal::exactly(self.start.pose).contains(first) => {
                Err(RequestError::DetachedStretch)
            }
            _ => Ok(()),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum RequestError {
    #[error(transparent)]
    OutOfRange(#[from] ParameterError),
    #[error("the committed stretch does not begin on the start")]
    DetachedStretch,
    #[error("the station on the route must be from 0 to {MOST_STATION:e} m")]
    Station,
    #[error("there are {count} {what}, and the limit is {limit}")]
    TooMany { what: &'static str, count: usize, limit: usize },
    #[error("the vehicle's speed, its yaw rate or their time is not finite")]
    Motion,
}

impl RequestError {
    pub fn into_plan(self) -> Plan {
        Plan::failed(FailureCause::Request, format!("the request is refused: {self}"))
    }
}
