//! `goal.beyond_map`: a path towards a goal that the map does not reach.

use std::collections::VecDeque;

use super::attempt::{Answer, Attempt};
use super::context::Context;
use super::goal::RequestedGoal;
use super::request::Request;
use super::stage::Stage;
use super::tuning::TUNING;
use crate::geometry::Pose;
use crate::map::Map;
use crate::planners::Status;

/// A stop that is this many length scales from the goal shows that the way there leaves the map.
const FAR_FROM_GOAL: f64 = 2.0;

#[derive(Default)]
pub(super) struct TowardsGoal {
    /// Those that are left to try, the farthest first. They are chosen before the first attempt.
    requests: Option<VecDeque<Request>>,
}

impl Stage for TowardsGoal {
    fn next_attempt(&mut self, context: &mut Context, best: &Answer) -> Option<Attempt> {
        let requests = self.requests.get_or_insert_with(|| requests_to_stops(context, best));
        Some(Attempt::new(requests.pop_front()?, context.parameters))
    }

    fn judge(&mut self, context: &Context, _: &Answer, mut tried: Answer) -> Option<Answer> {
        if tried.plan.status == Status::NoPath {
            return None;
        }
        self.requests = Some(VecDeque::new());
        if tried.plan.path.is_some() {
            tried.plan.message =
                "the way to the goal leaves the map; the path ends near its edge".into();
            tried.plan.ends_at_edge_of = Some(context.map.bounds());
        }
        Some(tried)
    }
}

/// A request for each place on the way at which the vehicle could stop. There are none unless the
/// map's edge is why `failed` has no path.
fn requests_to_stops(context: &mut Context, failed: &Answer) -> VecDeque<Request> {
    let map = context.map;
    let request = &failed.request;
    if failed.plan.path.is_some() || !request.goal.rules(context.parameters).beyond_map {
        return VecDeque::new();
    }
    let goal = request.goal.axle(context.parameters);
    let targets: Vec<Pose> = request.via.iter().map(|via| via.pose).chain([goal]).collect();
    let Some(index) = first_out_of_reach(map, failed, &targets) else { return VecDeque::new() };
    let target = targets[index];
    let from = targets[..index].last().copied().unwrap_or(request.start.end_of_committed());
    let stops = context.seen.stops(map, context.parameters, from, target.position());

    let is_far = |stop: &Pose| stop.distance(target) > FAR_FROM_GOAL * map.vehicle.length_scale();
    let leaves_map = !is_on_map(map, target) || stops.first().is_some_and(is_far);
    if !leaves_map {
        return VecDeque::new();
    }
    let request_to = |stop: Pose| Request {
        via: request.via[..index].to_vec(),
        goal: RequestedGoal {
            position_tolerance: Some(TUNING.stop_position_tolerance * map.shape.scale),
            heading_tolerance: Some(TUNING.stop_heading_tolerance),
            ..RequestedGoal::exactly(stop)
        },
        ..request.clone()
    };
    stops.into_iter().take(TUNING.stops).map(request_to).collect()
}

/// Among the via poses and the goal, the index of the first that the map's edge may put out of reach.
fn first_out_of_reach(map: &Map, failed: &Answer, targets: &[Pose]) -> Option<usize> {
    let index = match failed.plan.status {
        Status::GoalOutsideMap | Status::GoalBlocked => {
            targets.iter().position(|&pose| !is_on_map(map, pose))?
        }
        // The way may lead round something that reaches beyond the map.
        Status::NoPath if failed.request.budget.cost_to_beat.is_none() => 0,
        _ => return None,
    };
    targets[index].is_finite().then_some(index)
}

/// Whether all of the body with its margin is on the map.
fn is_on_map(map: &Map, pose: Pose) -> bool {
    let at = map.frame(pose);
    map.shape.footprint.corners().all(|corner| map.covers(at.point(corner)))
}
