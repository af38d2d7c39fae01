//! The kind of steering that a Nav2 file shows, and the limits on turning that go with it.
//!
//! AMCL's motion model says nothing: cars use the differential one too.

use super::conversion::Conversion;
use super::nav2_controller::{SMOOTHER, kind_of, plugins, turning_radius};
use super::smac::{RADIUS, STEERING};
use super::source::{Scope, Source};
use crate::formats::FileError;

/// Our parameter, its keys in the velocity smoother, and its keys in MPPI, DWB, TEB, RPP and Graceful.
const LIMITS: [(&str, [&str; 2], &[&str]); 2] = [
    (
        "limits.yaw_rate",
        ["max_velocity", "min_velocity"],
        &["wz_max", "max_vel_theta", "v_angular_max"],
    ),
    (
        "limits.yaw_acceleration",
        ["max_accel", "max_decel"],
        &["az_max", "acc_lim_theta", "decel_lim_theta", "max_angular_accel"],
    ),
];

pub(super) fn convert(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    let is_for_car = turning_radius(source)?.is_some();
    for (node, prefix) in plugins(source)? {
        let plugin = source.node(node).within(&prefix);
        if plugin.peek("wheelbase").is_some_and(|metres| metres.number().is_ok_and(|it| it < 0.0)) {
            out.set(STEERING, "rear", "the controller's wheelbase is negative");
        }
        if !out.has(STEERING)
            && !is_for_car
            && let Some(sign) = sign_of_turning(plugin, out.is_given(RADIUS))
        {
            let why = format!(
                "{sign}; a vehicle with one steered wheel is a `tricycle`, and a car is `front`"
            );
            out.guess(STEERING, "differential", why);
        }
    }
    if out.parameters.vehicle.turns_on_the_spot() { limits(source, out) } else { Ok(()) }
}

/// What shows that a controller turns its vehicle on the spot. Where the planner `has_radius`, only the
/// controller's own model counts, since a car may have been run under any controller.
fn sign_of_turning(plugin: Scope, has_radius: bool) -> Option<&'static str> {
    let text = |key: &str| plugin.peek(key).map(|field| field.flow_text().to_lowercase());
    let model = text("motion_model").unwrap_or_default();
    let kind = kind_of(plugin);
    if model.contains("diff") || model.contains("omni") {
        Some("the controller's motion_model turns on the spot")
    } else if plugin
        .peek("min_turning_radius")
        .is_some_and(|metres| metres.number().is_ok_and(|it| it == 0.0))
    {
        Some("the controller's min_turning_radius is 0")
    } else if has_radius {
        None
    } else if kind.contains("DWB")
        || kind.contains("RotationShim")
        || text("use_rotate_to_heading").is_some_and(|it| it == "true")
    {
        Some("the controller turns the vehicle on the spot")
    } else {
        None
    }
}

/// The lowest magnitude counts, since Cusp has one limit for both sides, and for speeding up and slowing down.
fn limits(source: &Source, out: &mut Conversion) -> Result<(), FileError> {
    for (name, smoothers_keys, keys) in LIMITS {
        let mut found = Vec::new();
        for smoothers_key in smoothers_keys {
            if let Some(list) = source.node(SMOOTHER).peek(smoothers_key)
                && let Some(yaw) = list.items()?.get(2)
            {
                found.push((
                    yaw.number()?.abs(),
                    format!("the velocity smoother's {smoothers_key}"),
                ));
            }
        }
        for (node, prefix) in plugins(source)? {
            for key in keys {
                let number = source.node(node).within(&prefix).number(key)?;
                found
                    .extend(number.map(|number| (number.abs(), format!("the controller's {key}"))));
            }
        }
        let lowest = found
            .into_iter()
            .filter(|(number, _)| *number > 0.0)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((number, origin)) = lowest {
            out.number(name, number, &origin);
        }
    }
    Ok(())
}
