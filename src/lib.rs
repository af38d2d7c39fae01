//! Cusp plans paths that a car-like vehicle can really drive.
//!
//! Give a [`PathPlanner`] its [`Parameters`] and a [`Grid`], and ask it for a [`Plan`].
// Some items serve the nodes alone. The build with them finds what is really unused.
#![cfg_attr(not(feature = "ros"), allow(dead_code, unused_imports))]

// Each module uses only those above it.
mod geometry;

mod params;

mod vehicle;

mod map;

mod cost;

mod control;

mod planners;

mod smoothing;

mod pipeline;

mod navigator;

mod messages;

mod inputs;

mod formats;

mod sim;

mod render;

#[doc(hidden)]
pub mod cli;

#[cfg(feature = "ros")]
#[doc(hidden)]
pub mod ros;

#[cfg(test)]
mod testing;

pub use control::{
    ActuatorEstimate, Controller, ControllerStatus, DriveCommand, ReferenceError, TrackingError,
};
pub use formats::{MapFileError, load_map};
pub use geometry::Pose;
pub use map::{CheckedPath, Grid, GridError};
pub use params::{ParameterError, Parameters};
pub use pipeline::{PathPlanner, Plan};
pub use planners::Status;

// The one place that ties the planners to the files: they are handed the reader of control sets.
impl PathPlanner {
    /// Builds the tables that depend on the vehicle alone.
    pub fn new(parameters: Parameters) -> Self {
        Self::with_loader(parameters, formats::control_set::load)
    }
}
