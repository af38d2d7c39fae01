//! A simulated vehicle in a scripted world, with or without the navigator in the loop.

#[cfg(all(test, feature = "ffi"))]
mod campaign;
mod contact;
#[cfg(test)]
mod fault_injection;
#[cfg(test)]
mod job_tests;
#[cfg(test)]
mod kind_tests;
mod laser;
#[cfg(test)]
mod laser_tests;
mod localiser;
mod perception;
mod plant;
#[cfg(test)]
mod plant_tests;
mod range_finder;
#[cfg(test)]
mod route_tests;
#[cfg(test)]
mod rrt_tests;
#[cfg(test)]
mod safety_tests;
mod sensor_bench;
mod simulation;
mod simulator;
#[cfg(test)]
mod small_vehicle_tests;
mod summary;
#[cfg(test)]
mod tests;
mod turning_drive;
mod window;
mod world;

pub(crate) use contact::Collision;
pub(crate) use plant::PlantInput;
pub use sensor_bench::SensorBench;
pub(crate) use simulation::{Record, Simulation};
pub(crate) use simulator::Simulator;
pub(crate) use summary::{Ending, Summary};
pub(crate) use world::World;
