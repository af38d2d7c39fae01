//! `sim_node`: the simulator in real time, driving the planner node's trajectories.

mod goals;
mod handover;
mod node;
mod sensors;

pub use node::sim_node;
