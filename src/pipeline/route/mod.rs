//! A path along a route: its line wherever that is free, and a patch wherever it is not.
//!
//! Each patch is a request of its own, within the route's width. `follower.rs` has the loop along the
//! route, and is the place to begin reading.

// Each module uses only those above it.
mod tuning;

mod assembly;
mod window;

mod patch;

mod detour;

mod beside;
mod join;
mod retreat;

mod follower;

#[cfg(test)]
mod tests;

pub(super) use follower::follow_route;
pub(crate) use window::{first_obstacle, is_detour_needless};
