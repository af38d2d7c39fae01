//! `geometry_msgs` and `tf2_msgs`.

use serde::{Deserialize, Serialize};

use super::Header;
use crate::geometry;

/// `geometry_msgs/Point`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Point {
    pub x: f64,
    pub y: f64,
    pub z: f64,
}

/// `geometry_msgs/Vector3`.
pub(crate) type Vector3 = Point;

/// `geometry_msgs/Quaternion`. The default is no rotation.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Quaternion {
    pub x: f64,
    pub y: f64,
    pub z: f64,
    pub w: f64,
}

impl Default for Quaternion {
    fn default() -> Self {
        Self { x: 0.0, y: 0.0, z: 0.0, w: 1.0 }
    }
}

/// `geometry_msgs/Pose`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Pose {
    pub position: Point,
    pub orientation: Quaternion,
}

impl From<geometry::Pose> for Pose {
    fn from(pose: geometry::Pose) -> Self {
        let (z, w) = (0.5 * pose.yaw).sin_cos();
        Self {
            position: Point { x: pose.x, y: pose.y, z: 0.0 },
            orientation: Quaternion { x: 0.0, y: 0.0, z, w },
        }
    }
}

/// `geometry_msgs/PoseStamped`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct PoseStamped {
    pub header: Header,
    pub pose: Pose,
}

/// `geometry_msgs/PoseArray`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct PoseArray {
    pub header: Header,
    pub poses: Vec<Pose>,
}

/// `geometry_msgs/Polygon`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Polygon {
    pub points: Vec<[f32; 3]>,
}

/// A `float64[36]` that Cusp does not use.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Covariance([[f64; 6]; 6]);

/// `geometry_msgs/PoseWithCovariance`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct PoseWithCovariance {
    pub pose: Pose,
    pub covariance: Covariance,
}

impl From<Pose> for PoseWithCovariance {
    fn from(pose: Pose) -> Self {
        Self { pose, covariance: Covariance::default() }
    }
}

/// `geometry_msgs/PoseWithCovarianceStamped`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct PoseWithCovarianceStamped {
    pub header: Header,
    pub pose: PoseWithCovariance,
}

/// `geometry_msgs/Twist`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Twist {
    pub linear: Vector3,
    pub angular: Vector3,
}

/// `geometry_msgs/TwistWithCovariance`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct TwistWithCovariance {
    pub twist: Twist,
    pub covariance: Covariance,
}

impl From<Twist> for TwistWithCovariance {
    fn from(twist: Twist) -> Self {
        Self { twist, covariance: Covariance::default() }
    }
}

/// `geometry_msgs/Transform`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Transform {
    pub translation: Vector3,
    pub rotation: Quaternion,
}

impl From<Pose> for Transform {
    fn from(pose: Pose) -> Self {
        Self { translation: pose.position, rotation: pose.orientation }
    }
}

/// `geometry_msgs/TransformStamped`: the pose of the child frame in the header's frame.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct TransformStamped {
    pub header: Header,
    pub child_frame_id: String,
    pub transform: Transform,
}

/// `tf2_msgs/TFMessage`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct TfMessage {
    pub transforms: Vec<TransformStamped>,
}
