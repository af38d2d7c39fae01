//! The forward simulation of the vehicle under its controller (Algorithm 1, line 7).

use std::f64::consts::TAU;

use super::margins::Purpose;
use super::model::Model;
use super::stride::Stride;
use super::terrain::Terrain;
use crate::control::Pursuit;
use crate::geometry::{Gear, Point, Segment};
use crate::vehicle::{Command, VehicleState};

const MOST_STRIDES: usize = 4000;
/// Wheels within this many radians of their command are turned.
const WHEELS_READY: f64 = 0.02;

/// What the controller is told, besides the line to follow.
#[derive(Debug, Clone, Copy)]
pub(super) struct Input {
    pub gear: Gear,
    /// The speed to hold, as a magnitude. 0 brakes at once.
    pub cruise: f64,
    /// From rest: the least seconds to stand first. With any, the wheels are turned before it leaves.
    pub wait: Option<f64>,
    /// Where the way is blocked, brake before it. Otherwise what was driven stays, without a stop.
    pub stops_short: bool,
}

/// One simulation at a time, in buffers that are used again.
#[derive(Default)]
pub(super) struct Rollout {
    /// The controller's reference. It begins at the vehicle.
    pub line: Vec<Point>,
    /// The feasible part of the drive.
    pub strides: Vec<Stride>,
    /// For each stride, the corner of the line that was passed last.
    corners: Vec<usize>,
    stations: Vec<f64>,
    /// Strides simulated since the beginning: the measure of effort.
    pub effort: u64,
}

impl Rollout {
    /// Drives along the line, and says whether it came to rest at its end.
    pub fn run(&mut self, terrain: &Terrain, from: &Stride, input: Input) -> bool {
        self.strides.clear();
        self.corners.clear();
        self.stations.clear();
        let (mut station, mut before) = (0.0, from.position());
        for &corner in &self.line {
            station += (corner - std::mem::replace(&mut before, corner)).norm();
            self.stations.push(station);
        }
        self.strides.push(*from);
        self.corners.push(0);
        let stood = match input.wait {
            Some(wait) if from.is_at_rest() => self.stand(terrain, input, wait),
            _ => true,
        };
        let stopped = stood && self.drive(terrain, input);
        let is_safe = |last: &Stride| terrain.is_safe_stop(last, Purpose::Grow);
        if input.stops_short && !(stopped && self.strides.last().is_some_and(is_safe)) {
            self.stop_short(terrain, input);
        }
        // A twitch from rest would be a gear of its own in the path, too short to follow.
        let length: f64 = self.strides[1..].iter().map(Stride::length).sum();
        if from.is_at_rest() && length < 0.02 * terrain.model.radius {
            self.strides.truncate(1);
            return false;
        }
        stopped
    }

    fn stand(&mut self, terrain: &Terrain, input: Input, wait: f64) -> bool {
        let (dynamics, mut at) = (&terrain.model.dynamics, self.strides[0]);
        let (leaves, dt) = (at.time + wait, 0.2);
        let mut pursuit = Pursuit::new(input.gear, input.cruise);
        let steering = pursuit.command(dynamics, &at.state, &self.line, dt).steering;
        while at.time < leaves || (at.state.steering - steering).abs() > WHEELS_READY {
            let state = dynamics.step(&at.state, Command { steering, acceleration: 0.0 }, dt);
            let next = terrain.stride(&at, Segment::default(), state, dt);
            if self.strides.len() >= MOST_STRIDES || !terrain.allows(&at, &next, Purpose::Grow) {
                return false;
            }
            self.strides.push(next);
            self.corners.push(0);
            at = next;
        }
        true
    }

    /// Goes on from the last stride until the vehicle is at rest (true) or blocked (false).
    fn drive(&mut self, terrain: &Terrain, input: Input) -> bool {
        let (model, dynamics) = (terrain.model, &terrain.model.dynamics);
        let last = self.strides.len() - 1;
        let mut at = self.strides[last];
        let mut pursuit =
            Pursuit { corner: self.corners[last], ..Pursuit::new(input.gear, input.cruise) };
        let fastest = input.cruise.max(at.state.speed.abs());
        let dt = model.time_step(fastest);
        // The controller's work grows with the line, so it sees only the part that can matter.
        let sight = Pursuit::look_ahead(dynamics, fastest)
            + dynamics.braking_distance(fastest)
            + 2.0 * fastest * dt;
        let (end, mut seen) = (self.line.len() - 1, 0);
        // One that circles its target is given up.
        let mut range = 1.5 * self.stations[end] + TAU * model.radius + sight;
        while range > 0.0 && self.strides.len() < MOST_STRIDES {
            while seen < end
                && self.stations[seen] < self.stations[(pursuit.corner + 1).min(end)] + sight
            {
                seen += 1;
            }
            let command = pursuit.command(dynamics, &at.state, &self.line[..=seen], dt);
            let state = dynamics.step(&at.state, within_grip(model, &at.state, command, dt), dt);
            let curvature = dynamics.vehicle.curvature(0.5 * (at.state.steering + state.steering));
            let segment = Segment::new(curvature, 0.5 * (at.state.speed + state.speed) * dt);
            let next = terrain.stride(&at, segment, state, dt);
            self.effort += 1;
            if segment.length == 0.0 || !terrain.allows(&at, &next, Purpose::Grow) {
                return false;
            }
            self.strides.push(next);
            self.corners.push(pursuit.corner);
            if next.is_at_rest() {
                return true;
            }
            (at, range) = (next, range - next.length());
        }
        false
    }

    /// Brakes from ever earlier strides, until one such stop is safe.
    fn stop_short(&mut self, terrain: &Terrain, input: Input) {
        let dynamics = &terrain.model.dynamics;
        let (mut fork, mut room) = (self.strides.len() - 1, 0.0);
        let mut spare = 0.0;
        for _ in 0..5 {
            while room < spare + dynamics.braking_distance(self.strides[fork].state.speed)
                && fork > 0
            {
                room += self.strides[fork].length();
                fork -= 1;
            }
            if self.strides[fork].is_at_rest() && spare > 0.0 {
                return;
            }
            self.strides.truncate(fork + 1);
            self.corners.truncate(fork + 1);
            let stopped = self.drive(terrain, Input { cruise: 0.0, ..input });
            let is_safe = |last: &Stride| terrain.is_safe_stop(last, Purpose::Grow);
            if fork == 0 || stopped && self.strides.last().is_some_and(is_safe) {
                return;
            }
            spare = 2.0 * spare + 0.5 * terrain.map.shape.scale;
        }
    }
}

/// The command, less what would take the sideways acceleration over its limit: the vehicle slows
/// before it turns, and straightens before it speeds up.
#[inline]
fn within_grip(model: &Model, state: &VehicleState, mut command: Command, dt: f64) -> Command {
    let (dynamics, speed) = (&model.dynamics, state.speed.abs());
    let (grip, most) = (dynamics.limits.lateral_acceleration, dynamics.limits.acceleration);
    let gains = command.acceleration * state.speed >= 0.0;
    let mut next = if gains { speed + command.acceleration.abs().min(most) * dt } else { speed };
    if next * next <= grip * model.radius {
        return command;
    }
    if next > speed {
        let allowed = (grip / dynamics.vehicle.curvature(state.steering).abs()).sqrt();
        next = next.min(allowed.max(speed));
        command.acceleration = ((next - speed) / dt).copysign(command.acceleration);
    }
    let lock = dynamics.vehicle.steering_angle(grip / (next * next));
    Command { steering: command.steering.clamp(-lock, lock), ..command }
}
