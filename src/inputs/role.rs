//! The node's input topics, which a bag's topics stand in for.

use crate::params::sensors::{Sensors, topic_names};

/// One of the node's inputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Map,
    MapUpdates,
    KeepOut,
    SpeedMask,
    SpeedLimit,
    Footprint,
    Restricted,
    Lane,
    Obstacles,
    Goal,
    GoalPoses,
    Route,
    JobCommand,
    Odometry,
    InitialPose,
    Transforms,
    StaticTransforms,
    Scan,
    Points,
    LocalMap,
}

/// Each role, by the name of the node's topic.
pub(crate) const ROLES: [(&str, Role); 20] = [
    ("map", Role::Map),
    ("map_updates", Role::MapUpdates),
    ("keepout_mask", Role::KeepOut),
    ("speed_mask", Role::SpeedMask),
    ("speed_limit", Role::SpeedLimit),
    ("footprint", Role::Footprint),
    ("restricted_mask", Role::Restricted),
    ("lane", Role::Lane),
    ("moving_obstacles", Role::Obstacles),
    ("goal_pose", Role::Goal),
    ("goal_poses", Role::GoalPoses),
    ("route", Role::Route),
    ("job_command", Role::JobCommand),
    ("odom", Role::Odometry),
    ("initialpose", Role::InitialPose),
    ("tf", Role::Transforms),
    ("tf_static", Role::StaticTransforms),
    ("scan", Role::Scan),
    ("points", Role::Points),
    ("local_map", Role::LocalMap),
];

impl Role {
    pub fn name(self) -> &'static str {
        ROLES.iter().find(|(_, role)| *role == self).map_or("", |(name, _)| name)
    }

    pub fn is_sensor(self) -> bool {
        matches!(self, Self::Scan | Self::Points | Self::LocalMap)
    }
}

/// A topic on which a sensor is heard. A sensor's role may have several.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SensorTopic {
    pub name: String,
    pub role: Role,
}

impl SensorTopic {
    /// Each role's own topic and those that the parameters add. There are none if sensors are off.
    pub fn all(settings: &Sensors) -> Vec<Self> {
        let mut all = Vec::new();
        if !settings.enabled {
            return all;
        }
        for (role, extra) in [
            (Role::Scan, &settings.extra_scan_topics),
            (Role::Points, &settings.extra_points_topics),
            (Role::LocalMap, &settings.extra_local_map_topics),
        ] {
            for name in [role.name()].into_iter().chain(topic_names(extra)) {
                let topic = Self { name: name.into(), role };
                if !all.contains(&topic) {
                    all.push(topic);
                }
            }
        }
        all
    }
}
