//! Nav2's planner plugin, whichever it is.

use super::conversion::{Conversion, rounded};
use super::nav2::{COSTMAP, PLANNER};
use super::smac::{self, RADIUS, Smac};
use super::source::{Scope, Source};
use super::{nav2_controller, own, slips};
use crate::formats::text::excerpt;
use crate::formats::{Field, FileError};

/// Nav2's default, in metres.
const RESOLUTION: f64 = 0.1;

pub(super) fn convert(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let server = source.node(PLANNER);
    let costmap = source.node(COSTMAP);
    let prefix = choose_plugin(server, out)?;
    let plugin = server.within(&prefix);
    let kind = plugin.take("plugin").map(Field::flow_text).unwrap_or_default();
    let is_own = kind.ends_with(own::PLANNER);
    let smac = if is_own {
        Smac::behind_own_plugin(plugin)
    } else if kind.ends_with("SmacPlannerLattice") {
        Some(Smac::Lattice)
    } else if kind.ends_with("Hybrid") || plugin.peek("motion_model_for_search").is_some() {
        Some(Smac::Hybrid)
    } else {
        None
    };
    let cell = costmap.peek("resolution").map_or(Ok(RESOLUTION), Field::number)?;
    match smac {
        Some(smac) => smac.convert(plugin, cell, out)?,
        None if is_own => smac::convert_own_block(plugin, out)?,
        None => {
            out.guess("allow_reverse", true, "the file has no planner with a motion model");
            if source.has(PLANNER) {
                out.guess("map.allow_unknown", true, "the default of Nav2's planners");
            }
            smac::turning_radius(plugin, out)?;
            smac::search(plugin, cell, out)?;
        }
    }
    if plugin.flag("allow_unknown")? == Some(false)
        && costmap.flag("track_unknown_space")? == Some(false)
    {
        let why = "allow_unknown, though this costmap takes unknown cells as free";
        out.guess("map.allow_unknown", false, why);
    }
    if is_own {
        out.plugins.planner = own::read_block(plugin)?;
    } else {
        // They will win once the `plugin` line is changed.
        out.plugins.planner.values = own::read_values(plugin)?;
    }
    slips::point_out(plugin, out);
    out.controllers_radius = nav2_controller::turning_radius(source)?;
    super::nav2_steering::convert(source, out)?;
    if !out.has(RADIUS) && out.parameters.vehicle.turning_radius() > 0.0 {
        guess_turning_radius(smac == Some(Smac::Hybrid), out);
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
    let is_for_cars =
        |kind: String| ["Hybrid", "Lattice", own::PLANNER].iter().any(|it| kind.ends_with(it));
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

/// For a planner that has none. One under Cusp's own name replaces the guess later.
fn guess_turning_radius(is_hybrid: bool, out: &mut Conversion) {
    if let Some(followed) = out.controllers_radius {
        out.guess(RADIUS, followed, "the controller's turning radius");
    } else if is_hybrid {
        Smac::guess_radius(out);
    } else if out.has("vehicle.wheelbase") {
        let radius = rounded(2.0 * out.parameters.vehicle.wheelbase);
        out.guess(RADIUS, radius, "the file has none; twice the wheelbase");
    }
}
