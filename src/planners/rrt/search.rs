//! Tree expansion, one sample at a time (Algorithm 1, lines 5 to 22).

use std::num::NonZero;

use rand::RngExt;

use super::drivability::DrivabilityMap;
use super::dubins;
use super::goal_connection;
use super::goal_state::GoalState;
use super::heuristic::Heuristic;
use super::margins::Purpose;
use super::model::Model;
use super::polyline::Polyline;
use super::propagator::{ControllerInput, Propagator};
use super::sampler::{Connection, Sample, Sampler};
use super::state::{self, PropagatedState};
use super::tree::{Node, NodeKind, ROOT, Tree};
use crate::control::Pursuit;
use crate::geometry::Gear;
use crate::map::Map;

/// The nearest nodes that are ranked for a sample, and how many of the best are tried.
const NEIGHBOURS: NonZero<usize> = NonZero::new(8).unwrap();
const TRIES: usize = 2;

pub(super) struct Search {
    pub tree: Tree,
    pub heuristic: Heuristic,
    pub sampler: Sampler,
    propagator: Propagator,
    /// The part of the effort that went into heading for the goal.
    goal_effort: u64,
}

impl Search {
    /// It has no safe branch until it is reset.
    pub fn new(model: &Model, root: PropagatedState) -> Self {
        Self {
            tree: Tree::new(model, Node::new(ROOT, &[root], NodeKind::Intermediate, (0.0, 0.0))),
            heuristic: Heuristic::default(),
            sampler: Sampler::new(model.settings.seed.into()),
            propagator: Propagator::default(),
            goal_effort: 0,
        }
    }

    /// Begins a new tree.
    pub fn reset(&mut self, drivability: &DrivabilityMap, root: PropagatedState) {
        let (map, model) = (drivability.map, drivability.model);
        self.heuristic.start_from(map, model, &root.vehicle.frame);
        let cost_to_go = self.heuristic.cost_to_go(map, model, &root.vehicle.frame);
        self.tree =
            Tree::new(model, Node::new(ROOT, &[root], kind(drivability, &root), cost_to_go));
    }

    /// Takes the costs to go from a heuristic that was updated.
    pub fn update_cost_to_go(&mut self, map: &Map, model: &Model) {
        for node in &mut self.tree.nodes {
            node.cost_to_go = self.heuristic.cost_to_go(map, model, &node.end().vehicle.frame);
            if node.kind == NodeKind::Goal && self.heuristic.goal_states.is_empty() {
                node.kind = NodeKind::SafeStop;
            }
        }
        self.tree.update_bounds();
    }

    /// Not once the root is on the goal, or is a safe stop while the goal is out of reach.
    pub fn can_improve(&self) -> bool {
        match self.tree.nodes[ROOT].kind {
            NodeKind::Intermediate => true,
            NodeKind::SafeStop => !self.heuristic.goal_states.is_empty(),
            NodeKind::Goal => false,
        }
    }

    /// Tries direct connections from the root to the goal, which samples would only come near.
    pub fn connect_root_to_goal(&mut self, drivability: &DrivabilityMap) {
        if let Some(goal_state) =
            self.heuristic.goal_states.first().filter(|_| self.tree.root().allows(Gear::Forward))
        {
            let (gear, speed) = (Gear::Forward, drivability.model.top_speed(Gear::Forward));
            self.propagator.reference = vec![self.tree.root().position(), goal_state.frame.origin];
            self.propagate(
                drivability,
                ROOT,
                ControllerInput { gear, speed, wait: None, stops_short: false },
            );
        }
        (0..24).for_each(|_| self.connect_to_goal(drivability, ROOT));
        (0..4).for_each(|_| self.propagate_to_goal(drivability, ROOT));
    }

    /// Takes one sample.
    pub fn expand(&mut self, drivability: &DrivabilityMap) {
        let most = drivability.model.settings.max_nodes as usize;
        if self.tree.nodes.len() >= most {
            self.tree.prune_to(
                most / 2,
                self.best(drivability.model).unwrap_or(ROOT),
                &mut self.sampler.rng,
            );
        }
        self.tree.index.bins_time = drivability.has_traffic();
        let first = self.tree.nodes.len();
        let shortest_path = self.heuristic.shortest_path.take();
        let sample = self.sampler.draw(
            drivability,
            shortest_path.as_ref(),
            self.heuristic.goal_states.first(),
            &self.tree,
        );
        for node in self.select_nodes(drivability, &sample).into_iter().flatten() {
            let input = self.set_reference(drivability, node, &sample);
            let count = self.tree.nodes.len();
            let arrived = self.propagate(drivability, node, input);
            if count == self.tree.nodes.len() {
                self.tree.nodes[node].failures = self.tree.nodes[node].failures.saturating_add(1);
            }
            if arrived {
                break;
            }
        }
        self.heuristic.shortest_path = shortest_path;
        // A drive to the goal can be long, so these get no more than half of the effort.
        if first < self.tree.nodes.len() && 2 * self.goal_effort <= self.propagator.effort {
            let node = self.sampler.rng.random_range(first..self.tree.nodes.len());
            self.propagate_to_goal(drivability, node);
        }
    }

    /// Adds branches from the root along an earlier one, to the stops that it still has room for.
    pub fn repropagate(&mut self, drivability: &DrivabilityMap, previous: &[PropagatedState]) {
        let (model, root) = (drivability.model, *self.tree.root());
        let run = state::first_run(previous).filter(|(gear, _)| root.allows(*gear));
        let gear = run.map_or(Gear::of(root.vehicle.speed), |(gear, _)| gear);
        let corners: Vec<_> =
            run.iter().flat_map(|(_, run)| run.iter().map(PropagatedState::position)).collect();
        let straight = [0.0, 4.0 * model.radius * gear.sign()]
            .map(|ahead| root.vehicle.frame.advance(0.0, ahead).origin);
        let polyline = Polyline::new(&corners, 0.2 * model.radius)
            .or_else(|| Polyline::new(&straight, model.radius));
        let Some(polyline) = polyline.filter(|_| model.can_drive(gear)) else { return };
        for share in [0.0, 1.0, 0.6, 0.3] {
            let speed = share * model.top_speed(gear);
            self.set_reference_along(drivability, ROOT, &polyline, polyline.length(), 0.0);
            self.propagate(
                drivability,
                ROOT,
                ControllerInput { gear, speed, wait: None, stops_short: true },
            );
        }
    }

    /// The nodes to try for a sample, the best first (section III-B).
    fn select_nodes(
        &mut self,
        drivability: &DrivabilityMap,
        sample: &Sample,
    ) -> [Option<usize>; TRIES] {
        let mut nodes = self.tree.index.near(sample.near, sample.gear, NEIGHBOURS);
        let (model, tree) = (drivability.model, &self.tree);
        let explores = self.sampler.rng.random_bool(if tree.is_solved() { 0.3 } else { 0.7 });

        // A node's ancestors have more room to turn, and make shortcuts.
        let ancestors = if explores { 2 } else { self.sampler.rng.random_range(2..8) };
        nodes.extend(
            nodes
                .first()
                .copied()
                .into_iter()
                .flat_map(|nearest| tree.path_to_root(nearest).skip(1).take(ancestors)),
        );
        nodes.sort_unstable();
        nodes.dedup();
        let rank = |id: usize| {
            let (node, end) = (&tree.nodes[id], tree.nodes[id].end());
            let is_of_use = end.allows(sample.gear)
                && model.can_drive(sample.gear)
                && node.lower_bound() < tree.upper_bound;
            is_of_use.then(|| {
                let metres =
                    dubins::distance(&end.vehicle.frame, sample.gear, sample.point, model.radius)
                        + 0.1 * model.radius * f64::from(node.failures);
                (metres * model.pace + if explores { 0.0 } else { end.cost }, id)
            })
        };
        let mut ranked: Vec<(f64, usize)> = nodes.into_iter().filter_map(rank).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let first = ranked.first().map(|&(_, id)| id);
        let mut worth_it = ranked.into_iter().map(|(_, id)| id).filter(|&id| {
            !matches!(sample.connection, Connection::TurnThenStraight)
                || drivability.is_in_sight(tree.nodes[id].end().position(), sample.point)
        });
        // With none in sight, the part of the way that is free still adds to the tree.
        [worth_it.next().or(first), worth_it.next()]
    }

    /// Sets the reference path from a node to a sample, and chooses the rest of the input.
    fn set_reference(
        &mut self,
        drivability: &DrivabilityMap,
        node: usize,
        sample: &Sample,
    ) -> ControllerInput {
        let (model, from) = (drivability.model, self.tree.nodes[node].end().vehicle);
        let mut input = self.input(drivability, sample.gear);
        let line = &mut self.propagator.reference;
        line.clear();
        line.push(from.frame.origin);
        match sample.connection {
            Connection::TurnThenStraight => {
                let radius = model
                    .radius
                    .max(from.speed.powi(2) / model.dynamics.limits.lateral_acceleration);
                dubins::push_corners(line, &from.frame, sample.gear, sample.point, radius);
                line.push(sample.point);
            }
            Connection::Direct => {
                line.push(sample.point);
                input =
                    ControllerInput { wait: input.wait.or(Some(0.0)), stops_short: true, ..input };
            }
            Connection::Along { polyline, station, offset } => {
                self.set_reference_along(drivability, node, polyline, station, offset)
            }
        }
        input
    }

    fn set_reference_along(
        &mut self,
        drivability: &DrivabilityMap,
        node: usize,
        polyline: &Polyline,
        station: f64,
        offset: f64,
    ) {
        let from = self.tree.nodes[node].end();
        let (abreast, beside) = polyline.locate(from.position());
        let merge = Pursuit::look_ahead(&drivability.model.dynamics, from.vehicle.speed)
            + 2.0 * beside.max(offset.abs());
        self.propagator.reference.clear();
        self.propagator.reference.push(from.position());
        polyline.push_section(&mut self.propagator.reference, abreast + merge, station, offset);
    }

    fn input(&mut self, drivability: &DrivabilityMap, gear: Gear) -> ControllerInput {
        let speed = self.sampler.speed(drivability.model, gear);
        let rng = &mut self.sampler.rng;
        let waits = drivability.has_traffic() && rng.random_bool(0.5);
        let wait =
            waits.then(|| rng.random_range(0.0..4.0)).or(rng.random_bool(0.3).then_some(0.0));
        ControllerInput { gear, speed, wait, stops_short: rng.random_bool(0.3) }
    }

    /// Line 17: to the goal directly where it is in sight, and else along the lane or the shortest path.
    fn propagate_to_goal(&mut self, drivability: &DrivabilityMap, node: usize) {
        let (from, effort) = (*self.tree.nodes[node].end(), self.propagator.effort);
        let Some(goal_state) = self.goal_state().filter(|_| from.allows(Gear::Forward)) else {
            return;
        };
        if self.tree.nodes[node].lower_bound() >= self.tree.upper_bound {
            return;
        }
        let approach =
            goal_state.approach[Gear::Forward as usize] * self.sampler.rng.random_range(0.5..2.0);
        let entry = goal_state.frame.advance(0.0, -approach).origin;
        let shortest_path = self.heuristic.shortest_path.take();
        let polyline = drivability
            .lane
            .filter(|_| self.sampler.rng.random_bool(0.8))
            .or(shortest_path.as_ref());
        let goes_direct =
            self.sampler.rng.random_bool(0.6) && drivability.is_in_sight(from.position(), entry);
        let input = match polyline.filter(|_| !goes_direct) {
            Some(polyline) => {
                let offset = 0.15 * drivability.map.shape.scale * self.sampler.normal();
                self.set_reference_along(drivability, node, polyline, polyline.length(), offset);
                self.input(drivability, Gear::Forward)
            }
            None => {
                let sample = Sample {
                    point: entry,
                    gear: Gear::Forward,
                    near: entry,
                    connection: Connection::TurnThenStraight,
                };
                let input = self.set_reference(drivability, node, &sample);
                self.propagator.reference.push(goal_state.frame.origin);
                input
            }
        };
        self.heuristic.shortest_path = shortest_path;
        self.propagate(drivability, node, input);
        self.goal_effort += self.propagator.effort - effort;
    }

    /// Simulates an input along the reference path, adds what came of it, and joins that to the goal.
    /// Says whether the vehicle got to the end of it.
    fn propagate(
        &mut self,
        drivability: &DrivabilityMap,
        node: usize,
        input: ControllerInput,
    ) -> bool {
        let arrived = self.propagator.propagate(drivability, self.tree.nodes[node].end(), input);
        let (states, first) = (std::mem::take(&mut self.propagator.states), self.tree.nodes.len());
        self.add_branch(drivability, node, &states, false);
        self.propagator.states = states;
        for node in first..self.tree.nodes.len() {
            if self.tree.nodes[node].is_expandable {
                self.connect_to_goal(drivability, node);
            }
        }
        arrived
    }

    fn connect_to_goal(&mut self, drivability: &DrivabilityMap, node: usize) {
        let (Some(goal_state), from) = (self.goal_state(), self.tree.nodes[node].end()) else {
            return;
        };
        if (goal_state.frame.origin - from.position()).norm()
            < goal_connection::REACH * drivability.model.radius
            && let Some(states) = goal_connection::connect(
                drivability,
                from,
                &goal_state,
                self.tree.upper_bound,
                &mut self.sampler.rng,
            )
        {
            self.add_branch(drivability, node, &states, true);
        }
    }

    /// A pose to end on, most often one of the best.
    fn goal_state(&mut self) -> Option<GoalState> {
        let share = self.sampler.rng.random::<f64>().powi(3);
        self.heuristic
            .goal_states
            .get((share * self.heuristic.goal_states.len() as f64) as usize)
            .copied()
    }

    /// Adds states that begin at a node as a row of nodes (lines 8 to 14), up to the last that is
    /// of any use. A row without a stop stays unsafe until a later one grows from it.
    fn add_branch(
        &mut self,
        drivability: &DrivabilityMap,
        mut parent: usize,
        states: &[PropagatedState],
        reaches_goal: bool,
    ) {
        let (map, model) = (drivability.map, drivability.model);
        // Bins are coarse, and a tight spot may need a state that differs by little.
        let takes_all =
            reaches_goal || !self.tree.is_solved() && self.sampler.rng.random_bool(0.05);
        let (mut row, mut begin, mut length, mut useful) = (Vec::new(), 0, 0.0, 0);
        for (index, state) in states.iter().enumerate().skip(1) {
            length += state.length();
            let seconds = state.time - states[begin].time;
            let is_far = index >= begin + 3
                && (seconds > 1.1 || seconds > 0.5 && length > 0.4 * model.radius);
            let has_stopped = state.is_at_rest() && state.length() > 0.0;
            if !(is_far || has_stopped || reaches_goal && index + 1 == states.len()) {
                continue;
            }
            let cost_to_go = self.heuristic.cost_to_go(map, model, &state.vehicle.frame);
            if !reaches_goal && state.cost + cost_to_go.1 >= self.tree.upper_bound {
                break;
            }
            let is_expandable = takes_all || self.tree.index.is_novel(state);
            row.push((begin + 1..index + 1, cost_to_go, is_expandable));
            // The only stop of a branch is of use even where another branch stops for less.
            if is_expandable
                || has_stopped && (useful > 0 || parent == ROOT && !self.tree.root().is_at_rest())
            {
                useful = row.len();
            }
            (begin, length) = (index, 0.0);
        }
        for (range, cost_to_go, is_expandable) in row.into_iter().take(useful) {
            let is_goal = reaches_goal && range.end == states.len();
            let kind =
                if is_goal { NodeKind::Goal } else { kind(drivability, &states[range.end - 1]) };
            parent = self
                .tree
                .add(Node { is_expandable, ..Node::new(parent, &states[range], kind, cost_to_go) });
        }
    }
}

fn kind(drivability: &DrivabilityMap, at: &PropagatedState) -> NodeKind {
    if drivability.is_safe_stop(at, Purpose::Expand) {
        NodeKind::SafeStop
    } else {
        NodeKind::Intermediate
    }
}
