//! One request, leg by leg: the committed stretch, a way out, each via pose and the goal.

use std::time::{Duration, Instant};

use super::assembly::Assembly;
use super::beginning::Beginning;
use super::via::{self, Leg};
use super::{Plan, Request, straights};
use crate::cost::{CostModel, Timing};
use crate::geometry::{Curve, Frame, Gear, Pose, Segment};
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::{Failure, Planner, Query, SearchReport, Status, ends};

/// `budget` is the request's cost to beat, less that of its committed stretch.
pub(super) fn plan(
    planner: &mut dyn Planner,
    map: &Map,
    parameters: &Parameters,
    request: &Request,
    budget: f64,
) -> Plan {
    let deadline = Instant::now() + Duration::from_secs_f64(parameters.time_limit);
    let mut search =
        Legs { planner, map, parameters, budget, deadline, report: SearchReport::default() };
    let plan = search.cheapest(request).unwrap_or_else(|failure| {
        let is_on_unknown = |pose| map.blocker(&map.frame(pose)).is_some_and(|it| it.is_unknown());
        let may_be_unknown = match failure.status {
            Status::StartBlocked => is_on_unknown(request.start),
            Status::GoalBlocked => is_on_unknown(request.goal),
            status => status == Status::NoPath,
        };
        let may_be_speckle = may_be_unknown
            && request.cost_to_beat.is_none()
            && [request.start, request.goal].iter().any(|&pose| map.has_speckle_near(pose));
        let hint =
            "; single unknown cells block the ground there, which `map.unknown_speckle` frees";
        Plan::without_path(failure.status, failure.message + if may_be_speckle { hint } else { "" })
    });
    Plan {
        expansions: search.report.expansions,
        tree: search.report.tree.into_iter().map(|edge| edge.in_map_frame(&map.origin)).collect(),
        ..plan
    }
}

struct Legs<'a> {
    planner: &'a mut dyn Planner,
    map: &'a Map,
    parameters: &'a Parameters,
    budget: f64,
    deadline: Instant,
    report: SearchReport,
}

impl Legs<'_> {
    /// Over the gears in which a straight departure and a straight approach can be driven.
    fn cheapest(&mut self, request: &Request) -> Result<Plan, Failure> {
        let (map, parameters) = (self.map, self.parameters);
        if request.via.len() > Request::MAX_VIA {
            let (count, limit) = (request.via.len(), Request::MAX_VIA);
            let message = format!("there are {count} via poses, and the limit is {limit}");
            return Err(Failure::new(Status::Failed, message));
        }
        let departures = straights::departures(map, parameters, request)?;
        let mut failure = Failure::new(
            Status::NoPath,
            "`goal.final_gear` is reverse, but `allow_reverse` is not set",
        );
        for approaches in
            straights::approaches(map, parameters, &request.goal_at(request.goal, parameters))
        {
            let (mut plans, mut failures) = (Vec::new(), Vec::new());
            for (departure, &approach) in
                departures.iter().flat_map(|it| approaches.iter().map(move |end| (it, end)))
            {
                match self.search(request, departure, approach) {
                    Ok(plan) => plans.push(plan),
                    Err(failure) if failure.status == Status::Canceled => return Err(failure),
                    Err(failure) => failures.push(failure),
                }
            }
            if let Some(plan) =
                plans.into_iter().min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)))
            {
                return Ok(plan);
            }
            // That one gear's straight is blocked says less than why the other has no path.
            failure = failures
                .into_iter()
                .min_by_key(|it| it.status == Status::GoalBlocked)
                .unwrap_or(failure);
            if failure.status != Status::Failed && approaches == [0.0] {
                break;
            }
        }
        Err(failure)
    }

    fn cost(&self, plan: &Plan) -> f64 {
        plan.path().map_or(f64::INFINITY, |path| {
            let motions = path.path().map(|pose| self.map.origin.relative(pose)).motions();
            CostModel::new(self.parameters).path(self.map, &motions, Timing::REST_TO_REST)
        })
    }

    /// `request` is `asked` with its departure. `approach` is the last straight, negative in reverse.
    fn search(
        &mut self,
        asked: &Request,
        request: &Request,
        approach: f64,
    ) -> Result<Plan, Failure> {
        let Self { map, parameters, .. } = *self;
        let local = |pose: Pose| map.origin.relative(pose);
        let committed = Beginning::committed(map, request)?;
        let goal = asked.goal_at(local(asked.goal), parameters);
        let arrivals = ends::arrivals(map, &goal)?;
        let last = match approach == 0.0 {
            true => Leg { goal, arrivals: arrivals.clone(), onward: goal.final_gear },
            false => {
                let (goal, arrivals) = straights::before_approach(map, &goal, &arrivals, approach)?;
                Leg { goal, arrivals, onward: Some(Gear::of(approach)) }
            }
        };
        let whole = Query {
            parameters,
            start: committed.end(),
            gear: request.gear,
            steering: None,
            reversed: map
                .one_way_for_search()
                .map(|rule| rule.begin(&Frame::new(committed.end())))
                .unwrap_or_default(),
            goal: last.goal,
            onward: last.onward,
            arrivals: &last.arrivals,
            cost_to_beat: self.budget,
            effort: request.effort,
            tree_edges: request.tree_edges,
            deadline: self.deadline,
            cancel: &request.cancel,
        };
        let mut legs = via::legs(map, &request.via, &whole)?;
        legs.push(last.clone());
        let first =
            Query { goal: legs[0].goal, arrivals: &legs[0].arrivals, onward: None, ..whole };

        let mut plan = committed.plan(map, request, &first, |beginning| {
            let mut assembly =
                Assembly::new(map, parameters, local(request.start), beginning.allowance);
            assembly.keep(&beginning.poses);
            assembly.add_unsmoothed(&beginning.way_out);
            let mut straight = approach;
            for (index, Leg { goal, arrivals: ends, onward }) in legs.iter().enumerate() {
                let query = Query {
                    start: assembly.end(),
                    gear: assembly.gear(request.gear),
                    steering: assembly.steering().or(request.curvature(&map.vehicle)),
                    reversed: assembly.reversed(),
                    goal: *goal,
                    onward: *onward,
                    arrivals: ends,
                    ..whole
                };
                query.go_on()?;
                let is_last = index + 1 == legs.len();
                let rest =
                    is_last.then(|| straights::rest_of_approach(&arrivals, query.start, approach));
                if let Some(rest) = rest.flatten() {
                    straight = rest;
                } else if !goal.contains(query.start) {
                    let solution = self.planner.search(map, &query, &mut self.report)?;
                    assembly.add(solution, &query, is_last && approach == 0.0)?;
                }
            }
            assembly.end_straight(Curve::new(assembly.end(), [Segment::new(0.0, straight)]));
            assembly.finish(
                asked.start_rule(parameters),
                request.goal,
                &asked.goal_at(asked.goal, parameters),
            )
        })?;
        let way_out = plan.leads_out.then_some(
            "the vehicle is within its margin of an obstacle, or in a keep-out zone; the path leads out",
        );
        let notes: Vec<&str> = way_out.into_iter().chain(self.report.note.as_deref()).collect();
        plan.message = if notes.is_empty() { "a path was found".into() } else { notes.join("; ") };
        Ok(plan)
    }
}
