//! What can be wrong with a message.

use super::transforms::TransformError;
use crate::control::ObstacleError;
use crate::map::GridError;
use crate::map::overlay::PatchError;
use crate::messages::PoseError;
use crate::sensors::ReadingError;

/// Why a message was refused or has to wait. A `&str` field names the input, as in "the goal".
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum InputError {
    #[error("{0} is refused: it names no frame; set header.frame_id")]
    NoFrame(&'static str),
    #[error("{0} is refused: it {1}")]
    Pose(&'static str, PoseError),
    #[error("{0} is refused: {1}")]
    Grid(&'static str, GridError),
    #[error("{0} is refused: it does not lie flat in the map's frame; rotate it about z only")]
    Tilted(&'static str),
    #[error("{0} cannot be placed on the map: {1}")]
    Unplaced(&'static str, TransformError),
    #[error("{0} cannot be used before a map has arrived; publish one")]
    NoMap(&'static str),
    #[error("a map patch is dropped: {0}")]
    Patch(#[from] PatchError),
    #[error("a map patch is dropped: it is in the frame '{patch}', and the map in '{map}'")]
    PatchFrame { patch: String, map: String },
    #[error("the goal poses are refused: there are none")]
    NoGoal,
    #[error("the goal poses are refused: there are {count} via poses, and the limit is {limit}")]
    TooManyVia { count: usize, limit: usize },
    #[error("the job is refused: {0}")]
    Job(String),
    #[error("the route is refused: {0}")]
    Route(String),
    #[error("the command {0:?} is refused: it must be drive, pause, resume or cancel")]
    Command(String),
    #[error("the footprint is refused: {0}")]
    Footprint(String),
    #[error("the speed limit is refused: it is {0}, and must be 0 for none, or more")]
    SpeedLimit(f64),
    #[error("the moving obstacles are refused for obstacle {0}: {1}")]
    Obstacle(usize, ObstacleError),
    #[error("the moving obstacles are refused: there are {count}, and the limit is {limit}")]
    TooManyObstacles { count: usize, limit: usize },
    #[error(
        "odometry is of the frame '{child}', which no transform joins to '{base}', so the two are taken as one; set node.base_frame, or publish that transform"
    )]
    AssumedBase { child: String, base: String },
    #[error("the odometry is not used: {0} is older than replanning.transform_timeout")]
    Stale(String),
    #[error(
        "the map looks like an inflated Nav2 costmap, whose inflation would block the body twice; set map.kind to costmap"
    )]
    Inflated,
    #[error(
        "the speed mask limits nothing; give its YAML file `mode: scale`, or check the site.speed_mask_* parameters"
    )]
    IdleSpeedMask,
    #[error("{0} is refused: {1}")]
    Reading(&'static str, ReadingError),
    #[error("on `{topic}`, {cause}")]
    OnTopic { topic: String, cause: Box<InputError> },
    #[error(
        "no usable message has come on `{0}`, which sensors.required_topics lists, so there is no path; check its publisher, and that it is one of the sensors' topics"
    )]
    Unheard(String),
    #[error(
        "a sensor is heard, but there is no map; publish one, or set sensors.rolling_window to drive without"
    )]
    NoWindow,
    #[error(transparent)]
    Transform(#[from] TransformError),
}
