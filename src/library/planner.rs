//! Building a planner, and asking it.

use crate::map::Obstruction;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::Status;

impl PathPlanner {
    /// Builds the tables that depend on the vehicle alone. That takes some tens of milliseconds, so
    /// keep the planner. With parameters that cannot work, each plan fails: [`PathPlanner::try_new`]
    /// says so at once.
    ///
    /// ```
    /// use cusp_planner::{Parameters, PathPlanner, Pose, Status};
    ///
    /// let mut planner = PathPlanner::new(Parameters::default());
    /// let plan = planner.plan(Pose::default(), Pose::new(9.0, 0.0, 0.0));
    /// assert_eq!((plan.status(), plan.message()), (Status::Failed, "there is no map yet"));
    /// ```
    pub fn new(parameters: Parameters) -> Self {
        #[cfg(feature = "files")]
        let loader = crate::formats::control_set::load;
        #[cfg(not(feature = "files"))]
        let loader = crate::planners::NO_FILES;
        Self::with_loader(parameters, loader)
    }

    /// Plans for a [`Request`]. It never panics: whatever goes wrong is the plan's status.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0));
    /// assert_eq!(planner.solve(&request).status(), Status::Ok);
    /// assert_eq!(planner.solve(&request.with_position_tolerance(-1.0)).status(), Status::Failed);
    /// # Ok::<(), GridError>(())
    /// ```
    pub fn solve(&mut self, request: &Request) -> Plan {
        match request.validate(self.parameters()) {
            Ok(()) => self.answer(request),
            Err(error) => error.into_plan(),
        }
    }
}

impl Plan {
    /// What a refusal blames, and where that is. For [`Status::NoPath`], see [`Request::with_explanation`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// assert_eq!(planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0)).obstruction(), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn obstruction(&self) -> Option<&Obstruction> {
        let is_refusal = self.path.is_none() || self.status == Status::RouteBlocked;
        if is_refusal { self.obstruction.as_deref() } else { None }
    }

    /// The index of the slot in which the path ends, for a request to slots.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// assert_eq!(planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0)).slot(), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn slot(&self) -> Option<usize> {
        self.path.as_ref()?.slot()
    }

    /// Whether the path begins with a way out: see [`Request::with_way_out`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// assert!(!planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0)).leads_out());
    /// # Ok::<(), GridError>(())
    /// ```
    pub fn leads_out(&self) -> bool {
        self.leads_out
    }

    /// Whether the path was made from that of [`Request::with_path_to_repair`]. No other route was
    /// looked for then, so plan without that path when there is time.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// assert!(!planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0)).is_repaired());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_repaired(&self) -> bool {
        self.is_repaired
    }
}
