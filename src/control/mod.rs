//! Driving in time: the speed profile, giving way, and the controller.
//!
//! One step of the [`Controller`] has four parts:
//!
//! 1. The `estimator` filters the odometry and learns the actuators. The `predictor` runs its
//!    estimate forward through the commands that the vehicle has yet to obey.
//! 2. The [`Tracker`] finds that predicted state on the reference, and the control laws (`lateral`,
//!    `longitudinal`) give a setpoint.
//! 3. The `controller` brakes instead, if it has a reason to stop.
//! 4. The `actuation` turns the setpoint into the command that makes the real vehicle follow it.
//!
//! In a turn on the spot, `turn_control` takes the place of the last two.

// Each module uses only those above it.
mod least_squares;

mod limit;

mod low_pass;

mod command;

mod status;

mod trajectory;

mod reference_path;

mod error_monitor;

mod profile;

mod slowing;

mod trajectory_check;

mod obstacle;

mod traffic;

mod s_curve;

mod reference;

mod smoothing_spline;

mod plain_path;
mod plain_turns;

mod bracket;

mod calibration;

mod feedback;

mod setpoint;

mod lateral;

mod longitudinal;

mod wheels;

mod control_laws;

mod tracker;

mod history;

mod speed_response;

mod speed_models;

mod steering_sign;

mod pose_filter;

mod estimator;

mod predictor;

mod creep;

mod dead_band;

mod rollback;

mod actuation;

mod recent_error;
mod yaw_response;

mod turn_control;

mod step_clock;

mod task;

mod controller;

#[cfg(test)]
mod tests;

pub use command::DriveCommand;
pub use controller::Controller;
pub(crate) use controller::Restrictions;
pub(crate) use error_monitor::ErrorMonitor;
pub(crate) use feedback::Feedback;
pub(crate) use least_squares::LeastSquares;
pub(crate) use low_pass::low_pass;
pub(crate) use obstacle::{MovingObstacle, ObstacleError};
pub(crate) use profile::{Departure, speed_profile};
pub(crate) use reference::Reference;
pub use reference::ReferenceError;
pub(crate) use reference_path::ReferencePath;
pub(crate) use setpoint::Setpoint;
pub(crate) use status::ControllerReport;
pub use status::{ActuatorEstimate, ControllerStatus, TrackingError};
pub(crate) use task::PathAhead;
pub(crate) use tracker::Tracker;
pub(crate) use traffic::Traffic;
pub use trajectory::{Trajectory, TrajectoryPoint};
pub(crate) use trajectory_check::{CheckedTrajectory, PresentMotion};
