//! What is known of the way to the goal before any sample: where to end, the route and its cost.

use super::berth::Berth;
use super::model::Model;
use super::track::Track;
use crate::geometry::{Frame, Point};
use crate::map::Map;
use crate::planners::{Failure, ObstacleHeuristic, Query, Status};

#[derive(Default)]
pub(super) struct Guide {
    heuristic: Option<ObstacleHeuristic>,
    /// The best first. Empty while the goal is out of reach.
    pub berths: Vec<Berth>,
    /// The obstacle heuristic's way from the tree's root.
    pub route: Option<Track>,
    /// Metres' worth beyond which the heuristic is not asked.
    limit: f64,
}

impl Guide {
    /// Takes up a map and a goal. After a failure it guides nowhere.
    pub fn aim(&mut self, map: &Map, model: &Model, query: &Query) -> Result<(), Failure> {
        self.give_up();
        if ObstacleHeuristic::resume(&mut self.heuristic, map, query, &model.cost_model)?.is_none()
        {
            let message = "no way to the goal is as wide as the vehicle";
            return Err(Failure::new(Status::NoPath, message));
        }
        self.berths = query.arrivals.iter().map(|arrival| Berth::new(map, arrival)).collect();
        self.start_from(map, model, &Frame::new(query.start));
        Ok(())
    }

    pub fn give_up(&mut self) {
        self.berths.clear();
        self.route = None;
    }

    /// Lays the route from a new root.
    pub fn start_from(&mut self, map: &Map, model: &Model, root: &Frame) {
        let (Some(heuristic), Some(berth)) = (&mut self.heuristic, self.berths.first()) else {
            return;
        };
        let disc = root.point(map.shape.disc_centre);
        let cells = heuristic.route(map, disc);
        self.limit = 2.0 * heuristic.cost(map, disc, 1e6, None) + 12.0 * model.radius;
        // Averaging takes the grid's steps out of the way.
        let inner = cells.windows(5).map(|five| five.iter().sum::<Point>() / 5.0);
        let corners: Vec<Point> =
            [root.origin].into_iter().chain(inner).chain([berth.frame.origin]).collect();
        self.route = Track::new(&corners, map.node_grid().spacing.max(0.3 * model.radius));
    }

    /// Seconds' worth from a pose to the goal: an estimate, and a lower bound.
    #[inline]
    pub fn cost_to_go(&mut self, map: &Map, model: &Model, at: &Frame) -> (f64, f64) {
        match &mut self.heuristic {
            Some(heuristic) if !self.berths.is_empty() => {
                let metres = heuristic.cost(map, at.point(map.shape.disc_centre), self.limit, None);
                (metres * model.pace, heuristic.lower_bound(metres).max(0.0) * model.pace)
            }
            _ => (0.0, 0.0),
        }
    }
}
