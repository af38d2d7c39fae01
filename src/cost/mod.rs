//! What a motion costs. Every planner, the smoother and the navigator ask here.

mod model;

pub(crate) use model::CostModel;
