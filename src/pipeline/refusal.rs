//! What the RRT cannot obey.

use super::Request;
use crate::map::Grid;
use crate::params::Parameters;
use crate::params::planning::PlannerKind;
use crate::params::site::SpeedLimit;

/// Why the selected planner must not answer. `is_driving` is for the RRT's live tree, which has one goal.
pub(crate) fn refusal(
    grid: &Grid,
    parameters: &Parameters,
    request: &Request,
    is_driving: bool,
) -> Option<String> {
    let rules = [
        ("`site.lanes`", !parameters.site.lanes.lanes.is_empty()),
        ("`speed_mask`", grid.speed.mask.is_some()),
        ("`speed_limit`", grid.speed.limit != SpeedLimit::NONE),
        ("`goal.approach_distance`", parameters.goal.approach_distance > 0.0),
        ("`goal.final_gear`", parameters.goal.final_gear.gear().is_some()),
        ("`start.departure_distance`", parameters.start.departure_distance > 0.0),
        ("`goal.beyond_map`", parameters.goal.beyond_map),
        ("via poses while it drives", is_driving && !request.via.is_empty()),
    ];
    let (rule, _) =
        rules.iter().find(|rule| rule.1).filter(|_| parameters.planner == PlannerKind::Rrt)?;
    Some(format!("the RRT does not obey {rule}; use the planner `hybrid_astar` or `lattice`"))
}
