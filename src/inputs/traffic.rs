//! Moving obstacles and the lane.

use nalgebra::Vector3;

use super::InputError;
use super::stamped::{MapFrame, Stamped};
use crate::control::MovingObstacle;
use crate::geometry::{Path, Point};
use crate::messages::{self, MovingObstacles, Placement, Time, placement, planar};

const MAX_OBSTACLES: usize = 1000;

/// Valid moving obstacles in their own frame.
#[derive(Debug)]
pub(super) struct StampedObstacles {
    pub frame: Stamped,
    /// When they were seen, by the receiver's clock.
    pub time: f64,
    obstacles: Vec<messages::MovingObstacle>,
}

impl StampedObstacles {
    const WHAT: &str = "the list of moving obstacles";

    pub fn new(message: MovingObstacles, time: f64) -> Result<Self, InputError> {
        let MovingObstacles { header, obstacles } = message;
        if obstacles.len() > MAX_OBSTACLES {
            return Err(InputError::TooManyObstacles {
                count: obstacles.len(),
                limit: MAX_OBSTACLES,
            });
        }
        let stamped = Self { frame: Stamped::origin(Self::WHAT, &header)?, time, obstacles };
        stamped.moved(&Placement::identity())?;
        Ok(stamped)
    }

    pub fn in_map(&self, map: MapFrame) -> Result<Vec<MovingObstacle>, InputError> {
        self.moved(&self.frame.in_map(map)?)
    }

    fn moved(&self, frame: &Placement) -> Result<Vec<MovingObstacle>, InputError> {
        let convert = |(index, obstacle): (usize, &messages::MovingObstacle)| {
            let pose = frame
                * placement(obstacle.pose).map_err(|cause| InputError::Pose(Self::WHAT, cause))?;
            let mut level = planar(&pose);
            level.yaw = 0.0;
            let corner =
                |&[x, y, z]: &[f32; 3]| (pose.rotation * Vector3::new(x, y, z).cast()).xy();
            let outline: Vec<Point> = obstacle.outline.iter().map(corner).collect();
            let messages::Vector3 { x, y, z } = obstacle.velocity;
            let velocity = (frame.rotation * Vector3::new(x, y, z)).xy();
            MovingObstacle::new(&outline, obstacle.radius, level, velocity, self.time)
                .map_err(|cause| InputError::Obstacle(index, cause))
        };
        self.obstacles.iter().enumerate().map(convert).collect()
    }
}

/// A valid lane in its own frame.
#[derive(Debug)]
pub(super) struct StampedLane {
    frame: Stamped,
    poses: Vec<Placement>,
}

impl StampedLane {
    pub fn new(message: &messages::Path) -> Result<Self, InputError> {
        const WHAT: &str = "the lane";
        let frame = Stamped { stamp: Time::default(), ..Stamped::origin(WHAT, &message.header)? };
        let poses: Result<_, _> =
            message.poses.iter().map(|stamped| placement(stamped.pose)).collect();
        Ok(Self { frame, poses: poses.map_err(|cause| InputError::Pose(WHAT, cause))? })
    }

    pub fn in_map(&self, map: MapFrame) -> Result<Path, InputError> {
        let frame = self.frame.in_map(map)?;
        Ok(Path::new(self.poses.iter().map(|pose| planar(&(frame * pose))).collect()))
    }
}
