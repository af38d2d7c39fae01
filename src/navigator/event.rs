//! What the navigator is told.

use std::sync::Arc;

use super::drive_goal::DriveGoal;
use super::job::Outcome;
use super::report::Report;
use super::watchdog::WatchedInput;
use crate::control::{ControllerReport, MovingObstacle};
use crate::drive::PlannedPath;
use crate::geometry::{Footprint, Path, Pose};
use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::Via;
use crate::vehicle::Odometry;

/// Poses are the rear axle's, finite, and in the map frame.
#[derive(Debug, Clone)]
pub(crate) enum Event {
    /// The whole map, with its patches, its keep-out mask and its speed limits. It may have any size, cell and origin.
    Map(Arc<Grid>),
    /// For the goal that follows.
    Via(Vec<Via>),
    Goal(Pose),
    /// A goal with its via poses and rules of its own.
    Drive(Box<DriveGoal>),
    /// Stops the vehicle along its path, and keeps it there until [`Event::Resume`], whatever goals come.
    Pause,
    Resume,
    /// Stops it likewise, and ends the goal with this status.
    Cancel(Report),
    /// Forgets the goal and withdraws the path.
    ClearGoal,
    Odometry(Odometry),
    /// Wanted at 10 Hz or more, where the controller is Cusp's.
    Controller(ControllerReport),
    /// The start of a vehicle that has never had odometry. It is at rest, and never goes stale.
    InitialPose(Pose),
    Parameters(Box<Parameters>),
    /// In the base frame, in place of the parameters' own. `None` goes back to that.
    Footprint(Option<Footprint>),
    /// Replaces all moving obstacles.
    Obstacles(Vec<MovingObstacle>),
    /// Occupied cells of this mask, which has its own cell and origin, are no place to stop.
    Restricted(Option<Arc<Grid>>),
    /// The centre line of a lane to follow.
    Lane(Option<Arc<Path>>),
    /// Dates an input, ahead of its own event. Where a driver never does, arrival counts.
    Received {
        input: WatchedInput,
        /// When it was measured. Infinite for what never ages.
        time: f64,
        /// What to call it, where that is not the input's usual name.
        source: Option<String>,
    },
    /// Why an input cannot be used, or that it can again. The next pose ends a fault of the pose.
    Fault(WatchedInput, Option<Report>),
    /// Ends the previous goal. The text names both frames and says what to do.
    UnplacedGoal(String),
    /// A path that a client asked for. It is published and watched unless there is a goal.
    Answered(Option<Arc<PlannedPath>>),
    /// Time has passed. Wanted at 10 Hz or more.
    Tick,
    /// The answer to an [`Output::Job`](super::Output::Job).
    Planned(Box<Outcome>),
    /// As when a bag loops. Forgets the pose, the path and the obstacles; keeps the map and goal.
    ClockJumpedBack,
}
