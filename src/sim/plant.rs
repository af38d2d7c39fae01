//! The simulated vehicle, which may differ from what the controller believes.

use std::collections::VecDeque;

use super::turning_drive::TurningDrive;
use crate::control::DriveCommand;
use crate::formats::scenario::{Hold, PlantErrors, Scenario};
use crate::geometry::Pose;
use crate::params::controller::Interface;
use crate::vehicle::{Command, Dynamics, Steering, VehicleState, advance_with_slip};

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
    /// A command in the form that a vehicle with this interface takes.
    pub fn of(command: &DriveCommand, interface: Interface) -> Self {
        match interface {
            Interface::CmdVel => {
                Self::Twist { linear: command.linear_velocity, angular: command.angular_velocity }
            }
            _ => Self::Ackermann { speed: command.speed, steering: command.steering_angle },
        }
    }

    pub fn is_finite(&self) -> bool {
        let (Self::Twist { linear: speed, angular: turn }
        | Self::Ackermann { speed, steering: turn }) = self;
        speed.is_finite() && turn.is_finite()
    }
}

#[derive(Clone)]
pub(super) struct Plant {
    /// Its steering is the actuator's, without the offset.
    pub state: VehicleState,
    errors: PlantErrors,
    dynamics: Dynamics,
    /// That by which the driver turns a twist into a steering angle.
    nominal: Steering,
    /// For a tricycle, and for any vehicle that turns on the spot.
    turning_drive: Option<TurningDrive>,
    /// Commands on their way, with the times at which they act.
    pending: VecDeque<(f64, PlantInput)>,
    /// The speed and the steering angle that the actuators aim for, and since when.
    target: (f64, f64),
    commanded: f64,
    /// When the scenario began.
    began: f64,
}

impl Plant {
    pub fn new(scenario: &Scenario, pose: Pose, now: f64) -> Self {
        let mut dynamics = Dynamics::new(&scenario.parameters);
        let errors = scenario.plant.clone();
        let tightest = (1.0 + scenario.steering_reserve) * dynamics.vehicle.max_curvature();
        dynamics.max_steering = dynamics.vehicle.steering_angle(tightest).abs();
        let nominal = dynamics.vehicle.steering;
        dynamics.vehicle.steering =
            dynamics.vehicle.steering.stretched(1.0 + errors.wheelbase_error);
        dynamics.limits.steering_lag = errors.steering_lag.unwrap_or(dynamics.limits.steering_lag);
        dynamics.limits.steering_rate =
            errors.steering_rate.unwrap_or(dynamics.limits.steering_rate);
        Self {
            began: now,
            state: VehicleState::at_rest(pose),
            pending: VecDeque::new(),
            target: (0.0, 0.0),
            commanded: f64::MIN,
            turning_drive: TurningDrive::new(&dynamics, nominal),
            errors,
            dynamics,
            nominal,
        }
    }

    /// Sets the vehicle down elsewhere, at rest. Its wheels stay as they are.
    pub fn place(&mut self, pose: Pose) {
        self.state = VehicleState { steering: self.state.steering, ..VehicleState::at_rest(pose) };
        self.pending.clear();
        self.target.0 = 0.0;
        self.turning_drive.iter_mut().for_each(TurningDrive::stand);
    }

    pub fn command(&mut self, now: f64, input: PlantInput) {
        self.pending.push_back((now + self.errors.delay, input));
    }

    /// The speed and the yaw rate that its odometry reports.
    pub fn twist(&self) -> (f64, f64) {
        let VehicleState { speed, steering, .. } = self.state;
        let yaw_rate = self
            .turning_drive
            .as_ref()
            .map_or(speed * self.curvature(steering), |drive| drive.yaw_rate);
        (speed * (1.0 + self.errors.odometry_error), yaw_rate)
    }

    /// Its speed, or that at which it swings its farthest corner if that is more.
    pub fn body_speed(&self) -> f64 {
        let yaw_rate = self.turning_drive.as_ref().map_or(0.0, |drive| drive.yaw_rate);
        let swing = yaw_rate.abs() * self.dynamics.vehicle.body.reach();
        if swing > self.state.speed.abs() { swing } else { self.state.speed }
    }

    /// Drives for the `dt` seconds after `now`.
    pub fn step(&mut self, now: f64, dt: f64) {
        while let Some((time, input)) =
            self.pending.pop_front_if(|(time, _)| *time < now + 0.5 * dt)
        {
            self.target = self.read(input);
            self.turning_drive.iter_mut().for_each(|drive| drive.command(input, &self.errors));
            self.commanded = time;
        }
        let before = self.state;
        let stands = now - self.commanded > COMMAND_TIMEOUT || self.is_held(now);
        if let Some(drive) = &mut self.turning_drive {
            self.state = drive.step(&self.dynamics, &self.errors, &before, stands, dt);
            return;
        }
        let speed = if stands { 0.0 } else { self.steady_speed(self.target.0) };
        let steering = self.errors.steering_gain * self.target.1;
        let lag =
            if speed == 0.0 && before.speed.abs() < STICTION { 0.0 } else { self.errors.speed_lag };
        let acceleration = (speed - before.speed) / (lag + 0.5 * dt).max(dt);
        let after = self.dynamics.step(&before, Command { steering, acceleration }, dt);
        let curvature = self.curvature(0.5 * (before.steering + after.steering));
        let side_slip = self.errors.side_slip.tan() * self.dynamics.vehicle.min_turning_radius();
        let length = 0.5 * (before.speed + after.speed) * dt;
        let frame = advance_with_slip(&before.frame, curvature, side_slip, length);
        self.state = VehicleState { frame, ..after };
    }

    /// Whether a hold is still to begin or to end.
    pub fn will_change(&self, now: f64) -> bool {
        let ends =
            |hold: &Hold| hold.begins + if hold.lasts.is_finite() { hold.lasts } else { 0.0 };
        self.errors.holds.iter().any(|hold| now - self.began < ends(hold))
    }

    fn is_held(&self, now: f64) -> bool {
        let holds = |hold: &Hold| (0.0..hold.lasts).contains(&(now - self.began - hold.begins));
        self.errors.holds.iter().any(holds)
    }

    /// The speed that a command settles at. The brakes hold a vehicle that is told to stand.
    fn steady_speed(&self, command: f64) -> f64 {
        let speed = self.errors.speed_gain * command - self.errors.slope * self.state.frame.axis.x;
        if speed * command > 0.0 || self.errors.rolls_back && command != 0.0 { speed } else { 0.0 }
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
                (linear, (self.nominal.lever() * angular / linear).atan())
            }
            PlantInput::Twist { .. } if self.errors.centres_wheels => (0.0, 0.0),
            PlantInput::Twist { .. } => (0.0, self.target.1),
        }
    }
}
