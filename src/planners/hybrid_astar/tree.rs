//! One search tree: from the start forward in time, or from the goal backward.

use super::closed::{Closed, Key};
use super::node::{Node, ROOT};
use super::open::{Entry, Open, Task};
use super::primitives;
use super::problem::Problem;
use super::resolution::LEVELS;
use super::tuning::TUNING;
use crate::geometry::{Frame, Gear, Segment};
use crate::planners::heuristics::Heuristics;
use crate::planners::search::End;

#[derive(Default)]
pub(super) struct Tree {
    pub end: End,
    pub nodes: Vec<Node>,
    open: Open,
    closed: Closed,
    finest_level: u8,
}

/// What one turn of a tree came to.
pub(super) enum Turn {
    /// `estimate` is the weighted cost of a path through a coarse node, and 0 for finer ones.
    Grew {
        node: u32,
        estimate: f64,
    },
    Exhausted,
}

/// What a tree needs in order to grow.
pub(super) struct Growth<'a, 'b> {
    pub problem: &'a Problem<'a>,
    pub heuristics: &'a mut Heuristics<'b>,
    /// Nothing costlier is kept.
    pub bound: f64,
}

impl Tree {
    /// Keeps the memory of a usual search for the next one.
    pub fn reset(&mut self, end: End, finest_level: u8) {
        (self.end, self.finest_level) = (end, finest_level);
        self.nodes.clear();
        self.nodes.shrink_to(1 << 14);
        self.open.clear();
        self.closed.clear();
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * (size_of::<Node>() + 32) + self.open.len() * size_of::<Entry>()
    }

    pub fn add_root(&mut self, growth: &mut Growth, frame: Frame, cost: f64) {
        let (problem, index) = (growth.problem, self.nodes.len() as u32);
        let to_go = growth.heuristics.cost_to_go(self.end, &frame, 1e9);
        if index == 0 && problem.is_boxed_in(&frame) {
            self.finest_level = LEVELS as u8 - 1;
        }
        let (cost, clearance) = (cost as f32, problem.map.clearance(&problem.body, &frame) as f32);
        self.nodes.push(Node {
            frame,
            segment: self.end.before(problem.query),
            parent: ROOT,
            cost,
            to_go,
            clearance,
            reversed: self.end.reversed(problem.query),
            cusps: 0,
            level: 0,
        });
        for gear in Gear::BOTH {
            self.closed.close(self.key(problem, &frame, gear), 0);
            self.defer_expansion(growth, index, gear, 0);
        }
    }

    /// Works through the open list until it has made a node.
    pub fn grow(&mut self, growth: &mut Growth) -> Option<Turn> {
        // Coming back now and then without a node lets the search look at the clock.
        for _ in 0..64 {
            let Some((queue, entry)) = self.open.pop() else { return Some(Turn::Exhausted) };
            if f64::from(entry.cost + entry.ahead) >= growth.bound {
                continue;
            }
            if let Task::Expand(gear) = entry.task {
                self.expand(growth, entry.node, gear, entry.level);
            } else if let Some(node) = self.evaluate(growth, queue, entry) {
                let (index, gear) = (self.nodes.len() as u32, node.segment.gear());
                self.nodes.push(node);
                self.expand(growth, index, gear, node.level);
                self.defer_expansion(growth, index, gear.opposite(), node.level);
                let estimate = if queue == 0 { entry.priority.into() } else { 0.0 };
                return Some(Turn::Grew { node: index, estimate });
            }
        }
        None
    }

    /// The node that has come farthest along the obstacle heuristic's path.
    pub fn foremost(&self) -> &Node {
        self.nodes
            .iter()
            .min_by(|a, b| a.to_go.cost.total_cmp(&b.to_go.cost))
            .unwrap_or(&self.nodes[0])
    }

    /// The root, and the segments from it to a node as the tree grew along them.
    pub fn branch(&self, mut index: u32) -> (Frame, Vec<Segment>) {
        let mut segments = Vec::new();
        while self.nodes[index as usize].parent != ROOT {
            segments.push(self.nodes[index as usize].segment);
            index = self.nodes[index as usize].parent;
        }
        segments.reverse();
        (self.nodes[index as usize].frame, segments)
    }

    #[inline]
    fn key(&self, problem: &Problem, frame: &Frame, gear: Gear) -> Key {
        Key::new(frame, gear, &self.nodes[0].frame, problem.cells_per_metre)
    }

    /// The node at the end of a queued motion, if that is free and still new at its queue's level.
    fn evaluate(&mut self, growth: &mut Growth, queue: u8, entry: Entry) -> Option<Node> {
        let Task::Evaluate { curvature, length, to_go } = entry.task else { return None };
        let (problem, parent) = (growth.problem, &self.nodes[entry.node as usize]);
        let segment = Segment::new(curvature.into(), length.into());
        let frame = parent.frame.advance(segment.curvature, segment.length);
        let key = self.key(problem, &frame, segment.gear());
        let level = self.closed.novelty(key, entry.level)?;
        let node = parent.child(entry.node, segment, frame, entry.cost, to_go);
        if level > queue {
            self.open.push(level, self.entry(growth, level, &node, entry.level, entry.task));
            return None;
        }
        let clearance = problem.map.clearance(&problem.body, &frame);
        let clearances = f64::from(parent.clearance) + clearance;
        if !problem.is_motion_free(&parent.frame, &frame, segment, clearances) {
            let shorter = primitives::stopped_short(problem, parent, segment, entry.level)?;
            self.enqueue(growth, entry.node, shorter, entry.level);
            return None;
        }
        let reversed = match &problem.one_way {
            Some(rule) => {
                rule.follow(parent.reversed, &parent.frame, segment.into(), self.end.time())?
            }
            None => parent.reversed,
        };
        self.closed.close(key, level);
        Some(Node { clearance: clearance as f32, reversed, level, ..node })
    }

    fn expand(&mut self, growth: &mut Growth, index: u32, gear: Gear, level: u8) {
        let (problem, node) = (growth.problem, self.nodes[index as usize]);

        primitives::for_each(problem, &node, gear, level, |motion| {
            self.enqueue(growth, index, motion, level)
        });
        if level < self.finest_level && primitives::needs_finer(problem, &node, level) {
            self.defer_expansion(growth, index, gear, level + 1);
        }
    }

    /// Queues the expansion of a node in a gear.
    #[inline]
    fn defer_expansion(&mut self, growth: &Growth, index: u32, gear: Gear, level: u8) {
        let problem = growth.problem;
        let (node, leaving) = (&self.nodes[index as usize], Segment::new(0.0, gear.sign()));
        if problem.cost_model.segment(self.end.driven(leaving)).is_finite() {
            let changes = node.segment.length * leaving.length < 0.0;
            let cost =
                node.cost + if changes { problem.cost_model.gear_change as f32 } else { 0.0 };
            let ready = node.child(index, leaving, node.frame, cost, node.to_go);
            let mut entry = self.entry(growth, level, &ready, level, Task::Expand(gear));
            let refinement = f64::from(level - node.level)
                * TUNING.refinement_cost
                * problem.resolution.straight;
            entry.priority += refinement as f32;
            entry.ahead += refinement as f32;
            self.open.push(level, entry);
        }
    }

    /// Queues a motion with its cost. The collision check is lazy: it is left until its turn.
    #[inline]
    fn enqueue(&mut self, growth: &mut Growth, index: u32, segment: Segment, level: u8) {
        let (problem, parent) = (growth.problem, &self.nodes[index as usize]);
        let frame = parent.frame.advance(segment.curvature, segment.length);
        let Some(queue) = self.closed.novelty(self.key(problem, &frame, segment.gear()), level)
        else {
            return;
        };
        let (cost_model, length) = (problem.cost_model, segment.length.abs());
        let to_go = growth.heuristics.cost_to_go_after(self.end, &frame, parent.to_go, length);

        let cost = f64::from(parent.cost)
            + cost_model.joint(parent.segment, segment)
            + cost_model.segment(self.end.driven(segment))
            + length * cost_model.place(problem.map, &frame);
        let node = parent.child(index, segment, frame, cost as f32, to_go);
        let (curvature, length) = (segment.curvature as f32, segment.length as f32);
        let entry =
            self.entry(growth, queue, &node, level, Task::Evaluate { curvature, length, to_go });
        if cost + f64::from(entry.ahead) < growth.bound {
            self.open.push(queue, entry);
        }
    }

    /// A task of `node`'s parent, ranked for a queue by the node that it leads to.
    #[inline]
    fn entry(&self, growth: &Growth, queue: u8, node: &Node, level: u8, task: Task) -> Entry {
        let problem = growth.problem;
        let by_gear = growth.heuristics.estimate(self.end, &node.frame, node.to_go);
        let ahead = by_gear[self.end.driven_gear(node.segment.gear()) as usize];
        let discount = if queue == 0 { 0.0 } else { TUNING.cusp_discount };
        let ahead = ahead - discount * (ahead - by_gear[0].min(by_gear[1]));
        let changes = f64::from(node.cusps) * problem.cost_model.gear_change;
        let behind = (f64::from(node.cost) - discount * changes).max(0.0);
        let priority = (behind + problem.weight * ahead) as f32;
        Entry { priority, cost: node.cost, ahead: ahead as f32, node: node.parent, level, task }
    }
}
