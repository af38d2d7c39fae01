//! What the controller asks of the vehicle.

use crate::vehicle::Steering;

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
    /// For `ackermann_cmd`, in metres a second. For a tricycle, and for rear steering that turns on the
    /// spot, it is the steered wheel's own speed.
    pub speed: f64,
    /// The rate of change of `speed`, in m/s².
    pub acceleration: f64,
    /// For `ackermann_cmd`: the angle of the bicycle model's steered wheel, in radians. A rear wheel points
    /// to the right in a left turn. It is 0 for a differential vehicle.
    pub steering_angle: f64,
    /// For `cmd_vel`: `speed`, or a creep while the wheels turn, since a twist cannot steer at rest.
    pub linear_velocity: f64,
    /// For `cmd_vel`, in radians a second.
    pub angular_velocity: f64,
}

impl DriveCommand {
    /// The command for the real wheels, from one for the bicycle model whose speed is the fixed axle's.
    pub(super) fn for_wheels_of(self, steering: Steering) -> Self {
        if !steering.has_steered_wheels() {
            return Self { steering_angle: 0.0, ..self };
        }
        let per_axle =
            if steering.drives_steered_wheel() { 1.0 / self.steering_angle.cos() } else { 1.0 };
        Self { speed: self.speed * per_axle, acceleration: self.acceleration * per_axle, ..self }
    }
}
