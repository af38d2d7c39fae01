//! `goal.preferred_approach`: a straight end, wherever that costs little.
//!
//! The attempt without the straight comes first, and alone says whether there is a path.

use super::attempt::{Answer, Attempt};
use super::context::Context;
use super::plan::Plan;
use super::stage::Stage;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::planners::{Capabilities, Status, ends};

#[derive(Default)]
pub(super) struct EndingStraight {
    /// How many of the lengths have been tried.
    tried: usize,
}

impl Stage for EndingStraight {
    fn next_attempt(&mut self, context: &mut Context, best: &Answer) -> Option<Attempt> {
        let Context { map, parameters, .. } = *context;
        let metres = TUNING.approach_shares.get(self.tried)? * parameters.goal.preferred_approach;
        self.tried += 1;
        let goal = &best.request.goal;
        let is_wanted = metres > parameters.goal.approach_distance
            && goal.approach_distance.is_none()
            && goal.load.is_none()
            && best.plan.ends_at_edge_of.is_none()
            && Capabilities::of(parameters.planner).obeys_straights;
        if !is_wanted || context.is_out_of_time() {
            return None;
        }
        let path = best.plan.path()?;
        if path.poses().len() == 1 {
            return None;
        }

        let mut request = best.request.clone();
        request.goal.approach_distance = Some(metres);
        let model = CostModel::new(parameters);
        let there_and_back = metres * (model.forward + model.reverse.min(TUNING.approach_reverse));
        let most_cost = TUNING.approach_cost_ratio * context.cost(path.poses())
            + TUNING.approach_stops * model.stop
            + there_and_back;
        let miss_cost =
            ends::highest_miss_cost(&request.goal.resolve(parameters), map.vehicle.length_scale());
        request.budget.cost_to_beat = Some(most_cost + miss_cost);
        request.budget.effort = Some(TUNING.approach_effort);
        Some(Attempt::new(request, parameters))
    }

    fn judge(&mut self, context: &Context, best: &Answer, mut tried: Answer) -> Option<Answer> {
        tried.request.budget = best.request.budget.clone();
        if let Some(cost_to_beat) = best.request.budget.cost_to_beat {
            // The path to beat may end straight, and must not be given up for one that does not.
            let beats = |path| context.cost(path) < cost_to_beat;
            if !tried.plan.path().is_some_and(|path| beats(path.poses())) {
                let plan = Plan::without_path(Status::NoPath, "no cheaper path ends straight");
                return Some(Answer { plan, ..tried });
            }
        }
        tried.plan.path.as_ref()?;
        tried.plan.message.clone_from(&best.plan.message);
        tried.plan.fallback_cause = best.plan.fallback_cause;
        Some(tried)
    }
}
