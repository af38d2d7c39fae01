//! The one loop over the attempts of a request.

use super::attempt::{Answer, Attempt};
use super::context::Context;
use super::explain::explain;
use super::fallback::{NearGoal, with_distance_from_goal};
use super::less_margin;
use super::plan::Plan;
use super::preferred_approach::EndingStraight;
use super::repair::repair;
use super::request::Request;
use super::reserve::WithReserve;
use super::reserve_levels::levels;
use super::route::follow_route;
use super::stage::Stage;
use super::towards_goal::TowardsGoal;
use crate::params::Parameters;
use crate::planners::Status;

/// A path that can be repaired spares the search for all of it.
pub(super) fn solve(context: &mut Context, request: &Request) -> Plan {
    if let Some(route) = &request.goal.route {
        return follow_route(context, request, route, solve_anew);
    }
    let plan = repair(context, request, solve_anew).unwrap_or_else(|| solve_anew(context, request));
    with_least_strokes(explain(context, request, plan), context.parameters)
}

/// A refusal names the least strokes, since they may be what closes the way.
fn with_least_strokes(mut plan: Plan, parameters: &Parameters) -> Plan {
    let rule = parameters.path.stroke_rule();
    if !rule.is_off() && matches!(plan.status, Status::NoPath | Status::Timeout) {
        plan.message += &format!(
            " (with strokes of at least {} m forward and {} m in reverse: `path.min_forward_stroke`, `path.min_stroke`)",
            rule.forward, rule.reverse
        );
    }
    plan
}

/// The first attempt is the request as it stands. Each stage may then better the answer.
fn solve_anew(context: &mut Context, request: &Request) -> Plan {
    let stages: [&mut dyn Stage; 4] = [
        // If there is no path: to a place on the way to a goal beyond the map.
        &mut TowardsGoal::default(),
        // If there is still none: to near the goal.
        &mut NearGoal::default(),
        // If there is one: with a straight end.
        &mut EndingStraight::default(),
        // And then with lock and room in reserve for the controller.
        &mut WithReserve::new(levels(request.reserve, context.parameters)),
    ];
    let mut best = answer(context, Attempt::new(request.clone(), context.parameters));
    'stages: for stage in stages {
        while let Some(attempt) = stage.next_attempt(context, &best) {
            let tried = answer(context, attempt);
            if tried.plan.status == Status::Canceled {
                best = tried;
                break 'stages;
            }
            if let Some(better) = stage.judge(context, &best, tried) {
                best = better;
            }
        }
    }
    let plan = Plan { expansions: context.expansions, ..best.plan };
    with_distance_from_goal(plan, &request.goal.resolve(context.parameters))
}

/// An attempt that the margin confines is followed by attempts with less margin. That is no stage of
/// its own, since it applies to the other goals that the stages try as well.
fn answer(context: &mut Context, attempt: Attempt) -> Answer {
    let searched = context.search(&attempt);
    let mut plan = searched.plan;
    if searched.is_confined {
        plan = less_margin::lead_out(context, &attempt).unwrap_or(plan);
    }
    Answer { request: attempt.request, plan }
}
