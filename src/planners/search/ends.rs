//! Whether a search can begin, and on which poses it may end. All in the grid's own frame.

use std::sync::Arc;

use super::slots;
use crate::cost::Boundary;
use crate::geometry::{Frame, Gear, Pose, Segment, Stroke, StrokeRule};
use crate::map::{Goal, LoadWindow, Map, Miss, Obstruction, Setback};
use crate::planners::{Arrival, Failure, Query, Status};

/// Missing the goal by a metre costs this many, so that a goal that is easy to reach is reached.
pub(super) const MISS_COST: f64 = 3.0;
const MOST_ARRIVALS: usize = 48;

/// The end of the path that a tree of a bidirectional search grows from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum End {
    #[default]
    Start,
    Goal,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Start, Self::Goal];

    pub fn other(self) -> Self {
        if self == Self::Start { Self::Goal } else { Self::Start }
    }

    /// Converts between a segment as the tree grows along it and as the vehicle drives it.
    #[inline]
    pub fn driven(self, segment: Segment) -> Segment {
        if self == Self::Start { segment } else { segment.backwards() }
    }

    /// The pose that the tree grows from. Of a goal with tolerances, the best.
    pub fn pose(self, query: &Query) -> Pose {
        if self == Self::Start { query.start } else { query.arrivals[0].pose }
    }

    /// The gear and steering that the tree grows on from: the vehicle's own, or the gear that follows the goal.
    /// The goal's tree grows backward in time, so that gear is turned round.
    #[inline]
    pub fn boundary(self, query: &Query) -> Boundary {
        match self {
            Self::Start => Boundary { gear: query.gear, steering: query.steering },
            Self::Goal => Boundary { gear: query.onward.map(Gear::opposite), steering: None },
        }
    }

    /// The setback on one-way lanes at the tree's root.
    pub fn setback(self, query: &Query) -> Setback {
        query.setbacks[self as usize]
    }

    /// The rule for strokes, in the direction in which the tree grows.
    #[inline]
    pub fn strokes(self, query: &Query) -> StrokeRule {
        if self == Self::Start { query.strokes } else { query.strokes.backwards() }
    }

    /// The stroke that the tree grows on from.
    #[inline]
    pub fn stroke(self, query: &Query) -> Stroke {
        self.strokes(query).before
    }

    /// 1 for the tree that grows forward in time, and -1 for the other.
    #[inline]
    pub fn time(self) -> f64 {
        if self == Self::Start { 1.0 } else { -1.0 }
    }

    #[inline]
    pub fn driven_gear(self, gear: Gear) -> Gear {
        if self == Self::Start { gear } else { gear.opposite() }
    }
}

/// The first of `paddings` that leaves room to move at each of `ends`, which may nearly touch an obstacle.
pub(crate) fn fitting_padding(map: &Map, ends: &[Frame], paddings: &[f64]) -> Option<f64> {
    let fits = |padding: &f64| {
        ends.iter().all(|end| map.is_pose_free(&map.shape.padded(2.0 * padding), end))
    };
    paddings.iter().copied().find(fits)
}

/// Fails unless the vehicle stands free on the map.
pub(crate) fn check_start(map: &Map, start: Pose) -> Result<(), Failure> {
    if !start.is_finite() || !map.covers(start.position()) {
        Err(Failure::new(Status::StartOutsideMap, "the start is not on the map"))
    } else if !map.is_pose_free(&map.shape.exact, &Frame::new(start)) {
        let blocker = map.blocker(&Frame::new(start));
        Err(Failure::blocked(map, Status::StartBlocked, "at the start", blocker))
    } else {
        Ok(())
    }
}

/// Free poses within the goal, the best first. Never empty.
pub(crate) fn arrivals(map: &Map, goal: &Goal) -> Result<Vec<Arrival>, Failure> {
    let outside = || Failure::new(Status::GoalOutsideMap, "the goal is not on the map");
    if !goal.pose.is_finite() {
        return Err(outside());
    }
    if goal.has_slots() {
        return slots::best(map, goal);
    }
    // A few poses usually do. Look closely only if they are all blocked.
    for density in [1, 4] {
        let free = goal.samples(density).into_iter().filter_map(|pose| {
            let cost = miss_cost(goal, pose, map.vehicle.length_scale())?;
            is_free_at_goal(map, goal, &Frame::new(pose)).then_some(Arrival { pose, cost })
        });
        let mut free: Vec<Arrival> = free.collect();
        if !free.is_empty() {
            let first = Frame::new(free[0].pose);
            free.retain(|at| !is_against_lane(map, &Frame::new(at.pose)));
            if free.is_empty() {
                let lane = Some(map.one_way_at(&first));
                return Err(Failure::blocked(map, Status::GoalBlocked, "at the goal", lane));
            }
            free.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            free.truncate(MOST_ARRIVALS);
            return Ok(free);
        }
    }
    Err(if map.covers(goal.axle().position()) {
        let blocker = blocker_at_goal(map, goal, &Frame::new(goal.axle()));
        Failure::blocked(map, Status::GoalBlocked, "at the goal", blocker)
    } else {
        outside()
    })
}

/// Whether the body is free at a pose of the goal, where the cells of the goal's load do not block.
pub(super) fn is_free_at_goal(map: &Map, goal: &Goal, at: &Frame) -> bool {
    match window_at(map, goal, at) {
        Some(window) => window.map.is_pose_free(&map.shape.exact, &window.frame(at)),
        None => map.is_pose_free(&map.shape.exact, at),
    }
}

/// What blocks it there.
pub(super) fn blocker_at_goal(map: &Map, goal: &Goal, at: &Frame) -> Option<Obstruction> {
    match window_at(map, goal, at) {
        Some(window) => window.map.blocker(&window.frame(at)),
        None => map.blocker(at),
    }
}

fn window_at(map: &Map, goal: &Goal, at: &Frame) -> Option<Arc<LoadWindow>> {
    map.without_load(goal.load.as_ref().filter(|region| map.is_in_load(region, at))?)
}

pub(super) fn is_against_lane(map: &Map, at: &Frame) -> bool {
    map.one_way().is_some_and(|rule| rule.is_against(at))
}

/// What ending on a pose costs for not being the goal's own, or `None` if it is not within the goal.
pub(crate) fn miss_cost(goal: &Goal, axle: Pose, length_scale: f64) -> Option<f64> {
    let miss = goal.miss(axle);
    let limit = |tolerance: f64| (tolerance * (1.0 + Goal::SAMPLED_SHARE) / 2.0).max(1e-9);
    let has_heading = goal.has_any_heading() || miss.turn <= limit(goal.heading_tolerance);
    let has_position =
        miss.distance <= limit(goal.position_tolerance) && goal.is_within_rectangle(axle, limit);
    if !has_heading || !has_position {
        return None;
    }
    let cost = cost_of(miss, goal, length_scale);
    Some(if cost < 1e-6 { 0.0 } else { cost })
}

/// No pose within the goal has a higher [`miss_cost`].
pub(crate) fn highest_miss_cost(goal: &Goal, length_scale: f64) -> f64 {
    let widest = Miss { distance: goal.position_tolerance, turn: goal.heading_tolerance };
    cost_of(widest, goal, length_scale)
}

fn cost_of(miss: Miss, goal: &Goal, length_scale: f64) -> f64 {
    let turn = if goal.has_any_heading() { 0.0 } else { miss.turn };
    MISS_COST * (miss.distance + 0.5 * turn * length_scale)
}
