//! What the navigator is told.

use std::sync::Arc;

use super::{Outcome, PlannedPath, Report, WatchedInput};
use crate::control::{ControllerReport, MovingObstacle};
use crate::geometry::{Footprint, Gear, Path, Pose};
use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::Via;
use crate::vehicle::Vehicle;

/// Poses are the rear axle's, finite, and in the map frame.
#[derive(Debug, Clone)]
pub(crate) enum Event {
    /// The whole map, with its patches, its keep-out mask and its speed limits. It may have any size, cell and origin.
    Map(Arc<Grid>),
    /// For the goal that follows.
    Via(Vec<Via>),
    Goal(Pose),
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

/// The vehicle's measured state.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Odometry {
    pub pose: Pose,
    /// Along the heading, negative in reverse. 0 where the source has none.
    pub speed: f64,
    /// The front wheels' angle, where it is known.
    pub steering: Option<f64>,
}

impl Odometry {
    /// With the steering that a yaw rate, in radians a second, stands for.
    pub fn new(vehicle: &Vehicle, pose: Pose, speed: f64, yaw_rate: f64) -> Self {
        /// Below this many metres a second, the yaw rate says nothing of the steering.
        const CREEPING: f64 = 0.2;
        let limit = vehicle.max_curvature();
        let steering = (speed.abs() > CREEPING)
            .then(|| vehicle.steering_angle((yaw_rate / speed).clamp(-limit, limit)));
        Self { pose, speed, steering }
    }

    /// The direction of travel; `None` at rest.
    pub(super) fn gear(&self) -> Option<Gear> {
        (self.speed != 0.0).then(|| Gear::of(self.speed))
    }
}
