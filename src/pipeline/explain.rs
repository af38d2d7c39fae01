//! Saying more of a refusal: where the way is closed, and which setting would open it.
//!
//! A cause or a hint that rests on a setting is given only after a search with that setting has
//! found a path.

use super::attempt::Attempt;
use super::budget::ANY_COST;
use super::context::Context;
use super::plan::{Plan, UnsolvedLeg};
use super::request::Request;
use super::tuning::TUNING;
use crate::geometry::{Frame, Point, Pose};
use crate::map::{CheckedPath, Map, Narrowest, Obstruction, ObstructionLayer, in_metres};
use crate::params::Parameters;
use crate::planners::{Capabilities, Status};

/// The plan with what can be said of its refusal. A search for a cheaper path refuses nothing.
pub(super) fn explain(context: &mut Context, request: &Request, mut plan: Plan) -> Plan {
    let is_refusal =
        matches!(plan.status, Status::NoPath | Status::StartBlocked | Status::GoalBlocked);
    if !is_refusal || request.budget.cost_to_beat.is_some() {
        return plan;
    }
    if request.wants_explanation
        && plan.status == Status::NoPath
        && let Some(leg) = plan.unsolved_leg.take()
    {
        if let Some(lane) = lane_in_the_way(context, request) {
            plan.message = format!("the way to the goal leads against {lane}");
            plan.obstruction = Some(Box::new(lane));
            return plan;
        }
        if let Some((words, obstruction)) = narrow_place(context, request, &leg) {
            plan.message = format!("{}; {words}", plan.message);
            plan.obstruction = Some(Box::new(obstruction));
        }
    }
    if let Some(hint) = hint(context, request, &plan) {
        plan.message = format!("{}; there is a path with {hint}", plan.message);
    }
    plan
}

/// Where a path that ignores the lanes first breaks one.
fn lane_in_the_way(context: &mut Context, request: &Request) -> Option<Obstruction> {
    let map = context.map;
    // A search keeps further from a lane than the check does.
    let rules = [map.one_way()?, map.one_way_for_search()?];
    let mut parameters = context.parameters.clone();
    parameters.site.lanes = Default::default();
    let path = path_with(context, request, &parameters)?;
    let frames: Vec<Frame> = path.poses().iter().map(|&pose| map.frame(pose)).collect();
    let step = rules.iter().find_map(|rule| rule.first_fault(&frames))?;
    Some(map.one_way_at(&frames[step + 1]))
}

/// The place that the search could not pass, and what to say of it.
fn narrow_place(
    context: &Context,
    request: &Request,
    leg: &UnsolvedLeg,
) -> Option<(String, Obstruction)> {
    let map = context.map;
    let disc = |pose: Pose| Frame::new(pose).point(map.shape.disc_centre);
    let targets: Vec<Point> = leg.ends.iter().map(|&end| disc(end)).collect();
    let go_on = || !context.is_out_of_time() && !request.budget.cancel.is_canceled();
    let narrowest = map.narrowest(disc(leg.start), &targets, &go_on);
    let on_the_way = narrowest.map(|narrowest| in_words(map, narrowest));

    let Some(farthest) = leg.farthest else { return on_the_way };
    let stuck = map.origin.compose(farthest);
    let is_cause = |(_, place): &(String, Obstruction)| {
        place.overlap > 0.0 && (place.position - stuck.position()).norm() < 2.0 * map.shape.length
    };
    on_the_way.filter(is_cause).or_else(|| {
        let beside = map.obstruction_beside(&Frame::new(farthest))?;
        let Pose { x, y, .. } = map.vehicle.base_pose(stuck);
        let place = match beside.gap_width() {
            Some(width) => format!("where the way is {} wide", in_metres(width)),
            None => format!("near {beside}"),
        };
        Some((format!("the search gets no further than {x:.2}, {y:.2}, {place}"), beside))
    })
}

fn in_words(map: &Map, narrowest: Narrowest) -> (String, Obstruction) {
    let (place, [one, other]) = match narrowest {
        Narrowest::Closed(wall) => return (format!("{wall} closes the way"), wall),
        Narrowest::Gap(place, sides) => (place, sides),
    };
    let width = in_metres(place.gap_width().unwrap_or_default());
    let mut words =
        format!("the way narrows to {width} at {:.2}, {:.2}", place.position.x, place.position.y);
    words += &match (one, other) {
        (ObstructionLayer::Occupied, ObstructionLayer::Occupied) => {
            ", between occupied cells".into()
        }
        _ => format!(", between {} and {}", one.title(), other.title()),
    };
    if place.overlap > 0.0 {
        let margin = if map.vehicle.margin > 0.0 { " with its margin" } else { "" };
        words +=
            &format!(", which is {} too narrow for the vehicle{margin}", in_metres(place.overlap));
    }
    (words, place)
}

/// The first of the settings that may help which does.
fn hint(context: &mut Context, request: &Request, plan: &Plan) -> Option<String> {
    let map = context.map;
    let parameters = context.parameters;
    let blames_unknown =
        plan.obstruction.as_ref().is_some_and(|it| it.layer == ObstructionLayer::Unknown);
    let ends = [request.start.pose, request.goal.pose];
    let has_speckle =
        plan.status == Status::NoPath && ends.iter().any(|&end| map.has_speckle_near(end));

    let mut settings: Vec<(&str, String)> = Vec::new();
    if blames_unknown || has_speckle {
        let speckle = TUNING.hinted_speckle * map.grid.resolution;
        if speckle > parameters.map.unknown_speckle {
            // Rounded up, so that the printed value frees as many cells.
            let rounded = (1000.0 * speckle - 1e-6).ceil() / 1000.0;
            settings.push(("map.unknown_speckle", rounded.to_string()));
        }
    }
    if blames_unknown {
        settings.push(("map.allow_unknown", "true".into()));
    }
    let is_gap_wide_enough = plan.obstruction.as_ref().is_none_or(|it| it.overlap == 0.0);
    // Without a search, no path is proven for every planner.
    if plan.expansions > 0
        && plan.status == Status::NoPath
        && is_gap_wide_enough
        && parameters.planner != Capabilities::BEST_IN_TIGHT_PLACES
    {
        settings.push(("planner", "hybrid_astar".into()));
    }
    settings.into_iter().find_map(|(name, value)| {
        let mut changed = parameters.clone();
        changed.set(name, &value).ok()?;
        path_with(context, request, &changed).map(|_| format!("`{name}` set to {value}"))
    })
}

/// The path that a short search finds with other parameters for the same vehicle.
fn path_with(
    context: &mut Context,
    request: &Request,
    parameters: &Parameters,
) -> Option<CheckedPath> {
    if context.is_out_of_time() {
        return None;
    }
    let map = Map::with_shape(context.map.grid.clone(), context.map.shape.clone(), parameters);
    let mut request =
        Request { reserve: None, wants_raw_path: false, tree_edges: 0, ..request.clone() };
    request.budget.cost_to_beat = Some(ANY_COST);
    request.budget.effort = Some(TUNING.hint_effort);
    let plan = context.on_other_map(&map, parameters, |other| {
        other.search(&Attempt::new(request, parameters)).plan
    });
    plan.path
}
