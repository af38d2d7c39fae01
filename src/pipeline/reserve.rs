//! Planning for the controller: lock in reserve and room for its error, wherever the place allows.
//!
//! The attempt at the vehicle's true limits comes first, and alone says whether there is a path. The
//! attempts here are for a vehicle that is wider and turns more widely. Such a path is taken unless it
//! costs much more. They begin where the committed stretch ends, since that may have no reserve.

use super::attempt::{Answer, Attempt};
use super::context::{Context, path_cost};
use super::plan::Plan;
use super::request::{Request, Reserve};
use super::stage::Stage;
use crate::geometry::Path;
use crate::map::{CheckedPath, Envelope, StartRule};
use crate::planners::{Status, ends};

/// How much one attempt holds back.
struct Level {
    /// The turning radius is wider by this many times `controller.steering_reserve`.
    lock_share: f64,
    /// The least margin, in widths of the vehicle.
    margin: f64,
    /// The most that its path may cost, over the path without a reserve.
    cost_ratio: f64,
    /// How many times the usual expansions it gets, for a vehicle that stands without a path. In a
    /// tight place, where a path without room can end in a collision, it takes ten thousand.
    effort: u64,
}

/// The most first. Room is worth less than lock, since driving slowly makes up for it.
const LEVELS: [Level; 5] = [
    // These two are for a vehicle that strays. Slow or slipping wheels that have fallen behind in a
    // curve catch up only with the lock that the path leaves them.
    Level { lock_share: 4.0, margin: 0.05, cost_ratio: 1.8, effort: 5 },
    Level { lock_share: 2.2, margin: 0.01, cost_ratio: 1.8, effort: 5 },
    // Any other vehicle begins here.
    Level { lock_share: 1.0, margin: 0.05, cost_ratio: 1.15, effort: 1 },
    Level { lock_share: 1.0, margin: 0.01, cost_ratio: 1.5, effort: 20 },
    Level { lock_share: 0.3, margin: 0.004, cost_ratio: 1.5, effort: 20 },
];
const FIRST_USUAL_LEVEL: usize = 2;
/// The most effort for a vehicle that moves or has a path: some 30 ms a search of Hybrid A*.
const HURRIED_EFFORT: u64 = 5;

impl Level {
    fn envelope(&self, context: &Context) -> Envelope {
        let own = Envelope::of(context.parameters);
        let widening = 1.0 + self.lock_share * context.parameters.controller.steering_reserve;
        Envelope {
            margin: own.margin.max(self.margin * context.map.vehicle.width()),
            min_turning_radius: own.min_turning_radius * widening,
            ..own
        }
    }

    fn effort(&self, request: &Request) -> u64 {
        let can_wait = request.start.committed.is_empty() && request.budget.cost_to_beat.is_none();
        if can_wait { self.effort } else { self.effort.min(HURRIED_EFFORT) }
    }
}

pub(super) struct WithReserve {
    levels_left: std::slice::Iter<'static, Level>,
    /// That of the last attempt.
    level: Option<&'static Level>,
}

impl WithReserve {
    pub fn new(reserve: Option<Reserve>) -> Self {
        let levels = match reserve {
            Some(Reserve::Wide) => &LEVELS[..],
            Some(Reserve::Usual) => &LEVELS[FIRST_USUAL_LEVEL..],
            None => &[],
        };
        Self { levels_left: levels.iter(), level: None }
    }
}

impl Stage for WithReserve {
    fn next_attempt(&mut self, context: &mut Context, best: &Answer) -> Option<Attempt> {
        let path = best.plan.path()?;
        let level = self.levels_left.next()?;
        let has_no_reserve = context.parameters.controller.steering_reserve == 0.0;
        if has_no_reserve || best.plan.leads_out || context.is_out_of_time() {
            return None;
        }
        self.level = Some(level);
        let envelope = level.envelope(context);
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
