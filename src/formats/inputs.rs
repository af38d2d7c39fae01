//! From ROS messages to the navigator's events.
