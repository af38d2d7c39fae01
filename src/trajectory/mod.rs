//! Driving in time: the vehicle's dynamics, the follower, the speed profile and things that move.

mod course;
mod dynamics;
mod follower;
mod obstacle;
mod profile;
mod pursuit;
mod timed;
mod traffic;

pub(crate) use course::Course;
pub(crate) use dynamics::{Command, Dynamics, VehicleState};
pub(crate) use follower::Follower;
pub(crate) use obstacle::{MovingObstacle, ObstacleError};
pub(crate) use profile::{Departure, speed_profile};
pub(crate) use pursuit::Pursuit;
pub(crate) use timed::{Trajectory, TrajectoryPoint};
pub(crate) use traffic::Traffic;
