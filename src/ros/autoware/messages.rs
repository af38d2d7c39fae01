//! The contents of Autoware's messages, with their fields in wire order.

use serde::{Deserialize, Serialize};

use crate::formats::bag::Named;
use crate::messages::{Header, Pose, Time};

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(super) struct Trajectory {
    pub header: Header,
    pub points: Vec<TrajectoryPoint>,
}

#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize)]
pub(super) struct TrajectoryPoint {
    pub time_from_start: Time,
    pub pose: Pose,
    pub longitudinal_velocity_mps: f32,
    pub lateral_velocity_mps: f32,
    pub acceleration_mps2: f32,
    pub heading_rate_rps: f32,
    pub front_wheel_angle_rad: f32,
    pub rear_wheel_angle_rad: f32,
}

/// The first fields of a route. The lanelets that follow them are not read.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct LaneletRoute {
    pub header: Header,
    pub start_pose: Pose,
    pub goal_pose: Pose,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Scenario {
    pub current_scenario: String,
    pub activating_scenarios: Vec<String>,
}

impl Scenario {
    pub fn is_parking(&self) -> bool {
        self.activating_scenarios.iter().any(|name| name == "Parking")
    }
}

#[derive(Serialize)]
pub(super) struct Float64Stamped {
    pub stamp: Time,
    pub data: f64,
}

#[derive(Serialize)]
pub(super) struct Bool {
    pub data: bool,
}

impl Named for Trajectory {
    const TYPE: &'static str = "autoware_planning_msgs/msg/Trajectory";
}

impl Named for LaneletRoute {
    const TYPE: &'static str = "autoware_planning_msgs/msg/LaneletRoute";
}

impl Named for Scenario {
    const TYPE: &'static str = "autoware_internal_planning_msgs/msg/Scenario";
}

impl Named for Float64Stamped {
    const TYPE: &'static str = "autoware_internal_debug_msgs/msg/Float64Stamped";
}

impl Named for Bool {
    const TYPE: &'static str = "std_msgs/msg/Bool";
}
