//! What the controller asks of the vehicle.

/// One command in both of ROS's forms. Speeds are negative in reverse, and angles positive to the left.
///
/// ```
/// # use cusp_planner::*;
/// # let mut controller = Controller::new(&Parameters::default());
/// controller.set_path(0.0, &[Pose::new(0.0, 0.0, 0.0), Pose::new(9.0, 0.0, 0.0)]).unwrap();
/// controller.set_odometry(0.0, Pose::default(), 0.0);
/// let command: DriveCommand = controller.step(0.0).unwrap();
/// assert!(command.speed > 0.0 && command.steering_angle == 0.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct DriveCommand {
    /// For `ackermann_cmd`, in metres a second.
    pub speed: f64,
    /// The rate of change of `speed`, in m/s².
    pub acceleration: f64,
    /// For `ackermann_cmd`: the angle of the bicycle model's front wheel, in radians.
    pub steering_angle: f64,
    /// For `cmd_vel`: `speed`, or a creep while the wheels turn, since a twist cannot steer at rest.
    pub linear_velocity: f64,
    /// For `cmd_vel`, in radians a second.
    pub angular_velocity: f64,
}
