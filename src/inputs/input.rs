//! What goes in, and what comes of it.

use super::InputError;
use crate::messages::{
    MovingObstacles, OccupancyGrid, OccupancyGridUpdate, Odometry, Path, Polygon, PoseArray,
    PoseStamped, PoseWithCovarianceStamped, SpeedLimit, TfMessage,
};
use crate::navigator::Event;

/// A message, by the topic that it came on.
#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "an input is moved once and never stored")]
pub(crate) enum Input {
    Map(OccupancyGrid),
    MapUpdate(OccupancyGridUpdate),
    KeepOut(OccupancyGrid),
    SpeedMask(OccupancyGrid),
    SpeedLimit(SpeedLimit),
    /// One without points goes back to the parameters' own.
    Footprint(Polygon),
    Restricted(OccupancyGrid),
    /// A path without poses ends the lane.
    Lane(Path),
    Obstacles(MovingObstacles),
    Goal(PoseStamped),
    /// Via poses, and last the goal.
    GoalPoses(PoseArray),
    Odometry(Odometry),
    /// A pose that holds until the next one, as RViz and localisers send.
    InitialPose(PoseWithCovarianceStamped),
    Transforms(TfMessage),
    StaticTransforms(TfMessage),
}

/// What follows from one message.
#[derive(Debug, Default)]
pub(crate) struct Accepted {
    /// For the navigator, in this order.
    pub events: Vec<Event>,
    /// For the log. What a refused message would have replaced still holds.
    pub problems: Vec<InputError>,
}
