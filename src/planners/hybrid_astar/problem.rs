//! The planning problem as both trees see it: which motions are valid, and what they cost.

use super::resolution::Resolution;
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Segment};
use crate::map::{Body, Map};
use crate::planners::heuristics::{Heuristics, NonholonomicHeuristic};
use crate::planners::{ObstacleHeuristic, Query, ends};

/// Added cost of a metre driven within [`COMFORT`] of an obstacle.
const DISCOMFORT: f64 = 0.75;
/// In widths of the vehicle.
const COMFORT: f64 = 0.16;
/// In widths of the vehicle: covers the difference between a curve and the poses sampled from it.
const PADDING: f64 = 0.002;

pub(super) struct Problem<'a> {
    pub map: &'a Map,
    pub query: &'a Query<'a>,
    pub cost_model: &'a CostModel,
    pub resolution: Resolution,
    pub cells_per_metre: f64,
    pub weight: f64,
    /// What every motion must keep free.
    pub body: Body,
    /// Whether the ends left room for the full padding.
    padded: bool,
    comfortable: Body,
    table: Option<&'a NonholonomicHeuristic>,
}

impl<'a> Problem<'a> {
    pub fn new(
        map: &'a Map,
        query: &'a Query<'a>,
        cost_model: &'a CostModel,
        table: Option<&'a NonholonomicHeuristic>,
    ) -> Self {
        let (resolution, ends) = (Resolution::new(map), [query.start, query.arrivals[0].pose]);
        let paddings = [1.0, 0.1].map(|share| share * PADDING * map.shape.scale);
        let padding = ends::fitting_padding(map, &ends.map(Frame::new), &paddings);
        Self {
            cells_per_metre: 1.0 / resolution.cell,
            resolution,
            weight: query.parameters.heuristic.weight,
            body: map.shape.padded(padding.unwrap_or(0.0)),
            padded: padding == Some(PADDING * map.shape.scale),
            comfortable: map.shape.padded(COMFORT * map.shape.scale),

            map,
            query,
            cost_model,
            table,
        }
    }

    /// The heuristics, with the obstacle heuristic on the node grid of `map`.
    pub fn heuristics(
        &self,
        map: &'a Map,
        to_goal: Option<&'a mut ObstacleHeuristic>,
    ) -> Heuristics<'a> {
        Heuristics::new(map, self.query, self.cost_model, to_goal, self.table, 0.8)
    }

    /// The cost of passing close to obstacles on a motion, or `None` if it is blocked.
    /// `clearances` is the sum of [`Map::room`] at its ends.
    #[inline]
    pub fn tightness(
        &self,
        from: &Frame,
        to: &Frame,
        segment: Segment,
        clearances: f64,
    ) -> Option<f64> {
        let travel = segment.length.abs() * (1.0 + segment.curvature.abs() * self.body.reach);
        if clearances > travel + 2.0 * COMFORT * self.map.shape.scale {
            return self.map.is_base_motion_free(from, to).then_some(0.0);
        }
        let discomfort = self.discomfort(from, to, segment);
        (discomfort == 0.0 || self.map.is_motion_free(&self.body, from, to)).then_some(discomfort)
    }

    /// What obstacles and cells add to the cost of a free segment of any length.
    pub fn surroundings(&self, from: &Frame, segment: Segment) -> f64 {
        let size = &self.resolution;
        let step = if segment.curvature == 0.0 { size.straight } else { 0.7 * size.arc };
        let pieces = (segment.length.abs() / step).ceil();
        let (piece, mut at) = (Segment::new(segment.curvature, segment.length / pieces), *from);
        let cost = |_| {
            let next = at.advance(piece.curvature, piece.length);
            piece.length.abs() * self.cost_model.place(self.map, &next)
                + self.discomfort(&std::mem::replace(&mut at, next), &next, piece)
        };
        (0..pieces as u32).map(cost).sum()
    }

    /// About the least that a path between two poses costs.
    pub fn at_least(&self, from: &Frame, to: &Frame) -> f64 {
        let costs = self.table.map_or([0.0; 2], |table| table.costs(to.relative(from.pose())));
        costs[0].min(costs[1]).max((to.origin - from.origin).norm())
    }

    /// Whether poses can be sampled from a free curve that pass the exact check.
    pub fn can_publish(&self, curve: &Curve) -> bool {
        let spacing = self.map.pose_spacing(self.query.parameters);
        let is_free = |run: &Curve| {
            self.map.sample_free(spacing, None, |step| run.sample_frames(step)).is_some()
        };
        self.padded || curve.runs().iter().all(is_free)
    }

    #[inline]
    fn discomfort(&self, from: &Frame, to: &Frame, segment: Segment) -> f64 {
        if self.map.is_motion_free(&self.comfortable, from, to) {
            0.0
        } else {
            1e-9 + DISCOMFORT * self.cost_model.clearance * segment.length.abs()
        }
    }

    /// Whether the vehicle can drive a whole step neither straight ahead nor straight back.
    pub fn is_boxed_in(&self, at: &Frame) -> bool {
        let step = 0.5 * self.resolution.straight;
        [step, -step]
            .iter()
            .all(|&length| !self.map.is_motion_free(&self.body, at, &at.advance(0.0, length)))
    }
}
