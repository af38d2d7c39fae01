//! The contents of the ROS messages that Cusp reads and writes, free of any ROS library.
//!
//! Fields have ROS's names and stand in wire order, so serde reads and writes them as CDR.

mod command;
mod common;
mod controller;
mod geometry;
mod job;
mod navigation;
mod placement;
mod planner;
mod sensor;
mod visualization;

pub(crate) use command::{AckermannDriveStamped, TwistStamped};
pub(crate) use common::{Clock, Header, Time};
pub(crate) use controller::ControllerStatus;
pub(crate) use geometry::{
    Point, Polygon, Pose, PoseArray, PoseStamped, PoseWithCovariance, PoseWithCovarianceStamped,
    Quaternion, TfMessage, Transform, TransformStamped, Twist, TwistWithCovariance, Vector3,
};
pub(crate) use job::{Job, JobCommand, JobProgress, Region, Route};
pub(crate) use navigation::{
    MapMetaData, OccupancyGrid, OccupancyGridUpdate, Odometry, Path, SpeedLimit,
};
pub(crate) use placement::{Placement, PoseError, placement, planar};
pub(crate) use planner::{MovingObstacle, MovingObstacles, PlannerStatus, Trajectory, YawRates};
pub(crate) use sensor::{LaserScan, PointCloud2, PointField};
pub(crate) use visualization::{Color, Marker, MarkerArray};
