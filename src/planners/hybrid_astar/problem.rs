//! The planning problem as both trees see it: which motions are valid, and what they cost.

use super::node::Node;
use super::resolution::Resolution;
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{Curve, Frame, Segment, Stroke};
use crate::map::{Body, Map, OneWay};
use crate::planners::heuristics::{Heuristics, NonholonomicHeuristic};
use crate::planners::search::End;
use crate::planners::{ObstacleHeuristic, Query, ends};

pub(super) struct Problem<'a> {
    pub map: &'a Map,
    pub query: &'a Query<'a>,
    pub cost_model: &'a CostModel,
    pub resolution: Resolution,
    /// Of the closed set at level 0.
    pub cells_per_metre: f64,
    /// The factor on the heuristic.
    pub weight: f64,
    /// What every motion must keep free.
    pub body: Body,
    /// What a turn on the spot must keep free, where `body` is thinned. The smoother cannot push one out of contact.
    turning_body: Option<Body>,
    /// What stopping for a turn on the spot and moving off again costs.
    pub cost_of_turn: f64,
    pub one_way: Option<OneWay<'a>>,
    /// Whether `body` is thinner than the vehicle, so that a path has yet to be pushed out of contact.
    pub is_thinned: bool,
    /// Whether the ends left room for the full padding. Poses sampled from a free curve are then free too.
    is_fully_padded: bool,
    nonholonomic: Option<&'a NonholonomicHeuristic>,
}

impl<'a> Problem<'a> {
    pub fn new(
        map: &'a Map,
        query: &'a Query<'a>,
        cost_model: &'a CostModel,
        nonholonomic: Option<&'a NonholonomicHeuristic>,
    ) -> Self {
        let resolution = Resolution::new(map);
        let ends = End::BOTH.map(|end| Frame::new(end.pose(query)));
        let paddings = TUNING.paddings.map(|share| share * map.shape.scale);
        let padding = ends::fitting_padding(map, &ends, &paddings);
        Self {
            cells_per_metre: 1.0 / resolution.cell,
            resolution,
            weight: query.parameters.heuristic.weight,
            body: map.shape.padded(padding.unwrap_or(0.0)),
            one_way: map.one_way_for_search(),
            is_thinned: false,
            turning_body: None,
            cost_of_turn: cost_model.turns.map_or(0.0, |turns| turns.both_joints()),
            is_fully_padded: padding == Some(paddings[0]),
            map,
            query,
            cost_model,
            nonholonomic,
        }
    }

    /// The same problem for a body that is thinner all round by a share of its width.
    pub fn thinned(&self, share: f64) -> Self {
        let body = self.map.shape.thinned(share * self.map.shape.scale);
        let turning_body = self.cost_model.turns.map(|_| self.body.clone());
        Self { body, turning_body, is_thinned: true, is_fully_padded: true, ..*self }
    }

    /// What a motion must keep free.
    #[inline]
    pub fn body_for(&self, segment: Segment) -> &Body {
        match &self.turning_body {
            Some(body) if segment.is_turn() => body,
            _ => &self.body,
        }
    }

    /// The heuristics, with the obstacle heuristic on the node grid of `map`.
    pub fn heuristics(
        &self,
        map: &'a Map,
        to_goal: Option<&'a mut ObstacleHeuristic>,
    ) -> Heuristics<'a> {
        Heuristics::new(map, self.query, to_goal, self.nonholonomic)
    }

    /// The gear and the steering with which the tree from `end` goes on from one of its nodes.
    #[inline]
    pub fn boundary(&self, end: End, node: &Node) -> Boundary {
        if node.is_root() { end.boundary(self.query) } else { Boundary::after(node.segment) }
    }

    /// The stroke that leads to a node of the tree from `end`.
    #[inline]
    pub fn stroke(&self, end: End, node: &Node) -> Stroke {
        match node.segment.movement().gear() {
            _ if node.is_root() => end.stroke(self.query),
            Some(gear) => Stroke::of(gear.sign() * f64::from(node.stroke)),
            None => Stroke::NONE,
        }
    }

    /// The metres that a motion from a node needs for the vehicle to stop at its end, by `path.min_stroke`.
    /// `None` if it would end the node's own stroke too soon.
    #[inline]
    pub fn owed(&self, end: End, node: &Node, motion: Segment) -> Option<f64> {
        if self.query.strokes.is_off() {
            return Some(0.0);
        }
        let rule = end.strokes(self.query);
        let stroke = self.stroke(end, node);
        if motion.is_turn() {
            rule.may_stop(stroke).then_some(0.0)
        } else {
            rule.owed(stroke, motion.gear())
        }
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
        if segment.is_turn() {
            return self.map.is_segment_free(self.body_for(segment), from, segment);
        }
        // No point of the body travels further than this. If the ends have more room, no sweep is needed.
        let travel = segment.length.abs() * (1.0 + segment.curvature.abs() * self.body.reach);
        if clearances > travel {
            self.map.is_base_motion_free(from, to)
        } else {
            self.map.is_motion_free(&self.body, from, to)
        }
    }

    /// About the least that a path between two poses costs.
    pub fn at_least(&self, from: &Frame, to: &Frame) -> f64 {
        let distance = (to.origin - from.origin).norm();
        let Some(table) = self.nonholonomic else { return distance };
        let [forward, reverse] = table.costs(to.relative(from.pose()));
        forward.min(reverse).max(distance)
    }

    /// Whether poses can be sampled from a free curve that pass the exact check.
    pub fn can_publish(&self, curve: &Curve) -> bool {
        let spacing = self.map.pose_spacing(self.query.parameters);
        let is_free = |stroke: &Curve| {
            self.map.sample_free(spacing, None, |step| stroke.sample_frames(step)).is_some()
        };
        let keeps_lanes = self
            .one_way
            .is_none_or(|rule| rule.allows_between(self.query.setbacks, &curve.motions()));
        keeps_lanes
            && self.query.strokes.allows(&curve.segments)
            && (self.is_fully_padded || curve.strokes().iter().all(is_free))
    }

    /// Whether the vehicle can drive half a step neither straight ahead nor straight back.
    pub fn is_boxed_in(&self, at: &Frame) -> bool {
        let step = 0.5 * self.resolution.straight;
        [step, -step]
            .iter()
            .all(|&length| !self.map.is_motion_free(&self.body, at, &at.advance(0.0, length)))
    }
}
