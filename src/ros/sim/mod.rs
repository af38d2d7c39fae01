//! `sim_node`: the simulator in real time, driven by commands or by the planner's trajectories.

mod commands;
mod goals;
mod handover;
mod node;
mod sensors;

pub use node::sim_node;
