//! The controller's adapter for a host such as Nav2's controller_server.

// Each module uses only those above it.
mod local_map;

mod offered_paths;

mod path_follower;

pub(crate) use path_follower::PathFollower;
