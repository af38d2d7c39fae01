//! How the speed follows its command, by a Kalman filter of a linear model.
//!
//! The model is `command = c × jerk + lag × acceleration + (1 + gain error) × speed + loss`, where each
//! gear has its own loss, as on a slope, and the first term tells a delay from a wrong gain. Both sides
//! pass the same low-pass filter, which gives the derivatives without differentiating the odometry's
//! noise. The model's inverse closes the loop on speed.

use nalgebra::{Matrix5, Vector5};

use super::low_pass;
use crate::geometry::Gear;

const LAG: usize = 0;
const GAIN_ERROR: usize = 1;
/// In metres a second of the command.
const FORWARD_LOSS: usize = 2;
const REVERSE_LOSS: usize = 3;
const JERK: usize = 4;

/// The time constant of each of the filter's two stages, in seconds.
const SMOOTHING: f64 = 0.2;
/// Seconds after which a command that has moved nothing is not merely late.
const MAX_DELAY: f64 = 0.5;
/// Seconds in which the filter forgets a time that the model does not cover.
const SETTLING: f64 = 5.0 * SMOOTHING;
/// The standard deviation of each entry before anything is known.
const PRIOR: [f64; 5] = [0.3, 0.2, 0.06, 0.06, 0.06];
/// Seconds of driving in which each is in doubt again. A slope changes sooner than the drive does.
const MEMORY: [f64; 5] = [600.0, 600.0, 8.0, 8.0, 600.0];
/// The spectral density of the model's error, in (m/s)² s.
const NOISE: f64 = 2e-4;
const MAX_LAG: f64 = 1.0;
/// For vehicles that run at a half to twice their command.
const GAIN_ERRORS: [f64; 2] = [-0.5, 1.0];
const MAX_LOSS: f64 = 0.6;
/// A gain error, or metres a second of loss, well below this are noise, and are not made up for.
const SIGNIFICANT: f64 = 0.02;
/// Metres a second by which the vehicle must outrun the model for that to be no noise.
const SURE_EXCESS: f64 = 0.08;
/// Metres a second. Under more than the first, less than the second is the odometry of a vehicle that
/// stands, which is seldom exactly 0.
const CLEAR_COMMAND: f64 = 0.1;
const STANDING: f64 = 0.01;
/// The share of its greatest acceleration from which a vehicle can do no more.
const SATURATED: f64 = 0.95;
/// The gain is known once its standard deviation is below this.
const KNOWN_GAIN: f64 = 0.04;
/// Likewise the lag, in seconds. To allow for a smaller doubt only makes a car park short.
const KNOWN_LAG: f64 = 0.04;

/// A measured speed, and the mean command of the `dt` seconds that led to it.
pub(super) struct Observation {
    /// `None` where something else decides the speed.
    pub command: Option<f64>,
    pub speed: f64,
    pub dt: f64,
    /// Seconds by which the command has been shifted.
    pub delay: f64,
    /// The vehicle's greatest.
    pub acceleration: f64,
}

/// A low-pass filter of two equal stages.
#[derive(Debug, Clone, Copy, Default)]
struct Filtered {
    first_stage: f64,
    value: f64,
    /// The first two derivatives of `value`.
    rate: f64,
    second_rate: f64,
}

impl Filtered {
    fn update(&mut self, input: f64, dt: f64) {
        self.first_stage = low_pass(self.first_stage, input, SMOOTHING, dt);
        let rate = (low_pass(self.value, self.first_stage, SMOOTHING, dt) - self.value) / dt;
        self.second_rate = (rate - self.rate) / dt;
        self.rate = rate;
        self.value += rate * dt;
    }
}

#[derive(Debug, Clone)]
pub(super) struct SpeedResponse {
    estimate: Vector5<f64>,
    covariance: Matrix5<f64>,
    command: Filtered,
    speed: Filtered,
    /// Whether the command is forward, and whether it is in reverse, with its sign.
    forward: Filtered,
    reverse: Filtered,
    /// Seconds for which a command has not moved the vehicle.
    stood: f64,
    /// Seconds for which the filters still hold a time that the model does not cover.
    unsettled: f64,
    /// Two earlier states of the estimate, the older first, and the seconds since the newer.
    earlier: [(Vector5<f64>, Matrix5<f64>); 2],
    since_kept: f64,
}

impl SpeedResponse {
    pub fn new() -> Self {
        let estimate = Vector5::zeros();
        let covariance = Matrix5::from_diagonal(&Vector5::from(PRIOR).map(|it| it * it));
        Self {
            estimate,
            covariance,
            earlier: [(estimate, covariance); 2],
            since_kept: 0.0,
            command: Filtered::default(),
            speed: Filtered::default(),
            forward: Filtered::default(),
            reverse: Filtered::default(),
            stood: 0.0,
            unsettled: 0.0,
        }
    }

    /// In seconds, beyond the delay that the commands were shifted by.
    pub fn lag(&self) -> f64 {
        self.estimate[LAG] * self.gain()
    }

    /// The part of [`SpeedResponse::lag`] that is a pure delay. A delay `d` and a time constant `t`
    /// have the jerk's factor `d² / 2 + d t`.
    pub fn dead_time(&self) -> f64 {
        let (total, factor) = (self.lag().max(0.0), self.estimate[JERK] * self.gain());
        total - (total * total - 2.0 * factor).clamp(0.0, total * total).sqrt()
    }

    /// The standard deviation of [`SpeedResponse::lag`].
    pub fn lag_deviation(&self) -> f64 {
        self.covariance[(LAG, LAG)].sqrt()
    }

    /// The seconds by which the lag may be longer than it seems, until it has been learnt.
    pub fn unknown_lag(&self) -> f64 {
        (self.lag_deviation() - KNOWN_LAG).max(0.0)
    }

    /// The speed over its command.
    pub fn gain(&self) -> f64 {
        1.0 / (1.0 + self.estimate[GAIN_ERROR])
    }

    pub fn knows_gain(&self) -> bool {
        self.covariance[(GAIN_ERROR, GAIN_ERROR)] < KNOWN_GAIN * KNOWN_GAIN
    }

    /// The command, as a magnitude, that holds a speed. Downhill it can be negative.
    pub fn command_for(&self, speed: f64, gear: Gear) -> f64 {
        speed * (1.0 + significant(self.estimate[GAIN_ERROR])) + self.loss(gear)
    }

    /// The inverse of [`SpeedResponse::command_for`].
    pub fn speed_for(&self, command: f64, gear: Gear) -> f64 {
        ((command - self.loss(gear)) / (1.0 + significant(self.estimate[GAIN_ERROR]))).max(0.0)
    }

    /// Metres a second of the command that do not move the vehicle.
    pub fn loss(&self, gear: Gear) -> f64 {
        significant(self.estimate[loss_of(gear)])
    }

    /// A vehicle that still gains speed loses no more than it lacks of its command. The filter would
    /// take seconds of driving to find that, which a short stroke does not have.
    fn end_slope(&mut self, sent: f64, speed: f64) {
        let gear = Gear::of(sent);
        if sent * speed <= 0.0 || self.speed.rate * gear.sign() <= 0.0 {
            return;
        }
        let lately = [sent, self.command.first_stage, self.command.value];
        let command = lately.into_iter().map(f64::abs).fold(0.0, f64::max);
        let most = (command - speed.abs() * (1.0 + self.estimate[GAIN_ERROR])).max(0.0);
        let loss = &mut self.estimate[loss_of(gear)];
        if *loss > most + SURE_EXCESS {
            *loss = most;
        }
    }

    /// Gives the square of the model's miss, in variances, if it has learnt from the observation.
    pub fn update(&mut self, seen: &Observation) -> Option<f64> {
        let Observation { command, speed, dt, delay, acceleration } = *seen;
        let sent = command.unwrap_or(speed);
        self.command.update(sent, dt);
        self.speed.update(speed, dt);
        self.end_slope(sent, speed);
        let is_told_to_go_on =
            sent * self.speed.value > 0.0 && sent.abs() >= self.speed.value.abs();
        // A vehicle that comes to rest against its command is being held. Its last moments were no slope.
        if speed.abs() < SIGNIFICANT && self.speed.value.abs() > SIGNIFICANT && is_told_to_go_on {
            (self.estimate, self.covariance) = self.earlier[0];
            (self.earlier[1], self.unsettled) = (self.earlier[0], SETTLING);
        }
        self.forward.update(f64::from(sent > 0.0), dt);
        self.reverse.update(-f64::from(sent < 0.0), dt);
        // A vehicle that is held, or within its dead band, tells nothing.
        let is_stuck =
            self.command.value.abs() > CLEAR_COMMAND && self.speed.first_stage.abs() < STANDING;
        let is_moving = !is_stuck && speed * sent > 0.0 || sent == 0.0 && speed.abs() > SIGNIFICANT;
        self.stood = if is_moving || sent == 0.0 { 0.0 } else { self.stood + dt };
        let is_covered = command.is_some() && self.stood < MAX_DELAY;
        self.unsettled = if is_covered { self.unsettled - dt } else { SETTLING };
        if !is_moving || self.unsettled > 0.0 {
            return None;
        }
        let Filtered { value, rate, second_rate, .. } = self.speed;
        let regressor =
            Vector5::new(rate, value, self.forward.value, self.reverse.value, second_rate);
        let miss = self.command.value - value - regressor.dot(&self.estimate);
        // One that speeds up as fast as it can would trail any command.
        if rate * speed.signum() > SATURATED * acceleration && miss * speed > 0.0 {
            return None;
        }

        self.since_kept += dt;
        if self.since_kept >= SETTLING {
            self.earlier = [self.earlier[1], (self.estimate, self.covariance)];
            self.since_kept = 0.0;
        }
        for index in 0..PRIOR.len() {
            let prior = PRIOR[index] * PRIOR[index];
            let variance = &mut self.covariance[(index, index)];
            if *variance < prior {
                *variance += prior * dt / MEMORY[index];
            }
        }
        let spread = self.covariance * regressor;
        let variance = regressor.dot(&spread) + NOISE / dt;
        let gain = spread / variance;
        self.estimate += gain * miss;
        self.covariance -= gain * spread.transpose();
        let [least, most] = GAIN_ERRORS;
        self.estimate[LAG] = self.estimate[LAG].clamp(-delay, MAX_LAG);
        self.estimate[GAIN_ERROR] = self.estimate[GAIN_ERROR].clamp(least, most);
        for loss in [FORWARD_LOSS, REVERSE_LOSS] {
            self.estimate[loss] = self.estimate[loss].clamp(-MAX_LOSS, MAX_LOSS);
        }
        Some(miss * miss / variance)
    }
}

fn loss_of(gear: Gear) -> usize {
    match gear {
        Gear::Forward => FORWARD_LOSS,
        Gear::Reverse => REVERSE_LOSS,
    }
}

/// The value, faded out below [`SIGNIFICANT`].
fn significant(value: f64) -> f64 {
    value * (value / SIGNIFICANT).powi(2).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hold_is_no_slope_though_the_odometry_is_not_exactly_zero() {
        let mut response = SpeedResponse::new();
        for _ in 0..500 {
            let (command, speed) = (Some(0.4), 0.001);
            response.update(&Observation {
                command,
                speed,
                dt: 0.02,
                delay: 0.0,
                acceleration: 1.0,
            });
        }
        let command = response.command_for(0.2, Gear::Forward);
        assert!(command < 0.3, "{command}");
    }

    #[test]
    fn a_slope_that_has_ended_is_forgotten_in_one_short_stroke() {
        let (mut response, mut speed) = (SpeedResponse::new(), 0.0);
        let mut drive = |response: &mut SpeedResponse, command: f64, loss: f64, steps: u32| {
            for _ in 0..steps {
                speed = low_pass(speed, (command - loss).max(0.0), 0.2, 0.02);
                let command = Some(command);
                response.update(&Observation {
                    command,
                    speed,
                    dt: 0.02,
                    delay: 0.0,
                    acceleration: 9.0,
                });
            }
        };
        for command in [0.6, 1.5, 0.7, 1.2, 0.6] {
            drive(&mut response, command, 0.4, 150);
        }
        drive(&mut response, 0.0, 0.0, 100);
        assert!(response.loss(Gear::Forward) > 0.3);
        drive(&mut response, 0.45, 0.0, 20);
        assert!(response.loss(Gear::Forward) < 0.15, "{}", response.loss(Gear::Forward));
    }
}
