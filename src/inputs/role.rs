//! The node's input topics, which a bag's topics stand in for.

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
    Odometry,
    InitialPose,
    Transforms,
    StaticTransforms,
}

/// Each role, by the name of the node's topic.
pub(crate) const ROLES: [(&str, Role); 15] = [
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
    ("odom", Role::Odometry),
    ("initialpose", Role::InitialPose),
    ("tf", Role::Transforms),
    ("tf_static", Role::StaticTransforms),
];

impl Role {
    pub fn name(self) -> &'static str {
        ROLES.iter().find(|(_, role)| *role == self).map_or("", |(name, _)| name)
    }
}
