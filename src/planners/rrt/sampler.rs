//! Inputs to the controller, drawn from Gaussian clouds that suit the situation (section III-A).

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::drivability::DrivabilityMap;
use super::goal_state::GoalState;
use super::model::Model;
use super::polyline::Polyline;
use super::tree::Tree;
use crate::geometry::{Frame, Gear, Point};

/// A point for the controller to steer to.
#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub point: Point,
    pub gear: Gear,
    /// Where to look for nodes to connect it to.
    pub near: Point,
    pub connection: Connection<'a>,
}

/// How the reference leads from a node to the point.
#[derive(Clone, Copy)]
pub(super) enum Connection<'a> {
    /// Round a turn and then straight on.
    TurnThenStraight,
    /// Directly, which means full lock, and at most up to what blocks the way.
    Direct,
    /// Beside a polyline, up to a station.
    Along { polyline: &'a Polyline, station: f64, offset: f64 },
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
        drivability: &DrivabilityMap<'a>,
        shortest_path: Option<&'a Polyline>,
        goal_state: Option<&GoalState>,
        tree: &Tree,
    ) -> Sample<'a> {
        let model = drivability.model;
        let cost_to_go = tree.nodes[tree.nearest_to_goal].cost_to_go.0;
        let has_moved = (cost_to_go - self.progress.0).abs() > 0.2 * model.radius * model.pace;
        self.progress = if has_moved {
            (cost_to_go, 0)
        } else {
            (self.progress.0, self.progress.1.saturating_add(1))
        };
        if let Some(turn) = self.turn.take() {
            return self.u_turn(model, turn);
        }
        let (Some(shortest_path), Some(goal_state)) = (shortest_path, goal_state) else {
            return self.around_a_node(model, tree);
        };
        let root = tree.root().vehicle.frame;
        let heads_away = shortest_path.direction(model.radius).dot(&root.axis) < 0.0
            || shortest_path.length() < 4.0 * model.radius
                && goal_state.frame.axis.dot(&root.axis) < 0.0;
        let is_near_goal = cost_to_go < 6.0 * model.radius * model.pace;
        let rng = &mut self.rng;
        if heads_away && model.can_drive(Gear::Reverse) && rng.random_bool(0.15) {
            self.begin_u_turn(model, tree, goal_state)
        } else if is_near_goal && rng.random_bool(0.25) {
            self.parking(model, goal_state)
        } else if let Some(lane) = drivability.lane.filter(|_| rng.random_bool(0.6)) {
            self.beside(drivability, tree, lane, true)
        } else if rng.random_bool(0.6) {
            let follows = rng.random_bool(0.4);
            self.beside(drivability, tree, shortest_path, follows)
        } else if rng.random_bool(0.4) {
            self.open_zone(model, &root, goal_state)
        } else {
            self.around_a_node(model, tree)
        }
    }

    /// A speed to hold: the top speed, or down to one at which the tightest turns can be steered.
    pub fn speed(&mut self, model: &Model, gear: Gear) -> f64 {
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

    /// Along the lane or the shortest path. Until there is a branch to the goal, that is mostly just ahead
    /// of the tree, and the more widely the longer the tree has been stuck.
    fn beside<'a>(
        &mut self,
        drivability: &DrivabilityMap,
        tree: &Tree,
        polyline: &'a Polyline,
        follows: bool,
    ) -> Sample<'a> {
        let (model, width) = (drivability.model, drivability.map.shape.scale);
        let step =
            model.radius.max(0.5 * model.dynamics.braking_distance(model.top_speed(Gear::Forward)));
        let stuck = if tree.is_solved() { 0.0 } else { f64::from(self.progress.1) / 200.0 };
        let spread = 1.0 + stuck.min(8.0) * self.rng.random::<f64>().powi(2);
        let first = polyline.locate(tree.root().position()).0;
        let from = if tree.is_solved() || self.rng.random_bool(0.2) {
            first
                + (polyline.length() - first)
                    * self.rng.random_range(-0.05..1.0f64).max(0.0).powi(2)
        } else {
            let nearest_to_goal =
                polyline.locate(tree.nodes[tree.nearest_to_goal].end().position()).0;
            (nearest_to_goal - 1.5 * step * spread * self.normal().abs()).max(first)
        };
        let station = (from + step * (1.0 + 3.0 * self.normal().abs())).min(polyline.length());
        let offset =
            spread * self.normal() * if follows { 0.5 * width } else { width.max(0.5 * step) };
        Sample {
            point: polyline.point(station, offset),
            gear: if follows { Gear::Forward } else { self.gear(model, 0.05) },
            near: polyline.point(from, offset * self.rng.random::<f64>()),
            connection: if follows {
                Connection::Along { polyline, station, offset }
            } else {
                Connection::TurnThenStraight
            },
        }
    }

    /// A wide fan from the vehicle towards the goal.
    fn open_zone(
        &mut self,
        model: &Model,
        root: &Frame,
        goal_state: &GoalState,
    ) -> Sample<'static> {
        let goal = root.local(goal_state.frame.origin);
        let spread = goal.norm() / model.radius + 2.0;
        let cloud = Cloud { offset: 1.0, spread, bearing: goal.y.atan2(goal.x), fan: 0.4 * PI };
        let point = self.point(model, root, cloud);
        Sample {
            point,
            gear: self.gear(model, 0.1),
            near: point,
            connection: Connection::TurnThenStraight,
        }
    }

    /// Before and behind the goal state, where the vehicle can line up with it.
    fn parking(&mut self, model: &Model, goal_state: &GoalState) -> Sample<'static> {
        let [forward, reverse] = goal_state.approach.map(|approach| approach + 0.05 * model.radius);
        let backs_in = self.gear(model, reverse / (forward + reverse)) == Gear::Reverse;
        let bearing = if backs_in { 0.0 } else { PI };
        let point = self.point(
            model,
            &goal_state.frame,
            Cloud { offset: 0.3, spread: 1.5, bearing, fan: 0.25 * PI },
        );
        let near = point + Point::new(self.normal(), self.normal()) * model.radius;
        let connection = if self.rng.random_bool(0.5) {
            Connection::TurnThenStraight
        } else {
            Connection::Direct
        };
        Sample { point, gear: self.gear(model, 0.3), near, connection }
    }

    /// Ahead of a node or behind it: what gets a tree out of a corner.
    fn around_a_node(&mut self, model: &Model, tree: &Tree) -> Sample<'static> {
        let count = tree.nodes.len();
        // The first nodes are those next to the vehicle.
        let id = match self.rng.random_range(0..4) {
            0 => (self.rng.random::<f64>().powi(4) * count as f64) as usize,
            1 if !tree.is_solved() => tree.nearest_to_goal,
            _ => self.rng.random_range(0..count),
        };
        let end = tree.nodes[id].end();
        let gear =
            if end.is_at_rest() { self.gear(model, 0.5) } else { Gear::of(end.vehicle.speed) };
        let bearing = if gear == Gear::Forward { 0.0 } else { PI };
        let cloud = Cloud { offset: 0.1, spread: 1.2, bearing, fan: 0.25 * PI };
        let point = self.point(model, &end.vehicle.frame, cloud);
        Sample { point, gear, near: end.position(), connection: Connection::Direct }
    }

    fn begin_u_turn(
        &mut self,
        model: &Model,
        tree: &Tree,
        goal_state: &GoalState,
    ) -> Sample<'static> {
        let root = tree.root().vehicle.frame;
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
                connection: Connection::Direct,
            };
        }
        let goals_side = root.local(goal_state.frame.origin).y.signum();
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
        let connection =
            if self.turn.is_some() { Connection::Direct } else { Connection::TurnThenStraight };
        Sample { point, gear, near: turn.centre.origin, connection }
    }
}
