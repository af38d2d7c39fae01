//! Speeds and accelerations, from Nav2's controllers and its velocity smoother. The lowest counts.

use super::conversion::Conversion;
use super::source::{Scope, Source};
use super::{own, slips};
use crate::formats::text::excerpt;
use crate::formats::{Field, FileError};
use crate::params::{Parameters, parse_number};

pub(super) const SERVER: &str = "controller_server";
/// Dashing's, whose values are under no plugin's name.
pub(super) const OLD_SERVER: &str = "dwb_controller";
pub(super) const SMOOTHER: &str = "velocity_smoother";

const FORWARD: &str = "limits.forward_speed";
const REVERSE: &str = "limits.reverse_speed";
const ACCELERATION: &str = "limits.acceleration";
const BRAKING: &str = "limits.braking";

/// Our parameter, its key in the velocity smoother, and its keys in RPP, MPPI, DWB, TEB and Graceful.
const LIMITS: [(&str, &str, &[&str]); 4] = [
    (
        FORWARD,
        "max_velocity",
        &[
            "desired_linear_vel",
            "max_linear_vel",
            "vx_max",
            "max_vel_x",
            "max_speed_xy",
            "v_linear_max",
        ],
    ),
    (REVERSE, "min_velocity", &["min_linear_vel", "vx_min", "min_vel_x", "max_vel_x_backwards"]),
    (ACCELERATION, "max_accel", &["max_linear_accel", "ax_max", "acc_lim_x"]),
    (BRAKING, "max_decel", &["max_linear_decel", "ax_min", "decel_lim_x"]),
];
/// A part of a plugin's name, and its top speed where the file gives none.
const DEFAULT_SPEEDS: [(&str, f64); 4] =
    [("RegulatedPurePursuit", 0.5), ("MPPI", 0.5), ("TebLocalPlanner", 0.4), ("Graceful", 0.5)];

/// One value for one of our limits, and where it stands.
struct Limit {
    name: &'static str,
    value: f64,
    origin: String,
}

/// The prefix of each controller's values. A rotation shim may hold another under its own.
pub(super) fn plugins(source: &Source) -> Result<Vec<(&'static str, String)>, FileError> {
    let server = source.node(SERVER);
    let mut names = vec!["FollowPath"];
    if let Some(list) = server.take("controller_plugins").or(server.take("controller_plugin_ids")) {
        names = list.items()?.iter().map(Field::text).collect::<Result<_, _>>()?;
    }
    let prefixes =
        names.iter().flat_map(|name| [format!("{name}."), format!("{name}.primary_controller.")]);
    // Before Foxy a controller's values stood directly under the node.
    let bare = [SERVER, OLD_SERVER].map(|node| (node, String::new()));
    Ok(prefixes.map(|prefix| (SERVER, prefix)).chain(bare).collect())
}

/// That of MPPI with the Ackermann model, or of TEB.
pub(super) fn turning_radius(source: &Source) -> Result<Option<f64>, FileError> {
    let server = source.node(SERVER);
    let is_ackermann = |model: &Field| model.flow_text().to_lowercase().contains("ackermann");
    let mut radius = None;
    if server.peek_ending("motion_model").is_some_and(is_ackermann) {
        radius = server.peek_ending(".min_turning_r").map(Field::number).transpose()?;
    }
    for (node, prefix) in plugins(source)? {
        let tebs = source.node(node).within(&prefix).peek("min_turning_radius");
        radius = radius.or(tebs.map(Field::number).transpose()?);
    }
    // TEB's is 0 for a vehicle that turns on the spot.
    Ok(radius.filter(|&radius| radius > 0.0))
}

pub(super) fn convert(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let frequency = source.node(SERVER).peek("controller_frequency");
    out.controller_frequency = frequency.and_then(|field| field.number().ok());
    for (node, prefix) in plugins(source)? {
        let plugin = source.node(node).within(&prefix);
        if plugin.peek("plugin").is_some_and(|kind| kind.flow_text().ends_with(own::CONTROLLER)) {
            out.plugins.controller = own::read_block(plugin)?;
            slips::point_out(plugin, out);
            return compare_with_smoother(source.node(SMOOTHER), out);
        }
    }
    let mut limits = smoother(source.node(SMOOTHER), out)?;
    for (node, prefix) in plugins(source)? {
        limits.extend(controller(source.node(node).within(&prefix), &prefix, out)?);
    }
    reversing(source, out)?;
    let lowest = |name: &str| {
        limits.iter().filter(|limit| limit.name == name).min_by(|a, b| a.value.total_cmp(&b.value))
    };
    for limit in LIMITS.iter().filter_map(|(name, ..)| lowest(name)) {
        out.number(limit.name, limit.value, &limit.origin);
    }
    if out.has(FORWARD) && !out.has(REVERSE) {
        let limits = &out.parameters.limits;
        out.number(
            REVERSE,
            limits.forward_speed.min(limits.reverse_speed),
            "no faster than forward",
        );
    }
    Ok(())
}

/// A vehicle whose controller never reversed stays forward-only, whatever its planner allowed.
fn reversing(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let mut forbidden_by = None;
    for (node, prefix) in plugins(source)? {
        let plugin = source.node(node).within(&prefix);
        // RPP's name, and Graceful's.
        for key in ["allow_reversing", "allow_backward"] {
            match plugin.flag(key)? {
                Some(true) => return Ok(()),
                Some(false) => forbidden_by = Some(format!("{}{key}", excerpt(&prefix))),
                None => {}
            }
        }
        if forbidden_by.is_none() && kind_of(plugin).contains("RegulatedPurePursuit") {
            forbidden_by = Some("default for allow_reversing".into());
        }
    }
    if let Some(key) = forbidden_by
        && out.parameters.allow_reverse
    {
        let why =
            format!("the controller's {key} is false; make this true if the vehicle may reverse");
        out.guess("allow_reverse", false, why);
    }
    Ok(())
}

/// The plugin's class, and that of the controller within a rotation shim.
pub(super) fn kind_of(plugin: Scope) -> String {
    let kinds = ["plugin", "primary_controller"].iter().filter_map(|key| plugin.peek(key));
    kinds.map(Field::flow_text).collect()
}

/// Cusp's controller drives by its own limits, and a smoother that allows less would hold it back.
fn compare_with_smoother(smoother: Scope, out: &mut Conversion) -> Result<(), FileError> {
    let defaults = Parameters::default();
    for (name, key, _) in LIMITS {
        let Some(list) = smoother.peek(key) else { continue };
        let allowed = along_x(list)?.abs();
        let name = if name == BRAKING { "limits.emergency_braking" } else { name };
        let given = out.plugins.controller.get(name).map(str::to_owned);
        let used = given.or(defaults.get(name)).as_deref().and_then(parse_number);
        if let Some(used) = used.filter(|&used| used > allowed) {
            out.doubt(format!(
                "the velocity smoother's {key} allows {allowed}, but the controller's `{name}` is \
                 {used}; make them agree"
            ));
        }
    }
    Ok(())
}

fn along_x(list: &Field) -> Result<f64, FileError> {
    list.items()?.first().ok_or_else(|| list.must_be("[x, y, yaw]"))?.number()
}

/// Its limits are lists of x, y and yaw. Nothing brakes harder than it allows.
fn smoother(smoother: Scope, out: &mut Conversion) -> Result<Vec<Limit>, FileError> {
    let mut limits = Vec::new();
    for (name, key, _) in LIMITS {
        let Some(list) = smoother.take(key) else { continue };
        let along = along_x(list)?;
        let origin = format!("the velocity smoother's {key}");
        if name == REVERSE && along >= 0.0 {
            out.set("allow_reverse", false, &format!("{origin} forbids it"));
            continue;
        } else if name == BRAKING {
            out.number("limits.emergency_braking", along.abs(), &origin);
        }
        limits.push(Limit { name, value: along.abs(), origin });
    }
    Ok(limits)
}

fn controller(plugin: Scope, prefix: &str, out: &mut Conversion) -> Result<Vec<Limit>, FileError> {
    let mut limits = Vec::new();
    for (name, key) in
        LIMITS.iter().flat_map(|(name, _, keys)| keys.iter().map(|key| (*name, *key)))
    {
        let Some(number) = plugin.number(key)? else { continue };
        let origin = format!("the controller's {}{key}", excerpt(prefix));
        let is_floor = name == REVERSE && key.contains("min");
        if is_floor && number >= 0.0 && out.parameters.allow_reverse {
            out.doubt(format!(
                "{origin} forbids reversing; make it negative, or set `allow_reverse: false`"
            ));
        } else if number != 0.0 && !(is_floor && number > 0.0) {
            limits.push(Limit { name, value: number.abs(), origin });
        }
    }
    let kind = kind_of(plugin);
    let default = DEFAULT_SPEEDS.iter().find(|(part, _)| kind.contains(part));
    if let Some(&(part, value)) = default
        && limits.iter().all(|limit| limit.name != FORWARD)
    {
        limits.push(Limit {
            name: FORWARD,
            value,
            origin: format!("the default of the controller {part}"),
        });
    }
    // TEB has one rate for both.
    let both = limits.iter().find(|limit| limit.name == ACCELERATION && kind.contains("Teb"));
    let braking =
        both.map(|both| Limit { name: BRAKING, value: both.value, origin: both.origin.clone() });
    Ok(limits.into_iter().chain(braking).collect())
}
