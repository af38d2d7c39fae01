//! rosbag2 files.
