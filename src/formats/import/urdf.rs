//! A URDF's axles, steering limit and outline, in place of what the other files made us guess.

use std::collections::BTreeMap;
use std::path::Path;

use super::conversion::{Conversion, rounded};
use crate::formats::FileError;
use crate::formats::text::one_line;
use crate::formats::urdf::{Axles, Model, Outline, Packages, Wheels};
use crate::geometry::{Convex, Footprint, Point};

/// Radians a second. Above this a joint's velocity limit is a simulator's placeholder.
const FASTEST_STEERING: f64 = 5.0;
/// A hull of more corners gives way to its bounding box: each corner slows every collision check.
const MOST_CORNERS: usize = 24;
/// Degrees of steering that are guessed for a tricycle. Further round, its wheel mostly pushes sideways.
const TRICYCLE_LOCK: f64 = 60.0;
const FOOTPRINT: &str = "vehicle.footprint";

pub(super) fn convert(path: &Path, text: &str, out: &mut Conversion) -> Result<(), FileError> {
    let named = Some(out.parameters.node.base_frame.clone()).filter(|_| out.has("node.base_frame"));
    let model =
        Model::parse(path, text, named.as_deref().filter(|name| !name.contains(['$', '<'])))?;
    if named.is_none() {
        out.set("node.base_frame", &model.base_frame, "the URDF's link");
    }
    let outline = Outline::of(&model, path, &Packages::of_environment());
    let wheels = Wheels::of(&model, &outline);
    let axles = Axles::of(&model, &wheels);
    let unread = unread_meshes(&outline);
    let mut points = wheels.guessed_corners(&outline);
    points.extend(outline.points);
    if axles.is_none() && points.is_empty() && unread.is_empty() {
        let problem = "it has neither steered wheels nor a shape, so there is nothing to import";
        return Err(FileError::new(path, problem));
    }
    // A size that Cusp cannot take is refused, never adjusted.
    let refuse = |error| {
        FileError::new(
            path,
            format!("{error}; are its lengths, and its meshes' scales, in metres?"),
        )
    };
    let has_shapes = !points.is_empty();
    let outcome = footprint(points, unread.is_empty(), out);
    if let Some(first) = unread.first().filter(|_| outcome.is_err() || !has_shapes) {
        if axles.is_none() && !has_size(out) {
            return Err(FileError::new(path, format!("its body is a mesh: {first}")));
        }
    } else {
        outcome.map_err(refuse)?;
    }
    for mesh in unread {
        out.doubt(format!("check that `{FOOTPRINT}` covers {mesh}"));
    }
    match axles {
        Some(axles) => steering(&axles, out).map_err(refuse)?,
        None => out.doubt(
            "the URDF has no steered wheels beside unsteered ones, so it gives no wheelbase and no turning radius",
        ),
    }
    Ok(())
}

/// The links whose meshes could not be read for one cause, and that cause.
fn unread_meshes(outline: &Outline) -> Vec<String> {
    let mut by_cause: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (link, cause) in &outline.unread {
        by_cause.entry(cause).or_default().push(link);
    }
    let words = |(cause, links): (&str, Vec<&str>)| {
        format!("{}, which could not be read: {cause}", one_line(&links.join(", ")))
    };
    by_cause.into_iter().map(words).collect()
}

fn has_size(out: &Conversion) -> bool {
    out.has(FOOTPRINT) || out.has("vehicle.width")
}

type Outcome = Result<(), crate::params::ParameterError>;

fn steering(axles: &Axles, out: &mut Conversion) -> Outcome {
    const RADIUS: &str = "vehicle.min_turning_radius";
    let to_millimetres = |metres: f64| (metres * 1e3).round() / 1e3 + 0.0;
    out.try_set(
        "vehicle.wheelbase",
        to_millimetres(axles.wheelbase.abs()),
        "between the URDF's axles",
    )?;
    out.try_set(
        "vehicle.base_offset",
        to_millimetres(-axles.fixed),
        "from the URDF's unsteered axle",
    )?;
    if axles.wheelbase < 0.0 {
        out.doubt("the rear wheels steer, so their angle is the opposite of Cusp's steering angle");
    }
    if axles.is_tandem {
        out.doubt(
            "the unsteered wheels are on several axles; `vehicle.wheelbase` is from their middle",
        );
    }
    if let Some(rate) = axles.steering_rate.filter(|&rate| rate <= FASTEST_STEERING) {
        out.number("limits.steering_rate", rate, "the URDF's steering joints");
    }
    let Some(radius) = axles.turning_radius.map(|radius| (radius * 1e3).ceil() / 1e3) else {
        if axles.is_tricycle && !out.is_given(RADIUS) {
            let radius = to_millimetres(axles.wheelbase.abs() / TRICYCLE_LOCK.to_radians().tan());
            let why = format!(
                "the URDF is a tricycle's, and Cusp plans no turn on the spot; this steers by \
                 {TRICYCLE_LOCK} degrees"
            );
            out.guess(RADIUS, radius, why);
        } else {
            out.doubt(format!(
                "the URDF's steering joints have no usable limits; check `{RADIUS}`"
            ));
        }
        return Ok(());
    };
    let given = out.is_given(RADIUS).then_some(out.parameters.vehicle.min_turning_radius);
    match given {
        Some(given) if given >= radius => return Ok(()),
        Some(given) => out.doubt(format!(
            "the URDF's steering limit allows no turn of {given} m, so `{RADIUS}` is {radius} m"
        )),
        None => {}
    }
    out.try_set(RADIUS, radius, "where the URDF's inner wheel reaches its limit")
}

/// It never shrinks one that another file gave, which may hold a load. `is_whole` if the points cover
/// every shape.
fn footprint(mut points: Vec<Point>, is_whole: bool, out: &mut Conversion) -> Outcome {
    let has_size = has_size(out);
    let mut origin = "round the URDF's shapes";
    if points.is_empty() {
        return Ok(());
    } else if has_size {
        let vehicle = crate::vehicle::Vehicle::new(&out.parameters);
        let given: Footprint = vehicle.body.shifted(Point::new(-vehicle.base_offset, 0.0));
        if points.iter().all(|&point| given.signed_distance(point).0 <= 1e-4) {
            return Ok(());
        }
        points.extend(given.outline);
        origin = "round the URDF's shapes and the other file's footprint";
    }
    // Outward, to a millimetre.
    let outward = |metres: f64| (rounded(metres.abs() * 1e3).ceil() / 1e3).copysign(metres) + 0.0;
    let mut corners = Convex::hull(points.iter().map(|point| point.map(outward)).collect()).corners;
    // The hull of a few parts would cut the corners of the body that is missing.
    if corners.len() > MOST_CORNERS || !is_whole {
        let (low, high) = corners
            .iter()
            .fold((corners[0], corners[0]), |(low, high), c| (low.inf(c), high.sup(c)));
        corners = vec![low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
    }
    let corners: Vec<[f64; 2]> = corners.iter().map(|corner| [corner.x, corner.y]).collect();
    out.try_set(FOOTPRINT, format!("{corners:?}"), origin)?;
    if !is_whole {
        let why = "the box round the wheels and the shapes that could be read; measure the body";
        out.guess(FOOTPRINT, format!("{corners:?}"), why);
    }
    Ok(())
}
