//! The search: two trees take turns until a curve joins them and nothing cheaper is in sight.

use std::f64::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::guides::Guides;
use super::node::{End, ROOT};
use super::shot::{self, Shot};
use super::tree::{Growth, Tree, Turn};
use super::world::World;
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Gear, Segment};
use crate::map::floor;
use crate::planners::{EdgeKind, Failure, ObstacleHeuristic, Report, Status, TreeEdge};

/// Both trees together stop growing at this size.
const MOST_BYTES: usize = 256 << 20;

/// A search for a path that beats a known one gives up after this many expansions.
const CHALLENGE_EXPANSIONS: u64 = 1000;

/// A node's place, heading and gear, coarsely: where the other tree may meet it.
type Berth = (i32, i32, u8, Gear);

pub(super) struct Found {
    pub curve: Curve,
    pub cost: f64,
}

/// The memory of a search, kept for the next.
#[derive(Default)]
pub(super) struct Buffers {
    trees: [Tree; 2],
    berths: [FxHashMap<Berth, u32>; 2],
}

pub(super) struct Search<'a> {
    world: &'a World<'a>,
    pub guides: Guides<'a>,
    trees: &'a mut [Tree; 2],
    berths: &'a mut [FxHashMap<Berth, u32>; 2],
    /// Nodes to go until each tree's next curve to the far end.
    countdowns: [f64; 2],
    best: Option<Found>,
    /// The cost of `best`, or the cost to beat.
    bound: f64,
    /// With a path in hand, the search ends at this many expansions.
    last_expansion: u64,
    /// Where the goal is a region, running out of places around some of its poses proves nothing.
    goal_tree_grows: bool,
    pub expansions: u64,
}

impl<'a> Search<'a> {
    pub fn new(world: &'a World<'a>, mut guides: Guides<'a>, buffers: &'a mut Buffers) -> Self {
        let Buffers { trees, berths } = buffers;
        let query = world.query;
        for (index, end) in [End::Start, End::Goal].into_iter().enumerate() {
            trees[index].reset(end);
            berths[index].clear();
            berths[index].shrink_to(1 << 12);
        }
        let mut growth = Growth { world, guides: &mut guides, bound: query.cost_to_beat };
        trees[0].add_root(
            &mut growth,
            Frame::new(query.start),
            CostModel::engaged(query.gear),
            0.0,
        );
        for arrival in query.arrivals {
            trees[1].add_root(
                &mut growth,
                Frame::new(arrival.pose),
                Segment::default(),
                arrival.cost,
            );
        }
        let mut search = Self {
            world,
            guides,
            trees,
            berths,
            countdowns: [0.0; 2],
            best: None,
            bound: query.cost_to_beat,
            last_expansion: if query.cost_to_beat.is_finite() {
                CHALLENGE_EXPANSIONS
            } else {
                u64::MAX
            },
            goal_tree_grows: true,
            expansions: 0,
        };
        search.aim_at_far_end(End::Start, 0);
        search
    }

    pub fn run(&mut self) -> Result<Found, Failure> {
        self.run_until(u64::MAX)?.ok_or_else(no_path)
    }

    /// Searches until there is an answer, or else `Ok(None)` once there are `pause_at` expansions.
    pub fn run_until(&mut self, pause_at: u64) -> Result<Option<Found>, Failure> {
        for turn in 0u64.. {
            if turn % 32 == 0
                && let Err(failure) = self.go_on()
            {
                let best = self.best.take().filter(|_| failure.status == Status::Timeout);
                return best.map(Some).ok_or(failure);
            }
            if self.expansions >= self.last_expansion {
                break;
            }
            if self.best.is_none() && self.expansions >= pause_at {
                return Ok(None);
            }
            let end = if turn % 2 == 1 && self.goal_tree_grows { End::Goal } else { End::Start };
            let mut growth =
                Growth { world: self.world, guides: &mut self.guides, bound: self.bound };
            match self.trees[end as usize].grow(&mut growth) {
                None => {}
                Some(Turn::Exhausted) if end == End::Goal && self.world.query.goal.is_region() => {
                    self.goal_tree_grows = false
                }
                Some(Turn::Exhausted) => break,
                Some(Turn::Grew { estimate, .. })
                    if self.best.is_some() && estimate >= 1.03 * self.bound =>
                {
                    break;
                }
                Some(Turn::Grew { node, .. }) => {
                    self.expansions += 1;
                    self.aim_at_far_end(end, node);
                    self.aim_at_other_tree(end, node);
                }
            }
        }
        self.best.take().map(Some).ok_or_else(no_path)
    }

    /// Takes another search's path as the one to beat, for up to `last_expansion` expansions in all.
    pub fn adopt(&mut self, found: Found, last_expansion: u64) {
        (self.bound, self.last_expansion) = (found.cost, self.last_expansion.min(last_expansion));
        self.best = Some(found);
    }

    /// A guide that shuns the narrows where both trees have come to a halt on their way, if there
    /// are such narrows and a way round them.
    pub fn guide_round_stall(&mut self) -> Result<Option<ObstacleHeuristic>, Failure> {
        let (map, query, shape) = (self.world.map, self.world.query, &self.world.map.shape);
        let [foremost, other] = [0, 1].map(|index| *self.trees[index].foremost());
        // Near an end, it is the manoeuvre that takes time. No other route helps with that.
        let on_its_way =
            f64::from(foremost.way.cost.min(other.way.cost)) > 2.0 * self.world.body.reach;
        let Some(to_goal) = self.guides.to_goal.as_deref_mut().filter(|_| on_its_way) else {
            return Ok(None);
        };
        let ahead = to_goal.route(map, foremost.frame.point(shape.disc_centre)).into_iter();
        let narrows = ahead
            .take(3 + (self.world.body.reach / map.node_grid().spacing) as usize)
            .min_by(|a, b| map.distance(*a).total_cmp(&map.distance(*b)));
        let start = self.world.start_disc();
        narrows.map_or(Ok(None), |narrows| to_goal.shunning(map, query, start, narrows))
    }

    pub fn report(&self, report: &mut Report) {
        report.expansions += self.expansions;
        let room = self.world.query.tree_edges.saturating_sub(report.tree.len());
        for tree in self.trees.iter() {
            let edges = tree.nodes.iter().filter(|node| node.parent != ROOT).map(|node| TreeEdge {
                from: tree.nodes[node.parent as usize].frame.origin,
                to: node.frame.origin,
                gear: tree.end.driven(node.segment).gear(),
                kind: EdgeKind::Explored,
            });
            report.tree.extend(edges.take(room / 2));
        }
    }

    fn go_on(&self) -> Result<(), Failure> {
        if self.trees.iter().map(Tree::bytes).sum::<usize>() > MOST_BYTES {
            let message =
                format!("no path was found within the search's {} MiB of memory", MOST_BYTES >> 20);
            return Err(Failure::new(Status::Timeout, message));
        }
        self.world.query.go_on()
    }

    /// A curve to the other tree's root: rarely from afar, and from every node close by.
    fn aim_at_far_end(&mut self, end: End, index: u32) {
        let (world, node) = (self.world, self.trees[end as usize].nodes[index as usize]);
        let (radius, is_root) = (world.resolution.tightest_radius, node.parent == ROOT);
        let roots = if end == End::Start { world.query.arrivals.len() } else { 1 };
        let distance =
            (self.trees[end.other() as usize].nodes[0].frame.origin - node.frame.origin).norm();
        if end == End::Start
            && world.query.goal.is_region()
            && distance < world.query.goal.position_tolerance + 2.0 * radius
        {
            let shot = shot::stop_within_goal(world, &node, self.bound - f64::from(node.cost));
            self.offer(index, shot, None);
        }
        let around = f64::from(node.way.cost);
        self.countdowns[end as usize] -= 1.6
            / (1.0
                + f64::from(node.level)
                + around.max(distance) / radius.max(world.map.shape.scale));
        if !is_root
            && (self.countdowns[end as usize] > 0.0
                || around > 1.4 * distance + 2.2 * (radius + world.map.node_grid().spacing))
        {
            return;
        }
        self.countdowns[end as usize] = 1.0;
        // The roots take turns, but for the first curve from the start, which tries them all.
        let first =
            if is_root { 0 } else { (index as usize * 7919) % roots * (index as usize % 2) };
        for root in first..if is_root { roots } else { first + 1 } {
            // The longer the search takes, the less choosy it is.
            self.join(end, index, root as u32, radius * (0.3 + self.expansions as f64 / 330.0));
        }
    }

    /// A short curve to a node of the other tree that lies ahead in the same gear.
    fn aim_at_other_tree(&mut self, end: End, index: u32) {
        let node = self.trees[end as usize].nodes[index as usize];
        if node.level > 2 {
            return;
        }
        let size = &self.world.resolution;
        let (reach, gear) =
            (size.relaxed_radius.max(1.25 * size.straight), end.driven(node.segment).gear());
        let berth = |at: &Frame| {
            let cell = |metres: f64| floor(metres * 2.5 / reach) as i32;
            (
                cell(at.origin.x),
                cell(at.origin.y),
                (((at.yaw + PI) / TAU * 12.0 + 0.5) as u8) % 12,
                gear,
            )
        };
        self.berths[end as usize].entry(berth(&node.frame)).or_insert(index);
        for turn in [0.0, 0.55, -0.55] {
            let ahead =
                node.frame.advance(turn / reach, 1.5 * reach * node.segment.length.signum());
            if let Some(&other) = self.berths[end.other() as usize].get(&berth(&ahead)) {
                self.join(end, index, other, 0.0);
            }
        }
    }

    fn join(&mut self, end: End, own: u32, other: u32, slack: f64) {
        let (from, to) = if end == End::Start { (own, other) } else { (other, own) };
        let (tail, head) = (&self.trees[0].nodes[from as usize], &self.trees[1].nodes[to as usize]);
        let mut bound = self.bound - f64::from(tail.cost + head.cost);
        if tail.parent != ROOT && head.parent != ROOT {
            // Trees that meet are joined by a plain curve or not at all.
            let distance = (head.frame.origin - tail.frame.origin).norm();
            bound = bound.min(
                distance
                    * 1.3
                    * self
                        .world
                        .cost_model
                        .segment(Segment::new(0.0, tail.segment.length.signum()))
                    + self.world.cost_model.gear_change,
            );
        }
        let (tail, head) = ((&tail.frame, tail.segment), (&head.frame, head.segment.backwards()));
        let shot = shot::connect(self.world, tail, head, bound, slack);
        self.offer(from, shot, Some(to));
    }

    /// Takes the path through a curve as the best so far, if its poses can be published.
    fn offer(&mut self, from: u32, shot: Option<Shot>, to: Option<u32>) {
        let Some(shot) = shot else { return };
        let (start, mut segments) = self.trees[0].branch(from);
        let mut cost = f64::from(self.trees[0].nodes[from as usize].cost) + shot.cost;
        segments.extend(shot.word.segments());
        if let Some(to) = to {
            segments
                .extend(self.trees[1].branch(to).1.iter().rev().map(|segment| segment.backwards()));
            cost += f64::from(self.trees[1].nodes[to as usize].cost);
        }
        let curve = Curve::new(start.pose(), segments);
        if self.world.can_publish(&curve) {
            let cusps = curve.runs().len().saturating_sub(1).min(4) as u64;
            (self.best, self.bound) = (Some(Found { curve, cost }), cost);
            // A path that was hard to find, or that has cusps, is more likely to be bettered.
            let patience = 80 + 55 * cusps + self.expansions * 2 / 5;
            self.last_expansion = self.last_expansion.min(self.expansions + patience);
        }
    }
}

fn no_path() -> Failure {
    Failure::new(Status::NoPath, "the vehicle cannot manoeuvre from the start to the goal")
}
