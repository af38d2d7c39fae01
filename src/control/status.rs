//! What the controller tells of itself.

/// What the controller does, or why it has stopped the vehicle.
///
/// ```
/// # use cusp_planner::*;
/// # let mut controller = Controller::new(&Parameters::default());
/// controller.set_path(0.0, &[Pose::new(0.0, 0.0, 0.0), Pose::new(9.0, 0.0, 0.0)]).unwrap();
/// controller.step(0.0);
/// assert_eq!(controller.status(), ControllerStatus::OdometrySilent);
/// assert_eq!(controller.status().name(), "odometry_silent");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ControllerStatus {
    /// It has had nothing to follow yet.
    Idle,
    /// It drives.
    Following,
    /// It turns the wheels before it moves off.
    Steering,
    /// It stands until the trajectory's time to leave.
    Waiting,
    /// The trajectory has been driven to its end.
    Finished,
    /// The trajectory or path is empty, or was refused.
    EmptyTrajectory,
    /// No sign of the planner within `controller.planner_timeout` or `controller.path_timeout`.
    PlannerSilent,
    /// No odometry within `controller.odometry_timeout`.
    OdometrySilent,
    /// The vehicle is more than `replanning.max_deviation` or 0.5 radians off the path.
    OffPath,
    /// [`Controller::cancel`](crate::Controller::cancel) was called.
    Canceled,
    /// The vehicle does not move, though it is told to. The controller goes on trying.
    Stalled,
    /// The vehicle turns the other way than it is steered. It stands until the goal or a parameter changes.
    SteeringReversed,
    /// The vehicle moves against its commands, too far or towards an obstacle. It stands likewise.
    WrongDirection,
}

impl ControllerStatus {
    /// The name used in /diagnostics.
    pub fn name(self) -> &'static str {
        self.words().name
    }

    /// The same in a sentence.
    pub fn message(self) -> &'static str {
        self.words().message
    }

    /// The status with this name.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let all = [
            Self::Idle,
            Self::Following,
            Self::Steering,
            Self::Waiting,
            Self::Finished,
            Self::EmptyTrajectory,
            Self::PlannerSilent,
            Self::OdometrySilent,
            Self::OffPath,
            Self::Canceled,
            Self::Stalled,
            Self::SteeringReversed,
            Self::WrongDirection,
        ];
        all.into_iter().find(|status| status.name() == name)
    }

    /// Whether the controller has a drive before it, and no reason to stop.
    pub(crate) fn is_driving(self) -> bool {
        matches!(self, Self::Following | Self::Steering | Self::Waiting | Self::Stalled)
    }

    /// Whether the vehicle stands on its way as planned: to turn its wheels, or until its time to leave.
    pub(crate) fn is_pausing(self) -> bool {
        matches!(self, Self::Steering | Self::Waiting)
    }

    /// Whether each further try would move the vehicle wrongly again.
    pub(crate) fn is_fault(self) -> bool {
        matches!(self, Self::SteeringReversed | Self::WrongDirection)
    }

    fn words(self) -> Words {
        let (name, message) = match self {
            Self::Idle => ("idle", "no trajectory or path yet"),
            Self::Following => ("following", "the vehicle follows the trajectory"),
            Self::Steering => ("steering", "the wheels turn before the vehicle moves off"),
            Self::Waiting => ("waiting", "the vehicle stands until the trajectory's time to leave"),
            Self::Finished => ("finished", "stopping: the trajectory has ended"),
            Self::EmptyTrajectory => ("empty_trajectory", "stopping: the trajectory is empty"),
            Self::PlannerSilent => (
                "planner_silent",
                "stopping: the planner is silent; check that it runs, or raise \
                 controller.planner_timeout (controller.path_timeout for a path)",
            ),
            Self::OdometrySilent => (
                "odometry_silent",
                "stopping: the odometry is silent; check its publisher, /tf and use_sim_time, or \
                 raise controller.odometry_timeout",
            ),
            Self::OffPath => (
                "off_path",
                "stopping: the vehicle is too far off the path (replanning.max_deviation, or 0.5 \
                 rad), and needs a new one",
            ),
            Self::Canceled => ("canceled", "stopping: the controller was told to end"),
            Self::Stalled => (
                "stalled",
                "the vehicle does not move, though it is told to; it may be held by a brake, an \
                 emergency stop or a command multiplexer",
            ),
            Self::SteeringReversed => (
                "steering_reversed",
                "stopping: the vehicle steers the wrong way; check that its wheels turn, and the \
                 steering's sign in its driver, and give another goal",
            ),
            Self::WrongDirection => (
                "wrong_direction",
                "stopping: the vehicle moves against its commands; unless it rolls down a slope, \
                 check the sign of its drive and of the odometry's speed, and give another goal",
            ),
        };
        Words { name, message }
    }
}

/// How a status is shown to users.
struct Words {
    name: &'static str,
    message: &'static str,
}

/// How far the rear axle is off its path.
///
/// ```
/// # use cusp_planner::*;
/// # let mut controller = Controller::new(&Parameters::default());
/// controller.set_path(0.0, &[Pose::new(0.0, 0.0, 0.0), Pose::new(9.0, 0.0, 0.0)]).unwrap();
/// controller.set_odometry(0.0, Pose::new(0.0, 0.25, 0.0), 0.0);
/// controller.step(0.0);
/// assert_eq!(controller.tracking_error().unwrap().lateral, 0.25);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct TrackingError {
    /// Metres to the left of the path, as the body sees it.
    pub lateral: f64,
    /// Radians to the left of the path's heading.
    pub heading: f64,
}

impl TrackingError {
    /// Metres by which the point so far `ahead` of the rear axle is left of its place. The slip angle
    /// that a vehicle with this [`ActuatorEstimate::side_slip`] needs on a curve is no error.
    pub(crate) fn lateral_at(self, ahead: f64, side_slip: f64, curvature: f64) -> f64 {
        let slip_angle = side_slip * curvature;
        // The point that does not slide lies `side_slip` ahead of the axle.
        let without_sliding = self.lateral + side_slip * self.heading;
        without_sliding + (ahead - side_slip) * (self.heading - slip_angle)
    }
}

/// What the controller has learnt of the vehicle.
///
/// ```
/// # use cusp_planner::*;
/// # let mut controller = Controller::new(&Parameters::default());
/// let before_driving: ActuatorEstimate = controller.actuators();
/// assert_eq!((before_driving.steering_offset, before_driving.steering_gain), (0.0, 1.0));
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ActuatorEstimate {
    /// Radians by which the wheels point to the left of their command.
    pub steering_offset: f64,
    /// The real curvature over that of `vehicle.wheelbase`.
    pub steering_gain: f64,
    /// Seconds by which the wheels are later than their lag explains.
    pub steering_delay: f64,
    /// Seconds by which the speed trails its command: delay and lag together.
    pub speed_delay: f64,
    /// The least speed, in metres a second, that moves the vehicle.
    pub dead_band: f64,
    /// The time constant of the wheels, in seconds. It begins as `limits.steering_lag`.
    pub steering_lag: f64,
    /// Metres that the rear axle slides outward for each radian of a turn.
    pub side_slip: f64,
    /// The vehicle's speed over its command.
    pub speed_gain: f64,
    /// Metres a second of a forward command that are lost, as uphill.
    pub speed_loss: f64,
}

/// What the controller tells the planner, which predicts the vehicle's stop and watches its progress.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ControllerReport {
    pub status: ControllerStatus,
    /// The start time of the last trajectory that the controller took.
    pub trajectory_time: f64,
    /// Whether anything listens to its commands.
    pub has_subscribers: bool,
    /// The speed that its last command gives the vehicle.
    pub commanded_speed: f64,
    /// The curvature of the arc along which an emergency stop would now take the vehicle.
    pub braking_curvature: f64,
    /// As [`ActuatorEstimate::side_slip`].
    pub side_slip: f64,
    /// The most seconds by which the speed may trail a command.
    pub braking_delay: f64,
}
