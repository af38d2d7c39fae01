//! The heuristic: the greatest of the straight line, the way round obstacles and the cost of turning.
//!
//! With a weight of 1 only true lower bounds are used, so that the search finds the cheapest path.

use super::control_set::point;
use super::graph::{End, Graph, State};
use super::joins::Join;
use super::table::Table;
use super::terrain::Terrain;
use crate::cost::CostModel;
use crate::geometry::{Frame, Gear, Point, Pose};
use crate::map::Map;
use crate::planners::{Failure, ObstacleHeuristic, Query, TurningHeuristic};

/// The obstacle heuristic at one place: the cost of the way from there, and where it leads.
pub(super) type Detour = crate::planners::Way;

/// In cells of the obstacle heuristic. It binds only where edges are very long for the vehicle's width.
const MOST_RISE: f64 = 64.0;

/// The obstacle heuristics towards both ends, which serve every lattice of a query.
pub(super) struct Detours<'a> {
    to_goal: &'a mut ObstacleHeuristic,
    to_start: ObstacleHeuristic,
}

impl<'a> Detours<'a> {
    /// `Ok(None)` proves that there is no way.
    pub fn new(
        kept: &'a mut Option<ObstacleHeuristic>,
        map: &Map,
        query: &Query,
        cost_model: &CostModel,
    ) -> Result<Option<Self>, Failure> {
        let mut cost_model = cost_model.clone();
        if is_exact(query) {
            // It samples these costs at other places than the edges do, and so could overestimate.
            (cost_model.cell, cost_model.clearance) = (0.0, 0.0);
        }
        let start = Frame::new(query.start).point(map.shape.disc_centre);
        Ok(ObstacleHeuristic::resume(kept, map, query, &cost_model)?.map(|to_goal| {
            let to_start =
                ObstacleHeuristic::new(map, &cost_model, vec![start], start, Some(to_goal));
            Self { to_goal, to_start }
        }))
    }
}

/// Whether the cheapest path is wanted.
pub(super) fn is_exact(query: &Query) -> bool {
    query.parameters.heuristic.weight <= 1.0
}

pub(super) struct Guide<'a, 'b> {
    map: &'a Map,
    detours: Option<&'a mut Detours<'b>>,
    table: Option<&'a Table>,
    /// None where only true lower bounds will do.
    turning: Option<&'a TurningHeuristic>,
    /// Whether the goal has one best heading: the table of Reeds-Shepp costs leads to one pose.
    one_heading: bool,
    pub exact: bool,
    /// The start, and the best pose of the goal.
    ends: [Frame; 2],
    /// How far the poses of the goal lie from its best.
    spread: f64,
    /// The most metres that the body's disc moves while the rear axle moves one.
    disc_speed: f64,
    /// The states from which the goal is joined, and their costs, the cheapest first.
    doors: Vec<(State, f64)>,
    /// In nodes: how far from the goal any of them is.
    door_range: f64,
}

impl<'a, 'b> Guide<'a, 'b> {
    pub fn new<'c: 'a>(
        terrain: &Terrain<'c>,
        query: &Query,
        detours: Option<&'a mut Detours<'b>>,
        table: Option<&'a Table>,
        turning: Option<&'a TurningHeuristic>,
        goal_joins: &[Join],
    ) -> Self {
        let (map, goal, exact) = (terrain.map, query.arrivals[0].pose, is_exact(query));
        let mut doors: Vec<(State, f64)> = Vec::new();
        for join in goal_joins {
            let as_cheap = |&(door, cost): &(State, f64)| {
                table
                    .and_then(|table| table.cost(join.state, door))
                    .is_some_and(|way| way + cost <= join.cost)
            };
            if exact || !doors.iter().any(as_cheap) {
                doors.push((join.state, join.cost));
            }
        }
        let from_goal = |at: Point| (at - goal.position()).norm();
        let distances = doors.iter().map(|&(door, _)| from_goal(terrain.frame(door).origin));
        let lever = map.shape.disc_centre / terrain.cost_model.radius;
        let one_heading =
            query.arrivals.get(1).is_none_or(|next| next.cost > query.arrivals[0].cost);
        Self {
            turning: turning.filter(|_| !exact),
            one_heading,
            ends: [query.start, goal].map(Frame::new),
            spread: query
                .arrivals
                .iter()
                .map(|at| from_goal(at.pose.position()))
                .fold(0.0, f64::max),
            disc_speed: lever.x.hypot(1.0 + lever.y.abs()),
            door_range: distances.fold(0.0, f64::max) / terrain.graph.set.spacing,
            map,
            detours,
            table,
            exact,
            doors,
        }
    }

    /// The obstacle heuristic for a search from `end`, `metres` on from a place where it is `before`.
    /// It is cut off where it rises steeply, so that it need not search far beside the way.
    #[inline]
    pub fn detour(&mut self, end: End, at: &Frame, before: f64, metres: f64) -> Detour {
        let cell = self.map.node_grid().spacing;
        let limit = before + (2.0 * (metres + cell)).min(MOST_RISE * cell);
        let Some(Detours { to_goal, to_start }) = self.detours.as_deref_mut() else {
            return Detour::default();
        };
        let disc = at.point(self.map.shape.disc_centre);
        match end {
            End::Start => to_goal.way_from(self.map, disc, limit, None),
            End::Goal => to_start.way_from(self.map, disc, limit, Some(to_goal)),
        }
    }

    /// The estimate for a search from `end`, but for the look-up table.
    #[inline]
    pub fn quick(&self, end: End, at: &Frame, state: State, way: Detour) -> f64 {
        let (target, gear) = (&self.ends[end.other() as usize], Graph::gear(state.mode));
        let spread = if end == End::Start { self.spread } else { 0.0 };
        let line = ((at.origin - target.origin).norm() - spread).max(0.0);
        let metres = f64::from(way.cost);
        let detour = match &self.detours {
            Some(detours) if self.exact => detours.to_goal.lower_bound(metres) / self.disc_speed,
            _ => metres + self.swerve(end, at, gear, way),
        };
        let turning =
            self.turning.filter(|_| self.one_heading || end == End::Goal).map_or(0.0, |turning| {
                let pose = target.relative(at.pose());
                match end {
                    End::Start => turning.cost(pose, gear) - spread,
                    // Turning both poses round makes a drive backward in time one forward in time.
                    End::Goal => turning.cost(Pose::new(-pose.x, -pose.y, pose.yaw), gear),
                }
            });
        line.max(detour).max(turning)
    }

    /// What it adds to a way round obstacles to begin it facing elsewhere, or in reverse.
    #[inline]
    fn swerve(&self, end: End, at: &Frame, gear: Gear, way: Detour) -> f64 {
        let nose = if end == End::Start { at.axis } else { -at.axis };
        self.turning.map_or(0.0, |table| table.turn_into(way, nose, 1.0)[gear as usize])
    }

    /// `quick`, raised to the look-up table's cost through the cheapest of the goal's joins.
    pub fn close(&self, terrain: &Terrain, end: End, state: State, quick: f64) -> f64 {
        let Some(table) = self.table.filter(|_| end == End::Start) else { return quick };
        let spacing = terrain.graph.set.spacing;
        let from_goal = (terrain.frame(state).origin - self.ends[1].origin).norm() / spacing;
        if from_goal > table.reach() + self.door_range {
            return quick;
        }
        let mut least = f64::INFINITY;
        for &(door, cost) in &self.doors {
            if cost >= least || least <= quick {
                break;
            }
            let line = || (point(state.node) - point(door.node)).norm() * spacing;
            least = least.min(cost + table.cost(state, door).unwrap_or_else(line));
        }
        least.max(quick)
    }
}
