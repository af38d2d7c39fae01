//! A plan as a `Result`.

use crate::map::{CheckedPath, Obstruction};
use crate::pipeline::{FailureCause, Plan};
use crate::planners::Status;

/// Why a plan gave no path to its goal. It prints as the plan's message.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(99.0, 5.0, 0.0));
/// match plan.result() {
///     Ok(path) => println!("{:.1} m", path.length()),
///     Err(PlanError::Unsolved { status, .. }) => println!("try another goal: {status}"),
///     Err(error) => return Err(error.into()),
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// The planner ran, and has no path: an end is blocked or off the map, the way or the route is
    /// closed, the time ran out, or the plan was canceled.
    #[error("{message}")]
    #[non_exhaustive]
    Unsolved {
        /// Which of those it was.
        status: Status,
        /// The same in words.
        message: String,
        /// See [`Plan::obstruction`].
        obstruction: Option<Box<Obstruction>>,
    },
    /// The planner has not been given a map.
    #[error("there is no map yet")]
    NoMap,
    /// The request has a value out of range, parts that contradict each other, or a route that
    /// cannot be used.
    #[error("{0}")]
    InvalidRequest(String),
    /// No planner can be built for the parameters. [`PathPlanner::try_new`](crate::PathPlanner::try_new)
    /// says so earlier.
    #[error("{0}")]
    InvalidParameters(String),
    /// The selected planner does not obey a rule of the request, the parameters or the map.
    #[error("{0}")]
    Unsupported(String),
    /// A path was found, and the exact check refused it.
    #[error("{0}")]
    FailedCheck(String),
    /// Cusp panicked, which is a bug. The panic was caught, and the planner can be used again.
    #[error("{0}")]
    Panicked(String),
}

impl PlanError {
    /// The status of the plan. It is [`Status::Failed`] for all but [`PlanError::Unsolved`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(PlanError::NoMap.status(), Status::Failed);
    /// ```
    pub fn status(&self) -> Status {
        match self {
            Self::Unsolved { status, .. } => *status,
            _ => Status::Failed,
        }
    }
}

impl Plan {
    /// The path, or why there is none.
    ///
    /// A blocked route is an error, and [`Plan::path`] still has its part up to the block. A path that
    /// ends early because the request allows that is no error: see [`Plan::reaches_goal`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut planner = PathPlanner::new(Parameters::default());
    /// let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// assert_eq!(plan.result(), Err(PlanError::NoMap));
    /// ```
    pub fn result(&self) -> Result<&CheckedPath, PlanError> {
        match &self.path {
            Some(path) if self.status != Status::RouteBlocked => Ok(path),
            _ => Err(self.error()),
        }
    }

    /// As [`Plan::result`], for a caller that needs nothing else of the plan.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let path = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0)).into_result()?;
    /// assert!(path.cusps().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn into_result(self) -> Result<CheckedPath, PlanError> {
        match self.path {
            Some(path) if self.status != Status::RouteBlocked => Ok(path),
            _ => Err(self.error()),
        }
    }

    fn error(&self) -> PlanError {
        let message = self.message.clone();
        if self.status != Status::Failed {
            let obstruction = self.obstruction.clone();
            return PlanError::Unsolved { status: self.status, message, obstruction };
        }
        match self.failure_cause {
            Some(FailureCause::NoMap) => PlanError::NoMap,
            Some(FailureCause::Request) => PlanError::InvalidRequest(message),
            Some(FailureCause::Parameters) => PlanError::InvalidParameters(message),
            Some(FailureCause::Unsupported) => PlanError::Unsupported(message),
            Some(FailureCause::Panic) => PlanError::Panicked(message),
            None => PlanError::FailedCheck(message),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Pose;
    use crate::map::Map;
    use crate::pipeline::PathPlanner;
    use crate::planners::{Failure, Planner, Query, SearchReport, Solution};
    use crate::testing::{parameters, scene};

    struct Crashing;

    impl Planner for Crashing {
        fn search(
            &mut self,
            _: &Map,
            _: &Query,
            _: &mut SearchReport,
        ) -> Result<Solution, Failure> {
            panic!("on purpose")
        }

        fn forget_map(&mut self) {}
    }

    #[test]
    fn a_panic_is_an_error_of_its_own_and_the_planner_recovers() {
        let mut planner = PathPlanner::new(parameters(&[]));
        planner.set_map(scene([40.0, 20.0], 0.2, &[]));
        planner.replace_engine(Box::new(Crashing));
        let mut plan = || planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 9.0, 0.0));
        let error = plan().into_result().unwrap_err();
        assert!(matches!(&error, PlanError::Panicked(cause) if cause.contains("on purpose")));
        assert!(plan().into_result().is_ok());
    }
}
