//! Scenarios: a world, a vehicle and its goals, for the simulator.

mod model;
mod reader;
mod shapes;
#[cfg(test)]
mod tests;

pub(crate) use model::{Area, Noise, Obstacle, RangeFinder, Scenario};
pub(crate) use reader::{parse, read};
