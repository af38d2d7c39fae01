//! Building a [`Request`].

use crate::geometry::{Gear, Pose};
use crate::params::planning::HeadingMode;
use crate::params::{ParameterError, Parameters, Value};
use crate::pipeline::{Request, Via};
use crate::planners::CancelToken;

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
    pub fn with_position_tolerance(self, metres: f64) -> Self {
        Self { position_tolerance: Some(metres), ..self }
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
    pub fn with_heading_tolerance(self, radians: f64) -> Self {
        Self { heading_tolerance: Some(radians), ..self }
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
    pub fn with_heading_mode(self, mode: HeadingMode) -> Self {
        Self { heading_mode: Some(mode), ..self }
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
    pub fn with_gear(self, gear: Gear) -> Self {
        Self { gear: Some(gear), ..self }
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
    pub fn with_steering_angle(self, radians: f64) -> Self {
        Self { steering: Some(radians), ..self }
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
    pub fn with_way_out(self) -> Self {
        Self { lead_out: true, ..self }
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
    pub fn with_cancel_token(self, token: CancelToken) -> Self {
        Self { cancel: token, ..self }
    }

    /// Its values have the ranges of the parameters that they stand for.
    pub(super) fn validate(&self, parameters: &Parameters) -> Result<(), ParameterError> {
        [
            ("goal.position_tolerance", self.position_tolerance),
            ("goal.heading_tolerance", self.heading_tolerance),
        ]
        .into_iter()
        .filter_map(|(name, value)| Some((name, Value::Text(value?.to_string()))))
        .try_for_each(|(name, value)| parameters.clone().set_value(name, &value))
    }
}
