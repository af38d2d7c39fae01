//! The two heuristics of Dolgov et al. (2008), "Hybrid-State A* Search", for a search from both ends.

mod bidirectional;
mod nonholonomic;
mod obstacle;

pub(super) use bidirectional::Heuristics;
pub(super) use nonholonomic::NonholonomicHeuristic;
pub(crate) use obstacle::ObstacleHeuristic;
pub(super) use obstacle::{CostToGo, NO_COST_LIMIT};
