//! What both trees share: the map, the costs and the heuristics of one query.

use super::node::End;
use super::resolution::Resolution;
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Point, Pose, Segment};
use crate::map::{Body, Map};
use crate::planners::{Query, TurningHeuristic, Way};

/// Added cost of a metre driven within [`COMFORT`] of an obstacle.
const DISCOMFORT: f64 = 0.75;
/// In widths of the vehicle.
const COMFORT: f64 = 0.16;
/// In widths of the vehicle: covers the difference between a curve and the poses sampled from it.
const PADDING: f64 = 0.002;
/// The share that counts of the cost of turning into the obstacle heuristic's way, whose bearing is rough.
const SWERVE: f64 = 0.8;

pub(super) struct World<'a> {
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
    table: Option<&'a TurningHeuristic>,
    start: Frame,
    /// The arrivals that the table guides to. With many, it would cost more than it saves.
    goals: Vec<Frame>,
}

impl<'a> World<'a> {
    pub fn new(
        map: &'a Map,
        query: &'a Query<'a>,
        cost_model: &'a CostModel,
        table: Option<&'a TurningHeuristic>,
    ) -> Self {
        let (start, resolution) = (Frame::new(query.start), Resolution::new(map));
        let ends = [start, Frame::new(query.arrivals[0].pose)];
        // Ends that nearly touch an obstacle must still leave room to move.
        let fits = |padding: &f64| {
            ends.iter().all(|end| map.is_pose_free(&map.shape.padded(2.0 * padding), end))
        };
        let padding =
            [1.0, 0.1].map(|share| share * PADDING * map.shape.scale).into_iter().find(fits);
        let best =
            query.arrivals.iter().take_while(|arrival| arrival.cost <= query.arrivals[0].cost);
        Self {
            cells_per_metre: 1.0 / resolution.cell,
            resolution,
            weight: query.parameters.heuristic.weight,
            body: map.shape.padded(padding.unwrap_or(0.0)),
            padded: padding == Some(PADDING * map.shape.scale),
            comfortable: map.shape.padded(COMFORT * map.shape.scale),
            goals: best.map(|arrival| Frame::new(arrival.pose)).collect(),
            map,
            query,
            cost_model,
            table,
            start,
        }
    }

    /// The cost of passing close to obstacles on a motion, or `None` if it is blocked.
    /// `rooms` is the sum of [`Map::room`] at its ends.
    #[inline]
    pub fn tightness(&self, from: &Frame, to: &Frame, segment: Segment, rooms: f64) -> Option<f64> {
        let travel = segment.length.abs() * (1.0 + segment.curvature.abs() * self.body.reach);
        if rooms > travel + 2.0 * COMFORT * self.map.shape.scale {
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

    /// About the least that a drive between two poses costs.
    pub fn at_least(&self, from: &Frame, to: &Frame) -> f64 {
        let costs = self.table.map_or([0.0; 2], |table| table.costs(to.relative(from.pose())));
        costs[0].min(costs[1]).max((to.origin - from.origin).norm())
    }

    /// Whether poses can be sampled from a free curve that pass the exact check.
    pub fn can_publish(&self, curve: &Curve) -> bool {
        let spacing = self.map.pose_spacing(self.query.parameters);
        let is_free = |run: &Curve| {
            self.map.sample_free(spacing, false, |step| run.sample_frames(step)).is_some()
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

    /// The heuristic for a vehicle in forward and in reverse gear: the greater of the cost of
    /// turning, and of the way round obstacles with that of turning into this way.
    #[inline]
    pub fn ahead(&self, end: End, at: &Frame, way: Way) -> [f64; 2] {
        let around = f64::from(way.cost).max(1e-9);
        let nose = if end == End::Start { at.axis } else { -at.axis };
        let swerve = self.table.map_or([0.0; 2], |table| table.turn_into(way, nose, SWERVE));
        let turning = self.turning(end, at);
        [0, 1].map(|gear| turning[gear].max(around + swerve[gear]))
    }

    /// The cost to the other end without obstacles, in forward and in reverse gear.
    #[inline]
    fn turning(&self, end: End, at: &Frame) -> [f64; 2] {
        let (ends, tolerance) = match end {
            End::Start => (&self.goals[..], self.query.goal.position_tolerance),
            End::Goal => (std::slice::from_ref(&self.start), 0.0),
        };
        let Some(table) = self.table.filter(|_| ends.len() <= 2) else {
            return [((at.origin - ends[0].origin).norm() - tolerance).max(0.0); 2];
        };
        // Turning both poses round makes a drive backward in time one forward in time.
        let sign = if end == End::Start { 1.0 } else { -1.0 };
        ends.iter().fold([f64::MAX; 2], |least, other| {
            let pose = other.relative(at.pose());
            let costs = table.costs(Pose::new(sign * pose.x, sign * pose.y, pose.yaw));
            let distance = pose.position().norm();
            [0, 1].map(|gear| least[gear].min((costs[gear].max(distance) - tolerance).max(0.0)))
        })
    }

    /// Where the obstacle heuristic has the vehicle at the start.
    pub fn start_disc(&self) -> Point {
        self.start.point(self.map.shape.disc_centre)
    }
}
