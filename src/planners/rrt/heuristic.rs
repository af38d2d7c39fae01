//! The cost to go, and the shortest 2D path that sampling is biased along.

use super::{Model, Polyline, TUNING};
use crate::geometry::{Frame, Point, Pose};
use crate::map::Map;
use crate::params::driving::Limits;
use crate::planners::{Arrival, Failure, ObstacleHeuristic, Query};
use crate::vehicle::VehicleState;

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
    /// Metres from the first of the goal states to the farthest.
    goal_radius: f64,
    /// The cost beyond which the obstacle heuristic is not computed.
    limit: f64,
}

impl Heuristic {
    /// Takes a map and a goal. After a failure there are no goal states.
    pub fn update(&mut self, map: &Map, model: &Model, query: &Query) -> Result<(), Failure> {
        self.clear();
        let obstacle =
            ObstacleHeuristic::resume(&mut self.obstacle, map, query, &model.cost_model)?;
        self.goal_states = query.arrivals.to_vec();
        let disc = |pose: Pose| Frame::new(pose).point(map.shape.disc_centre);
        // Samples are drawn towards the first goal state, so that must be the one that the way leads to.
        if query.goal.has_slots()
            && let Some(&end) = obstacle.cell_path(map, disc(query.start)).last()
        {
            let from_end = |goal: &Arrival| (disc(goal.pose) - end).norm();
            self.goal_states.sort_by(|a, b| {
                a.cost.total_cmp(&b.cost).then(from_end(a).total_cmp(&from_end(b)))
            });
        }
        let apart = |goal: &Arrival| goal.pose.distance(self.goal_states[0].pose);
        self.goal_radius = query.arrivals.iter().map(apart).fold(0.0, f64::max);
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
    pub fn cost_to_go(&mut self, map: &Map, model: &Model, vehicle: &VehicleState) -> CostToGo {
        let (Some(heuristic), Some(goal)) = (&mut self.obstacle, self.goal_states.first()) else {
            return CostToGo::default();
        };
        let at = &vehicle.frame;
        let metres = heuristic.cost(map, at.point(map.shape.disc_centre), self.limit, None);
        let least_metres = ((goal.pose.position() - at.origin).norm() - self.goal_radius).max(0.0);
        CostToGo {
            estimate: metres * model.pace,
            lower_bound: heuristic.lower_bound(metres).max(0.0) * model.pace
                + seconds_lost(model, vehicle.speed, least_metres),
        }
    }
}

/// The least seconds that a drive of `metres` or more, from a speed to rest, loses against one that is
/// at top speed throughout. The obstacle heuristic knows only the latter.
pub(super) fn seconds_lost(model: &Model, speed: f64, metres: f64) -> f64 {
    let Limits { acceleration, braking, forward_speed, .. } = model.dynamics.limits;
    let speed = speed.abs().min(forward_speed);
    let squared =
        braking * (2.0 * acceleration * metres + speed * speed) / (acceleration + braking);
    let peak = squared.sqrt().clamp(speed, forward_speed);
    let lost_on_ramp =
        |low: f64, rate: f64| (peak - low) / rate * (1.0 - 0.5 * (peak + low) * model.pace);
    lost_on_ramp(speed, acceleration) + lost_on_ramp(0.0, braking)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::cost::Timing;
    use crate::geometry::Segment;
    use crate::testing::{parameters, seeded};

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn the_time_lost_is_that_of_the_quickest_straight_drive(
            metres in 0.5..60.0f64,
            top_speed in 0.5..8.0f64,
            is_moving: bool,
        ) {
            let model = Model::new(&parameters(&[&format!("limits.forward_speed={top_speed}")]));
            let speed = if is_moving { top_speed } else { 0.0 };
            // A vehicle that is too near to stop drives on until it has.
            let driven = metres.max(model.dynamics.braking_distance(speed));
            let timing = Timing { stops_at_start: !is_moving, ..Timing::REST_TO_REST };
            let steps = vec![Segment::new(0.0, driven / 4000.0); 4000];
            let lost = timing.seconds(&model.dynamics, &steps) - driven * model.pace;
            prop_assert!((seconds_lost(&model, speed, metres) - lost).abs() < 0.01, "{lost}");
        }
    }
}
