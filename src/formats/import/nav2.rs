//! A Nav2 parameter file: the vehicle's shape, its axles and its frame.

use std::f64::consts::{PI, TAU};

use super::conversion::{Conversion, rounded};
use super::nav2_controller::{self, OLD_SERVER, SERVER, SMOOTHER};
use super::source::{Scope, Source};
use super::{nav2_planner, own};
use crate::formats::parameter_file::Section;
use crate::formats::{Field, FileError};
use crate::params::planning::SteeringKind;

pub(super) const PLANNER: &str = "planner_server";
pub(super) const COSTMAP: &str = "global_costmap";
const LOCAL_COSTMAP: &str = "local_costmap";
const NAVIGATOR: &str = "bt_navigator";
/// A file with one of these is Nav2's.
pub(super) const NODES: [&str; 6] = [PLANNER, COSTMAP, LOCAL_COSTMAP, SERVER, OLD_SERVER, SMOOTHER];
/// A value under a wildcard that shows a file to be Nav2's, and the node that it is meant for.
const MARKS: [(&str, &str); 5] = [
    ("planner_plugins", PLANNER),
    ("GridBased.plugin", PLANNER),
    ("controller_plugins", SERVER),
    ("footprint", COSTMAP),
    ("robot_radius", COSTMAP),
];

/// Other nodes' namespaces are no vehicles: older files have helper nodes in each costmap's.
pub(super) fn is_read(section: &Section) -> bool {
    section.is_shared() || section.name() == NAVIGATOR || NODES.contains(&section.name())
}

pub(super) fn recognises(section: &Section) -> bool {
    NODES.contains(&section.name()) || section.is_shared() && marked(section).next().is_some()
}

fn marked(section: &Section) -> impl Iterator<Item = &'static str> {
    let has = |key: &str| section.values.iter().any(|(name, _)| name == key);
    MARKS.into_iter().filter(move |(key, _)| has(key)).map(|(_, node)| node)
}

/// A costmap lives in a namespace of its own name, which is not the vehicle's. A wildcard in that
/// namespace can only mean the costmap.
pub(super) fn leave_own_namespace(section: &mut Section) {
    let (namespace, name) = section.node.rsplit_once('/').unwrap_or_default();
    let is_own = |costmap: &&str| {
        namespace.ends_with(&format!("/{costmap}")) && (name == *costmap || section.is_shared())
    };
    if [COSTMAP, LOCAL_COSTMAP].iter().any(is_own) {
        section.node = namespace.into();
    }
}

/// Gives a section's values to its node, or to each node that its wildcard matches. As in ROS, a
/// later section overrides an earlier one.
pub(super) fn add<'a>(source: &mut Source<'a>, section: &Section<'a>) {
    if !section.is_shared() {
        return source.add(section.name(), section);
    }
    // The vehicle's namespace is settled, so only the wildcards at the end still tell nodes apart.
    let stars =
        section.node.rsplit('/').take_while(|part| matches!(*part, "*" | "**")).collect::<Vec<_>>();
    let reaches_costmaps = stars.contains(&"**") || stars.len() > 1;
    for node in NODES.into_iter().chain([NAVIGATOR]) {
        if reaches_costmaps || ![COSTMAP, LOCAL_COSTMAP].contains(&node) {
            source.add(node, section);
        }
    }
    source.name_nodes(marked(section));
}

pub(super) fn convert(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let costmaps = [source.node(COSTMAP), source.node(LOCAL_COSTMAP)];
    for costmap in costmaps {
        if !out.has("vehicle.footprint") {
            shape(costmap, out)?;
        }
    }
    axles(out);
    teb_vehicle(source, out)?;
    nav2_planner::convert(source, out)?;
    nav2_controller::convert(source, out)?;
    if out.parameters.vehicle.steering == SteeringKind::Differential
        && !out.is_given("vehicle.wheelbase")
        && out.has("vehicle.footprint")
    {
        out.set("vehicle.wheelbase", 0.0, "a differential vehicle has one axle");
    }
    own::apply_blocks(out);
    let navigator = source.node(NAVIGATOR);
    if let Some(frame) =
        costmaps.iter().chain([&navigator]).find_map(|s| s.take("robot_base_frame"))
    {
        let frame = frame.text()?;
        out.set("node.base_frame", frame.trim_start_matches('/'), "robot_base_frame");
        if frame.contains(['$', '<']) {
            out.doubt("`node.base_frame` holds a placeholder that your launch file must fill in");
        }
    }
    let topics = [navigator, source.node(SERVER)].map(|node| node.peek("odom_topic"));
    let of_nav2 = topics.into_iter().flatten().next().map(Field::flow_text);
    let topic = out.plugins.planner.odom_topic.clone().or(of_nav2);
    out.odom_topic = topic.filter(|topic| topic != "odom");
    Ok(())
}

/// As in Nav2, a footprint wins over a radius.
fn shape(costmap: Scope, out: &mut Conversion) -> Result<(), FileError> {
    let polygon = costmap.take("footprint");
    let is_given = |text: String| text.contains(|c: char| !"[] ".contains(c));
    if let Some(polygon) = polygon.filter(|polygon| is_given(polygon.flow_text())) {
        out.exact("vehicle.footprint", polygon.flow_text(), polygon, "footprint")?;
        if !is_list_of_pairs(&polygon.flow_text()) {
            return Err(polygon.must_be(
                "[[x, y], [x, y], ...] with all its brackets, or Nav2 uses `robot_radius` instead",
            ));
        }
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
    out.has_costmaps_shape = true;
    Ok(())
}

/// Cusp reads a footprint whatever its brackets are, but Nav2 does not.
fn is_list_of_pairs(text: &str) -> bool {
    let brackets: String = text.matches(['[', ']']).collect();
    let words = text.split(|letter: char| "[],".contains(letter) || letter.is_whitespace());
    let numbers = words.filter(|word| !word.is_empty()).count();
    brackets == format!("[{}]", "[]".repeat(numbers / 2))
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

/// TEB alone knows a car's wheelbase. It is 0 for other vehicles, and negative with rear steering.
fn teb_vehicle(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    for (node, prefix) in nav2_controller::plugins(source)? {
        let Some(field) = source.node(node).within(&prefix).take("wheelbase") else { continue };
        if field.number()? != 0.0 {
            out.exact(
                "vehicle.wheelbase",
                field.number()?.abs(),
                field,
                "the controller's wheelbase",
            )?;
        }
    }
    Ok(())
}
