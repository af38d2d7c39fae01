//! The methods that only a program which embeds Cusp calls.

mod map;
mod parameters;
mod path;
mod place;
mod planner;
mod request;
mod route;

pub use path::PathPoint;
