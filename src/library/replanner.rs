//! Steady replanning for a vehicle that is driving.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use super::request::RequestError;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::repeated::{StartSource, SteadyAnswers};
use crate::vehicle::{Odometry, Vehicle};

/// How the vehicle moves at the start of a request.
///
/// ```
/// # use cusp_planner::*;
/// let backing_up = VehicleMotion::new(-0.5, 0.0).with_time(12.0);
/// assert_ne!(backing_up, VehicleMotion::default());
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct VehicleMotion {
    pub(crate) speed: f64,
    pub(crate) yaw_rate: f64,
    pub(crate) time: Option<f64>,
}

impl VehicleMotion {
    /// From the speed in metres a second, which is negative in reverse, and the yaw rate in radians a second.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(VehicleMotion::new(0.0, 0.0), VehicleMotion::default());
    /// ```
    pub const fn new(speed: f64, yaw_rate: f64) -> Self {
        Self { speed, yaw_rate, time: None }
    }

    /// When it was measured, in seconds on any one clock. That tells how long the vehicle has stood.
    /// Without it the system's steady clock counts, which is wrong for a simulation.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let simulated_seconds = 4.5;
    /// let motion = VehicleMotion::new(2.0, 0.1).with_time(simulated_seconds);
    /// ```
    #[must_use]
    pub const fn with_time(self, seconds: f64) -> Self {
        Self { time: Some(seconds), ..self }
    }

    fn is_finite(self) -> bool {
        self.speed.is_finite() && self.yaw_rate.is_finite() && self.time.is_none_or(f64::is_finite)
    }

    /// The request as the node makes it for a vehicle that is at its start and moves like this.
    pub(crate) fn apply(self, request: Request, parameters: &Parameters) -> (Request, StartSource) {
        let vehicle = Vehicle::new(parameters);
        let Odometry { speed, steering, turning, .. } =
            Odometry::new(&vehicle, request.start.pose, self.speed, self.yaw_rate)
                .with_rest_up_to(parameters.replanning.rest_speed);
        let mut request = request.with_way_out().with_reserve();
        request.start.steering = request.start.steering.or(steering);
        (request, StartSource::Vehicle { speed, turning, time: self.time })
    }
}

/// Replans for one vehicle while it drives, by the rules of the node.
///
/// Planning afresh from each new pose would let noise switch between ways that cost the same. A
/// replanner remembers its last path, and answers with the rest of that path. It gives a new path
/// only if the old one is blocked or clearly beaten, or if the vehicle has left it or stands on it
/// for some seconds.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// let mut replanner = Replanner::new();
/// let goal = Pose::new(33.0, 12.0, 0.0);
/// let request = Request::new(Pose::new(5.0, 5.0, 0.0), goal);
/// let first = replanner.replan(&mut planner, &request, VehicleMotion::default()).into_result()?;
///
/// // Later, the vehicle is 3 cm beside that path.
/// let Pose { x, y, yaw } = first.poses()[20];
/// let request = Request::new(Pose::new(x, y + 0.03, yaw), goal);
/// let rest = replanner.replan(&mut planner, &request, VehicleMotion::new(2.0, 0.0)).into_result()?;
/// assert!(first.poses().ends_with(rest.poses()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Replanner {
    answers: SteadyAnswers,
}

impl Replanner {
    /// One that remembers no path. Make a new one to drive the same route again.
    ///
    /// ```
    /// let replanner = cusp_planner::Replanner::new();
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Plans for a vehicle that is at the request's start. It never panics.
    ///
    /// A request with another goal, or with other rules for its goal, begins a new drive. Via poses
    /// that the vehicle has passed stay passed, whether or not the request still lists them. Of a
    /// route, `route.horizon` metres are planned ahead.
    ///
    /// The path is planned as with [`Request::with_reserve`] and [`Request::with_way_out`]. The
    /// replanner itself chooses the committed stretch, the path to repair and the route's station.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// // The goal is behind a vehicle that is doing 3 m/s, so the path first lets it brake.
    /// let request = Request::new(Pose::new(20.0, 10.0, 0.0), Pose::new(10.0, 10.0, 0.0));
    /// let plan = Replanner::new().replan(&mut planner, &request, VehicleMotion::new(3.0, 0.0));
    /// assert!(plan.result()?.poses().iter().any(|pose| pose.x > 23.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn replan(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        motion: VehicleMotion,
    ) -> Plan {
        let began = Instant::now();
        if !motion.is_finite() {
            return RequestError::Motion.into_plan();
        }
        if let Err(error) = request.validate(planner.parameters()) {
            return error.into_plan();
        }
        if !request.start.pose.is_finite() {
            // It gets the planner's refusal, and must not disturb the progress along the last path.
            return planner.answer(request);
        }
        let mut request = request.clone();
        request.path_to_repair.clear();
        let (request, source) = motion.apply(request, planner.parameters());
        // After a panic nothing half done is remembered.
        let mut answers = std::mem::take(&mut self.answers);
        answers.stays_at_goal = true;
        let answer = AssertUnwindSafe(|| answers.answer(planner, &request, source));
        match catch_unwind(answer) {
            Ok(plan) => {
                self.answers = answers;
                Plan { plan_time: began.elapsed(), ..plan }
            }
            Err(panic) => Plan::of_panic(panic.as_ref()),
        }
    }
}

impl fmt::Debug for Replanner {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Replanner").finish_non_exhaustive()
    }
}
