//! Driving in time: the vehicle's dynamics, the follower, the speed profile and things that move.

mod obstacle;
mod timed;

pub(crate) use obstacle::{MovingObstacle, ObstacleError};
pub(crate) use timed::{Trajectory, TrajectoryPoint};
