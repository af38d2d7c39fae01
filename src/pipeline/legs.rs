//! One attempt, leg by leg: the committed stretch, a way out, each via pose and the goal.

use std::time::Instant;

use super::assembly::Assembly;
use super::attempt::{Attempt, Searched};
use super::beginning::{Beginning, Unsolved};
use super::goal::RequestedGoal;
use super::leg_smoother::{LegEnd, LegSmoother, ReserveMaps};
use super::loads;
use super::plain_leg::or_plain_curve;
use super::plan::{Plan, UnsolvedLeg};
use super::request::Request;
use super::start::Start;
use super::straights::{self, Approach};
use super::via_choices::Leg;
use super::via_headings;
use super::via_selection::Selection;
use crate::cost::{CostModel, Timing};
use crate::geometry::{Curve, Frame, Gear, Pose, Stroke, StrokeRule};
use crate::map::{Goal, Map, Setback};
use crate::params::Parameters;
use crate::planners::{
    Arrival, Capabilities, Failure, Planner, Query, SearchReport, Solution, Status, ends, slots,
};

/// The map and the parameters are those of the attempt's envelope.
pub(super) struct Legs<'a> {
    pub planner: &'a mut dyn Planner,
    pub map: &'a Map,
    pub parameters: &'a Parameters,
    /// See [`LegSmoother::reserves`].
    pub reserves: &'a [ReserveMaps<'a>],
    pub attempt: &'a Attempt,
    /// That of the request, less the cost of its committed stretch.
    pub cost_to_beat: Option<f64>,
    pub deadline: Instant,
    pub report: SearchReport,
    /// The last leg that had no path.
    pub unsolved_leg: Option<Box<UnsolvedLeg>>,
}

/// Gives the free poses within a goal, the best first.
type FindArrivals = fn(&Map, &Goal) -> Result<Vec<Arrival>, Failure>;

/// Where the legs of a path end, in the grid's own frame.
struct Itinerary {
    to_via_poses: Vec<Leg>,
    /// It ends on the goal, or where the straight approach begins.
    last: Leg,
    approach: Approach,
    goal: Goal,
    /// The free poses within the goal itself.
    arrivals: Vec<Arrival>,
}

impl<'a> Legs<'a> {
    pub fn plan(mut self) -> Searched {
        let mut searched = match self.best() {
            Ok(plan) => Searched::from(plan),
            Err(Unsolved { failure, is_confined }) => {
                let plan = Plan { unsolved_leg: self.unsolved_leg.take(), ..failure.into() };
                Searched { plan, is_confined }
            }
        };
        let edges = self.report.tree.into_iter();
        searched.plan.tree = edges.map(|edge| edge.in_map_frame(&self.map.origin)).collect();
        searched.plan.expansions = self.report.expansions;
        searched
    }

    /// The path to the goal's best poses. Only if there is none may a path end elsewhere in a slot.
    fn best(&mut self) -> Result<Plan, Unsolved> {
        let map = self.map;
        let request = &self.attempt.request;
        check_counts(request)?;
        let mut goal = request.goal.resolve_in(&map.origin, self.parameters);
        if loads::approaches(map, self.parameters, &goal).is_none() {
            // A load that the vehicle would not be in at the goal is an obstacle like any other.
            goal.load = None;
        }
        if goal.load.is_some()
            && let Ok(arrivals) = ends::arrivals(map, &goal)
            && let Some(mut plan) =
                loads::straight_on(map, self.parameters, request, &goal, &arrivals)
        {
            plan.message = self.success_message(&plan);
            return Ok(plan);
        }

        let starts = straights::departures(map, self.parameters, request)?;
        let unsolved = match self.cheapest(&starts, &goal, ends::arrivals) {
            Ok(plan) => return Ok(plan),
            Err(unsolved) => unsolved,
        };
        let is_out_of_reach =
            matches!(unsolved.failure.status, Status::NoPath | Status::GoalBlocked);
        if !goal.has_slots() || !is_out_of_reach || self.cost_to_beat.is_some() {
            return Err(unsolved);
        }
        self.cheapest(&starts, &goal, slots::spread).map_err(|again| {
            // The first failure says more, since it is of the pose that the user had in mind.
            if again.failure.status == Status::GoalBlocked { unsolved } else { again }
        })
    }

    /// The cheapest path over the gears in which the departure and the approach can be driven.
    fn cheapest(
        &mut self,
        starts: &[Start],
        goal: &Goal,
        arrivals: FindArrivals,
    ) -> Result<Plan, Unsolved> {
        let no_gear = match goal.final_gear {
            Some(gear) if self.map.vehicle.gears().contains(&gear) => {
                "`goal.final_gear` would take the vehicle through the load"
            }
            Some(_) => "`goal.final_gear` is reverse, but `allow_reverse` is not set",
            None => "the way into the load is in reverse, but `allow_reverse` is not set",
        };
        let mut unsolved = Unsolved::from(Failure::new(Status::NoPath, no_gear));
        for approaches in straights::approaches(self.map, self.parameters, goal) {
            let mut plans = Vec::new();
            let mut failures = Vec::new();
            for start in starts {
                for &approach in &approaches {
                    match self.search(start, goal, arrivals, approach) {
                        Ok(plan) => plans.push(plan),
                        Err(error) if error.failure.status == Status::Canceled => {
                            return Err(error);
                        }
                        Err(Unsolved { failure, is_confined }) => {
                            unsolved.is_confined |= is_confined;
                            failures.push(failure);
                        }
                    }
                }
            }
            let cheapest = plans.into_iter().min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)));
            if let Some(plan) = cheapest {
                return Ok(plan);
            }
            // Report a search's failure: it says more than a blocked straight.
            let is_blocked_straight = |failure: &Failure| failure.status == Status::GoalBlocked;
            if let Some(failure) = failures.into_iter().min_by_key(is_blocked_straight) {
                unsolved.failure = failure;
            }
            // A last stroke helps only where a path was found, and the check refused its gear.
            if approaches == [Approach::Planned] && unsolved.failure.status != Status::Failed {
                break;
            }
        }
        Err(unsolved)
    }

    fn cost(&self, plan: &Plan) -> f64 {
        let Some(path) = plan.path() else { return f64::INFINITY };
        let motions = path.path().map(|pose| self.map.origin.relative(pose)).motions();
        CostModel::new(self.parameters).path(self.map, &motions, Timing::REST_TO_REST)
    }

    /// `start` is the request's, with its departure as a committed stretch.
    fn search(
        &mut self,
        start: &Start,
        goal: &Goal,
        arrivals: FindArrivals,
        approach: Approach,
    ) -> Result<Plan, Unsolved> {
        let map = self.map;
        let via = &self.attempt.request.via;
        let committed = Beginning::committed(map, start, self.attempt.allowance)?;
        let mut itinerary =
            self.itinerary(committed.end(), goal, arrivals(map, goal)?, approach)?;
        // The RRT needs a region to end each leg in.
        let ends_exactly = !Capabilities::of(self.attempt.planner).drives_in_closed_loop;
        if !via.is_empty() && self.parameters.goal.via_tolerance > 0.0 && ends_exactly {
            let mut selection = Selection::all(map, self.parameters, via)
                .within_tolerance(committed.end(), &itinerary.last.goal);
            loop {
                let plan = match self.through(start, &committed, &selection, &mut itinerary) {
                    Ok(plan) => plan,
                    // Another place within a tolerance may be in reach.
                    Err(unsolved)
                        if unsolved.failure.status == Status::NoPath
                            && self.cost_to_beat.is_none()
                            && !itinerary.to_via_poses.is_empty() =>
                    {
                        break;
                    }
                    Err(unsolved) => return Err(unsolved),
                };
                let poses = plan.path().map_or(&[][..], |path| path.poses());
                let poses: Vec<Pose> =
                    poses.iter().map(|&pose| map.origin.relative(pose)).collect();
                if !selection.add_missed(&poses) {
                    return Ok(plan);
                }
            }
        }
        self.through(start, &committed, &Selection::all(map, self.parameters, via), &mut itinerary)
    }

    /// The path with a leg to each of the selected via poses.
    fn through(
        &mut self,
        start: &Start,
        committed: &Beginning,
        selection: &Selection,
        itinerary: &mut Itinerary,
    ) -> Result<Plan, Unsolved> {
        let map = self.map;
        let capabilities = Capabilities::of(self.attempt.planner);
        let whole = self.query(start, committed.end(), &itinerary.last);
        itinerary.to_via_poses =
            via_headings::legs(map, &capabilities, &selection.with_legs(), &whole)?;

        let first_leg = itinerary.to_via_poses.first().unwrap_or(&itinerary.last);
        let query = Query { onward: None, ..self.query(start, committed.end(), first_leg) };
        // A vehicle that seeks a cheaper path has a way out already, if it needs one.
        let may_lead_out = start.may_lead_out && self.cost_to_beat.is_none();
        let plan_rest = |beginning: &Beginning| self.plan_legs(start, beginning, itinerary);
        let mut plan = committed.complete(map, &query, may_lead_out, plan_rest)?;
        plan.message = self.success_message(&plan);
        Ok(plan)
    }

    /// Where the last leg ends. There is none to a via pose yet.
    fn itinerary(
        &self,
        from: Pose,
        goal: &Goal,
        mut arrivals: Vec<Arrival>,
        approach: Approach,
    ) -> Result<Itinerary, Failure> {
        let request = &self.attempt.request;
        if goal.has_slots() {
            // A search tries hardest for its first arrival, so that is the nearest of the best.
            let last_via = request.via.last().map(|via| self.map.origin.relative(via.pose));
            let distance = |arrival: &Arrival| arrival.pose.distance(last_via.unwrap_or(from));
            arrivals.sort_by(|a, b| {
                a.cost.total_cmp(&b.cost).then(distance(a).total_cmp(&distance(b)))
            });
        }
        let last = match approach {
            Approach::Planned => {
                let onward = request.goal.onward.map_or(goal.final_gear, |onward| onward.gear);
                let stroke_after = request.stroke_rule(self.parameters).after;
                Leg { onward, stroke_after, ..Leg::to(goal.clone(), arrivals.clone()) }
            }
            Approach::Straight(metres) => {
                let before =
                    straights::before_approach(self.map, self.parameters, goal, &arrivals, metres)?;
                // No other pose within the tolerances is known to have a free straight.
                let exact = Goal::exactly(before[0].pose);
                let slots = goal.slots.iter().map(|slot| slot.before_straight(metres)).collect();
                let goal = Goal { either_direction: goal.either_direction, slots, ..exact };
                let setbacks = before
                    .iter()
                    .filter_map(|it| straights::setback_of_approach(self.map, it.pose, metres));
                let setback = setbacks.fold(Setback::default(), Setback::max);
                Leg {
                    goal,
                    arrivals: before,
                    onward: Some(Gear::of(metres)),
                    setback,
                    stroke_after: Stroke::of(metres),
                }
            }
        };
        Ok(Itinerary { to_via_poses: Vec::new(), last, approach, goal: goal.clone(), arrivals })
    }

    /// The query for a leg from a pose, with the start's gear.
    fn query<'leg>(&self, start: &Start, from: Pose, leg: &'leg Leg) -> Query<'leg>
    where
        'a: 'leg,
    {
        let one_way = self.map.one_way_for_search();
        let before = one_way.map(|rule| rule.begin(&Frame::new(from)));
        let strokes = StrokeRule {
            before: start.committed_path().steps().fold(start.stroke, Stroke::then),
            after: leg.stroke_after,
            ..self.parameters.path.stroke_rule()
        };
        Query {
            parameters: self.parameters,
            start: from,
            strokes: strokes.for_search(),
            gear: start.gear,
            steering: None,
            setbacks: [before.unwrap_or_default(), leg.setback],
            goal: &leg.goal,
            onward: leg.onward,
            arrivals: &leg.arrivals,
            cost_to_beat: self.cost_to_beat.unwrap_or(f64::INFINITY),
            effort: self.attempt.request.budget.effort,
            tree_edges: self.attempt.request.tree_edges,
            retract: None,
            deadline: self.deadline,
            cancel: &self.attempt.request.budget.cancel,
        }
    }

    /// Plans each leg after the beginning, and checks the whole path.
    fn plan_legs(
        &mut self,
        start: &Start,
        beginning: &Beginning,
        itinerary: &Itinerary,
    ) -> Result<Plan, Failure> {
        let first_pose = self.map.origin.relative(start.pose);
        let mut assembly =
            Assembly::new(self.map, self.parameters, first_pose, beginning.allowance);
        assembly.keep(&beginning.poses);
        assembly.add_unsmoothed(&beginning.way_out);
        if assembly.setback().is_none() {
            let lane = self.map.one_way_at(&Frame::new(assembly.end()));
            let place = "on the stretch that it has to begin with,";
            return Err(Failure::blocked(self.map, Status::StartBlocked, place, Some(lane)));
        }
        for leg in &itinerary.to_via_poses {
            self.plan_leg(&mut assembly, start, leg, LegEnd::Passes)?;
        }
        match itinerary.approach {
            Approach::Planned => {
                let end = self.attempt.request.goal.onward.map_or(LegEnd::Stops, LegEnd::Joins);
                self.plan_leg(&mut assembly, start, &itinerary.last, end)?;
            }
            Approach::Straight(metres) => {
                let rule = self.attempt.request.stroke_rule(self.parameters);
                let is_drivable = |&left: &f64| {
                    let is_there =
                        Goal::exactly(Pose::default()).contains(Pose::new(left, 0.0, 0.0));
                    is_there || rule.may_join(assembly.stroke(start.stroke), Stroke::of(left))
                };
                let rest =
                    self.rest_of_approach(&assembly, start, itinerary, metres).filter(is_drivable);
                if rest.is_none() {
                    self.plan_leg(&mut assembly, start, &itinerary.last, LegEnd::Passes)?;
                }
                assembly.add_straight(rest.unwrap_or(metres));
            }
        }
        assembly.finish(&self.attempt.request)
    }

    /// The metres that are left of a straight approach, if the path so far needs no more than those.
    fn rest_of_approach(
        &self,
        assembly: &Assembly,
        start: &Start,
        itinerary: &Itinerary,
        metres: f64,
    ) -> Option<f64> {
        // A vehicle that has just backed out of a load needs all of the approach again.
        if start.load.is_some() && start.gear == Some(Gear::of(-metres)) {
            return None;
        }
        let from = assembly.end();
        let on_it = straights::rest_of_approach(&itinerary.arrivals, from, metres);
        if assembly.is_straight(Gear::of(metres)) {
            return on_it.or_else(|| {
                straights::straight_into_goal(self.map, &itinerary.goal, from, metres)
            });
        }
        on_it.filter(|left| {
            left.abs() + assembly.last_straight(Gear::of(metres))
                >= itinerary.goal.approach_distance
        })
    }

    fn plan_leg(
        &mut self,
        assembly: &mut Assembly,
        start: &Start,
        leg: &Leg,
        end: LegEnd,
    ) -> Result<(), Failure> {
        let mut query = Query {
            gear: assembly.gear(start.gear),
            steering: assembly.steering().or(start.curvature(&self.map.vehicle)),
            setbacks: [assembly.setback().unwrap_or_default(), leg.setback],
            ..self.query(start, assembly.end(), leg)
        };
        query.strokes.before = assembly.stroke(start.stroke);
        query.go_on()?;
        if is_at_end(leg, query.start)
            && query.strokes.may_join(query.strokes.before, leg.stroke_after)
        {
            return Ok(());
        }
        let reserves = if assembly.leads_out() { &[] } else { self.reserves };
        let smoother = LegSmoother { map: self.map, reserves, query: &query, end };
        let retract = |curve: &Curve| smoother.retract(curve);
        let retract = self.parameters.smoother.enabled.then_some(&retract as _);
        let outcome = self.planner.search(self.map, &Query { retract, ..query }, &mut self.report);
        if let Err(failure) = &outcome {
            let ends = query.best_arrivals().map(|arrival| arrival.pose).collect();
            let leg = UnsolvedLeg { start: query.start, ends, farthest: failure.farthest };
            self.unsolved_leg = Some(Box::new(leg));
        }
        let outcome = match outcome {
            Ok(Solution::Motions(motions)) if !self.attempt.request.via.is_empty() => {
                Ok(or_plain_curve(&Capabilities::of(self.attempt.planner), motions, &smoother))
            }
            outcome => outcome,
        };
        assembly.add(outcome?, &smoother);
        if query.cancel.is_canceled() { Err(Failure::canceled()) } else { Ok(()) }
    }

    fn success_message(&self, plan: &Plan) -> String {
        let mut notes = Vec::new();
        if plan.leads_out {
            notes.push(Plan::LEADS_OUT);
        }
        notes.extend(self.report.note.as_deref());
        if notes.is_empty() { "a path was found".into() } else { notes.join("; ") }
    }
}

fn check_counts(request: &Request) -> Result<(), Failure> {
    let counts = [
        ("via poses", request.via.len(), Request::MAX_VIA),
        ("slots", request.goal.slots.len(), RequestedGoal::MAX_SLOTS),
    ];
    for (name, count, limit) in counts {
        if count > limit {
            let message = format!("there are {count} {name}, and the limit is {limit}");
            return Err(Failure::new(Status::Failed, message));
        }
    }
    Ok(())
}

/// Whether a leg needs no driving. A vehicle that stands askew in a slot is still to be centred.
fn is_at_end(leg: &Leg, pose: Pose) -> bool {
    if leg.goal.has_slots() {
        leg.arrivals.iter().any(|arrival| Goal::exactly(arrival.pose).contains(pose))
    } else {
        leg.goal.contains(pose)
    }
}
