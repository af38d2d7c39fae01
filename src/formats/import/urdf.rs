//! A URDF's axles, steering limit and outline, in place of what the other files made us guess.

use std::path::Path;

use super::conversion::{Conversion, rounded};
use crate::formats::FileError;
use crate::formats::text::excerpt;
use crate::formats::urdf::{Axles, Model, Outline};
use crate::geometry::{Convex, Footprint, Point};

/// Radians a second. Above this a joint's velocity limit is a simulator's placeholder.
const FASTEST_STEERING: f64 = 5.0;
/// A hull of more corners gives way to its bounding box: each corner slows every collision check.
const MOST_CORNERS: usize = 24;

pub(super) fn convert(path: &Path, text: &str, out: &mut Conversion) -> Result<(), FileError> {
    let named = Some(out.parameters.node.base_frame.clone()).filter(|_| out.has("node.base_frame"));
    let model =
        Model::parse(path, text, named.as_deref().filter(|name| !name.contains(['$', '<'])))?;
    if named.is_none() {
        out.set("node.base_frame", &model.base_frame, "the URDF's link");
    }
    let (axles, outline) = (Axles::of(&model), Outline::of(&model));
    if axles.is_none() && outline.points.is_empty() {
        let problem = "it has neither steered wheels nor a box, cylinder or sphere, so there is nothing to import";
        return Err(FileError::new(path, problem));
    }
    // A size that Cusp cannot take is refused, never adjusted.
    let refuse = |error| FileError::new(path, format!("{error}; are its lengths in metres?"));
    footprint(outline, out).map_err(refuse)?;
    match axles {
        Some(axles) => steering(&axles, out).map_err(refuse)?,
        None => out.doubt(
            "the URDF has no steered wheels beside unsteered ones, so it gives no wheelbase and no turning radius",
        ),
    }
    Ok(())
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
    if let Some(rate) = axles.steering_rate.filter(|&rate| rate <= FASTEST_STEERING) {
        out.number("limits.steering_rate", rate, "the URDF's steering joints");
    }
    let Some(radius) = axles.turning_radius.map(|radius| (radius * 1e3).ceil() / 1e3) else {
        out.doubt(format!("the URDF's steering joints have no usable limits; check `{RADIUS}`"));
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

/// It never shrinks one that another file gave, which may hold a load.
fn footprint(Outline { mut points, meshes }: Outline, out: &mut Conversion) -> Outcome {
    const NAME: &str = "vehicle.footprint";
    let has_size = out.has(NAME) || out.has("vehicle.width");
    if !meshes.is_empty() {
        let links = excerpt(&meshes.join(", "));
        out.doubt(format!("the URDF's meshes are not read; check that `{NAME}` covers {links}"));
    }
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
    if corners.len() > MOST_CORNERS {
        let (low, high) = corners
            .iter()
            .fold((corners[0], corners[0]), |(low, high), c| (low.inf(c), high.sup(c)));
        corners = vec![low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
    }
    let corners: Vec<[f64; 2]> = corners.iter().map(|corner| [corner.x, corner.y]).collect();
    out.try_set(NAME, format!("{corners:?}"), origin)
}
