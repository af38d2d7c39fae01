//! The shared heuristics, and the look-up table of the paper's section 5.1.
//!
//! With a weight of 1 only true lower bounds are used, so that the search finds the cheapest path.

use super::connections::Connection;
use super::control_set::point;
use super::graph::{Graph, State};
use super::problem::Problem;
use super::table::LookupTable;
use crate::geometry::{Frame, Point};
use crate::planners::Query;
use crate::planners::heuristics::{CostToGo, Heuristics};
use crate::planners::search::End;

/// Whether the cheapest path is wanted.
pub(super) fn is_exact(query: &Query) -> bool {
    query.parameters.heuristic.weight <= 1.0
}

pub(super) struct Heuristic<'a, 'b> {
    pub shared: &'a mut Heuristics<'b>,
    table: Option<&'a LookupTable>,
    pub exact: bool,
    /// The start, and the best pose of the goal.
    ends: [Frame; 2],
    /// How far the poses of the goal lie from its best.
    spread: f64,
    /// The most metres that the body's disc moves while the rear axle moves one.
    disc_speed: f64,
    /// The states from which the goal is connected, and their costs, the cheapest first.
    goal_states: Vec<(State, f64)>,
    /// In nodes: how far from the goal any of them is.
    goal_range: f64,
}

impl<'a, 'b> Heuristic<'a, 'b> {
    pub fn new<'c: 'a>(
        problem: &Problem<'c>,
        query: &Query,
        shared: &'a mut Heuristics<'b>,
        table: Option<&'a LookupTable>,
        goal_connections: &[Connection],
    ) -> Self {
        let map = problem.map;
        let goal = query.arrivals[0].pose;
        let exact = is_exact(query);
        let goal_states: Vec<_> =
            goal_connections.iter().map(|one| (one.state, one.cost)).collect();
        let from_goal = |at: Point| (at - goal.position()).norm();
        let distances =
            goal_states.iter().map(|&(goal_state, _)| from_goal(problem.frame(goal_state).origin));
        let lever = map.shape.disc_centre / problem.cost_model.min_turning_radius;
        Self {
            ends: [query.start, goal].map(Frame::new),
            spread: query
                .arrivals
                .iter()
                .map(|at| from_goal(at.pose.position()))
                .fold(0.0, f64::max),
            disc_speed: lever.x.hypot(1.0 + lever.y.abs()),
            goal_range: distances.fold(0.0, f64::max) / problem.graph.set.spacing,
            shared,
            table,
            exact,
            goal_states,
        }
    }

    /// The estimate for a search from `end`, but for the look-up table.
    #[inline]
    pub fn quick(&mut self, end: End, at: &Frame, state: State, to_go: CostToGo) -> f64 {
        if !self.exact {
            return self.shared.estimate(end, at, to_go)[Graph::gear(state.mode) as usize];
        }
        let spread = if end == End::Start { self.spread } else { 0.0 };
        let line = ((at.origin - self.ends[end.other() as usize].origin).norm() - spread).max(0.0);
        let around =
            self.shared.obstacle().map_or(0.0, |obstacle| obstacle.lower_bound(to_go.cost.into()));
        line.max(around / self.disc_speed)
    }

    /// `quick`, raised to the look-up table's cost through the cheapest of the goal's connections.
    pub fn close(&self, problem: &Problem, end: End, state: State, quick: f64) -> f64 {
        if end == End::Goal {
            return quick;
        }
        let Some(table) = self.table else { return quick };
        let spacing = problem.graph.set.spacing;
        let from_goal = (problem.frame(state).origin - self.ends[1].origin).norm() / spacing;
        if from_goal > table.reach() + self.goal_range {
            return quick;
        }
        let mut least = f64::INFINITY;
        for &(goal_state, cost) in &self.goal_states {
            if cost >= least || least <= quick {
                break;
            }
            let line = || (point(state.node) - point(goal_state.node)).norm() * spacing;
            least = least.min(cost + table.cost(state, goal_state).unwrap_or_else(line));
        }
        least.max(quick)
    }
}
