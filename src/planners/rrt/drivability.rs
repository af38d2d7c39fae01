//! The drivability map (section III-D): what is blocked, what costs, and where a stop is allowed.

use super::margins::{Margins, Purpose};
use super::model::Model;
use super::moving_obstacles::MovingObstacles;
use super::polyline::Polyline;
use super::restricted::Restricted;
use super::state::PropagatedState;
use crate::geometry::{Frame, Gear, Point, Segment};
use crate::map::Map;
use crate::vehicle::VehicleState;

/// The validity checker and the edge costs of one cycle.
pub(super) struct DrivabilityMap<'a> {
    pub map: &'a Map,
    pub model: &'a Model,
    pub margins: &'a Margins,
    pub moving: Option<MovingObstacles>,
    pub restricted: Option<Restricted<'a>>,
    pub lane: Option<&'a Polyline>,
    /// The most metres between the poses of a path.
    pub spacing: f64,
}

impl DrivabilityMap<'_> {
    /// The state from `from` along `segment` to `state`, with its cost.
    #[inline]
    pub fn propagated(
        &self,
        from: &PropagatedState,
        segment: Segment,
        vehicle: VehicleState,
        seconds: f64,
    ) -> PropagatedState {
        let (time, cost) = (from.time + seconds, from.cost + seconds);
        if segment.length == 0.0 {
            return PropagatedState { vehicle, segment, gear: from.gear, time, cost };
        }
        let (cost_model, length) = (&self.model.cost_model, segment.length.abs());
        let before = Segment::new(from.segment.curvature, from.gear.map_or(0.0, Gear::sign));
        let driving = cost_model.segment(segment) - length + cost_model.joint(before, segment);
        let penalty = driving + length * self.penalty(&vehicle.frame);
        PropagatedState {
            vehicle,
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
        let widths_off = |lane: &Polyline| (lane.locate(at.origin).1 / map.shape.scale).min(2.0);
        cost_model.closeness(map, map.distance(tail).min(map.distance(nose)))
            + cost_model.cell * map.cell_cost(tail).max(map.cell_cost(nose))
            + self.lane.map_or(0.0, |lane| self.model.settings.lane_cost * widths_off(lane).powi(2))
    }

    /// Whether a state is free of cells and of traffic, and does not stop on restricted ground.
    #[inline]
    pub fn is_feasible(
        &self,
        from: &PropagatedState,
        to: &PropagatedState,
        purpose: Purpose,
    ) -> bool {
        let body = self.margins.body(to.position(), purpose);
        (to.length() == 0.0
            || self.map.is_motion_free(body, &from.vehicle.frame, &to.vehicle.frame))
            && self.is_clear_of_traffic(from, to, purpose)
            && !(to.is_at_rest() && !from.is_at_rest() && self.is_restricted(&to.vehicle.frame))
    }

    #[inline]
    pub fn is_clear_of_traffic(
        &self,
        from: &PropagatedState,
        to: &PropagatedState,
        purpose: Purpose,
    ) -> bool {
        self.moving.as_ref().is_none_or(|moving| moving.is_clear_of_traffic(from, to, purpose))
    }

    /// Whether a state ends in a safe state (section III-C): at rest, where it can remain.
    pub fn is_safe_stop(&self, at: &PropagatedState, purpose: Purpose) -> bool {
        at.is_at_rest()
            && self.moving.as_ref().is_none_or(|moving| moving.is_stop_clear(at, purpose))
            && !self.is_restricted(&at.vehicle.frame)
    }

    pub fn is_restricted(&self, at: &Frame) -> bool {
        self.restricted.as_ref().is_some_and(|restricted| restricted.is_under(at))
    }

    pub fn has_traffic(&self) -> bool {
        self.moving.is_some()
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
