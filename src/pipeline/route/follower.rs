//! The loop along a route: join its line, follow it, patch each gap, and wait where that cannot be done.

use std::ops::Range;

use super::super::beginning::Beginning;
use super::super::context::Context;
use super::super::plan::{FailureCause, Plan};
use super::super::request::Request;
use super::assembly::Assembly;
use super::patch::{Follower, Solve};
use super::tuning::TUNING;
use super::window::Window;
use crate::geometry::Pose;
use crate::map::PathFault;
use crate::map::{Obstruction, ObstructionLayer, in_metres};
use crate::params::route::RouteJoin;
use crate::planners::Status;
use crate::route::{
    AlongRoute, ReferenceLine, Route, RouteEnding, RoutePlace, RouteRules, RouteSpan,
};

/// Why a path ends where it does, and what is in the way there.
struct End {
    ending: RouteEnding,
    obstruction: Option<Obstruction>,
}

impl From<RouteEnding> for End {
    fn from(ending: RouteEnding) -> Self {
        Self { ending, obstruction: None }
    }
}

pub(in crate::pipeline) fn follow_route(
    context: &mut Context,
    request: &Request,
    route: &Route,
    solve: Solve,
) -> Plan {
    let plan = try_to_follow(context, request, route, solve).unwrap_or_else(|refusal| *refusal);
    Plan { expansions: context.expansions, ..plan }
}

fn refused_by_check(fault: PathFault) -> Plan {
    if let PathFault::ShortStroke(_) = fault {
        let message = "between two of its stops, the route has a stroke that is shorter than \
                       `path.min_stroke` or `path.min_forward_stroke`";
        return Plan::failed(FailureCause::Request, message);
    }
    let message = format!("the path that was found failed the exact check: {fault}");
    Plan::without_path(Status::Failed, message)
}

fn try_to_follow(
    context: &mut Context,
    request: &Request,
    route: &Route,
    solve: Solve,
) -> Result<Plan, Box<Plan>> {
    let Context { map, parameters, .. } = *context;
    let failed = |message: String| Box::new(Plan::failed(FailureCause::Request, message));
    if !request.via.is_empty() {
        return Err(failed("a route takes no via poses; make them points of the route".into()));
    }
    let line = route.line(parameters).map_err(|error| failed(error.to_string()))?;
    let rules = route.rules(parameters);
    let start = &request.start;
    let beginning =
        Beginning::committed(map, start, None).map_err(|failure| Box::new(failure.into()))?;

    let span = span(context, request, &line, &rules);
    let mut places = start.along_route.as_ref().map_or(Vec::new(), |along| along.places.clone());
    if places.len() != start.committed.len().max(1) {
        let last = places.last().copied().unwrap_or(RoutePlace::beside(span.begin));
        places = vec![last; start.committed.len().max(1)];
    }
    let mut assembly = Assembly::new(map, start.pose, places[0]);
    assembly.allowance = beginning.allowance;
    assembly.detours = start.along_route.as_ref().map_or(Vec::new(), |along| along.detours.clone());
    assembly.add_poses(&start.committed, &places);

    let station = assembly.last_place().station;
    let whole = if span.end.is_finite() { span.end - places[0].station } else { span.length };
    let most = TUNING.most_poses * map.pose_spacing(parameters);
    let horizon = request.budget.horizon.unwrap_or(whole).min(most);
    let until = (places[0].station + horizon).max(station);
    // A gap that begins within the horizon is followed beyond it, to find its end.
    let beyond = RouteRules::horizon(parameters);
    let is_on_line = assembly.last_place().is_on_line;
    let behind = if is_on_line { TUNING.backing_room } else { TUNING.longest_retreat };
    let behind = behind * map.vehicle.manoeuvre_size();
    let window = Window::new(
        map,
        &line,
        station - behind..until + beyond,
        span.end,
        request.reserve.is_some(),
    );
    let knot = window.knot_at(station + 1e-9);

    let mut follower = Follower {
        context,
        request,
        solve,
        rules,
        span,
        window,
        assembly,
        knot,
        is_on_line: false,
    };
    let end = follower.follow(until)?;
    if start.committed.len() <= 1 && follower.assembly.allowance.is_none() {
        follower.assembly.clear_if_shorter(0.5 * map.pose_spacing(parameters));
    }
    follower.finish(end)
}

/// Whole laps are counted from the place where the vehicle joins.
fn span(
    context: &Context,
    request: &Request,
    line: &ReferenceLine,
    rules: &RouteRules,
) -> RouteSpan {
    let vehicle = &context.map.vehicle;
    let begin = match (&request.start.along_route, rules.join) {
        (Some(along), _) => along.span.begin,
        (None, RouteJoin::Beginning) => 0.0,
        (None, RouteJoin::Nearest) => {
            let lever = TUNING.heading_lever * vehicle.width();
            line.nearest(
                request.start.end_of_committed(),
                lever,
                vehicle.max_deviation(context.parameters),
            )
        }
    };
    let length = line.length();
    let laps = rules.laps.map_or(f64::INFINITY, f64::from);
    RouteSpan { begin, end: if line.is_closed { begin + laps * length } else { length }, length }
}

impl Follower<'_, '_> {
    /// Plans up to a station, or as far as the vehicle gets.
    fn follow(&mut self, until: f64) -> Result<End, Box<Plan>> {
        self.join()?;
        if !self.is_on_line {
            let gap = self.window.next_gap(self.knot..self.window.end());
            let Some(gap) = gap.filter(|gap| self.is_near(gap.start)) else {
                return Ok(self.stranded());
            };
            if let Some(ending) = self.pass_beside(&gap)? {
                return Ok(ending.into());
            }
            if !self.retreat()? {
                return Ok(self.wait_for(gap));
            }
        }
        // A short rest would not be worth another plan.
        let is_rest_short = self.span.end - until < self.size();
        let last = if is_rest_short { self.window.end() } else { self.window.knot_at(until) };
        // The path must not end where a patch has to begin already.
        let lookahead = TUNING.detour_reaches[0] * self.size();
        let watched = self.window.knot_at(self.window.station(last) + lookahead);
        while let Some(gap) = self.window.next_gap(self.knot..watched) {
            match self.detour(&gap) {
                Ok(Some(patch)) => self.add_patch(patch),
                Ok(None) if self.window.clear_if_only_tight(gap.clone()) => {}
                Ok(None) => return self.end_at(gap),
                Err(plan) => return self.end_early(plan),
            }
        }
        self.follow_line_to(last);
        let is_finished = self.window.is_to_end && self.knot == self.window.end();
        Ok(if is_finished { RouteEnding::Finished } else { RouteEnding::Horizon }.into())
    }

    /// A vehicle can drive what has been planned in the time, while the next plan goes on from there.
    fn end_early(&self, mut failure: Box<Plan>) -> Result<End, Box<Plan>> {
        if failure.status != Status::Timeout {
            return Err(failure);
        }
        let planned = self.assembly.length() - self.request.start.committed_path().length();
        if self.request.budget.horizon.is_some() && planned > self.size() {
            return Ok(RouteEnding::Horizon.into());
        }
        let station = self.window.station(self.knot);
        failure.message = format!(
            "{}; the first {station:.0} m of the route were planned by then",
            failure.message
        );
        Err(failure)
    }

    /// For a vehicle that stands beside its line and cannot get onto it.
    fn stranded(&self) -> End {
        let width = in_metres(self.rules.width_at_corners());
        let reason = format!(
            "the vehicle cannot get back onto the route within {width} of it (route.width)"
        );
        RouteEnding::Blocked(reason).into()
    }

    /// Ends the path at a gap that has no patch.
    fn end_at(&mut self, gap: Range<usize>) -> Result<End, Box<Plan>> {
        match self.pass_beside(&gap) {
            Ok(Some(ending)) => Ok(ending.into()),
            Ok(None) => Ok(self.wait_for(gap)),
            Err(plan) => self.end_early(plan),
        }
    }

    /// Ends the path short of a gap.
    fn wait_for(&mut self, gap: Range<usize>) -> End {
        let map = self.map();
        // At a corner, what keeps the vehicle from turning may be just beyond it.
        let soon = self.window.knot_after(gap.end, self.size());
        let obstructed = self.window.first_obstructed(gap.start..soon);
        let obstruction = obstructed.and_then(|piece| self.window.obstruction(piece));
        let leaves_map = obstruction.is_some_and(|it| it.layer == ObstructionLayer::Edge);

        let mut short = self.context.parameters.replanning.stop_distance;
        if self.rules.width > 0.0 && obstructed.is_some() && !leaves_map {
            // From there the vehicle can swerve as soon as a way round opens.
            short += map.vehicle.length_scale();
        }
        if self.is_on_line {
            self.follow_line_to(self.window.knot_at(self.window.station(gap.start) - short));
        }
        if leaves_map {
            return End { ending: RouteEnding::Edge, obstruction };
        }
        let reason =
            self.reason(obstructed.unwrap_or(gap.start), obstructed.is_some(), obstruction);
        End { ending: RouteEnding::Blocked(reason), obstruction }
    }

    /// Whether a patch that joins the line would have had to pass this knot.
    fn is_near(&self, knot: usize) -> bool {
        self.window.station(knot) - self.window.station(self.knot)
            <= 3.0 * TUNING.longest_merge * self.size()
    }

    fn reason(&self, knot: usize, is_obstructed: bool, obstruction: Option<Obstruction>) -> String {
        let station = self.span.within_lap(self.window.station(knot));
        let Pose { x, y, .. } = self.map().vehicle.base_pose(self.window.pose(knot));
        if !is_obstructed {
            let width = in_metres(self.rules.width_at_corners());
            return format!(
                "the route turns too sharply after {station:.1} m, at {x:.2}, {y:.2}, and there is no way \
                 round that within {width} of it (route.width)"
            );
        }
        let cause = obstruction.map_or(format!("at {x:.2}, {y:.2}"), |it| format!("by {it}"));
        let no_way = if self.rules.width == 0.0 {
            "route.width is 0".into()
        } else if !self.may_pass() {
            "that moves along the route, so the vehicle follows it".into()
        } else if self.window.is_to_end
            && self.window.next_gap(knot..knot + 1).is_some_and(|gap| gap.end == self.window.end())
        {
            "it is not free again before its end".into()
        } else {
            format!(
                "there is no way round within {} of it (route.width)",
                in_metres(self.rules.width)
            )
        };
        format!("the route is blocked after {station:.1} m, {cause}, and {no_way}")
    }

    fn finish(self, End { ending, obstruction }: End) -> Result<Plan, Box<Plan>> {
        let (path, mut places) = self
            .assembly
            .finish(self.request, self.context.parameters)
            .map_err(refused_by_check)?;
        if let (RouteEnding::Finished, Some(last)) = (&ending, places.last_mut()) {
            last.station = self.span.end;
        }
        let planned = places[places.len() - 1].station - places[0].station;
        let mut plan = match &ending {
            RouteEnding::Finished => {
                Plan::without_path(Status::Ok, "the path follows the route to its end")
            }
            RouteEnding::Horizon => Plan::without_path(
                Status::Ok,
                format!("the path follows the next {planned:.1} m of the route"),
            ),
            RouteEnding::Edge => Plan {
                ends_at_edge_of: Some(self.map().bounds()),
                ..Plan::without_path(
                    Status::Ok,
                    "the route leaves the map; the path ends near its edge",
                )
            },
            RouteEnding::Blocked(reason) => Plan::without_path(Status::RouteBlocked, reason),
        };
        plan.leads_out = path.allowance().is_some();
        plan.obstruction = obstruction.map(Box::new);
        plan.unsmoothed_length = self.assembly.unsmoothed_length;
        let along = AlongRoute { places, span: self.span, ending, detours: self.assembly.detours };
        plan.path = Some(path.with_route(Some(along)));
        Ok(plan)
    }
}
