//! The straights into a load and out of one. Each is at least so long that it leaves the load's region.

use super::assembly::Assembly;
use super::plan::Plan;
use super::request::Request;
use super::start::Start;
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Gear, Path, Pose, Segment};
use crate::map::{Allowance, Goal, LoadDeparture, LoadSteps, Map};
use crate::params::Parameters;
use crate::planners::{Arrival, Failure, Status};

/// The metres that are left between the body and a load where its straight ends: first some, for the
/// controller's error, and then none.
fn rooms(map: &Map) -> [f64; 2] {
    [TUNING.load_room * map.vehicle.width(), 0.0]
}

/// The load that the vehicle is in, or will be in before it can stop.
pub(super) fn load_to_leave<'a>(map: &Map, start: &'a Start) -> Option<&'a LoadDeparture> {
    let load = start.load.as_ref()?;
    let is_in = |pose: Pose| map.is_in_load(&load.region, &map.frame(pose));
    let is_departing = is_in(start.pose) && start.is_straight_in(load.gear);
    (is_departing || is_in(start.end_of_committed())).then_some(load)
}

/// The start with the straight out of its load as a committed stretch. That is at least `least` metres long.
pub(super) fn departure(
    map: &Map,
    parameters: &Parameters,
    start: &Start,
    load: &LoadDeparture,
    least: f64,
) -> Result<Start, Failure> {
    let blocked = |message| Failure::new(Status::StartBlocked, message);
    if !start.is_straight_in(load.gear) {
        return Err(blocked(
            "the vehicle is moving into a load, and must stop before it can leave",
        ));
    }
    if map.gear_through_load(&load.region, &map.frame(start.pose)) == Some(load.gear) {
        return Err(blocked("the gear that is to lead out of the load would lead through it"));
    }
    if !map.vehicle.gears().contains(&load.gear) {
        return Err(blocked(
            "the way out of the load is in reverse, but `allow_reverse` is not set",
        ));
    }
    let spacing = map.pose_spacing(parameters);
    let committed = start.committed_path();
    let out = map.metres_out_of_load(&load.region, &map.frame(start.pose), load.gear);
    let mut obstruction = None;
    for room in rooms(map) {
        let left = least.max(out + room) - committed.length();
        if left <= 0.0 {
            return Ok(start.clone());
        }
        // One step more, for the step that is partly in the curve which follows.
        let straight = Segment::new(0.0, load.gear.sign() * (left + spacing));
        let mut path = committed.clone();
        path.append(&Curve::new(start.end_of_committed(), [straight]).sample(spacing));
        let frames: Vec<Frame> = path.poses.iter().map(|&pose| map.frame(pose)).collect();
        let loads = map.load_steps(&frames, Some(load), None);
        let allowance = if start.may_lead_out { allowance(map, &frames, &loads) } else { None };
        if map.first_blocked_with_loads(&frames, allowance, &loads).is_none() {
            return Ok(Start { committed: path.poses, gear: Some(load.gear), ..start.clone() });
        }
        obstruction = map.blocker_along(&frames, &loads);
    }
    Err(Failure::blocked(map, Status::StartBlocked, "on the straight out of the load", obstruction))
}

/// What a path that begins in a load needs to lead out of a contact with anything else.
pub(super) fn allowance(map: &Map, frames: &[Frame], loads: &LoadSteps) -> Option<Allowance> {
    let straight = loads.departure.as_ref()?;
    let window = map.without_load(&straight.region)?;
    let near = frames.iter().take(straight.steps.end + 1).take_while(|at| window.is_near(at));
    window.map.allowance_until_free(&near.map(|at| window.frame(at)).collect::<Vec<_>>())
}

/// The signed lengths of the straights into the goal's load, in rounds. `None` unless the goal is in
/// a load. The goal is in the grid's own frame.
pub(super) fn approaches(map: &Map, parameters: &Parameters, goal: &Goal) -> Option<Vec<Vec<f64>>> {
    let region = goal.load.as_ref()?;
    let mut longest: Vec<(Gear, f64)> = Vec::new();
    for at in goal.own_poses().into_iter().map(Frame::new) {
        let Some(gear) = map.gear_into_load(goal, &at) else { continue };
        let out = map.metres_out_of_load(region, &at, gear.opposite()) + goal.position_tolerance;
        match longest.iter_mut().find(|(own, _)| *own == gear) {
            Some((_, metres)) => *metres = metres.max(out),
            None => longest.push((gear, out)),
        }
    }
    if longest.is_empty() {
        return None;
    }
    longest.retain(|&(gear, _)| {
        map.vehicle.gears().contains(&gear) && goal.final_gear.is_none_or(|only| only == gear)
    });
    let spacing = map.pose_spacing(parameters);
    let round = |room: f64| {
        let length = |out: f64| goal.approach_distance.max(out + room) + spacing;
        longest.iter().map(|&(gear, out)| gear.sign() * length(out)).collect()
    };
    let mut rounds = Vec::from(rooms(map).map(round));
    rounds.dedup();
    Some(rounds)
}

/// The arrivals of a straight in `gear`, as choices of which none is empty. A later choice is for
/// when the earlier has no free straight: forks must not trade their aim for a shorter drive.
pub(super) fn arrivals_by_preference(
    map: &Map,
    goal: &Goal,
    arrivals: &[Arrival],
    gear: Gear,
) -> Vec<Vec<Arrival>> {
    let enters = |at: &Arrival| map.gear_into_load(goal, &Frame::new(at.pose)) == Some(gear);
    let entering: Vec<Arrival> = arrivals.iter().copied().filter(enters).collect();
    if entering.is_empty() {
        return vec![arrivals.to_vec()];
    }
    let own_poses = goal.own_poses();
    let is_own = |at: &Arrival| own_poses.iter().any(|&own| Goal::exactly(own).contains(at.pose));
    let (own, tolerated): (Vec<Arrival>, Vec<Arrival>) = entering.into_iter().partition(is_own);
    [own, tolerated].into_iter().filter(|choice| !choice.is_empty()).collect()
}

/// The plan for a vehicle that is in the goal's load already, if driving straight on gets it there.
pub(super) fn straight_on(
    map: &Map,
    parameters: &Parameters,
    request: &Request,
    goal: &Goal,
    arrivals: &[Arrival],
) -> Option<Plan> {
    let start = &request.start;
    let from = map.frame(start.end_of_committed());
    if !request.via.is_empty() || !map.is_in_load(goal.load.as_ref()?, &from) {
        return None;
    }
    let committed: Path = start.committed_path().map(|pose| map.origin.relative(pose));
    let abreast = arrivals.iter().map(|arrival| from.relative(arrival.pose).x);
    // A vehicle that is within the goal stays, rather than creep on for millimetres.
    let is_there = start.committed.is_empty() && !goal.has_slots();
    let mut lengths = is_there.then_some(0.0).into_iter().chain(abreast).chain([0.0]);
    lengths.find_map(|metres| {
        let end = from.advance(0.0, metres);
        let is_inward =
            map.gear_into_load(goal, &end).is_some_and(|gear| gear.sign() * metres >= 0.0);
        if !is_inward || !goal.contains(end.pose()) {
            return None;
        }
        let mut assembly = Assembly::new(map, parameters, map.origin.relative(start.pose), None);
        assembly.keep(&committed);
        assembly.add_straight(metres);
        assembly.finish(request).ok()
    })
}
