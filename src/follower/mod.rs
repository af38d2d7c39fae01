//! The controller's adapter for a host such as Nav2's controller_server.
//!
//! Such a host sets the path again and again, asks for commands only while it has a task, and gives a
//! local map and a speed limit that must hold the vehicle back.

// Each module uses only those above it.
mod local_map;

mod offered_paths;

mod way_ahead;

mod path_follower;

mod path_choice;

mod step;

mod stall;

#[cfg(test)]
mod tests;

pub(crate) use path_follower::PathFollower;
