//! A lattice laid on a map: which drives are free, and what the map adds to their cost.

use super::control_set::{Node, point};
use super::drive::{Drive, STRAY};
use super::graph::{Graph, State};
use super::swath::CellCosts;
use crate::cost::CostModel;
use crate::geometry::{Frame, Point, wrap_angle};
use crate::map::{Body, Map};

/// A padded body, and how far a drive may stray from its frames for that body to cover it.
pub(super) struct Gauge {
    body: Body,
    pub stray: f64,
}

impl Gauge {
    /// The widest, up to that of the edges, that leaves room to move at each of `ends`.
    pub fn fitting(map: &Map, ends: &[Frame]) -> Self {
        let strays = [1.0, 0.2, 0.02].map(|share| share * STRAY * map.shape.scale);
        let fits = |stray: &f64| {
            let roomy = map.shape.padded(2.0 * stray);
            ends.iter().all(|end| map.is_pose_free(&roomy, end))
        };
        let stray = strays.into_iter().find(fits);
        let body = map.shape.padded(stray.map_or(0.0, |stray| 1.2 * stray));
        Self { body, stray: stray.unwrap_or(strays[2]) }
    }
}

pub(super) struct Terrain<'a> {
    pub map: &'a Map,
    pub graph: &'a Graph,
    pub cost_model: &'a CostModel,
    /// The lattice's frame, in the grid's.
    pub anchor: Frame,
    /// Prices all but the cells, which the swaths price.
    nearness: CostModel,
    cells: CellCosts,
    edge_gauge: Gauge,
    scratch: Vec<Frame>,
}

impl<'a> Terrain<'a> {
    pub fn new(map: &'a Map, graph: &'a Graph, cost_model: &'a CostModel, anchor: Frame) -> Self {
        let mut nearness = cost_model.clone();
        nearness.cell = 0.0;
        let (cells, edge_gauge) = (CellCosts::new(graph.raster, anchor), Gauge::fitting(map, &[]));
        Self { map, graph, cost_model, anchor, nearness, cells, edge_gauge, scratch: Vec::new() }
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
            origin: self.anchor.point(point(node) * self.graph.set.spacing + local.origin),
            axis: self.anchor.rotate(local.axis),
            yaw: wrap_angle(self.anchor.yaw + local.yaw),
        }
    }

    /// Whether the body is free on a state. No edge to any other state is.
    pub fn is_pose_free(&self, state: State) -> bool {
        let (body, at) = (&self.edge_gauge.body, self.frame(state));
        self.map.clearance(body, &at) > 0.0 || self.map.is_pose_free(body, &at)
    }

    /// Whether the body is free along frames that are relative to `node`. Edges have no `gauge` of their own.
    pub fn is_free(&mut self, node: Node, frames: &[Frame], gauge: Option<&Gauge>) -> bool {
        let mut placed = std::mem::take(&mut self.scratch);
        placed.clear();
        placed.extend(frames.iter().map(|frame| self.placed(node, frame)));
        let (map, body) = (self.map, &gauge.unwrap_or(&self.edge_gauge).body);
        // Most blocked drives are blocked in the middle, which is quicker to see.
        let middle = &placed[placed.len() / 2];
        let free = (map.clearance(body, middle) > 0.0 || map.is_pose_free(body, middle))
            && map.blocked_steps(body, &placed).next().is_none();
        self.scratch = placed;
        free
    }

    /// What the map adds to the cost of a free drive that is relative to `node`.
    pub fn toll(&mut self, node: Node, drive: &Drive) -> f64 {
        let (map, places) = (self.map, drive.places.iter());
        let rates = places.map(|place| self.nearness.place(map, &self.placed(node, place)));
        let mut toll = rates.sum::<f64>() * drive.length / drive.places.len() as f64;
        let (from, (centre, half)) =
            (point(node) * self.graph.set.spacing, drive.extent(&map.shape));
        let (centre, half) = (self.anchor.point(from + centre), Point::repeat(half));
        if self.cost_model.cell > 0.0 && map.has_cell_costs(centre - half, centre + half) {
            let swath = drive.swath(&self.graph.raster, &map.shape);
            toll += self.cost_model.cell * self.cells.sum(map, swath, from);
        }
        toll
    }

    /// The toll of an edge that leaves `node`, or `None` if it is blocked.
    pub fn edge_toll(&mut self, node: Node, edge: u32) -> Option<f64> {
        let Some(drive) = &self.graph.edges[edge as usize].drive else { return Some(0.0) };
        self.is_free(node, &drive.frames, None).then(|| self.toll(node, drive))
    }
}
