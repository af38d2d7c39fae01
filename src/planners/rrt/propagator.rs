//! The forward simulation of the vehicle under its controller (Algorithm 1, line 7).

use std::f64::consts::TAU;

use super::drivability::DrivabilityMap;
use super::margins::Purpose;
use super::model::Model;
use super::state::PropagatedState;
use crate::control::Pursuit;
use crate::geometry::{Gear, Point, Segment};
use crate::vehicle::{Command, VehicleState};

const MAX_STATES: usize = 4000;
/// Wheels within this many radians of their command are turned.
const WHEELS_READY: f64 = 0.02;

/// What the controller is told, besides the reference path.
#[derive(Debug, Clone, Copy)]
pub(super) struct ControllerInput {
    pub gear: Gear,
    /// The speed to hold, as a magnitude. 0 brakes at once.
    pub speed: f64,
    /// From rest: the least seconds to stand first. With any, the wheels are turned before it leaves.
    pub wait: Option<f64>,
    /// Where the way is blocked, brake before it. Otherwise what was driven stays, without a stop.
    pub stops_short: bool,
}

/// One simulation at a time, in buffers that are used again.
#[derive(Default)]
pub(super) struct Propagator {
    /// The reference path. It begins at the vehicle.
    pub reference: Vec<Point>,
    /// The feasible part of the drive.
    pub states: Vec<PropagatedState>,
    /// For each state, the corner of the line that was passed last.
    corners: Vec<usize>,
    stations: Vec<f64>,
    /// States simulated since the beginning: the measure of effort.
    pub effort: u64,
}

impl Propagator {
    /// Drives along the line, and says whether it came to rest at its end.
    pub fn propagate(
        &mut self,
        drivability: &DrivabilityMap,
        from: &PropagatedState,
        input: ControllerInput,
    ) -> bool {
        self.states.clear();
        self.corners.clear();
        self.stations.clear();
        let (mut station, mut before) = (0.0, from.position());
        for &corner in &self.reference {
            station += (corner - std::mem::replace(&mut before, corner)).norm();
            self.stations.push(station);
        }
        self.states.push(*from);
        self.corners.push(0);
        let stood = match input.wait {
            Some(wait) if from.is_at_rest() => self.stand(drivability, input, wait),
            _ => true,
        };
        let stopped = stood && self.drive(drivability, input);
        let is_safe = |last: &PropagatedState| drivability.is_safe_stop(last, Purpose::Expand);
        if input.stops_short && !(stopped && self.states.last().is_some_and(is_safe)) {
            self.stop_short(drivability, input);
        }
        // A twitch from rest would be a gear of its own in the path, too short to follow.
        let length: f64 = self.states[1..].iter().map(PropagatedState::length).sum();
        if from.is_at_rest() && length < 0.02 * drivability.model.radius {
            self.states.truncate(1);
            return false;
        }
        stopped
    }

    fn stand(&mut self, drivability: &DrivabilityMap, input: ControllerInput, wait: f64) -> bool {
        let (dynamics, mut at) = (&drivability.model.dynamics, self.states[0]);
        let (leaves, dt) = (at.time + wait, 0.2);
        let mut pursuit = Pursuit::new(input.gear, input.speed);
        let steering = pursuit.command(dynamics, &at.vehicle, &self.reference, dt).steering;
        while at.time < leaves || (at.vehicle.steering - steering).abs() > WHEELS_READY {
            let vehicle = dynamics.step(&at.vehicle, Command { steering, acceleration: 0.0 }, dt);
            let next = drivability.propagated(&at, Segment::default(), vehicle, dt);
            if self.states.len() >= MAX_STATES
                || !drivability.is_feasible(&at, &next, Purpose::Expand)
            {
                return false;
            }
            self.states.push(next);
            self.corners.push(0);
            at = next;
        }
        true
    }

    /// Goes on from the last state until the vehicle is at rest (true) or blocked (false).
    fn drive(&mut self, drivability: &DrivabilityMap, input: ControllerInput) -> bool {
        let (model, dynamics) = (drivability.model, &drivability.model.dynamics);
        let last = self.states.len() - 1;
        let mut at = self.states[last];
        let mut pursuit =
            Pursuit { corner: self.corners[last], ..Pursuit::new(input.gear, input.speed) };
        let fastest = input.speed.max(at.vehicle.speed.abs());
        let dt = model.time_step(fastest);
        // The controller's work grows with the line, so it sees only the part that can matter.
        let sight = Pursuit::look_ahead(dynamics, fastest)
            + dynamics.braking_distance(fastest)
            + 2.0 * fastest * dt;
        let (end, mut seen) = (self.reference.len() - 1, 0);
        // One that circles its target is given up.
        let mut range = 1.5 * self.stations[end] + TAU * model.radius + sight;
        while range > 0.0 && self.states.len() < MAX_STATES {
            while seen < end
                && self.stations[seen] < self.stations[(pursuit.corner + 1).min(end)] + sight
            {
                seen += 1;
            }
            let command = pursuit.command(dynamics, &at.vehicle, &self.reference[..=seen], dt);
            let vehicle = dynamics.step(
                &at.vehicle,
                limit_lateral_acceleration(model, &at.vehicle, command, dt),
                dt,
            );
            let curvature =
                dynamics.vehicle.curvature(0.5 * (at.vehicle.steering + vehicle.steering));
            let segment = Segment::new(curvature, 0.5 * (at.vehicle.speed + vehicle.speed) * dt);
            let next = drivability.propagated(&at, segment, vehicle, dt);
            self.effort += 1;
            if segment.length == 0.0 || !drivability.is_feasible(&at, &next, Purpose::Expand) {
                return false;
            }
            self.states.push(next);
            self.corners.push(pursuit.corner);
            if next.is_at_rest() {
                return true;
            }
            (at, range) = (next, range - next.length());
        }
        false
    }

    /// Brakes from ever earlier states, until one such stop is safe.
    fn stop_short(&mut self, drivability: &DrivabilityMap, input: ControllerInput) {
        let dynamics = &drivability.model.dynamics;
        let (mut fork, mut room) = (self.states.len() - 1, 0.0);
        let mut spare = 0.0;
        for _ in 0..5 {
            while room < spare + dynamics.braking_distance(self.states[fork].vehicle.speed)
                && fork > 0
            {
                room += self.states[fork].length();
                fork -= 1;
            }
            if self.states[fork].is_at_rest() && spare > 0.0 {
                return;
            }
            self.states.truncate(fork + 1);
            self.corners.truncate(fork + 1);
            let stopped = self.drive(drivability, ControllerInput { speed: 0.0, ..input });
            let is_safe = |last: &PropagatedState| drivability.is_safe_stop(last, Purpose::Expand);
            if fork == 0 || stopped && self.states.last().is_some_and(is_safe) {
                return;
            }
            spare = 2.0 * spare + 0.5 * drivability.map.shape.scale;
        }
    }
}

/// The command, less what would take the sideways acceleration over its limit: the vehicle slows
/// before it turns, and straightens before it speeds up.
#[inline]
fn limit_lateral_acceleration(
    model: &Model,
    vehicle: &VehicleState,
    mut command: Command,
    dt: f64,
) -> Command {
    let (dynamics, speed) = (&model.dynamics, vehicle.speed.abs());
    let (grip, most) = (dynamics.limits.lateral_acceleration, dynamics.limits.acceleration);
    let gains = command.acceleration * vehicle.speed >= 0.0;
    let mut next = if gains { speed + command.acceleration.abs().min(most) * dt } else { speed };
    if next * next <= grip * model.radius {
        return command;
    }
    if next > speed {
        let allowed = (grip / dynamics.vehicle.curvature(vehicle.steering).abs()).sqrt();
        next = next.min(allowed.max(speed));
        command.acceleration = ((next - speed) / dt).copysign(command.acceleration);
    }
    let lock = dynamics.vehicle.steering_angle(grip / (next * next));
    Command { steering: command.steering.clamp(-lock, lock), ..command }
}
