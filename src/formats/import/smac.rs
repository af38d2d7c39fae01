//! What the parameters of Nav2's Smac planners mean in Cusp. The import and the plugin share this.

use std::f64::consts::{SQRT_2, TAU};

use super::conversion::Conversion;
use super::source::Scope;
use crate::formats::text::{excerpt, is_slip, one_line};
use crate::formats::{Document, Field, FileError};

pub(super) const RADIUS: &str = "vehicle.min_turning_radius";
pub(super) const STEERING: &str = "vehicle.steering";
const DEFAULT_RADIUS: f64 = 0.4;
const DEFAULT_TOLERANCE: f64 = 0.25;

/// The names that only a block of SmacPlannerLattice has.
const OF_LATTICE: [&str; 3] = ["lattice_filepath", "allow_reverse_expansion", "rotation_penalty"];
/// The other names of Humble to Lyrical.
const NAMES: [&str; 31] = [
    "allow_primitive_interpolation",
    "allow_unknown",
    "analytic_expansion_max_cost",
    "analytic_expansion_max_cost_override",
    "analytic_expansion_max_length",
    "analytic_expansion_ratio",
    "angle_quantization_bins",
    "cache_obstacle_heuristic",
    "change_penalty",
    "coarse_search_resolution",
    "cost_penalty",
    "debug_visualizations",
    "downsample_costmap",
    "downsample_obstacle_heuristic",
    "downsampling_factor",
    "goal_heading_mode",
    "lookup_table_size",
    "max_iterations",
    "max_on_approach_iterations",
    "max_planning_time",
    "minimum_turning_radius",
    "motion_model_for_search",
    "non_straight_penalty",
    "retrospective_penalty",
    "reverse_penalty",
    "smooth_path",
    "terminal_checking_interval",
    "tolerance",
    "use_final_approach_orientation",
    "use_quadratic_cost_penalty",
    "viz_expansions",
];
const OF_SMOOTHER: [&str; 6] =
    ["do_refinement", "max_iterations", "refinement_num", "tolerance", "w_data", "w_smooth"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Smac {
    Hybrid,
    Lattice,
}

pub(crate) fn is_name(name: &str) -> bool {
    match name.strip_prefix("smoother.") {
        Some(name) => OF_SMOOTHER.contains(&name),
        None => NAMES.contains(&name) || OF_LATTICE.contains(&name),
    }
}

/// The name of Smac's for which this one is a slip.
pub(super) fn name_like(name: &str) -> Option<&'static str> {
    NAMES.into_iter().chain(OF_LATTICE).find(|real| is_slip(name, real))
}

impl Smac {
    /// Whose block this was before its `plugin` line named Cusp. `None` if it was written for Cusp,
    /// which has always taken `minimum_turning_radius` beside its own names.
    pub fn behind_own_plugin(block: Scope) -> Option<Self> {
        let names: Vec<&str> = block.names().filter(|&name| name != "plugin").collect();
        let is_only_smacs = |name: &&str| is_name(name) && *name != "minimum_turning_radius";
        if names.iter().any(|name| OF_LATTICE.contains(name)) {
            Some(Self::Lattice)
        } else if names.iter().any(is_only_smacs) || names == ["minimum_turning_radius"] {
            Some(Self::Hybrid)
        } else {
            None
        }
    }

    /// The whole block, with Smac's own defaults for what decides where the vehicle may go.
    pub fn convert(self, block: Scope, cell: f64, out: &mut Conversion) -> Result<(), FileError> {
        match self {
            Self::Hybrid => motion_model(block, out),
            Self::Lattice => lattice(block, out)?,
        }
        turning_radius(block, out)?;
        out.set("map.allow_unknown", true, "Smac's default allow_unknown");
        out.set("goal.fallback_tolerance", DEFAULT_TOLERANCE, "Smac's default tolerance");
        search(block, cell, out)
    }

    /// For a block that gives no turning radius.
    pub fn guess_radius(out: &mut Conversion) {
        out.guess(RADIUS, DEFAULT_RADIUS, "Smac's default");
    }
}

/// A block that was written for Cusp. With `minimum_turning_radius` it may also be a short one of
/// Smac's to which one of Cusp's names was added, so its owner is told whose defaults hold.
pub(super) fn convert_own_block(block: Scope, out: &mut Conversion) -> Result<(), FileError> {
    turning_radius(block, out)?;
    let defaults: Vec<String> = ["allow_reverse", "map.allow_unknown", "goal.fallback_tolerance"]
        .into_iter()
        .filter(|name| block.peek(name).is_none())
        .map(|name| format!("{name} = {}", out.parameters.get(name).unwrap_or_default()))
        .collect();
    if block.is_used("minimum_turning_radius") && !defaults.is_empty() {
        let reversing =
            if block.peek("allow_reverse").is_none() { "THE VEHICLE MAY REVERSE: " } else { "" };
        out.doubt(format!(
            "{reversing}the block has Cusp's names, so Cusp's defaults hold and not Smac's ({}); \
             for Smac's, add `motion_model_for_search: DUBIN`",
            defaults.join(", ")
        ));
    }
    Ok(())
}

/// Whether the block gives a turning radius, under Smac's name or under Cusp's.
pub(super) fn has_radius(block: Scope) -> bool {
    block.peek("minimum_turning_radius").is_some() || block.peek(RADIUS).is_some()
}

pub(super) fn turning_radius(block: Scope, out: &mut Conversion) -> Result<(), FileError> {
    // A control set's own radius stands.
    if !out.has(RADIUS)
        && let Some(radius) = block.take("minimum_turning_radius")
    {
        out.exact(RADIUS, radius.number()?, radius, "minimum_turning_radius")?;
    }
    Ok(())
}

/// The goal, the time and the costs, for a costmap with cells of `cell` metres. Nav2's other planners
/// have some of these names too.
pub(super) fn search(block: Scope, cell: f64, out: &mut Conversion) -> Result<(), FileError> {
    out.apply(
        block,
        &[
            ("time_limit", "max_planning_time", &|seconds| seconds, ""),
            ("goal.fallback_tolerance", "tolerance", &|metres| metres, ""),
            ("cost.reverse", "reverse_penalty", &|factor| factor, ""),
            ("cost.steering", "non_straight_penalty", &|factor| factor - 1.0, " - 1"),
            ("cost.cell", "cost_penalty", &|factor| factor, ""),
        ],
    )?;
    steering_change(block, cell, out)?;
    for (ours, key) in [("map.allow_unknown", "allow_unknown"), ("smoother.enabled", "smooth_path")]
    {
        if let Some(flag) = block.flag(key)? {
            out.set(ours, flag, key);
        }
    }
    if let Some(mode) = block.take("goal_heading_mode") {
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

fn motion_model(block: Scope, out: &mut Conversion) {
    let Some(model) = block.take("motion_model_for_search") else {
        return out.set("allow_reverse", false, "Smac's default motion model, DUBIN");
    };
    let model = excerpt(model.flow_text().trim());
    let (real, reverses) = match model.to_uppercase().replace('-', "_").as_str() {
        "DUBIN" | "DUBINS" => ("DUBIN", false),
        "REEDS_SHEPP" => ("REEDS_SHEPP", true),
        _ => {
            return out.guess(
                "allow_reverse",
                false,
                format!("{model} is no motion model of a car"),
            );
        }
    };
    if model == real {
        out.set("allow_reverse", reverses, &format!("motion model {real}"));
    } else {
        let why = format!("Smac has no motion model {model}; it is read as {real}");
        out.guess("allow_reverse", reverses, why);
    }
}

fn lattice(block: Scope, out: &mut Conversion) -> Result<(), FileError> {
    out.set("planner", "lattice", "SmacPlannerLattice");
    let reverse = block.flag("allow_reverse_expansion")?.unwrap_or(false);
    out.set("allow_reverse", reverse, "allow_reverse_expansion");
    let named = block.take("lattice_filepath").and_then(|field| field.path().ok());
    let Some(file) = named.as_ref().filter(|it| it.is_file()).and_then(|it| it.canonicalize().ok())
    else {
        let cause = match named {
            Some(file) => format!("names no file here ({})", one_line(&file.to_string_lossy())),
            None => "is not set, and Cusp lacks Smac's default file".into(),
        };
        if !has_radius(block) {
            out.doubt(format!(
                "`lattice_filepath` {cause}; give it a control set, or set `{RADIUS}` to have one generated"
            ));
        } else if block.peek("lattice.file").is_none() {
            out.doubt(format!("`lattice_filepath` {cause}, so Cusp will generate a control set"));
        }
        return Ok(());
    };
    let document = Document::read_json(&file)?;
    let metadata = document.root().required("lattice_metadata", "{...}")?;
    let radius = metadata.required("turning_radius", "0.5")?;
    out.exact("vehicle.min_turning_radius", radius.number()?, &radius, "the control set's")?;
    out.set("lattice.file", file.display(), "lattice_filepath");
    if let Some(model) = metadata.optional("motion_model")?
        && ["diff", "omni"].contains(&model.text()?)
    {
        out.set(STEERING, "differential", "the control set turns on the spot");
    }
    Ok(())
}

/// Smac adds `change_penalty` times the length of one step; ours is in turning radii.
fn steering_change(block: Scope, mut cell: f64, out: &mut Conversion) -> Result<(), FileError> {
    let peek = |key, default| block.peek(key).map_or(Ok(default), Field::number);
    if block.number("change_penalty")?.is_none_or(|penalty| penalty <= 0.0) {
        return Ok(());
    }
    if block.peek("downsample_costmap").map_or(Ok(false), Field::flag)? {
        cell *= peek("downsampling_factor", 1.0)?;
    }
    // A step turns by whole heading bins, and far enough to leave its cell.
    let bin = TAU / peek("angle_quantization_bins", 72.0)?.max(1.0);
    let turn = SQRT_2 * cell / out.parameters.vehicle.min_turning_radius;
    let step = (turn / bin).ceil().max(1.0) * bin;
    let words = " over one of Smac's steps";
    out.apply(block, &[("cost.steering_change", "change_penalty", &|more| more * step, words)])
}
