//! The forward simulation of the vehicle under its controller (Algorithm 1, line 7).

use std::f64::consts::TAU;

use super::{DrivabilityMap, PropagatedState, Purpose, TUNING};
use crate::control::{Feedback, Reference, Setpoint, Tracker};
use crate::geometry::{Gear, Pose, Segment};
use crate::vehicle::Command;

/// These bound the work on one edge.
const MAX_STATES: usize = 4000;
const MAX_STOPS: usize = 5;

/// The input to the controller.
#[derive(Debug, Clone)]
pub(super) struct ControllerInput {
    /// The reference path.
    pub poses: Vec<Pose>,
    pub gear: Gear,
    /// The speed to hold, as a magnitude. 0 brakes at once.
    pub speed: f64,
    /// From rest: the seconds to stand first.
    pub wait: f64,
    /// Where the way is blocked, brake before it. Otherwise what was driven stays, without a stop.
    pub stops_short: bool,
}

/// How a simulation ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    /// The vehicle came to rest.
    Stopped,
    /// It could not go on, or got nowhere.
    Blocked,
    /// The rest would have been of no use to the tree.
    Abandoned,
}

/// One simulation at a time, in buffers that are used again.
#[derive(Default)]
pub(super) struct Propagator {
    /// The feasible part of the drive.
    pub states: Vec<PropagatedState>,
    /// The controller at each of them.
    controllers: Vec<(Tracker, Setpoint)>,
    /// States simulated since the beginning: the measure of effort.
    pub effort: u64,
}

impl Propagator {
    /// Drives along the reference path, for as long as each state that would be a node `is_of_use`.
    pub fn propagate(
        &mut self,
        drivability: &DrivabilityMap,
        from: &PropagatedState,
        input: &ControllerInput,
        is_of_use: impl FnMut(&PropagatedState) -> bool,
    ) -> End {
        let ControllerInput { poses, gear, speed, wait, .. } = input;
        let dynamics = &drivability.model.dynamics;
        let reference = Reference::at_speed(dynamics, poses, *gear, *speed, from.time + wait);
        let PropagatedState { vehicle, acceleration, .. } = *from;
        let setpoint = Setpoint { speed: vehicle.speed, acceleration, steering: vehicle.steering };
        self.states.splice(.., [*from]);
        self.controllers.splice(.., [(Tracker::default(), setpoint)]);
        let end = self.drive(drivability, &reference, false, is_of_use);
        let is_unsafe = end == End::Blocked || end == End::Stopped && !self.is_safe(drivability);
        if input.stops_short && is_unsafe {
            self.stop_short(drivability, &reference);
        }
        // A twitch from rest would be a gear of its own in the path, too short to follow.
        let length: f64 = self.states[1..].iter().map(PropagatedState::length).sum();
        if from.is_at_rest() && length < TUNING.shortest_stroke * drivability.model.length_scale {
            self.states.truncate(1);
            return End::Blocked;
        }
        end
    }

    fn is_safe(&self, drivability: &DrivabilityMap) -> bool {
        self.states.last().is_some_and(|last| drivability.is_safe_stop(last, Purpose::Expand))
    }

    /// Goes on from the last state.
    fn drive(
        &mut self,
        drivability: &DrivabilityMap,
        reference: &Reference,
        brakes: bool,
        mut is_of_use: impl FnMut(&PropagatedState) -> bool,
    ) -> End {
        let dynamics = &drivability.model.dynamics;
        let dt = TUNING.time_step;
        let last = self.states.len() - 1;
        let mut at = self.states[last];
        let (mut tracker, mut command) = self.controllers[last];
        // One that circles its target is given up.
        let mut range = reference.path.length()
            + TAU * drivability.model.min_turning_radius
            + dynamics.braking_distance(at.vehicle.speed);
        let mut room = 0.0;
        while range > 0.0 && self.states.len() < MAX_STATES {
            let before = command;
            let goes_on = tracker.step(
                dynamics,
                reference,
                &Feedback::exact(at.vehicle),
                &mut command,
                at.time,
                dt,
            );
            if brakes || command.speed.abs() < before.speed.abs() {
                let mut braked = before;
                braked.brake(dynamics, dt);
                // Emergency braking is not planned with: the vehicle overshoots the reference instead.
                if brakes || command.speed.abs() < braked.speed.abs() {
                    command = Setpoint { steering: command.steering, ..braked };
                }
            }
            let Setpoint { acceleration, steering, .. } = command;
            let vehicle = dynamics.step(&at.vehicle, Command { steering, acceleration }, dt);
            let curvature =
                dynamics.vehicle.curvature(0.5 * (at.vehicle.steering + vehicle.steering));
            let segment = Segment::new(curvature, 0.5 * (at.vehicle.speed + vehicle.speed) * dt);
            let next = drivability.propagated(&at, segment, vehicle, dt);
            self.effort += 1;
            if goes_on.is_none()
                || brakes && at.is_at_rest()
                || !drivability.is_next_feasible(&at, &next, &mut room)
            {
                return End::Blocked;
            }
            self.states.push(next);
            self.controllers.push((tracker, command));
            if next.is_at_rest() && !at.is_at_rest() {
                return End::Stopped;
            }
            let is_node = (self.states.len() - 1).is_multiple_of(TUNING.node_steps);
            if is_node && !is_of_use(&next) {
                return End::Abandoned;
            }
            (at, range) = (next, range - next.length());
        }
        End::Blocked
    }

    /// Brakes from ever earlier states, until one such stop is safe.
    fn stop_short(&mut self, drivability: &DrivabilityMap, reference: &Reference) {
        let mut fork = self.states.len() - 1;
        let mut room = 0.0;
        let stopping = |state: &PropagatedState| {
            drivability.model.dynamics.stopping_distance(state.vehicle.speed)
        };
        let mut spare = 0.0;
        for _ in 0..MAX_STOPS {
            while fork > 0 && room < spare + stopping(&self.states[fork]) {
                room += self.states[fork].length();
                fork -= 1;
            }
            if self.states[fork].is_at_rest() {
                return;
            }
            self.states.truncate(fork + 1);
            self.controllers.truncate(fork + 1);
            let end = self.drive(drivability, reference, true, |_| true);
            if end == End::Stopped && self.is_safe(drivability) || fork == 0 {
                return;
            }
            spare = 2.0 * spare + 0.5 * drivability.map.shape.scale;
        }
    }
}
