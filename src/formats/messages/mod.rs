//! The contents of ROS messages.
