//! How late the speed follows its command, by recursive least squares.
//!
//! The model is `command - speed = lag × acceleration + gain error × speed`. Both sides pass the same
//! low-pass filter, which gives the acceleration without differentiating the odometry's noise.

use nalgebra::{Matrix2, Vector2};

/// The filter's time constant, in seconds.
const SMOOTHING: f64 = 0.2;
/// Standard deviations of the lag, in seconds, and of the gain error before anything is known.
const PRIOR: [f64; 2] = [0.3, 0.05];
/// Seconds in which all that was learnt is in doubt again, as the load or the slope changes.
const MEMORY: f64 = 600.0;
/// The spectral density of the model's error, in (m/s)² s.
const NOISE: f64 = 2e-4;
const MAX_LAG: f64 = 1.0;

#[derive(Debug, Clone)]
pub(super) struct SpeedResponse {
    estimate: Vector2<f64>,
    covariance: Matrix2<f64>,
    /// Filtered.
    command: f64,
    speed: f64,
}

impl SpeedResponse {
    pub fn new() -> Self {
        Self { estimate: Vector2::zeros(), covariance: prior(), command: 0.0, speed: 0.0 }
    }

    /// In seconds, beyond the delay that the commands were shifted by.
    pub fn lag(&self) -> f64 {
        self.estimate.x
    }

    /// Takes the measured `speed`, and the mean command, if any, of the `dt` seconds that led to it.
    pub fn update(&mut self, command: Option<f64>, speed: f64, dt: f64, delay: f64) {
        let share = dt / (SMOOTHING + dt);
        let acceleration = share * (speed - self.speed) / dt;
        self.command += share * (command.unwrap_or(speed) - self.command);
        self.speed += share * (speed - self.speed);
        // A vehicle that is held, or within its dead band, tells nothing of its lag.
        if command.is_none_or(|command| speed * command <= 0.0) {
            return;
        }
        let regressor = Vector2::new(acceleration, self.speed);
        self.covariance += prior() * (dt / MEMORY);
        let spread = self.covariance * regressor;
        let gain = spread / (regressor.dot(&spread) + NOISE / dt);
        self.estimate += gain * (self.command - self.speed - regressor.dot(&self.estimate));
        self.covariance -= gain * spread.transpose();
        self.estimate.x = self.estimate.x.clamp(-delay, MAX_LAG);
    }
}

fn prior() -> Matrix2<f64> {
    Matrix2::from_diagonal(&Vector2::from(PRIOR).map(|deviation| deviation * deviation))
}
