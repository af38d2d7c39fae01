//! The obstacle heuristics of both trees.

use super::node::End;
use super::world::World;
use crate::geometry::Frame;
use crate::map::Map;
use crate::planners::{ObstacleHeuristic, Way};

pub(super) struct Guides<'a> {
    /// The map whose lattice they run on.
    map: &'a Map,
    pub to_goal: Option<&'a mut ObstacleHeuristic>,
    /// Made when the goal's tree first asks.
    to_start: Option<ObstacleHeuristic>,
}

impl<'a> Guides<'a> {
    pub fn new(map: &'a Map, to_goal: Option<&'a mut ObstacleHeuristic>) -> Self {
        Self { map, to_goal, to_start: None }
    }

    /// The way towards the other end. It costs `limit` if it is longer.
    #[inline]
    pub fn way(&mut self, world: &World, end: End, at: &Frame, limit: f64) -> Way {
        let Some(to_goal) = self.to_goal.as_deref_mut() else { return Way::default() };
        let (map, disc) = (self.map, at.point(self.map.shape.disc_centre));
        if end == End::Start {
            return to_goal.way_from(map, disc, limit, None);
        }
        let new = || {
            let start = world.start_disc();
            ObstacleHeuristic::new(map, world.cost_model, vec![start], start, Some(&mut *to_goal))
        };
        self.to_start.get_or_insert_with(new).way_from(map, disc, limit, Some(to_goal))
    }
}
