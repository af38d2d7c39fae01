//! The node's settings: Autoware's files, what suits Autoware's follower, and Cusp's own parameters on top.

use crate::formats::import::{are_autowares, autoware_parameters};
use crate::formats::text::is_slip;
use crate::formats::{Field, FileError};
use crate::params::planning::{Costs, GoalRegion};
use crate::params::{ParameterError, Parameters};
use crate::planners::Capabilities;
use crate::ros::parameters::{Arguments, Settings, Values};
use crate::ros::process::NodeResult;

/// The names in Autoware's two files, but for `time_limit` and the groups of its two searches.
const NAMES: [&str; 32] = [
    "wheel_radius",
    "wheel_width",
    "wheel_base",
    "wheel_tread",
    "front_overhang",
    "rear_overhang",
    "left_overhang",
    "right_overhang",
    "vehicle_height",
    "max_steer_angle",
    "planning_algorithm",
    "waypoints_velocity",
    "update_rate",
    "th_arrived_distance_m",
    "th_stopped_time_sec",
    "th_stopped_velocity_mps",
    "th_course_out_distance_m",
    "th_obstacle_time_sec",
    "vehicle_shape_margin_m",
    "replan_when_obstacle_found",
    "replan_when_course_out",
    "max_turning_ratio",
    "turning_steps",
    "minimum_turning_radius",
    "theta_size",
    "angle_goal_range",
    "lateral_goal_range",
    "longitudinal_goal_range",
    "curve_weight",
    "reverse_weight",
    "direction_change_weight",
    "obstacle_threshold",
];

/// Up to this `max_turning_ratio`, the follower has lock in reserve without Cusp's holding any back.
const RATIO_WITH_RESERVE: f64 = 0.85;

/// Those of Autoware's parameters that have no counterpart in Cusp.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct NodeRules {
    /// Seconds between two trajectories.
    pub period: f64,
    /// Seconds for which the vehicle must stand before it changes gear.
    pub stopped_time: f64,
    /// Metres from the goal at which a vehicle that keeps missing it has arrived all the same.
    pub arrived_distance: f64,
    /// Metres short of the goal or beyond it at which the vehicle has parked.
    pub along_tolerance: f64,
}

impl Default for NodeRules {
    fn default() -> Self {
        Self { period: 0.1, stopped_time: 1.0, arrived_distance: 0.5, along_tolerance: 0.0 }
    }
}

/// The settings of the node with the full name `node`.
pub(super) fn read(
    node: &str,
    arguments: impl Iterator<Item = String>,
) -> NodeResult<(Settings, NodeRules)> {
    let arguments = Arguments::read(node, false, arguments)?;
    let mut autowares = Vec::new();
    let mut cusps = Vec::new();
    for Values { named, is_shared } in arguments.values()? {
        // Both have a `time_limit`, Autoware's in milliseconds and Cusp's in seconds.
        let is_milliseconds = named.len() > 1 && are_autowares(&named);
        let (theirs, ours) = named.into_iter().partition::<Vec<_>, _>(|(name, _)| {
            is_autowares(name) || name == "time_limit" && is_milliseconds
        });
        refuse_slips(&ours)?;
        autowares.extend(theirs);
        cusps.push(Values { named: ours, is_shared });
    }

    let given = Given(&autowares);
    given.within("vehicle_shape_margin_m", 0.0, 20.0)?;
    let parameters = for_follower(autoware_parameters(&autowares)?, given)?;
    let has_size = given.get("wheel_base").is_some();
    let mut settings =
        Settings { parameters, has_size, own_check: Some(check), ..Settings::default() };
    cusps.iter().try_for_each(|values| settings.set(values))?;
    if !settings.has_size {
        return Err(
            "the vehicle's size is not given; pass its vehicle_info.param.yaml with --params-file"
                .into(),
        );
    }
    settings.check(&settings.parameters)?;

    let usual = NodeRules::default();
    let rules = NodeRules {
        period: given.within("update_rate", 1.0, 100.0)?.map_or(usual.period, f64::recip),
        stopped_time: given.within("th_stopped_time_sec", 0.0, 5.0)?.unwrap_or(usual.stopped_time),
        arrived_distance: given
            .within("th_arrived_distance_m", 0.0, 100.0)?
            .unwrap_or(usual.arrived_distance),
        along_tolerance: given
            .within("longitudinal_goal_range", 0.0, 100.0)?
            .map_or(usual.along_tolerance, |range| 0.5 * range),
    };
    Ok((settings, rules))
}

/// A misspelt name of Autoware's would otherwise pass for that of another node's parameter.
fn refuse_slips(values: &[(String, Field)]) -> Result<(), FileError> {
    for (name, field) in values.iter().filter(|(name, _)| !name.contains('.')) {
        if let Some(real) = NAMES.iter().find(|real| is_slip(name, real)) {
            return Err(field.error(format!("is not a parameter; the nearest is `{real}`")));
        }
    }
    Ok(())
}

/// Refuses what Autoware's follower cannot be given.
fn check(parameters: &Parameters) -> Result<(), ParameterError> {
    let refuse = |name: &str, value: &str, reason: &str| {
        Err(ParameterError::Invalid {
            name: name.into(),
            value: value.into(),
            reason: reason.into(),
        })
    };
    if parameters.vehicle.turns_on_the_spot() {
        let kind = parameters.vehicle.steering.name();
        return refuse("vehicle.steering", kind, "Autoware's follower cannot turn on the spot");
    }
    if !Capabilities::of(parameters.planner).obeys_min_stroke {
        let reason =
            "Autoware's follower needs `path.min_stroke`, which that planner does not keep";
        return refuse("planner", parameters.planner.name(), reason);
    }
    Ok(())
}

fn is_autowares(name: &str) -> bool {
    NAMES.contains(&name) || name.starts_with("astar.") || name.starts_with("rrtstar.")
}

/// Autoware's values, of which the later win.
#[derive(Clone, Copy)]
struct Given<'a>(&'a [(String, Field<'a>)]);

impl<'a> Given<'a> {
    fn get(self, name: &str) -> Option<&'a Field<'a>> {
        self.0.iter().rfind(|(given, _)| given == name).map(|(_, field)| field)
    }

    fn within(self, name: &str, least: f64, most: f64) -> Result<Option<f64>, FileError> {
        let Some(field) = self.get(name) else { return Ok(None) };
        let number = field.number()?;
        if (least..=most).contains(&number) {
            Ok(Some(number))
        } else {
            Err(field.must_be(format!("from {least} to {most}")))
        }
    }
}

/// The imported parameters, with this node's own defaults. docs/autoware.md gives the reason for each.
fn for_follower(mut parameters: Parameters, given: Given) -> Result<Parameters, FileError> {
    let usual = Parameters::default();

    // Autoware's search ends anywhere within its goal ranges. Ours ends on the goal wherever it can,
    // and the ranges say where the vehicle has parked well enough.
    let ranges = parameters.goal;
    if ranges.position_tolerance > 0.0 {
        parameters.replanning.arrival_distance = ranges.position_tolerance;
    }
    if ranges.heading_tolerance > 0.0 {
        parameters.replanning.arrival_heading = ranges.heading_tolerance;
    }
    parameters.goal = GoalRegion {
        fallback_tolerance: ranges.position_tolerance,
        preferred_approach: 3.3,
        beyond_map: true,
        ..usual.goal
    };
    // The weights of Autoware's search would bring back its changes of gear.
    parameters.cost = Costs { gear_change: 8.0, ..usual.cost };
    // A search does not see the maps that come while it runs.
    parameters.time_limit = parameters.time_limit.min(usual.time_limit);
    let ratio = given.get("max_turning_ratio").map(Field::number).transpose()?;
    if ratio.is_some_and(|ratio| ratio <= RATIO_WITH_RESERVE) {
        parameters.controller.steering_reserve = 0.0;
    }
    if given.get("waypoints_velocity").is_none() {
        parameters.limits.forward_speed = usual.limits.reverse_speed;
    }

    parameters.path.min_stroke = 0.6;
    parameters.path.min_forward_stroke = 1.25;
    parameters.path.spacing = 0.1;
    parameters.limits.braking = 0.5;
    parameters.limits.emergency_braking = 1.5;
    parameters.limits.steering_rate = 0.3;
    parameters.controller.delay = 0.5;
    parameters.replanning.commit_time = 1.0;
    parameters.replanning.odometry_timeout = 0.5;
    Ok(parameters)
}
