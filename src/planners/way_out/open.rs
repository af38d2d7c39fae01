//! The open list and the closed set of the search for a way out, in either of two orders.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::goal::Goal;
use super::keep_out::EdgeDistance;
use super::node::Node;
use super::tuning::TUNING;
use super::validity::Validity;
use crate::geometry::{Frame, Gear, wrap_angle};
use crate::map::{DEPTH_RESOLUTION, Map, floor};

/// In radians: the width of a [`Cell`]'s heading bins next to the start's heading.
const FINEST_TURN: f64 = 1e-4;

pub(super) enum Order {
    /// Weighted A*: the least cost plus heuristic first, and one node in each cell. In a keep-out zone
    /// the heuristic includes the distance to its edge.
    AStar { edge_distance: Option<EdgeDistance> },
    /// Beam search: one step after another, and at each only the few nodes that lie least deep. It suits a
    /// body that grazes a cell, whose way out is decided by fractions of a millimetre and not by its cost.
    Beam,
}

impl Order {
    /// Whether a step can be ranked before it is checked. The beam needs the depth that the check measures.
    pub fn is_lazy(&self) -> bool {
        matches!(self, Self::AStar { .. })
    }
}

pub(super) struct Open<'a> {
    map: &'a Map,
    order: &'a Order,
    validity: &'a Validity<'a>,
    goal: &'a Goal,
    start: Frame,
    heap: BinaryHeap<Reverse<Entry>>,
    /// For A*: the cells in which a node has been expanded.
    closed: FxHashSet<Cell>,
    /// For the beam: how many nodes have been expanded, by their number of steps.
    beam_sizes: [usize; TUNING.max_steps],
}

/// Entries compare by their fields in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The beam finishes each layer before the next. A* has only one.
    layer: usize,
    /// The bits of a float that is not negative, which compare as it does.
    priority: u64,
    node: usize,
}

/// A cell of A*'s closed set. Shorter steps have smaller cells.
#[derive(PartialEq, Eq, Hash)]
struct Cell {
    x: i64,
    y: i64,
    heading: i64,
    gear: Gear,
    halvings: u8,
}

impl<'a> Open<'a> {
    pub fn new(
        map: &'a Map,
        order: &'a Order,
        validity: &'a Validity<'a>,
        goal: &'a Goal,
        start: Frame,
    ) -> Self {
        Self {
            map,
            order,
            validity,
            goal,
            start,
            heap: BinaryHeap::new(),
            closed: FxHashSet::default(),
            beam_sizes: [0; TUNING.max_steps],
        }
    }

    pub fn push(&mut self, index: usize, node: &Node) {
        let entry = match self.order {
            Order::AStar { edge_distance } => {
                let heuristic = self.heuristic(edge_distance.as_ref(), node);
                let priority = node.cost + TUNING.heuristic_weight * heuristic;
                Entry { layer: 0, priority: priority.to_bits(), node: index }
            }
            Order::Beam => {
                let priority = node.contact.depth + self.depth_ahead(node);
                Entry { layer: node.steps, priority: priority.to_bits(), node: index }
            }
        };
        self.heap.push(Reverse(entry));
    }

    /// The index of the best open node.
    pub fn pop(&mut self) -> Option<usize> {
        self.heap.pop().map(|Reverse(entry)| entry.node)
    }

    /// Whether another node has been expanded in this node's place.
    pub fn is_closed(&self, node: &Node) -> bool {
        match self.order {
            Order::AStar { .. } => self.closed.contains(&self.cell(node)),
            Order::Beam => false,
        }
    }

    /// Closes a node, and says whether it is to be expanded.
    pub fn close(&mut self, node: &Node) -> bool {
        match self.order {
            Order::AStar { .. } => self.closed.insert(self.cell(node)),
            Order::Beam => {
                let Some(size) = self.beam_sizes.get_mut(node.steps) else { return false };
                *size += 1;
                *size <= TUNING.beam_width
            }
        }
    }

    fn heuristic(&self, edge_distance: Option<&EdgeDistance>, node: &Node) -> f64 {
        let in_zone = edge_distance.map_or(0.0, |field| field.of_body(self.map, &node.frame));
        in_zone + TUNING.free_cost * self.goal.distance(self.map, node)
    }

    /// The depth that a node would have after going straight on for the reach of its body. Of two nodes that
    /// are as deep, this favours the one that points away from the obstacle. It can only break such near ties.
    fn depth_ahead(&self, node: &Node) -> f64 {
        let distance = self.map.shape.footprint.reach().copysign(node.segment.length);
        let most = node.contact.depth + DEPTH_RESOLUTION;
        self.validity
            .depth(&node.frame.advance(0.0, distance))
            .map_or(most, |depth| depth.min(most))
    }

    /// Headings are told apart more finely the nearer they are to the start's, since beside a wall the
    /// first milliradians decide.
    fn cell(&self, node: &Node) -> Cell {
        let step = node.segment.length.abs();
        let place = self.start.local(node.frame.origin) / (TUNING.cell_side * step);
        let turn = wrap_angle(node.frame.yaw - self.start.yaw);
        let widest_bin = TUNING.cell_turn * step * self.map.vehicle.max_curvature();
        let bins = turn / widest_bin + (turn / FINEST_TURN).asinh();
        let nearest = |value: f64| floor(value + 0.5);
        Cell {
            x: nearest(place.x),
            y: nearest(place.y),
            heading: nearest(bins),
            gear: node.segment.gear(),
            halvings: node.halvings,
        }
    }
}
