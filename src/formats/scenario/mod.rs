//! Scenarios: a world, a vehicle and its goals, for the simulator.

mod goals;
mod model;
mod reader;
mod shapes;
#[cfg(test)]
mod tests;

pub(crate) use model::{
    Area, Command, Hold, Laser, Noise, Obstacle, PlantErrors, RangeFinder, Scenario, ScenarioGoal,
    TimedCommand,
};
#[cfg(test)]
pub(crate) use reader::parse;
pub(crate) use reader::{plant, read};
