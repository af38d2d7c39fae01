//! The drivability map (section III-D): what is blocked, what costs, and where a stop is allowed.

use super::moving_obstacles::MovingObstacles;
use super::restricted::Restricted;
use super::{Lane, Margins, Model, PropagatedState, Purpose};
use crate::geometry::{Frame, Gear, Segment};
use crate::map::Map;
use crate::vehicle::VehicleState;

/// The validity checker and the edge costs of one cycle.
pub(super) struct DrivabilityMap<'a> {
    pub map: &'a Map,
    pub model: &'a Model,
    pub margins: &'a Margins,
    pub moving: Option<MovingObstacles>,
    pub restricted: Option<Restricted<'a>>,
    pub lane: Option<&'a Lane>,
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
        let acceleration = (vehicle.speed - from.vehicle.speed) / seconds;
        let time = from.time + seconds;
        let cost = from.cost + seconds;
        let mut state =
            PropagatedState { vehicle, acceleration, segment, gear: from.gear, time, cost };
        if segment.length != 0.0 {
            let model = self.model;
            let length = segment.length.abs();
            let at = &vehicle.frame;
            let before = Segment::new(from.segment.curvature, from.gear.map_or(0.0, Gear::sign));
            let widths_off =
                |lane: &Lane| (lane.centre.locate(at.origin).1 / self.map.shape.scale).min(2.0);
            let beside_lane = self
                .lane
                .map_or(0.0, |lane| model.parameters.rrt.lane_cost * widths_off(lane).powi(2));
            let penalty = model.cost_model.untimed(before, segment)
                + length * (model.cost_model.place(self.map, at) + beside_lane);
            (state.gear, state.cost) = (Some(segment.gear()), cost + penalty * model.pace);
        }
        state
    }

    /// Whether a state is free of cells and of traffic, stays in its lane, and does not stop on restricted ground.
    #[inline]
    pub fn is_feasible(
        &self,
        from: &PropagatedState,
        to: &PropagatedState,
        purpose: Purpose,
    ) -> bool {
        let body = self.margins.body(to.position(), purpose);
        let is_free = to.length() == 0.0
            || self.map.is_motion_free(body, &from.vehicle.frame, &to.vehicle.frame);
        is_free && self.keeps_rules(from, to, purpose)
    }

    /// The same for the new states of one drive, in turn. `room` begins as 0, and carries the metres
    /// that the body may still move without a look at the cells.
    #[inline]
    pub fn is_next_feasible(
        &self,
        from: &PropagatedState,
        to: &PropagatedState,
        room: &mut f64,
    ) -> bool {
        let body = self.margins.widest_body();
        let travel = to.length() * (1.0 + to.segment.curvature.abs() * body.reach);
        *room -= travel;
        if *room <= 0.0 {
            // All of the step lies within `travel` of its end.
            *room = self.map.clearance(body, &to.vehicle.frame);
            if *room <= travel {
                return self.is_feasible(from, to, Purpose::Expand);
            }
        }
        self.map.is_base_motion_free(&from.vehicle.frame, &to.vehicle.frame)
            && self.keeps_rules(from, to, Purpose::Expand)
    }

    /// All that makes a state feasible, but for the cells.
    #[inline]
    fn keeps_rules(&self, from: &PropagatedState, to: &PropagatedState, purpose: Purpose) -> bool {
        // A vehicle outside the lane may enter it, and then stays in it.
        let leaves = |lane: &Lane| {
            !lane.contains(&to.vehicle.frame, 0.0)
                && lane.contains(&from.vehicle.frame, self.margins.padding)
        };
        self.is_clear_of_traffic(from, to, purpose)
            && !self.lane.is_some_and(leaves)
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
}
