//! Driving in time: the speed profile, giving way, and the controller.
//!
//! The [`Controller`] is an `estimator` of the vehicle's state and actuators, a [`Tracker`] that
//! holds the control laws (`lateral`, `longitudinal`), the `actuation` that makes commands of
//! their setpoint, and the rules for when to stop.

mod actuation;
mod command;
mod controller;
mod creep;
mod dead_band;
mod error_monitor;
mod estimator;
mod history;
mod lateral;
mod least_squares;
mod longitudinal;
mod low_pass;
mod obstacle;
mod plain_path;
mod profile;
mod reference;
mod reference_path;
mod rollback;
mod slowing;
mod speed_models;
mod speed_response;
mod status;
mod steering;
mod steering_sign;
#[cfg(test)]
mod tests;
mod tracker;
mod traffic;
mod trajectory;
mod trajectory_check;

pub use command::DriveCommand;
pub use controller::Controller;
pub(crate) use controller::{PathAhead, Restrictions};
pub(crate) use error_monitor::ErrorMonitor;
pub(crate) use low_pass::low_pass;
pub(crate) use obstacle::{MovingObstacle, ObstacleError};
pub(crate) use profile::{Departure, speed_profile};
pub(crate) use reference::Reference;
pub use reference::ReferenceError;
pub(crate) use reference_path::ReferencePath;
pub(crate) use status::ControllerReport;
pub use status::{ActuatorEstimate, ControllerStatus, TrackingError};
pub(crate) use tracker::{Feedback, Setpoint, Tracker};
pub(crate) use traffic::Traffic;
pub use trajectory::{Trajectory, TrajectoryPoint};
pub(crate) use trajectory_check::{CheckedTrajectory, PresentMotion};
