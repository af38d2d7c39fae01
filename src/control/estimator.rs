//! All that the controller knows of the vehicle: the last reading, the commands that were sent, and the
//! filters that learn from both.

use super::calibration::Calibration;
use super::history::{History, Sent};
use super::low_pass::low_pass;
use super::pose_filter::PoseFilter;
use super::speed_models::{SpeedModels, SpeedReading};
use super::speed_response::SpeedResponse;
use super::steering_sign::{SteeringSign, Turn};
use crate::geometry::{Pose, wrap_angle};
use crate::params::controller::Controller as Settings;
use crate::vehicle::Dynamics;

/// Seconds for the final approach on a noisy pose. They cut the worst final errors by a quarter.
const APPROACH_TIME: f64 = 3.0;
/// The longest step of the model, in seconds.
pub(super) const MODEL_STEP: f64 = 0.025;
/// Seconds without odometry beyond which the model is not run on.
pub(super) const MAX_GAP: f64 = 2.0;

/// One message of the odometry.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub time: f64,
    pub pose: Pose,
    /// Negative in reverse.
    pub speed: f64,
}

#[derive(Debug)]
pub(super) struct Estimator {
    history: History,
    filter: PoseFilter,
    speed_models: SpeedModels,
    steering_sign: SteeringSign,
    /// While the wheels are not known: the angle nearest to straight that they may have.
    straightest_wheels: f64,
    reading: Option<Reading>,
    /// The recent mean square of the distance between a reading and its prediction.
    scatter: f64,
}

impl Estimator {
    pub fn new(settings: &Settings) -> Self {
        Self {
            history: History::new(),
            filter: PoseFilter::new(settings),
            speed_models: SpeedModels::new(settings.delay),
            steering_sign: SteeringSign::default(),
            straightest_wheels: 0.0,
            reading: None,
            scatter: 0.0,
        }
    }

    /// Learns everything anew, and keeps the pose, the wheels and the commands.
    pub fn restart(&mut self, settings: &Settings) {
        self.restart_steering(settings);
        self.speed_models = SpeedModels::new(settings.delay);
    }

    /// The same, but keeps what is known of the speed too.
    pub fn restart_steering(&mut self, settings: &Settings) {
        let wheels = self.filter.wheels();
        self.filter = PoseFilter::new(settings);
        self.filter.set_wheels(wheels);
        if let Some(reading) = self.reading {
            self.filter.set_pose(reading.pose);
        }
        self.steering_sign = SteeringSign::default();
        self.scatter = 0.0;
    }

    /// Forgets the pose, and keeps what was learnt.
    pub fn forget_pose(&mut self) {
        self.reading = None;
    }

    /// For when the wheels' angle is known other than from the commands.
    pub fn set_wheels(&mut self, wheels: f64) {
        self.filter.set_wheels(wheels);
    }

    /// Says whether the wheels surely follow the commands. Through a twist they may not, and are
    /// only known to have turned as far as `straightest`.
    pub fn set_knows_wheels(&mut self, knows_wheels: bool, straightest: f64) {
        self.filter.knows_wheels = knows_wheels;
        self.straightest_wheels = straightest;
    }

    /// For when the clock has jumped by `seconds`.
    pub fn shift_time(&mut self, seconds: f64) {
        self.history.shift(seconds);
        if let Some(reading) = &mut self.reading {
            reading.time += seconds;
        }
    }

    /// Notes a command that the vehicle will obey.
    pub fn record(&mut self, time: f64, sent: Sent) {
        self.history.push(time, sent);
    }

    /// Takes a reading. While something else drives the vehicle, `is_commanded` is false: the model
    /// then lacks its input, so nothing is learnt.
    pub fn update(&mut self, dynamics: &Dynamics, reading: Reading, is_commanded: bool) {
        match self.reading.replace(reading) {
            Some(last) if reading.time - last.time < MAX_GAP => {
                self.learn_speed(dynamics, &last, &reading, is_commanded);
                self.learn_pose(dynamics, &last, &reading, is_commanded);
            }
            _ => self.filter.set_pose(reading.pose),
        }
    }

    fn learn_speed(
        &mut self,
        dynamics: &Dynamics,
        last: &Reading,
        now: &Reading,
        is_commanded: bool,
    ) {
        let elapsed = now.time - last.time;
        // In the hardest braking the vehicle is at its own limit, or something else stops it.
        let limits = &dynamics.limits;
        let hard = 0.5 * (limits.braking + limits.emergency_braking).max(2.5 * limits.braking);
        let brakes_hard = last.speed.abs() - now.speed.abs() > hard * elapsed;
        let is_obeyed = is_commanded && !brakes_hard;
        let reading = SpeedReading { time: now.time, speed: now.speed, elapsed, is_obeyed };

        let old_delay = self.speed_models.delay();
        self.speed_models.update(&self.history, &reading, limits.acceleration);
        let new_delay = self.speed_models.delay();
        if new_delay != old_delay {
            // The steering's commands mostly take the same way as the speed's, and so as long.
            self.filter.allow_for_delay(new_delay);
        }
    }

    fn learn_pose(
        &mut self,
        dynamics: &Dynamics,
        last: &Reading,
        now: &Reading,
        is_commanded: bool,
    ) {
        let elapsed = now.time - last.time;
        let last_residual = self.filter.innovation(last.pose);
        let steps = (elapsed / MODEL_STEP).ceil();
        for step in (0..steps as u32).map(f64::from) {
            let mean_speed = last.speed + (now.speed - last.speed) * (step + 0.5) / steps;
            let from = last.time + elapsed * step / steps;
            self.filter.predict(dynamics, &self.history, from, mean_speed, elapsed / steps);
        }

        let innovation = self.filter.innovation(now.pose);
        let driven = (now.speed * elapsed).abs();
        let is_driven_by_another = !is_commanded && now.speed != 0.0;
        if is_driven_by_another
            || self.filter.has_jumped(dynamics, last_residual, innovation, driven)
        {
            self.filter.set_pose(now.pose);
            return;
        }
        let wheels =
            if self.filter.knows_wheels { self.filter.wheels() } else { self.straightest_wheels };
        self.steering_sign.update(Turn {
            share_of_lock: wheels / dynamics.max_steering,
            steered: dynamics.vehicle.curvature(wheels) * now.speed * elapsed,
            measured: wrap_angle(now.pose.yaw - last.pose.yaw),
        });
        self.scatter =
            low_pass(self.scatter, innovation.squared_distance(), APPROACH_TIME, elapsed);
        self.filter.correct(dynamics, innovation, elapsed);
        self.filter.stay_near(dynamics, now.pose, driven);
    }

    pub fn reading(&self) -> Option<Reading> {
        self.reading
    }

    /// The time of the last reading.
    pub fn time(&self) -> Option<f64> {
        self.reading.map(|reading| reading.time)
    }

    pub fn measured_speed(&self) -> f64 {
        self.reading.map_or(0.0, |reading| reading.speed)
    }

    /// The speed that the commands should have given the vehicle at the last reading.
    pub fn expected_speed(&self) -> f64 {
        self.expected_speed_at(self.time().unwrap_or_default())
    }

    /// The speed that the commands should give the vehicle at a time, after their delay.
    pub fn expected_speed_at(&self, time: f64) -> f64 {
        let sent = time - self.speed_delay();
        self.history.mean(sent - MODEL_STEP, sent).speed
    }

    pub fn history(&self) -> &History {
        &self.history
    }

    pub fn filter(&self) -> &PoseFilter {
        &self.filter
    }

    pub fn calibration(&self, dynamics: &Dynamics) -> Calibration {
        self.filter.calibration(dynamics)
    }

    pub fn steering_delay(&self) -> f64 {
        self.filter.steering_delay()
    }

    pub fn speed_response(&self) -> &SpeedResponse {
        self.speed_models.response()
    }

    /// The seconds by which the commands are shifted before [`Estimator::speed_response`] sees them.
    pub fn speed_model_delay(&self) -> f64 {
        self.speed_models.delay()
    }

    /// Seconds by which the speed trails its command: delay and lag together.
    pub fn speed_delay(&self) -> f64 {
        self.speed_model_delay() + self.speed_response().lag()
    }

    /// The most that [`Estimator::speed_delay`] has lately been.
    pub fn longest_speed_delay(&self) -> f64 {
        self.speed_models.longest_delay().max(self.speed_delay())
    }

    pub fn is_steering_reversed(&self) -> bool {
        self.steering_sign.is_reversed(self.filter.heading_noise())
    }

    pub fn seems_steering_reversed(&self) -> bool {
        self.steering_sign.seems_reversed(self.filter.heading_noise())
    }

    /// Seconds to spend on the final approach, so that the pose's noise averages out. None are
    /// needed where the readings show no noise, and all from half of `controller.position_noise` on.
    pub fn approach_time(&self) -> f64 {
        let share = 4.0 * self.scatter / self.filter.position_noise().powi(2);
        APPROACH_TIME * share.min(1.0)
    }
}
