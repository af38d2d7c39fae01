//! The simulated vehicle, which may differ from what the controller believes.

use std::collections::VecDeque;

use crate::formats::scenario::{PlantErrors, Scenario};
use crate::geometry::Pose;
use crate::vehicle::{Command, Dynamics, VehicleState};

/// Seconds without a command after which the vehicle stops, as a real driver does.
const COMMAND_TIMEOUT: f64 = 0.5;
/// A vehicle that is told to stand does so below this many metres a second.
const STICTION: f64 = 1e-3;

/// A command as it arrives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum PlantInput {
    Twist { linear: f64, angular: f64 },
    Ackermann { speed: f64, steering: f64 },
}

impl PlantInput {
    pub fn is_finite(&self) -> bool {
        let (Self::Twist { linear: speed, angular: turn }
        | Self::Ackermann { speed, steering: turn }) = self;
        speed.is_finite() && turn.is_finite()
    }
}

pub(super) struct Plant {
    /// Its steering is the actuator's, without the offset.
    pub state: VehicleState,
    errors: PlantErrors,
    dynamics: Dynamics,
    /// That by which the driver turns a twist into a steering angle.
    nominal_wheelbase: f64,
    /// Commands on their way, with the times at which they act.
    pending: VecDeque<(f64, PlantInput)>,
    /// The speed and the steering angle that the actuators aim for, and since when.
    target: (f64, f64),
    commanded: f64,
}

impl Plant {
    pub fn new(scenario: &Scenario, pose: Pose) -> Self {
        let (mut dynamics, errors) = (Dynamics::new(&scenario.parameters), scenario.plant);
        let tightest = (1.0 + scenario.steering_reserve) * dynamics.vehicle.max_curvature();
        dynamics.max_steering = dynamics.vehicle.steering_angle(tightest);
        let nominal_wheelbase = dynamics.vehicle.wheelbase;
        dynamics.vehicle.wheelbase *= 1.0 + errors.wheelbase_error;
        dynamics.limits.steering_lag = errors.steering_lag.unwrap_or(dynamics.limits.steering_lag);
        Self {
            state: VehicleState::at_rest(pose),
            pending: VecDeque::new(),
            target: (0.0, 0.0),
            commanded: f64::MIN,
            errors,
            dynamics,
            nominal_wheelbase,
        }
    }

    /// Sets the vehicle down elsewhere, at rest. Its wheels stay as they are.
    pub fn place(&mut self, pose: Pose) {
        self.state = VehicleState { steering: self.state.steering, ..VehicleState::at_rest(pose) };
        self.pending.clear();
        self.target.0 = 0.0;
    }

    pub fn command(&mut self, now: f64, input: PlantInput) {
        self.pending.push_back((now + self.errors.delay, input));
    }

    /// The speed and the yaw rate that its odometry reports.
    pub fn twist(&self) -> (f64, f64) {
        let VehicleState { speed, steering, .. } = self.state;
        (speed * (1.0 + self.errors.odometry_error), speed * self.curvature(steering))
    }

    /// Drives for the `dt` seconds after `now`.
    pub fn step(&mut self, now: f64, dt: f64) {
        while let Some((time, input)) =
            self.pending.pop_front_if(|(time, _)| *time < now + 0.5 * dt)
        {
            (self.target, self.commanded) = (self.read(input), time);
        }
        let before = self.state;
        let speed = if now - self.commanded > COMMAND_TIMEOUT { 0.0 } else { self.target.0 };
        let lag =
            if speed == 0.0 && before.speed.abs() < STICTION { 0.0 } else { self.errors.speed_lag };
        let acceleration = (speed - before.speed) / (lag + 0.5 * dt).max(dt);
        let after =
            self.dynamics.step(&before, Command { steering: self.target.1, acceleration }, dt);
        let curvature = self.curvature(0.5 * (before.steering + after.steering));
        let frame = before.frame.advance(curvature, 0.5 * (before.speed + after.speed) * dt);
        self.state = VehicleState { frame, ..after };
    }

    fn curvature(&self, steering: f64) -> f64 {
        self.dynamics.vehicle.curvature(steering + self.errors.steering_offset)
    }

    /// The speed and the steering angle that the driver makes of a command.
    fn read(&self, input: PlantInput) -> (f64, f64) {
        let moves = |speed: f64| speed.abs() > self.errors.dead_band;
        match input {
            PlantInput::Ackermann { speed, steering } => {
                (if moves(speed) { speed } else { 0.0 }, steering)
            }
            PlantInput::Twist { linear, angular } if moves(linear) => {
                (linear, (self.nominal_wheelbase * angular / linear).atan())
            }
            PlantInput::Twist { .. } if self.errors.centres_wheels => (0.0, 0.0),
            PlantInput::Twist { .. } => (0.0, self.target.1),
        }
    }
}
