//! From navigator events back to messages, for recordings and the simulator's node.

use super::Input;
use crate::control::MovingObstacle;
use crate::geometry::Pose;
use crate::messages::{self as msg, Header};
use crate::navigator::Event;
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
            Event::InitialPose(pose) => Self::InitialPose(msg::PoseWithCovarianceStamped {
                header,
                pose: base(*pose).into(),
            }),
            Event::Odometry(odometry) => {
                let yaw_rate = odometry.speed * vehicle.curvature(odometry.steering.unwrap_or(0.0));
                let twist = msg::Twist {
                    linear: msg::Vector3 {
                        x: odometry.speed,
                        y: yaw_rate * vehicle.base_offset,
                        z: 0.0,
                    },
                    angular: msg::Vector3 { x: 0.0, y: 0.0, z: yaw_rate },
                };
                let (pose, twist) = (base(odometry.pose).into(), twist.into());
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
