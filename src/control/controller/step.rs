//! One step of the controller: it runs the control laws, decides whether to stop instead, and has the
//! setpoint sent.

use super::super::actuation::Demand;
use super::super::command::DriveCommand;
use super::super::feedback::Feedback;
use super::super::limit::at_most;
use super::super::predictor;
use super::super::setpoint::Setpoint;
use super::super::status::ControllerStatus as Status;
use super::super::tracker::Tracking;
use super::Controller;
use crate::geometry::Gear;
use crate::params::controller::SteeringLaw;

/// Seconds for which a vehicle at rest is still told to stand, before the controller falls silent.
const HOLD_TIME: f64 = 0.5;
/// After this many seconds the controller falls silent even if the odometry shows motion. That motion
/// is noise, or something else drives the vehicle.
const MAX_HOLD_TIME: f64 = 3.0;
/// Anti-windup: the setpoint runs ahead of the vehicle by no more than this many seconds of
/// acceleration, beyond the speed's delay. A vehicle that was held back then does not leap.
const WIND_UP: f64 = 0.5;
/// Seconds for which a standing vehicle waits for its wheels, beyond the longest that they can need.
const STEERING_PATIENCE: f64 = 0.5;
/// The share of `limits.acceleration` that is used until the speed's gain is known. A vehicle that
/// runs faster than its command shows that only while it is below its own limit.
const PROBING_ACCELERATION: f64 = 0.9;

/// A setpoint of this many times the top speed is no overshoot of the control laws.
const EXCESS: f64 = 1.1;

impl Controller {
    /// The command from `now` on, to be asked for at `controller.frequency`. `None` once the vehicle
    /// is at rest with nothing to drive: then another may drive it. Allocates nothing.
    pub fn step(&mut self, now: f64) -> Option<DriveCommand> {
        self.note_clock(now);
        if self.sent.is_some() && self.clock.has_stalled(now) {
            self.clock.note_repeat();
        } else {
            let dt = self.clock.begin_step(now, self.period());
            self.sent = self.next_command(now, dt);
        }
        self.sent
    }

    fn next_command(&mut self, now: f64, dt: f64) -> Option<DriveCommand> {
        // A reading from the future would never grow old, and would keep every right one out.
        if self.estimator.time().is_some_and(|time| time - now > self.settings.odometry_timeout) {
            self.estimator.forget_pose();
        }
        if self.is_silent() {
            // The controller takes over at the speed that it finds.
            let is_moving = self.is_seen_to_move(now) && !self.turn.is_busy();
            self.setpoint.speed = if is_moving { self.estimator.measured_speed() } else { 0.0 };
            self.setpoint.acceleration = 0.0;
        }
        self.drop_excess_speed(now);
        self.note_fault();
        let tracking = self.update_setpoint(now, dt);

        self.error = tracking.map(|tracking| tracking.error);
        let driven = (self.setpoint.speed * dt).abs();
        let axle_error = tracking.map_or(0.0, |tracking| tracking.axle_error);
        self.recent_error.update(&self.dynamics, driven, axle_error);

        self.holding_time = self.next_holding_time(now, dt);
        if self.is_silent() {
            self.actuation.stay_silent(&self.dynamics, &mut self.estimator, now, dt);
            self.turn.note_silence(now);
            return None;
        }
        if let Some(command) = self.turn_command(tracking, now, dt) {
            return Some(command);
        }
        let is_stopping = !self.is_driving() || self.restrictions.is_emergency;
        let demand =
            self.demand(tracking.filter(|tracking| !is_stopping && tracking.turn.is_none()));
        let command = self.actuation.send(&self.dynamics, &mut self.estimator, &demand, now, dt);
        Some(command.for_wheels_of(self.dynamics.vehicle.steering))
    }

    /// A setpoint that was taken over above the top speed lasts only while the readings bear it out.
    fn drop_excess_speed(&mut self, now: f64) {
        let top_speed = self.dynamics.highest_speed();
        let measured = self.estimator.measured_speed().abs();
        if self.has_odometry(now)
            && measured <= top_speed
            && self.setpoint.speed.abs() > EXCESS * top_speed
        {
            self.setpoint.speed = measured.copysign(self.setpoint.speed);
            self.setpoint.acceleration = 0.0;
        }
    }

    fn has_odometry(&self, now: f64) -> bool {
        self.estimator.time().is_some_and(|time| now - time <= self.settings.odometry_timeout)
    }

    fn is_seen_to_move(&self, now: f64) -> bool {
        self.has_odometry(now) && self.estimator.measured_speed().abs() > self.rest_speed
    }

    /// Latches a vehicle's answer that would be as wrong at each further try.
    fn note_fault(&mut self) {
        // A vehicle that rolls back a little may be starting on a hill. That is a fault only if it
        // calls for an emergency stop.
        let rollback = &self.actuation.rollback;
        let must_stop = self.restrictions.is_emergency || self.status == Status::EmptyTrajectory;
        // Nor can the proof of a reversed steering be waited for then: each further try would be
        // stopped too, before it has proved anything, and nearer to the obstacle.
        let noise = self.settings.heading_noise;
        let is_reversed = self.estimator.is_steering_reversed() || self.turn.is_reversed(noise);
        let seems_reversed =
            self.estimator.seems_steering_reversed() || self.turn.seems_reversed(noise);
        let steers_wrongly = (self.task.is_some() && is_reversed) || (must_stop && seems_reversed);
        if rollback.is_too_far() || (must_stop && rollback.speed() > 0.0) {
            self.fault.get_or_insert(Status::WrongDirection);
        } else if steers_wrongly {
            self.fault.get_or_insert(Status::SteeringReversed);
        }
    }

    /// Updates the setpoint and the status. `None` if the control laws had nothing to follow.
    fn update_setpoint(&mut self, now: f64, dt: f64) -> Option<Tracking> {
        let is_over = matches!(self.status, Status::Finished | Status::OffPath);
        if is_over || self.task.is_none() {
            self.setpoint.brake_hard(&self.dynamics, dt);
            return None;
        }
        let last = self.setpoint;
        let tracking = self.run_control_laws(now, dt);
        self.status = self.next_status(now, tracking);
        self.has_shown_fault |= self.status.is_fault();
        if self.setpoint.speed != 0.0 || self.turn.is_busy() {
            self.steering_time = 0.0;
        } else if self.is_driving() {
            self.steering_time += dt;
        }

        if self.restrictions.is_emergency || self.status.is_fault() {
            // An emergency stop leaves the wheels as they are.
            self.setpoint = last;
            self.setpoint.brake_hard(&self.dynamics, dt);
        } else if !self.is_driving() {
            self.brake_along_path(last, dt);
        }
        tracking
    }

    /// `None` without a reading, and at the end of the reference.
    fn run_control_laws(&mut self, now: f64, dt: f64) -> Option<Tracking> {
        let feedback = self.feedback(now)?;
        let last_speed = self.setpoint.speed;
        let was_standing = last_speed == 0.0;
        let tracking = loop {
            let task = self.task.as_mut()?;
            let tracking = task.step(
                &self.dynamics,
                &feedback,
                &mut self.setpoint,
                self.max_deviation,
                now,
                dt,
            )?;
            let has_turn = tracking.turn.is_some() || self.turn.is_busy();
            if !has_turn || !self.end_turn(&tracking, now, dt) {
                break tracking;
            }
        };
        if was_standing
            && !self.dynamics.vehicle.steering.has_steered_wheels()
            && !self.is_seen_to_move(now)
        {
            // From rest, its speed and its yaw rate set out together, so the curvature has no lag.
            self.estimator.set_wheels(self.setpoint.steering);
        }
        self.keep_yaw_rate(last_speed, dt);
        let must_creep = was_standing
            && self.actuation.must_creep(&self.dynamics, feedback.calibration, tracking.steering);
        if must_creep || self.turn.is_busy() {
            self.setpoint.speed = 0.0;
            self.setpoint.acceleration = 0.0;
        }
        Some(tracking)
    }

    /// A correction may steer more sharply than the reference does, and sooner than the speed's S-curve can answer.
    fn keep_yaw_rate(&mut self, last_speed: f64, dt: f64) {
        let Some(yaw_limits) = &self.dynamics.yaw_limits else { return };
        let curvature = self.dynamics.vehicle.curvature(self.setpoint.steering);
        let slowest = last_speed.abs() - self.dynamics.limits.braking * dt;
        let highest = (yaw_limits.rate / curvature.abs()).max(slowest);
        self.setpoint.speed = self.setpoint.speed.clamp(-highest, highest);
    }

    fn feedback(&self, now: f64) -> Option<Feedback> {
        let estimator = &self.estimator;
        let predicted = match self.settings.steering_law {
            SteeringLaw::Lqr => predictor::predict(estimator, &self.dynamics, now)?,
            SteeringLaw::PurePursuit => predictor::unfiltered(estimator, now)?,
        };
        let lock_to_lock = 2.0 * self.dynamics.max_steering;
        let longest_turn = predicted.calibration.turning_time(&self.dynamics, lock_to_lock);
        let longest_wait = longest_turn + estimator.steering_delay() + STEERING_PATIENCE;
        let knows_gain = estimator.speed_response().knows_gain();
        Some(Feedback {
            speed_limit: Some(self.speed_limit()),
            stop: self.restrictions.stop,
            turning: self.turn.turning(),
            approach_time: Some(estimator.approach_time()),
            waits_for_wheels: true,
            has_waited: self.steering_time > longest_wait
                || !self.dynamics.vehicle.steering.has_steered_wheels(),
            acceleration_share: if knows_gain { 1.0 } else { PROBING_ACCELERATION },
            law: self.settings.steering_law,
            ..predicted
        })
    }

    /// The highest speed for the setpoint, whatever the reference allows.
    fn speed_limit(&self) -> f64 {
        let lead = self.dynamics.limits.acceleration * (self.estimator.speed_delay() + WIND_UP);
        let mut limit = self.estimator.measured_speed().abs() + lead;
        limit = at_most(limit, self.restrictions.speed_limit);
        limit = at_most(limit, self.restrictions.safe_speed);

        limit.min(self.recent_error.speed_limit(&self.dynamics))
    }

    /// The first status that applies, after the control laws have run.
    fn next_status(&self, now: f64, tracking: Option<Tracking>) -> Status {
        if self.status == Status::Canceled {
            return Status::Canceled;
        }
        if !self.has_odometry(now) {
            return Status::OdometrySilent;
        }
        if let Some(fault) = self.fault {
            return fault;
        }
        let Some(tracking) = tracking else { return Status::Finished };
        if tracking.is_off_path(self.max_deviation) {
            Status::OffPath
        } else if self.task.as_ref().is_some_and(|task| task.is_planner_silent(now)) {
            Status::PlannerSilent
        } else if self.actuation.dead_band.is_held(self.estimator.speed_delay())
            || self.turn.is_held()
        {
            Status::Stalled
        } else if self.setpoint.speed != 0.0 || self.turn.is_moving() {
            Status::Following
        } else if tracking.wait > 0.0 {
            Status::Waiting
        } else {
            Status::Steering
        }
    }

    /// Brakes from the `last` setpoint, unless the control laws brake harder. They go on steering
    /// until the vehicle stands.
    fn brake_along_path(&mut self, last: Setpoint, dt: f64) {
        let mut braked = Setpoint { steering: self.setpoint.steering, ..last };
        match self.status {
            Status::PlannerSilent | Status::Canceled => braked.brake(&self.dynamics, dt),
            _ => braked.brake_hard(&self.dynamics, dt),
        }
        if braked.speed.abs() <= self.setpoint.speed.abs() {
            self.setpoint = braked;
        }
        if self.is_silent() || self.setpoint.speed == 0.0 {
            self.setpoint.steering = last.steering;
        }
    }

    /// `None` if the controller stays silent, or has held the vehicle for long enough to fall silent.
    fn next_holding_time(&self, now: f64, dt: f64) -> Option<f64> {
        if self.is_driving() {
            return Some(0.0);
        }
        let held = self.holding_time?;
        if self.setpoint.speed != 0.0 || self.turn.turning().is_some() {
            return Some(0.0);
        }
        let longest = if self.is_seen_to_move(now) { MAX_HOLD_TIME } else { HOLD_TIME };
        if held < longest { Some(held + dt) } else { None }
    }

    /// This step's setpoint, with the speed limits that hold for its command.
    fn demand(&self, tracking: Option<Tracking>) -> Demand {
        let gear = tracking.map_or(Gear::of(self.setpoint.speed), |tracking| tracking.gear);
        let top_speed = at_most(self.dynamics.top_speed(gear, 0.0), self.restrictions.speed_limit);
        let near = self.dynamics.vehicle.wheelbase();
        let by_reference = self.task.as_ref().and_then(|task| task.highest_limit_near(near));
        Demand {
            setpoint: self.setpoint,
            tracking,
            top_speed,
            local_limit: at_most(at_most(top_speed, by_reference), self.restrictions.safe_speed),
            stoppable_speed: tracking.map_or(0.0, |it| self.stoppable_speed(it.to_stop)),
            creep_speed: self.settings.creep_speed,
        }
    }

    /// The speed from which a stop that is commanded a step later ends within so many metres.
    fn stoppable_speed(&self, metres: f64) -> f64 {
        let braking = self.dynamics.limits.braking;
        let reaction_time = self.braking_delay().max(0.0) + self.period();
        // This solves `speed × reaction_time + speed² / (2 braking) = metres`.
        let lost = braking * reaction_time;
        (lost * lost + 2.0 * braking * metres.max(0.0)).sqrt() - lost
    }
}
