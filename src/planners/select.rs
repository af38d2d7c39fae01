//! Building a planner of each kind.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use super::Planner;
use super::hybrid_astar::HybridAstar;
use super::lattice::{ControlSet, DesignError, LatticePlanner};
use crate::params::planning::PlannerKind;
use crate::params::{ParameterError, Parameters};

/// Provides the control set that `lattice.file` names. Planners read no files themselves.
pub(crate) type ControlSetLoader =
    fn(&Path, &Parameters) -> Result<ControlSet, Box<dyn Error + Send + Sync>>;

/// The loader of a build without file readers.
#[cfg(any(test, not(feature = "files")))]
pub(crate) const NO_FILES: ControlSetLoader =
    |_, _| Err("`lattice.file` cannot be read: Cusp was built without the feature `files`".into());

/// Why a planner cannot be built.
#[derive(Debug, Clone, thiserror::Error)]
pub(crate) enum BuildError {
    #[error(transparent)]
    Design(#[from] DesignError),
    #[error(transparent)]
    Vehicle(#[from] ParameterError),
    #[error(transparent)]
    ControlSet(Arc<dyn Error + Send + Sync>),
    #[cfg(not(feature = "rrt"))]
    #[error("`planner` cannot be `rrt`: Cusp was built without the feature `rrt`")]
    NoRrt,
}

/// Builds the planner with its tables.
pub(crate) fn build(
    kind: PlannerKind,
    parameters: &Parameters,
    load: ControlSetLoader,
) -> Result<Box<dyn Planner>, BuildError> {
    parameters.check_vehicle()?;
    Ok(match (kind, parameters.lattice.file.trim()) {
        (PlannerKind::HybridAstar, _) => Box::new(HybridAstar::new(parameters)),
        (PlannerKind::Lattice, "") => Box::new(LatticePlanner::generated(parameters)?),
        (PlannerKind::Lattice, file) => {
            let set = load(Path::new(file), parameters);
            let set = set.map_err(|error| BuildError::ControlSet(error.into()))?;
            Box::new(LatticePlanner::new(parameters, set))
        }
        #[cfg(feature = "rrt")]
        (PlannerKind::Rrt, _) => super::rrt::planner(),
        #[cfg(not(feature = "rrt"))]
        (PlannerKind::Rrt, _) => return Err(BuildError::NoRrt),
    })
}
