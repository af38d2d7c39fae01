//! The node that stands in for Autoware's freespace planner.
//!
//! `parking.rs` drives the navigator, and is the place to begin reading. It has no I/O.

mod arrival;
mod costmap;
mod messages;
mod node;
mod outputs;
mod parking;
mod settings;
mod status;
mod stroke;
mod stroke_queue;
#[cfg(test)]
mod tests;

pub use node::freespace_planner;
