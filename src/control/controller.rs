//! The controller: trajectories and odometry go in, and commands come out. No I/O, and no clock.

use std::ops::Range;

use super::actuation::{Actuation, Demand};
use super::estimator::Estimator;
use super::rollback::Rollback;
use super::tracker::Tracking;
use super::{
    ActuatorEstimate, ControllerReport, ControllerStatus as Status, Departure, DriveCommand,
    Feedback, Reference, ReferenceError, ReferencePath, Setpoint, Tracker, TrackingError,
    Trajectory, plain_path, speed_profile,
};
use crate::geometry::{Gear, Pose};
use crate::params::Parameters;
use crate::params::controller::{Controller as Settings, Interface, SteeringLaw};
use crate::vehicle::{Command, Dynamics, VehicleState};

/// Radians off the path's heading at which the vehicle has left it.
const MAX_HEADING_ERROR: f64 = 0.5;
/// The most periods that one step makes up for, after a step that came late.
const LONGEST_STEP: f64 = 2.5;
/// Seconds for which a vehicle at rest is still told to stand, before the controller falls silent.
const HOLD_TIME: f64 = 0.5;
/// Seconds of standing after which it falls silent even if the odometry shows motion, which is
/// then noise or the work of another.
const MAX_HOLD_TIME: f64 = 3.0;
/// Seconds of acceleration, beyond the speed's delay, by which the command may run ahead of the
/// vehicle. One that was held back then does not leap.
const WIND_UP: f64 = 0.5;
/// The share of `limits.acceleration` that is used until the speed's gain is known. A vehicle that
/// runs faster than its command shows that only while it is below its own limit.
const PROBING_ACCELERATION: f64 = 0.9;
/// Wheelbases of tracking error beyond which the vehicle slows in proportion, to no less than a share
/// of its top speed. The memory of an error halves in so many wheelbases of driving.
const USUAL_ERROR: f64 = 0.025;
const LEAST_SPEED_SHARE: f64 = 0.3;
const ERROR_MEMORY: f64 = 3.0;
/// A stop allows for this many times the speed's delay: on short strokes a long one is underestimated
/// by up to a quarter.
const DELAY_FACTOR: f64 = 1.25;
/// And for this many of its standard deviations. With one, a first stop near a wall could touch it.
const DELAY_DEVIATIONS: f64 = 1.5;

/// What holds beside the task's own speeds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Restrictions {
    /// The highest speed that the user allows for now.
    pub speed_limit: f64,
    /// The highest speed that the surroundings allow.
    pub safe_speed: f64,
    /// The station of [`Controller::ahead`] to stop at.
    pub stop: f64,
    /// The vehicle must brake as hard as it can, with its wheels as they are.
    pub is_emergency: bool,
}

impl Restrictions {
    pub const NONE: Self =
        Self { speed_limit: f64::MAX, safe_speed: f64::MAX, stop: f64::MAX, is_emergency: false };
}

/// The path that the controller follows, and the vehicle's place on it.
pub(crate) struct PathAhead<'a> {
    pub path: &'a ReferencePath,
    /// The steps that are left before the next stop. The range is empty at the path's end.
    pub steps: Range<usize>,
}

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

/// Drives a trajectory or a plain path: it stops on each cusp, turns the wheels, and learns how
/// the vehicle really steers and speeds up on the way.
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
    estimator: Estimator,
    actuation: Actuation,
    task: Option<Task>,
    /// The start time of the last trajectory.
    trajectory_time: f64,
    restrictions: Restrictions,
    status: Status,
    error: Option<TrackingError>,
    /// The most metres by which the front axle was lately beside its place, fading.
    strayed: f64,
    command: Setpoint,
    /// Seconds for which the vehicle has stood while its wheels were to turn.
    steering_time: f64,
    /// Where the last task ends.
    destination: Pose,
    /// Why the vehicle stands until a task ends elsewhere.
    fault: Option<Status>,
    /// The time of the last step.
    stepped: Option<f64>,
    /// Its command, while that still holds, and how often it has been asked for again at that time.
    sent: Option<DriveCommand>,
    repeats: f64,
    /// Seconds since the command became a stop for good. `None` while the controller is silent.
    stood: Option<f64>,
}

impl Controller {
    /// For the vehicle and the `controller.*` settings of `parameters`. Its wheels are taken to be straight.
    pub fn new(parameters: &Parameters) -> Self {
        let (dynamics, settings) = (Dynamics::new(parameters), parameters.controller.clone());
        let mut actuation = Actuation::default();
        actuation.steers_at_rest = settings.interface.has_steering_angle();
        Self {
            max_deviation: dynamics.vehicle.max_deviation(parameters),
            rest_speed: parameters.replanning.rest_speed,
            estimator: Estimator::new(&settings),
            actuation,
            task: None,
            trajectory_time: 0.0,
            restrictions: Restrictions::NONE,
            status: Status::Idle,
            error: None,
            strayed: 0.0,
            command: Setpoint::default(),
            steering_time: 0.0,
            destination: Pose::default(),
            fault: None,
            stepped: None,
            sent: None,
            repeats: 0.0,
            stood: None,
            dynamics,
            settings,
        }
    }

    /// Takes new parameters, and goes on driving. What was learnt stays unless `controller.*` changed.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        let new = Self::new(parameters);
        self.clear_fault();
        if new.settings != self.settings {
            self.estimator.restart(&new.settings);
        }
        (self.dynamics, self.settings) = (new.dynamics, new.settings);
        (self.max_deviation, self.rest_speed) = (new.max_deviation, new.rest_speed);
        self.set_steers_at_rest(self.actuation.steers_at_rest);
    }

    /// Says whether the vehicle obeys a steering angle at zero speed. It has an effect only where
    /// `controller.interface` is `auto`, which takes it not to until it is told.
    pub fn set_steers_at_rest(&mut self, steers_at_rest: bool) {
        self.actuation.steers_at_rest = match self.settings.interface {
            Interface::Auto => steers_at_rest,
            given => given.has_steering_angle(),
        };
    }

    /// Follows this trajectory from `now` on, for as long as [`Controller::keep_alive`] is called.
    /// One that is empty or refused stops the vehicle.
    pub fn set_trajectory(
        &mut self,
        now: f64,
        trajectory: &Trajectory,
    ) -> Result<(), ReferenceError> {
        self.note_clock(now);
        self.drop_task(Status::EmptyTrajectory);
        self.trajectory_time = trajectory.start_time;
        if !trajectory.points.is_empty() {
            let (reference, timeout) =
                (Reference::new(&self.dynamics, trajectory)?, self.settings.planner_timeout);
            if self.destination.distance(reference.path.end()) > self.max_deviation {
                self.clear_fault();
            }
            if self.fault.is_none() {
                self.destination = reference.path.end();
            }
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
        self.note_clock(now);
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
            (self.command.steering, self.actuation.obeyed_steering) = (angle, angle);
            self.estimator.set_wheels(angle);
            self.actuation.creep.set_wheels(angle);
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
        self.note_clock(now);
        let elapsed = self.stepped.replace(now).map_or(period, |last| now - last);
        // A simulated clock may run slowly, or tick less often than the caller asks.
        if elapsed == 0.0 && self.sent.is_some() {
            self.repeats += 1.0;
            return self.sent;
        }
        let longest = (LONGEST_STEP + std::mem::take(&mut self.repeats)) * period;
        let dt = if elapsed > 0.0 { elapsed.clamp(0.1 * period, longest) } else { 0.1 * period };
        self.sent = self.advance(now, dt);
        self.sent
    }

    fn advance(&mut self, now: f64, dt: f64) -> Option<DriveCommand> {
        if self.stood.is_none() {
            // The controller takes over at the speed that it finds.
            let speed = self.estimator.measured_speed();
            let speed =
                if speed.abs() > self.rest_speed && self.has_odometry(now) { speed } else { 0.0 };
            self.command = Setpoint { speed, acceleration: 0.0, ..self.command };
        }
        let tracking = self.track(now, dt);
        self.error = tracking.map(|tracking| tracking.error);
        self.note_error(tracking, dt);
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
            self.actuation.stay_silent(&self.dynamics, &mut self.estimator, now, dt);
            return None;
        }
        let demand =
            self.demand(tracking.filter(|_| is_driving && !self.restrictions.is_emergency));
        Some(self.actuation.send(&self.dynamics, &mut self.estimator, &demand, now, dt))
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
        let calibration = self.estimator.calibration(&self.dynamics);
        ActuatorEstimate {
            steering_offset: calibration.offset,
            steering_gain: calibration.gain,
            steering_delay: self.estimator.steering_delay(),
            speed_delay: self.estimator.speed_delay(),
            dead_band: self.actuation.dead_band.estimate(),
            steering_lag: calibration.lag(&self.dynamics),
            side_slip: calibration.side_slip,
            speed_gain: self.estimator.speed_response().gain(),
            speed_loss: self.estimator.speed_response().loss(Gear::Forward),
        }
    }

    /// For the planner. Only the caller can know that nothing listens to the commands.
    pub(crate) fn report(&self) -> ControllerReport {
        let calibration = self.estimator.calibration(&self.dynamics);
        // The wheels go on to their last command. Most of a stop's turn is made before a third of its braking.
        let braking =
            self.estimator.measured_speed().abs() / self.dynamics.limits.emergency_braking;
        let seconds = 1.0 / self.settings.frequency
            + 0.7 * self.estimator.speed_delay().max(0.0)
            + braking / 3.0;
        let steering = self.estimator.wheels_after(&self.dynamics, seconds);
        ControllerReport {
            status: self.status,
            trajectory_time: self.trajectory_time,
            has_subscribers: true,
            commanded_speed: self.actuation.expected_speed,
            braking_curvature: calibration.curvature(&self.dynamics.vehicle, steering),
            side_slip: calibration.side_slip,
            braking_delay: self.braking_delay(),
        }
    }

    /// The most seconds by which the speed may trail a command.
    fn braking_delay(&self) -> f64 {
        let doubt = self.estimator.speed_response().lag_deviation();
        DELAY_FACTOR * self.estimator.longest_speed_delay() + DELAY_DEVIATIONS * doubt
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
        self.status.is_driving()
    }

    /// The path that is followed, and the steps that are left before its next stop.
    pub(crate) fn ahead(&self) -> Option<PathAhead<'_>> {
        let Task { reference, tracker, .. } = self.task.as_ref()?;
        Some(PathAhead {
            path: &reference.path,
            steps: tracker.unwrap_or_default().steps_left(reference),
        })
    }

    /// These poses as [`Controller::set_path`] would follow them.
    pub(crate) fn conditioned(
        &self,
        now: f64,
        poses: &[Pose],
    ) -> Result<ReferencePath, ReferenceError> {
        let feedback = self.estimator.predict(&self.dynamics, now);
        let heading = feedback.map(|feedback| feedback.vehicle.frame.yaw);
        let path = plain_path::conditioned(&self.dynamics.vehicle, poses, heading)?;
        Ok(match feedback {
            Some(feedback) => {
                plain_path::with_run_up(path, &self.dynamics.vehicle, feedback.vehicle.frame.pose())
            }
            None => path,
        })
    }

    /// They hold until the next call.
    pub(crate) fn restrict(&mut self, restrictions: Restrictions) {
        self.restrictions = restrictions;
    }

    /// If the clock has gone back to `now`, moves all times that are held with it: the vehicle has not.
    pub(crate) fn note_clock(&mut self, now: f64) {
        let Some(last) = self.stepped.filter(|&last| now < last) else { return };
        let seconds = now - 1.0 / self.settings.frequency - last;
        self.stepped = Some(last + seconds);
        self.estimator.shift_time(seconds);
        if let Some(task) = &mut self.task {
            task.heard += seconds;
            task.reference.shift_time(seconds);
        }
    }

    /// From `time` on its commands were not sent, so the next step takes over the vehicle as it finds it.
    pub(crate) fn note_silence(&mut self, time: f64) {
        (self.stood, self.sent) = (None, None);
        self.estimator.forget_pose();
        self.actuation.stay_silent(&self.dynamics, &mut self.estimator, time, f64::MAX);
    }

    fn note_error(&mut self, tracking: Option<Tracking>, dt: f64) {
        let driven = (self.command.speed * dt).abs() / self.dynamics.vehicle.wheelbase();
        self.strayed *= (-driven / ERROR_MEMORY).exp2();
        self.strayed = self.strayed.max(tracking.map_or(0.0, |tracking| tracking.strayed));
    }

    /// The speed at which an error that grows with it stays within [`USUAL_ERROR`].
    fn speed_for_error(&self) -> f64 {
        let share = USUAL_ERROR * self.dynamics.vehicle.wheelbase() / self.strayed;
        self.dynamics.limits.forward_speed.max(self.dynamics.limits.reverse_speed)
            * share.max(LEAST_SPEED_SHARE)
    }

    /// A vehicle that rolls back may be starting on a hill, unless that calls for an emergency stop.
    fn note_fault(&mut self) {
        let rollback = &self.actuation.rollback;
        let must_stop = self.restrictions.is_emergency || self.status == Status::EmptyTrajectory;
        if rollback.is_too_far() || must_stop && rollback.speed() > 0.0 {
            self.fault.get_or_insert(Status::WrongDirection);
        } else if self.task.is_some() && self.estimator.is_steering_reversed() {
            self.fault.get_or_insert(Status::SteeringReversed);
        }
    }

    fn clear_fault(&mut self) {
        if self.fault.take().is_some() {
            self.estimator.restart_steering(&self.settings);
            self.actuation.rollback = Rollback::default();
        }
    }

    /// The speed from which a stop that is commanded a step later ends within so many metres.
    fn stoppable_speed(&self, metres: f64) -> f64 {
        let braking = self.dynamics.limits.braking;
        let lost = braking * (self.braking_delay().max(0.0) + 1.0 / self.settings.frequency);
        (lost * lost + 2.0 * braking * metres.max(0.0)).sqrt() - lost
    }

    fn drop_task(&mut self, why: Status) {
        (self.task, self.status) = (None, why);
        self.sent = None;
    }

    fn has_odometry(&self, now: f64) -> bool {
        self.estimator.time().is_some_and(|time| now - time <= self.settings.odometry_timeout)
    }

    /// Updates the command and the status.
    fn track(&mut self, now: f64, dt: f64) -> Option<Tracking> {
        self.note_fault();
        let before = self.command;
        let is_over = matches!(self.status, Status::Finished | Status::OffPath);
        let Some(task) = self.task.as_ref().filter(|_| !is_over) else {
            self.command.brake_hard(&self.dynamics, dt);
            return None;
        };
        let is_planner_silent = task.timeout > 0.0 && now - task.heard > task.timeout;
        let tracking = self.feedback(now).map(|feedback| self.follow(&feedback, now, dt));
        let is_held = self.actuation.dead_band.is_held(self.estimator.speed_delay());
        self.status = match tracking {
            _ if self.status == Status::Canceled => Status::Canceled,
            _ if !self.has_odometry(now) => Status::OdometrySilent,
            _ if let Some(fault) = self.fault => fault,
            Some(Some(tracking)) if self.is_off_path(&tracking) => Status::OffPath,
            Some(Some(_)) if is_planner_silent => Status::PlannerSilent,
            Some(Some(_)) if is_held => Status::Stalled,
            Some(Some(_)) if self.command.speed != 0.0 => Status::Following,
            Some(Some(tracking)) if tracking.wait > 0.0 => Status::Waiting,
            Some(Some(_)) => Status::Steering,
            _ => Status::Finished,
        };
        if self.command.speed != 0.0 {
            self.steering_time = 0.0;
        } else if self.is_driving() {
            self.steering_time += dt;
        }
        if self.restrictions.is_emergency || self.status.is_fault() {
            self.command = before;
            self.command.brake_hard(&self.dynamics, dt);
            return tracking.flatten();
        }
        let mut braked = Setpoint { steering: self.command.steering, ..before };
        match self.status {
            status if status.is_driving() => return tracking.flatten(),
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
        let unwound = self.estimator.measured_speed().abs() + ahead;
        let Restrictions { speed_limit, safe_speed, stop, .. } = self.restrictions;
        let lock_to_lock = 2.0 * self.dynamics.max_steering;
        let longest_turn = feedback.calibration.turning_time(&self.dynamics, lock_to_lock);
        let knows_gain = self.estimator.speed_response().knows_gain();
        Some(Feedback {
            speed_limit: unwound.min(speed_limit).min(safe_speed).min(self.speed_for_error()),
            stop,
            approach_time: Some(self.estimator.approach_time()),
            waits_for_wheels: true,
            has_waited: self.steering_time
                > longest_turn + self.estimator.steering_delay() + WIND_UP,
            acceleration_share: if knows_gain { 1.0 } else { PROBING_ACCELERATION },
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
        let (pose, wheelbase) = (feedback.vehicle.frame.pose(), self.dynamics.vehicle.wheelbase());
        let at_start = || Tracker::at_start(&task.reference, pose, before.speed, wheelbase);
        let (mut tracker, mut command, mut tracking) = step(task.tracker.unwrap_or_else(at_start));
        if task.tracker.is_none() && tracking.is_none_or(|tracking| self.is_off_path(&tracking)) {
            // It does not begin at the vehicle, which may be further along it.
            let nearest = step(Tracker::nearest(&task.reference, pose, wheelbase));
            if tracking.is_some() || nearest.2.is_some_and(|tracking| self.is_off_path(&tracking)) {
                (tracker, command, tracking) = nearest;
            }
        }
        let Actuation { creep, steers_at_rest, .. } = &self.actuation;
        let must_creep = |tracking: Tracking| {
            creep.time_to(&self.dynamics, feedback.calibration, tracking.steering) > 0.0
        };
        if before.speed == 0.0 && !steers_at_rest && tracking.is_some_and(must_creep) {
            (command.speed, command.acceleration) = (0.0, 0.0);
        }
        self.command = command;
        self.task.as_mut()?.tracker = Some(tracker);
        tracking
    }

    fn is_off_path(&self, tracking: &Tracking) -> bool {
        tracking.distance > self.max_deviation || tracking.error.heading.abs() > MAX_HEADING_ERROR
    }

    /// The command of this step, with the speed limits that hold for it.
    fn demand(&self, tracking: Option<Tracking>) -> Demand {
        let gear = tracking.map_or(Gear::of(self.command.speed), |tracking| tracking.gear);
        let near = |task: &Task| {
            let distance = self.dynamics.vehicle.wheelbase();
            Some(task.tracker?.highest_limit_near(&task.reference, distance))
        };
        let local_limit = self.task.as_ref().and_then(near).unwrap_or(f64::MAX);
        Demand {
            setpoint: self.command,
            brakes_hard: -self.command.acceleration * self.command.speed.signum()
                >= 0.999 * self.dynamics.limits.emergency_braking,
            tracking,
            top_speed: self.dynamics.top_speed(gear, 0.0).min(self.restrictions.speed_limit),
            local_limit: local_limit.min(self.restrictions.safe_speed),
            stoppable_speed: tracking.map_or(0.0, |it| self.stoppable_speed(it.remaining)),
            creep_speed: self.settings.creep_speed,
        }
    }
}
