//! A URDF's axles, steering limit and outline, in place of what the other files made us guess.

use std::path::Path;

use super::conversion::Conversion;
use super::smac::{RADIUS, STEERING};
use super::urdf_footprint;
use crate::formats::FileError;
use crate::formats::text::excerpt;
use crate::formats::urdf::{Axles, Model, Outline, Packages, Sides, Stop, Wheels, check_chassis};
use crate::params::ParameterError;

/// Radians a second. Above this a joint's velocity limit is a simulator's placeholder.
const FASTEST_STEERING: f64 = 5.0;

/// Metres within which the base frame is on the centre line.
const ON_CENTRE_LINE: f64 = 0.01;
/// How the comment on a turning radius from a URDF begins.
const WHERE: &str = "where the URDF's";

/// Each doubt has the word "URDF", by which a later import of another URDF knows it to be outdated.
pub(super) fn convert(path: &Path, text: &str, out: &mut Conversion) -> Result<(), FileError> {
    let named = out.has("node.base_frame").then(|| out.parameters.node.base_frame.clone());
    let model =
        Model::parse(path, text, named.as_deref().filter(|name| !name.contains(['$', '<'])))?;
    if named.is_none() {
        out.set("node.base_frame", &model.base_frame, "the URDF's link");
    }
    if !model.loose_links.is_empty() {
        out.doubt(format!(
            "the URDF does not join {} to the base frame, so the footprint leaves that out; add the joint",
            excerpt(&model.loose_links.join(", "))
        ));
    }
    let outline = Outline::of(&model, path, &Packages::of_environment());
    let wheels = Wheels::of(&model, &outline);
    check_chassis(path, &model, &wheels)?;
    let axles = Axles::of(&model, &wheels);
    urdf_footprint::convert(path, &outline, &wheels, axles.is_some(), out)?;
    let Some(axles) = axles else {
        if let Some(sides) = Sides::of(&wheels)
            && !(sides.skid && out.is_given(RADIUS) && !out.has(STEERING))
        {
            return differential(&sides, out).map_err(|error| refuse_size(path, &error));
        }
        out.doubt(
            "the URDF has no steered wheels beside unsteered ones, so it gives no wheelbase and no turning radius",
        );
        return Ok(());
    };
    place_axles(&axles, out).map_err(|error| refuse_size(path, &error))?;
    if let Some(rate) = axles.steering_rate.filter(|&rate| rate <= FASTEST_STEERING) {
        out.number("limits.steering_rate", rate, "the URDF's steering joints");
    }
    turning_radius(&axles, out).map_err(|error| refuse_size(path, &error))
}

/// A size that Cusp cannot take is refused, never adjusted.
pub(super) fn refuse_size(path: &Path, error: &ParameterError) -> FileError {
    FileError::new(path, format!("{error}; are its lengths, and its meshes' scales, in metres?"))
}

fn to_millimetres(metres: f64) -> f64 {
    (metres * 1e3).round() / 1e3 + 0.0
}

fn differential(sides: &Sides, out: &mut Conversion) -> Result<(), ParameterError> {
    if sides.skid {
        let why = "none of the URDF's wheels steers, so it is taken to steer by skidding; for a car, set `front`";
        out.guess(STEERING, "differential", why);
    } else {
        out.set(STEERING, "differential", "the URDF's wheels are on one axle");
    }
    out.try_set(
        "vehicle.base_offset",
        to_millimetres(-sides.middle),
        "from the middle of the URDF's wheels",
    )
}

fn place_axles(axles: &Axles, out: &mut Conversion) -> Result<(), ParameterError> {
    let wheelbase = to_millimetres(axles.wheelbase.abs());
    out.try_set("vehicle.wheelbase", wheelbase, "between the URDF's axles")?;
    let offset = to_millimetres(-axles.fixed);
    out.try_set("vehicle.base_offset", offset, "from the URDF's unsteered axle")?;
    if let Some(ratio) = axles.rear_ratio {
        out.set(STEERING, "four_wheel", "both of the URDF's axles steer");
        if axles.tightest_turn.is_none() {
            out.doubt("if the URDF's wheels each swing freely, so that the vehicle can turn on the spot, set `vehicle.steering` to `differential`");
        }
        let why = "the ratio of the limits of the URDF's rear and front wheels; check it against the vehicle's controller";
        out.guess("vehicle.rear_steering_ratio", to_millimetres(ratio), why);
    } else if axles.wheelbase < 0.0 {
        out.set(STEERING, "rear", "the URDF's rear wheels steer");
        out.doubt(
        "the URDF's rear wheels steer; if they are the front wheels, turn the base frame so that its x axis \
 points forward, and if they are casters, set `vehicle.steering` to `differential`",
);
    } else if axles.has_one_pivot && (axles.can_stand_across || out.has(STEERING)) {
        out.set(STEERING, "tricycle", "one of the URDF's wheels steers");
    } else if axles.lone_wheel.is_some() {
        out.guess(
            STEERING,
            "tricycle",
            "one of the URDF's wheels steers; if that does not drive the vehicle too, set `front`",
        );
    } else if out.has(STEERING) {
        out.set(STEERING, "front", "the URDF's front wheels steer");
    }
    if let Some(beside) = axles.lone_wheel.filter(|metres| metres.abs() > ON_CENTRE_LINE) {
        out.doubt(format!(
        "the URDF's steered wheel is {} m beside the centre line, and Cusp's angles and wheel speeds are for \
         one on it; command the vehicle through `cmd_vel`",
        to_millimetres(beside.abs())
    ));
    }
    if axles.is_tandem {
        out.doubt(
            "the URDF's unsteered wheels are on several axles; `vehicle.wheelbase` is from their middle",
        );
    }
    if axles.centre_line.abs() > ON_CENTRE_LINE {
        let side = if axles.centre_line > 0.0 { "right" } else { "left" };
        out.doubt(format!(
            "the URDF's base frame is {} m to the {side} of the centre line, where Cusp takes it to \
             be, so steering angles will be off in turns; use a base frame on the centre line",
            to_millimetres(axles.centre_line.abs())
        ));
    }
    Ok(())
}

fn turning_radius(axles: &Axles, out: &mut Conversion) -> Result<(), ParameterError> {
    let Some(turn) = &axles.tightest_turn else {
        guess_radius(axles, out);
        return Ok(());
    };
    let radius = (turn.radius * 1e3).ceil() / 1e3;
    let is_earlier_urdfs = out
        .origin(RADIUS)
        .is_some_and(|origin| !origin.is_from_urdf && origin.text.starts_with(WHERE));
    let given = out.parameters.vehicle.min_turning_radius;
    if out.is_given(RADIUS) {
        if given < radius {
            out.doubt(format!(
                "the URDF's steering limit allows no turn of {given} m, so `{RADIUS}` is {radius} m"
            ));
        } else if !is_earlier_urdfs {
            return Ok(());
        } else if given > radius {
            out.doubt(format!("this URDF lowers `{RADIUS}` from the earlier import's {given} m"));
        }
    }
    let origin = match &turn.stop {
        Stop::Wheel => format!("{WHERE} inner wheel reaches its limit"),
        Stop::Leader(joint) => format!(
            "{WHERE} joint `{}` reaches its limit, with the angle taken as the inner wheel's",
            excerpt(joint)
        ),
        Stop::CentreJoint(joint) => format!(
            "{WHERE} centre joint `{}` reaches its limit, with the angle taken as a bicycle's",
            excerpt(joint)
        ),
    };
    out.try_set(RADIUS, radius, &origin)
}

/// For steering that has no limits.
fn guess_radius(axles: &Axles, out: &mut Conversion) {
    if axles.has_one_pivot && axles.can_stand_across && !out.is_given(RADIUS) {
        out.set(
            RADIUS,
            0.0,
            "the URDF's steered wheel can stand across, so the vehicle turns on the spot",
        );
    } else if axles.wheelbase < 0.0 && axles.can_stand_across && !out.is_given(RADIUS) {
        out.guess(
            RADIUS,
            0.0,
            "the URDF's rear wheels can stand across, so the vehicle may turn on the spot",
        );
    } else {
        out.doubt(format!("the URDF's steering joints have no usable limits; check `{RADIUS}`"));
    }
}
