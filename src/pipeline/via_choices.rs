//! The poses in which a via pose may be passed.

use std::f64::consts::{PI, TAU};

use super::tuning::TUNING;
use super::via_selection::Waypoint;
use crate::geometry::{Frame, Gear, Point, Pose, Segment, Stroke};
use crate::map::{Body, Goal, Map, Setback};
use crate::planners::{Arrival, Query, ends};

/// Where one leg ends, in the grid's own frame.
#[derive(Clone)]
pub(super) struct Leg {
    pub goal: Goal,
    pub arrivals: Vec<Arrival>,
    /// The gear in which the next leg should begin.
    pub onward: Option<Gear>,
    /// What the straight that follows it has on one-way lanes.
    pub setback: Setback,
    /// How much of its last stroke lies beyond its end. At a via pose the next leg completes that stroke.
    pub stroke_after: Stroke,
}

impl Leg {
    pub fn to(goal: Goal, arrivals: Vec<Arrival>) -> Self {
        Self {
            goal,
            arrivals,
            onward: None,
            setback: Setback::default(),
            stroke_after: Stroke::EXEMPT,
        }
    }
}

pub(super) struct Choices<'a> {
    pub map: &'a Map,
    /// From the start to the goal after the last via pose.
    pub query: &'a Query<'a>,
    pub waypoints: &'a [&'a Waypoint],
    /// For each of them, with all of its tolerances.
    pub legs: &'a [Leg],
}

impl Choices<'_> {
    /// Legs to a via pose that each have one heading. Never empty.
    pub fn at(&self, index: usize) -> Vec<Leg> {
        let mut choices = self.on_bands(index);
        if choices.is_empty() {
            choices = self.by_heading(index);
        }
        if choices.is_empty() { vec![self.legs[index].clone()] } else { choices }
    }

    /// With each heading at which the body is free.
    fn by_heading(&self, index: usize) -> Vec<Leg> {
        let free = &self.legs[index].goal;
        let leg = |yaw: f64| {
            let pose = free.pose.compose(Pose::new(0.0, 0.0, yaw - free.pose.yaw));
            let goal =
                Goal { pose, heading_tolerance: 0.0, either_direction: false, ..free.clone() };
            let arrivals = ends::arrivals(self.map, &goal).ok()?;
            Some(Leg::to(goal, arrivals))
        };
        self.headings(index).into_iter().filter_map(leg).collect()
    }

    /// To exact poses on the bands, or beside what stands there.
    fn on_bands(&self, index: usize) -> Vec<Leg> {
        let Some([supple, stiff]) = self.waypoints[index].on_bands else { return Vec::new() };
        let goal = &self.legs[index].goal;
        let mut poses: Vec<Pose> =
            self.headings(index).into_iter().map(|yaw| Pose { yaw, ..supple }).collect();
        if goal.has_any_heading() {
            let facing =
                if self.query.parameters.preferred_gear() == Gear::Forward { 0.0 } else { PI };
            let step = TAU / f64::from(TUNING.via_headings);
            poses.push(Pose { yaw: supple.yaw + facing, ..supple });
            poses.extend(
                [0.0, -step, step].map(|turn| Pose { yaw: stiff.yaw + facing + turn, ..stiff }),
            );
        } else {
            poses.extend(
                goal.flips().iter().map(|flip| Pose { yaw: goal.pose.yaw + flip, ..stiff }),
            );
        }

        let shape = &self.map.shape;
        let roomy = shape.padded(TUNING.via_room * shape.scale);
        let passable = |pose: Pose| {
            let with_room = self.passable(goal, pose, &roomy);
            if with_room.is_empty() { self.passable(goal, pose, &shape.exact) } else { with_room }
        };
        let leg = |pose: Pose| Leg::to(Goal::exactly(pose), vec![Arrival { pose, cost: 0.0 }]);
        poses.into_iter().flat_map(passable).map(leg).collect()
    }

    /// The rear axle's pose for one of the base frame, if the vehicle can drive straight through it. Otherwise
    /// the nearest such pose on each side that is within the goal.
    fn passable(&self, goal: &Goal, base: Pose, body: &Body) -> Vec<Pose> {
        let map = self.map;
        let length = map.shape.length;
        let beside = |metres: f64| base.compose(Pose::new(-goal.base_offset, metres, 0.0));
        let is_passable = |&pose: &Pose| {
            let before = Frame::new(pose.advance(0.0, -0.5 * length));
            goal.miss(pose).distance <= Goal::SAMPLED_SHARE * goal.position_tolerance
                && map.is_segment_free(body, &before, Segment::new(0.0, length))
                && map.one_way_for_search().is_none_or(|rule| !rule.is_against(&Frame::new(pose)))
        };
        if is_passable(&beside(0.0)) {
            return vec![beside(0.0)];
        }
        let step = goal.position_tolerance / f64::from(TUNING.via_offsets);
        let on_side = |side: f64| {
            let steps = 1..=2 * TUNING.via_offsets;
            steps.map(|count| beside(side * step * f64::from(count))).find(is_passable)
        };
        [1.0, -1.0].into_iter().filter_map(on_side).collect()
    }

    /// The headings that are worth trying at a via pose.
    fn headings(&self, index: usize) -> Vec<f64> {
        let legs = self.legs;
        let Leg { goal, arrivals, .. } = &legs[index];
        if !goal.has_any_heading() {
            return goal.flips().iter().map(|flip| goal.pose.yaw + flip).collect();
        }
        let before = legs[..index].last().map_or(self.query.start, |leg| leg.goal.pose);
        let after = legs.get(index + 1).map_or(self.query.goal.pose, |leg| leg.goal.pose);
        let arriving = direction(goal.pose.position() - before.position());
        let leaving = direction(after.position() - goal.pose.position());
        let middle = (arriving.sin() + leaving.sin()).atan2(arriving.cos() + leaving.cos());
        let turn = |step: u32| TAU * f64::from(step) / f64::from(TUNING.via_headings);
        let mut headings: Vec<f64> =
            (0..TUNING.via_headings).map(|step| middle + turn(step)).collect();
        if index == 0 {
            // With this heading one arc leads there from the start, however near that is.
            headings.push(2.0 * arriving - self.query.start.yaw);
        }
        headings.push(arrivals[0].pose.yaw);
        headings
    }
}

pub(super) fn direction(along: Point) -> f64 {
    along.y.atan2(along.x)
}
