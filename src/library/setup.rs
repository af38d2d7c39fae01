//! Building a planner, or changing its parameters, with an error where they cannot work.

use crate::params::{ParameterError, Parameters};
use crate::pipeline::PathPlanner;
use crate::planners::BuildError;

/// Why no planner can be built for a set of parameters, though each of them is in range.
///
/// ```
/// # use cusp_planner::*;
/// let mut parameters = Parameters::default();
/// parameters.set_vehicle_wheelbase(0.0)?;
/// assert!(matches!(PathPlanner::try_new(parameters), Err(SetupError::Parameter(_))));
/// # Ok::<(), ParameterError>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// A parameter does not go with the others, or needs a feature that Cusp was built without.
    #[error(transparent)]
    Parameter(ParameterError),
    /// The lattice's control set cannot be read or generated, or does not suit the vehicle.
    #[error("{0}")]
    ControlSet(String),
}

impl SetupError {
    fn of(error: BuildError) -> Self {
        match error {
            BuildError::Vehicle(error) => Self::Parameter(error),
            BuildError::Design(_) | BuildError::ControlSet(_) => {
                Self::ControlSet(error.to_string())
            }
            #[cfg(not(feature = "rrt"))]
            BuildError::NoRrt => Self::Parameter(ParameterError::Invalid {
                name: "planner".into(),
                value: "rrt".into(),
                reason: "Cusp was built without the feature `rrt`".into(),
            }),
        }
    }
}

impl PathPlanner {
    /// As [`PathPlanner::new`], but fails at once where that planner would fail each of its plans.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// assert!(PathPlanner::try_new(parameters.clone()).is_ok());
    /// parameters.set_planner(PlannerKind::Lattice)?;
    /// parameters.set_lattice_file("missing.json")?;
    /// assert!(matches!(PathPlanner::try_new(parameters), Err(SetupError::ControlSet(_))));
    /// # Ok::<(), ParameterError>(())
    /// ```
    pub fn try_new(parameters: Parameters) -> Result<Self, SetupError> {
        let mut planner = Self::new(parameters);
        planner.ready().map_err(SetupError::of)?;
        Ok(planner)
    }

    /// As [`PathPlanner::set_parameters`], but keeps the old parameters if the new ones cannot work.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut planner = PathPlanner::try_new(Parameters::default())?;
    /// let mut parameters = planner.parameters().clone();
    /// parameters.set_vehicle_min_turning_radius(0.0)?;
    /// assert!(planner.try_set_parameters(parameters).is_err());
    /// assert_eq!(planner.parameters().vehicle_min_turning_radius(), 5.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn try_set_parameters(&mut self, parameters: Parameters) -> Result<(), SetupError> {
        // A planner that is already built does not look at the controller's parameters again.
        parameters.check_vehicle().map_err(SetupError::Parameter)?;
        let before = self.parameters().clone();
        self.set_parameters(parameters);
        let outcome = self.ready().map_err(SetupError::of);
        if outcome.is_err() {
            self.set_parameters(before);
        }
        outcome
    }
}
