//! A request from the arguments of `Planner.plan`. Their poses are the base frame's.

use std::sync::LazyLock;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arguments::{self, must_be};
use crate::geometry::{Gear, Polygon, Pose};
use crate::params::planning::HeadingMode;
use crate::params::{Description, Parameters};
use crate::pipeline::{Request, RequestedGoal, Via};
use crate::vehicle::Vehicle;

const GEARS: [(&str, Gear); 2] = [("forward", Gear::Forward), ("reverse", Gear::Reverse)];
const FINAL_GEARS: [(&str, Option<Gear>); 3] =
    [("any", None), ("forward", Some(Gear::Forward)), ("reverse", Some(Gear::Reverse))];
const HEADING_MODES: [(&str, HeadingMode); 3] = [
    ("as_given", HeadingMode::AsGiven),
    ("either_direction", HeadingMode::EitherDirection),
    ("any", HeadingMode::Any),
];
const OPTIONS: &str = "via, position_tolerance, along_tolerance, across_tolerance, \
    heading_tolerance, heading_mode, approach_distance, final_gear, gear, steering_angle, reserve, \
    way_out, explain";

/// A goal's rules have the ranges of these parameters. Describing them anew would outlast a call.
static GOAL_PARAMETERS: LazyLock<Vec<Description>> = LazyLock::new(|| {
    let all = Parameters::default().describe();
    all.into_iter().filter(|entry| entry.name.starts_with("goal.")).collect()
});

/// A request that holds the options, and still needs its start and its goal.
pub(super) fn read_options(
    vehicle: &Vehicle,
    options: Option<&Bound<PyDict>>,
) -> PyResult<Request> {
    let mut request = Request::default();
    for (name, value) in options.into_iter().flatten() {
        request = with_option(request, vehicle, &name.extract::<String>()?, &value)?;
    }
    Ok(request)
}

/// The options' request, from one pose to another.
pub(super) fn between(options: &Request, vehicle: &Vehicle, start: Pose, goal: Pose) -> Request {
    let mut request = options.clone();
    request.start.pose = vehicle.axle_pose(start);
    request.goal.pose = vehicle.axle_pose(goal);
    request
}

/// The options' request, from a pose into the cheapest of some slots.
pub(super) fn into_slots(
    options: &Request,
    vehicle: &Vehicle,
    start: Pose,
    slots: &Bound<PyAny>,
) -> PyResult<Request> {
    let slots = arguments::list("slots", slots, |name, slot| {
        let polygon = Polygon::new(arguments::corners(name, slot)?);
        polygon.map_err(|cause| PyValueError::new_err(format!("{name} is no polygon: {cause}")))
    })?;
    if slots.is_empty() {
        return Err(PyValueError::new_err("slots is empty"));
    }
    check_count("slots", slots.len(), RequestedGoal::MAX_SLOTS)?;
    let goal = RequestedGoal::in_slots(slots);
    let mut request = options.clone();
    request.start.pose = vehicle.axle_pose(start);
    request.goal.pose = goal.pose;
    request.goal.slots = goal.slots;
    Ok(request)
}

fn with_option(
    request: Request,
    vehicle: &Vehicle,
    name: &str,
    value: &Bound<PyAny>,
) -> PyResult<Request> {
    if value.is_none() && OPTIONS.split(", ").any(|option| option == name) {
        return Ok(request);
    }
    let flag = || {
        let no_flag = |_| PyTypeError::new_err(must_be(name, "True or False", value));
        value.extract::<bool>().map_err(no_flag)
    };
    Ok(match name {
        "via" => Request { via: read_via(vehicle, value)?, ..request },
        "position_tolerance" => request.with_position_tolerance(goal_rule(name, value)?),
        "along_tolerance" => request.with_along_tolerance(goal_rule(name, value)?),
        "across_tolerance" => request.with_across_tolerance(goal_rule(name, value)?),
        "heading_tolerance" => request.with_heading_tolerance(goal_rule(name, value)?),
        "approach_distance" => request.with_approach_distance(goal_rule(name, value)?),
        "heading_mode" => request.with_heading_mode(choice(name, value, &HEADING_MODES)?),
        "final_gear" => request.with_final_gear(choice(name, value, &FINAL_GEARS)?),
        "gear" => request.with_gear(choice(name, value, &GEARS)?),
        "steering_angle" => request.with_steering_angle(number(name, value)?),
        "reserve" if flag()? => request.with_reserve(),
        "way_out" if flag()? => request.with_way_out(),
        "explain" if flag()? => request.with_explanation(),
        "reserve" | "way_out" | "explain" => request,
        _ => {
            let message = format!("there is no option `{name}`; the options are {OPTIONS}");
            return Err(PyTypeError::new_err(message));
        }
    })
}

fn read_via(vehicle: &Vehicle, value: &Bound<PyAny>) -> PyResult<Vec<Via>> {
    let via = arguments::list("via", value, |name, item| {
        let numbers = arguments::coordinates(name, "(x, y) or (x, y, yaw)", &[2, 3], item)?;
        let yaw = numbers.get(2).copied();
        let pose = Pose::new(numbers[0], numbers[1], yaw.unwrap_or(0.0));
        Ok(Via { pose, has_heading: yaw.is_some() }.at_axle(vehicle))
    })?;
    check_count("via poses", via.len(), Request::MAX_VIA)?;
    Ok(via)
}

fn check_count(name: &str, count: usize, limit: usize) -> PyResult<()> {
    if count > limit {
        let message = format!("there are {count} {name}, and the limit is {limit}");
        return Err(PyValueError::new_err(message));
    }
    Ok(())
}

fn number(name: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    let no_number = |_| PyTypeError::new_err(must_be(name, "a number", value));
    arguments::finite(name, value.extract::<f64>().map_err(no_number)?)
}

fn goal_rule(name: &str, value: &Bound<PyAny>) -> PyResult<f64> {
    let number = number(name, value)?;
    let parameter = GOAL_PARAMETERS.iter().find(|it| it.name.strip_prefix("goal.") == Some(name));
    match parameter.and_then(|parameter| parameter.range.as_ref()) {
        Some(range) if !range.contains(&number) => {
            let form = format!("from {} to {}", range.start(), range.end());
            Err(PyValueError::new_err(must_be(name, &form, value)))
        }
        _ => Ok(number),
    }
}

fn choice<T: Copy>(name: &str, value: &Bound<PyAny>, choices: &[(&str, T)]) -> PyResult<T> {
    let given = value.extract::<String>().unwrap_or_default();
    let chosen = choices.iter().find(|(word, _)| *word == given);
    chosen.map(|&(_, meaning)| meaning).ok_or_else(|| {
        let words: Vec<String> = choices.iter().map(|(word, _)| format!("'{word}'")).collect();
        PyValueError::new_err(must_be(name, &format!("one of {}", words.join(", ")), value))
    })
}
