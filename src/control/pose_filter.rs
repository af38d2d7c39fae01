//! An extended Kalman filter of the pose and of how the vehicle steers.
//!
//! The filter is driven by the measured speed and the commanded steering, and corrected by the pose
//! alone: many drivers compute the odometry's yaw rate from the command, where it shows no fault.

use nalgebra::{SMatrix, SVector};

use super::calibration::Calibration;
use super::history::History;
use crate::geometry::{Frame, Point, Pose, wrap_angle};
use crate::params::controller::Controller as Settings;
use crate::vehicle::{Dynamics, VehicleState, advance_with_slip};

type State = SVector<f64, 11>;
type Covariance = SMatrix<f64, 11, 11>;
/// A value for each entry that is measured, indexed by [`X`], [`Y`] and [`YAW`].
type Measured = [f64; 3];

// The state's entries.
const X: usize = 0;
const Y: usize = 1;
const YAW: usize = 2;
/// Radians by which the wheels point to the left of their command.
const OFFSET: usize = 3;
/// The real curvature over that of the steering geometry.
const GAIN: usize = 4;
/// The steering's dead time, in seconds.
const DELAY: usize = 5;
/// The real speed over the odometry's.
const SCALE: usize = 6;
/// Seconds of lag beyond `limits.steering_lag`.
const EXTRA_LAG: usize = 7;
/// Wheelbases that the rear axle slides outward for each radian of a turn.
const SIDE_SLIP: usize = 8;
/// The steering actuator's angle.
const WHEELS: usize = 9;
/// The share of a command by which the vehicle turns before its wheels do, since the driven wheels of
/// the two sides take their speeds at once. The rear axle then skids. Without this entry, the filter
/// would take that early turn for wheels without lag.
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
/// The process noise: what the model misses in a wheelbase of driving, in wheelbases and in radians.
const POSITION_ERROR: f64 = 0.001;
const HEADING_ERROR: f64 = 0.002;
/// The further wheelbases of position error for each radian by which slow wheels are behind. Without
/// it Gazebo's car is taken to slip by 0.2 m in steady curves, where it does not.
const SCRUB: f64 = 0.5;
/// Seconds for which a localiser's error lasts. Readings within that time count as one.
const NOISE_TIME: f64 = 1.0;
/// Seconds in which the estimate of a vehicle at rest follows its pose.
const REST_TIME: f64 = 15.0;
/// The pose has jumped if the innovation changes by this many standard deviations from one reading to
/// the next. An error of the model makes it grow gradually instead.
const JUMP: Measured = [3.0, 3.0, 5.0];
/// The estimate is never further from a reading than this many standard deviations.
const MAX_RESIDUAL: f64 = 4.0;
/// While it would be further, the model is wrong: within this many wheelbases of driving, all that
/// was learnt is in doubt again.
const DOUBT_DISTANCE: f64 = 1.0;

/// A measured pose minus the estimate.
#[derive(Debug, Clone, Copy)]
pub(super) struct Innovation(Measured);

impl Innovation {
    pub fn squared_distance(self) -> f64 {
        self.0[X] * self.0[X] + self.0[Y] * self.0[Y]
    }
}

#[derive(Debug)]
pub(super) struct PoseFilter {
    state: State,
    covariance: Covariance,
    /// The measurement noise, as standard deviations.
    noise: Measured,
    /// False while a twist may or may not have turned the wheels.
    pub knows_wheels: bool,
}

impl PoseFilter {
    pub fn new(settings: &Settings) -> Self {
        let mut state = State::zeros();
        state[OFFSET] = settings.steering_offset;
        state[GAIN] = 1.0;
        state[DELAY] = settings.delay;
        state[SCALE] = 1.0;
        let mut covariance = Covariance::zeros();
        for Learnt { index, deviation, .. } in LEARNT {
            covariance[(index, index)] = deviation * deviation;
        }
        let noise = [settings.position_noise, settings.position_noise, settings.heading_noise];
        Self { state, covariance, noise, knows_wheels: true }
    }

    pub fn position_noise(&self) -> f64 {
        self.noise[X]
    }

    pub fn heading_noise(&self) -> f64 {
        self.noise[YAW]
    }

    /// The steering actuator's angle.
    pub fn wheels(&self) -> f64 {
        self.state[WHEELS]
    }

    pub fn steering_delay(&self) -> f64 {
        self.state[DELAY]
    }

    /// The real speed, for one that the odometry shows.
    pub fn real_speed(&self, measured: f64) -> f64 {
        measured * self.state[SCALE]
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

    /// The estimated vehicle, at a speed that the odometry shows.
    pub fn vehicle(&self, measured_speed: f64) -> VehicleState {
        let frame = Frame::new(Pose::new(self.state[X], self.state[Y], self.state[YAW]));
        VehicleState { frame, speed: self.real_speed(measured_speed), steering: self.wheels() }
    }

    /// Takes a measured pose as it is, and learns nothing from it.
    pub fn set_pose(&mut self, pose: Pose) {
        self.set_entry(X, pose.x, self.noise[X]);
        self.set_entry(Y, pose.y, self.noise[Y]);
        self.set_entry(YAW, pose.yaw, self.noise[YAW]);
    }

    /// For when the wheels' angle is known other than from the commands.
    pub fn set_wheels(&mut self, wheels: f64) {
        self.set_entry(WHEELS, wheels, 0.0);
    }

    fn set_entry(&mut self, index: usize, value: f64, deviation: f64) {
        self.state[index] = value;
        self.covariance.row_mut(index).fill(0.0);
        self.covariance.column_mut(index).fill(0.0);
        self.covariance[(index, index)] = deviation * deviation;
    }

    /// Makes the steering's delay so uncertain that it may well be `delay` seconds.
    pub fn allow_for_delay(&mut self, delay: f64) {
        let difference = delay - self.state[DELAY];
        let variance = &mut self.covariance[(DELAY, DELAY)];
        *variance = variance.max(difference * difference);
    }

    /// The process model: the vehicle `dt` seconds after `time`, at a constant speed.
    pub fn advance(
        &self,
        dynamics: &Dynamics,
        history: &History,
        from: &VehicleState,
        time: f64,
        dt: f64,
    ) -> VehicleState {
        let calibration = self.calibration(dynamics);
        let command = self.acting_command(history, time, dt);
        let steering = calibration.steer(dynamics, from.steering, command, dt);
        let mean_wheels = 0.5 * (from.steering + steering);
        let skid_angle = self.state[SKID] * (command - mean_wheels);
        let curvature = calibration.curvature(&dynamics.vehicle, mean_wheels + skid_angle);
        let length = from.speed * dt;
        let mut frame = advance_with_slip(&from.frame, curvature, calibration.side_slip, length);
        frame.origin += to_the_right(&frame) * (skid_angle * length);
        VehicleState { frame, steering, ..*from }
    }

    /// The mean steering command that reaches the wheels in the `dt` seconds after `time`.
    fn acting_command(&self, history: &History, time: f64, dt: f64) -> f64 {
        let sent = time - self.steering_delay();
        history.mean(sent, sent + dt).steering
    }

    /// The filter's prediction step, over the `dt` seconds after `time`.
    pub fn predict(
        &mut self,
        dynamics: &Dynamics,
        history: &History,
        time: f64,
        measured_speed: f64,
        dt: f64,
    ) {
        let before = self.vehicle(measured_speed);
        let after = self.advance(dynamics, history, &before, time, dt);

        // The covariance becomes F P Fᵀ + Q. As P is symmetric, F P Fᵀ is F (F P)ᵀ.
        let command = self.acting_command(history, time, dt);
        let jacobian = self.jacobian(dynamics, &before, &after, command, dt);
        jacobian.multiply(&mut self.covariance);
        self.covariance.transpose_mut();
        jacobian.multiply(&mut self.covariance);
        let wheelbases = (before.speed * dt).abs() / dynamics.vehicle.wheelbase();
        let steering_rate = (after.steering - before.steering) / dt;
        self.add_process_noise(dynamics, wheelbases, steering_rate, dt);
        self.doubt(wheelbases / MEMORY);

        self.state[X] = after.frame.origin.x;
        self.state[Y] = after.frame.origin.y;
        self.state[YAW] = after.frame.yaw;
        self.state[WHEELS] = after.steering;
    }

    /// Of one step of the process model, from `before` to `after` under a steering `command`.
    fn jacobian(
        &self,
        dynamics: &Dynamics,
        before: &VehicleState,
        after: &VehicleState,
        command: f64,
        dt: f64,
    ) -> Jacobian {
        let wheelbase = dynamics.vehicle.wheelbase();
        let length = before.speed * dt;
        let mean_wheels = 0.5 * (before.steering + after.steering);
        let curvature_per_angle =
            dynamics.vehicle.steering.curvature_per_angle(mean_wheels + self.state[OFFSET]);
        let steered = after.steering - before.steering;
        // At the limit of their rate, the lag does not matter to the wheels.
        let is_lagging = steered.abs() < 0.999 * dynamics.limits.steering_rate * dt;
        let lag = self.calibration(dynamics).lag(dynamics);
        let inverse_lag =
            if is_lagging { 1.0 / (dt + Dynamics::steering_lead(lag, dt)) } else { 0.0 };
        Jacobian {
            state: self.state,
            dt,
            moved: after.frame.origin - before.frame.origin,
            turned: wrap_angle(after.frame.yaw - before.frame.yaw),
            steered,
            command_lead: command - mean_wheels,
            position_by_slip: (before.frame.axis - after.frame.axis) * wheelbase,
            position_by_skid_angle: to_the_right(&before.frame) * length,
            yaw_by_steering: length * self.state[GAIN] * curvature_per_angle,
            inverse_lag,
        }
    }

    /// For a step of `dt` seconds and so many `wheelbases`, in which the wheels turn at `steering_rate`.
    fn add_process_noise(
        &mut self,
        dynamics: &Dynamics,
        wheelbases: f64,
        steering_rate: f64,
        dt: f64,
    ) {
        // Slow wheels scrub while they are being turned.
        let scrub = SCRUB * steering_rate.abs() * self.state[EXTRA_LAG].clamp(0.0, 1.0);
        let position_error = (POSITION_ERROR + scrub) * dynamics.vehicle.wheelbase();
        // While the wheels are unknown, the heading goes by the readings and teaches nothing.
        let heading_error = if self.knows_wheels { HEADING_ERROR } else { dynamics.max_steering };
        let errors: Measured = [position_error, position_error, heading_error];
        for (index, error) in errors.into_iter().enumerate() {
            let drift = 2.0 * NOISE_TIME * (self.noise[index] / REST_TIME).powi(2);
            self.covariance[(index, index)] += error * error * wheelbases + drift * dt;
        }
    }

    pub fn innovation(&self, pose: Pose) -> Innovation {
        let yaw = wrap_angle(pose.yaw - self.state[YAW]);
        Innovation([pose.x - self.state[X], pose.y - self.state[Y], yaw])
    }

    /// Whether the change between two innovations is more than noise and `driven` metres of any steering.
    pub fn has_jumped(
        &self,
        dynamics: &Dynamics,
        before: Innovation,
        now: Innovation,
        driven: f64,
    ) -> bool {
        let turn = 2.0 * driven * dynamics.vehicle.max_curvature();
        let by_model: Measured = [0.5 * driven, 0.5 * driven, turn];
        [X, Y, YAW].into_iter().any(|index| {
            let change = (now.0[index] - before.0[index]).abs();
            change > JUMP[index] * self.noise[index] + by_model[index]
        })
    }

    /// The filter's update step, for a reading `elapsed` seconds after the last. It takes the three
    /// measured entries one after the other, so it inverts no matrix.
    pub fn correct(&mut self, dynamics: &Dynamics, innovation: Innovation, elapsed: f64) {
        let predicted = self.state;
        let correlated_readings = (2.0 * NOISE_TIME / elapsed).max(1.0);
        for index in [X, Y, YAW] {
            let variance = self.noise[index].powi(2) * correlated_readings;
            let cross_covariance = self.covariance.column(index).into_owned();
            let gain = cross_covariance / (cross_covariance[index] + variance);
            let corrected_so_far = self.state[index] - predicted[index];
            self.state += gain * (innovation.0[index] - corrected_so_far);
            self.covariance -= gain * cross_covariance.transpose();
        }
        self.state[YAW] = wrap_angle(self.state[YAW]);
        for Learnt { index, least, most, .. } in LEARNT {
            self.state[index] = self.state[index].clamp(least, most);
        }
        self.state[EXTRA_LAG] = self.state[EXTRA_LAG].max(-dynamics.limits.steering_lag);
        let lock = dynamics.max_steering;
        self.state[WHEELS] = self.state[WHEELS].clamp(-lock, lock);
    }

    /// Draws the estimate to within [`MAX_RESIDUAL`] of a measured pose. If it was further off, the
    /// last `driven` metres cast doubt on what was learnt.
    pub fn stay_near(&mut self, dynamics: &Dynamics, pose: Pose, driven: f64) {
        let mut was_far = false;
        for (index, residual) in self.innovation(pose).0.into_iter().enumerate() {
            let most = MAX_RESIDUAL * self.noise[index];
            self.state[index] += residual - residual.clamp(-most, most);
            was_far |= residual.abs() > most;
        }
        if was_far {
            self.doubt(driven / (DOUBT_DISTANCE * dynamics.vehicle.wheelbase()));
        }
    }

    /// Moves the variance of all that is learnt this share of the way back to its prior.
    fn doubt(&mut self, share: f64) {
        for Learnt { index, deviation, .. } in LEARNT {
            let variance = &mut self.covariance[(index, index)];
            *variance += (deviation * deviation - *variance).max(0.0) * share.min(1.0);
        }
    }
}

/// The unit vector to the right of a frame's heading.
fn to_the_right(frame: &Frame) -> Point {
    Point::new(frame.axis.y, -frame.axis.x)
}

/// The Jacobian of one step of the process model. It is the identity but for the rows of the pose and
/// the wheels, so only their terms are kept.
struct Jacobian {
    /// The state before the step.
    state: State,
    dt: f64,
    /// The step's changes of the position, the heading and the wheels' angle.
    moved: Point,
    turned: f64,
    steered: f64,
    /// Radians by which the command is ahead of the wheels.
    command_lead: f64,
    /// Partial derivatives.
    position_by_slip: Point,
    position_by_skid_angle: Point,
    yaw_by_steering: f64,
    /// One over the wheels' time constant, or 0 while they turn at the limit of their rate.
    inverse_lag: f64,
}

impl Jacobian {
    /// Multiplies a matrix from the left, in place. Each column is a small change of the state.
    fn multiply(&self, matrix: &mut Covariance) {
        let Self { state, dt, moved, turned, steered, .. } = *self;
        for mut change in matrix.column_iter_mut() {
            let stretch = change[SCALE] / state[SCALE];
            let skid_angle = self.command_lead * change[SKID] - state[SKID] * change[WHEELS];
            let slid = self.position_by_slip * change[SIDE_SLIP]
                + self.position_by_skid_angle * skid_angle;
            change[X] += moved.x * stretch - moved.y * change[YAW] + slid.x;
            change[Y] += moved.y * stretch + moved.x * change[YAW] + slid.y;

            let lost_by_delay = change[DELAY] * steered / dt;
            let steering = change[OFFSET] + change[WHEELS] + skid_angle - lost_by_delay;
            let relative_gain = change[GAIN] / state[GAIN];
            change[YAW] += self.yaw_by_steering * steering + turned * (relative_gain + stretch);
            change[WHEELS] -=
                self.inverse_lag * (dt * change[WHEELS] + steered * change[EXTRA_LAG]);
        }
    }
}
