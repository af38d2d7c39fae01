//! The controller: trajectories and odometry go in, and commands come out. No I/O, and no clock.

use std::ops::Range;

use super::creep::Creep;
use super::estimator::Estimator;
use super::tracker::Tracking;
use super::{
    ActuatorEstimate, ControllerStatus as Status, Departure, DriveCommand, Feedback, Reference,
    ReferenceError, ReferencePath, Setpoint, Tracker, TrackingError, Trajectory, plain_path,
    speed_profile,
};
use crate::geometry::Pose;
use crate::params::Parameters;
use crate::params::controller::{Controller as Settings, Interface, SteeringLaw};
use crate::vehicle::{Command, Dynamics, VehicleState};

/// Radians off the path's heading at which the vehicle has left it.
const MAX_HEADING_ERROR: f64 = 0.5;
/// Seconds for which a vehicle at rest is still told to stand, before the controller falls silent.
const HOLD_TIME: f64 = 0.5;
/// Seconds of standing after which it falls silent even if the odometry shows motion, which is
/// then noise or the work of another.
const MAX_HOLD_TIME: f64 = 3.0;
/// Seconds of acceleration, beyond the speed's delay, by which the command may run ahead of the
/// vehicle. One that was held back then does not leap.
const WIND_UP: f64 = 0.5;

/// Seconds before a stop in which the dead band is not made up for.
const LAST_MOMENT: f64 = 0.1;

/// What is being followed.
#[derive(Debug)]
struct Task {
    reference: Reference,
    /// `None` until the vehicle has been found on the reference.
    tracker: Option<Tracker>,
    /// When its planner was last heard of, and the seconds for which that holds.
    heard: f64,
    timeout: f64,
}

/// Drives a trajectory or a plain path: it stops on each cusp, turns the wheels, and learns the
/// steering's offset and the actuators' delay on the way.
///
/// Poses are the rear axle's, all in one frame. Times are seconds on one clock.
///
/// ```
/// use cusp_planner::{Controller, ControllerStatus, Parameters, Pose};
///
/// let mut controller = Controller::new(&Parameters::default());
/// let path: Vec<Pose> = (0..=50).map(|i| Pose::new(0.1 * f64::from(i), 0.0, 0.0)).collect();
/// controller.set_path(0.0, &path)?;
///
/// let (mut time, mut x, mut speed) = (0.0, 0.0, 0.0);
/// while controller.status() != ControllerStatus::Finished {
///     controller.set_odometry(time, Pose::new(x, 0.0, 0.0), speed);
///     speed = controller.step(time).map_or(0.0, |command| command.speed);
///     (time, x) = (time + 0.02, x + 0.02 * speed);
/// }
/// assert!((x - 5.0).abs() < 0.01);
/// # Ok::<(), cusp_planner::ReferenceError>(())
/// ```
#[derive(Debug)]
pub struct Controller {
    dynamics: Dynamics,
    settings: Settings,
    max_deviation: f64,
    rest_speed: f64,
    steers_at_rest: bool,
    estimator: Estimator,
    creep: Creep,
    task: Option<Task>,
    /// The highest speed, and the station of a stop, that hold beside the task's own.
    restrictions: (f64, f64),
    status: Status,
    error: Option<TrackingError>,
    command: Setpoint,
    /// The steering angle that the vehicle was last sent in a form that it obeys.
    obeyed_steering: f64,
    /// The time of the last step.
    stepped: Option<f64>,
    /// Seconds since the command became a stop for good. `None` while the controller is silent.
    stood: Option<f64>,
}

impl Controller {
    /// For the vehicle and the `controller.*` settings of `parameters`. Its wheels are taken to be straight.
    pub fn new(parameters: &Parameters) -> Self {
        let (dynamics, settings) = (Dynamics::new(parameters), parameters.controller.clone());
        Self {
            max_deviation: dynamics.vehicle.max_deviation(parameters),
            rest_speed: parameters.replanning.rest_speed,
            steers_at_rest: settings.interface == Interface::AckermannCmd,
            estimator: Estimator::new(&settings),
            creep: Creep::default(),
            task: None,
            restrictions: (f64::MAX, f64::MAX),
            status: Status::Idle,
            error: None,
            command: Setpoint::default(),
            obeyed_steering: 0.0,
            stepped: None,
            stood: None,
            dynamics,
            settings,
        }
    }

    /// Takes new parameters, and goes on driving. What was learnt stays unless `controller.*` changed.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        let new = Self::new(parameters);
        if new.settings != self.settings {
            self.estimator.restart(new.estimator);
        }
        (self.dynamics, self.settings) = (new.dynamics, new.settings);
        (self.max_deviation, self.rest_speed) = (new.max_deviation, new.rest_speed);
        self.set_steers_at_rest(self.steers_at_rest);
    }

    /// Says whether the vehicle obeys a steering angle at zero speed. It has an effect only where
    /// `controller.interface` is `auto`, which takes it not to until it is told.
    pub fn set_steers_at_rest(&mut self, steers_at_rest: bool) {
        self.steers_at_rest = match self.settings.interface {
            Interface::Auto => steers_at_rest,
            given => given == Interface::AckermannCmd,
        };
    }

    /// Follows this trajectory from `now` on, for as long as [`Controller::keep_alive`] is called.
    /// One that is empty or refused stops the vehicle.
    pub fn set_trajectory(
        &mut self,
        now: f64,
        trajectory: &Trajectory,
    ) -> Result<(), ReferenceError> {
        self.drop_task(Status::EmptyTrajectory);
        if !trajectory.points.is_empty() {
            let (reference, timeout) =
                (Reference::new(&self.dynamics, trajectory)?, self.settings.planner_timeout);
            self.task = Some(Task { reference, tracker: None, heard: now, timeout });
            self.status = Status::Following;
        }
        Ok(())
    }

    /// Follows a path from any planner, as fast as `limits.*` allow. Cusps are found from the
    /// positions. One that is empty or refused stops the vehicle.
    pub fn set_path(&mut self, now: f64, poses: &[Pose]) -> Result<(), ReferenceError> {
        self.drop_task(Status::EmptyTrajectory);
        if poses.is_empty() {
            return Ok(());
        }
        let path = self.conditioned(now, poses)?;
        let departure = Departure { time: f64::MIN, ..Departure::default() };
        let timed =
            speed_profile(&self.dynamics, &path, departure, f64::INFINITY).unwrap_or_default();
        self.set_trajectory(now, &timed)?;
        if let Some(task) = &mut self.task {
            task.reference.start_at_any_speed(&self.dynamics);
            task.timeout = self.settings.path_timeout;
        }
        Ok(())
    }

    /// The planner stands by what it sent last.
    pub fn keep_alive(&mut self, now: f64) {
        self.task.iter_mut().for_each(|task| task.heard = now);
    }

    /// Brakes along the path to a stop, within `limits.braking`.
    pub fn cancel(&mut self) {
        self.status = Status::Canceled;
    }

    /// Takes the pose and the signed speed that were measured at `time`. A reading that is not
    /// finite, or is no newer than the last, is ignored.
    pub fn set_odometry(&mut self, time: f64, pose: Pose, speed: f64) {
        let is_newer = self.estimator.time().is_none_or(|last| time > last);
        if is_newer && pose.is_finite() && (time + speed).is_finite() {
            self.estimator.update(&self.dynamics, time, pose, speed, self.stood.is_some());
        }
    }

    /// Takes the front wheels' angle, where it is measured or follows from the yaw rate. It is used
    /// only while the controller is silent, to take over from wherever another has left the wheels.
    pub fn set_steering_angle(&mut self, angle: f64) {
        if self.stood.is_none() && angle.is_finite() {
            let angle = angle.clamp(-self.dynamics.max_steering, self.dynamics.max_steering);
            (self.command.steering, self.obeyed_steering) = (angle, angle);
            self.estimator.set_wheels(angle);
            self.creep.set_wheels(angle);
        }
    }

    /// Forgets the pose and what is being followed, as when the vehicle is set down elsewhere or
    /// the frame changes. What was learnt stays.
    pub fn reset(&mut self) {
        self.estimator.forget_pose();
        self.drop_task(Status::EmptyTrajectory);
    }

    /// The command from `now` on, to be asked for at `controller.frequency`. `None` once the vehicle
    /// is at rest with nothing to drive: then another may drive it. Allocates nothing.
    pub fn step(&mut self, now: f64) -> Option<DriveCommand> {
        let period = 1.0 / self.settings.frequency;
        let elapsed = self.stepped.replace(now).map_or(period, |last| now - last);
        if elapsed < 0.0 {
            // The clock has jumped back, so no time that is held means anything.
            self.reset();
            self.estimator.history.clear();
        }
        let dt = if elapsed > 0.0 { elapsed.clamp(0.1 * period, 2.5 * period) } else { period };
        if self.stood.is_none() {
            // The controller takes over at the speed that it finds.
            let speed = self.estimator.measured_speed();
            let speed =
                if speed.abs() > self.rest_speed && self.has_odometry(now) { speed } else { 0.0 };
            self.command = Setpoint { speed, acceleration: 0.0, ..self.command };
        }
        let tracking = self.track(now, dt);
        self.error = tracking.map(|tracking| tracking.error);
        let is_driving = self.is_driving();
        let is_at_rest =
            self.estimator.measured_speed().abs() <= self.rest_speed || !self.has_odometry(now);
        self.stood = match self.stood {
            _ if is_driving => Some(0.0),
            Some(_) if self.command.speed != 0.0 => Some(0.0),
            Some(stood) if stood < if is_at_rest { HOLD_TIME } else { MAX_HOLD_TIME } => {
                Some(stood + dt)
            }
            _ => None,
        };
        if self.stood.is_none() {
            self.estimator.record(now, 0.0, self.obeyed_steering);
            self.creep.stand(&self.dynamics, dt);
            return None;
        }
        Some(self.send(now, tracking.filter(|_| is_driving), dt))
    }

    /// What the last step did, or why it stopped the vehicle.
    pub fn status(&self) -> Status {
        self.status
    }

    /// As of the last step, if that had something to follow.
    pub fn tracking_error(&self) -> Option<TrackingError> {
        self.error
    }

    /// What has been learnt so far.
    pub fn actuators(&self) -> ActuatorEstimate {
        let calibration = self.estimator.calibration();
        ActuatorEstimate {
            steering_offset: calibration.offset,
            steering_gain: calibration.gain,
            steering_delay: self.estimator.steering_delay(),
            speed_delay: self.estimator.speed_delay(),
            dead_band: self.creep.dead_band,
        }
    }

    /// One that drives `trajectory` on a vehicle that is exactly as the parameters say.
    pub(crate) fn on_exact_vehicle(
        parameters: &Parameters,
        vehicle: &VehicleState,
        trajectory: &Trajectory,
    ) -> Self {
        let mut parameters = parameters.clone();
        let settings = &mut parameters.controller;
        (settings.delay, settings.steering_offset, settings.planner_timeout) = (0.0, 0.0, 0.0);
        settings.interface = Interface::AckermannCmd;
        let mut controller = Self::new(&parameters);
        controller.set_steering_angle(vehicle.steering);
        // A refusal shows in the status.
        controller.set_trajectory(trajectory.start_time, trajectory).unwrap_or_default();
        controller
    }

    /// That vehicle after `seconds` in a closed loop from `now`.
    pub(crate) fn simulate(
        &mut self,
        mut vehicle: VehicleState,
        now: f64,
        seconds: f64,
    ) -> VehicleState {
        let steps = (seconds * self.settings.frequency).round().max(1.0);
        let dt = seconds / steps;
        for time in (0..steps as u32).map(|step| now + f64::from(step) * dt) {
            self.set_odometry(time, vehicle.frame.pose(), vehicle.speed);
            let (speed, steering) =
                self.step(time).map_or((0.0, vehicle.steering), |it| (it.speed, it.steering_angle));
            let command = Command { steering, acceleration: (speed - vehicle.speed) / dt };
            vehicle = self.dynamics.step(&vehicle, command, dt);
        }
        vehicle
    }

    /// Whether it has a drive before it, and no reason to stop.
    pub(crate) fn is_driving(&self) -> bool {
        matches!(self.status, Status::Following | Status::Steering | Status::Waiting)
    }

    /// The path that is followed, and the steps that are left before its next stop.
    pub(crate) fn ahead(&self) -> Option<(&ReferencePath, Range<usize>)> {
        let Task { reference, tracker, .. } = self.task.as_ref()?;
        Some((&reference.path, tracker.unwrap_or_default().steps_left(reference)))
    }

    /// These poses as [`Controller::set_path`] would follow them.
    pub(crate) fn conditioned(
        &self,
        now: f64,
        poses: &[Pose],
    ) -> Result<ReferencePath, ReferenceError> {
        let feedback = self.estimator.predict(&self.dynamics, now);
        let heading = feedback.map(|feedback| feedback.vehicle.frame.yaw);
        plain_path::conditioned(&self.dynamics.vehicle, poses, heading)
    }

    /// Keeps to `speed`, and stops at the station `stop` of [`Controller::ahead`], until the next call.
    pub(crate) fn restrict(&mut self, speed: f64, stop: f64) {
        self.restrictions = (speed, stop);
    }

    /// From `time` on its commands were not sent, so the next step takes over the vehicle as it finds it.
    pub(crate) fn note_silence(&mut self, time: f64) {
        self.stood = None;
        self.estimator.forget_pose();
        self.estimator.record(time, 0.0, self.obeyed_steering);
        self.creep.stand(&self.dynamics, f64::MAX);
    }

    fn drop_task(&mut self, why: Status) {
        (self.task, self.status) = (None, why);
    }

    fn has_odometry(&self, now: f64) -> bool {
        self.estimator.time().is_some_and(|time| now - time <= self.settings.odometry_timeout)
    }

    /// Updates the command and the status.
    fn track(&mut self, now: f64, dt: f64) -> Option<Tracking> {
        let before = self.command;
        let is_over = matches!(self.status, Status::Finished | Status::OffPath);
        let Some((heard, timeout)) =
            self.task.as_ref().filter(|_| !is_over).map(|task| (task.heard, task.timeout))
        else {
            self.command.brake_hard(&self.dynamics, dt);
            return None;
        };
        let tracking = self.feedback(now).map(|feedback| self.follow(&feedback, now, dt));
        self.status = match tracking {
            _ if self.status == Status::Canceled => Status::Canceled,
            _ if !self.has_odometry(now) => Status::OdometrySilent,
            Some(Some(tracking)) if self.is_off_path(&tracking) => Status::OffPath,
            Some(Some(_)) if timeout > 0.0 && now - heard > timeout => Status::PlannerSilent,
            Some(Some(_)) if self.command.speed != 0.0 => Status::Following,
            Some(Some(tracking)) if tracking.wait > 0.0 => Status::Waiting,
            Some(Some(_)) => Status::Steering,
            _ => Status::Finished,
        };
        let mut braked = Setpoint { steering: self.command.steering, ..before };
        match self.status {
            Status::Following | Status::Waiting | Status::Steering => return tracking.flatten(),
            Status::PlannerSilent | Status::Canceled => braked.brake(&self.dynamics, dt),
            _ => braked.brake_hard(&self.dynamics, dt),
        }
        if braked.speed.abs() <= self.command.speed.abs() {
            self.command = braked;
        }
        if self.stood.is_none() || self.command.speed == 0.0 {
            self.command.steering = before.steering;
        }
        tracking.flatten()
    }

    fn feedback(&self, now: f64) -> Option<Feedback> {
        let feedback = match self.settings.steering_law {
            SteeringLaw::Lqr => self.estimator.predict(&self.dynamics, now)?,
            SteeringLaw::PurePursuit => self.estimator.unfiltered(now)?,
        };
        let ahead = self.dynamics.limits.acceleration * (self.estimator.speed_delay() + WIND_UP);
        let speed_limit = self.estimator.measured_speed().abs() + ahead.max(self.creep.dead_band);
        let approach_time = Some(self.estimator.approach_time());
        Some(Feedback {
            speed_limit: speed_limit.min(self.restrictions.0),
            stop: self.restrictions.1,
            approach_time,
            waits_for_wheels: true,
            law: self.settings.steering_law,
            ..feedback
        })
    }

    /// Runs the control laws. `None` at the end of the reference.
    fn follow(&mut self, feedback: &Feedback, now: f64, dt: f64) -> Option<Tracking> {
        let (before, task) = (self.command, self.task.as_ref()?);
        let step = |mut tracker: Tracker| {
            let mut command = before;
            let tracking =
                tracker.step(&self.dynamics, &task.reference, feedback, &mut command, now, dt);
            (tracker, command, tracking)
        };
        let (pose, wheelbase) = (feedback.vehicle.frame.pose(), self.dynamics.vehicle.wheelbase);
        let at_start = || Tracker::at_start(&task.reference, pose, before.speed, wheelbase);
        let (mut tracker, mut command, mut tracking) = step(task.tracker.unwrap_or_else(at_start));
        if task.tracker.is_none() && tracking.is_none_or(|tracking| self.is_off_path(&tracking)) {
            // It does not begin at the vehicle, which may be further along it.
            let nearest = step(Tracker::nearest(&task.reference, pose, wheelbase));
            if tracking.is_some() || nearest.2.is_some_and(|tracking| self.is_off_path(&tracking)) {
                (tracker, command, tracking) = nearest;
            }
        }
        let must_creep =
            |tracking: Tracking| self.creep.time_to(&self.dynamics, tracking.steering) > 0.0;
        if before.speed == 0.0 && !self.steers_at_rest && tracking.is_some_and(must_creep) {
            (command.speed, command.acceleration) = (0.0, 0.0);
        }
        self.command = command;
        self.task.as_mut()?.tracker = Some(tracker);
        tracking
    }

    fn is_off_path(&self, tracking: &Tracking) -> bool {
        tracking.distance > self.max_deviation || tracking.error.heading.abs() > MAX_HEADING_ERROR
    }

    /// The command in both forms, with the creep and the dead band.
    fn send(&mut self, now: f64, tracking: Option<Tracking>, dt: f64) -> DriveCommand {
        let Setpoint { mut speed, acceleration, steering } = self.command;
        let mut creep = 0.0;
        if let Some(tracking) = tracking.filter(|_| speed == 0.0) {
            let seconds = self.creep.time_to(&self.dynamics, tracking.steering);
            if seconds > 0.0 && tracking.wait <= seconds {
                let fastest = Creep::speed(&self.dynamics, self.settings.creep_speed);
                creep = fastest.min(0.5 * tracking.remaining / seconds) * tracking.gear.sign();
            }
            // The wheels have had their time, but the vehicle was not seen to move for all of it.
            if tracking.is_steered && !self.steers_at_rest {
                speed = creep;
            }
        }
        let (measured, delay) = (self.estimator.measured_speed(), self.estimator.speed_delay());
        // The last millimetres are left out: at the dead band's speed they would overshoot the stop.
        let ends = acceleration * speed < 0.0
            && tracking.is_none_or(|it| it.remaining < LAST_MOMENT * self.creep.dead_band);
        let speed = if ends { speed } else { self.creep.overcome_dead_band(speed, delay, dt) };
        self.estimator.knows_wheels = self.steers_at_rest
            || self.creep.time_to(&self.dynamics, steering) <= 0.0
            || self.command.speed != 0.0;
        let linear_velocity = if speed == 0.0 { creep } else { speed };
        if self.steers_at_rest || linear_velocity != 0.0 {
            self.obeyed_steering = steering;
        }
        let is_obeyed = self.creep.observe(linear_velocity, measured, dt) || self.steers_at_rest;
        if is_obeyed {
            self.creep.steer(&self.dynamics, steering, dt);
        } else if linear_velocity == 0.0 {
            self.creep.stand(&self.dynamics, dt);
        }
        self.estimator.record(
            now,
            if self.steers_at_rest { speed } else { linear_velocity },
            self.obeyed_steering,
        );
        let angular_velocity = linear_velocity * self.dynamics.vehicle.curvature(steering);
        DriveCommand {
            speed,
            acceleration,
            steering_angle: steering,
            linear_velocity,
            angular_velocity,
        }
    }
}
