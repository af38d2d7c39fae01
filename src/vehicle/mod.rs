//! The vehicle: its body, its steering geometry, its limits and its dynamics.

mod dynamics;
mod kinematics;
mod odometry;
mod speed_passes;
mod steering;
mod yaw_limits;

pub(crate) use dynamics::{Command, Dynamics, VehicleState, advance_with_slip};
pub(crate) use kinematics::Vehicle;
pub(crate) use odometry::Odometry;
pub(crate) use speed_passes::{backward_pass, forward_pass};
pub(crate) use steering::{Steering, Swing};
pub(crate) use yaw_limits::{STEERING_SHARE, YawLimits};
