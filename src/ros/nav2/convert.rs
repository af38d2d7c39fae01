//! Between r2r's messages and Cusp's own.

use r2r::geometry_msgs::msg as geometry;
use r2r::{nav_msgs, std_msgs};

use crate::messages::{Header, Path, Point, Pose, PoseStamped, Quaternion, Time};
use crate::ros::outlet::c_text;

impl From<&std_msgs::msg::Header> for Header {
    fn from(header: &std_msgs::msg::Header) -> Self {
        Self::new(Time { sec: header.stamp.sec, nanosec: header.stamp.nanosec }, &header.frame_id)
    }
}

impl From<&Header> for std_msgs::msg::Header {
    fn from(header: &Header) -> Self {
        Self { stamp: header.stamp.into(), frame_id: c_text(&header.frame_id) }
    }
}

impl From<&geometry::PoseStamped> for PoseStamped {
    fn from(geometry::PoseStamped { header, pose }: &geometry::PoseStamped) -> Self {
        let geometry::Point { x, y, z } = pose.position;
        let position = Point { x, y, z };
        let geometry::Quaternion { x, y, z, w } = pose.orientation;
        Self {
            header: header.into(),
            pose: Pose { position, orientation: Quaternion { x, y, z, w } },
        }
    }
}

impl From<&PoseStamped> for geometry::PoseStamped {
    fn from(PoseStamped { header, pose }: &PoseStamped) -> Self {
        let Point { x, y, z } = pose.position;
        let position = geometry::Point { x, y, z };
        let Quaternion { x, y, z, w } = pose.orientation;
        let orientation = geometry::Quaternion { x, y, z, w };
        Self { header: header.into(), pose: geometry::Pose { position, orientation } }
    }
}

impl From<&nav_msgs::msg::Path> for Path {
    fn from(path: &nav_msgs::msg::Path) -> Self {
        Self { header: (&path.header).into(), poses: path.poses.iter().map(Into::into).collect() }
    }
}

impl From<&Path> for nav_msgs::msg::Path {
    fn from(path: &Path) -> Self {
        Self { header: (&path.header).into(), poses: path.poses.iter().map(Into::into).collect() }
    }
}
