//! One request, leg by leg: the committed stretch, a way out, each via pose and the goal.

use std::time::{Duration, Instant};

use super::assembly::Assembly;
use super::beginning::Beginning;
use super::{Plan, Request};
use crate::geometry::Pose;
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::planners::{Arrival, Failure, Planner, Query, SearchReport, Status, TreeEdge, ends};

/// `budget` is the request's cost to beat, less that of its committed stretch.
pub(super) fn plan(
    engine: &mut dyn Planner,
    map: &Map,
    parameters: &Parameters,
    request: &Request,
    budget: f64,
) -> Plan {
    let mut report = SearchReport::default();
    let plan = search(engine, map, parameters, request, budget, &mut report)
        .unwrap_or_else(|failure| Plan::without_path(failure.status, failure.message));
    let in_map_frame = |edge: TreeEdge| TreeEdge {
        from: map.origin.point(edge.from),
        to: map.origin.point(edge.to),
        ..edge
    };
    Plan {
        expansions: report.expansions,
        tree: report.tree.into_iter().map(in_map_frame).collect(),
        ..plan
    }
}

fn search(
    engine: &mut dyn Planner,
    map: &Map,
    parameters: &Parameters,
    request: &Request,
    budget: f64,
    report: &mut SearchReport,
) -> Result<Plan, Failure> {
    let deadline = Instant::now() + Duration::from_secs_f64(parameters.time_limit);
    let local = |pose: Pose| map.origin.relative(pose);
    let goal_at = |pose| request.goal_at(pose, parameters);
    let committed = Beginning::committed(map, request)?;
    let mut legs = via_legs(map, request)?;
    let goal = goal_at(local(request.goal));
    legs.push((goal, ends::arrivals(map, &goal)?));

    let first = Query {
        parameters,
        start: committed.end(),
        gear: request.gear,
        steering: None,
        goal: legs[0].0,
        arrivals: &legs[0].1,
        cost_to_beat: budget,
        tree_edges: request.tree_edges,
        deadline,
        cancel: &request.cancel,
    };
    let mut plan = committed.plan(map, request, &first, |beginning| {
        let start = local(request.start);
        let mut assembly = Assembly::new(map, parameters, start, beginning.allowance);
        assembly.keep(&beginning.poses);
        assembly.add_unsmoothed(&beginning.way_out);
        for (leg, (goal, arrivals)) in legs.iter().enumerate() {
            let query = Query {
                start: assembly.end(),
                gear: assembly.gear(request.gear),
                steering: assembly.steering().or(request.curvature(&map.vehicle)),
                goal: *goal,
                arrivals,
                ..first
            };
            query.go_on()?;
            if !goal.contains(assembly.end()) {
                assembly.add(engine.search(map, &query, report)?, &query, leg + 1 == legs.len())?;
            }
        }
        assembly.finish(request.start, request.goal, &goal_at(request.goal))
    })?;
    let way_out = plan.leads_out.then_some(
        "the vehicle is within its margin of an obstacle, or in a keep-out zone; the path leads out",
    );
    let notes: Vec<&str> = way_out.into_iter().chain(report.note.as_deref()).collect();
    plan.message = if notes.is_empty() { "a path was found".into() } else { notes.join("; ") };
    Ok(plan)
}

fn via_legs(map: &Map, request: &Request) -> Result<Vec<(Goal, Vec<Arrival>)>, Failure> {
    if request.via.len() > Request::MAX_VIA {
        let message = format!(
            "there are {} via poses, and the limit is {}",
            request.via.len(),
            Request::MAX_VIA
        );
        return Err(Failure::new(Status::Failed, message));
    }
    let legs = request.via.iter().enumerate().map(|(index, &pose)| {
        let goal = Goal::exactly(map.origin.relative(pose));
        let named = |failure: Failure| {
            Failure::new(failure.status, format!("via pose {}: {}", index + 1, failure.message))
        };
        Ok((goal, ends::arrivals(map, &goal).map_err(named)?))
    });
    legs.collect()
}
