//! The planning problem, a lattice laid on a map: which motions are free, and what the map adds to their cost.

use super::control_set::{Node, point};
use super::graph::{Graph, State};
use super::sampled::SampledMotion;
use super::swath::CellCosts;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Motion, Point};
use crate::map::{Body, Map, OneWay, Setback};
use crate::planners::ends;
use crate::planners::search::End;

/// A padded body, and how far a motion may stray from its frames for that body to cover it.
pub(super) struct PaddedBody {
    body: Body,
    pub stray: f64,
}

impl PaddedBody {
    /// The widest, up to that of the edges, that leaves room to move at each of `ends`.
    pub fn fitting(map: &Map, ends: &[Frame]) -> Self {
        let strays = TUNING.strays.map(|share| share * map.shape.scale);
        let stray = ends::fitting_padding(map, ends, &strays);
        let body = map.shape.padded(stray.map_or(0.0, |stray| 1.2 * stray));
        Self { body, stray: stray.unwrap_or(strays[2]) }
    }
}

pub(super) struct Problem<'a> {
    pub map: &'a Map,
    pub graph: &'a Graph,
    pub cost_model: &'a CostModel,
    /// The lattice follows the grid's axes, as walls mostly do. It has a node at the goal, and so stays
    /// where it is while the vehicle drives.
    pub anchor: Frame,
    pub one_way: Option<OneWay<'a>>,
    /// Without the cost of cells, which is summed over the swaths.
    nearness: CostModel,
    cells: CellCosts,
    edge_body: PaddedBody,
    scratch: Vec<Frame>,
}

impl<'a> Problem<'a> {
    pub fn new(map: &'a Map, graph: &'a Graph, cost_model: &'a CostModel, goal: Point) -> Self {
        let anchor = Frame { origin: goal, axis: Point::x(), yaw: 0.0 };
        let mut nearness = cost_model.clone();
        nearness.cell = 0.0;
        let cells = CellCosts::new(graph.raster, anchor);
        let edge_body = PaddedBody::fitting(map, &[]);
        let one_way = map.one_way_for_search();
        Self {
            map,
            graph,
            cost_model,
            anchor,
            one_way,
            nearness,
            cells,
            edge_body,
            scratch: Vec::new(),
        }
    }

    /// In the grid's frame.
    #[inline]
    pub fn frame(&self, state: State) -> Frame {
        self.placed([0, 0], &self.graph.frame(state))
    }

    /// A frame that is relative to `node`, in the grid's frame.
    #[inline]
    pub fn placed(&self, node: Node, local: &Frame) -> Frame {
        Frame {
            origin: self.anchor.origin + point(node) * self.graph.set.spacing + local.origin,
            ..*local
        }
    }

    /// Whether the body is free on a state. No edge to any other state is.
    pub fn is_pose_free(&self, state: State) -> bool {
        let body = &self.edge_body.body;
        let at = self.frame(state);
        self.map.clearance(body, &at) > 0.0 || self.map.is_pose_free(body, &at)
    }

    /// Whether the body is free along frames that are relative to `node`. Edges have no `padded` of their own.
    pub fn is_free(&mut self, node: Node, frames: &[Frame], padded: Option<&PaddedBody>) -> bool {
        let mut placed = std::mem::take(&mut self.scratch);
        placed.clear();
        placed.extend(frames.iter().map(|frame| self.placed(node, frame)));
        let map = self.map;
        let body = &padded.unwrap_or(&self.edge_body).body;
        // Most blocked motions are blocked in the middle, which is quicker to see.
        let middle = &placed[placed.len() / 2];
        let free = (map.clearance(body, middle) > 0.0 || map.is_pose_free(body, middle))
            && map.blocked_steps(body, &placed).next().is_none();
        self.scratch = placed;
        free
    }

    /// After `pieces` that are driven from `start`, for the tree from `end`. `None` if they break the
    /// rule of a one-way lane.
    pub fn follow(
        &self,
        end: End,
        before: Setback,
        start: Frame,
        pieces: &[Spiral],
    ) -> Option<Setback> {
        let Some(rule) = &self.one_way else { return Some(before) };
        let motions = Motion::chain(start, pieces.iter().copied());
        match end {
            End::Start => rule.follow_all(before, &motions),
            End::Goal => rule.follow_back(before, &motions),
        }
    }

    /// What the map adds to the cost of a free motion that is relative to `node`.
    pub fn map_cost(&mut self, node: Node, motion: &SampledMotion) -> f64 {
        let map = self.map;
        let place =
            |(at, metres): &(Frame, f64)| metres * self.nearness.place(map, &self.placed(node, at));
        let mut map_cost: f64 = motion.places.iter().map(place).sum();
        let from = point(node) * self.graph.set.spacing;
        let (centre, half) = motion.extent(&map.shape);
        let centre = self.anchor.point(from + centre);
        let half = Point::repeat(half);
        let drives = motion.pieces.iter().any(|piece| !piece.movement().is_turn());
        if drives && self.cost_model.cell > 0.0 && map.has_cell_costs(centre - half, centre + half)
        {
            let swath = motion.swath(&self.graph.raster, &map.shape);
            map_cost += self.cost_model.cell * self.cells.sum(map, swath, from);
        }
        map_cost
    }

    /// The map_cost of an edge that leaves `node`, or `None` if it is blocked.
    pub fn edge_map_cost(&mut self, node: Node, edge: u32) -> Option<f64> {
        let Some(motion) = &self.graph.edges[edge as usize].motion else { return Some(0.0) };
        self.is_free(node, &motion.frames, None).then(|| self.map_cost(node, motion))
    }
}
