//! The planning problem as both trees see it: which motions are valid, and what they cost.

use super::resolution::Resolution;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Segment};
use crate::map::{Body, Map, OneWay};
use crate::planners::heuristics::{Heuristics, NonholonomicHeuristic};
use crate::planners::{ObstacleHeuristic, Query, ends};

pub(super) struct Problem<'a> {
    pub map: &'a Map,
    pub query: &'a Query<'a>,
    pub cost_model: &'a CostModel,
    pub resolution: Resolution,
    pub cells_per_metre: f64,
    pub weight: f64,
    /// What every motion must keep free.
    pub body: Body,
    pub one_way: Option<OneWay<'a>>,
    /// Whether the ends left room for the full padding.
    padded: bool,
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
        let paddings = TUNING.paddings.map(|share| share * map.shape.scale);
        let padding = ends::fitting_padding(map, &ends.map(Frame::new), &paddings);
        Self {
            cells_per_metre: 1.0 / resolution.cell,
            resolution,
            weight: query.parameters.heuristic.weight,
            body: map.shape.padded(padding.unwrap_or(0.0)),
            one_way: map.one_way_for_search(),
            padded: padding == Some(paddings[0]),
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
        Heuristics::new(map, self.query, self.cost_model, to_goal, self.table)
    }

    /// Whether a motion is free. `clearances` is the sum of [`Map::clearance`] at its ends.
    #[inline]
    pub fn is_motion_free(
        &self,
        from: &Frame,
        to: &Frame,
        segment: Segment,
        clearances: f64,
    ) -> bool {
        let travel = segment.length.abs() * (1.0 + segment.curvature.abs() * self.body.reach);
        if clearances > travel {
            self.map.is_base_motion_free(from, to)
        } else {
            self.map.is_motion_free(&self.body, from, to)
        }
    }

    /// About the least that a path between two poses costs.
    pub fn at_least(&self, from: &Frame, to: &Frame) -> f64 {
        let costs = self.table.map_or([0.0; 2], |table| table.costs(to.relative(from.pose())));
        costs[0].min(costs[1]).max((to.origin - from.origin).norm())
    }

    /// Whether poses can be sampled from a free curve that pass the exact check.
    pub fn can_publish(&self, curve: &Curve) -> bool {
        let spacing = self.map.pose_spacing(self.query.parameters);
        let is_free = |stroke: &Curve| {
            self.map.sample_free(spacing, None, |step| stroke.sample_frames(step)).is_some()
        };
        let keeps = |rule: OneWay| rule.follow_all(self.query.reversed, &curve.motions()).is_some();
        self.one_way.is_none_or(keeps) && (self.padded || curve.strokes().iter().all(is_free))
    }

    /// Whether the vehicle can drive half a step neither straight ahead nor straight back.
    pub fn is_boxed_in(&self, at: &Frame) -> bool {
        let step = 0.5 * self.resolution.straight;
        [step, -step]
            .iter()
            .all(|&length| !self.map.is_motion_free(&self.body, at, &at.advance(0.0, length)))
    }
}
