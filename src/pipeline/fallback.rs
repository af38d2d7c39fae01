//! Planning with `goal.fallback_tolerance`: to the goal itself if there is a path, and else to near it.

use super::{PathPlanner, Plan, Request};
use crate::planners::Status;

impl PathPlanner {
    /// `plan` is the answer for the goal itself. Gives the plan to take, and the request that it answers.
    pub(super) fn near_goal(&mut self, request: Request, plan: Plan) -> (Plan, Request) {
        let rules = &self.parameters().goal;
        let tolerance = request.position_tolerance.unwrap_or(rules.position_tolerance);
        // A search for something cheaper has a path to the goal already.
        let is_unreachable = matches!(plan.status, Status::GoalBlocked | Status::NoPath)
            && request.cost_to_beat.is_none();
        if !is_unreachable || request.exact_goal || rules.fallback_tolerance <= tolerance {
            return (plan, request);
        }
        let wider =
            Request { position_tolerance: Some(rules.fallback_tolerance), ..request.clone() };
        let near = self.search(&wider);
        if near.status == Status::Canceled {
            return (near, request);
        }
        let Some(&end) = near.path().and_then(|path| path.poses().last()) else {
            return (plan, request);
        };
        let metres = request.goal_at(request.goal, self.parameters()).miss(end).distance;
        let message = format!("the path ends {metres:.2} m from the goal: {}", plan.message);
        (Plan { message, expansions: plan.expansions + near.expansions, ..near }, wider)
    }
}
