//! The ways in which a request can keep to a straight departure, a straight approach and a final gear.

use super::loads;
use super::request::Request;
use super::start::Start;
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Gear, Path, Pose, Segment};
use crate::map::{Goal, LoadSteps, Map, Setback};
use crate::params::Parameters;
use crate::planners::{Arrival, Failure, Status};

/// The gears that the vehicle has, or `only` that one if it has it.
fn gears(map: &Map, only: Option<Gear>) -> impl Iterator<Item = Gear> {
    map.vehicle.gears().iter().copied().filter(move |&gear| only.is_none_or(|only| only == gear))
}

/// The start with what is left of its departure as a committed stretch, in each gear that is free.
pub(super) fn departures(
    map: &Map,
    parameters: &Parameters,
    request: &Request,
) -> Result<Vec<Start>, Failure> {
    let start = &request.start;
    if let Some(load) = loads::load_to_leave(map, start)
        && !request.stays(parameters)
    {
        let least = start.departure(parameters);
        return Ok(vec![loads::departure(map, parameters, start, load, least)?]);
    }
    let committed = start.committed_path();
    let left = request.departure_distance(parameters) - committed.length();
    if left <= 0.0 {
        return Ok(vec![start.clone()]);
    }
    let spacing = map.pose_spacing(parameters);
    let present_gear = committed.steps().last().and_then(|step| step.movement().gear());
    let mut free = Vec::new();
    let mut blocked = Vec::new();
    for gear in gears(map, present_gear) {
        // One step more, for the step that is partly in the curve which follows.
        let straight = Segment::new(0.0, gear.sign() * (left + spacing));
        let mut path = committed.clone();
        path.append(&Curve::new(start.end_of_committed(), [straight]).sample(spacing));
        if is_passable(map, &path.poses, start.may_lead_out) {
            free.push(Start { committed: path.poses, gear: Some(gear), ..start.clone() });
        } else {
            blocked.push(path);
        }
    }
    if !free.is_empty() {
        Ok(free)
    } else if can_set_out(map, start) {
        let blocker = |path: &Path| {
            let frames: Vec<Frame> = path.poses.iter().map(|&pose| map.frame(pose)).collect();
            map.blocker_along(&frames, &LoadSteps::default())
        };
        let least =
            blocked.iter().filter_map(blocker).min_by(|a, b| a.overlap.total_cmp(&b.overlap));
        let place = "the straight of `start.departure_distance` is blocked in each gear:";
        Err(Failure::blocked(map, Status::StartBlocked, place, least))
    } else {
        // The start itself is at fault, and the plan will say how.
        Ok(vec![start.clone()])
    }
}

/// Whether the start is free, or in a contact that a way out could leave.
fn can_set_out(map: &Map, start: &Start) -> bool {
    let has_way_out =
        || start.pose.is_finite() && map.depth(&map.frame(start.pose), true).is_some();
    map.is_free(start.pose) || start.may_lead_out && has_way_out()
}

fn is_passable(map: &Map, poses: &[Pose], may_lead_out: bool) -> bool {
    let frames: Vec<Frame> = poses.iter().map(|&pose| map.frame(pose)).collect();
    let allowance = if may_lead_out { map.allowance_until_free(&frames) } else { None };
    map.first_blocked(poses, allowance).is_none()
}

/// How a path ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Approach {
    /// The planner drives up to the goal itself.
    Planned,
    /// The planner stops short, and a straight follows. Its metres are negative in reverse.
    Straight(f64),
}

/// The approaches to try, in rounds. A round is tried only if the one before has no path. The goal is in
/// the grid's own frame.
pub(super) fn approaches(map: &Map, parameters: &Parameters, goal: &Goal) -> Vec<Vec<Approach>> {
    let straights = |metres: f64| -> Vec<Approach> {
        gears(map, goal.final_gear).map(|gear| Approach::Straight(gear.sign() * metres)).collect()
    };
    if gears(map, goal.final_gear).next().is_none() {
        return Vec::new();
    }
    if let Some(rounds) = loads::approaches(map, parameters, goal) {
        let round = |lengths: Vec<f64>| lengths.into_iter().map(Approach::Straight).collect();
        return rounds.into_iter().filter(|lengths| !lengths.is_empty()).map(round).collect();
    }
    if goal.approach_distance > 0.0 {
        return vec![straights(goal.approach_distance + map.pose_spacing(parameters))];
    }
    let mut rounds = vec![vec![Approach::Planned]];
    if goal.final_gear.is_some() {
        // A planner only prefers the final gear. A last stroke in it makes sure.
        rounds.extend(TUNING.last_strokes.map(|share| straights(share * map.vehicle.wheelbase())));
    }
    rounds
}

/// The poses from which a free straight of `metres` leads to one of the goal's arrivals. Never empty.
pub(super) fn before_approach(
    map: &Map,
    parameters: &Parameters,
    goal: &Goal,
    arrivals: &[Arrival],
    metres: f64,
) -> Result<Vec<Arrival>, Failure> {
    let straight = Segment::new(0.0, metres);
    let frames = |before: &Arrival| {
        Curve::new(before.pose, [straight]).sample_frames(map.pose_spacing(parameters))
    };
    let is_free = |before: &Arrival| {
        let from = Frame::new(before.pose);
        if goal.load.is_none() {
            return map.is_segment_free(&map.shape.exact, &from, straight);
        }
        let frames = frames(before);
        let load_steps = map.load_steps(&frames, None, Some(goal));
        // The planner ends where this straight begins, and knows nothing of the load.
        map.is_pose_free(&map.shape.exact, &from)
            && map.first_blocked_with_loads(&frames, None, &load_steps).is_none()
    };
    let before =
        |arrival: &Arrival| Arrival { pose: arrival.pose.advance(0.0, -metres), ..*arrival };
    let choices = loads::arrivals_by_preference(map, goal, arrivals, Gear::of(metres));
    let keeps_lanes = |before: &Arrival| setback_of_approach(map, before.pose, metres).is_some();
    let free_of = |choice: &Vec<Arrival>| {
        choice.iter().map(before).filter(is_free).filter(keeps_lanes).collect()
    };
    let free = choices.iter().map(free_of).find(|free: &Vec<Arrival>| !free.is_empty());
    free.ok_or_else(|| {
        let first = before(&choices[0][0]);
        let frames = frames(&first);
        let blocker = if is_free(&first) {
            Some(map.one_way_at(&frames[0]))
        } else {
            map.blocker_along(&frames, &map.load_steps(&frames, None, Some(goal)))
        };
        let straight = if goal.load.is_some() {
            "into the load"
        } else if goal.approach_distance > 0.0 {
            "of `goal.approach_distance`"
        } else {
            "that `goal.final_gear` needs"
        };
        let gear = if metres > 0.0 { "forward" } else { "in reverse" };
        let place = format!("on the straight {straight}, driven {gear},");
        Failure::blocked(map, Status::GoalBlocked, &place, blocker)
    })
}

/// What a straight approach from a pose adds to the setback on one-way lanes. `None` if it breaks their rule.
pub(super) fn setback_of_approach(map: &Map, from: Pose, metres: f64) -> Option<Setback> {
    let Some(rule) = map.one_way_for_motions() else { return Some(Setback::default()) };
    rule.follow_back(Setback::default(), &Curve::new(from, [Segment::new(0.0, metres)]).motions())
}

/// The metres that are left of a straight approach, for a vehicle that is on it already.
pub(super) fn rest_of_approach(arrivals: &[Arrival], from: Pose, metres: f64) -> Option<f64> {
    arrivals.iter().find_map(|arrival| straight_to(&Goal::exactly(arrival.pose), from, metres))
}

/// The same for a vehicle that is beside it, and still ends within the goal's tolerances if it drives straight on.
pub(super) fn straight_into_goal(map: &Map, goal: &Goal, from: Pose, metres: f64) -> Option<f64> {
    let is_free = |&left: &f64| {
        map.is_segment_free(&map.shape.exact, &Frame::new(from), Segment::new(0.0, left))
            && setback_of_approach(map, from, left).is_some()
    };
    // A slot or a load is to be entered in its middle.
    let is_plain = !goal.has_slots() && goal.load.is_none();
    straight_to(goal, from, metres).filter(|_| is_plain).filter(is_free)
}

fn straight_to(goal: &Goal, from: Pose, metres: f64) -> Option<f64> {
    let left = goal.axle().relative_to(from).x;
    let is_on_it = (0.0..=1.0).contains(&(left / metres)) && goal.contains(from.advance(0.0, left));
    is_on_it.then_some(left)
}
