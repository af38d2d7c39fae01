//! Inputs to the controller, drawn from Gaussian clouds that suit the situation (section III-A).

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::berth::Berth;
use super::model::Model;
use super::terrain::Terrain;
use super::track::Track;
use super::tree::Tree;
use crate::geometry::{Frame, Gear, Point};

/// A point for the controller to steer to.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub point: Point,
    pub gear: Gear,
    /// Where to look for nodes to connect it to.
    pub near: Point,
    pub style: Style<'a>,
}

/// How the reference leads from a node to the point.
#[derive(Clone, Copy)]
pub(super) enum Style<'a> {
    /// Round a turn and then straight on.
    Travel,
    /// Directly, which means full lock, and at most up to what blocks the way.
    Manoeuvre,
    /// Beside a track, up to a station.
    Along { track: &'a Track, station: f64, offset: f64 },
}

/// The paper's cloud: the range is `offset + spread |n|` turning radii, the bearing `bearing + fan n`.
#[derive(Clone, Copy)]
struct Cloud {
    offset: f64,
    spread: f64,
    bearing: f64,
    fan: f64,
}

/// The paper's three clouds, for a turning radius of 5 m. Each is centred on the sample before it.
const U_TURN: [(Gear, Cloud); 3] = [
    (Gear::Forward, Cloud { offset: 0.6, spread: 1.6, bearing: 4.0 * PI / 9.0, fan: PI / 10.0 }),
    (Gear::Reverse, Cloud { offset: 1.0, spread: 2.0, bearing: -PI / 4.0, fan: PI / 10.0 }),
    (Gear::Forward, Cloud { offset: 1.4, spread: 2.4, bearing: PI, fan: PI / 10.0 }),
];

/// A U-turn whose clouds are being drawn one after the other.
#[derive(Clone, Copy)]
struct Turn {
    stage: usize,
    centre: Frame,
    /// 1 to the left, -1 to the right.
    side: f64,
}

pub(super) struct Sampler {
    pub rng: Pcg64Mcg,
    turn: Option<Turn>,
    /// The least estimate to go that the tree has reached, and the samples since it last fell.
    progress: (f64, u32),
}

impl Sampler {
    pub fn new(seed: u64) -> Self {
        Self { rng: Pcg64Mcg::seed_from_u64(seed), turn: None, progress: (f64::INFINITY, 0) }
    }

    pub fn draw<'a>(
        &mut self,
        terrain: &Terrain<'a>,
        route: Option<&'a Track>,
        berth: Option<&Berth>,
        tree: &Tree,
    ) -> Sample<'a> {
        let model = terrain.model;
        let to_go = tree.nodes[tree.foremost].to_go.0;
        let has_moved = (to_go - self.progress.0).abs() > 0.2 * model.radius * model.pace;
        self.progress = if has_moved {
            (to_go, 0)
        } else {
            (self.progress.0, self.progress.1.saturating_add(1))
        };
        if let Some(turn) = self.turn.take() {
            return self.u_turn(model, turn);
        }
        let (Some(route), Some(berth)) = (route, berth) else {
            return self.around_a_node(model, tree);
        };
        let root = tree.root().state.frame;
        let heads_away = route.direction(model.radius).dot(&root.axis) < 0.0
            || route.length() < 4.0 * model.radius && berth.frame.axis.dot(&root.axis) < 0.0;
        let is_near_goal = to_go < 6.0 * model.radius * model.pace;
        let rng = &mut self.rng;
        if heads_away && model.can_drive(Gear::Reverse) && rng.random_bool(0.15) {
            self.begin_u_turn(model, tree, berth)
        } else if is_near_goal && rng.random_bool(0.25) {
            self.parking(model, berth)
        } else if let Some(lane) = terrain.lane.filter(|_| rng.random_bool(0.6)) {
            self.beside(terrain, tree, lane, true)
        } else if rng.random_bool(0.6) {
            let follows = rng.random_bool(0.4);
            self.beside(terrain, tree, route, follows)
        } else if rng.random_bool(0.4) {
            self.open_zone(model, &root, berth)
        } else {
            self.around_a_node(model, tree)
        }
    }

    /// A speed to hold: the top speed, or down to one at which the tightest turns can be steered.
    pub fn cruise(&mut self, model: &Model, gear: Gear) -> f64 {
        let top = model.top_speed(gear);
        let crawl = (0.25 * top).min(0.7 * model.radius * model.dynamics.limits.steering_rate);
        top * (crawl / top).powf(self.rng.random_range(-1.0..1.0f64).max(0.0))
    }

    pub fn normal(&mut self) -> f64 {
        self.rng.sample(StandardNormal)
    }

    fn point(&mut self, model: &Model, centre: &Frame, cloud: Cloud) -> Point {
        let range = (cloud.offset + cloud.spread * self.normal().abs()) * model.radius;
        let (sin, cos) = (cloud.bearing + cloud.fan * self.normal()).sin_cos();
        centre.point(Point::new(cos, sin) * range)
    }

    fn gear(&mut self, model: &Model, reverse_share: f64) -> Gear {
        let reverses = model.can_drive(Gear::Reverse) && self.rng.random_bool(reverse_share);
        if reverses { Gear::Reverse } else { Gear::Forward }
    }

    /// Along the lane or the route. Until there is a branch to the goal, that is mostly just ahead
    /// of the tree, and the more widely the longer the tree has been stuck.
    fn beside<'a>(
        &mut self,
        terrain: &Terrain,
        tree: &Tree,
        track: &'a Track,
        follows: bool,
    ) -> Sample<'a> {
        let (model, width) = (terrain.model, terrain.map.shape.scale);
        let stride =
            model.radius.max(0.5 * model.dynamics.braking_distance(model.top_speed(Gear::Forward)));
        let stuck = if tree.is_solved() { 0.0 } else { f64::from(self.progress.1) / 200.0 };
        let spread = 1.0 + stuck.min(8.0) * self.rng.random::<f64>().powi(2);
        let first = track.locate(tree.root().position()).0;
        let from = if tree.is_solved() || self.rng.random_bool(0.2) {
            first + (track.length() - first) * self.rng.random_range(-0.05..1.0f64).max(0.0).powi(2)
        } else {
            let foremost = track.locate(tree.nodes[tree.foremost].end().position()).0;
            (foremost - 1.5 * stride * spread * self.normal().abs()).max(first)
        };
        let station = (from + stride * (1.0 + 3.0 * self.normal().abs())).min(track.length());
        let offset =
            spread * self.normal() * if follows { 0.5 * width } else { width.max(0.5 * stride) };
        Sample {
            point: track.point(station, offset),
            gear: if follows { Gear::Forward } else { self.gear(model, 0.05) },
            near: track.point(from, offset * self.rng.random::<f64>()),
            style: if follows { Style::Along { track, station, offset } } else { Style::Travel },
        }
    }

    /// A wide fan from the vehicle towards the goal.
    fn open_zone(&mut self, model: &Model, root: &Frame, berth: &Berth) -> Sample<'static> {
        let goal = root.local(berth.frame.origin);
        let spread = goal.norm() / model.radius + 2.0;
        let cloud = Cloud { offset: 1.0, spread, bearing: goal.y.atan2(goal.x), fan: 0.4 * PI };
        let point = self.point(model, root, cloud);
        Sample { point, gear: self.gear(model, 0.1), near: point, style: Style::Travel }
    }

    /// Before and behind the berth, where the vehicle can line up with it.
    fn parking(&mut self, model: &Model, berth: &Berth) -> Sample<'static> {
        let [forward, reverse] = berth.run_in.map(|run_in| run_in + 0.05 * model.radius);
        let backs_in = self.gear(model, reverse / (forward + reverse)) == Gear::Reverse;
        let bearing = if backs_in { 0.0 } else { PI };
        let point = self.point(
            model,
            &berth.frame,
            Cloud { offset: 0.3, spread: 1.5, bearing, fan: 0.25 * PI },
        );
        let near = point + Point::new(self.normal(), self.normal()) * model.radius;
        let style = if self.rng.random_bool(0.5) { Style::Travel } else { Style::Manoeuvre };
        Sample { point, gear: self.gear(model, 0.3), near, style }
    }

    /// Ahead of a node or behind it: what gets a tree out of a corner.
    fn around_a_node(&mut self, model: &Model, tree: &Tree) -> Sample<'static> {
        let count = tree.nodes.len();
        // The first nodes are those next to the vehicle.
        let id = match self.rng.random_range(0..4) {
            0 => (self.rng.random::<f64>().powi(4) * count as f64) as usize,
            1 if !tree.is_solved() => tree.foremost,
            _ => self.rng.random_range(0..count),
        };
        let end = tree.nodes[id].end();
        let gear = if end.is_at_rest() { self.gear(model, 0.5) } else { Gear::of(end.state.speed) };
        let bearing = if gear == Gear::Forward { 0.0 } else { PI };
        let cloud = Cloud { offset: 0.1, spread: 1.2, bearing, fan: 0.25 * PI };
        let point = self.point(model, &end.state.frame, cloud);
        Sample { point, gear, near: end.position(), style: Style::Manoeuvre }
    }

    fn begin_u_turn(&mut self, model: &Model, tree: &Tree, berth: &Berth) -> Sample<'static> {
        let root = tree.root().state.frame;
        if self.rng.random_bool(0.15) {
            // The paper's small cloud behind a vehicle that has stopped too close to turn.
            let point = self.point(
                model,
                &root,
                Cloud { offset: 0.3, spread: 0.8, bearing: PI, fan: PI / 10.0 },
            );
            return Sample {
                point,
                gear: Gear::Reverse,
                near: root.origin,
                style: Style::Manoeuvre,
            };
        }
        let goals_side = root.local(berth.frame.origin).y.signum();
        let side = if self.rng.random_bool(0.75) { goals_side } else { -goals_side };
        self.u_turn(model, Turn { stage: 0, centre: root, side })
    }

    fn u_turn(&mut self, model: &Model, turn: Turn) -> Sample<'static> {
        let (gear, cloud) = U_TURN[turn.stage];
        let point =
            self.point(model, &turn.centre, Cloud { bearing: cloud.bearing * turn.side, ..cloud });
        let next =
            Turn { stage: turn.stage + 1, centre: Frame { origin: point, ..turn.centre }, ..turn };
        self.turn = (next.stage < U_TURN.len()).then_some(next);
        let style = if self.turn.is_some() { Style::Manoeuvre } else { Style::Travel };
        Sample { point, gear, near: turn.centre.origin, style }
    }
}
