//! The vehicle: its body, its limits and the bicycle model.

mod dynamics;
mod kinematics;

pub(crate) use dynamics::{Command, Dynamics, VehicleState, advance_with_slip};
pub(crate) use kinematics::Vehicle;
