//! The cost to go, and the shortest 2D path that sampling is biased along.

use super::{Model, Polyline, TUNING};
use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::planners::{Arrival, Failure, ObstacleHeuristic, Query};

/// The cost from a pose to the goal, in seconds. It is zero while the goal is out of reach.
#[derive(Clone, Copy, Default)]
pub(super) struct CostToGo {
    pub estimate: f64,
    pub lower_bound: f64,
}

#[derive(Default)]
pub(super) struct Heuristic {
    obstacle: Option<ObstacleHeuristic>,
    /// The best first. Empty while the goal is out of reach.
    pub goal_states: Vec<Arrival>,
    /// The obstacle heuristic's path from the tree's root.
    pub shortest_path: Option<Polyline>,
    /// The cost beyond which the obstacle heuristic is not computed.
    limit: f64,
}

impl Heuristic {
    /// Takes a map and a goal. After a failure there are no goal states.
    pub fn update(&mut self, map: &Map, model: &Model, query: &Query) -> Result<(), Failure> {
        self.clear();
        ObstacleHeuristic::resume(&mut self.obstacle, map, query, &model.cost_model)?;
        self.goal_states = query.arrivals.to_vec();
        self.start_from(map, model, &Frame::new(query.start));
        Ok(())
    }

    pub fn clear(&mut self) {
        self.goal_states.clear();
        self.shortest_path = None;
    }

    /// Finds the shortest path from a new root.
    pub fn start_from(&mut self, map: &Map, model: &Model, root: &Frame) {
        let (Some(heuristic), Some(goal_state)) = (&mut self.obstacle, self.goal_states.first())
        else {
            return;
        };
        let disc = root.point(map.shape.disc_centre);
        let cells = heuristic.cell_path(map, disc);
        self.limit =
            2.0 * (heuristic.cost(map, disc, 1e6, None) + TUNING.goal_reach * model.length_scale);
        // Averaging removes the grid's staircase.
        let inner = cells.windows(5).map(|five| five.iter().sum::<Point>() / 5.0);
        let corners: Vec<Point> =
            [root.origin].into_iter().chain(inner).chain([goal_state.pose.position()]).collect();
        self.shortest_path = Polyline::new(
            &corners,
            map.node_grid().spacing.max(TUNING.spacing * model.length_scale),
        );
    }

    #[inline]
    pub fn cost_to_go(&mut self, map: &Map, model: &Model, at: &Frame) -> CostToGo {
        match &mut self.obstacle {
            Some(heuristic) if !self.goal_states.is_empty() => {
                let metres = heuristic.cost(map, at.point(map.shape.disc_centre), self.limit, None);
                CostToGo {
                    estimate: metres * model.pace,
                    lower_bound: heuristic.lower_bound(metres).max(0.0) * model.pace,
                }
            }
            _ => CostToGo::default(),
        }
    }
}
