//! Planning with `goal.beyond_map`: to the goal where the map allows, and else towards it.

use super::tuning::TUNING;
use super::{PathPlanner, Plan, Request};
use crate::geometry::Pose;
use crate::map::Map;
use crate::planners::Status;

impl PathPlanner {
    /// `plan` is the answer for the goal itself.
    pub(super) fn towards_goal(&mut self, request: &Request, plan: Plan) -> (Plan, Request) {
        let is_wanted = self.parameters().goal.beyond_map && !request.exact_goal;
        let Some(map) = self.map().filter(|_| is_wanted && plan.path.is_none()) else {
            return (plan, request.clone());
        };
        let poses: Vec<Pose> =
            request.via.iter().map(|via| via.pose).chain([request.goal]).collect();
        let index = match plan.status {
            Status::GoalOutsideMap | Status::GoalBlocked => {
                poses.iter().position(|&pose| !holds(map, pose))
            }
            // The way may lead round something that reaches beyond the map.
            Status::NoPath if request.cost_to_beat.is_none() => Some(0),
            _ => None,
        };
        let Some(index) = index.filter(|&index| poses[index].is_finite()) else {
            return (plan, request.clone());
        };
        let start = request.committed.last().copied().unwrap_or(request.start);
        let from = index.checked_sub(1).map_or(start, |before| poses[before]);
        let (scale, bounds) = (map.shape.scale, map.bounds());
        let stops = self.stops(from, poses[index]);
        let leaves_map = !self.map().is_some_and(|map| holds(map, poses[index]))
            || stops.first().is_some_and(|stop| {
                stop.distance(poses[index]) > 2.0 * self.parameters().vehicle.min_turning_radius
            });
        for goal in stops.into_iter().take(if leaves_map { TUNING.stops } else { 0 }) {
            let interim = Request {
                goal,
                via: request.via[..index].to_vec(),
                is_interim: true,
                position_tolerance: Some(TUNING.stop_tolerance.0 * scale),
                heading_tolerance: Some(TUNING.stop_tolerance.1),
                ..request.clone()
            };
            let part = self.search(&interim);
            if part.path.is_some() {
                let message =
                    "the way to the goal leaves the map; the path ends near its edge".into();
                return (Plan { message, ends_at_edge_of: Some(bounds), ..part }, interim);
            } else if part.status != Status::NoPath {
                return (part, interim);
            }
        }
        (plan, request.clone())
    }
}

/// Whether the body with its margin is on the map.
fn holds(map: &Map, pose: Pose) -> bool {
    let at = map.frame(pose);
    map.shape.footprint.corners().all(|corner| map.covers(at.point(corner)))
}
