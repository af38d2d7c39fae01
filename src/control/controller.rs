//! The controller: trajectories and odometry go in, and commands come out. No I/O, and no clock.
//!
//! This file has its state and its inputs. `step` makes the commands.

mod exact_vehicle;
mod report;
mod step;
mod turn;

use super::actuation::Actuation;
use super::command::DriveCommand;
use super::estimator::{Estimator, Reading};
use super::plain_path;
use super::plain_turns;
use super::predictor;
use super::profile::{Departure, speed_profile};
use super::recent_error::RecentError;
use super::reference::{Reference, ReferenceError};
use super::reference_path::ReferencePath;
use super::rollback::Rollback;
use super::setpoint::Setpoint;
use super::status::{ControllerStatus as Status, TrackingError};
use super::step_clock::StepClock;
use super::task::Task;
use super::trajectory::Trajectory;
use super::turn_control::TurnControl;
use crate::geometry::Pose;
use crate::params::Parameters;
use crate::params::controller::{Controller as Settings, Interface};
use crate::vehicle::Dynamics;

/// A plain path has no times. It is timed from before any clock's beginning, so that no stroke waits.
const LONG_AGO: f64 = f64::MIN;

/// What holds beside the task's own speeds. By default nothing does.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Restrictions {
    /// The highest speed that the user allows for now.
    pub speed_limit: Option<f64>,
    /// The highest speed that the surroundings allow.
    pub safe_speed: Option<f64>,
    /// The station of [`Controller::ahead`] to stop at.
    pub stop: Option<f64>,
    /// The vehicle must brake as hard as it can, with its wheels as they are.
    pub is_emergency: bool,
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

    task: Option<Task>,
    /// The start time of the last trajectory.
    trajectory_time: f64,
    /// Where the last task ends. During a fault, where the task ended that had the fault.
    destination: Pose,
    /// Whether the status has shown the fault. One that is found without a trajectory has to wait for the next.
    has_shown_fault: bool,
    restrictions: Restrictions,

    estimator: Estimator,
    actuation: Actuation,
    turn: TurnControl,
    clock: StepClock,
    recent_error: RecentError,

    status: Status,
    /// Why the vehicle stands until a task ends elsewhere.
    fault: Option<Status>,
    error: Option<TrackingError>,
    setpoint: Setpoint,
    /// The last step's command, while it still holds.
    sent: Option<DriveCommand>,
    /// Seconds for which the vehicle has stood while its wheels were to turn.
    steering_time: f64,
    /// Seconds since the setpoint became a stop for good. `None` while the controller is silent.
    holding_time: Option<f64>,
}

impl Controller {
    /// For the vehicle and the `controller.*` settings of `parameters`. Its wheels are taken to be straight.
    pub fn new(parameters: &Parameters) -> Self {
        let dynamics = Dynamics::new(parameters);
        let settings = parameters.controller.clone();
        let mut actuation = Actuation::default();
        actuation.steers_at_rest = settings.interface.has_steering_angle()
            || !dynamics.vehicle.steering.has_steered_wheels();
        Self {
            max_deviation: dynamics.vehicle.max_deviation(parameters),
            rest_speed: parameters.replanning.rest_speed,
            task: None,
            trajectory_time: 0.0,
            destination: Pose::default(),
            has_shown_fault: false,
            restrictions: Restrictions::default(),
            estimator: Estimator::new(&settings),
            actuation,
            turn: TurnControl::new(settings.delay),
            clock: StepClock::default(),
            recent_error: RecentError::default(),
            status: Status::Idle,
            fault: None,
            error: None,
            setpoint: Setpoint::default(),
            sent: None,
            steering_time: 0.0,
            holding_time: None,
            dynamics,
            settings,
        }
    }

    /// Takes new parameters, and goes on driving. What was learnt stays unless `controller.*` changed.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        self.clear_fault();
        if parameters.controller != self.settings {
            self.settings = parameters.controller.clone();
            self.estimator.restart(&self.settings);
        }
        self.dynamics = Dynamics::new(parameters);
        self.max_deviation = self.dynamics.vehicle.max_deviation(parameters);
        self.rest_speed = parameters.replanning.rest_speed;
        self.set_steers_at_rest(self.actuation.steers_at_rest);
    }

    /// Says whether the vehicle obeys a steering angle at zero speed. It has an effect only where
    /// `controller.interface` is `auto`, which takes it not to until it is told.
    pub fn set_steers_at_rest(&mut self, steers_at_rest: bool) {
        self.actuation.steers_at_rest = match self.settings.interface {
            // Its twist gives it any curvature at once.
            _ if !self.dynamics.vehicle.steering.has_steered_wheels() => true,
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
        self.drop_task();
        self.trajectory_time = trajectory.start_time;
        if trajectory.points.is_empty() {
            return Ok(());
        }
        let reference = Reference::new(&self.dynamics, trajectory)?;
        let destination = reference.path.end();
        // Only who knows of a fault can mean to try again. A resumed drive ends elsewhere than its pause did.
        if self.has_shown_fault && self.destination.distance(destination) > self.max_deviation {
            self.clear_fault();
        }
        if !self.has_shown_fault {
            self.destination = destination;
        }
        self.task = Some(Task::new(reference, now, self.settings.planner_timeout));
        self.status = Status::Following;
        Ok(())
    }

    /// Follows a path from any planner, as fast as `limits.*` allow. Cusps are found from the
    /// positions. One that is empty or refused stops the vehicle.
    pub fn set_path(&mut self, now: f64, poses: &[Pose]) -> Result<(), ReferenceError> {
        self.drop_task();
        if poses.is_empty() {
            return Ok(());
        }
        let path = self.conditioned(now, poses)?;
        let departure = Departure { time: LONG_AGO, ..Departure::default() };
        let trajectory = speed_profile(&self.dynamics, &path, departure, path.length());
        self.set_trajectory(now, &trajectory.unwrap_or_default())?;
        if let Some(task) = &mut self.task {
            task.reference.start_at_any_speed(&self.dynamics);
            task.timeout = self.settings.path_timeout;
        }
        Ok(())
    }

    /// The planner stands by what it sent last.
    pub fn keep_alive(&mut self, now: f64) {
        self.note_clock(now);
        if let Some(task) = &mut self.task {
            task.heard = now;
        }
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
            let is_commanded = !self.is_silent();
            if self.turn.is_busy() {
                // The model of driving knows no turn on the spot, so the pose is taken as it is.
                self.estimator.forget_pose();
            }
            self.estimator.update(&self.dynamics, Reading { time, pose, speed }, is_commanded);
        }
    }

    /// Takes the steered wheels' angle, where it is measured or follows from the yaw rate. It is used
    /// only while the controller is silent, to take over from wherever another has left the wheels.
    pub fn set_steering_angle(&mut self, angle: f64) {
        if self.is_silent() && angle.is_finite() {
            let angle = angle.clamp(-self.dynamics.max_steering, self.dynamics.max_steering);
            self.setpoint.steering = angle;
            self.estimator.set_wheels(angle);
            self.actuation.set_wheels(angle);
        }
    }

    /// Forgets the pose and what is being followed, as when the vehicle is set down elsewhere or
    /// the frame changes. What was learnt stays.
    pub fn reset(&mut self) {
        self.estimator.forget_pose();
        self.drop_task();
    }

    /// These poses as [`Controller::set_path`] would follow them.
    pub(crate) fn conditioned(
        &self,
        now: f64,
        poses: &[Pose],
    ) -> Result<ReferencePath, ReferenceError> {
        let vehicle = &self.dynamics.vehicle;
        let Some(feedback) = predictor::predict(&self.estimator, &self.dynamics, now) else {
            return plain_turns::conditioned(vehicle, poses, None);
        };
        let frame = feedback.vehicle.frame;
        let path = plain_turns::conditioned(vehicle, poses, Some(frame.yaw))?;
        Ok(plain_path::with_run_up(path, vehicle, frame.pose()))
    }

    /// The restrictions hold until the next call.
    pub(crate) fn restrict(&mut self, restrictions: Restrictions) {
        self.restrictions = restrictions;
    }

    /// If the clock has gone back to `now`, moves all stored times back with it. The vehicle has not
    /// gone back, so the drive goes on as if one period had passed.
    pub(crate) fn note_clock(&mut self, now: f64) {
        let Some(seconds) = self.clock.follow_jump_back(now, self.period()) else { return };
        self.estimator.shift_time(seconds);
        self.turn.shift_time(seconds);
        if let Some(task) = &mut self.task {
            task.shift_time(seconds);
        }
    }

    /// Notes that no command was sent from `time` on. The next step takes over the vehicle as it finds it.
    pub(crate) fn note_silence(&mut self, time: f64) {
        self.holding_time = None;
        self.sent = None;
        self.estimator.forget_pose();
        self.actuation.note_long_silence(&mut self.estimator, time);
        self.turn.note_silence(time);
    }

    /// Whether the controller gives no commands, so that something else may drive the vehicle.
    fn is_silent(&self) -> bool {
        self.holding_time.is_none()
    }

    /// Seconds from one step to the next.
    fn period(&self) -> f64 {
        1.0 / self.settings.frequency
    }

    fn clear_fault(&mut self) {
        self.has_shown_fault = false;
        if self.fault.take().is_some() {
            self.estimator.restart_steering(&self.settings);
            self.actuation.rollback = Rollback::default();
            self.turn.clear_fault();
        }
    }

    fn drop_task(&mut self) {
        self.task = None;
        self.status = Status::EmptyTrajectory;
        self.sent = None;
    }
}
