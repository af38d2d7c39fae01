//! A* over short arcs for a body that is free itself. Edges are checked lazily, as they are taken.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::keep_out::EdgeDistance;
use super::tuning::TUNING;
use super::{Exit, WayOut, manoeuvre_left, step_length};
use crate::geometry::{Curve, Frame, Gear, Segment, wrap_angle};
use crate::map::{Allowance, Body, DEPTH_RESOLUTION, Map, floor};
use crate::planners::{Failure, Query};

#[derive(Clone, Copy)]
struct Node {
    at: Frame,
    parent: usize,
    segment: Segment,
    halvings: u8,
    cost: f64,
    /// The index into `TUNING.shares` of the most that has been spent.
    spent: usize,
    is_in_contact: bool,
    /// The pose at the end of the last step in contact.
    free_since: Frame,
}

struct Search<'a> {
    map: &'a Map,
    exit: Exit,
    exit_body: Body,
    crosses_keep_out: bool,
    /// For each of `TUNING.shares`, the depth and the body that is shrunk by it.
    bodies: Vec<(f64, Body)>,
    edge_distance: Option<EdgeDistance>,
    nodes: Vec<Node>,
    open: BinaryHeap<Reverse<(u64, usize)>>,
}

/// `None` where there is no way out, or the search's budget ends first.
pub(super) fn search(
    map: &Map,
    query: &Query,
    start: Frame,
    gear: Option<Gear>,
    crosses_keep_out: bool,
    exit: Exit,
) -> Result<Option<WayOut>, Failure> {
    let margin = map.vehicle.margin;
    let depth = map.depth(&start, crosses_keep_out).unwrap_or(margin).min(margin);
    let shares = &TUNING.shares[..if depth < margin { TUNING.shares.len() } else { 1 }];
    let depths = shares.iter().map(|share| depth + share * (margin - depth));
    let root = Node {
        at: start,
        parent: 0,
        segment: Segment::new(0.0, gear.map_or(0.0, Gear::sign)),
        halvings: 0,
        cost: 0.0,
        spent: 0,
        is_in_contact: !map.is_pose_free(&map.shape.exact, &start),
        free_since: start,
    };
    let mut search = Search {
        map,
        exit,
        exit_body: map.shape.padded(TUNING.exit_clearance * map.shape.scale),
        crosses_keep_out,
        bodies: depths.map(|depth| (depth, map.shape.padded(-depth))).collect(),
        edge_distance: crosses_keep_out
            .then(|| EdgeDistance::new(map, query, &start))
            .transpose()?,
        nodes: vec![root],
        open: BinaryHeap::new(),
    };
    Ok(search.run(query)?.map(|last| search.way_to(last)))
}

impl Search<'_> {
    fn run(&mut self, query: &Query) -> Result<Option<usize>, Failure> {
        if self.is_exit(&self.nodes[0]) {
            return Ok(Some(0));
        }
        let best = self.best_rollout(query)?;
        // Whether a vehicle is confined is worth the whole budget.
        let is_settled =
            |best: usize| self.exit == Exit::Free || self.way_to(best).allowance.is_none();
        let budget =
            if best.is_some_and(is_settled) { TUNING.max_edges / 10 } else { TUNING.max_edges };
        let bound = best.map_or(f64::INFINITY, |best| self.nodes[best].cost);
        self.expand(0);
        let (mut closed, mut edges) = (FxHashSet::default(), 0);
        while let Some(Reverse((_, index))) = self.open.pop().filter(|_| edges < budget) {
            let key = self.key(&self.nodes[index]);
            if closed.contains(&key) || self.nodes[index].cost >= bound {
                continue;
            }
            query.go_on()?;
            edges += 1;
            if self.check_edge(index) {
                if self.is_exit(&self.nodes[index]) {
                    return Ok(Some(index));
                }
                closed.insert(key);
                self.expand(index);
            }
        }
        Ok(best)
    }

    fn is_exit(&self, node: &Node) -> bool {
        match self.exit {
            Exit::Free => self.map.is_pose_free(&self.exit_body, &node.at),
            Exit::Unconfined => manoeuvre_left(self.map, &node.free_since, &node.at) <= 0.0,
        }
    }

    /// The cheapest drive in one gear that steers to one side as sharply as a share allows. That is
    /// the best way off a wall, and the search's cells are too coarse to find it.
    fn best_rollout(&mut self, query: &Query) -> Result<Option<usize>, Failure> {
        let mut best: Option<usize> = None;
        for spent in 0..self.bodies.len() {
            for &gear in self.map.vehicle.gears() {
                for side in [0.0, 1.0, -1.0] {
                    query.go_on()?;
                    let bound = best.map_or(f64::INFINITY, |best| self.nodes[best].cost);
                    best = self.rollout(gear, side, spent, bound).or(best);
                }
            }
        }
        Ok(best)
    }

    fn rollout(&mut self, gear: Gear, side: f64, spent: usize, bound: f64) -> Option<usize> {
        let (step, max_curvature) =
            (step_length(self.map) * gear.sign(), self.map.vehicle.max_curvature());
        let mut last = 0;
        for _ in 0..TUNING.max_steps {
            let locks = TUNING.locks.into_iter().filter(|lock| lock * side > 0.0).chain([0.0]);
            let mut children =
                locks.map(|lock| self.child(last, Segment::new(lock * max_curvature, step), 0));
            let node = children.find_map(|child| self.checked(self.spending(child, spent)))?;
            last = self.nodes.len();
            self.nodes.push(node);
            if node.cost >= bound {
                return None;
            } else if self.is_exit(&node) {
                return Some(last);
            }
        }
        None
    }

    /// The node, if the edge into it passes with what it has spent.
    fn checked(&self, node: Node) -> Option<Node> {
        let (map, from) = (self.map, &self.nodes[node.parent].at);
        if map.is_motion_free(&map.shape.exact, from, &node.at) {
            return Some(Node { is_in_contact: false, ..node });
        }
        map.is_motion_passable(&self.bodies[node.spent].1, [from, &node.at], self.crosses_keep_out)
            .then_some(Node { is_in_contact: true, free_since: node.at, ..node })
    }

    fn spending(&self, node: Node, spent: usize) -> Node {
        let added = TUNING.spending_cost
            * self.map.shape.exact.reach
            * (TUNING.shares[spent] - TUNING.shares[node.spent]);
        Node { cost: node.cost + added, spent, ..node }
    }

    /// Whether the edge into a node passes as it is. If not, a costlier or shorter one is queued.
    fn check_edge(&mut self, index: usize) -> bool {
        let node = self.nodes[index];
        let passes = |spent: usize| self.checked(Node { spent, ..node }).is_some();
        let most = self.bodies.len() - 1;
        if let Some(checked) = self.checked(node) {
            self.nodes[index] = checked;
            return true;
        } else if node.spent < most && passes(most) {
            let spent = (node.spent + 1..most).find(|&spent| passes(spent)).unwrap_or(most);
            self.push(self.spending(node, spent));
        } else if node.halvings < TUNING.halvings && self.is_worth_halving(&node) {
            let half = Segment::new(node.segment.curvature, 0.5 * node.segment.length);
            self.push(self.child(node.parent, half, node.halvings + 1));
        }
        false
    }

    /// A gentler arc stands in for a shorter one, unless even the straight step is blocked.
    fn is_worth_halving(&self, node: &Node) -> bool {
        let lock = node.segment.curvature.abs() / self.map.vehicle.max_curvature();
        let from = &self.nodes[node.parent].at;
        let ahead = from.advance(0.0, step_length(self.map).copysign(node.segment.length));
        let (_, body) = &self.bodies[self.bodies.len() - 1];
        (lock == 0.0 || lock > 0.5)
            && !self.map.is_motion_passable(body, [from, &ahead], self.crosses_keep_out)
    }

    fn expand(&mut self, parent: usize) {
        let (step, max_curvature) = (step_length(self.map), self.map.vehicle.max_curvature());
        for gear in self.map.vehicle.gears() {
            for lock in TUNING.locks {
                self.push(self.child(
                    parent,
                    Segment::new(lock * max_curvature, step * gear.sign()),
                    0,
                ));
            }
        }
    }

    fn child(&self, parent: usize, segment: Segment, halvings: u8) -> Node {
        let (map, from) = (self.map, self.nodes[parent]);
        let steering =
            (segment.curvature - from.segment.curvature).abs() / map.vehicle.max_curvature();
        let joint = match from.segment.length * segment.length < 0.0 {
            true => TUNING.cusp_cost * map.shape.scale,
            false => TUNING.steering_cost * step_length(map) * steering,
        };
        let rate =
            if from.is_in_contact || self.exit == Exit::Free { 1.0 } else { TUNING.free_cost };
        let cost = from.cost + rate * (segment.length.abs() + joint);
        let at = from.at.advance(segment.curvature, segment.length);
        Node { at, parent, segment, halvings, cost, ..from }
    }

    fn push(&mut self, node: Node) {
        let in_zone = self.edge_distance.as_ref().map_or(0.0, |d| d.of_body(self.map, &node.at));
        let to_manoeuvre = match self.exit {
            Exit::Free => 0.0,
            Exit::Unconfined => manoeuvre_left(self.map, &node.free_since, &node.at).max(0.0),
        };
        // Floats that are not negative compare as their bits do.
        let priority =
            node.cost + TUNING.heuristic_weight * (in_zone + TUNING.free_cost * to_manoeuvre);
        self.open.push(Reverse((priority.to_bits(), self.nodes.len())));
        self.nodes.push(node);
    }

    /// A node's cell. Headings are told apart more finely the nearer they are to the start's, since
    /// beside a wall the first milliradians decide.
    fn key(&self, node: &Node) -> ([i64; 3], Gear, u8) {
        const FINEST_TURN: f64 = 1e-4;
        let (start, step) = (&self.nodes[0].at, node.segment.length.abs());
        let place = start.local(node.at.origin) / (TUNING.cell[0] * step);
        let turn = wrap_angle(node.at.yaw - start.yaw);
        let bins = turn / (TUNING.cell[1] * step * self.map.vehicle.max_curvature())
            + (turn / FINEST_TURN).asinh();
        let cell = [place.x, place.y, bins].map(|value| floor(value + 0.5));
        (cell, node.segment.gear(), node.halvings)
    }

    fn way_to(&self, last: usize) -> WayOut {
        let branch = std::iter::successors(Some(last), |&index| Some(self.nodes[index].parent));
        let mut nodes: Vec<&Node> =
            branch.take_while(|&index| index != 0).map(|index| &self.nodes[index]).collect();
        nodes.reverse();
        let allowance = nodes.iter().rposition(|node| node.is_in_contact).map(|end| Allowance {
            length: nodes[..=end].iter().map(|node| node.segment.length.abs()).sum(),
            // Poses that are sampled from the arcs sweep a little differently.
            depth: self.bodies[nodes[end].spent].0 + 2.0 * DEPTH_RESOLUTION,
            crosses_keep_out: self.crosses_keep_out,
        });
        let curve = Curve::new(self.nodes[0].at.pose(), nodes.iter().map(|node| node.segment));
        WayOut { curve, allowance }
    }
}
