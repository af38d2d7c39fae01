//! The controller in a closed loop with a vehicle that is exactly as the parameters say. The RRT
//! predicts its drives with it.

use super::super::trajectory::Trajectory;
use super::Controller;
use crate::params::Parameters;
use crate::params::controller::Interface;
use crate::vehicle::{Command, VehicleState};

impl Controller {
    /// A controller that drives `trajectory` on such a vehicle.
    pub(crate) fn on_exact_vehicle(
        parameters: &Parameters,
        vehicle: &VehicleState,
        trajectory: &Trajectory,
    ) -> Self {
        let mut parameters = parameters.clone();
        parameters.controller.delay = 0.0;
        parameters.controller.steering_offset = 0.0;
        parameters.controller.planner_timeout = 0.0;
        parameters.controller.interface = Interface::AckermannCmd;
        let mut controller = Self::new(&parameters);
        controller.set_steering_angle(vehicle.steering);
        // A refusal shows in the status.
        controller.set_trajectory(trajectory.start_time, trajectory).unwrap_or_default();
        controller
    }

    /// The vehicle after `seconds` in the closed loop from `now`.
    pub(crate) fn simulate(
        &mut self,
        mut vehicle: VehicleState,
        now: f64,
        seconds: f64,
    ) -> VehicleState {
        let steps = (seconds * self.settings.frequency).round().max(1.0);
        let dt = seconds / steps;
        for step in 0..steps as u32 {
            let time = now + f64::from(step) * dt;
            self.set_odometry(time, vehicle.frame.pose(), vehicle.speed);
            // Without a command the vehicle stops, and its wheels stay as they are.
            let sent = self.step(time);
            let speed = sent.map_or(0.0, |sent| sent.speed);
            let steering = sent.map_or(vehicle.steering, |sent| sent.steering_angle);
            let command = Command { steering, acceleration: (speed - vehicle.speed) / dt };
            vehicle = self.dynamics.step(&vehicle, command, dt);
        }
        vehicle
    }
}
