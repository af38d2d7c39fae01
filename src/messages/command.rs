//! Commands to the vehicle: `geometry_msgs` and `ackermann_msgs`.

use serde::{Deserialize, Serialize};

use super::{Header, Twist, Vector3};
use crate::control::DriveCommand;
use crate::params::controller::Interface;

/// `geometry_msgs/TwistStamped`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct TwistStamped {
    pub header: Header,
    pub twist: Twist,
}

impl Twist {
    /// A command in the form that a vehicle with this interface takes on `cmd_vel`.
    pub fn of(command: &DriveCommand, interface: Interface) -> Self {
        let (x, z) = match interface {
            Interface::CmdVelAngle => (command.speed, command.steering_angle),
            _ => (command.linear_velocity, command.angular_velocity),
        };
        Self {
            linear: Vector3 { x, ..Vector3::default() },
            angular: Vector3 { z, ..Vector3::default() },
        }
    }
}

/// `ackermann_msgs/AckermannDrive`. A rate of 0 means: as fast as possible.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct AckermannDrive {
    pub steering_angle: f32,
    pub steering_angle_velocity: f32,
    pub speed: f32,
    pub acceleration: f32,
    pub jerk: f32,
}

/// The rates stay 0: the commands are ramps already, and a driver's own ramp would add delay.
impl From<&DriveCommand> for AckermannDrive {
    fn from(command: &DriveCommand) -> Self {
        Self {
            steering_angle: command.steering_angle as f32,
            speed: command.speed as f32,
            ..Self::default()
        }
    }
}

/// `ackermann_msgs/AckermannDriveStamped`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct AckermannDriveStamped {
    pub header: Header,
    pub drive: AckermannDrive,
}
