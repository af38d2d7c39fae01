//! The planner that the parameters name.

use super::hybrid_astar::HybridAstar;
use super::{Planner, lattice, rrt};
use crate::params::Parameters;
use crate::params::planning::PlannerKind;

/// Builds the planner with its tables, or says why it cannot be built.
pub(crate) fn build(parameters: &Parameters) -> Result<Box<dyn Planner>, String> {
    match parameters.planner {
        PlannerKind::HybridAstar => Ok(Box::new(HybridAstar::new(parameters))),
        PlannerKind::Lattice => lattice::planner(parameters),
        PlannerKind::Rrt => Ok(rrt::planner()),
    }
}
