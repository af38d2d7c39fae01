//! Tree expansion, one sample at a time (Algorithm 1, lines 5 to 22).

use std::num::NonZero;

use rand::RngExt;

use super::heuristic::CostToGo;
use super::propagator::{ControllerInput, End, Propagator};
use super::sampler::{Connection, Sample, Sampler};
use super::tree::{Node, NodeKind, Tree};
use super::{
    DrivabilityMap, Heuristic, Model, PropagatedState, Purpose, ROOT, TUNING, dubins,
    goal_connection, state,
};
use crate::geometry::{Gear, Pose};
use crate::map::Map;

pub(super) struct Search {
    pub tree: Tree,
    pub heuristic: Heuristic,
    pub sampler: Sampler,
    propagator: Propagator,
    /// The part of the effort that went into heading for the goal.
    goal_effort: u64,
}

/// How much of a drive is added to the tree.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Branch {
    /// All of it, since it ends on the goal.
    ToGoal,
    /// The part from which the goal may be reached for less than this.
    Within(f64),
}

impl Search {
    /// It has no safe branch until it is reset.
    pub fn new(model: &Model, root: PropagatedState) -> Self {
        Self {
            tree: Tree::new(
                model,
                Node::new(ROOT, &[root], NodeKind::Intermediate, CostToGo::default()),
            ),
            heuristic: Heuristic::default(),
            sampler: Sampler::new(model.parameters.rrt.seed.into()),
            propagator: Propagator::default(),
            goal_effort: 0,
        }
    }

    /// Begins a new tree.
    pub fn reset(&mut self, drivability: &DrivabilityMap, root: PropagatedState) {
        let map = drivability.map;
        let model = drivability.model;
        self.heuristic.start_from(map, model, &root.vehicle.frame);
        let cost_to_go = self.heuristic.cost_to_go(map, model, &root.vehicle);
        self.tree =
            Tree::new(model, Node::new(ROOT, &[root], kind(drivability, &root), cost_to_go));
    }

    /// Takes the costs to go from a heuristic that was updated.
    pub fn update_cost_to_go(&mut self, map: &Map, model: &Model) {
        for node in &mut self.tree.nodes {
            node.cost_to_go = self.heuristic.cost_to_go(map, model, &node.end().vehicle);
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
        for _ in 0..TUNING.candidates {
            self.connect_to_goal(drivability, ROOT);
            self.propagate_to_goal(drivability, ROOT);
        }
    }

    /// Takes one sample.
    pub fn expand(&mut self, drivability: &DrivabilityMap) {
        let most = drivability.model.parameters.rrt.max_nodes as usize;
        if self.tree.nodes.len() >= most {
            self.tree.prune_to(most / 2, self.best().unwrap_or(ROOT), &mut self.sampler.rng);
        }
        let first = self.tree.nodes.len();
        let line = self.heuristic.shortest_path.take();
        let goal = self.heuristic.goal_states.first().map(|goal| goal.pose);
        let sample = self.sampler.draw(drivability, goal.zip(line.as_ref()), &self.tree);
        // The second best is tried if the best does not get there.
        for node in self.select_nodes(drivability.model, &sample).into_iter().take(2) {
            let input = self.input(drivability, node, &sample);
            if self.propagate(drivability, node, &input, self.tree.upper_bound) != End::Blocked {
                break;
            }
        }
        self.heuristic.shortest_path = line;
        // A drive to the goal can be long, so these get no more than half of the effort.
        if first < self.tree.nodes.len() && 2 * self.goal_effort <= self.propagator.effort {
            let node = self.sampler.rng.random_range(first..self.tree.nodes.len());
            self.propagate_to_goal(drivability, node);
        }
    }

    /// Adds branches from the root along an earlier one, to the stops that it still has room for.
    pub fn repropagate(&mut self, drivability: &DrivabilityMap, previous: &[PropagatedState]) {
        let model = drivability.model;
        let root = *self.tree.root();
        let stroke = state::first_stroke(previous).filter(|(gear, _)| root.allows(*gear));
        let gear = stroke.map_or(Gear::of(root.vehicle.speed), |(gear, _)| gear);
        let poses = match stroke {
            Some((_, stroke)) => stroke.iter().map(|state| state.vehicle.frame.pose()).collect(),
            None => vec![
                root.vehicle.frame.pose(),
                root.vehicle.frame.advance(0.0, model.length_scale * gear.sign()).pose(),
            ],
        };
        if !model.can_drive(gear) {
            return;
        }
        let mut input = ControllerInput { poses, gear, speed: 0.0, wait: 0.0, stops_short: true };
        for share in [0.0, 1.0, 0.5, TUNING.slowest] {
            input.speed = share * model.top_speed(gear);
            // These stops are kept whatever they cost, since the branch that sets the bound may yet fail.
            self.propagate(drivability, ROOT, &input, f64::INFINITY);
        }
    }

    /// The nodes to try for a sample, the best first (section III-B).
    fn select_nodes(&mut self, model: &Model, sample: &Sample) -> Vec<usize> {
        let count = const { NonZero::new(TUNING.candidates).unwrap() };
        let mut nodes = self.tree.index.near(sample.near, sample.gear, count);
        let tree = &self.tree;
        let explores = self.sampler.rng.random_bool(TUNING.exploration) != tree.is_solved();
        // A node's ancestors have more room to turn, and make shortcuts.
        let nearest = nodes.first().copied().into_iter();
        nodes.extend(nearest.flat_map(|id| tree.path_to_root(id).skip(1).take(count.get())));
        nodes.retain(|&id| {
            tree.nodes[id].end().allows(sample.gear)
                && tree.nodes[id].lower_bound() < tree.upper_bound
        });
        let rank = |id: usize| {
            let end = tree.nodes[id].end();
            let metres = dubins::distance(
                &end.vehicle.frame,
                sample.gear,
                sample.point,
                model.min_turning_radius,
            );
            (metres * model.pace + if explores { 0.0 } else { end.cost }, id)
        };
        let mut ranked: Vec<(f64, usize)> = nodes.into_iter().map(rank).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        ranked.dedup();
        if !model.can_drive(sample.gear) {
            return Vec::new();
        }
        ranked.into_iter().map(|(_, id)| id).collect()
    }

    /// The controller's input from a node to a sample.
    fn input(
        &mut self,
        drivability: &DrivabilityMap,
        node: usize,
        sample: &Sample,
    ) -> ControllerInput {
        let model = drivability.model;
        let from = self.tree.nodes[node].end().vehicle;
        let Sample { point, gear, connection, .. } = *sample;
        let at = from.frame.origin;
        let direct = || {
            let along = (point - at) * gear.sign();
            [at, point].map(|end| Pose::new(end.x, end.y, along.y.atan2(along.x))).to_vec()
        };
        let poses = match connection {
            Connection::Direct => direct(),
            Connection::Along { line, station, offset } => {
                line.section(line.locate(at).0, station, offset)
            }
            Connection::Dubins => {
                let radius = model
                    .min_turning_radius
                    .max(from.speed.powi(2) / model.dynamics.limits.lateral_acceleration);
                let curve = dubins::curve(&from.frame, gear, point, radius);
                curve.map_or_else(direct, |curve| curve.sample(TUNING.spacing * radius).poses)
            }
        };
        let speed = self.sampler.speed(model, gear);
        let rng = &mut self.sampler.rng;
        let waits = drivability.moving.is_some() && rng.random();
        let wait = if waits { rng.random_range(0.0..TUNING.longest_wait) } else { 0.0 };
        let stops_short =
            matches!(connection, Connection::Direct) || rng.random_bool(TUNING.stop_share);
        ControllerInput { poses, gear, speed, wait, stops_short }
    }

    /// Line 17: along the lane, or else as often directly as along the shortest path.
    fn propagate_to_goal(&mut self, drivability: &DrivabilityMap, node: usize) {
        let from = &self.tree.nodes[node];
        let effort = self.propagator.effort;
        let is_of_use =
            from.end().allows(Gear::Forward) && from.lower_bound() < self.tree.upper_bound;
        if !is_of_use {
            return;
        }
        let Some(path) = self.heuristic.shortest_path.take() else { return };
        let near = from.end().position();
        let line = drivability.lane.map_or(&path, |lane| &lane.centre);
        let along = Connection::Along { line, station: line.length(), offset: 0.0 };
        let is_direct = drivability.lane.is_none() && self.sampler.rng.random();
        let point = path.point(path.length(), 0.0);
        let connection = if is_direct { Connection::Dubins } else { along };
        let input =
            self.input(drivability, node, &Sample { point, gear: Gear::Forward, near, connection });
        self.heuristic.shortest_path = Some(path);
        self.propagate(drivability, node, &input, self.tree.upper_bound);
        self.goal_effort += self.propagator.effort - effort;
    }

    /// Simulates an input along the reference path, adds what came of it, and connects that to the goal.
    /// The simulation ends where no drive to the goal could still cost less than `bound`.
    fn propagate(
        &mut self,
        drivability: &DrivabilityMap,
        node: usize,
        input: &ControllerInput,
        bound: f64,
    ) -> End {
        let Self { tree, heuristic, propagator, .. } = self;
        // Bins know no time, so among traffic a later drive through them may be the only free one. From
        // the root, a drive is of use for its stop alone.
        let may_be_dominated = tree.is_solved() && node != ROOT && drivability.moving.is_none();
        let mut dominated_nodes = 0;
        let is_of_use = |state: &PropagatedState| {
            let is_dominated =
                may_be_dominated && !state.is_at_rest() && !tree.index.is_novel(state);
            dominated_nodes = if is_dominated { dominated_nodes + 1 } else { 0 };
            let mut to_go =
                || heuristic.cost_to_go(drivability.map, drivability.model, &state.vehicle);
            dominated_nodes < TUNING.dominated_nodes
                && (bound.is_infinite() || state.cost + to_go().lower_bound < bound)
        };
        let end = propagator.propagate(drivability, tree.nodes[node].end(), input, is_of_use);
        let states = std::mem::take(&mut self.propagator.states);
        let first = self.tree.nodes.len();
        self.add_branch(drivability, node, &states, Branch::Within(bound));
        self.propagator.states = states;
        for node in first..self.tree.nodes.len() {
            if self.tree.nodes[node].is_expandable {
                self.connect_to_goal(drivability, node);
            }
        }
        end
    }

    fn connect_to_goal(&mut self, drivability: &DrivabilityMap, node: usize) {
        // Of the poses to end on, most often one of the best.
        let goals = &self.heuristic.goal_states;
        let rng = &mut self.sampler.rng;
        let goal = goals.get((rng.random::<f64>().powi(3) * goals.len() as f64) as usize);
        let reach = if node == ROOT {
            f64::MAX
        } else {
            TUNING.goal_reach * drivability.model.length_scale
        };
        let from = self.tree.nodes[node].end();
        let states = goal
            .filter(|goal| (goal.pose.position() - from.position()).norm() < reach)
            .and_then(|goal| {
                goal_connection::connect(drivability, from, goal, self.tree.upper_bound, reach, rng)
            });
        states.inspect(|states| self.add_branch(drivability, node, states, Branch::ToGoal));
    }

    /// Adds states that begin at a node as a chain of nodes (lines 8 to 14), up to the last that is
    /// of any use. A chain without a stop stays unsafe until a later one grows from it.
    fn add_branch(
        &mut self,
        drivability: &DrivabilityMap,
        mut parent: usize,
        states: &[PropagatedState],
        branch: Branch,
    ) {
        let reaches_goal = branch == Branch::ToGoal;
        let map = drivability.map;
        let model = drivability.model;
        let mut row = Vec::with_capacity(states.len() / TUNING.node_steps + 1);
        let mut begin = 0;
        let mut useful = 0;
        for (index, state) in states.iter().enumerate().skip(1) {
            let is_far = index >= begin + TUNING.node_steps;
            let has_stopped = state.is_at_rest() && state.length() > 0.0;
            if !(is_far || has_stopped || reaches_goal && index + 1 == states.len()) {
                continue;
            }
            let cost_to_go = self.heuristic.cost_to_go(map, model, &state.vehicle);
            if let Branch::Within(bound) = branch
                && state.cost + cost_to_go.lower_bound >= bound
            {
                break;
            }
            // Bins are coarse, and the first way to the goal may need a state that differs by little.
            let is_expandable =
                reaches_goal || !self.tree.is_solved() || self.tree.index.is_novel(state);
            row.push((begin + 1..index + 1, cost_to_go, is_expandable));
            // The only stop of a branch is of use even where another branch stops for less.
            if is_expandable
                || has_stopped && (useful > 0 || parent == ROOT && !self.tree.root().is_at_rest())
            {
                useful = row.len();
            }
            begin = index;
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
