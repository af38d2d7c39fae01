//! From navigator events back to messages, for recordings and the simulator's node.

use std::sync::Arc;

use super::Input;
use super::goals::NO_HEADING;
use crate::control::MovingObstacle;
use crate::geometry::Pose;
use crate::map::{Grid, SpeedLayers};
use crate::messages::{self as msg, Header, JobCommand};
use crate::navigator::{DriveGoal, Event};
use crate::pipeline::Via;
use crate::vehicle::Vehicle;

impl Input {
    /// The message that would cause an event. `header` gives the time and the map's frame.
    pub fn from_event(
        event: &Event,
        header: Header,
        vehicle: &Vehicle,
        base_frame: &str,
    ) -> Option<Self> {
        let base = |axle: Pose| msg::Pose::from(vehicle.base_pose(axle));
        Some(match event {
            Event::Map(grid) => Self::Map(msg::OccupancyGrid::new(header, grid)),
            Event::Restricted(Some(mask)) => {
                Self::Restricted(msg::OccupancyGrid::new(header, mask))
            }
            Event::Goal(goal) => Self::Goal(msg::PoseStamped { header, pose: base(*goal) }),
            Event::Drive(job) => Self::job(header, job, vehicle),
            Event::Pause => Self::JobCommand(JobCommand::new(header, JobCommand::PAUSE)),
            Event::Resume => Self::JobCommand(JobCommand::new(header, JobCommand::RESUME)),
            Event::Cancel(_) => Self::JobCommand(JobCommand::new(header, JobCommand::CANCEL)),
            Event::Footprint(footprint) => {
                let corners = footprint.iter().flat_map(|footprint| &footprint.outline);
                Self::Footprint(msg::Polygon {
                    points: corners.map(|at| [at.x as f32, at.y as f32, 0.0]).collect(),
                })
            }
            Event::InitialPose(pose) => Self::InitialPose(msg::PoseWithCovarianceStamped {
                header,
                pose: base(*pose).into(),
            }),
            Event::Odometry(odometry) => {
                let yaw_rate = odometry.yaw_rate(vehicle);
                let twist = msg::Twist {
                    linear: msg::Vector3 {
                        x: odometry.linear_speed(),
                        y: yaw_rate * vehicle.base_offset,
                        z: 0.0,
                    },
                    angular: msg::Vector3 { x: 0.0, y: 0.0, z: yaw_rate },
                };
                let pose = base(odometry.pose).into();
                let twist = twist.into();
                Self::Odometry(msg::Odometry {
                    header,
                    child_frame_id: base_frame.into(),
                    pose,
                    twist,
                })
            }
            Event::Obstacles(obstacles) => {
                let time = header.stamp.seconds();
                let obstacles =
                    obstacles.iter().map(|obstacle| obstacle_at(obstacle, time)).collect();
                Self::Obstacles(msg::MovingObstacles { header, obstacles })
            }
            Event::Lane(lane) => {
                let stamped =
                    |&pose: &Pose| msg::PoseStamped { header: header.clone(), pose: pose.into() };
                let poses = lane.iter().flat_map(|lane| &lane.poses).map(stamped).collect();
                Self::Lane(msg::Path { header, poses })
            }
            _ => return None,
        })
    }

    /// The message for a goal and its via poses, which are all the base frame's.
    pub fn goal(header: Header, via: &[Via], goal: Pose) -> Self {
        match via.is_empty() {
            true => Self::Goal(msg::PoseStamped { header, pose: goal.into() }),
            false => Self::GoalPoses(msg::PoseArray {
                header,
                poses: via.iter().copied().map(via_pose).chain([goal.into()]).collect(),
            }),
        }
    }

    pub fn job(header: Header, job: &DriveGoal, vehicle: &Vehicle) -> Self {
        let goal = vehicle.base_pose(job.goal.pose).into();
        let via = job.via.iter().map(|via| via_pose(via.at_base(vehicle))).collect();
        let job = msg::Job::restating(header.clone(), job, goal, via);
        Self::JobCommand(JobCommand::drive(header, job))
    }

    /// The messages that lead from one grid's speed limits to another's.
    pub fn speed_changes(header: &Header, before: &SpeedLayers, after: &SpeedLayers) -> Vec<Self> {
        let is_new =
            |mask: &&Arc<Grid>| !before.mask.as_ref().is_some_and(|old| Arc::ptr_eq(old, mask));
        let mask = after.mask.as_ref().filter(is_new);
        let mask = mask.map(|mask| Self::SpeedMask(msg::OccupancyGrid::new(header.clone(), mask)));
        let limit = (before.limit != after.limit).then(|| {
            let percentage = after.limit.speed.is_infinite();
            let speed_limit =
                if percentage { 100.0 * after.limit.share } else { after.limit.speed };
            Self::SpeedLimit(msg::SpeedLimit { header: header.clone(), percentage, speed_limit })
        });
        mask.into_iter().chain(limit).collect()
    }
}

fn via_pose(via: Via) -> msg::Pose {
    let pose = msg::Pose::from(via.pose);
    if via.has_heading { pose } else { msg::Pose { orientation: NO_HEADING, ..pose } }
}

fn obstacle_at(obstacle: &MovingObstacle, time: f64) -> msg::MovingObstacle {
    let position = obstacle.position_at(time);
    let corners = obstacle.shape.corners.iter();
    msg::MovingObstacle {
        pose: Pose::new(position.x, position.y, 0.0).into(),
        outline: corners.map(|corner| [corner.x as f32, corner.y as f32, 0.0]).collect(),
        radius: 0.0,
        velocity: msg::Vector3 { x: obstacle.velocity.x, y: obstacle.velocity.y, z: 0.0 },
    }
}
