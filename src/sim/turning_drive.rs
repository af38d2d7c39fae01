//! The drives of simulated vehicles that are no cars: two driven sides, or one driven wheel that swings.
//!
//! Each reads a twist as ros2_controllers' `diff_drive_controller` and `tricycle_controller` do.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_6};

use super::plant::PlantInput;
use crate::formats::scenario::PlantErrors;
use crate::geometry::{Frame, Movement, Pose};
use crate::vehicle::{Dynamics, Steering, VehicleState};

/// A wheel that is told to stand does so below this many metres a second.
const STICTION: f64 = 1e-3;

#[derive(Clone)]
pub(super) struct TurningDrive {
    pub yaw_rate: f64,
    /// The steering that the driver believes in.
    nominal: Steering,
    target: Target,
    /// That of the driven wheel, where it swings.
    wheel_speed: f64,
}

#[derive(Clone, Copy)]
enum Target {
    Sides {
        speed: f64,
        yaw_rate: f64,
    },
    /// With `waits`, the driver slows the wheel while it is far from its angle.
    Wheel {
        speed: f64,
        angle: f64,
        waits: bool,
    },
}

impl TurningDrive {
    /// `None` for a vehicle that is driven as a car is.
    pub fn new(dynamics: &Dynamics, nominal: Steering) -> Option<Self> {
        let steering = dynamics.vehicle.steering;
        let target = if !steering.has_steered_wheels() {
            Target::Sides { speed: 0.0, yaw_rate: 0.0 }
        } else if steering.drives_steered_wheel() {
            Target::Wheel { speed: 0.0, angle: 0.0, waits: false }
        } else {
            return None;
        };
        Some(Self { yaw_rate: 0.0, nominal, target, wheel_speed: 0.0 })
    }

    pub fn stand(&mut self) {
        self.yaw_rate = 0.0;
        self.wheel_speed = 0.0;
        match &mut self.target {
            Target::Sides { speed, yaw_rate } => (*speed, *yaw_rate) = (0.0, 0.0),
            Target::Wheel { speed, .. } => *speed = 0.0,
        }
    }

    pub fn command(&mut self, input: PlantInput, errors: &PlantErrors) {
        let lever = self.nominal.lever();
        self.target = match (self.target, input) {
            (Target::Sides { .. }, PlantInput::Twist { linear, angular }) => {
                Target::Sides { speed: linear, yaw_rate: angular }
            }
            // It has no steering angle to obey.
            (Target::Sides { .. }, PlantInput::Ackermann { .. }) => {
                Target::Sides { speed: 0.0, yaw_rate: 0.0 }
            }
            (_, PlantInput::Ackermann { speed, steering }) => {
                Target::Wheel { speed, angle: steering, waits: false }
            }
            (Target::Wheel { angle, .. }, PlantInput::Twist { linear, angular }) => {
                let (speed, angle) = if linear != 0.0 {
                    let angle = (angular * lever / linear).atan();
                    (linear / angle.cos(), angle)
                } else if angular != 0.0 {
                    ((angular * lever).abs(), FRAC_PI_2.copysign(angular * lever))
                } else {
                    (0.0, if errors.centres_wheels { 0.0 } else { angle })
                };
                Target::Wheel { speed, angle, waits: true }
            }
        };
    }

    /// The vehicle `dt` seconds later. One that `stands` is braked, whatever it was told.
    pub fn step(
        &mut self,
        dynamics: &Dynamics,
        errors: &PlantErrors,
        before: &VehicleState,
        stands: bool,
        dt: f64,
    ) -> VehicleState {
        let turning = dynamics.during(Movement::TurnLeft);
        let lever = dynamics.vehicle.steering.lever();
        let slope = errors.slope * before.frame.axis.x;
        // The speed that a command settles at. The brakes hold a vehicle that is told to stand.
        let settled = |command: f64, slope: f64| {
            let speed = errors.speed_gain * command - slope;
            if speed * command > 0.0 || errors.rolls_back && command != 0.0 { speed } else { 0.0 }
        };
        let mut after = *before;
        let last_rate = self.yaw_rate;
        match self.target {
            Target::Sides { speed, yaw_rate } => {
                let half_width = 0.5 * dynamics.vehicle.width();
                let moves = !stands && speed.abs() + yaw_rate.abs() * half_width > errors.dead_band;
                let [speed, yaw_rate] = if moves { [speed, yaw_rate] } else { [0.0; 2] };
                // Wheels of unequal size bend a straight, and a wider track turns less.
                let gain = errors.speed_gain * errors.steering_gain * self.nominal.lever() / lever;
                let wanted_rate =
                    gain * yaw_rate + speed * errors.steering_offset / dynamics.vehicle.wheelbase();
                after.speed = approach(
                    before.speed,
                    settled(speed, slope),
                    errors.speed_lag,
                    dynamics.limits.emergency_braking,
                    dt,
                );
                // Both sides lag alike, unless the body's inertia holds the yaw rate back.
                let lag = errors.speed_lag.max(errors.steering_lag.unwrap_or(0.0));
                self.yaw_rate =
                    approach(last_rate, wanted_rate, lag, turning.limits.emergency_braking, dt);
            }
            Target::Wheel { speed, angle, waits } => {
                after.steering = turning.steer(before.steering, errors.steering_gain * angle, dt);
                let behind = ((errors.steering_gain * angle).clamp(-FRAC_PI_2, FRAC_PI_2)
                    - before.steering)
                    .abs();
                let share = if waits && behind >= FRAC_PI_6 { behind.cos().max(0.01) } else { 1.0 };
                let command =
                    if stands || speed.abs() <= errors.dead_band { 0.0 } else { share * speed };
                let (sin, cos) = (after.steering + errors.steering_offset).sin_cos();
                let hardest = dynamics
                    .limits
                    .emergency_braking
                    .hypot(turning.limits.emergency_braking * lever * sin)
                    / cos.abs().max(0.5);
                self.wheel_speed = approach(
                    self.wheel_speed,
                    settled(command, slope * cos),
                    errors.speed_lag,
                    hardest,
                    dt,
                );
                after.speed = self.wheel_speed * cos;
                self.yaw_rate = self.wheel_speed * sin / lever;
            }
        }
        let turn = 0.5 * (last_rate + self.yaw_rate) * dt;
        let length = 0.5 * (before.speed + after.speed) * dt;
        let middle = Frame::new(Pose { yaw: before.frame.yaw + 0.5 * turn, ..before.frame.pose() });
        let mut pose = middle.advance(0.0, length).pose();
        pose.yaw += 0.5 * turn;
        after.frame = Frame::new(pose);
        // The point that does not slide lies ahead of the axle, as on a skid-steered vehicle.
        after.frame.origin += (before.frame.axis - after.frame.axis)
            * errors.side_slip.tan()
            * dynamics.vehicle.min_turning_radius();
        after
    }
}

/// A first-order lag whose rate of change is bounded.
fn approach(present: f64, wanted: f64, lag: f64, most: f64, dt: f64) -> f64 {
    let next = present + ((wanted - present) / (lag + 0.5 * dt).max(dt)).clamp(-most, most) * dt;
    if wanted == 0.0 && next.abs() < STICTION { 0.0 } else { next }
}
