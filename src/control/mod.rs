//! Driving in time: the speed profile, giving way, and the controllers that follow a trajectory.

mod course;
mod follower;
mod obstacle;
mod profile;
mod pursuit;
mod timed;
mod traffic;

pub(crate) use course::Course;
pub(crate) use follower::Follower;
pub(crate) use obstacle::{MovingObstacle, ObstacleError};
pub(crate) use profile::{Departure, speed_profile};
pub(crate) use pursuit::Pursuit;
pub(crate) use timed::{Trajectory, TrajectoryPoint};
pub(crate) use traffic::Traffic;
