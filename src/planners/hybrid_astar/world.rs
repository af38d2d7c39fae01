//! What both trees share: the map, the costs and the heuristics of one query.

use super::resolution::Resolution;
use super::tree::End;
use crate::geometry::{Frame, Gear, Pose, Segment};
use crate::map::{Body, Map};
use crate::planners::{ObstacleHeuristic, Pricing, Query, TurningHeuristic};

/// Added cost of a metre driven within [`COMFORT`] of an obstacle.
const DISCOMFORT: f64 = 2.0;
/// In widths of the vehicle.
const COMFORT: f64 = 0.1;
/// In widths of the vehicle: covers the difference between a curve and the poses sampled from it.
const PADDING: f64 = 0.002;

pub(super) struct World<'a> {
    pub map: &'a Map,
    pub query: &'a Query<'a>,
    pub pricing: &'a Pricing,
    pub resolution: Resolution,
    pub cells_per_metre: f64,
    pub weight: f64,
    /// What every motion must keep free.
    pub body: Body,
    /// Whether the ends left room for the full padding.
    pub padded: bool,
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
        pricing: &'a Pricing,
        table: Option<&'a TurningHeuristic>,
    ) -> Self {
        let (start, resolution) = (Frame::new(query.start), Resolution::new(map));
        let ends = [start, Frame::new(query.arrivals[0].pose)];
        // Ends that nearly touch an obstacle must still leave room to move.
        let fits =
            |padding: &f64| ends.iter().all(|end| map.fits(&map.shape.padded(2.0 * padding), end));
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
            pricing,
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
            return self.map.centre_sweeps(from, to).then_some(0.0);
        }
        let discomfort = self.discomfort(from, to, segment);
        (discomfort == 0.0 || self.map.sweeps(&self.body, from, to)).then_some(discomfort)
    }

    #[inline]
    pub fn discomfort(&self, from: &Frame, to: &Frame, segment: Segment) -> f64 {
        if self.map.sweeps(&self.comfortable, from, to) {
            0.0
        } else {
            1e-9 + DISCOMFORT * self.pricing.clearance * segment.length.abs()
        }
    }

    /// Whether the vehicle can drive a whole step neither straight ahead nor straight back.
    pub fn is_boxed_in(&self, at: &Frame) -> bool {
        let step = self.resolution.straight;
        [step, -step]
            .iter()
            .all(|&length| !self.map.sweeps(&self.body, at, &at.advance(0.0, length)))
    }

    /// The cost to the other end without obstacles, for a tree that grows on in `gear`.
    #[inline]
    pub fn turning(&self, end: End, at: &Frame, gear: Gear) -> f64 {
        let tolerance = self.query.goal.position_tolerance;
        match (end, self.table) {
            (End::Start, Some(table)) if self.goals.len() <= 2 => {
                let to_goal = |goal: &Frame| {
                    table.cost(goal.relative(at.pose()), gear).max((at.origin - goal.origin).norm())
                };
                (self.goals.iter().map(to_goal).fold(f64::MAX, f64::min) - tolerance).max(0.0)
            }
            (End::Start, _) => ((at.origin - self.goals[0].origin).norm() - tolerance).max(0.0),
            (End::Goal, Some(table)) => {
                // Turning both poses round makes a drive backward in time one forward in time.
                let pose = self.start.relative(at.pose());
                table
                    .cost(Pose::new(-pose.x, -pose.y, pose.yaw), gear.opposite())
                    .max(pose.position().norm())
            }
            (End::Goal, None) => (at.origin - self.start.origin).norm(),
        }
    }

    /// A true lower bound, from the obstacle heuristic's estimate.
    #[inline]
    pub fn at_least(&self, around_obstacles: f64) -> f64 {
        // Steps in eight directions are up to 8.3% longer than a straight line.
        around_obstacles / 1.083 - 2.0 * self.map.lattice().spacing
    }
}

/// The obstacle heuristics of both trees.
pub(super) struct Guides<'a> {
    /// The map whose lattice they run on.
    pub map: &'a Map,
    pub to_goal: Option<&'a mut ObstacleHeuristic>,
    pub to_start: Option<ObstacleHeuristic>,
}

impl Guides<'_> {
    /// The obstacle heuristic towards the other end, or `limit` if it is more.
    #[inline]
    pub fn around_obstacles(&mut self, world: &World, end: End, at: &Frame, limit: f64) -> f64 {
        let Some(to_goal) = self.to_goal.as_deref_mut() else { return 0.0 };
        let (map, disc) = (self.map, |frame: &Frame| frame.point(self.map.shape.disc_centre));
        let cost = match end {
            End::Start => to_goal.cost(map, disc(at), limit, None),
            End::Goal => {
                let start = disc(&world.start);
                let new = || {
                    ObstacleHeuristic::new(
                        map,
                        world.pricing,
                        vec![start],
                        start,
                        Some(&mut *to_goal),
                    )
                };
                self.to_start.get_or_insert_with(new).cost(map, disc(at), limit, Some(to_goal))
            }
        };
        cost.max(0.0)
    }
}
