//! The methods that only a program which embeds Cusp calls.

mod details;
mod map;
mod parameters;
mod path;
mod place;
mod planner;
mod replanner;
mod request;
mod result;
mod route;
mod setup;
pub(crate) mod timing;

pub use details::SearchEdge;
pub use path::PathPoint;
pub use replanner::{Replanner, VehicleMotion};
pub use result::PlanError;
pub use setup::SetupError;
