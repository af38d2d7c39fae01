//! How the speed follows its command, by a Kalman filter of a linear model.
//!
//! The model is `command = c × jerk + lag × acceleration + (1 + gain error) × speed + loss`, where each
//! gear has its own loss, as on a slope, and the first term tells a delay from a wrong gain. Both sides
//! pass the same low-pass filter, which gives the derivatives without differentiating the odometry's
//! noise. The model's inverse closes the loop on speed.

use nalgebra::{Matrix5, Vector5};

use super::low_pass::low_pass;
use crate::geometry::Gear;

// The state's entries, which are the model's coefficients.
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
/// Seconds of driving in which each entry is in doubt again. A slope changes sooner than the drive does.
const MEMORY: [f64; 5] = [600.0, 600.0, 8.0, 8.0, 600.0];
/// The spectral density of the model's error, in (m/s)² s.
const NOISE: f64 = 2e-4;
const MAX_LAG: f64 = 1.0;
/// For vehicles that run at a half to twice their command.
const MIN_GAIN_ERROR: f64 = -0.5;
const MAX_GAIN_ERROR: f64 = 1.0;
const MAX_LOSS: f64 = 0.6;
/// A gain error, or metres a second of loss, well below this are noise, and are not made up for.
const SIGNIFICANT: f64 = 0.02;
/// Metres a second by which the vehicle must outrun the model for that to be no noise.
const SURE_EXCESS: f64 = 0.08;
/// Metres a second from which a command should clearly move the vehicle.
const CLEAR_COMMAND: f64 = 0.1;
/// Under such a command, a vehicle that is slower than this stands. Odometry is seldom exactly 0.
const STANDING: f64 = 0.01;
/// The share of its greatest acceleration from which a vehicle can do no more.
const SATURATED: f64 = 0.95;
/// The gain is known once its standard deviation is below this.
const KNOWN_GAIN: f64 = 0.04;
/// The same for the lag, in seconds. Allowing for a smaller doubt would only make a car park short.
const KNOWN_LAG: f64 = 0.04;

/// A measured speed, and the mean command of the `dt` seconds that led to it.
pub(super) struct Observation {
    /// `None` where something else decides the speed.
    pub command: Option<f64>,
    pub speed: f64,
    pub dt: f64,
    /// Seconds by which the command has been shifted.
    pub delay: f64,
    /// The vehicle's greatest acceleration.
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

/// The Kalman filter's belief about the coefficients.
#[derive(Debug, Clone, Copy)]
struct Estimate {
    mean: Vector5<f64>,
    covariance: Matrix5<f64>,
}

impl Estimate {
    fn prior() -> Self {
        let variances = Vector5::from(PRIOR).map(|deviation| deviation * deviation);
        Self { mean: Vector5::zeros(), covariance: Matrix5::from_diagonal(&variances) }
    }

    /// The prediction step: each coefficient is a random walk, until it is as uncertain as at first.
    fn predict(&mut self, dt: f64) {
        for index in 0..PRIOR.len() {
            let prior = PRIOR[index] * PRIOR[index];
            let variance = &mut self.covariance[(index, index)];
            if *variance < prior {
                *variance += prior * dt / MEMORY[index];
            }
        }
    }

    /// The update step. Gives the normalised squared innovation.
    fn correct(&mut self, regressor: &Vector5<f64>, innovation: f64, dt: f64) -> f64 {
        let cross_covariance = self.covariance * regressor;
        let variance = regressor.dot(&cross_covariance) + NOISE / dt;
        let gain = cross_covariance / variance;
        self.mean += gain * innovation;
        self.covariance -= gain * cross_covariance.transpose();
        innovation * innovation / variance
    }

    /// Keeps the coefficients to what is possible. A negative lag may take back the commands' `delay`.
    fn constrain(&mut self, delay: f64) {
        self.mean[LAG] = self.mean[LAG].clamp(-delay, MAX_LAG);
        self.mean[GAIN_ERROR] = self.mean[GAIN_ERROR].clamp(MIN_GAIN_ERROR, MAX_GAIN_ERROR);
        for loss in [FORWARD_LOSS, REVERSE_LOSS] {
            self.mean[loss] = self.mean[loss].clamp(-MAX_LOSS, MAX_LOSS);
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct SpeedResponse {
    estimate: Estimate,
    command: Filtered,
    speed: Filtered,
    /// The regressors of the two losses: 1 while the command is forward, and -1 while it is in reverse.
    forward: Filtered,
    reverse: Filtered,
    /// Seconds for which a command has not moved the vehicle.
    stood: f64,
    /// Seconds for which the low-pass filters still hold a time that the model does not cover.
    unsettled: f64,
    /// Two earlier estimates, [`SETTLING`] apart. The filter goes back to the older if it was misled.
    older_checkpoint: Estimate,
    newer_checkpoint: Estimate,
    /// Seconds of learning since the newer.
    since_checkpoint: f64,
}

impl SpeedResponse {
    pub fn new() -> Self {
        Self {
            estimate: Estimate::prior(),
            command: Filtered::default(),
            speed: Filtered::default(),
            forward: Filtered::default(),
            reverse: Filtered::default(),
            stood: 0.0,
            unsettled: 0.0,
            older_checkpoint: Estimate::prior(),
            newer_checkpoint: Estimate::prior(),
            since_checkpoint: 0.0,
        }
    }

    /// In seconds, beyond the delay that the commands were shifted by.
    pub fn lag(&self) -> f64 {
        self.estimate.mean[LAG] * self.gain()
    }

    /// The part of [`SpeedResponse::lag`] that is a pure delay. A delay `d` and a time constant `t`
    /// have the jerk's factor `d² / 2 + d t`.
    pub fn dead_time(&self) -> f64 {
        let total = self.lag().max(0.0);
        let factor = self.estimate.mean[JERK] * self.gain();
        let time_constant = (total * total - 2.0 * factor).clamp(0.0, total * total).sqrt();
        total - time_constant
    }

    /// The standard deviation of [`SpeedResponse::lag`].
    pub fn lag_deviation(&self) -> f64 {
        self.estimate.covariance[(LAG, LAG)].sqrt()
    }

    /// The seconds by which the lag may be longer than it seems, until it has been learnt.
    pub fn unknown_lag(&self) -> f64 {
        (self.lag_deviation() - KNOWN_LAG).max(0.0)
    }

    /// The speed over its command.
    pub fn gain(&self) -> f64 {
        1.0 / (1.0 + self.estimate.mean[GAIN_ERROR])
    }

    pub fn knows_gain(&self) -> bool {
        self.estimate.covariance[(GAIN_ERROR, GAIN_ERROR)] < KNOWN_GAIN * KNOWN_GAIN
    }

    /// The command, as a magnitude, that holds a speed. Downhill it can be negative.
    pub fn command_for(&self, speed: f64, gear: Gear) -> f64 {
        speed * self.command_per_speed() + self.loss(gear)
    }

    /// The inverse of [`SpeedResponse::command_for`].
    pub fn speed_for(&self, command: f64, gear: Gear) -> f64 {
        ((command - self.loss(gear)) / self.command_per_speed()).max(0.0)
    }

    fn command_per_speed(&self) -> f64 {
        1.0 + significant(self.estimate.mean[GAIN_ERROR])
    }

    /// Metres a second of the command that do not move the vehicle.
    pub fn loss(&self, gear: Gear) -> f64 {
        significant(self.estimate.mean[loss_of(gear)])
    }

    /// Gives the normalised squared innovation, if the filter has learnt from the observation.
    pub fn update(&mut self, seen: &Observation) -> Option<f64> {
        let Observation { command, speed, dt, delay, acceleration } = *seen;
        let sent = command.unwrap_or(speed);
        self.command.update(sent, dt);
        self.speed.update(speed, dt);
        self.forward.update(f64::from(sent > 0.0), dt);
        self.reverse.update(-f64::from(sent < 0.0), dt);
        self.notice_end_of_slope(sent, speed);
        self.notice_hold(sent, speed);

        // A vehicle that is held, or within its dead band, tells nothing.
        let is_moving = self.is_moving(sent, speed);
        self.stood = if is_moving || sent == 0.0 { 0.0 } else { self.stood + dt };
        let is_covered = command.is_some() && self.stood < MAX_DELAY;
        self.unsettled = if is_covered { self.unsettled - dt } else { SETTLING };
        if !is_moving || self.unsettled > 0.0 {
            return None;
        }

        let Filtered { value, rate, second_rate, .. } = self.speed;
        let regressor =
            Vector5::new(rate, value, self.forward.value, self.reverse.value, second_rate);
        let innovation = self.command.value - value - regressor.dot(&self.estimate.mean);
        // A vehicle that speeds up as fast as it can would trail any command.
        let is_saturated = rate * speed.signum() > SATURATED * acceleration;
        if is_saturated && innovation * speed > 0.0 {
            return None;
        }

        self.keep_checkpoint(dt);
        self.estimate.predict(dt);
        let squared = self.estimate.correct(&regressor, innovation, dt);
        self.estimate.constrain(delay);
        Some(squared)
    }

    /// Whether the vehicle moves as it is told, or still rolls after its command has ended.
    fn is_moving(&self, sent: f64, speed: f64) -> bool {
        if sent == 0.0 {
            return speed.abs() > SIGNIFICANT;
        }
        let is_stuck =
            self.command.value.abs() > CLEAR_COMMAND && self.speed.first_stage.abs() < STANDING;
        !is_stuck && speed * sent > 0.0
    }

    /// The loss of a vehicle that still gains speed is at most what it lacks of its command, so a
    /// greater estimate is cut at once. The filter would take seconds of driving to find that, which a
    /// short stroke does not have.
    fn notice_end_of_slope(&mut self, sent: f64, speed: f64) {
        let gear = Gear::of(sent);
        if sent * speed <= 0.0 || self.speed.rate * gear.sign() <= 0.0 {
            return;
        }
        let lately = [sent, self.command.first_stage, self.command.value];
        let highest_command = lately.into_iter().map(f64::abs).fold(0.0, f64::max);
        let without_loss = speed.abs() * (1.0 + self.estimate.mean[GAIN_ERROR]);
        let most = (highest_command - without_loss).max(0.0);
        let loss = &mut self.estimate.mean[loss_of(gear)];
        if *loss > most + SURE_EXCESS {
            *loss = most;
        }
    }

    /// A vehicle that comes to rest against its command is being held. The filter has taken its last
    /// moments for a slope, so what it learnt in them is dropped.
    fn notice_hold(&mut self, sent: f64, speed: f64) {
        let lately = self.speed.value;
        let has_just_stopped = speed.abs() < SIGNIFICANT && lately.abs() > SIGNIFICANT;
        let is_told_to_go_on = sent * lately > 0.0 && sent.abs() >= lately.abs();
        if has_just_stopped && is_told_to_go_on {
            self.estimate = self.older_checkpoint;
            self.newer_checkpoint = self.older_checkpoint;
            self.unsettled = SETTLING;
        }
    }

    fn keep_checkpoint(&mut self, dt: f64) {
        self.since_checkpoint += dt;
        if self.since_checkpoint >= SETTLING {
            self.older_checkpoint = self.newer_checkpoint;
            self.newer_checkpoint = self.estimate;
            self.since_checkpoint = 0.0;
        }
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
            response.update(&Observation {
                command: Some(0.4),
                speed: 0.001,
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
        let mut response = SpeedResponse::new();
        let mut speed = 0.0;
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
