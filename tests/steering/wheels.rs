//! A vehicle that moves as its wheels make it. It shares no code with Cusp's simulator.

use std::f64::consts::FRAC_PI_2;

use cusp_planner::{DriveCommand, Pose};

const WHEELBASE: f64 = 1.0;
const STEERING_RATE: f64 = 1.5;

pub struct Wheels {
    kind: &'static str,
    takes_twists: bool,
    pub pose: Pose,
    /// Of the fixed axle.
    pub speed: f64,
    pub yaw_rate: f64,
    pub angle: f64,
}

impl Wheels {
    /// A `counterbalance` is rear steering with a lock, whose fixed axle drives it.
    pub fn new(kind: &'static str, takes_twists: bool, pose: Pose) -> Self {
        Self { kind, takes_twists, pose, speed: 0.0, yaw_rate: 0.0, angle: 0.0 }
    }

    /// Metres from the point that does not slide forward to the steered wheel.
    fn lever(&self) -> f64 {
        match self.kind {
            "rear" | "counterbalance" => -WHEELBASE,
            "four_wheel" => WHEELBASE / 2.0,
            _ => WHEELBASE,
        }
    }

    pub fn obey(&mut self, command: &DriveCommand, dt: f64) {
        if self.kind == "differential" {
            self.speed = command.linear_velocity;
            self.yaw_rate = command.angular_velocity;
        } else {
            let (speed, angle) = self.wheel_command(command);
            self.angle += (angle - self.angle).clamp(-STEERING_RATE * dt, STEERING_RATE * dt);
            let of_wheel =
                if self.drives_steered_wheel() { speed } else { speed / self.angle.cos() };
            self.speed = of_wheel * self.angle.cos();
            self.yaw_rate = of_wheel * self.angle.sin() / self.lever();
        }
        let (sin, cos) = (self.pose.yaw + 0.5 * self.yaw_rate * dt).sin_cos();
        self.pose.x += self.speed * cos * dt;
        self.pose.y += self.speed * sin * dt;
        self.pose.yaw += self.yaw_rate * dt;
    }

    fn drives_steered_wheel(&self) -> bool {
        matches!(self.kind, "tricycle" | "rear")
    }

    /// The speed and the angle, as ros2_controllers' drivers make them of a twist.
    fn wheel_command(&self, command: &DriveCommand) -> (f64, f64) {
        let across = command.angular_velocity * self.lever();
        let ahead = command.linear_velocity;
        if !self.takes_twists {
            (command.speed, command.steering_angle)
        } else if ahead != 0.0 {
            let angle = (across / ahead).atan();
            (if self.drives_steered_wheel() { ahead / angle.cos() } else { ahead }, angle)
        } else if across != 0.0 && self.drives_steered_wheel() {
            (across.abs(), FRAC_PI_2.copysign(across))
        } else {
            (0.0, 0.0)
        }
    }
}
