//! One search tree: from the start forward in time, or from the goal backward.
//!
//! The tree is lazy. An expansion only queues motions with their costs. A motion is checked for
//! collisions, and becomes a node, when it is popped.

use super::closed::{Closed, Key, Novelty};
use super::node::Node;
use super::open::{Entry, Open, Task};
use super::primitives;
use super::problem::Problem;
use super::resolution::FINEST_LEVEL;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::{Frame, Gear, Point, Segment};
use crate::map::Setback;
use crate::planners::heuristics::{Heuristics, NO_COST_LIMIT};
use crate::planners::search::End;
use crate::simd::{greater, lesser};

/// The index of the start, or of the best pose of the goal. A tree's roots are its first nodes.
pub(super) const FIRST_ROOT: u32 = 0;
/// The most entries of the open list that one call of [`Tree::pop`] works through.
const ENTRIES_PER_POP: usize = 64;
/// About the bytes that a node takes in the closed set.
const CLOSED_BYTES: usize = 32;

#[derive(Default)]
pub(super) struct Tree {
    end: End,
    nodes: Vec<Node>,
    open: Open,
    closed: Closed,
    finest_level: u8,
    /// Whether its first root is.
    pub is_boxed_in: bool,
}

pub(super) enum Popped {
    /// A new node, which is still to be expanded.
    Node {
        index: u32,
        /// The cost of a path through it, by the weighted heuristic. Only the coarsest level has one:
        /// the finer levels' priorities overlook the cost of cusps.
        estimate: Option<f64>,
    },
    /// No entry has made a node yet. Returning now and then lets the search look at the clock.
    NothingYet,
    /// The open list is empty.
    Exhausted,
}

/// What a tree needs in order to grow.
pub(super) struct Growth<'a, 'b> {
    pub problem: &'a Problem<'a>,
    pub heuristics: &'a mut Heuristics<'b>,
    /// A motion is dropped if its cost and heuristic together reach this.
    pub bound: f64,
}

impl Tree {
    /// Empties the tree, and keeps the memory of a usual search for the next one.
    pub fn reset(&mut self, end: End, finest_level: u8) {
        self.end = end;
        self.finest_level = finest_level;
        self.is_boxed_in = false;
        self.nodes.clear();
        self.nodes.shrink_to(1 << 14);
        self.open.clear();
        self.closed.clear();
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + CLOSED_BYTES) + self.open.len() * size_of::<Entry>()
    }

    #[inline]
    pub fn node(&self, index: u32) -> &Node {
        &self.nodes[index as usize]
    }

    pub fn add_root(&mut self, growth: &mut Growth, frame: Frame, cost: f64) {
        let problem = growth.problem;
        let index = self.nodes.len() as u32;
        if index == FIRST_ROOT && !problem.is_thinned && problem.is_boxed_in(&frame) {
            self.is_boxed_in = true;
            self.finest_level = FINEST_LEVEL;
        }
        self.nodes.push(Node {
            frame,
            segment: self.end.boundary(problem.query).segment(),
            parent: None,
            cost: cost as f32,
            to_go: growth.heuristics.cost_to_go(self.end, &frame, NO_COST_LIMIT),
            clearance: problem.map.clearance(&problem.body, &frame) as f32,
            setback: self.end.setback(problem.query),
            stroke: self.end.stroke(problem.query).metres() as f32,
            cusps: 0,
            turns: 0,
            level: 0,
        });
        for gear in Gear::BOTH {
            self.closed.close(self.key(problem, &frame, gear), 0);
            self.defer_expansion(growth, index, gear, 0);
        }
    }

    /// Works through the open list until an entry makes a new node.
    pub fn pop(&mut self, growth: &mut Growth) -> Popped {
        for _ in 0..ENTRIES_PER_POP {
            let Some((queue, entry)) = self.open.pop() else { return Popped::Exhausted };
            if f64::from(entry.cost + entry.heuristic) >= growth.bound {
                continue;
            }
            if let Task::Expand(gear) = entry.task {
                self.expand_in_gear(growth, entry.node, gear, entry.level);
            } else if let Some(node) = self.evaluate(growth, queue, entry) {
                let index = self.nodes.len() as u32;
                self.nodes.push(node);
                let estimate = if queue == 0 { Some(entry.priority.into()) } else { None };
                return Popped::Node { index, estimate };
            }
        }
        Popped::NothingYet
    }

    /// Queues a node's motions in its own gear. Those in the other gear cost a cusp, so most are never
    /// needed, and they are left until the search has got to that cost.
    pub fn expand(&mut self, growth: &mut Growth, index: u32) {
        let Node { segment, level, .. } = *self.node(index);
        self.expand_in_gear(growth, index, segment.gear(), level);
        self.defer_expansion(growth, index, segment.gear().opposite(), level);
    }

    /// Adds the node at the end of a free motion, without its waiting in the open list. `None` if the motion
    /// breaks a lane's rule.
    pub fn graft(&mut self, growth: &mut Growth, from: u32, segment: Segment) -> Option<u32> {
        let problem = growth.problem;
        let parent = self.node(from);
        let frame = parent.frame.advance(segment.curvature, segment.length);
        let key = self.key_after(problem, parent, segment, &frame);
        let novelty = self.closed.novelty(key, self.finest_level);
        let node = Node {
            clearance: problem.map.clearance(&problem.body, &frame) as f32,
            setback: self.setback_after(problem, parent, segment)?,
            level: novelty.map_or(self.finest_level, |it| it.level),
            ..self.costed(growth, from, segment, frame)
        };
        let index = self.nodes.len() as u32;
        self.nodes.push(node);
        if novelty.is_some() {
            self.closed.close(key, node.level);
            self.expand(growth, index);
        }
        Some(index)
    }

    pub fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    /// The node that has come farthest along the obstacle heuristic's path.
    pub fn foremost(&self) -> &Node {
        let nearest = self.nodes.iter().min_by(|a, b| a.to_go.cost.total_cmp(&b.to_go.cost));
        nearest.unwrap_or(self.node(FIRST_ROOT))
    }

    /// The node whose rear axle is nearest to a point.
    pub fn nearest(&self, point: Point) -> &Node {
        let distance = |node: &Node| (node.frame.origin - point).norm_squared();
        let nearest = self.nodes.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.unwrap_or(self.node(FIRST_ROOT))
    }

    /// The segments from a node's root to the node, in the direction in which the tree grew.
    pub fn branch(&self, index: u32) -> Vec<Segment> {
        let mut segments = Vec::new();
        let mut node = self.node(index);
        while let Some(parent) = node.parent {
            segments.push(node.segment);
            node = self.node(parent);
        }
        segments.reverse();
        segments
    }

    /// Each edge's two ends and its gear, for drawing.
    pub fn edges(&self) -> impl Iterator<Item = (Point, Point, Gear)> {
        self.nodes.iter().filter_map(|node| {
            let parent = self.node(node.parent?);
            Some((parent.frame.origin, node.frame.origin, self.end.driven(node.segment).gear()))
        })
    }

    #[inline]
    fn key(&self, problem: &Problem, frame: &Frame, gear: Gear) -> Key {
        Key::new(frame, gear, &self.node(FIRST_ROOT).frame, problem.cells_per_metre)
    }

    /// The key of the `frame` at the end of a motion.
    #[inline]
    fn key_after(&self, problem: &Problem, parent: &Node, segment: Segment, frame: &Frame) -> Key {
        let rule = &problem.query.strokes;
        let is_short = !rule.is_off()
            && f64::from(parent.stroke_after(segment))
                < rule.least(self.end.driven_gear(segment.gear()));
        self.key(problem, frame, segment.gear()).with_short_stroke(is_short && !segment.is_turn())
    }

    /// The node at the end of a queued motion, if the motion is free and its end is still new at the
    /// level of the `queue` that it came from.
    fn evaluate(&mut self, growth: &mut Growth, queue: u8, entry: Entry) -> Option<Node> {
        let Task::Evaluate { curvature, length, to_go } = entry.task else { return None };
        let problem = growth.problem;
        let parent = self.node(entry.node);
        let segment = Segment::new(curvature.into(), length.into());
        let frame = parent.frame.advance(segment.curvature, segment.length);
        let key = self.key_after(problem, parent, segment, &frame);
        let novelty = self.closed.novelty(key, entry.level)?;
        let level = novelty.level;
        let node = parent.child(entry.node, segment, frame, entry.cost, to_go);
        if level > queue {
            // Another node has closed the cell meanwhile, so the motion waits in a finer queue.
            let rank = self.rank(growth, novelty, &node);
            self.open
                .push(level, Entry { priority: rank.priority, heuristic: rank.heuristic, ..entry });
            return None;
        }

        let clearance = problem.map.clearance(&problem.body, &frame);
        let clearances = f64::from(parent.clearance) + clearance;
        if !problem.is_motion_free(&parent.frame, &frame, segment, clearances) {
            let shorter = primitives::stopped_short(problem, parent, segment, entry.level)?;
            // It ends at an obstacle, so it is of use only if the vehicle may stop there.
            if shorter.length.abs() >= problem.owed(self.end, parent, shorter)? {
                self.enqueue(growth, entry.node, shorter, entry.level);
            }
            return None;
        }
        let setback = self.setback_after(problem, parent, segment)?;
        self.closed.close(key, level);
        Some(Node { clearance: clearance as f32, setback, level, ..node })
    }

    /// Queues a node's motion primitives of one gear and level. Near obstacles the next level is to follow.
    fn expand_in_gear(&mut self, growth: &mut Growth, index: u32, gear: Gear, level: u8) {
        let problem = growth.problem;
        let node = *self.node(index);
        primitives::for_each(problem, &node, gear, level, |motion| {
            let Some(owed) = problem.owed(self.end, &node, motion) else { return };
            self.enqueue(growth, index, motion, level);
            if motion.length.abs() < owed {
                let length = (TUNING.drawn_out * owed).copysign(motion.length);
                self.enqueue(growth, index, Segment { length, ..motion }, level);
            }
        });
        if level < self.finest_level && primitives::needs_finer(problem, &node, level) {
            self.defer_expansion(growth, index, gear, level + 1);
        }
    }

    /// Queues the expansion of a node in a gear and at a level, unless the vehicle lacks that gear.
    #[inline]
    fn defer_expansion(&mut self, growth: &Growth, index: u32, gear: Gear, level: u8) {
        let problem = growth.problem;
        let leaving = Segment::new(0.0, gear.sign());
        let has_gear = problem.cost_model.segment(self.end.driven(leaving)).is_finite();
        if !has_gear {
            return;
        }
        let node = self.node(index);
        let mut cost = node.cost;
        if node.has_cusp_before(leaving) {
            cost += problem.cost_model.gear_change as f32;
        }
        // The expansion is ranked as the node itself would be, with that gear engaged.
        let engaged = node.child(index, leaving, node.frame, cost, node.to_go);
        let rank = self.rank(growth, Novelty { level, crowd: 0 }, &engaged);
        let finer_levels = f64::from(level - node.level);
        let refinement =
            (finer_levels * TUNING.refinement_cost * problem.resolution.straight) as f32;
        let entry = Entry {
            priority: rank.priority + refinement,
            cost,
            heuristic: rank.heuristic + refinement,
            node: index,
            level,
            task: Task::Expand(gear),
        };
        self.open.push(level, entry);
    }

    /// Queues a motion from a node with its cost, in the queue of the coarsest level at which its end is new.
    #[inline]
    fn enqueue(&mut self, growth: &mut Growth, index: u32, segment: Segment, level: u8) {
        let problem = growth.problem;
        let parent = self.node(index);
        let frame = parent.frame.advance(segment.curvature, segment.length);
        let key = self.key_after(problem, parent, segment, &frame);
        let Some(novelty) = self.closed.novelty(key, level) else { return };
        // Near obstacles most motions are blocked, and a corner shows that in less time than their cost takes.
        let is_near_obstacle =
            f64::from(parent.clearance) < segment.length.abs() || segment.is_turn();
        if is_near_obstacle
            && !primitives::is_long_stroke(problem, segment, level)
            && problem.map.has_blocked_corner(&problem.body, &frame)
        {
            return;
        }

        let node = self.costed(growth, index, segment, frame);
        let Rank { priority, heuristic } = self.rank(growth, novelty, &node);
        if f64::from(node.cost + heuristic) < growth.bound {
            let task = Task::Evaluate {
                curvature: segment.curvature as f32,
                length: segment.length as f32,
                to_go: node.to_go,
            };
            let entry = Entry { priority, cost: node.cost, heuristic, node: index, level, task };
            self.open.push(novelty.level, entry);
        }
    }

    /// The child of the node at `index` after a motion that ends on `frame`, with its cost and its heuristic.
    #[inline(always)]
    fn costed(&self, growth: &mut Growth, index: u32, segment: Segment, frame: Frame) -> Node {
        let problem = growth.problem;
        let cost_model = problem.cost_model;
        let parent = self.node(index);
        let metres = if segment.is_turn() {
            CostModel::swept_metres(&problem.map.shape, segment.turn())
        } else {
            segment.length.abs()
        };
        let to_go = growth.heuristics.cost_to_go_after(self.end, &frame, parent.to_go, metres);
        let cost = f64::from(parent.cost)
            + cost_model.joint_from(problem.boundary(self.end, parent), segment)
            + cost_model.segment(self.end.driven(segment))
            + metres * cost_model.place(problem.map, &frame);
        parent.child(index, segment, frame, cost as f32, to_go)
    }

    /// The setback on one-way lanes after a motion. `None` if it breaks their rule.
    #[inline]
    fn setback_after(&self, problem: &Problem, from: &Node, segment: Segment) -> Option<Setback> {
        match &problem.one_way {
            Some(rule) => rule.follow(from.setback, &from.frame, segment.into(), self.end.time()),
            None => Some(from.setback),
        }
    }

    /// Where a node stands in the queue of its level. The finer queues overlook most of the cost of cusps,
    /// both of those behind the node and of one that lies ahead.
    #[inline]
    fn rank(&self, growth: &Growth, novelty: Novelty, node: &Node) -> Rank {
        let problem = growth.problem;
        let discount = if novelty.level == 0 { 0.0 } else { TUNING.cusp_discount };

        let by_gear = growth.heuristics.estimate(self.end, &node.frame, node.to_go);
        let in_own_gear = by_gear[self.end.driven_gear(node.segment.gear()) as usize];
        let in_best_gear = lesser(by_gear[0], by_gear[1]);
        // After a turn on the spot, either gear is as near.
        let in_own_gear = if node.segment.is_turn() { in_best_gear } else { in_own_gear };
        let heuristic = in_own_gear - discount * (in_own_gear - in_best_gear);

        let cost_of_cusps = f64::from(node.cusps) * problem.cost_model.gear_change
            + f64::from(node.turns) * problem.cost_of_turn;
        let cost = greater(f64::from(node.cost) - discount * cost_of_cusps, 0.0);
        let is_hard = problem.is_thinned || self.nodes.len() >= TUNING.crowded_nodes;
        let crowding = if is_hard {
            TUNING.crowding * problem.resolution.straight * f64::from(novelty.crowd).sqrt()
        } else {
            0.0
        };
        Rank {
            priority: (cost + problem.weight * heuristic + crowding) as f32,
            heuristic: heuristic as f32,
        }
    }
}

/// The fields of an [`Entry`] that depend on the queue that it is in.
struct Rank {
    priority: f32,
    heuristic: f32,
}
