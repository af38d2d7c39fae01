//! An extended Kalman filter of the pose and of how the vehicle steers, and the prediction through
//! the commands that are still on their way (a Smith predictor).
//!
//! It is driven by the measured speed and the commanded steering, and corrected by the pose alone:
//! many drivers compute the odometry's yaw rate from the command, where it shows no fault.

use nalgebra::{SMatrix, SVector};

use super::history::{History, Sent};
use super::speed_models::{SpeedModels, SpeedReading};
use super::speed_response::SpeedResponse;
use super::steering::Calibration;
use super::steering_sign::SteeringSign;
use super::{Feedback, low_pass};
use crate::geometry::{Frame, Point, Pose, wrap_angle};
use crate::params::controller::Controller as Settings;
use crate::vehicle::{Dynamics, VehicleState, advance_with_slip};

type State = SVector<f64, 11>;
type Covariance = SMatrix<f64, 11, 11>;

// The state's entries after x and y.
const YAW: usize = 2;
const OFFSET: usize = 3;
const GAIN: usize = 4;
const DELAY: usize = 5;
/// The real speed over the odometry's.
const SCALE: usize = 6;
/// Seconds beyond `limits.steering_lag`.
const EXTRA_LAG: usize = 7;
/// In wheelbases for each radian of a turn.
const SIDE_SLIP: usize = 8;
/// The steering actuator's angle.
const WHEELS: usize = 9;
/// The share of a command by which the vehicle turns before its wheels do, since the driven wheels of
/// the two sides take their speeds at once. The rear axle then skids. Without this a lag would hide.
const SKID: usize = 10;

/// An entry of the state that is learnt.
struct Learnt {
    index: usize,
    /// Its standard deviation before anything is known.
    deviation: f64,
    least: f64,
    most: f64,
}

const LEARNT: [Learnt; 7] = [
    Learnt { index: OFFSET, deviation: 0.02, least: -0.2, most: 0.2 },
    Learnt { index: GAIN, deviation: 0.05, least: 0.6, most: 1.5 },
    Learnt { index: DELAY, deviation: 0.1, least: 0.0, most: 1.0 },
    Learnt { index: SCALE, deviation: 0.01, least: 0.9, most: 1.1 },
    Learnt { index: EXTRA_LAG, deviation: 0.2, least: -5.0, most: 3.0 },
    Learnt { index: SIDE_SLIP, deviation: 0.03, least: -0.5, most: 0.7 },
    Learnt { index: SKID, deviation: 0.2, least: 0.0, most: 0.9 },
];
/// Wheelbases of driving after which all that was learnt is in doubt again.
const MEMORY: f64 = 2000.0;
/// What the model misses in a wheelbase of driving: wheelbases of slip, and radians.
const MODEL_ERROR: [f64; 2] = [0.001, 0.002];
/// The further wheelbases of slip for each radian by which slow wheels are behind. Without it Gazebo's
/// car is taken to slip by 0.2 m in steady curves, where it does not.
const SCRUB: f64 = 0.5;
/// Seconds for which a localiser's error lasts. Readings within that time count as one.
const NOISE_TIME: f64 = 1.0;
/// Seconds in which the estimate of a vehicle at rest follows its pose.
const REST_TIME: f64 = 15.0;
/// Seconds for the final approach on a noisy pose. They cut the worst final errors by a quarter.
const APPROACH_TIME: f64 = 3.0;
/// A pose whose miss of the estimate changes by this many standard deviations in x, y or yaw from one
/// reading to the next has jumped, and is taken as it is. An error of the model grows gradually.
const JUMP: [f64; 3] = [3.0, 3.0, 5.0];
/// The estimate is never further from a reading than this many standard deviations.
const MAX_MISS: f64 = 4.0;
/// While it would be, the model is wrong: within this many wheelbases all of it is in doubt again.
const DOUBT_DISTANCE: f64 = 1.0;
/// The longest step of the model, in seconds.
const STEP: f64 = 0.025;
/// Seconds without odometry beyond which the model is not run on.
const MAX_GAP: f64 = 2.0;

#[derive(Debug, Clone, Copy)]
struct Reading {
    time: f64,
    pose: Pose,
    speed: f64,
}

#[derive(Debug)]
pub(super) struct Estimator {
    history: History,
    speed_models: SpeedModels,
    steering_sign: SteeringSign,
    /// False while a twist may or may not have turned them.
    pub knows_wheels: bool,
    /// Standard deviations of the pose's x, y and yaw.
    noise: [f64; 3],
    state: State,
    covariance: Covariance,
    reading: Option<Reading>,
    /// The recent mean square of the distance between a reading and its prediction.
    scatter: f64,
}

impl Estimator {
    pub fn new(settings: &Settings) -> Self {
        let (mut state, mut covariance) = (State::zeros(), Covariance::zeros());
        (state[OFFSET], state[DELAY]) = (settings.steering_offset, settings.delay);
        (state[GAIN], state[SCALE]) = (1.0, 1.0);
        for Learnt { index, deviation, .. } in LEARNT {
            covariance[(index, index)] = deviation * deviation;
        }
        Self {
            history: History::new(),
            speed_models: SpeedModels::new(settings.delay),
            steering_sign: SteeringSign::default(),
            knows_wheels: true,
            noise: [settings.position_noise, settings.position_noise, settings.heading_noise],
            state,
            covariance,
            reading: None,
            scatter: 0.0,
        }
    }

    /// Learns anew, and keeps the pose, the wheels and the commands.
    pub fn restart(&mut self, settings: &Settings) {
        let old = std::mem::replace(self, Self::new(settings));
        self.history = old.history;
        self.reading = old.reading;
        self.state[WHEELS] = old.state[WHEELS];
        if let Some(reading) = self.reading {
            self.reset_pose(reading.pose);
        }
    }

    /// Learns the steering anew, and keeps what is known of the speed.
    pub fn restart_steering(&mut self, settings: &Settings) {
        let speed_models = self.speed_models.clone();
        self.restart(settings);
        self.speed_models = speed_models;
    }

    /// The time of the last reading.
    pub fn time(&self) -> Option<f64> {
        self.reading.map(|reading| reading.time)
    }

    /// For when the clock has jumped by `seconds`.
    pub fn shift_time(&mut self, seconds: f64) {
        self.history.shift(seconds);
        self.reading.iter_mut().for_each(|reading| reading.time += seconds);
    }

    pub fn measured_speed(&self) -> f64 {
        self.reading.map_or(0.0, |reading| reading.speed)
    }

    /// The speed that the commands should have given the vehicle at the last reading.
    pub fn expected_speed(&self) -> f64 {
        let sent = self.time().unwrap_or_default() - self.speed_delay();
        self.history.mean(sent - STEP, sent).speed
    }

    pub fn calibration(&self, dynamics: &Dynamics) -> Calibration {
        Calibration {
            offset: self.state[OFFSET],
            gain: self.state[GAIN],
            extra_lag: self.state[EXTRA_LAG],
            side_slip: self.state[SIDE_SLIP] * dynamics.vehicle.wheelbase(),
            skid: self.state[SKID],
            is_overdriven: true,
        }
    }

    /// The steering actuator's angle so many seconds after the last reading, if no other command comes.
    pub fn wheels_after(&self, dynamics: &Dynamics, seconds: f64) -> f64 {
        const STEPS: u32 = 4;
        let (calibration, dt) = (self.calibration(dynamics), seconds / f64::from(STEPS));
        let sent = self.time().unwrap_or_default() - self.steering_delay();
        (0..STEPS).fold(self.state[WHEELS], |wheels, step| {
            let from = sent + dt * f64::from(step);
            calibration.steer(dynamics, wheels, self.history.mean(from, from + dt).steering, dt)
        })
    }

    pub fn steering_delay(&self) -> f64 {
        self.state[DELAY]
    }

    pub fn speed_response(&self) -> &SpeedResponse {
        self.speed_models.response()
    }

    pub fn speed_delay(&self) -> f64 {
        self.speed_models.delay() + self.speed_response().lag()
    }

    /// The most that [`Estimator::speed_delay`] has lately been.
    pub fn longest_speed_delay(&self) -> f64 {
        self.speed_models.longest_delay().max(self.speed_delay())
    }

    pub fn is_steering_reversed(&self) -> bool {
        self.steering_sign.is_reversed(self.noise[YAW])
    }

    /// Seconds to spend on the final approach, so that the pose's noise averages out. None are
    /// needed where the readings show no noise.
    pub fn approach_time(&self) -> f64 {
        APPROACH_TIME * (4.0 * self.scatter / self.noise[0].powi(2)).min(1.0)
    }

    /// Forgets the pose, and keeps what was learnt.
    pub fn forget_pose(&mut self) {
        self.reading = None;
    }

    /// For when the wheels' angle is known other than from the commands.
    pub fn set_wheels(&mut self, wheels: f64) {
        self.reset_entry(WHEELS, wheels, 0.0);
    }

    /// Takes a reading. While another drives the vehicle, `is_commanded` is false: the model then
    /// lacks its input, so nothing is learnt.
    pub fn update(
        &mut self,
        dynamics: &Dynamics,
        time: f64,
        pose: Pose,
        speed: f64,
        is_commanded: bool,
    ) {
        let reading = Reading { time, pose, speed };
        let last = self.reading.replace(reading);
        let Some(last) = last.filter(|last| time - last.time < MAX_GAP) else {
            return self.reset_pose(pose);
        };
        let elapsed = time - last.time;
        self.learn_speed(dynamics, &last, &reading, is_commanded);
        let missed_before = self.misses(last.pose);
        let steps = (elapsed / STEP).ceil();
        for step in (0..steps as u32).map(f64::from) {
            let mean_speed = last.speed + (speed - last.speed) * (step + 0.5) / steps;
            let from = last.time + elapsed * step / steps;
            self.propagate(dynamics, from, mean_speed, elapsed / steps);
        }
        let misses = self.misses(pose);
        let driven = (speed * elapsed).abs();
        if self.has_jumped(dynamics, missed_before, misses, driven) || !is_commanded && speed != 0.0
        {
            return self.reset_pose(pose);
        }
        if self.knows_wheels {
            let share = self.state[WHEELS] / dynamics.max_steering;
            self.steering_sign.update(share, speed, wrap_angle(pose.yaw - last.pose.yaw));
        }
        let squared = misses[0] * misses[0] + misses[1] * misses[1];
        self.scatter = low_pass(self.scatter, squared, APPROACH_TIME, elapsed);
        self.correct(dynamics, misses, elapsed);
        if self.stay_near(pose) {
            self.doubt(driven / (DOUBT_DISTANCE * dynamics.vehicle.wheelbase()));
        }
    }

    fn learn_speed(&mut self, dynamics: &Dynamics, last: &Reading, now: &Reading, is_obeyed: bool) {
        let elapsed = now.time - last.time;
        // In the hardest braking the vehicle is at its own limit, or something else stops it.
        let limits = &dynamics.limits;
        let hard = 0.5 * (limits.braking + limits.emergency_braking).max(2.5 * limits.braking);
        let brakes_hard = last.speed.abs() - now.speed.abs() > hard * elapsed;
        let is_obeyed = is_obeyed && !brakes_hard;
        let reading = SpeedReading { time: now.time, speed: now.speed, elapsed, is_obeyed };
        let before = self.speed_models.delay();
        self.speed_models.update(&self.history, &reading, limits.acceleration);
        // The steering's commands mostly take the same way, and so as long.
        let delay = self.speed_models.delay();
        if delay != before {
            let surprise = delay - self.state[DELAY];
            let variance = &mut self.covariance[(DELAY, DELAY)];
            *variance = variance.max(surprise * surprise);
        }
    }

    /// By how much a pose differs from the estimate, in x, y and yaw.
    fn misses(&self, pose: Pose) -> [f64; 3] {
        [pose.x - self.state[0], pose.y - self.state[1], wrap_angle(pose.yaw - self.state[YAW])]
    }

    /// Whether the change between two misses is more than noise and `driven` metres of any steering.
    fn has_jumped(
        &self,
        dynamics: &Dynamics,
        before: [f64; 3],
        now: [f64; 3],
        driven: f64,
    ) -> bool {
        let turn = 2.0 * driven * dynamics.vehicle.max_curvature();
        let by_model = [0.5 * driven, 0.5 * driven, turn];
        (0..3).any(|index| {
            (now[index] - before[index]).abs() > JUMP[index] * self.noise[index] + by_model[index]
        })
    }

    /// The filter's update with the misses of a reading.
    fn correct(&mut self, dynamics: &Dynamics, misses: [f64; 3], elapsed: f64) {
        let predicted = self.state;
        for (index, miss) in misses.into_iter().enumerate() {
            let variance = self.noise[index].powi(2) * (2.0 * NOISE_TIME / elapsed).max(1.0);
            let spread = self.covariance.column(index).into_owned();
            let gain = spread / (spread[index] + variance);
            self.state += gain * (miss - (self.state[index] - predicted[index]));
            self.covariance -= gain * spread.transpose();
        }
        self.state[YAW] = wrap_angle(self.state[YAW]);
        for Learnt { index, least, most, .. } in LEARNT {
            self.state[index] = self.state[index].clamp(least, most);
        }
        self.state[EXTRA_LAG] = self.state[EXTRA_LAG].max(-dynamics.limits.steering_lag);
        self.state[WHEELS] =
            self.state[WHEELS].clamp(-dynamics.max_steering, dynamics.max_steering);
    }

    /// Draws the estimate to within [`MAX_MISS`] of a pose, and says whether it had to.
    fn stay_near(&mut self, pose: Pose) -> bool {
        let mut was_far = false;
        for (index, miss) in self.misses(pose).into_iter().enumerate() {
            let most = MAX_MISS * self.noise[index];
            self.state[index] += miss - miss.clamp(-most, most);
            was_far |= miss.abs() > most;
        }
        was_far
    }

    /// Adds this share of the first uncertainty to all that is learnt.
    fn doubt(&mut self, share: f64) {
        for Learnt { index, deviation, .. } in LEARNT {
            let variance = &mut self.covariance[(index, index)];
            *variance += (deviation * deviation - *variance).max(0.0) * share.min(1.0);
        }
    }

    fn reset_pose(&mut self, pose: Pose) {
        for (index, value) in [pose.x, pose.y, pose.yaw].into_iter().enumerate() {
            self.reset_entry(index, value, self.noise[index]);
        }
    }

    fn reset_entry(&mut self, index: usize, value: f64, deviation: f64) {
        self.state[index] = value;
        self.covariance.row_mut(index).fill(0.0);
        self.covariance.column_mut(index).fill(0.0);
        self.covariance[(index, index)] = deviation * deviation;
    }

    /// The filter's prediction over the `dt` seconds after `time`.
    fn propagate(&mut self, dynamics: &Dynamics, time: f64, speed: f64, dt: f64) {
        let (before, wheelbase) = (self.vehicle(speed), dynamics.vehicle.wheelbase());
        let after = self.advance(dynamics, &before, time, dt);
        let (moved, length) = (after.frame.origin - before.frame.origin, before.speed * dt);
        let turn = wrap_angle(after.frame.yaw - before.frame.yaw);
        let sent = time - self.steering_delay();
        let lead =
            self.history.mean(sent, sent + dt).steering - 0.5 * (before.steering + after.steering);
        let (skid, outward) =
            (self.state[SKID], Point::new(before.frame.axis.y, -before.frame.axis.x) * length);
        let slope = (0.5 * (before.steering + after.steering) + self.state[OFFSET]).tan();
        let by_steering = length * self.state[GAIN] * (1.0 + slope * slope) / wheelbase;
        let by_slip = (before.frame.axis - after.frame.axis) * wheelbase;
        let steered = after.steering - before.steering;
        // At the limit of their rate, the lag does not matter to the wheels.
        let is_lagging = steered.abs() < 0.999 * dynamics.limits.steering_rate * dt;
        let lag = self.calibration(dynamics).lag(dynamics);
        let per_lag = if is_lagging { 1.0 / (dt + Dynamics::steering_lead(lag, dt)) } else { 0.0 };

        // The Jacobian is the identity but for the rows of the pose and the wheels.
        let apply = |covariance: &mut Covariance| {
            for mut column in covariance.column_iter_mut() {
                let stretch = column[SCALE] / self.state[SCALE];
                let skidded = lead * column[SKID] - skid * column[WHEELS];
                let slid = by_slip * column[SIDE_SLIP] + outward * skidded;
                column[0] += moved.x * stretch - moved.y * column[YAW] + slid.x;
                column[1] += moved.y * stretch + moved.x * column[YAW] + slid.y;
                let steering =
                    column[OFFSET] + column[WHEELS] + skidded - column[DELAY] * steered / dt;
                column[YAW] +=
                    by_steering * steering + turn * (column[GAIN] / self.state[GAIN] + stretch);
                column[WHEELS] -= per_lag * (dt * column[WHEELS] + steered * column[EXTRA_LAG]);
            }
        };
        let mut covariance = self.covariance;
        apply(&mut covariance);
        covariance.transpose_mut();
        apply(&mut covariance);
        let driven = length.abs() / wheelbase;
        let [slip, skew] = MODEL_ERROR;
        // The heading then goes by the readings, and teaches nothing.
        let skew = if self.knows_wheels { skew } else { dynamics.max_steering };
        // Slow wheels scrub while they are being turned.
        let scrub = SCRUB * (steered / dt).abs() * self.state[EXTRA_LAG].clamp(0.0, 1.0);
        let slip = slip + scrub;
        for (index, error) in [slip * wheelbase, slip * wheelbase, skew].into_iter().enumerate() {
            let drift = 2.0 * NOISE_TIME * (self.noise[index] / REST_TIME).powi(2);
            covariance[(index, index)] += error * error * driven + drift * dt;
        }
        self.covariance = covariance;
        self.doubt(driven / MEMORY);
        (self.state[0], self.state[1]) = (after.frame.origin.x, after.frame.origin.y);
        (self.state[YAW], self.state[WHEELS]) = (after.frame.yaw, after.steering);
    }

    fn vehicle(&self, speed: f64) -> VehicleState {
        let frame = Frame::new(Pose::new(self.state[0], self.state[1], self.state[YAW]));
        VehicleState { frame, speed: speed * self.state[SCALE], steering: self.state[WHEELS] }
    }

    /// The model over the `dt` seconds after `time`, at a constant speed.
    fn advance(
        &self,
        dynamics: &Dynamics,
        from: &VehicleState,
        time: f64,
        dt: f64,
    ) -> VehicleState {
        let (sent, calibration) = (time - self.steering_delay(), self.calibration(dynamics));
        let command = self.history.mean(sent, sent + dt).steering;
        let steering = calibration.steer(dynamics, from.steering, command, dt);
        let (wheels, length) = (0.5 * (from.steering + steering), from.speed * dt);
        let skid = self.state[SKID] * (command - wheels);
        let curvature = calibration.curvature(&dynamics.vehicle, wheels + skid);
        let mut frame = advance_with_slip(&from.frame, curvature, calibration.side_slip, length);
        frame.origin += Point::new(frame.axis.y, -frame.axis.x) * (skid * length);
        VehicleState { frame, steering, ..*from }
    }

    /// The vehicle as it will be when a command that is sent `now` acts. `None` without a reading.
    pub fn predict(&self, dynamics: &Dynamics, now: f64) -> Option<Feedback> {
        let Reading { time, speed, .. } = self.reading?;
        let now = now.clamp(time, time + MAX_GAP);
        // The speed goes on changing as its command did.
        let commanded = |at: f64| {
            self.history.mean(at - self.speed_delay() - STEP, at - self.speed_delay()).speed
        };
        let (horizon, offset) = (now - time + self.steering_delay(), speed - commanded(time));
        let speed_at = |at: f64| {
            let predicted = (commanded(at) + offset) * self.state[SCALE];
            if predicted * speed < 0.0 { 0.0 } else { predicted }
        };
        let (mut vehicle, mut driven, steps) = (self.vehicle(speed), 0.0, (horizon / STEP).ceil());
        for step in 0..steps as u32 {
            let (at, dt) = (time + horizon * f64::from(step) / steps, horizon / steps);
            vehicle.speed = speed_at(at + 0.5 * dt);
            vehicle = self.advance(dynamics, &vehicle, at, dt);
            driven += vehicle.speed * dt;
        }
        vehicle.speed = speed_at(time + horizon);
        let dead_time = self.speed_response().dead_time();
        let sent = time - self.speed_models.delay() - dead_time;
        let on_its_way = self.history.mean(sent, now).speed * (now - sent);
        // Stopping short is mended by a creep, and running on is not.
        let longest_lag = self.speed_response().lag() + self.speed_response().unknown_lag();
        let lead = on_its_way + (longest_lag - dead_time) * speed - driven;
        Some(Feedback { lead, calibration: self.calibration(dynamics), ..Feedback::exact(vehicle) })
    }

    /// The last reading as it came, for the baseline, which neither filters nor predicts the pose.
    pub fn unfiltered(&self, now: f64) -> Option<Feedback> {
        let Reading { time, pose, speed } = self.reading?;
        let lead = (now - time + self.speed_delay()) * speed;
        let vehicle = VehicleState { frame: Frame::new(pose), speed, steering: self.state[WHEELS] };
        Some(Feedback { lead, ..Feedback::exact(vehicle) })
    }

    /// Notes a command that the vehicle will obey.
    pub fn record(&mut self, time: f64, sent: Sent) {
        self.history.push(time, sent);
    }
}
