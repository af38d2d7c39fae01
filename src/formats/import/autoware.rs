//! Autoware's vehicle_info and freespace_planner files.

use std::f64::consts::FRAC_PI_2;

use super::conversion::{Conversion, rounded};
use super::source::{Scope, Source};
use crate::formats::parameter_file::Section;
use crate::formats::text::excerpt;
use crate::formats::{Field, FileError};

/// Autoware's files are for `/**`; their values are gathered under this name.
pub(super) const NODE: &str = "Autoware";

pub(super) fn recognises(section: &Section) -> bool {
    are_autowares(&section.values)
}

/// Whether these are the values of a vehicle_info or a freespace_planner file.
pub(crate) fn are_autowares(values: &[(String, Field)]) -> bool {
    let marks = ["wheel_tread", "max_steer_angle", "vehicle_shape_margin_m", "planning_algorithm"];
    values.iter().any(|(name, _)| marks.contains(&name.as_str()))
}

/// Cusp's parameters for Autoware's values, of which the later win.
#[cfg(feature = "ros")]
pub(crate) fn autoware_parameters(
    values: &[(String, Field)],
) -> Result<crate::params::Parameters, FileError> {
    let mut source = Source::default();
    source.add(NODE, &Section { node: NODE.into(), values: values.to_vec() });
    let mut conversion = Conversion::default();
    convert(&source, &mut conversion)?;
    for guess in conversion.origins.iter().filter(|origin| origin.is_guess) {
        tracing::warn!("`{}` differs from Autoware's file: {}", guess.name, guess.text);
    }
    Ok(conversion.parameters)
}

pub(super) fn convert(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let values = source.node(NODE);
    body(values, out)?;
    turning_radius(values, out)?;
    if let Some(both_sides) = values.take("vehicle_shape_margin_m") {
        let margin = both_sides.number()? / 2.0;
        out.exact("vehicle.margin", margin, both_sides, "vehicle_shape_margin_m / 2")?;
    }
    if let Some(reverse) = values.flag("astar.use_back")? {
        out.set("allow_reverse", reverse, "astar.use_back");
    }
    match values.take("planning_algorithm").map(|name| excerpt(&name.flow_text())).as_deref() {
        Some("astar") => out.set("planner", "hybrid_astar", "planning_algorithm"),
        Some(other) => out.guess("planner", "hybrid_astar", format!("Cusp has no {other}")),
        None => {}
    }
    // The goal's ranges are the full sides of a box; ours is the circle within it.
    let ranges = [values.number("lateral_goal_range")?, values.number("longitudinal_goal_range")?];
    if let Some(side) = ranges.into_iter().flatten().reduce(f64::min) {
        out.number("goal.position_tolerance", side / 2.0, "half of the smaller goal range");
    }
    out.apply(
        values,
        &[
            ("time_limit", "time_limit", &|ms| ms / 1000.0, ", from milliseconds"),
            ("goal.heading_tolerance", "angle_goal_range", &|deg| deg.to_radians() / 2.0, " / 2"),
            ("map.occupied_threshold", "obstacle_threshold", &f64::ceil, ""),
            ("limits.forward_speed", "waypoints_velocity", &|kmh| kmh / 3.6, ", from km/h"),
            ("limits.reverse_speed", "waypoints_velocity", &|kmh| kmh / 3.6, ", from km/h"),
            ("replanning.arrival_distance", "th_arrived_distance_m", &|metres| metres, ""),
            ("replanning.max_deviation", "th_course_out_distance_m", &|metres| metres, ""),
            ("replanning.rest_speed", "th_stopped_velocity_mps", &|speed| speed, ""),
        ],
    )?;
    weights(values, out)
}

fn body(values: Scope, out: &mut Conversion) -> Result<(), FileError> {
    let keys = ["wheel_base", "front_overhang", "rear_overhang"];
    let Some(any) = keys.iter().chain(&["wheel_tread"]).find_map(|key| values.peek(key)) else {
        return Ok(());
    };
    let needed = |key: &str| {
        let missing = format!("`{key}` is missing; a vehicle_info file must give it, in metres");
        values.take(key).ok_or_else(|| FileError::new(any.file(), missing))
    };
    let names = ["vehicle.wheelbase", "vehicle.front_overhang", "vehicle.rear_overhang"];
    for (name, key) in names.into_iter().zip(keys) {
        out.exact(name, needed(key)?.number()?, needed(key)?, key)?;
    }
    let tread = needed("wheel_tread")?;
    let side = |key| Ok::<_, FileError>(rounded(tread.number()? / 2.0 + needed(key)?.number()?));
    let left = side("left_overhang")?;
    let right = side("right_overhang")?;
    out.exact("vehicle.width", rounded(left + right), tread, "wheel_tread and both overhangs")?;
    if out.has("vehicle.footprint") {
        out.doubt("both Nav2 and Autoware give the body; Autoware's was imported");
        out.set("vehicle.footprint", "", "the rectangle of vehicle_info");
        out.set("vehicle.base_offset", 0.0, "Autoware's base frame is on the rear axle");
    }
    if left != right {
        let size = &out.parameters.vehicle;
        let front = rounded(size.wheelbase + size.front_overhang);
        let rear = -size.rear_overhang;
        let corners = [[rear, -right], [front, -right], [front, left], [rear, left]];
        out.exact("vehicle.footprint", format!("{corners:?}"), tread, "the overhangs differ")?;
    }
    Ok(())
}

fn turning_radius(values: Scope, out: &mut Conversion) -> Result<(), FileError> {
    const NAME: &str = "vehicle.min_turning_radius";
    // Older freespace files give the radius itself.
    if let Some(radius) = values.take("minimum_turning_radius") {
        return out.exact(NAME, radius.number()?, radius, "minimum_turning_radius");
    }
    let Some(lock) = values.peek("wheel_base").and_then(|_| values.take("max_steer_angle")) else {
        return Ok(());
    };
    let up_to = |field: &Field, most: f64, expected| {
        let number = field.number()?;
        (number > 0.0 && number <= most).then_some(number).ok_or_else(|| field.must_be(expected))
    };
    let mut angle = up_to(lock, FRAC_PI_2, "in radians, above 0 and below 1.57")?;
    let mut origin = "wheel_base / tan(max_steer_angle)";
    if let Some(ratio) = values.take("max_turning_ratio") {
        angle *= up_to(ratio, 1.0, "above 0 and at most 1")?;
        origin = "wheel_base / tan(max_steer_angle * max_turning_ratio)";
    }
    let radius = out.parameters.vehicle.wheelbase / angle.tan();
    out.exact(NAME, (radius * 1e3).ceil() / 1e3, lock, origin)
}

/// Older files, which have no `direction_change_weight`, mean other things by the same names.
fn weights(values: Scope, out: &mut Conversion) -> Result<(), FileError> {
    if values.peek("direction_change_weight").is_none() {
        return Ok(());
    }
    let radius = out.parameters.vehicle.min_turning_radius;
    out.apply(
        values,
        &[
            ("cost.reverse", "reverse_weight", &|added| added + 1.0, " + 1"),
            ("cost.steering", "curve_weight", &|added| added, ""),
            ("cost.gear_change", "direction_change_weight", &|metres| metres, ""),
            (
                "cost.steering_change",
                "astar.smoothness_weight",
                &|m| m / 2.0 / radius,
                " / 2 / radius",
            ),
        ],
    )
}
