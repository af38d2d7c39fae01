//! A Smith predictor: it runs the estimate forward through the commands that are still on their way,
//! so that the control laws need not know of any delay.

use super::estimator::{Estimator, MAX_GAP, MODEL_STEP, Reading};
use super::feedback::Feedback;
use crate::geometry::Frame;
use crate::vehicle::{Dynamics, VehicleState};

/// The vehicle as it will be when a command that is sent `now` acts. `None` without a reading.
pub(super) fn predict(estimator: &Estimator, dynamics: &Dynamics, now: f64) -> Option<Feedback> {
    let reading = estimator.reading()?;
    let filter = estimator.filter();
    let now = now.clamp(reading.time, reading.time + MAX_GAP);
    let horizon = now - reading.time + filter.steering_delay();
    let speeds = SpeedForecast::new(estimator, reading);

    let mut vehicle = filter.vehicle(reading.speed);
    let mut driven = 0.0;
    let steps = (horizon / MODEL_STEP).ceil();
    for step in (0..steps as u32).map(f64::from) {
        let time = reading.time + horizon * step / steps;
        let dt = horizon / steps;
        vehicle.speed = speeds.at(time + 0.5 * dt);
        vehicle = filter.advance(dynamics, estimator.history(), &vehicle, time, dt);
        driven += vehicle.speed * dt;
    }
    vehicle.speed = speeds.at(reading.time + horizon);

    let lead = committed_distance(estimator, reading, now) - driven;
    Some(Feedback { lead, calibration: filter.calibration(dynamics), ..Feedback::exact(vehicle) })
}

/// The last reading as it came, for the baseline, which neither filters nor predicts the pose.
pub(super) fn unfiltered(estimator: &Estimator, now: f64) -> Option<Feedback> {
    let Reading { time, pose, speed } = estimator.reading()?;
    let lead = (now - time + estimator.speed_delay()) * speed;
    let steering = estimator.filter().wheels();
    let vehicle = VehicleState { frame: Frame::new(pose), speed, steering };
    Some(Feedback { lead, ..Feedback::exact(vehicle) })
}

/// The steering actuator's angle so many seconds after the last reading, if no other command comes.
pub(super) fn wheels_after(estimator: &Estimator, dynamics: &Dynamics, seconds: f64) -> f64 {
    const STEPS: u32 = 4;
    let calibration = estimator.calibration(dynamics);
    let dt = seconds / f64::from(STEPS);
    let sent = estimator.time().unwrap_or_default() - estimator.steering_delay();
    let mut wheels = estimator.filter().wheels();
    for step in 0..STEPS {
        let from = sent + dt * f64::from(step);
        let command = estimator.history().mean(from, from + dt).steering;
        wheels = calibration.steer(dynamics, wheels, command, dt);
    }
    wheels
}

/// The signed metres that the vehicle drives after the reading, even if it is told to stand from `now` on.
fn committed_distance(estimator: &Estimator, reading: Reading, now: f64) -> f64 {
    let response = estimator.speed_response();
    let dead_time = response.dead_time();
    let sent = reading.time - estimator.speed_model_delay() - dead_time;
    let by_commands = estimator.history().mean(sent, now).speed * (now - sent);
    // The lag is taken to be long, since a vehicle that stops short can still creep on.
    let longest_lag = response.lag() + response.unknown_lag();
    by_commands + (longest_lag - dead_time) * reading.speed
}

/// The speed after a reading: it goes on changing as its command did.
struct SpeedForecast<'a> {
    estimator: &'a Estimator,
    measured: f64,
    /// The measured speed minus the expected one, at the reading.
    offset: f64,
}

impl<'a> SpeedForecast<'a> {
    fn new(estimator: &'a Estimator, reading: Reading) -> Self {
        let offset = reading.speed - estimator.expected_speed_at(reading.time);
        Self { estimator, measured: reading.speed, offset }
    }

    /// A vehicle that slows down is predicted to stop, and not to reverse.
    fn at(&self, time: f64) -> f64 {
        let by_odometry = self.estimator.expected_speed_at(time) + self.offset;
        let speed = self.estimator.filter().real_speed(by_odometry);
        if speed * self.measured < 0.0 { 0.0 } else { speed }
    }
}
