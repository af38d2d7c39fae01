//! Nav2's planner plugin: turning radius, motion model, tolerance and penalties.

use std::f64::consts::{SQRT_2, TAU};

use super::conversion::{Conversion, rounded};
use super::nav2::{COSTMAP, PLANNER};
use super::source::{Scope, Source};
use crate::formats::text::excerpt;
use crate::formats::{Document, Field, FileError};

pub(super) fn convert(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let (server, costmap) = (source.node(PLANNER), source.node(COSTMAP));
    let prefix = choose_plugin(server, out)?;
    let plugin = server.within(&prefix);
    let kind = plugin.take("plugin").map(Field::flow_text).unwrap_or_default();
    let is_hybrid = kind.ends_with("SmacPlannerHybrid");
    if kind.ends_with("SmacPlannerLattice") {
        lattice(plugin, out)?;
    } else if is_hybrid || plugin.peek("motion_model_for_search").is_some() {
        motion_model(plugin, out);
    } else {
        out.guess("allow_reverse", true, "the file has no planner with a motion model");
    }
    turning_radius(plugin, source.node("controller_server"), is_hybrid, out)?;
    if source.has(PLANNER) {
        unknown_cells(plugin, costmap, out)?;
    }
    out.apply(
        plugin,
        &[
            ("time_limit", "max_planning_time", &|seconds| seconds, ""),
            ("goal.position_tolerance", "tolerance", &|metres| metres, ""),
            ("cost.reverse", "reverse_penalty", &|factor| factor, ""),
            ("cost.steering", "non_straight_penalty", &|factor| factor - 1.0, " - 1"),
            ("cost.cell", "cost_penalty", &|factor| factor, ""),
        ],
    )?;
    steering_change(plugin, costmap, out)?;
    if let Some(smooth) = plugin.flag("smooth_path")? {
        out.set("smoother.enabled", smooth, "smooth_path");
    }
    if let Some(mode) = plugin.take("goal_heading_mode") {
        let ours = match mode.flow_text().trim().to_uppercase().as_str() {
            "DEFAULT" => "as_given",
            "BIDIRECTIONAL" => "either_direction",
            "ALL_DIRECTION" => "any",
            _ => return Err(mode.must_be("DEFAULT, BIDIRECTIONAL or ALL_DIRECTION")),
        };
        out.set("goal.heading_mode", ours, "goal_heading_mode");
    }
    Ok(())
}

/// The prefix of the plugin to import: the first that plans for a car, or else the first.
fn choose_plugin(server: Scope, out: &mut Conversion) -> Result<String, FileError> {
    let mut names = vec!["GridBased"];
    if let Some(list) = server.take("planner_plugins") {
        names = list.items()?.iter().map(Field::text).collect::<Result<_, _>>()?;
    }
    let kind = |name: &str| server.peek(&format!("{name}.plugin")).map(Field::flow_text);
    let is_for_cars = |kind: String| kind.ends_with("Hybrid") || kind.ends_with("Lattice");
    let chosen = names.iter().find(|name| kind(name).is_some_and(is_for_cars)).or(names.first());
    let chosen = chosen.copied().unwrap_or_default();
    if kind(chosen).is_none() && server.peek("plugin").is_some() {
        out.doubt(format!(
            "the planner's settings are not under `{}`, so Nav2 ignores them; they were imported",
            excerpt(chosen)
        ));
        return Ok(String::new());
    }
    if names.len() > 1 {
        out.doubt(format!("of several planner plugins, `{}` was imported", excerpt(chosen)));
    }
    Ok(format!("{chosen}."))
}

fn motion_model(plugin: Scope, out: &mut Conversion) {
    let Some(model) = plugin.take("motion_model_for_search") else {
        return out.set("allow_reverse", false, "Smac's default motion model, DUBIN");
    };
    let model = excerpt(model.flow_text().trim());
    match model.to_uppercase().as_str() {
        "DUBIN" | "DUBINS" => out.set("allow_reverse", false, "motion model DUBIN"),
        "REEDS_SHEPP" => out.set("allow_reverse", true, "motion model REEDS_SHEPP"),
        _ => out.guess("allow_reverse", false, format!("{model} is no motion model of a car")),
    }
}

fn lattice(plugin: Scope, out: &mut Conversion) -> Result<(), FileError> {
    out.set("planner", "lattice", "SmacPlannerLattice");
    let reverse = plugin.flag("allow_reverse_expansion")?.unwrap_or(false);
    out.set("allow_reverse", reverse, "allow_reverse_expansion");
    let file = plugin.take("lattice_filepath").and_then(|field| field.path().ok());
    let Some(file) = file.filter(|file| file.is_file()).and_then(|f| f.canonicalize().ok()) else {
        out.doubt("`lattice_filepath` names no file here, so Cusp will generate a control set");
        return Ok(());
    };
    let document = Document::read_json(&file)?;
    let metadata = document.root().required("lattice_metadata", "{...}")?;
    let radius = metadata.required("turning_radius", "0.5")?;
    out.exact("vehicle.min_turning_radius", radius.number()?, &radius, "the control set's")?;
    out.set("lattice.file", file.display(), "lattice_filepath");
    Ok(())
}

fn turning_radius(
    plugin: Scope,
    controller: Scope,
    is_hybrid: bool,
    out: &mut Conversion,
) -> Result<(), FileError> {
    const NAME: &str = "vehicle.min_turning_radius";
    let is_ackermann = |model: &Field| model.flow_text().to_lowercase().contains("ackermann");
    let followed = controller.peek_ending(".min_turning_r");
    let followed =
        followed.filter(|_| controller.peek_ending("motion_model").is_some_and(is_ackermann));
    // TEB's is 0 for a vehicle that turns on the spot.
    let followed = followed.or(controller.peek_ending(".min_turning_radius"));
    let followed = followed.map(Field::number).transpose()?.filter(|&radius| radius > 0.0);
    // A control set's own radius stands.
    if !out.has(NAME)
        && let Some(radius) = plugin.take("minimum_turning_radius")
    {
        out.exact(NAME, radius.number()?, radius, "minimum_turning_radius")?;
    }
    let vehicle = &out.parameters.vehicle;
    let (planned, wheelbase) = (vehicle.min_turning_radius, vehicle.wheelbase);
    match (out.has(NAME), followed) {
        (true, Some(followed)) if followed > planned => out.doubt(format!(
            "the controller's turning radius of {followed} m cannot follow the planner's \
             {planned} m; raise `{NAME}` or lower the controller's"
        )),
        (true, _) => {}
        (false, Some(followed)) => out.guess(NAME, followed, "the controller's turning radius"),
        (false, None) if is_hybrid => out.guess(NAME, 0.4, "Smac's default"),
        (false, None) if out.has("vehicle.wheelbase") => {
            out.guess(NAME, rounded(2.0 * wheelbase), "the file has none; twice the wheelbase");
        }
        (false, None) => {}
    }
    Ok(())
}

fn unknown_cells(plugin: Scope, costmap: Scope, out: &mut Conversion) -> Result<(), FileError> {
    const NAME: &str = "map.allow_unknown";
    match (plugin.flag("allow_unknown")?, costmap.flag("track_unknown_space")?) {
        (Some(false), Some(false)) => {
            out.guess(
                NAME,
                false,
                "allow_unknown, though this costmap takes unknown cells as free",
            );
        }
        (Some(allowed), _) => out.set(NAME, allowed, "allow_unknown"),
        (None, _) => out.guess(NAME, true, "the default of Nav2's planners"),
    }
    Ok(())
}

/// Smac adds `change_penalty` times the length of one step; ours is in turning radii.
fn steering_change(plugin: Scope, costmap: Scope, out: &mut Conversion) -> Result<(), FileError> {
    let peek = |scope: Scope, key, default| scope.peek(key).map_or(Ok(default), Field::number);
    if peek(plugin, "change_penalty", 0.0)? <= 0.0 {
        return Ok(());
    }
    let mut cell = peek(costmap, "resolution", 0.1)?;
    if plugin.peek("downsample_costmap").map_or(Ok(false), Field::flag)? {
        cell *= peek(plugin, "downsampling_factor", 1.0)?;
    }
    // A step turns by whole heading bins, and far enough to leave its cell.
    let bin = TAU / peek(plugin, "angle_quantization_bins", 72.0)?.max(1.0);
    let turn = SQRT_2 * cell / out.parameters.vehicle.min_turning_radius;
    let step = (turn / bin).ceil().max(1.0) * bin;
    let words = " over one of Smac's steps";
    out.apply(plugin, &[("cost.steering_change", "change_penalty", &|more| more * step, words)])
}
