//! Scenarios: a world, a vehicle and its goals, for the simulator.

mod model;
mod reader;
mod shapes;
#[cfg(test)]
mod tests;

pub(crate) use model::{
    Area, Hold, Laser, Noise, Obstacle, PlantErrors, RangeFinder, Scenario, ScenarioGoal,
};
#[cfg(test)]
pub(crate) use reader::parse;
pub(crate) use reader::{plant, read};
