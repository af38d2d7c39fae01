//! What a motion costs. Every planner, the smoother and the navigator ask here.

mod model;
#[cfg(test)]
mod tests;
mod timing;
mod turns;

pub(crate) use model::{Boundary, CostModel};
pub(crate) use timing::{Moment, Timing};
