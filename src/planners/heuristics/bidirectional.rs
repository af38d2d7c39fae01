//! Both heuristics of one query, towards both of its ends.

use super::nonholonomic::NonholonomicHeuristic;
use super::obstacle::{CostToGo, NO_COST_LIMIT, ObstacleHeuristic};
use crate::cost::CostModel;
use crate::geometry::{Frame, Motion, Point, Pose};
use crate::map::Map;
use crate::planners::Query;
use crate::planners::search::End;
use crate::simd::{greater, lesser};

/// In cells of the obstacle heuristic. It binds only where motions are very long for the vehicle's width.
const MOST_RISE: f64 = 64.0;
/// A ratio of costs. The obstacle heuristic's eight directions are uncertain by 8%.
const WORTH_A_SEARCH: f64 = 1.1;

/// The obstacle heuristic towards each end. The one towards the goal outlives the query.
struct BothWays<'a> {
    to_goal: &'a mut ObstacleHeuristic,
    to_start: ObstacleHeuristic,
}

pub(crate) struct Heuristics<'a> {
    /// The map whose node grid the obstacle heuristics run on.
    map: &'a Map,
    obstacle: Option<BothWays<'a>>,
    nonholonomic: Option<&'a NonholonomicHeuristic>,
    start: Frame,
    /// The arrivals that miss the goal least.
    goals: Vec<Frame>,
    tolerance: f64,
    /// Whether the goals lie apart, so that the first does not stand for all.
    has_slots: bool,
}

impl<'a> Heuristics<'a> {
    pub fn new(
        map: &'a Map,
        query: &Query,
        to_goal: Option<&'a mut ObstacleHeuristic>,
        nonholonomic: Option<&'a NonholonomicHeuristic>,
    ) -> Self {
        let start = Frame::new(query.start);
        let obstacle = to_goal.map(|to_goal| {
            let disc = start.point(map.shape.disc_centre);
            let to_start = to_goal.reversed(map, disc);
            BothWays { to_goal, to_start }
        });
        let goals = query.best_arrivals().map(|arrival| Frame::new(arrival.pose)).collect();
        let tolerance = query.goal.position_tolerance;
        let has_slots = query.goal.has_slots();
        Self { map, obstacle, nonholonomic, start, goals, tolerance, has_slots }
    }

    pub fn obstacle(&mut self) -> Option<&mut ObstacleHeuristic> {
        self.obstacle.as_mut().map(|both| &mut *both.to_goal)
    }

    /// Where the obstacle heuristic has the vehicle at the start.
    pub fn start_disc(&self) -> Point {
        self.start.point(self.map.shape.disc_centre)
    }

    /// The cost that other ground could save a path, if that is worth a longer search. A search ends early
    /// by its weighted estimate, so it would keep a free direct curve over ground that costs twice as much.
    pub fn cheaper_ground(&mut self, cost_model: &CostModel, motions: &[Motion]) -> Option<f64> {
        let map = self.map;
        let places =
            motions.iter().flat_map(|it| CostModel::places(&map.shape, &it.start, it.spiral));
        let added: f64 = places.map(|(at, metres)| metres * cost_model.ground(map, &at)).sum();
        if added <= 0.0 {
            return None;
        }
        let last = motions.last()?;
        // Manoeuvring, which the obstacle heuristic knows nothing of, is left out.
        let length: f64 = motions.iter().map(Motion::length).sum();
        let start = self.start;
        let direct = (last.end.origin - start.origin).norm() * (1.0 + added / length);
        let least = f64::from(self.cost_to_go(End::Start, &start, NO_COST_LIMIT).cost);
        (least > 0.0 && direct > WORTH_A_SEARCH * least + map.shape.scale).then_some(direct - least)
    }

    /// The obstacle heuristic for the tree from `end`. It is `limit` if it is more.
    #[inline]
    pub fn cost_to_go(&mut self, end: End, at: &Frame, limit: f64) -> CostToGo {
        let Some(BothWays { to_goal, to_start }) = &mut self.obstacle else {
            return CostToGo::default();
        };
        let disc = at.point(self.map.shape.disc_centre);
        match end {
            End::Start => to_goal.cost_to_go(self.map, disc, limit, None),
            End::Goal => to_start.cost_to_go(self.map, disc, limit, Some(to_goal)),
        }
    }

    /// The same, `metres` on from a place where it is `before`. It is cut off where it rises steeply,
    /// so that it need not search far beside the path.
    #[inline]
    pub fn cost_to_go_after(
        &mut self,
        end: End,
        at: &Frame,
        before: CostToGo,
        metres: f64,
    ) -> CostToGo {
        let cell = self.map.node_grid().spacing;
        self.cost_to_go(
            end,
            at,
            f64::from(before.cost) + lesser(2.0 * (metres + cell), MOST_RISE * cell),
        )
    }

    /// The estimate in forward and in reverse gear: the greater of the non-holonomic heuristic, and
    /// the obstacle heuristic with the cost of turning into its direction.
    #[inline]
    pub fn estimate(&self, end: End, at: &Frame, to_go: CostToGo) -> [f64; 2] {
        let around = greater(to_go.cost.into(), 1e-9);
        let nose = if end == End::Start { at.axis } else { -at.axis };
        let align = |table: &NonholonomicHeuristic| table.cost_to_align(to_go, nose);
        let alignment = self.nonholonomic.map_or([0.0; 2], align);
        let turning = self.turning(end, at);
        [0, 1].map(|gear| greater(around + alignment[gear], turning[gear]))
    }

    /// The cost to the other end without obstacles.
    #[inline]
    fn turning(&self, end: End, at: &Frame) -> [f64; 2] {
        let ends =
            if end == End::Start { &self.goals[..] } else { std::slice::from_ref(&self.start) };
        let tolerance = if end == End::Start { self.tolerance } else { 0.0 };
        let table = match self.nonholonomic {
            // With many goals, the table would cost more than it saves.
            Some(table) if ends.len() <= 2 => table,
            _ if self.has_slots => return [least_distance(ends, at); 2],
            _ => return [((at.origin - ends[0].origin).norm() - tolerance).max(0.0); 2],
        };
        // Turning both poses round makes a path backward in time one forward in time.
        let sign = end.time();
        ends.iter().fold([f64::MAX; 2], |least, other| {
            let pose = other.relative(at.pose());
            let costs = table.costs(Pose::new(sign * pose.x, sign * pose.y, pose.yaw));
            let distance = pose.position().norm();
            [0, 1].map(|gear| {
                lesser(greater(greater(costs[gear], distance) - tolerance, 0.0), least[gear])
            })
        })
    }
}

fn least_distance(ends: &[Frame], at: &Frame) -> f64 {
    let squared = ends.iter().map(|end| (at.origin - end.origin).norm_squared());
    squared.fold(f64::MAX, lesser).sqrt()
}
