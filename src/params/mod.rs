//! The one typed, validated set of parameters, for the node and the command line alike.

#[macro_use]
mod accessors;
#[macro_use]
mod declare;
mod conflict;
pub(crate) mod controller;
pub(crate) mod driving;
mod error;
pub(crate) mod lattice;
mod listing;
mod names;
pub(crate) mod node;
pub(crate) mod planning;
mod root;
pub(crate) mod route;
pub(crate) mod rrt;
pub(crate) mod sensors;
pub(crate) mod site;
mod value;

pub use error::ParameterError;
pub use listing::{ParameterInfo, ParameterValue};
pub(crate) use names::Description;
pub use root::Parameters;
pub(crate) use value::{Value, doubt_of_yaw, parse_angle, parse_number};
