//! A Nav2 parameter file: the vehicle's shape, its frame and its speeds.

use std::f64::consts::{PI, TAU};

use super::conversion::{Conversion, rounded};
use super::nav2_planner;
use super::source::{Scope, Source};
use crate::formats::FileError;
use crate::formats::parameter_file::Section;
use crate::formats::text::excerpt;

pub(super) const PLANNER: &str = "planner_server";
pub(super) const COSTMAP: &str = "global_costmap";
/// A file with one of these is Nav2's.
pub(super) const NODES: [&str; 3] = [PLANNER, COSTMAP, "local_costmap"];

/// A costmap lives in a namespace of its own name, which is not the vehicle's.
pub(super) fn leave_own_namespace(section: &mut Section) {
    let name = format!("/{}", section.name());
    if section.node.ends_with(&name.repeat(2)) {
        section.node.truncate(section.node.len() - name.len());
    }
}

pub(super) fn convert(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let costmaps = [source.node(COSTMAP), source.node("local_costmap")];
    for costmap in costmaps {
        if !out.has("vehicle.footprint") {
            shape(costmap, out)?;
        }
    }
    axles(out);
    nav2_planner::convert(source, out)?;
    speeds(source.node("velocity_smoother"), out)?;
    let navigator = source.node("bt_navigator");
    if let Some(frame) =
        costmaps.iter().chain([&navigator]).find_map(|s| s.take("robot_base_frame"))
    {
        let frame = frame.text()?;
        out.set("node.base_frame", frame.trim_start_matches('/'), "robot_base_frame");
        if frame.contains(['$', '<']) {
            out.doubt("`node.base_frame` holds a placeholder that your launch file must fill in");
        }
    }
    let topic = navigator.peek("odom_topic").map(|topic| excerpt(&topic.flow_text()));
    if let Some(topic) = topic.filter(|topic| topic.trim_start_matches('/') != "odom") {
        out.doubt(format!("the odometry's topic is no parameter; remap it: -r odom:={topic}"));
    }
    Ok(())
}

/// As in Nav2, a footprint wins over a radius.
fn shape(costmap: Scope, out: &mut Conversion) -> Result<(), FileError> {
    let polygon = costmap.take("footprint");
    let is_given = |text: String| text.contains(|c: char| !"[] ".contains(c));
    if let Some(polygon) = polygon.filter(|polygon| is_given(polygon.flow_text())) {
        out.exact("vehicle.footprint", polygon.flow_text(), polygon, "footprint")?;
    } else if let Some(field) = costmap.take("robot_radius") {
        let radius = Some(field.number()?).filter(|&radius| radius > 0.0);
        let corners = around_circle(radius.ok_or_else(|| field.must_be("above 0"))?);
        out.exact("vehicle.footprint", format!("{corners:?}"), field, "around robot_radius")?;
    } else {
        return Ok(());
    }
    match costmap.take("footprint_padding") {
        Some(padding) => {
            out.exact("vehicle.margin", padding.number()?, padding, "footprint_padding")?;
        }
        None => out.set("vehicle.margin", 0.01, "Nav2's default footprint_padding"),
    }
    Ok(())
}

/// A polygon that holds the whole circle, to a tenth of a millimetre.
fn around_circle(radius: f64) -> Vec<[f64; 2]> {
    const CORNERS: u32 = 16;
    let reach = radius / (PI / f64::from(CORNERS)).cos();
    let outward = |share: f64| ((share * reach).abs() * 1e4).ceil().copysign(share) / 1e4;
    let angles = (0..CORNERS).map(|index| TAU * (f64::from(index) + 0.5) / f64::from(CORNERS));
    angles.map(|angle| [outward(angle.cos()), outward(angle.sin())]).collect()
}

/// Nav2 knows nothing of axles: its planners steer the base frame as if it were the rear one.
fn axles(out: &mut Conversion) {
    let Some((low, high)) = out.parameters.vehicle.footprint.as_ref().map(|body| body.bounds())
    else {
        return;
    };
    out.guess(
        "vehicle.wheelbase",
        rounded(0.6 * (high.x - low.x)),
        "Nav2 has none, so this is 60% of the length; steering angles depend on it",
    );
    let why = if -low.x > 1.5 * high.x {
        "most of the body lies behind the base frame; unless the unsteered axle is there, give \
         the metres from that axle forward to the base frame"
    } else {
        "Nav2 takes the base frame to be on the rear axle"
    };
    out.guess("vehicle.base_offset", 0.0, why);
}

/// The velocity smoother's limits are lists of x, y and yaw.
fn speeds(smoother: Scope, out: &mut Conversion) -> Result<(), FileError> {
    for (name, key) in [
        ("limits.forward_speed", "max_velocity"),
        ("limits.reverse_speed", "min_velocity"),
        ("limits.acceleration", "max_accel"),
        ("limits.braking", "max_decel"),
        ("limits.emergency_braking", "max_decel"),
    ] {
        let Some(list) = smoother.take(key) else { continue };
        let along = list.items()?.first().ok_or_else(|| list.must_be("[x, y, yaw]"))?.number()?;
        if key == "min_velocity" && along >= 0.0 {
            out.set("allow_reverse", false, "the velocity smoother's min_velocity forbids it");
        } else {
            out.number(name, along.abs(), &format!("the velocity smoother's {key}"));
        }
    }
    Ok(())
}
