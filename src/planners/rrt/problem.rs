//! The planning problem of the online RRT: the goal, and what depends on the map, mask and lane.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::moving_obstacles::MovingObstacles;
use super::restricted::Restricted;
use super::{DrivabilityMap, Heuristic, Lane, Margins, Model, PropagatedState, Situation, TUNING};
use crate::geometry::{Curve, Frame, Path, Pose};
use crate::map::{Goal, Grid, Map};
use crate::params::Parameters;
use crate::planners::{Arrival, CancelToken, Exit, Failure, Query, Status, ends, way_out};

pub(super) struct Problem {
    pub model: Model,
    /// In the map frame.
    pub goal: Goal,
    /// Why the goal cannot be reached on the newest map.
    pub failure: Option<Failure>,
    /// What the heuristic was last updated for. `None` while that is still to do.
    updated_for: Option<(Arc<Grid>, Option<Arc<Grid>>)>,
    /// The lane as it was given, and the origin of the grid that it was placed on.
    lane_source: Option<(Arc<Path>, Frame)>,
    lane: Option<Lane>,
    margins: Margins,
    /// Where the vehicle last set out from, in the map frame.
    start: Pose,
}

impl Problem {
    pub fn new(map: &Map, parameters: &Parameters, situation: &Situation) -> Self {
        Self {
            model: Model::with_reserve(parameters),
            goal: situation.goal.clone(),
            failure: None,
            updated_for: None,
            lane_source: None,
            lane: None,
            margins: Margins::new(map, 0.0, &[]),
            start: situation.pose,
        }
    }

    /// The metres kept from blocked cells for the controller's error.
    pub fn padding(&self, map: &Map) -> f64 {
        let given = self.model.parameters.rrt.tracking_error;
        if given > 0.0 { given } else { TUNING.online_padding * map.shape.scale }
    }

    /// The user's goal with its tolerances, in the map frame. It has no approach and no final gear: a
    /// goal that asks for either is refused before it gets here, whatever the parameters' defaults say.
    pub fn goal_region(&self) -> Goal {
        Goal { approach_distance: 0.0, final_gear: None, ..self.goal.clone() }
    }

    /// Whether a vehicle at rest on this pose of the map frame has arrived.
    pub fn is_goal_reached(&self, pose: Pose) -> bool {
        let goal = self.goal_region();
        let rules = &self.model.parameters.replanning;
        if !goal.has_slots() {
            return goal.is_reached(pose, rules);
        }
        // The tolerances are for missing a slot's centre, and do not widen the slot.
        let is_centred = |&centre: &Pose| Goal::exactly(centre).is_reached(pose, rules);
        goal.contains(pose) || goal.own_poses().iter().any(is_centred)
    }

    /// Says whether it is another lane than before.
    pub fn set_lane(&mut self, map: &Map, lane: Option<&Arc<Path>>) -> bool {
        let is_new = lane != self.lane_source.as_ref().map(|(lane, _)| lane);
        if is_new || self.lane_source.as_ref().is_some_and(|(_, origin)| *origin != map.origin) {
            self.lane_source = lane.map(|lane| (lane.clone(), map.origin));
            self.lane = lane.and_then(|lane| {
                Lane::new(map, lane, &self.model.parameters.rrt, self.padding(map))
            });
            self.updated_for = None;
        }
        is_new
    }

    /// Makes room for a vehicle that sets out nearer to an obstacle than the padding.
    pub fn set_start(&mut self, map: &Map, start: Pose, heuristic: &Heuristic) {
        self.start = map.origin.compose(start);
        let goal = heuristic.goal_states.first().map(|goal_state| Frame::new(goal_state.pose));
        let ends: Vec<Frame> = goal.into_iter().chain([Frame::new(start)]).collect();
        self.margins = Margins::new(map, self.padding(map), &ends);
    }

    /// Updates the heuristic from `root`, unless the map and the mask are as before. Says whether it did.
    pub fn update(
        &mut self,
        map: &Map,
        situation: &Situation,
        root: Pose,
        heuristic: &mut Heuristic,
        cancel: &CancelToken,
    ) -> bool {
        let is_same = |(grid, mask): &(Arc<Grid>, Option<Arc<Grid>>)| {
            Arc::ptr_eq(grid, &map.grid)
                && mask.as_ref().map(Arc::as_ptr) == situation.restricted.as_ref().map(Arc::as_ptr)
        };
        if self.updated_for.as_ref().is_some_and(is_same) {
            return false;
        }
        heuristic.clear();
        let goal = self.goal.relative_to(&map.origin);
        let update = |arrivals: Vec<Arrival>| {
            heuristic.update(map, &self.model, &self.query(root, &goal, &arrivals, cancel))
        };
        self.failure = self.arrivals(map, &goal, situation).and_then(update).err();
        let was_cut_short =
            |failure: &Failure| matches!(failure.status, Status::Timeout | Status::Canceled);
        self.updated_for = (!self.failure.as_ref().is_some_and(was_cut_short))
            .then(|| (map.grid.clone(), situation.restricted.clone()));
        self.set_start(map, map.origin.relative(self.start), heuristic);
        true
    }

    /// Has the heuristic updated, for a vehicle that may have been set down elsewhere.
    pub fn retry_after_failure(&mut self) {
        if self.failure.is_some() {
            self.updated_for = None;
        }
    }

    /// For a vehicle at rest: the way out if it is in contact with an obstacle, or why there is none.
    pub fn way_out(
        &self,
        map: &Map,
        start: Pose,
        cancel: &CancelToken,
    ) -> Result<Option<Curve>, Failure> {
        let Err(failure) = ends::check_start(map, start) else { return Ok(None) };
        if failure.status != Status::StartBlocked || map.depth(&Frame::new(start), true).is_none() {
            return Err(failure);
        }
        let goal = self.goal.relative_to(&map.origin);
        way_out(map, &self.query(start, &goal, &[], cancel), Exit::Free).map(|way| Some(way.curve))
    }

    /// The drivability map of this cycle, in which the vehicle is at `here`.
    pub fn drivability<'a>(
        &'a self,
        map: &'a Map,
        situation: &'a Situation,
        here: &PropagatedState,
    ) -> DrivabilityMap<'a> {
        let rules = &self.model.parameters.replanning;
        let obstacles = &situation.obstacles;
        DrivabilityMap {
            map,
            model: &self.model,
            margins: &self.margins,
            moving: (!obstacles.is_empty())
                .then(|| MovingObstacles::new(map, rules, obstacles, here, situation.time)),
            restricted: self.restricted(map, situation),
            lane: self.lane.as_ref(),
            spacing: map.pose_spacing(&self.model.parameters),
        }
    }

    fn restricted<'a>(&self, map: &Map, situation: &'a Situation) -> Option<Restricted<'a>> {
        let threshold = self.model.parameters.map.occupied_threshold;
        let mask = situation.restricted.as_ref()?;
        Some(Restricted::new(map, mask, threshold, self.padding(map)))
    }

    fn arrivals(
        &self,
        map: &Map,
        goal: &Goal,
        situation: &Situation,
    ) -> Result<Vec<Arrival>, Failure> {
        let mut arrivals = ends::arrivals(map, goal)?;
        let mut keep = |is_allowed: &dyn Fn(&Frame) -> bool, message| {
            arrivals.retain(|arrival| is_allowed(&Frame::new(arrival.pose)));
            if arrivals.is_empty() {
                Err(Failure::new(Status::GoalBlocked, message))
            } else {
                Ok(())
            }
        };
        let restricted = self.restricted(map, situation);
        keep(
            &|at| restricted.as_ref().is_none_or(|restricted| !restricted.is_under(at)),
            "the goal is on restricted ground, where the vehicle may not stop",
        )?;
        keep(
            &|at| self.lane.as_ref().is_none_or(|lane| lane.contains(at, 0.0)),
            "the goal is outside the lane's boundaries; clear the lane, or raise rrt.lane_width",
        )?;
        Ok(arrivals)
    }

    fn query<'a>(
        &'a self,
        start: Pose,
        goal: &'a Goal,
        arrivals: &'a [Arrival],
        cancel: &'a CancelToken,
    ) -> Query<'a> {
        Query {
            parameters: &self.model.parameters,
            start,
            gear: None,
            steering: None,
            setbacks: Default::default(),
            strokes: Default::default(),
            goal,
            onward: None,
            arrivals,
            cost_to_beat: f64::INFINITY,
            effort: None,
            tree_edges: 0,
            retract: None,
            deadline: Instant::now() + Duration::from_secs_f64(self.model.parameters.time_limit),
            cancel,
        }
    }
}
