//! Turning on the spot: the wheels swing across, the vehicle turns onto the stroke's last heading, and the
//! wheels swing back. All that time this law gives the commands, in place of those for driving.
//!
//! The yaw rate follows the same S-curve as the speed does, in [`Dynamics::during`] a turn.

use super::calibration::Calibration;
use super::command::DriveCommand;
use super::creep::Creep;
use super::estimator::Reading;
use super::longitudinal::SpeedControl;
use super::reference::Reference;
use super::setpoint::Setpoint;
use super::tracker::TurnPlace;
use super::yaw_response::YawResponse;
use crate::geometry::{Gear, Movement, wrap_angle};
use crate::vehicle::Dynamics;

/// Radians from its last heading within which a turn is not begun, or begun again. A noisy heading
/// widens that to so many standard deviations.
const TOLERANCE: f64 = 0.008;
const TOLERANCE_DEVIATIONS: f64 = 3.0;
/// Radians of overshoot that are left where undoing them would swing a wheel by half a turn.
const KEPT_OVERSHOOT: f64 = 0.05;
/// A vehicle that sticks for so many seconds, within so many radians of its end, ends its try. That is the widest tolerance.
const STUCK_TIME: f64 = 1.0;
const DEAD_END: f64 = 16.0 * TOLERANCE;
/// Radians before its end that are not worth turning.
const NEGLIGIBLE: f64 = 1e-3;
/// The last of a turn takes at least this many seconds, on top of the doubt about the delay.
const APPROACH_TIME: f64 = 0.1;
/// Radians a second: the slowest that a vehicle turns at.
const SLOWEST: f64 = 0.04;
/// The fastest, until it has been seen to turn the right way.
const PROBING_RATE: f64 = 0.2;
/// A vehicle that does not move is told this many radians a second more each second, up to the second number.
const PUSH_RAMP: f64 = 0.15;
const HARDEST_PUSH: f64 = 0.35;
/// Seconds of acceleration by which the setpoint may run ahead of the vehicle, beyond the delay.
const WIND_UP: f64 = 0.4;
/// Seconds over which the measured yaw rate is taken.
const RATE_TIME: f64 = 0.2;
/// A vehicle follows its commands if it turns by this share of them.
const FOLLOWING_SHARE: f64 = 0.2;
/// Seconds beyond its delay after which a vehicle that does not follow is held.
const HELD_TIME: f64 = 2.5;
/// Radians of turning the wrong way that show a reversed yaw rate, plus so many standard deviations.
const WRONG_TURN: f64 = 0.03;
const WRONG_TURN_DEVIATIONS: f64 = 8.0;
/// Wheelbases by which the position of a vehicle on the spot changes only if its pose jumps.
const JUMP: f64 = 0.08;
/// A vehicle whose fixed axle has this share of its wheel's speed has that wheel 20 degrees short.
const ROLLING_SHARE: f64 = 0.35;

/// What the vehicle is to do in one step.
#[derive(Clone, Copy)]
pub(super) enum Order<'a> {
    Turn {
        reference: &'a Reference,
        at: TurnPlace,
        may_begin: bool,
        rate_limit: f64,
        stop: Option<f64>,
    },
    /// To drive on in a gear, with the wheels at an angle.
    Drive {
        gear: Gear,
        steering: f64,
    },
    Brake {
        is_hard: bool,
    },
}

/// What is known of the vehicle in one step.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub dynamics: &'a Dynamics,
    pub calibration: Calibration,
    pub reading: Reading,
    pub heading_noise: f64,
    pub rest_speed: f64,
    /// Seconds by which the speed trails its command.
    pub speed_delay: f64,
    pub steers_at_rest: bool,
    /// The metres a second at which a twist turns the wheels.
    pub creep_speed: f64,
    pub now: f64,
    pub dt: f64,
}

#[derive(Debug)]
pub(super) struct TurnControl {
    /// Its speed is the yaw rate that the vehicle is to have, and its steering the angle that is sent.
    setpoint: Setpoint,
    response: YawResponse,
    /// The wheels, from the beginning of a turn until they are back. `None` for a differential vehicle.
    wheels: Option<Creep>,
    /// Seconds for which the last commands may still turn the vehicle.
    settling: f64,
    /// How often the present turn has been begun.
    tries: i32,
    /// The yaw rate that overcomes the drive's dead band.
    least_rate: f64,
    /// The reading from which the yaw rate is being measured, and the last result.
    measuring: Option<Reading>,
    measured_rate: f64,
    /// Seconds for which the vehicle has not followed its commands.
    held_time: f64,
    /// Radians that it has lately turned against them.
    wrong_turn: f64,
    /// Radians that it has been told to turn since it was last at rest.
    told_turn: f64,
    /// Whether it has ever been seen to turn as it was told.
    has_followed: bool,
    /// The yaw rate that went out in the last step.
    sent_rate: f64,
}

impl TurnControl {
    pub fn new(delay: f64) -> Self {
        Self {
            setpoint: Setpoint::default(),
            response: YawResponse::new(delay),
            wheels: None,
            settling: 0.0,
            tries: 0,
            least_rate: SLOWEST,
            measuring: None,
            measured_rate: 0.0,
            held_time: 0.0,
            wrong_turn: 0.0,
            told_turn: 0.0,
            has_followed: false,
            sent_rate: 0.0,
        }
    }

    /// The turn that the vehicle is told to make.
    pub fn turning(&self) -> Option<Movement> {
        (self.setpoint.speed != 0.0).then(|| Movement::turn(self.setpoint.speed))
    }

    /// Whether the vehicle may be turning, so that the model of driving does not hold.
    pub fn is_moving(&self) -> bool {
        self.setpoint.speed != 0.0 || self.settling > 0.0
    }

    /// Whether the vehicle cannot drive yet.
    pub fn is_busy(&self) -> bool {
        self.is_moving() || self.wheels.is_some()
    }

    pub fn is_held(&self) -> bool {
        self.held_time > HELD_TIME
    }

    pub fn is_reversed(&self, heading_noise: f64) -> bool {
        self.wrong_turn > WRONG_TURN + WRONG_TURN_DEVIATIONS * heading_noise
    }

    /// Whether it has turned the wrong way by more than noise.
    pub fn seems_reversed(&self, heading_noise: f64) -> bool {
        self.wrong_turn > 0.75 * WRONG_TURN_DEVIATIONS * heading_noise
    }

    pub fn clear_fault(&mut self) {
        self.wrong_turn = 0.0;
    }

    /// Seconds by which the yaw rate may trail a command.
    pub fn longest_delay(&self) -> f64 {
        self.response.delay + 0.5 * self.response.doubt
    }

    /// For when the clock has jumped by `seconds`.
    pub fn shift_time(&mut self, seconds: f64) {
        self.response.shift_time(seconds);
        self.measuring = None;
    }

    /// For when no command has gone out since `time`. A driver may have centred the wheels.
    pub fn note_silence(&mut self, time: f64) {
        self.setpoint = Setpoint { steering: self.setpoint.steering, ..Setpoint::default() };
        self.response.record(time, 0.0);
        self.response.skip();
        self.settling = 0.0;
        self.sent_rate = 0.0;
        self.tries = 0;
        self.measuring = None;
        self.wheels.iter_mut().for_each(Creep::stand_for_long);
    }

    /// Whether the vehicle rests on the turn's last heading. The next turn is then a new one.
    pub fn has_finished(
        &mut self,
        situation: &Situation,
        reference: &Reference,
        at: TurnPlace,
    ) -> bool {
        if self.is_moving() {
            return false;
        }
        let left = self.radians_left(situation, reference, at);
        // A vehicle that cannot make a smaller correction must not go to and fro for ever.
        let tolerance = TOLERANCE.max(TOLERANCE_DEVIATIONS * situation.heading_noise)
            * 2f64.powi((self.tries - 1).clamp(0, 4));
        let has_wheels = situation.dynamics.vehicle.steering.has_steered_wheels();
        let overshoot = if has_wheels { tolerance.max(KEPT_OVERSHOOT) } else { tolerance };
        let has_finished = (-overshoot..=tolerance).contains(&left);
        if has_finished {
            self.tries = 0;
        }
        has_finished
    }

    /// Takes over the wheels, which were at `steering` while the vehicle drove.
    pub fn take_wheels(&mut self, dynamics: &Dynamics, wheels: Creep, steering: f64) {
        if self.wheels.is_none() && dynamics.vehicle.steering.has_steered_wheels() {
            self.wheels = Some(wheels);
            self.setpoint.steering = steering;
        }
    }

    /// Gives the wheels back, once they are surely at the angle that the next drive needs.
    pub fn release_wheels(&mut self, situation: &Situation, steering: f64) -> bool {
        let dynamics = situation.dynamics.during(Movement::TurnLeft);
        let are_there =
            |wheels: &mut Creep| wheels.time_to(dynamics, situation.calibration, steering) <= 0.0;
        !self.is_moving() && self.wheels.take_if(are_there).is_some()
    }

    /// The command for the next `dt` seconds.
    pub fn step(&mut self, situation: &Situation, order: Order) -> DriveCommand {
        let Situation { now, dt, .. } = *situation;
        let dynamics = situation.dynamics.during(Movement::TurnLeft);
        self.observe(situation);
        let was_turning = self.setpoint.speed != 0.0;
        let mut wanted_sense = 0.0;
        match order {
            Order::Turn { reference, at, may_begin, rate_limit, stop } => {
                let left = self.radians_left(situation, reference, at);
                // Undoing an overshoot sweeps only what the vehicle has just swept.
                let sense = at.movement.sense()
                    * if was_turning {
                        self.setpoint.speed.signum() * at.movement.sense()
                    } else {
                        left.signum()
                    };
                wanted_sense = sense;
                let is_onward = sense == at.movement.sense();
                let station = reference.path.stations[at.place.stop] - left;
                let to_stop = if is_onward {
                    stop.map_or(left, |stop| left.min(stop - station))
                } else {
                    -left
                };
                // The rate that still stops in time may lie within the drive's dead band.
                let is_stuck_short = self.held_time > STUCK_TIME && to_stop < DEAD_END;
                let to_stop = if is_stuck_short { 0.0 } else { to_stop };
                let may_turn = was_turning
                    || (may_begin
                        && self.settling <= 0.0
                        && self.are_wheels_across(situation, sense));
                if may_turn {
                    let limit = rate_limit.min(self.rate_for_now(situation, to_stop));
                    let steps = if is_onward { at.place.step..at.place.stop } else { 0..0 };
                    let least_rate = self.least_rate;
                    let ahead = steps.map(|step| {
                        (
                            reference.yaw_rates[step].max(least_rate),
                            reference.path.stations[step] - station,
                        )
                    });
                    self.accelerate(dynamics, sense, limit, to_stop, ahead, dt);
                    self.tries += i32::from(!was_turning && self.setpoint.speed != 0.0);
                }
            }
            Order::Brake { is_hard: true } => self.setpoint.brake_hard(dynamics, dt),
            Order::Brake { is_hard: false } | Order::Drive { .. } => {
                self.setpoint.brake(dynamics, dt)
            }
        }
        if self.setpoint.speed != 0.0 || was_turning {
            self.settling = 2.0 * self.response.delay + 0.5 * self.response.doubt + dt;
            if !self.has_followed {
                // Even a turn that is stopped at once must show which way it went.
                self.settling += 2.0 * RATE_TIME;
            }
        } else {
            self.settling -= dt;
        }

        let mut rate = (self.setpoint.speed / self.response.gain)
            .clamp(-dynamics.highest_speed(), dynamics.highest_speed());
        if matches!(order, Order::Brake { is_hard: true }) {
            // Nothing that was learnt may make the hardest stop any softer.
            let most = (self.sent_rate.abs() - dynamics.limits.emergency_braking * dt).max(0.0);
            rate = rate.clamp(-most, most);
        }
        self.sent_rate = rate;
        self.told_turn += rate * dt;
        self.response.record(now, rate);
        self.command(situation, order, wanted_sense, rate)
    }

    /// To the turn's last heading, from where the commands so far will leave the vehicle.
    fn radians_left(&self, situation: &Situation, reference: &Reference, at: TurnPlace) -> f64 {
        let Reading { time, pose, .. } = situation.reading;
        let turned = wrap_angle(pose.yaw - at.yaw) + self.response.turn_after(time, situation.now);
        reference.path.stations[at.place.stop] - at.place.station - turned * at.movement.sense()
    }

    fn are_wheels_across(&self, situation: &Situation, sense: f64) -> bool {
        let dynamics = situation.dynamics.during(Movement::TurnLeft);
        let across = dynamics.vehicle.steering.angle_on_the_spot(sense);
        self.wheels
            .is_none_or(|wheels| wheels.time_to(dynamics, situation.calibration, across) <= 0.0)
    }

    /// The highest yaw rate for a vehicle that may be held, may obey later than is thought, or may not have
    /// its wheels across after all.
    fn rate_for_now(&self, situation: &Situation, to_stop: f64) -> f64 {
        let dynamics = situation.dynamics.during(Movement::TurnLeft);
        let wheel_speed =
            self.setpoint.speed.abs() * dynamics.vehicle.steering.angle_per_curvature();
        let rolls =
            situation.reading.speed.abs() > (ROLLING_SHARE * wheel_speed).max(situation.rest_speed);
        if rolls && self.wheels.is_some() {
            return self.least_rate;
        }
        let lead = dynamics.limits.acceleration * (self.response.delay + RATE_TIME + WIND_UP);
        let by_approach =
            to_stop / (APPROACH_TIME + self.response.doubt + 0.5 * self.response.delay);
        let by_trust =
            if self.has_followed { self.measured_rate.abs() + lead } else { PROBING_RATE };
        by_trust.min(by_approach).max(self.least_rate)
    }

    /// `ahead` has the limit of each step that is left, and the radians to its beginning.
    fn accelerate(
        &mut self,
        dynamics: &Dynamics,
        sense: f64,
        limit: f64,
        to_stop: f64,
        ahead: impl Iterator<Item = (f64, f64)>,
        dt: f64,
    ) {
        let gear = Gear::of(sense);
        let mut control = SpeedControl::new(dynamics, &self.setpoint, gear, dt);
        let mut lowest = limit.min(dynamics.highest_speed());
        control.keep(lowest, 0.0);
        for (limit, radians) in ahead {
            // The ramp at the turn's end is the controller's own.
            if limit < lowest && limit * limit < dynamics.limits.braking * (to_stop - radians) {
                control.keep(limit, radians.max(0.0));
                lowest = limit;
            }
        }
        let to_stop = if to_stop < NEGLIGIBLE { 0.0 } else { to_stop };
        self.setpoint.accelerate(control.stop_within(to_stop), gear, dt);
    }

    /// Learns from the last reading, and notices a vehicle that is held or turns the wrong way.
    fn observe(&mut self, situation: &Situation) {
        let reading = situation.reading;
        if !self.is_moving() {
            self.measuring = Some(reading);
            self.measured_rate = 0.0;
            self.told_turn = 0.0;
            self.held_time = 0.0;
            return self.response.skip();
        }
        let first = *self.measuring.get_or_insert(reading);
        let seconds = reading.time - first.time;
        if seconds >= RATE_TIME {
            self.measuring = Some(reading);
            let measured = wrap_angle(reading.pose.yaw - first.pose.yaw);
            let expected = self.response.expected_turn(first.time, reading.time);
            self.measured_rate = measured / seconds;
            let has_jumped = reading.pose.distance(first.pose)
                > JUMP * situation.dynamics.vehicle.wheelbase() + reading.speed.abs() * seconds;

            if has_jumped {
                self.response.skip();
            } else if self.told_turn != 0.0 {
                // A late vehicle makes most of a short turn after its commands have ended.
                let as_told = measured * self.told_turn.signum();
                // No single jump of the heading is proof.
                let most = (2.0 * self.told_turn.abs())
                    .min(WRONG_TURN + 0.5 * WRONG_TURN_DEVIATIONS * situation.heading_noise);
                self.wrong_turn = (self.wrong_turn - as_told.max(-most)).max(0.0);
                self.has_followed |= as_told > TOLERANCE_DEVIATIONS * situation.heading_noise;
                let follows = expected == 0.0 || as_told > FOLLOWING_SHARE * expected.abs();
                self.held_time = if follows { 0.0 } else { self.held_time + seconds };
                if self.held_time > situation.speed_delay + 2.0 * RATE_TIME
                    && self.setpoint.speed.abs() <= 1.01 * self.least_rate
                {
                    self.least_rate = (self.least_rate + PUSH_RAMP * seconds).min(HARDEST_PUSH);
                }
            }
        }
        // A vehicle that is held teaches nothing, but one that is late must be learnt.
        if self.held_time > self.response.delay + self.response.doubt + RATE_TIME {
            self.response.skip();
        } else {
            self.response.learn(reading, situation.speed_delay, situation.heading_noise);
        }
    }

    /// The command for a yaw rate, or else the one that swings the wheels as the order needs.
    fn command(
        &mut self,
        situation: &Situation,
        order: Order,
        wanted_sense: f64,
        rate: f64,
    ) -> DriveCommand {
        let Situation { calibration, dt, .. } = *situation;
        let dynamics = situation.dynamics.during(Movement::TurnLeft);
        let steering = dynamics.vehicle.steering;
        let mut command = DriveCommand { angular_velocity: rate, ..DriveCommand::default() };
        let Some(wheels) = &mut self.wheels else { return command };
        let lever = steering.angle_per_curvature();
        // A twist steers only while it moves.
        let creep = situation.creep_speed;
        let angle = match order {
            _ if rate != 0.0 => Some(steering.angle_on_the_spot(rate)),
            Order::Turn { .. } => {
                // The wheels stay across while the vehicle settles, in case it must go on.
                let sense = if self.settling > 0.0 {
                    self.setpoint.steering * steering.lever()
                } else {
                    wanted_sense
                };
                command.angular_velocity = (creep / lever).copysign(sense);
                Some(steering.angle_on_the_spot(sense))
            }
            Order::Drive { gear, steering: angle } if self.settling <= 0.0 => {
                command.linear_velocity = creep * angle.cos() * gear.sign();
                command.angular_velocity = command.linear_velocity * steering.curvature(angle);
                Some(angle)
            }
            Order::Drive { .. } | Order::Brake { .. } => None,
        };
        match angle {
            Some(angle) => {
                let most = dynamics.limits.steering_rate * dt;
                self.setpoint.steering += (angle - self.setpoint.steering).clamp(-most, most);
                wheels.steer(dynamics, calibration, angle, dt);
            }
            None if situation.steers_at_rest => {
                wheels.steer(dynamics, calibration, self.setpoint.steering, dt)
            }
            None => wheels.stand(dynamics, calibration, dt),
        }
        command.steering_angle = self.setpoint.steering;
        command.speed = rate.abs() * lever;
        command.acceleration = self.setpoint.acceleration * rate.signum() * lever;
        command
    }
}
