//! The drivability map (section III-D): what is blocked, what costs, and where a stop is allowed.

use super::forecast::Forecast;
use super::margins::{Margins, Purpose};
use super::model::Model;
use super::restricted::Restricted;
use super::stride::Stride;
use super::track::Track;
use crate::geometry::{Frame, Gear, Point, Segment};
use crate::map::Map;
use crate::vehicle::VehicleState;

/// The world as one cycle sees it.
pub(super) struct Terrain<'a> {
    pub map: &'a Map,
    pub model: &'a Model,
    pub margins: &'a Margins,
    pub forecast: Option<Forecast>,
    pub restricted: Option<Restricted<'a>>,
    pub lane: Option<&'a Track>,
    /// The most metres between the poses of a path.
    pub spacing: f64,
}

impl Terrain<'_> {
    /// The stride from `from` along `segment` to `state`, with its cost.
    #[inline]
    pub fn stride(
        &self,
        from: &Stride,
        segment: Segment,
        state: VehicleState,
        seconds: f64,
    ) -> Stride {
        let (time, cost) = (from.time + seconds, from.cost + seconds);
        if segment.length == 0.0 {
            return Stride { state, segment, gear: from.gear, time, cost };
        }
        let (cost_model, length) = (&self.model.cost_model, segment.length.abs());
        let before = Segment::new(from.segment.curvature, from.gear.map_or(0.0, Gear::sign));
        let driving = cost_model.segment(segment) - length + cost_model.joint(before, segment);
        let penalty = driving + length * self.penalty(&state.frame);
        Stride {
            state,
            segment,
            gear: Some(segment.gear()),
            time,
            cost: cost + penalty * self.model.pace,
        }
    }

    /// What a metre costs on top: for nearness to obstacles, for graded cells and beside the lane.
    #[inline]
    fn penalty(&self, at: &Frame) -> f64 {
        let (map, cost_model) = (self.map, &self.model.cost_model);
        let (tail, nose) = (at.point(map.shape.disc_centre), at.point(map.shape.nose));
        let widths_off = |lane: &Track| (lane.locate(at.origin).1 / map.shape.scale).min(2.0);
        cost_model.closeness(map, map.distance(tail).min(map.distance(nose)))
            + cost_model.cell * map.cell_cost(tail).max(map.cell_cost(nose))
            + self.lane.map_or(0.0, |lane| self.model.settings.lane_cost * widths_off(lane).powi(2))
    }

    /// Whether a stride is free of cells and of traffic, and does not stop on restricted ground.
    #[inline]
    pub fn allows(&self, from: &Stride, to: &Stride, purpose: Purpose) -> bool {
        let body = self.margins.body(to.position(), purpose);
        (to.length() == 0.0 || self.map.is_motion_free(body, &from.state.frame, &to.state.frame))
            && self.lets_pass(from, to, purpose)
            && !(to.is_at_rest() && !from.is_at_rest() && self.is_restricted(&to.state.frame))
    }

    #[inline]
    pub fn lets_pass(&self, from: &Stride, to: &Stride, purpose: Purpose) -> bool {
        self.forecast.as_ref().is_none_or(|forecast| forecast.lets_pass(from, to, purpose))
    }

    /// Whether a stride ends in a safe state (section III-C): at rest, where it can remain.
    pub fn is_safe_stop(&self, at: &Stride, purpose: Purpose) -> bool {
        at.is_at_rest()
            && self.forecast.as_ref().is_none_or(|forecast| forecast.lets_stay(at, purpose))
            && !self.is_restricted(&at.state.frame)
    }

    pub fn is_restricted(&self, at: &Frame) -> bool {
        self.restricted.as_ref().is_some_and(|restricted| restricted.is_under(at))
    }

    pub fn has_traffic(&self) -> bool {
        self.forecast.is_some()
    }

    /// Whether no wall lies across the straight line: a cheap guess at what is worth simulating.
    pub fn is_in_sight(&self, from: Point, to: Point) -> bool {
        let (length, least) = ((to - from).norm(), 0.4 * self.map.shape.disc_radius);
        let mut passed = 0.0;
        while passed < length {
            let room = self.map.distance(from.lerp(&to, passed / length));
            if room < least {
                return false;
            }
            passed += room;
        }
        true
    }
}
