//! `nav_msgs` and `map_msgs`.

use serde::{Deserialize, Serialize};

use super::{
    Header, Pose, PoseStamped, PoseWithCovariance, TfMessage, Time, TransformStamped,
    TwistWithCovariance,
};
use crate::geometry;
use crate::map::Grid;
use crate::vehicle::Vehicle;

/// `nav_msgs/MapMetaData`.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct MapMetaData {
    pub map_load_time: Time,
    pub resolution: f32,
    pub width: u32,
    pub height: u32,
    pub origin: Pose,
}

/// `nav_msgs/OccupancyGrid`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct OccupancyGrid {
    pub header: Header,
    pub info: MapMetaData,
    #[serde(with = "cells")]
    pub data: Vec<i8>,
}

impl OccupancyGrid {
    pub fn new(header: Header, grid: &Grid) -> Self {
        let info = MapMetaData {
            map_load_time: header.stamp,
            resolution: grid.resolution as f32,
            width: grid.width() as u32,
            height: grid.height() as u32,
            origin: grid.origin.into(),
        };
        Self { header, info, data: grid.cells.as_slice().unwrap_or_default().to_vec() }
    }
}

/// `map_msgs/OccupancyGridUpdate`: new values for a rectangle of cells.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct OccupancyGridUpdate {
    pub header: Header,
    pub x: i32,
    pub y: i32,
    pub width: u32,
    pub height: u32,
    #[serde(with = "cells")]
    pub data: Vec<i8>,
}

/// `nav_msgs/Odometry`. The twist is given in the child frame.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Odometry {
    pub header: Header,
    pub child_frame_id: String,
    pub pose: PoseWithCovariance,
    pub twist: TwistWithCovariance,
}

impl Odometry {
    /// Its pose as a message for /tf.
    pub fn transform(&self) -> TfMessage {
        let header = self.header.clone();
        let child_frame_id = self.child_frame_id.clone();
        let transform = self.pose.pose.into();
        TfMessage { transforms: vec![TransformStamped { header, child_frame_id, transform }] }
    }
}

/// `nav_msgs/Path`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Path {
    pub header: Header,
    pub poses: Vec<PoseStamped>,
}

impl Path {
    /// The base frame's path, from the rear axle's.
    pub fn new(header: Header, vehicle: &Vehicle, axle_poses: &[geometry::Pose]) -> Self {
        let stamped =
            |&pose| PoseStamped { header: header.clone(), pose: vehicle.base_pose(pose).into() };
        Self { poses: axle_poses.iter().map(stamped).collect(), header }
    }
}

/// Moves an `int8[]` as one block, not cell by cell.
mod cells {
    use serde::{Deserializer, Serializer};

    pub fn serialize<S: Serializer>(cells: &[i8], out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(&cells.iter().map(|cell| cell.cast_unsigned()).collect::<Vec<u8>>())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<i8>, D::Error> {
        let bytes: Vec<u8> = serde_bytes::deserialize(input)?;
        Ok(bytes.into_iter().map(u8::cast_signed).collect())
    }
}

/// `nav2_msgs/SpeedLimit`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct SpeedLimit {
    pub header: Header,
    pub percentage: bool,
    pub speed_limit: f64,
}
