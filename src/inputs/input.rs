//! What goes in, and what comes of it.

use super::{InputError, SensorMessage};
use crate::messages::{
    JobCommand, MovingObstacles, OccupancyGrid, OccupancyGridUpdate, Odometry, Path, Polygon,
    PoseArray, PoseStamped, PoseWithCovarianceStamped, SpeedLimit, TfMessage,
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
    /// A route to follow. One without poses cancels the drive.
    Route(Path),
    JobCommand(JobCommand),
    Odometry(Odometry),
    /// A pose that holds until the next one, as RViz and localisers send.
    InitialPose(PoseWithCovarianceStamped),
    Transforms(TfMessage),
    StaticTransforms(TfMessage),
    /// Each topic is a sensor of its own.
    Sensor {
        topic: String,
        message: SensorMessage,
    },
}

impl Input {
    /// A sensor's message as one that came on this topic. Any other input stays as it is.
    pub fn on_topic(self, topic: &str) -> Self {
        match self {
            Self::Sensor { message, .. } => Self::Sensor { topic: topic.into(), message },
            other => other,
        }
    }
}

/// What follows from one message.
#[derive(Debug, Default)]
pub(crate) struct Accepted {
    /// For the navigator, in this order.
    pub events: Vec<Event>,
    /// For the log. What a refused message would have replaced still holds.
    pub problems: Vec<InputError>,
}
