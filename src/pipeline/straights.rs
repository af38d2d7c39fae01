//! The ways in which a request can keep to a straight departure, a straight approach and a final gear.

use super::Request;
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Gear, Path, Pose, Segment};
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::planners::{Arrival, Failure, Status};

fn gears(map: &Map, only: Option<Gear>) -> impl Iterator<Item = Gear> {
    map.vehicle.gears().iter().copied().filter(move |&gear| only.is_none_or(|only| only == gear))
}

/// The request with what is left of its departure as a committed stretch, in each gear that is free.
pub(super) fn departures(
    map: &Map,
    parameters: &Parameters,
    request: &Request,
) -> Result<Vec<Request>, Failure> {
    let kept = Path::new(request.committed.clone());
    let left = request.departure_left(parameters) - kept.length();
    if left <= 0.0 {
        return Ok(vec![request.clone()]);
    }
    // One step more, for the one that is partly in the curve.
    let spacing = map.pose_spacing(parameters);
    let from = request.committed.last().copied().unwrap_or(request.start);
    let in_gear = kept.steps().last().map(|step| step.gear);
    let straight = |gear: Gear| {
        let mut path = kept.clone();
        path.append(
            &Curve::new(from, [Segment::new(0.0, gear.sign() * (left + spacing))]).sample(spacing),
        );
        let frames: Vec<Frame> = path.poses.iter().map(|&pose| map.frame(pose)).collect();
        let allowance = request.lead_out.then(|| map.allowance_until_free(&frames)).flatten();
        let is_free = map.first_blocked(&path.poses, allowance).is_none();
        is_free.then(|| Request { committed: path.poses, gear: Some(gear), ..request.clone() })
    };
    let free: Vec<Request> = gears(map, in_gear).filter_map(straight).collect();
    let message = "the straight of `start.departure_distance` is blocked in each gear";
    match free.is_empty() {
        true if map.is_free(request.start) => Err(Failure::new(Status::StartBlocked, message)),
        // The start itself is at fault, and the plan says how.
        true => Ok(vec![request.clone()]),
        false => Ok(free),
    }
}

/// The last straights to try, in metres that are negative in reverse; 0 is none. Each list is tried
/// only if the one before has no path.
pub(super) fn approaches(map: &Map, parameters: &Parameters, goal: &Goal) -> Vec<Vec<f64>> {
    let (distance, only) = (goal.approach_distance, goal.final_gear);
    let each_gear = |metres: f64| gears(map, only).map(|gear| gear.sign() * metres).collect();
    match only {
        _ if distance > 0.0 => vec![each_gear(distance + map.pose_spacing(parameters))],
        None => vec![vec![0.0]],
        Some(_) => {
            let lengths = [0.0].into_iter().chain(TUNING.last_strokes);
            lengths.map(|share| each_gear(share * map.vehicle.wheelbase())).collect()
        }
    }
}

/// Where a search ends so that `metres` of straight lead to one of the goal's arrivals.
pub(super) fn before_approach(
    map: &Map,
    goal: &Goal,
    arrivals: &[Arrival],
    metres: f64,
) -> Result<(Goal, Vec<Arrival>), Failure> {
    let (body, straight) = (&map.shape.exact, Segment::new(0.0, metres));
    let earlier = arrivals.iter().map(|at| Arrival { pose: at.pose.advance(0.0, -metres), ..*at });
    let is_free = |at: &Arrival| map.is_segment_free(body, &Frame::new(at.pose), straight);
    let free: Vec<Arrival> = earlier.filter(is_free).collect();
    let message = "the straight that leads to the goal is blocked; see `goal.approach_distance` and \
                   `goal.final_gear`";
    let best = free.first().ok_or_else(|| Failure::new(Status::GoalBlocked, message))?;
    // No other pose within the tolerances is known to have a free straight.
    Ok((Goal { either_direction: goal.either_direction, ..Goal::exactly(best.pose) }, free))
}

/// The rest of the approach, for a vehicle that is on it already.
pub(super) fn rest_of_approach(arrivals: &[Arrival], from: Pose, metres: f64) -> Option<f64> {
    arrivals.iter().find_map(|arrival| {
        let left = arrival.pose.relative_to(from).x;
        let is_on_it = (0.0..=1.0).contains(&(left / metres))
            && Goal::exactly(arrival.pose).contains(from.advance(0.0, left));
        is_on_it.then_some(left)
    })
}
