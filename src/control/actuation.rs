//! From the control laws' setpoint to the command that goes out: the creep that steers through a
//! twist, the loop on speed, and the dead band.

use super::calibration::Calibration;
use super::command::DriveCommand;
use super::creep::Creep;
use super::dead_band::{DeadBand, Observation, RAMP};
use super::estimator::Estimator;
use super::history::Sent;
use super::low_pass::low_pass;
use super::rollback::{Rollback, Speeds};
use super::setpoint::Setpoint;
use super::speed_response::SpeedResponse;
use super::tracker::Tracking;
use crate::geometry::Gear;
use crate::vehicle::Dynamics;

/// Seconds before a stop in which the dead band is not made up for.
const LAST_MOMENT: f64 = 0.1;
/// The least seconds that a creep is planned for, while the wheels are not ready.
const SHORTEST_CREEP: f64 = 0.1;
/// A command is never trimmed below this share of the wanted speed, so that it keeps its gear.
const LEAST_COMMAND: f64 = 0.1;
/// Metres a second up to which a standing vehicle is pushed over its dead band, also in a slower place.
const PUSH: f64 = 0.15;
/// A vehicle that is far below its command, but faster than this many metres a second, is on a slope
/// and is not held.
const CREEPING: f64 = 0.01;
/// Seconds over which the excess speed is averaged. Without that, an error in the delay makes it swing.
const SMOOTHING: f64 = 0.12;
/// Metres a second by which the vehicle may run over a limit before its command is cut.
const OVERSPEED: f64 = 0.02;

/// What the control laws ask for in one step. The limits are magnitudes.
pub(super) struct Demand {
    pub setpoint: Setpoint,
    /// `None` while the vehicle is being stopped.
    pub tracking: Option<Tracking>,
    /// The highest speed that the user allows at all. No command exceeds it.
    pub top_speed: f64,
    /// The highest speed that is allowed hereabouts, at most `top_speed`. The vehicle is held to it.
    pub local_limit: f64,
    /// The highest speed from which the vehicle can still stop where it is to.
    pub stoppable_speed: f64,
    /// `controller.creep_speed`.
    pub creep_speed: f64,
}

#[derive(Debug, Default)]
pub(super) struct Actuation {
    /// Whether the vehicle obeys a steering angle at zero speed.
    pub steers_at_rest: bool,
    pub dead_band: DeadBand,
    pub rollback: Rollback,
    /// The signed speed that the last command gives the vehicle, if it keeps its excess speed.
    pub commanded_speed: f64,
    creep: Creep,
    /// The steering angle that the vehicle was last sent in a form that it obeys.
    obeyed_steering: f64,
    /// Whether the vehicle was seen to move as it was told in the last step.
    is_moving: bool,
    /// The signed speed that went out in the last step.
    last_command: f64,
    /// Metres a second by which the vehicle lately ran faster than expected.
    excess_speed: f64,
}

impl Actuation {
    /// For when the wheels' angle is known other than from the commands.
    pub fn set_wheels(&mut self, wheels: f64) {
        self.obeyed_steering = wheels;
        self.creep.set_wheels(wheels);
    }

    /// What is known of the wheels' angle.
    pub fn wheels(&self) -> Creep {
        let mut wheels = self.creep;
        if !self.steers_at_rest && !self.is_moving {
            wheels.may_be_at(self.obeyed_steering);
        }
        wheels
    }

    /// Whether a standing vehicle has yet to creep before its wheels are sure to be near `steering`.
    pub fn must_creep(&self, dynamics: &Dynamics, calibration: Calibration, steering: f64) -> bool {
        !self.steers_at_rest && self.creep.time_to(dynamics, calibration, steering) > 0.0
    }

    /// The command in both forms for the `dt` seconds after `now`. The estimator is told of it.
    pub fn send(
        &mut self,
        dynamics: &Dynamics,
        estimator: &mut Estimator,
        demand: &Demand,
        now: f64,
        dt: f64,
    ) -> DriveCommand {
        let setpoint = demand.setpoint;
        let calibration = estimator.calibration(dynamics);
        let creep = self.creep_speed(dynamics, calibration, demand);

        // A creep goes out as it is, past the loop on speed. But a vehicle that has not moved by the
        // time that its wheels should be ready needs that loop's push, and one that rolls back needs
        // it at once.
        let steers_by_creeping = setpoint.speed == 0.0 && !self.steers_at_rest;
        let is_steered = demand.tracking.is_some_and(|tracking| tracking.is_steered);
        let needs_push = is_steered || self.rollback.speed() > 0.0;
        let loop_speed = if steers_by_creeping && needs_push { creep } else { setpoint.speed };
        let bypasses_loop = steers_by_creeping && loop_speed == 0.0;

        let speeds = Speeds {
            wanted: if bypasses_loop { creep } else { loop_speed },
            expected: estimator.expected_speed(),
            measured: estimator.measured_speed(),
        };
        self.rollback.update(speeds, dt);
        self.observe_loop(estimator, Speeds { wanted: loop_speed, ..speeds }, dt);

        let mut sent = self.trimmed(estimator, demand, loop_speed, dt);
        if setpoint.brakes_hard(dynamics) {
            // Nothing that was learnt may make the hardest stop any softer.
            let most = (self.last_command.abs() - dynamics.limits.emergency_braking * dt).max(0.0);
            sent.command = sent.command.clamp(-most, most);
        }
        self.last_command = sent.command;
        let linear_velocity = if loop_speed == 0.0 { creep } else { sent.command };
        let curvature = dynamics.vehicle.curvature(setpoint.steering);
        let command = DriveCommand {
            speed: sent.command,
            acceleration: setpoint.acceleration,
            steering_angle: setpoint.steering,
            linear_velocity,
            angular_velocity: if dynamics.vehicle.steering.has_steered_wheels() {
                linear_velocity * curvature
            } else {
                differential_yaw_rate(dynamics, estimator, loop_speed, sent, curvature)
            },
        };

        let has_yet_to_creep = setpoint.speed == 0.0
            && demand
                .tracking
                .is_some_and(|it| self.must_creep(dynamics, calibration, it.steering));
        estimator.set_knows_wheels(!has_yet_to_creep, self.creep.straightest());
        self.is_moving = self.creep.observe(speeds.wanted, speeds.measured, dt);
        self.follow_wheels(dynamics, calibration, &command, dt);
        let obeyed =
            if bypasses_loop { Sent { command: creep, speed: creep, ..sent } } else { sent };
        self.record(estimator, now, obeyed);
        command
    }

    /// For `dt` seconds from `now` in which no command goes out.
    pub fn stay_silent(
        &mut self,
        dynamics: &Dynamics,
        estimator: &mut Estimator,
        now: f64,
        dt: f64,
    ) {
        self.record_silence(estimator, now);
        self.creep.stand(dynamics, estimator.calibration(dynamics), dt);
    }

    /// For a step in which the vehicle is told to turn on the spot, and not to drive.
    pub fn note_turn(&mut self, estimator: &mut Estimator, now: f64) {
        self.record_silence(estimator, now);
        self.last_command = 0.0;
        estimator.record(now, Sent { steering: self.obeyed_steering, ..Sent::default() });
    }

    /// For when no command has gone out since `time`, for who knows how long.
    pub fn note_long_silence(&mut self, estimator: &mut Estimator, time: f64) {
        self.record_silence(estimator, time);
        self.creep.stand_for_long();
    }

    fn record_silence(&mut self, estimator: &mut Estimator, time: f64) {
        // Whatever drives the vehicle meanwhile, its speed counts as the expected one.
        let speed = estimator.measured_speed();
        self.last_command = speed;
        self.commanded_speed = 0.0;
        self.excess_speed = 0.0;
        self.rollback = Rollback::default();
        estimator.record(time, Sent { command: 0.0, speed, steering: self.obeyed_steering });
    }

    /// Notes the speed command in the form that the vehicle obeys.
    fn record(&mut self, estimator: &mut Estimator, now: f64, obeyed: Sent) {
        let excess = if obeyed.speed == 0.0 { 0.0 } else { self.excess_speed.max(0.0) };
        self.commanded_speed = obeyed.speed + excess * obeyed.speed.signum();
        estimator.record(now, Sent { steering: self.obeyed_steering, ..obeyed });
    }

    /// Notes what a command does to the wheels.
    fn follow_wheels(
        &mut self,
        dynamics: &Dynamics,
        calibration: Calibration,
        command: &DriveCommand,
        dt: f64,
    ) {
        if self.steers_at_rest || command.linear_velocity != 0.0 {
            self.obeyed_steering = command.steering_angle;
        }
        if self.steers_at_rest || self.is_moving {
            self.creep.steer(dynamics, calibration, command.steering_angle, dt);
        } else if command.linear_velocity == 0.0 {
            self.creep.stand(dynamics, calibration, dt);
        }
    }

    /// The signed speed of a twist that turns the wheels of a standing vehicle. 0 if none is needed.
    fn creep_speed(&self, dynamics: &Dynamics, calibration: Calibration, demand: &Demand) -> f64 {
        let Some(tracking) = demand.tracking else { return 0.0 };
        if demand.setpoint.speed != 0.0 {
            return 0.0;
        }
        let mut seconds = self.creep.time_to(dynamics, calibration, tracking.steering);
        if !tracking.is_steered {
            // However little is left to turn, the wheels turn only while the vehicle creeps.
            seconds = seconds.max(SHORTEST_CREEP);
        }
        if seconds <= 0.0 || tracking.wait > seconds {
            return 0.0;
        }
        let fastest = Creep::speed(dynamics, demand.creep_speed).min(demand.top_speed);
        let within_half_the_room = 0.5 * tracking.to_stop.max(0.0) / seconds;
        fastest.min(within_half_the_room) * tracking.gear.sign()
    }

    /// Learns the dead band and the excess speed from how the vehicle answers the loop on speed.
    fn observe_loop(&mut self, estimator: &Estimator, speeds: Speeds, dt: f64) {
        let gear = Gear::of(speeds.wanted);
        let measured = speeds.measured * gear.sign();
        let response = estimator.speed_response();
        let seen = Observation {
            wanted: speeds.wanted.abs(),
            command: response.command_for(speeds.wanted.abs(), gear),
            measured,
            is_moving: self.is_moving,
            rolling_back: self.rollback.speed(),
            delay: estimator.speed_delay() + response.lag_deviation(),
        };
        self.dead_band.update(&seen, dt);
        let excess = measured - speeds.expected * gear.sign();
        self.excess_speed = low_pass(self.excess_speed, excess, SMOOTHING, dt);
    }

    /// The loop on speed: the command that makes the vehicle drive at the signed speed `wanted`.
    fn trimmed(&self, estimator: &Estimator, demand: &Demand, wanted: f64, dt: f64) -> Sent {
        if wanted == 0.0 {
            return Sent::default();
        }
        // From here on, speeds are in the direction of the gear.
        let gear = Gear::of(wanted);
        let speed = wanted.abs();
        let measured = estimator.measured_speed() * gear.sign();
        let response = estimator.speed_response();
        let needed = response.command_for(speed, gear);
        let least = LEAST_COMMAND * speed;

        // Downhill even the least command can be too much, and only the brakes slow the vehicle.
        if needed < least && measured > speed + OVERSPEED {
            return Sent::default();
        }
        let mut command = needed.max(least);

        // The dead band is not made up for in the last millimetres, or the vehicle would overshoot.
        let limit = demand.local_limit.max(speed);
        let dead_band = self.dead_band.least_command();
        let is_slowing = demand.setpoint.acceleration * wanted < 0.0;
        let is_near_stop = demand.tracking.is_none_or(|it| it.to_stop < LAST_MOMENT * dead_band);
        if !(is_slowing && is_near_stop) {
            // A vehicle that is let go must not find a command beyond the limit of its place, nor one
            // that carries it past its stop.
            let stoppable = demand.stoppable_speed.max(PUSH).max(self.dead_band.confirmed());
            let most = self.hardest_push(response, gear, limit.min(stoppable), measured, dt);
            command = command.max(dead_band.min(most));
        }
        command = command.min(demand.top_speed.max(speed));
        let mut expected = if command > needed { response.speed_for(command, gear) } else { speed };

        // A vehicle that runs ahead of its commands is held to the limit at once, before the cause is
        // learnt. One that is being braked only trails its commands, and is left alone.
        let over_limit = speed + self.excess_speed - limit - OVERSPEED;
        if over_limit > 0.0 && !is_slowing {
            let cut = over_limit.min(command - least).max(0.0);
            command -= cut;
            // Expecting less by as much keeps the cut from feeding back on itself.
            expected -= cut;
        }
        Sent { command: command * gear.sign(), speed: expected * gear.sign(), steering: 0.0 }
    }

    /// The highest command with which the vehicle is pushed over its dead band, where `safe_speed` is
    /// the most that it should reach.
    fn hardest_push(
        &self,
        response: &SpeedResponse,
        gear: Gear,
        safe_speed: f64,
        measured: f64,
        dt: f64,
    ) -> f64 {
        if self.is_moving {
            return response.command_for(safe_speed, gear) + self.rollback.speed();
        }
        let mut command = response.command_for(safe_speed.max(PUSH), gear);
        let is_climbing = measured > CREEPING;
        if is_climbing {
            command = command.max(self.last_command.abs() + RAMP * dt);
        }

        // A slope that was learnt wrongly must not leave the vehicle without a command.
        command.max(PUSH) + self.rollback.speed()
    }
}

/// The yaw rate to send to a differential vehicle. Its wheels obey that even while a slope or a kerb holds
/// its speed back, so it follows the speed that the vehicle has, and not the push that it gets.
fn differential_yaw_rate(
    dynamics: &Dynamics,
    estimator: &Estimator,
    wanted: f64,
    sent: Sent,
    curvature: f64,
) -> f64 {
    let expected = sent.speed.abs();
    let measured = estimator.measured_speed() * wanted.signum();
    let speed = measured.max(wanted.abs()).min(expected).copysign(wanted);
    let highest = dynamics.yaw_limits.as_ref().map_or(f64::INFINITY, |limits| limits.rate);
    (speed * curvature / estimator.speed_response().gain()).clamp(-highest, highest)
}
