//! Inputs to the controller, drawn from Gaussian clouds that suit the situation (section III-A).

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::tree::Tree;
use super::tuning::Cloud;
use super::{DrivabilityMap, Model, Polyline, TUNING};
use crate::geometry::{Frame, Gear, Point, Pose};

/// A point for the controller to steer to.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub point: Point,
    pub gear: Gear,
    /// Where to look for nodes to connect it to.
    pub near: Point,
    pub connection: Connection<'a>,
}

/// How the reference path leads from a node to the point.
#[derive(Clone, Copy)]
pub(super) enum Connection<'a> {
    /// The Dubins path: a turn and then a straight.
    Dubins,
    /// A straight line, which means full lock, and at most up to what blocks the way.
    Direct,
    /// Beside a polyline, up to a station.
    Along { line: &'a Polyline, station: f64, offset: f64 },
}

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
}

impl Sampler {
    pub fn new(seed: u64) -> Self {
        Self { rng: Pcg64Mcg::seed_from_u64(seed), turn: None }
    }

    /// `target` is the goal with the shortest path to it, while there is one.
    pub fn draw<'a>(
        &mut self,
        drivability: &DrivabilityMap<'a>,
        target: Option<(Pose, &'a Polyline)>,
        tree: &Tree,
    ) -> Sample<'a> {
        let model = drivability.model;
        let root = tree.root().vehicle.frame;
        if let Some(turn) = self.turn.take() {
            return self.u_turn(model, turn);
        }
        let Some((goal, line)) = target else { return self.around_a_node(model, tree) };
        let goal = Frame::new(goal);
        let reach = TUNING.goal_reach * model.length_scale;
        let heads_away = line.direction(model.length_scale).dot(&root.axis) < 0.0
            || line.length() < reach && goal.axis.dot(&root.axis) < 0.0;
        let is_near_goal =
            tree.nodes[tree.nearest_to_goal].cost_to_go.estimate < reach * model.pace;
        let u_turn = self.rng.random_bool(TUNING.sample_shares.u_turn);
        let parking = self.rng.random_bool(TUNING.sample_shares.parking);
        let in_lane = self.rng.random_bool(TUNING.sample_shares.lane);
        let on_path = self.rng.random_bool(TUNING.sample_shares.shortest_path);
        if u_turn && heads_away && model.can_drive(Gear::Reverse) {
            let side = if self.rng.random() { 1.0 } else { -1.0 };
            self.u_turn(model, Turn { stage: 0, centre: root, side })
        } else if parking && is_near_goal {
            let side = self.gear(model).opposite();
            let gear = self.gear(model);
            let point = self.manoeuvre(model, &goal, side);
            let near = point + Point::new(self.normal(), self.normal()) * model.length_scale;
            let connection =
                if self.rng.random() { Connection::Dubins } else { Connection::Direct };
            Sample { point, gear, near, connection }
        } else if in_lane && let Some(lane) = drivability.lane {
            self.beside(drivability, tree, &lane.centre, true)
        } else if on_path {
            let follows = self.rng.random();
            self.beside(drivability, tree, line, follows)
        } else {
            self.around_a_node(model, tree)
        }
    }

    /// A speed to hold: as often the top speed as a lower one.
    pub fn speed(&mut self, model: &Model, gear: Gear) -> f64 {
        model.top_speed(gear) * TUNING.slowest.powf(self.rng.random_range(-1.0..1.0f64).max(0.0))
    }

    fn normal(&mut self) -> f64 {
        self.rng.sample(StandardNormal)
    }

    fn point(&mut self, model: &Model, centre: &Frame, cloud: Cloud) -> Point {
        let range = (cloud.offset + cloud.spread * self.normal().abs()) * model.length_scale;
        let (sin, cos) = (cloud.bearing + cloud.fan * self.normal()).sin_cos();
        centre.point(Point::new(cos, sin) * range)
    }

    /// A point that one stroke in `gear` may lead to.
    fn manoeuvre(&mut self, model: &Model, from: &Frame, gear: Gear) -> Point {
        let bearing = if gear == Gear::Forward { 0.0 } else { PI };
        self.point(model, from, Cloud { bearing, ..TUNING.manoeuvre })
    }

    fn gear(&mut self, model: &Model) -> Gear {
        if model.can_drive(Gear::Reverse) && self.rng.random() {
            Gear::Reverse
        } else {
            Gear::Forward
        }
    }

    /// Along the lane or the shortest path: just ahead of the tree until a branch reaches the goal,
    /// and then all along it, most densely near the vehicle.
    fn beside<'a>(
        &mut self,
        drivability: &DrivabilityMap,
        tree: &Tree,
        line: &'a Polyline,
        follows: bool,
    ) -> Sample<'a> {
        let model = drivability.model;
        let width = drivability.map.shape.scale;
        let step = model
            .length_scale
            .max(0.5 * model.dynamics.braking_distance(model.top_speed(Gear::Forward)));
        let first = line.locate(tree.root().position()).0;
        let from = if tree.is_solved() {
            first + (line.length() - first) * self.rng.random::<f64>().powi(2)
        } else {
            let frontier = line.locate(tree.nodes[tree.nearest_to_goal].end().position()).0;
            (frontier - TUNING.look_ahead * step * self.normal().abs() * self.rng.random::<f64>())
                .max(first)
        };
        let station =
            (from + step * (1.0 + TUNING.look_ahead * self.normal().abs())).min(line.length());
        let offset = self.normal() * if follows { 0.5 * width } else { width.max(0.5 * step) };
        Sample {
            point: line.point(station, offset),
            gear: Gear::Forward,
            near: line.point(from, offset * self.rng.random::<f64>()),
            connection: if follows {
                Connection::Along { line, station, offset }
            } else {
                Connection::Dubins
            },
        }
    }

    /// Ahead of a node or behind it: what gets a tree out of a corner.
    fn around_a_node(&mut self, model: &Model, tree: &Tree) -> Sample<'static> {
        let end = tree.nodes[self.rng.random_range(0..tree.nodes.len())].end();
        let gear = if end.is_at_rest() { self.gear(model) } else { Gear::of(end.vehicle.speed) };
        let point = self.manoeuvre(model, &end.vehicle.frame, gear);
        Sample { point, gear, near: end.position(), connection: Connection::Direct }
    }

    fn u_turn(&mut self, model: &Model, turn: Turn) -> Sample<'static> {
        let gear = if turn.stage == 1 { Gear::Reverse } else { Gear::Forward };
        let cloud = TUNING.u_turn[turn.stage];
        let point =
            self.point(model, &turn.centre, Cloud { bearing: cloud.bearing * turn.side, ..cloud });
        let next =
            Turn { stage: turn.stage + 1, centre: Frame { origin: point, ..turn.centre }, ..turn };
        self.turn = (next.stage < TUNING.u_turn.len()).then_some(next);
        let connection = if self.turn.is_some() { Connection::Direct } else { Connection::Dubins };
        Sample { point, gear, near: turn.centre.origin, connection }
    }
}
