//! Growing the tree, one sample at a time (Algorithm 1, lines 5 to 22).

use std::num::NonZero;

use rand::RngExt;

use super::berth::Berth;
use super::dubins;
use super::guide::Guide;
use super::join;
use super::margins::Purpose;
use super::model::Model;
use super::rollout::{Input, Rollout};
use super::sampler::{Sample, Sampler, Style};
use super::stride::{self, Stride};
use super::terrain::Terrain;
use super::track::Track;
use super::tree::{Ending, Node, ROOT, Tree};
use crate::control::Pursuit;
use crate::geometry::Gear;
use crate::map::Map;

/// The nearest nodes that are ranked for a sample, and how many of the best are tried.
const NEIGHBOURS: NonZero<usize> = NonZero::new(8).unwrap();
const TRIES: usize = 2;

pub(super) struct Search {
    pub tree: Tree,
    pub guide: Guide,
    pub sampler: Sampler,
    rollout: Rollout,
    /// The part of the effort that went into heading for the goal.
    goal_effort: u64,
}

impl Search {
    /// It has no safe branch until it is planted.
    pub fn new(model: &Model, root: Stride) -> Self {
        Self {
            tree: Tree::new(model, Node::new(ROOT, &[root], Ending::Open, (0.0, 0.0))),
            guide: Guide::default(),
            sampler: Sampler::new(model.settings.seed.into()),
            rollout: Rollout::default(),
            goal_effort: 0,
        }
    }

    /// Begins a new tree.
    pub fn plant(&mut self, terrain: &Terrain, root: Stride) {
        let (map, model) = (terrain.map, terrain.model);
        self.guide.start_from(map, model, &root.state.frame);
        let to_go = self.guide.cost_to_go(map, model, &root.state.frame);
        self.tree = Tree::new(model, Node::new(ROOT, &[root], ending(terrain, &root), to_go));
    }

    /// Takes the costs to go from a guide that was aimed anew.
    pub fn estimate_again(&mut self, map: &Map, model: &Model) {
        for node in &mut self.tree.nodes {
            node.to_go = self.guide.cost_to_go(map, model, &node.end().state.frame);
            if node.ending == Ending::Goal && self.guide.berths.is_empty() {
                node.ending = Ending::SafeStop;
            }
        }
        self.tree.take_stock();
    }

    /// Not once the root is on the goal, or is a safe stop while the goal is out of reach.
    pub fn can_improve(&self) -> bool {
        match self.tree.nodes[ROOT].ending {
            Ending::Open => true,
            Ending::SafeStop => !self.guide.berths.is_empty(),
            Ending::Goal => false,
        }
    }

    /// Tries the plain ways from the root to the goal, which samples would only come near.
    pub fn try_the_obvious(&mut self, terrain: &Terrain) {
        if let Some(berth) =
            self.guide.berths.first().filter(|_| self.tree.root().allows(Gear::Forward))
        {
            let (gear, cruise) = (Gear::Forward, terrain.model.top_speed(Gear::Forward));
            self.rollout.line = vec![self.tree.root().position(), berth.frame.origin];
            self.drive(terrain, ROOT, Input { gear, cruise, wait: None, stops_short: false });
        }
        (0..24).for_each(|_| self.join(terrain, ROOT));
        (0..4).for_each(|_| self.head_for_goal(terrain, ROOT));
    }

    /// Takes one sample.
    pub fn grow(&mut self, terrain: &Terrain) {
        let most = terrain.model.settings.max_nodes as usize;
        if self.tree.nodes.len() >= most {
            self.tree.thin(
                most / 2,
                self.best(terrain.model).unwrap_or(ROOT),
                &mut self.sampler.rng,
            );
        }
        self.tree.index.tells_times_apart = terrain.has_traffic();
        let first = self.tree.nodes.len();
        let route = self.guide.route.take();
        let sample =
            self.sampler.draw(terrain, route.as_ref(), self.guide.berths.first(), &self.tree);
        for node in self.parents(terrain, &sample).into_iter().flatten() {
            let input = self.lay_line(terrain, node, &sample);
            let count = self.tree.nodes.len();
            let arrived = self.drive(terrain, node, input);
            if count == self.tree.nodes.len() {
                self.tree.nodes[node].failures = self.tree.nodes[node].failures.saturating_add(1);
            }
            if arrived {
                break;
            }
        }
        self.guide.route = route;
        // A drive to the goal can be long, so these get no more than half of the effort.
        if first < self.tree.nodes.len() && 2 * self.goal_effort <= self.rollout.effort {
            let node = self.sampler.rng.random_range(first..self.tree.nodes.len());
            self.head_for_goal(terrain, node);
        }
    }

    /// Adds branches from the root along an earlier one, to the stops that it still has room for.
    pub fn retrace(&mut self, terrain: &Terrain, earlier: &[Stride]) {
        let (model, root) = (terrain.model, *self.tree.root());
        let run = stride::first_run(earlier).filter(|(gear, _)| root.allows(*gear));
        let gear = run.map_or(Gear::of(root.state.speed), |(gear, _)| gear);
        let corners: Vec<_> =
            run.iter().flat_map(|(_, run)| run.iter().map(Stride::position)).collect();
        let straight = [0.0, 4.0 * model.radius * gear.sign()]
            .map(|ahead| root.state.frame.advance(0.0, ahead).origin);
        let track = Track::new(&corners, 0.2 * model.radius)
            .or_else(|| Track::new(&straight, model.radius));
        let Some(track) = track.filter(|_| model.can_drive(gear)) else { return };
        for share in [0.0, 1.0, 0.6, 0.3] {
            let cruise = share * model.top_speed(gear);
            self.lay_along(terrain, ROOT, &track, track.length(), 0.0);
            self.drive(terrain, ROOT, Input { gear, cruise, wait: None, stops_short: true });
        }
    }

    /// The nodes to try for a sample, the best first (section III-B).
    fn parents(&mut self, terrain: &Terrain, sample: &Sample) -> [Option<usize>; TRIES] {
        let mut nodes = self.tree.index.near(sample.near, sample.gear, NEIGHBOURS);
        let (model, tree) = (terrain.model, &self.tree);
        let explores = self.sampler.rng.random_bool(if tree.is_solved() { 0.3 } else { 0.7 });

        // A node's forebears have more room to turn, and make shortcuts.
        let forebears = if explores { 2 } else { self.sampler.rng.random_range(2..8) };
        nodes.extend(
            nodes
                .first()
                .copied()
                .into_iter()
                .flat_map(|nearest| tree.lineage(nearest).skip(1).take(forebears)),
        );
        nodes.sort_unstable();
        nodes.dedup();
        let rank = |id: usize| {
            let (node, end) = (&tree.nodes[id], tree.nodes[id].end());
            let is_of_use = end.allows(sample.gear)
                && model.can_drive(sample.gear)
                && node.least_cost() < tree.bound;
            is_of_use.then(|| {
                let metres =
                    dubins::distance(&end.state.frame, sample.gear, sample.point, model.radius)
                        + 0.1 * model.radius * f64::from(node.failures);
                (metres * model.pace + if explores { 0.0 } else { end.cost }, id)
            })
        };
        let mut ranked: Vec<(f64, usize)> = nodes.into_iter().filter_map(rank).collect();
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let first = ranked.first().map(|&(_, id)| id);
        let mut worth_it = ranked.into_iter().map(|(_, id)| id).filter(|&id| {
            !matches!(sample.style, Style::Travel)
                || terrain.is_in_sight(tree.nodes[id].end().position(), sample.point)
        });
        // With none in sight, the part of the way that is free still adds to the tree.
        [worth_it.next().or(first), worth_it.next()]
    }

    /// Lays the reference from a node to a sample, and chooses the rest of the input.
    fn lay_line(&mut self, terrain: &Terrain, node: usize, sample: &Sample) -> Input {
        let (model, from) = (terrain.model, self.tree.nodes[node].end().state);
        let mut input = self.input(terrain, sample.gear);
        let line = &mut self.rollout.line;
        line.clear();
        line.push(from.frame.origin);
        match sample.style {
            Style::Travel => {
                let radius = model
                    .radius
                    .max(from.speed.powi(2) / model.dynamics.limits.lateral_acceleration);
                dubins::push_corners(line, &from.frame, sample.gear, sample.point, radius);
                line.push(sample.point);
            }
            Style::Manoeuvre => {
                line.push(sample.point);
                input = Input { wait: input.wait.or(Some(0.0)), stops_short: true, ..input };
            }
            Style::Along { track, station, offset } => {
                self.lay_along(terrain, node, track, station, offset)
            }
        }
        input
    }

    fn lay_along(
        &mut self,
        terrain: &Terrain,
        node: usize,
        track: &Track,
        station: f64,
        offset: f64,
    ) {
        let from = self.tree.nodes[node].end();
        let (abreast, beside) = track.locate(from.position());
        let merge = Pursuit::look_ahead(&terrain.model.dynamics, from.state.speed)
            + 2.0 * beside.max(offset.abs());
        self.rollout.line.clear();
        self.rollout.line.push(from.position());
        track.push_stretch(&mut self.rollout.line, abreast + merge, station, offset);
    }

    fn input(&mut self, terrain: &Terrain, gear: Gear) -> Input {
        let cruise = self.sampler.cruise(terrain.model, gear);
        let rng = &mut self.sampler.rng;
        let waits = terrain.has_traffic() && rng.random_bool(0.5);
        let wait =
            waits.then(|| rng.random_range(0.0..4.0)).or(rng.random_bool(0.3).then_some(0.0));
        Input { gear, cruise, wait, stops_short: rng.random_bool(0.3) }
    }

    /// Line 17: to the goal directly where it is in sight, and else along the lane or the route.
    fn head_for_goal(&mut self, terrain: &Terrain, node: usize) {
        let (from, effort) = (*self.tree.nodes[node].end(), self.rollout.effort);
        let Some(berth) = self.berth().filter(|_| from.allows(Gear::Forward)) else { return };
        if self.tree.nodes[node].least_cost() >= self.tree.bound {
            return;
        }
        let run_in = berth.run_in[Gear::Forward as usize] * self.sampler.rng.random_range(0.5..2.0);
        let entry = berth.frame.advance(0.0, -run_in).origin;
        let route = self.guide.route.take();
        let track = terrain.lane.filter(|_| self.sampler.rng.random_bool(0.8)).or(route.as_ref());
        let goes_direct =
            self.sampler.rng.random_bool(0.6) && terrain.is_in_sight(from.position(), entry);
        let input = match track.filter(|_| !goes_direct) {
            Some(track) => {
                let offset = 0.15 * terrain.map.shape.scale * self.sampler.normal();
                self.lay_along(terrain, node, track, track.length(), offset);
                self.input(terrain, Gear::Forward)
            }
            None => {
                let sample =
                    Sample { point: entry, gear: Gear::Forward, near: entry, style: Style::Travel };
                let input = self.lay_line(terrain, node, &sample);
                self.rollout.line.push(berth.frame.origin);
                input
            }
        };
        self.guide.route = route;
        self.drive(terrain, node, input);
        self.goal_effort += self.rollout.effort - effort;
    }

    /// Simulates an input along the line, adds what came of it, and joins that to the goal.
    /// Says whether the vehicle got to the end of the line.
    fn drive(&mut self, terrain: &Terrain, node: usize, input: Input) -> bool {
        let arrived = self.rollout.run(terrain, self.tree.nodes[node].end(), input);
        let (strides, first) = (std::mem::take(&mut self.rollout.strides), self.tree.nodes.len());
        self.graft(terrain, node, &strides, false);
        self.rollout.strides = strides;
        for node in first..self.tree.nodes.len() {
            if self.tree.nodes[node].grows {
                self.join(terrain, node);
            }
        }
        arrived
    }

    fn join(&mut self, terrain: &Terrain, node: usize) {
        let (Some(berth), from) = (self.berth(), self.tree.nodes[node].end()) else { return };
        if (berth.frame.origin - from.position()).norm() < join::REACH * terrain.model.radius
            && let Some(strides) =
                join::join(terrain, from, &berth, self.tree.bound, &mut self.sampler.rng)
        {
            self.graft(terrain, node, &strides, true);
        }
    }

    /// A pose to end on, most often one of the best.
    fn berth(&mut self) -> Option<Berth> {
        let share = self.sampler.rng.random::<f64>().powi(3);
        self.guide.berths.get((share * self.guide.berths.len() as f64) as usize).copied()
    }

    /// Adds strides that begin at a node as a row of nodes (lines 8 to 14), up to the last that is
    /// of any use. A row without a stop stays unsafe until a later one grows from it.
    fn graft(
        &mut self,
        terrain: &Terrain,
        mut parent: usize,
        strides: &[Stride],
        reaches_goal: bool,
    ) {
        let (map, model) = (terrain.map, terrain.model);
        // Bins are coarse, and a tight spot may need a state that differs by little.
        let takes_all =
            reaches_goal || !self.tree.is_solved() && self.sampler.rng.random_bool(0.05);
        let (mut row, mut begin, mut length, mut useful) = (Vec::new(), 0, 0.0, 0);
        for (index, stride) in strides.iter().enumerate().skip(1) {
            length += stride.length();
            let seconds = stride.time - strides[begin].time;
            let is_far = index >= begin + 3
                && (seconds > 1.1 || seconds > 0.5 && length > 0.4 * model.radius);
            let has_stopped = stride.is_at_rest() && stride.length() > 0.0;
            if !(is_far || has_stopped || reaches_goal && index + 1 == strides.len()) {
                continue;
            }
            let to_go = self.guide.cost_to_go(map, model, &stride.state.frame);
            if !reaches_goal && stride.cost + to_go.1 >= self.tree.bound {
                break;
            }
            let grows = takes_all || self.tree.index.is_novel(stride);
            row.push((begin + 1..index + 1, to_go, grows));
            // The only stop of a branch is of use even where another branch stops for less.
            if grows
                || has_stopped && (useful > 0 || parent == ROOT && !self.tree.root().is_at_rest())
            {
                useful = row.len();
            }
            (begin, length) = (index, 0.0);
        }
        for (range, to_go, grows) in row.into_iter().take(useful) {
            let is_goal = reaches_goal && range.end == strides.len();
            let ending =
                if is_goal { Ending::Goal } else { ending(terrain, &strides[range.end - 1]) };
            parent =
                self.tree.add(Node { grows, ..Node::new(parent, &strides[range], ending, to_go) });
        }
    }
}

fn ending(terrain: &Terrain, at: &Stride) -> Ending {
    if terrain.is_safe_stop(at, Purpose::Grow) { Ending::SafeStop } else { Ending::Open }
}
