//! An extended Kalman filter of the pose and of the steering's offset, gain and delay, and the
//! prediction through the commands that are still on their way (a Smith predictor).
//!
//! It is driven by the measured speed and the commanded steering, and corrected by the pose alone:
//! many drivers compute the odometry's yaw rate from the command, where it shows no fault.

use nalgebra::{SMatrix, SVector};

use super::history::History;
use super::speed_response::SpeedResponse;
use super::tracker::Calibration;
use super::{Feedback, Setpoint};
use crate::geometry::{Frame, Pose, wrap_angle};
use crate::params::controller::Controller as Settings;
use crate::vehicle::{Dynamics, VehicleState};

type State = SVector<f64, 7>;
type Covariance = SMatrix<f64, 7, 7>;

// The state's entries after x and y.
const YAW: usize = 2;
const OFFSET: usize = 3;
const GAIN: usize = 4;
const DELAY: usize = 5;
/// The real speed over the odometry's.
const SCALE: usize = 6;

/// For each learnt entry: its standard deviation before anything is known, and its range.
const LEARNT: [(usize, f64, [f64; 2]); 4] = [
    (OFFSET, 0.02, [-0.2, 0.2]),
    (GAIN, 0.05, [0.7, 1.4]),
    (DELAY, 0.1, [0.0, 1.0]),
    (SCALE, 0.01, [0.9, 1.1]),
];
/// Wheelbases of driving after which all that was learnt is in doubt again.
const MEMORY: f64 = 2000.0;
/// What the model misses in a wheelbase of driving: wheelbases of slip, and radians.
const MODEL_ERROR: [f64; 2] = [0.001, 0.002];
/// Seconds for which a localiser's error lasts. Readings within that time count as one.
const NOISE_TIME: f64 = 1.0;
/// Seconds in which the estimate of a vehicle at rest follows its pose.
const REST_TIME: f64 = 15.0;
/// Seconds for the final approach on a noisy pose. They cut the worst final errors by a quarter.
const APPROACH_TIME: f64 = 3.0;
/// A pose this many standard deviations from the estimate in x, y or yaw has jumped, and is taken as it is.
const JUMP: [f64; 3] = [5.0, 5.0, 8.0];
/// The longest step of the model, in seconds.
const STEP: f64 = 0.025;
/// Seconds without odometry beyond which the model is not run on.
const MAX_GAP: f64 = 2.0;

#[derive(Debug)]
pub(super) struct Estimator {
    pub history: History,
    speed_response: SpeedResponse,
    /// False while a twist may or may not have turned them.
    pub knows_wheels: bool,
    /// `controller.delay`, which the speed's lag comes on top of.
    given_delay: f64,
    /// Standard deviations of the pose's x, y and yaw.
    noise: [f64; 3],
    state: State,
    covariance: Covariance,
    /// The last reading: its time, its pose and its speed.
    reading: Option<(f64, Pose, f64)>,
    /// The steering actuator's angle at that time.
    wheels: f64,
    /// The recent mean square of the distance between a reading and its prediction.
    scatter: f64,
}

impl Estimator {
    pub fn new(settings: &Settings) -> Self {
        let (mut state, mut covariance) = (State::repeat(1.0), Covariance::zeros());
        (state[OFFSET], state[DELAY]) = (settings.steering_offset, settings.delay);
        for (index, deviation, _) in LEARNT {
            covariance[(index, index)] = deviation * deviation;
        }
        Self {
            history: History::new(),
            speed_response: SpeedResponse::new(),
            knows_wheels: true,
            given_delay: settings.delay,
            noise: [settings.position_noise, settings.position_noise, settings.heading_noise],
            state,
            covariance,
            reading: None,
            wheels: 0.0,
            scatter: 0.0,
        }
    }

    /// Learns anew from the beginning of `new`, and keeps the pose and the commands.
    pub fn restart(&mut self, new: Self) {
        (self.given_delay, self.noise) = (new.given_delay, new.noise);
        (self.state, self.covariance) = (new.state, new.covariance);
        self.speed_response = new.speed_response;
        self.reading.into_iter().for_each(|(_, pose, _)| self.reset_pose(pose));
    }

    /// The time of the last reading.
    pub fn time(&self) -> Option<f64> {
        self.reading.map(|reading| reading.0)
    }

    pub fn measured_speed(&self) -> f64 {
        self.reading.map_or(0.0, |reading| reading.2)
    }

    pub fn calibration(&self) -> Calibration {
        Calibration { offset: self.state[OFFSET], gain: self.state[GAIN] }
    }

    pub fn steering_delay(&self) -> f64 {
        self.state[DELAY]
    }

    pub fn speed_delay(&self) -> f64 {
        self.given_delay + self.speed_response.lag()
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
        self.wheels = wheels;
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
        let last = self.reading.replace((time, pose, speed));
        let Some((since, _, before)) = last.filter(|last| time - last.0 < MAX_GAP) else {
            return self.reset_pose(pose);
        };
        let elapsed = time - since;
        let command = self.history.mean(since - self.given_delay, time - self.given_delay).speed;
        self.speed_response.update(
            is_commanded.then_some(command),
            speed,
            elapsed,
            self.given_delay,
        );
        let steps = (elapsed / STEP).ceil();
        for step in 0..steps as u32 {
            let mean_speed = before + (speed - before) * (f64::from(step) + 0.5) / steps;
            self.propagate(
                dynamics,
                since + elapsed * f64::from(step) / steps,
                mean_speed,
                elapsed / steps,
            );
        }
        let misses = [
            pose.x - self.state[0],
            pose.y - self.state[1],
            wrap_angle(pose.yaw - self.state[YAW]),
        ];
        let has_jumped = (0..3).any(|index| {
            misses[index].powi(2)
                > JUMP[index].powi(2)
                    * (self.noise[index].powi(2) + self.covariance[(index, index)])
        });
        if has_jumped || !is_commanded && speed != 0.0 {
            return self.reset_pose(pose);
        }
        let squared = misses[0] * misses[0] + misses[1] * misses[1];
        self.scatter += (squared - self.scatter) * elapsed / (elapsed + APPROACH_TIME);
        let predicted = self.state;
        for (index, miss) in misses.into_iter().enumerate() {
            let variance = self.noise[index].powi(2) * (2.0 * NOISE_TIME / elapsed).max(1.0);
            let spread = self.covariance.column(index).into_owned();
            let gain = spread / (spread[index] + variance);
            self.state += gain * (miss - (self.state[index] - predicted[index]));
            self.covariance -= gain * spread.transpose();
        }
        self.state[YAW] = wrap_angle(self.state[YAW]);
        for (index, _, [least, most]) in LEARNT {
            self.state[index] = self.state[index].clamp(least, most);
        }
    }

    fn reset_pose(&mut self, pose: Pose) {
        for (index, value) in [pose.x, pose.y, pose.yaw].into_iter().enumerate() {
            self.state[index] = value;
            self.covariance.row_mut(index).fill(0.0);
            self.covariance.column_mut(index).fill(0.0);
            self.covariance[(index, index)] = self.noise[index].powi(2);
        }
    }

    /// The filter's prediction over the `dt` seconds after `time`.
    fn propagate(&mut self, dynamics: &Dynamics, time: f64, speed: f64, dt: f64) {
        let (before, wheelbase) = (self.vehicle(speed), dynamics.vehicle.wheelbase);
        let after = self.advance(dynamics, &before, time, dt);
        let (moved, length) = (after.frame.origin - before.frame.origin, before.speed * dt);
        let turn = wrap_angle(after.frame.yaw - before.frame.yaw);
        let slope = (0.5 * (before.steering + after.steering) + self.state[OFFSET]).tan();
        let by_steering = length * self.state[GAIN] * (1.0 + slope * slope) / wheelbase;

        // The Jacobian is the identity but for the pose's rows.
        let apply = |covariance: &mut Covariance| {
            for mut column in covariance.column_iter_mut() {
                let stretch = column[SCALE] / self.state[SCALE];
                column[0] += moved.x * stretch - moved.y * column[YAW];
                column[1] += moved.y * stretch + moved.x * column[YAW];
                column[YAW] += by_steering
                    * (column[OFFSET] - column[DELAY] * (after.steering - before.steering) / dt)
                    + turn * (column[GAIN] / self.state[GAIN] + stretch);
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
        for (index, error) in [slip * wheelbase, slip * wheelbase, skew].into_iter().enumerate() {
            let drift = 2.0 * NOISE_TIME * (self.noise[index] / REST_TIME).powi(2);
            covariance[(index, index)] += error * error * driven + drift * dt;
        }
        for (index, deviation, _) in LEARNT {
            covariance[(index, index)] += deviation * deviation * driven / MEMORY;
        }
        self.covariance = covariance;
        (self.state[0], self.state[1]) = (after.frame.origin.x, after.frame.origin.y);
        (self.state[YAW], self.wheels) = (after.frame.yaw, after.steering);
    }

    fn vehicle(&self, speed: f64) -> VehicleState {
        let frame = Frame::new(Pose::new(self.state[0], self.state[1], self.state[YAW]));
        VehicleState { frame, speed: speed * self.state[SCALE], steering: self.wheels }
    }

    /// The model over the `dt` seconds after `time`, at a constant speed.
    fn advance(
        &self,
        dynamics: &Dynamics,
        from: &VehicleState,
        time: f64,
        dt: f64,
    ) -> VehicleState {
        let sent = time - self.steering_delay();
        let steering =
            dynamics.steer(from.steering, self.history.mean(sent, sent + dt).steering, dt);
        let curvature =
            self.calibration().curvature(&dynamics.vehicle, 0.5 * (from.steering + steering));
        VehicleState { frame: from.frame.advance(curvature, from.speed * dt), steering, ..*from }
    }

    /// The vehicle as it will be when a command that is sent `now` acts. `None` without a reading.
    pub fn predict(&self, dynamics: &Dynamics, now: f64) -> Option<Feedback> {
        let (time, _, speed) = self.reading?;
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
        let sent = time - self.given_delay;
        let on_its_way = self.history.mean(sent, now).speed * (now - sent);
        let lead = on_its_way + self.speed_response.lag() * speed - driven;
        Some(Feedback { lead, calibration: self.calibration(), ..Feedback::exact(vehicle) })
    }

    /// The last reading as it came, for the baseline, which neither filters nor predicts the pose.
    pub fn unfiltered(&self, now: f64) -> Option<Feedback> {
        let (time, pose, speed) = self.reading?;
        let lead = (now - time + self.speed_delay()) * speed;
        let vehicle = VehicleState { frame: Frame::new(pose), speed, steering: self.wheels };
        Some(Feedback { lead, ..Feedback::exact(vehicle) })
    }

    /// Notes a command that the vehicle will obey.
    pub fn record(&mut self, time: f64, speed: f64, steering: f64) {
        self.history.push(time, Setpoint { speed, steering, acceleration: 0.0 });
    }
}
