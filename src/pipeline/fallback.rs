//! `goal.fallback_tolerance`: a path to as near as possible to a goal that cannot be reached.
//!
//! The first attempt has all of that tolerance, and says whether there is a path. A search is content
//! with any pose within its goal, so further attempts bisect the tolerance.

use super::attempt::{Answer, Attempt};
use super::budget::Budget;
use super::context::Context;
use super::goal::RequestedGoal;
use super::plan::Plan;
use super::request::Request;
use super::stage::Stage;
use super::start::Start;
use super::tuning::TUNING;
use crate::map::Goal;
use crate::planners::{Failure, Status, ends};
use crate::vehicle::Vehicle;

/// The budget of a search for the goal itself, in place of a fallback that costs `cost`. The goal
/// is worth a longer path and a long search.
pub(crate) fn budget_to_replace_fallback(budget: Budget, vehicle: &Vehicle, cost: f64) -> Budget {
    let manoeuvre = TUNING.goal_manoeuvre * vehicle.length_scale();
    let cost_to_beat = TUNING.goal_cost_ratio * cost + manoeuvre;
    Budget { cost_to_beat: Some(cost_to_beat), effort: Some(TUNING.goal_effort), ..budget }
}

/// A fallback's message says why the goal has no path. This adds where the path ends, once that is final.
pub(super) fn with_distance_from_goal(mut plan: Plan, goal: &Goal) -> Plan {
    if plan.fallback_cause.is_some()
        && let Some(&end) = plan.path().and_then(|path| path.poses().last())
    {
        let metres = goal.miss(end).distance;
        plan.message = format!("the path ends {metres:.2} m from the goal: {}", plan.message);
    }
    plan
}

#[derive(Default)]
pub(super) enum NearGoal {
    #[default]
    NotBegun,
    Bisecting(Box<Bisection>),
    Over,
}

/// Distances are in metres from the goal.
pub(super) struct Bisection {
    /// Why the goal itself has no path.
    failure: Failure,
    /// The start and the goal as they were asked for.
    start: Start,
    goal: RequestedGoal,
    /// No path was found within this tolerance.
    too_near: f64,
    /// Where the best path so far ends.
    reached: Option<f64>,
    /// The tolerance of the last attempt.
    tried: f64,
}

impl Stage for NearGoal {
    fn next_attempt(&mut self, context: &mut Context, best: &Answer) -> Option<Attempt> {
        match self {
            Self::NotBegun => {
                let bisection = Bisection::begin(context, best)?;
                let attempt = bisection.first_attempt(context, best);
                *self = Self::Bisecting(Box::new(bisection));
                Some(attempt)
            }
            Self::Bisecting(bisection) => bisection.nearer_attempt(context, best),
            Self::Over => None,
        }
    }

    fn judge(&mut self, context: &Context, best: &Answer, mut tried: Answer) -> Option<Answer> {
        let Self::Bisecting(bisection) = self else { return None };
        let Some(metres) = bisection.miss_if_better(context, best, &tried) else {
            bisection.too_near = bisection.tried;
            if bisection.reached.is_none() {
                *self = Self::Over;
            }
            return None;
        };
        bisection.reached = Some(metres);
        tried.plan.message.clone_from(&bisection.failure.message);
        tried.plan.fallback_cause = Some(bisection.failure.status);
        tried.request.budget = best.request.budget.clone();
        // The nearest pose may touch an obstacle. A reserve for the controller may end a little short of it.
        let widest = bisection.goal.rules(context.parameters).fallback_tolerance;
        let tolerance = (metres / Goal::SAMPLED_SHARE + room(context)).min(widest);
        tried.request.goal.position_tolerance = Some(tolerance.max(metres));
        Some(tried)
    }
}

impl Bisection {
    /// `None` unless the goal cannot be reached, and has a fallback.
    fn begin(context: &Context, failed: &Answer) -> Option<Self> {
        let rules = failed.request.goal.rules(context.parameters);
        // A search for a cheaper path has a path already.
        let is_unreachable = matches!(failed.plan.status, Status::GoalBlocked | Status::NoPath)
            && failed.request.budget.cost_to_beat.is_none();
        if !is_unreachable || !failed.request.goal.has_fallback(context.parameters) {
            return None;
        }
        Some(Self {
            failure: Failure::new(failed.plan.status, &failed.plan.message),
            start: failed.request.start.clone(),
            goal: failed.request.goal.clone(),
            too_near: rules.position_tolerance,
            reached: None,
            tried: rules.fallback_tolerance,
        })
    }

    /// A vehicle that has arrived within the tolerance already gets the path that stays where it is.
    /// It would otherwise drive a loop, only to mend its controller's last error.
    fn first_attempt(&self, context: &Context, failed: &Answer) -> Attempt {
        let mut attempt = self.attempt(context, failed);
        let request = &mut attempt.request;
        let rules = &context.parameters.replanning;
        let goal = request.goal.resolve(context.parameters);
        let is_vehicle_at_rest = request.reserve.is_some() && request.start.committed.is_empty();
        if is_vehicle_at_rest
            && request.via.is_empty()
            && goal.is_reached(request.start.pose, rules)
        {
            request.goal = RequestedGoal {
                approach_distance: Some(0.0),
                ..request.goal.with_arrival_tolerances(context.parameters)
            };
            request.start.departure_distance = Some(0.0);
        }
        attempt
    }

    fn attempt(&self, context: &Context, best: &Answer) -> Attempt {
        let goal = RequestedGoal { position_tolerance: Some(self.tried), ..self.goal.clone() };
        let request = Request { goal, start: self.start.clone(), ..best.request.clone() };
        Attempt::new(request, context.parameters)
    }

    /// With a path in hand the search is bounded by its effort, so that it ends soon where it fails.
    fn nearer_attempt(&mut self, context: &Context, best: &Answer) -> Option<Attempt> {
        let reached = self.reached?;
        let precision = TUNING.fallback_precision * context.map.grid.resolution;
        let mut farthest = reached;
        if best.request.reserve.is_some() && best.plan.path()?.poses().len() == 1 {
            // A vehicle does not set out again for what the last drive has left it short.
            farthest -= context.parameters.replanning.arrival_distance + room(context);
        }
        if farthest - self.too_near <= precision || context.is_out_of_time() {
            return None;
        }
        self.tried = 0.5 * (self.too_near + farthest);
        let mut attempt = self.attempt(context, best);
        let goal = attempt.request.goal.resolve(context.parameters);
        // A search also counts by how much a path misses the goal's own pose.
        let miss_cost = ends::highest_miss_cost(&goal, context.map.vehicle.length_scale());
        let budget = &mut attempt.request.budget;
        budget.cost_to_beat = Some(most_cost(context, best, reached - self.too_near)? + miss_cost);
        budget.effort = Some(TUNING.nearer_effort);
        Some(attempt)
    }

    /// How far from the goal the tried path ends, if it is the first or is worth what it gains.
    fn miss_if_better(&self, context: &Context, best: &Answer, tried: &Answer) -> Option<f64> {
        let poses = tried.plan.path()?.poses();
        let metres = self.goal.needed_position_tolerance(*poses.last()?, context.parameters);
        let Some(reached) = self.reached else { return Some(metres) };
        (context.cost(poses) <= most_cost(context, best, reached - metres)?).then_some(metres)
    }
}

/// The most that a path may cost which ends `gain` metres nearer to the goal than the best so far.
fn most_cost(context: &Context, best: &Answer, gain: f64) -> Option<f64> {
    let cost = context.cost(best.plan.path()?.poses());
    Some(TUNING.nearer_cost_ratio * cost + TUNING.nearer_rate * gain)
}

/// The metres by which a path with a reserve may end further off than the nearest pose.
fn room(context: &Context) -> f64 {
    TUNING.fallback_room * context.map.vehicle.width()
}
