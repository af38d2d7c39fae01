//! Driving in time: the speed profile, giving way, and the controllers that follow a trajectory.

mod follower;
mod obstacle;
mod profile;
mod pursuit;
mod reference_path;
mod traffic;
mod trajectory;

pub(crate) use follower::Follower;
pub(crate) use obstacle::{MovingObstacle, ObstacleError};
pub(crate) use profile::{Departure, speed_profile};
pub(crate) use pursuit::Pursuit;
pub(crate) use reference_path::ReferencePath;
pub(crate) use traffic::Traffic;
pub(crate) use trajectory::{Trajectory, TrajectoryPoint};
