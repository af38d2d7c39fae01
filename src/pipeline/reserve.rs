//! Planning for the controller: lock in reserve and room for its error, wherever the place allows.
//!
//! The attempt at the vehicle's true limits comes first, and alone says whether there is a path. Mostly
//! the smoother gives that path its reserve. Where it cannot, the attempts here search for a vehicle that
//! is wider and turns more widely. Such a path is taken unless it costs much more. They begin where the
//! committed stretch ends, since that may have no reserve.

use super::attempt::{Answer, Attempt};
use super::context::{Context, path_cost};
use super::plan::{Plan, SmoothedReserve};
use super::request::Request;
use super::reserve_levels::Level;
use super::stage::Stage;
use crate::geometry::Path;
use crate::map::{CheckedPath, StartRule};
use crate::planners::{Status, ends};

pub(super) struct WithReserve {
    levels_left: std::slice::Iter<'static, Level>,
    /// That of the last attempt.
    level: Option<&'static Level>,
}

impl WithReserve {
    pub fn new(levels: &'static [Level]) -> Self {
        Self { levels_left: levels.iter(), level: None }
    }
}

impl Stage for WithReserve {
    fn next_attempt(&mut self, context: &mut Context, best: &Answer) -> Option<Attempt> {
        let path = best.plan.path()?;
        let mut level = self.levels_left.next()?;
        let smoothed = best.plan.smoothed_reserve;
        if smoothed == Some(SmoothedReserve::Full)
            || best.plan.leads_out
            || context.is_out_of_time()
        {
            return None;
        }
        // Where the smoother found no room for the least margin, a search seldom finds a wider one.
        let has_same_lock = |next: &Level| next.has_same_lock(level);
        if smoothed.is_some() && self.levels_left.as_slice().first().is_some_and(has_same_lock) {
            level = self.levels_left.next()?;
        }
        self.level = Some(level);
        let envelope = level.envelope(context.map, context.parameters);
        let map = context.map_for(&envelope);
        let start = &best.request.start;

        let end_of_committed = path.path().index_at(start.committed_path().length());
        let rest = Path::new(path.poses()[end_of_committed..].to_vec());
        let rest_start = StartRule::at(rest.poses[0]);
        let has_it_already = map.check(rest, &rest_start, path.goal()).is_ok();
        if has_it_already {
            return None;
        }

        // The search adds up its costs within the envelope, so the path is priced there too.
        let cost = path_cost(&map, &envelope.applied_to(context.parameters), path.poses());
        let mut request = best.request.clone();
        request.start = start.after_committed(&context.map.vehicle, context.parameters);
        request.start.may_lead_out = false;
        // It also counts by how much a path misses the goal's own pose, which is no part of this price.
        let goal = request.goal.resolve(context.parameters);
        let miss_cost = ends::highest_miss_cost(&goal, map.vehicle.length_scale());
        let most_cost = level.cost_ratio * cost - context.cost(&start.committed);
        request.budget.cost_to_beat = Some(most_cost + miss_cost);
        request.budget.effort = Some(level.effort(&best.request));
        Some(Attempt { envelope, ..Attempt::new(request, context.parameters) })
    }

    fn judge(&mut self, context: &Context, best: &Answer, tried: Answer) -> Option<Answer> {
        let request = best.request.clone();
        let path = with_committed(context, &request, tried.plan.path?)?;
        let cost = context.cost(path.poses());
        if cost > self.level?.cost_ratio * context.cost(best.plan.path()?.poses()) {
            return None;
        }
        self.levels_left = [].iter();
        if request.budget.cost_to_beat.is_some_and(|cost_to_beat| cost >= cost_to_beat) {
            let message = "no cheaper path leaves the controller its reserve";
            return Some(Answer { request, plan: Plan::without_path(Status::NoPath, message) });
        }
        let plan = Plan {
            path: Some(path),
            raw_path: tried.plan.raw_path.and_then(|raw| with_committed(context, &request, raw)),
            message: best.plan.message.clone(),
            ends_at_edge_of: best.plan.ends_at_edge_of,
            fallback_cause: best.plan.fallback_cause,
            ..tried.plan
        };
        Some(Answer { request, plan })
    }
}

/// The request's committed stretch and then `rest`, checked as one path.
fn with_committed(context: &Context, request: &Request, rest: CheckedPath) -> Option<CheckedPath> {
    // What passes the check in a stricter envelope passes it in the vehicle's own.
    let Some((_, before)) = request.start.committed.split_last() else { return Some(rest) };
    let whole = Path::new([before, rest.poses()].concat());
    context.map.check(whole, &request.start_rule(context.parameters), rest.goal()).ok()
}
