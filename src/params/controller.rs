//! The parameters of the controller.

use super::declare::Radians;

choice! {
    /// The kind of command that the vehicle obeys.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_controller_interface(ControllerInterface::CmdVel)?;
    /// assert_eq!(parameters.get("controller.interface").as_deref(), Some("cmd_vel"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum Interface {
        /// The node chooses by which topic has subscribers.
        Auto = "auto",
        /// A speed and a yaw rate.
        CmdVel = "cmd_vel",
        /// A speed and a steering angle.
        AckermannCmd = "ackermann_cmd",
        /// A twist with the steering angle in place of the yaw rate.
        CmdVelAngle = "cmd_vel_angle",
    }
}

impl Interface {
    /// Whether its commands hold the steering angle, so that the wheels turn at rest too.
    pub(crate) fn has_steering_angle(self) -> bool {
        matches!(self, Self::AckermannCmd | Self::CmdVelAngle)
    }
}

choice! {
    /// How the controller steers back to its path.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let mut parameters = Parameters::default();
    /// parameters.set_controller_steering_law(SteeringLaw::PurePursuit)?;
    /// assert_eq!(parameters.get("controller.steering_law").as_deref(), Some("pure_pursuit"));
    /// # Ok::<(), ParameterError>(())
    /// ```
    enum SteeringLaw {
        /// A linear-quadratic regulator.
        Lqr = "lqr",
        /// Pure pursuit, as a baseline to compare with.
        PurePursuit = "pure_pursuit",
    }
}

group! {
    pub(crate) struct Controller in controller {
        /// The command that the vehicle obeys. `ackermann_cmd` has a steering angle, so the wheels
        /// can turn at rest. With `cmd_vel` the vehicle creeps while the wheels turn.
        /// `cmd_vel_angle` is a `cmd_vel` with the steering angle in `angular.z`. `auto` chooses
        /// `ackermann_cmd` if only that topic has subscribers, and always `cmd_vel` for a
        /// differential vehicle.
        interface: Interface = Interface::Auto;
        /// Whether `cmd_vel` is a TwistStamped in place of a Twist. Read at the start only.
        stamped_cmd_vel: bool = false;
        /// Commands that the controller sends each second. Read at the start only.
        frequency: f64 = 50.0, 10.0..=200.0;
        /// How the controller steers back to the path: `lqr`, or `pure_pursuit` as a baseline to
        /// compare with.
        steering_law: SteeringLaw = SteeringLaw::Lqr;
        /// Seconds from a command until the actuators begin to obey it. The controller starts from
        /// this value and learns the rest.
        delay: f64 = 0.0, 0.0..=1.0;
        /// Radians by which the wheels point to the left of their command. The controller starts
        /// from this value and learns the rest.
        steering_offset: Radians = 0.0, -0.2..=0.2;
        /// Standard deviation of the measured position, in metres. A change of five times as much
        /// counts as a jump of the localisation.
        position_noise: f64 = 0.01, 0.0001..=1.0;
        /// Standard deviation of the measured heading, in radians. A change of eight times as much
        /// counts as a jump of the localisation.
        heading_noise: Radians = 0.003, 0.0001..=0.5;
        /// With `cmd_vel`, the speed at which the vehicle creeps while its wheels turn, in metres a
        /// second. 0 uses 0.003 turning radii a second.
        creep_speed: f64 = 0.0, 0.0..=1.0;
        /// Spare steering that a path leaves the controller for correcting errors. With 0.1, a
        /// vehicle with odometry gets curves 10% wider than its tightest, and some extra distance
        /// from obstacles, wherever there is room. 0 plans at the vehicle's limits.
        steering_reserve: f64 = 0.1, 0.0..=1.0;
        /// Slows the vehicle near obstacles. Its speed is at most the gap between the body and the
        /// nearest blocked cell, divided by this many seconds. 0 never slows.
        gap_time: f64 = 0.04, 0.0..=10.0;
        /// Seconds without a trajectory or the planner's heartbeat after which the vehicle stops.
        /// 0 is never.
        planner_timeout: f64 = 1.0, 0.0..=3600.0;
        /// Seconds after which the vehicle stops if a plain path, such as another planner's, is not
        /// sent again. 0 is never.
        path_timeout: f64 = 0.0, 0.0..=3600.0;
        /// Seconds without odometry after which the vehicle stops.
        odometry_timeout: f64 = 0.5, 0.01..=10.0;
    }
}
