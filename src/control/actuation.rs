//! From the control laws' setpoint to the command that goes out: the creep that steers through a
//! twist, the loop on speed, and the dead band.

use super::creep::Creep;
use super::dead_band::{DeadBand, Observation, RAMP};
use super::estimator::Estimator;
use super::history::Sent;
use super::rollback::Rollback;
use super::tracker::Tracking;
use super::{DriveCommand, Setpoint, low_pass};
use crate::geometry::Gear;
use crate::vehicle::Dynamics;

/// Seconds before a stop in which the dead band is not made up for.
const LAST_MOMENT: f64 = 0.1;
/// The share of the wanted speed below which no command is trimmed, so that it keeps its gear.
const LEAST_COMMAND: f64 = 0.1;
/// Metres a second up to which a standing vehicle is pushed over its dead band, also in a slower place.
const PUSH: f64 = 0.15;
/// One that creeps at more than this, and far below its command, is on a slope and is not held.
const CREEPING: f64 = 0.01;
/// Seconds over which its excess speed is averaged. Without that, an error in the delay makes it swing.
const SMOOTHING: f64 = 0.12;
/// Metres a second by which the vehicle may run over a limit before its command is cut.
const OVERSPEED: f64 = 0.02;

/// What the control laws ask for in one step.
pub(super) struct Demand {
    pub setpoint: Setpoint,
    /// `None` while the vehicle is being stopped.
    pub tracking: Option<Tracking>,
    /// The setpoint falls at `limits.emergency_braking`.
    pub brakes_hard: bool,
    /// The highest speed that the user allows at all. No command exceeds it.
    pub top_speed: f64,
    /// The highest speed that the trajectory allows hereabouts. The vehicle is held to it.
    pub local_limit: f64,
    /// The highest speed from which it can still stop where it is to.
    pub stoppable_speed: f64,
    /// `controller.creep_speed`.
    pub creep_speed: f64,
}

#[derive(Debug, Default)]
pub(super) struct Actuation {
    /// Whether the vehicle obeys a steering angle at zero speed.
    pub steers_at_rest: bool,
    pub creep: Creep,
    pub dead_band: DeadBand,
    pub rollback: Rollback,
    /// The steering angle that the vehicle was last sent in a form that it obeys.
    pub obeyed_steering: f64,
    /// The speed that the last command gives it, if it goes on running ahead as it does.
    pub expected_speed: f64,
    /// Whether the vehicle was seen to move as it was told in the last step.
    is_moving: bool,
    /// The signed speed that went out in it.
    command: f64,
    /// Metres a second by which the vehicle lately ran faster than expected.
    ahead: f64,
}

impl Actuation {
    /// The command in both forms for the `dt` seconds after `now`. The estimator is told of it.
    pub fn send(
        &mut self,
        dynamics: &Dynamics,
        estimator: &mut Estimator,
        demand: &Demand,
        now: f64,
        dt: f64,
    ) -> DriveCommand {
        let Setpoint { speed, acceleration, steering } = demand.setpoint;
        let calibration = estimator.calibration(dynamics);
        let creep = self.creep_speed(dynamics, estimator, demand);
        // Once the wheels have had their time, a vehicle that was not seen to creep needs a push.
        // One that rolls back needs it at once.
        let is_steered = demand.tracking.is_some_and(|tracking| tracking.is_steered);
        let needs_push = is_steered || self.rollback.speed() > 0.0;
        let wanted = if speed == 0.0 && needs_push && !self.steers_at_rest { creep } else { speed };
        let is_creeping = wanted == 0.0 && !self.steers_at_rest;
        let expected = if is_creeping { creep } else { wanted };
        self.rollback.update(expected, estimator.expected_speed(), estimator.measured_speed(), dt);
        let mut sent = self.trimmed(estimator, demand, wanted, dt);
        if demand.brakes_hard {
            // Nothing that was learnt makes the hardest stop any softer.
            let most = (self.command.abs() - dynamics.limits.emergency_braking * dt).max(0.0);
            sent.command = sent.command.clamp(-most, most);
        }
        self.command = sent.command;

        estimator.knows_wheels = self.steers_at_rest
            || speed != 0.0
            || demand.tracking.is_none_or(|tracking| {
                self.creep.time_to(dynamics, calibration, tracking.steering) <= 0.0
            });
        let linear_velocity = if wanted == 0.0 { creep } else { sent.command };
        if self.steers_at_rest || linear_velocity != 0.0 {
            self.obeyed_steering = steering;
        }
        self.is_moving = self.creep.observe(expected, estimator.measured_speed(), dt);
        if self.is_moving || self.steers_at_rest {
            self.creep.steer(dynamics, calibration, steering, dt);
        } else if linear_velocity == 0.0 {
            self.creep.stand(dynamics, calibration, dt);
        }
        let obeyed = if is_creeping { Sent { command: creep, speed: creep, ..sent } } else { sent };
        let ahead = if obeyed.speed == 0.0 { 0.0 } else { self.ahead.max(0.0) };
        self.expected_speed = obeyed.speed + ahead * obeyed.speed.signum();
        estimator.record(now, Sent { steering: self.obeyed_steering, ..obeyed });
        DriveCommand {
            speed: sent.command,
            acceleration,
            steering_angle: steering,
            linear_velocity,
            angular_velocity: linear_velocity * dynamics.vehicle.curvature(steering),
        }
    }

    /// For `dt` seconds from `now` in which no command goes out.
    pub fn stay_silent(
        &mut self,
        dynamics: &Dynamics,
        estimator: &mut Estimator,
        now: f64,
        dt: f64,
    ) {
        // Whoever drives it meanwhile, its speed is as expected.
        let speed = estimator.measured_speed();
        (self.command, self.expected_speed, self.ahead) = (speed, 0.0, 0.0);
        self.rollback = Rollback::default();
        estimator.record(now, Sent { command: 0.0, speed, steering: self.obeyed_steering });
        self.creep.stand(dynamics, estimator.calibration(dynamics), dt);
    }

    /// The signed speed of a twist that turns the wheels of a standing vehicle. 0 if none is needed.
    fn creep_speed(&self, dynamics: &Dynamics, estimator: &Estimator, demand: &Demand) -> f64 {
        let Some(tracking) = demand.tracking.filter(|_| demand.setpoint.speed == 0.0) else {
            return 0.0;
        };
        let calibration = estimator.calibration(dynamics);
        let mut seconds = self.creep.time_to(dynamics, calibration, tracking.steering);
        if !tracking.is_steered {
            // However little is left to turn, the wheels turn only while the vehicle creeps.
            seconds = seconds.max(LAST_MOMENT);
        }
        if seconds <= 0.0 || tracking.wait > seconds {
            return 0.0;
        }
        let fastest = Creep::speed(dynamics, demand.creep_speed).min(demand.top_speed);
        fastest.min(0.5 * tracking.remaining.max(0.0) / seconds) * tracking.gear.sign()
    }

    /// The command that makes the vehicle drive at the signed speed `wanted`.
    fn trimmed(&mut self, estimator: &Estimator, demand: &Demand, wanted: f64, dt: f64) -> Sent {
        let (gear, speed) = (Gear::of(wanted), wanted.abs());
        let response = estimator.speed_response();
        let measured = estimator.measured_speed() * gear.sign();
        let needed = response.command_for(speed, gear);
        let seen = Observation {
            wanted: speed,
            command: needed,
            measured,
            is_moving: self.is_moving,
            rolling_back: self.rollback.speed(),
            delay: estimator.speed_delay() + response.lag_deviation(),
        };
        self.dead_band.update(&seen, dt);
        let ahead = measured - estimator.expected_speed() * gear.sign();
        self.ahead = low_pass(self.ahead, ahead, SMOOTHING, dt);
        if speed == 0.0 {
            return Sent::default();
        }

        // Downhill even the least command can be too much, and only the brakes slow the vehicle.
        let is_coasting = needed < LEAST_COMMAND * speed;
        if is_coasting && measured > speed + OVERSPEED {
            return Sent::default();
        }
        let mut command = needed.max(LEAST_COMMAND * speed);
        let least = self.dead_band.least_command();
        let limit = demand.local_limit.min(demand.top_speed).max(speed);
        // The last millimetres are left out: at the dead band's speed they would overshoot the stop.
        let slows = demand.setpoint.acceleration * wanted < 0.0;
        let is_ending =
            slows && demand.tracking.is_none_or(|it| it.remaining < LAST_MOMENT * least);
        if !is_ending {
            // A vehicle that is let go must not find a command beyond the limit of its place, nor one
            // that carries it past its stop.
            let highest =
                limit.min(demand.stoppable_speed.max(PUSH).max(self.dead_band.confirmed()));
            let highest = if self.is_moving { highest } else { highest.max(PUSH) };
            let is_climbing = !self.is_moving && measured > CREEPING;
            let most = response.command_for(highest, gear);
            let most = if is_climbing { most.max(self.command.abs() + RAMP * dt) } else { most };
            // A slope that was learnt wrongly must not leave it no command at all.
            let most = if self.is_moving { most } else { most.max(PUSH) };
            let most = most + self.rollback.speed();
            command = command.max(least.min(most));
        }
        command = command.min(demand.top_speed.max(speed));
        let mut expected = if command > needed { response.speed_for(command, gear) } else { speed };

        // One that runs ahead of its commands is held to the limit at once, before the cause is learnt.
        // One that is being braked only trails them.
        let excess = speed + self.ahead - limit - OVERSPEED;
        if excess > 0.0 && !slows {
            // Expecting less by as much keeps the cut from feeding back on itself.
            let cut = excess.min(command - LEAST_COMMAND * speed).max(0.0);
            expected -= cut;
            command -= cut;
        }
        Sent { command: command * gear.sign(), speed: expected * gear.sign(), steering: 0.0 }
    }
}
