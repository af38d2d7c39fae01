//! `goal.fallback_tolerance`: a path to as near as possible to a goal that cannot be reached.
//!
//! The first attempt has all of that tolerance, and says whether there is a path. A search is content
//! with any pose within its goal, so further attempts bisect the tolerance.

use super::attempt::{Answer, Attempt};
use super::budget::Budget;
use super::context::Context;
use super::plan::Plan;
use super::stage::Stage;
use super::tuning::TUNING;
use crate::map::Goal;
use crate::planners::Status;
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
    if plan.is_fallback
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
    Bisecting(Bisection),
    Over,
}

/// Distances are in metres from the goal.
pub(super) struct Bisection {
    /// Why the goal itself has no path.
    reason: String,
    /// No path was found within this tolerance.
    too_near: f64,
    found: Option<Found>,
    /// The tolerance of the last attempt.
    tried: f64,
}

/// What the paths so far have shown.
#[derive(Clone, Copy)]
struct Found {
    /// Where the best one ends.
    reached: f64,
    /// Where the first one ends, and its cost. Each later path is weighed against that one.
    first_reached: f64,
    first_cost: f64,
}

impl Stage for NearGoal {
    fn next_attempt(&mut self, context: &mut Context, best: &Answer) -> Option<Attempt> {
        match self {
            Self::NotBegun => {
                let bisection = Bisection::begin(context, best)?;
                let attempt = bisection.attempt(context, best);
                *self = Self::Bisecting(bisection);
                Some(attempt)
            }
            Self::Bisecting(bisection) => bisection.nearer_attempt(context, best),
            Self::Over => None,
        }
    }

    fn judge(&mut self, context: &Context, best: &Answer, mut tried: Answer) -> Option<Answer> {
        let Self::Bisecting(bisection) = self else { return None };
        let Some(&end) = tried.plan.path().and_then(|path| path.poses().last()) else {
            bisection.too_near = bisection.tried;
            if bisection.found.is_none() {
                *self = Self::Over;
            }
            return None;
        };
        let metres = best.request.goal.resolve(context.parameters).miss(end).distance;
        bisection.found = Some(match bisection.found {
            Some(found) => Found { reached: metres, ..found },
            None => {
                let first_cost = context.cost(tried.plan.path()?.poses());
                Found { reached: metres, first_reached: metres, first_cost }
            }
        });
        tried.plan.message.clone_from(&bisection.reason);
        tried.plan.is_fallback = true;
        tried.request.budget = best.request.budget.clone();
        // The nearest pose may touch an obstacle. A reserve for the controller may end a little short of it.
        let room = TUNING.fallback_room * context.map.vehicle.width();
        let rules = best.request.goal.rules(context.parameters);
        let tolerance = (metres / Goal::SAMPLED_SHARE + room).min(rules.fallback_tolerance);
        tried.request.goal.position_tolerance = Some(tolerance);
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
        if !is_unreachable || rules.fallback_tolerance <= rules.position_tolerance {
            return None;
        }
        Some(Self {
            reason: failed.plan.message.clone(),
            too_near: rules.position_tolerance,
            found: None,
            tried: rules.fallback_tolerance,
        })
    }

    fn attempt(&self, context: &Context, best: &Answer) -> Attempt {
        let mut request = best.request.clone();
        request.goal.position_tolerance = Some(self.tried);
        Attempt::new(request, context.parameters)
    }

    /// With a path in hand the search is bounded by its effort, so that it ends soon where it fails.
    fn nearer_attempt(&mut self, context: &Context, best: &Answer) -> Option<Attempt> {
        let Found { reached, first_reached, first_cost } = self.found?;
        let precision = TUNING.fallback_precision * context.map.grid.resolution;
        if reached - self.too_near <= precision || context.is_out_of_time() {
            return None;
        }
        self.tried = 0.5 * (self.too_near + reached);
        let gain = first_reached - self.tried;
        let mut attempt = self.attempt(context, best);
        let budget = &mut attempt.request.budget;
        budget.cost_to_beat =
            Some(TUNING.nearer_cost_ratio * first_cost + TUNING.nearer_rate * gain);
        budget.effort = Some(TUNING.nearer_effort);
        Some(attempt)
    }
}
