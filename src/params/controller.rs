//! The parameters of the controller.

choice! {
    enum Interface {
        Auto = "auto",
        CmdVel = "cmd_vel",
        AckermannCmd = "ackermann_cmd",
        CmdVelAngle = "cmd_vel_angle",
    }
}

impl Interface {
    /// Whether its commands hold the steering angle, so that the wheels turn at rest too.
    pub fn has_steering_angle(self) -> bool {
        matches!(self, Self::AckermannCmd | Self::CmdVelAngle)
    }
}

choice! {
    enum SteeringLaw {
        Lqr = "lqr",
        PurePursuit = "pure_pursuit",
    }
}

group! {
    pub(crate) struct Controller {
        /// What the vehicle obeys. With `ackermann_cmd` its wheels turn at rest; with `cmd_vel` it
        /// creeps while they turn. `auto` is `ackermann_cmd` where only that topic has subscribers, and always `cmd_vel` for a differential vehicle.
        /// `cmd_vel_angle` is a `cmd_vel` with the steering angle in `angular.z`, in place of the yaw rate.
        interface: Interface = Interface::Auto;
        /// Whether `cmd_vel` is a TwistStamped in place of a Twist. Read at the start only.
        stamped_cmd_vel: bool = false;
        /// Commands a second. Read at the start only.
        frequency: f64 = 50.0, 10.0..=200.0;
        /// `lqr`, or `pure_pursuit` as a baseline to compare with.
        steering_law: SteeringLaw = SteeringLaw::Lqr;
        /// Seconds from a command until the actuators begin to obey it. The controller starts from
        /// this value and learns the rest.
        delay: f64 = 0.0, 0.0..=1.0;
        /// Radians by which the wheels point to the left of their command. The controller starts
        /// from this value and learns the rest.
        steering_offset: f64 = 0.0, -0.2..=0.2;
        /// Standard deviation of the pose's position, in metres. Five times as much is a jump.
        position_noise: f64 = 0.01, 0.0001..=1.0;
        /// Standard deviation of the pose's heading, in radians. Eight times as much is a jump.
        heading_noise: f64 = 0.003, 0.0001..=0.5;
        /// Metres a second at which `cmd_vel` creeps while the wheels turn. 0 is 0.003 turning radii
        /// a second.
        creep_speed: f64 = 0.0, 0.0..=1.0;
        /// The share by which paths for a vehicle with odometry turn more widely than it can, where
        /// the place allows. They then keep some room too. 0 plans at the very limits.
        steering_reserve: f64 = 0.1, 0.0..=1.0;
        /// The trajectory slows down until the gap between the body and the nearest blocked cell is
        /// what the vehicle drives in this many seconds. 0 never slows.
        gap_time: f64 = 0.04, 0.0..=10.0;
        /// Seconds without a trajectory or the planner's heartbeat after which the vehicle stops.
        /// 0 is never.
        planner_timeout: f64 = 1.0, 0.0..=3600.0;
        /// The same for a plain path, which has no heartbeat and must be sent again. 0 is never.
        path_timeout: f64 = 0.0, 0.0..=3600.0;
        /// Seconds without odometry after which the vehicle stops.
        odometry_timeout: f64 = 0.5, 0.01..=10.0;
    }
}
