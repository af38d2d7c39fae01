//! Refusing a request that has a rule which its planner cannot obey.

use super::request::Request;
use crate::map::Grid;
use crate::params::Parameters;
use crate::params::planning::SteeringKind;
use crate::params::site::SpeedLimit;
use crate::planners::Capabilities;

/// Why a planner must not answer, if it must not.
pub(super) fn refusal(
    planner: &Capabilities,
    grid: &Grid,
    parameters: &Parameters,
    request: &Request,
) -> Option<String> {
    let rule = broken_rule(planner, grid, parameters, request)?;
    Some(message(planner, rule))
}

/// The same for a planner that drives in closed loop.
pub(crate) fn closed_loop_refusal(
    grid: &Grid,
    parameters: &Parameters,
    request: &Request,
) -> Option<String> {
    let planner = Capabilities::of(parameters.planner);
    match broken_rule(&planner, grid, parameters, request) {
        Some(rule) => Some(message(&planner, rule)),
        None if request.via.is_empty() => None,
        None => Some(message(&planner, "via poses while it drives")),
    }
}

fn message(planner: &Capabilities, rule: &str) -> String {
    format!("{} does not obey {rule}; use the planner `hybrid_astar` or `lattice`", planner.title)
}

/// The name of the first rule that is in force, and that the planner does not know.
fn broken_rule(
    planner: &Capabilities,
    grid: &Grid,
    parameters: &Parameters,
    request: &Request,
) -> Option<&'static str> {
    let goal = request.goal.rules(parameters);
    if !planner.obeys_yaw_rules {
        let turns_on_the_spot = parameters.vehicle.turns_on_the_spot();
        match parameters.vehicle.steering {
            SteeringKind::Differential => return Some("`vehicle.steering: differential`"),
            SteeringKind::Tricycle if turns_on_the_spot => {
                return Some("`vehicle.steering: tricycle` without a turning radius");
            }
            SteeringKind::Rear if turns_on_the_spot => {
                return Some("`vehicle.steering: rear` without a turning radius");
            }
            _ if parameters.limits.yaw_acceleration > 0.0 => {
                return Some("`limits.yaw_acceleration`");
            }
            _ => {}
        }
    }
    if !planner.obeys_site_rules {
        if !parameters.site.lanes.lanes.is_empty() {
            return Some("`site.lanes`");
        } else if grid.speed.mask.is_some() {
            return Some("`speed_mask`");
        } else if grid.speed.limit != SpeedLimit::NONE {
            return Some("`speed_limit`");
        }
    }
    if !planner.obeys_straights {
        if request.goal.load.is_some() || request.start.load.is_some() {
            return Some("a load's region");
        } else if goal.approach_distance > 0.0 {
            return Some("`goal.approach_distance`");
        } else if goal.final_gear.gear().is_some() {
            return Some("`goal.final_gear`");
        } else if parameters.start.departure_distance > 0.0
            || request.start.departure(parameters) > 0.0
        {
            return Some("`start.departure_distance`");
        }
    }
    if !planner.obeys_min_stroke && !parameters.path.stroke_rule().is_off() {
        return Some("`path.min_stroke` or `path.min_forward_stroke`");
    }
    if !planner.plans_beyond_map && goal.beyond_map {
        return Some("`goal.beyond_map`");
    }
    None
}
