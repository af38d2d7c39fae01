//! The footprint round a URDF's shapes. Too small is the unsafe side, so each gap is pointed out.

use std::collections::BTreeMap;
use std::path::Path;

use super::conversion::{Conversion, rounded};
use super::urdf::refuse_size;
use crate::formats::FileError;
use crate::formats::text::{excerpt, one_line};
use crate::formats::urdf::{Outline, Wheels};
use crate::geometry::{Convex, Footprint, Point};
use crate::params::ParameterError;
use crate::vehicle::Vehicle;

/// A hull of more corners gives way to its bounding box: each corner slows every collision check.
const MOST_CORNERS: usize = 24;
/// Metres by which two outlines may differ without a warning.
const NEGLIGIBLE: f64 = 0.02;
const FOOTPRINT: &str = "vehicle.footprint";
const ROUND_SHAPES: &str = "round the URDF's shapes";

pub(super) fn convert(
    path: &Path,
    outline: &Outline,
    wheels: &Wheels,
    has_axles: bool,
    out: &mut Conversion,
) -> Result<(), FileError> {
    let unread = by_cause(&outline.unread);
    let mut points = wheels.guessed_corners(outline);
    points.extend(outline.points());
    let has_shapes = !points.is_empty();
    if !has_axles && !has_shapes && unread.is_empty() {
        let problem = "it has neither steered wheels nor a shape, so there is nothing to import";
        return Err(FileError::new(path, problem));
    }
    let why_guessed = if !unread.is_empty() {
        Some("the box round the wheels and the shapes that could be read; measure the body")
    } else if !wheels.carry_a_body(outline) {
        Some(
            "the box round the wheels, as no shape in the URDF is large enough to be the body; \
             check each mesh's `scale`, or measure the body",
        )
    } else {
        None
    };
    let outcome = if has_shapes { set_footprint(points, why_guessed, out) } else { Ok(()) };
    match unread.first() {
        Some(mesh) if outcome.is_err() || !has_shapes => {
            if !has_axles && !has_size(out) {
                return Err(FileError::new(path, format!("its body is a mesh: {mesh}")));
            }
        }
        _ => outcome.map_err(|error| refuse_size(path, &error))?,
    }
    for mesh in unread {
        out.doubt(format!("check that `{FOOTPRINT}` covers the URDF's {mesh}"));
    }
    for mesh in by_cause(&outline.unread_visuals) {
        out.doubt(format!("check that `{FOOTPRINT}` covers the <visual> of the URDF's {mesh}"));
    }
    if let Some((link, metres)) = outline.furthest_visual()
        && metres > NEGLIGIBLE
    {
        out.doubt(format!(
            "the <visual> of the URDF's {} reaches {metres:.2} m beyond all <collision> shapes; \
             `{FOOTPRINT}` holds both",
            excerpt(link)
        ));
    }
    Ok(())
}

/// The links whose meshes could not be read for one cause, and that cause.
fn by_cause(unread: &BTreeMap<String, String>) -> Vec<String> {
    let mut links_of: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (link, cause) in unread {
        links_of.entry(cause).or_default().push(link);
    }
    let words = |(cause, links): (&str, Vec<&str>)| {
        format!("{}, which could not be read: {cause}", one_line(&links.join(", ")))
    };
    links_of.into_iter().map(words).collect()
}

fn has_size(out: &Conversion) -> bool {
    out.has(FOOTPRINT) || out.has("vehicle.width")
}

/// The body that the other files gave, in the base frame.
fn given_body(out: &Conversion) -> Option<Footprint> {
    has_size(out).then(|| {
        let vehicle = Vehicle::new(&out.parameters);
        vehicle.body.shifted(Point::new(-vehicle.base_offset, 0.0))
    })
}

/// A footprint that another file gave may hold a load, so it is never shrunk. One that an earlier
/// import guessed or took from a URDF is replaced, unless the new one is a guess.
fn set_footprint(
    mut points: Vec<Point>,
    why_guessed: Option<&str>,
    out: &mut Conversion,
) -> Result<(), ParameterError> {
    let is_earlier_imports = out.origin(FOOTPRINT).is_some_and(|origin| {
        !origin.is_from_urdf && (origin.is_guess || origin.text == ROUND_SHAPES)
    });
    let given = given_body(out);
    let mut origin = ROUND_SHAPES;
    if let Some(given) = &given
        && (!is_earlier_imports || why_guessed.is_some())
    {
        if overhang(&points, given) <= 1e-4 {
            return Ok(());
        }
        points.extend(&given.outline);
        origin = "round the URDF's shapes and the other file's footprint";
    }
    let corners = format!("{:?}", corners_round(&points, why_guessed.is_some()));
    out.try_set(FOOTPRINT, &corners, origin)?;
    if let Some(why) = why_guessed {
        out.guess(FOOTPRINT, &corners, why);
    }
    if let Some((old, new)) = given.zip(given_body(out)) {
        let lost = overhang(&old.outline, &new);
        if lost > NEGLIGIBLE {
            out.doubt(format!(
                "this URDF shrinks the earlier import's `{FOOTPRINT}` by up to {lost:.2} m"
            ));
        }
    }
    Ok(())
}

/// Metres by which the furthest point lies outside the body.
fn overhang(points: &[Point], body: &Footprint) -> f64 {
    points.iter().map(|&point| body.signed_distance(point).0).fold(0.0, f64::max)
}

/// The hull of a few parts would cut the corners of a body that is missing, so that gets a box.
fn corners_round(points: &[Point], lacks_body: bool) -> Vec<[f64; 2]> {
    // Outward, to a millimetre.
    let outward = |metres: f64| (rounded(metres.abs() * 1e3).ceil() / 1e3).copysign(metres) + 0.0;
    let mut corners = Convex::hull(points.iter().map(|point| point.map(outward)).collect()).corners;
    if corners.len() > MOST_CORNERS || lacks_body {
        let low = corners.iter().fold(corners[0], |low, corner| low.inf(corner));
        let high = corners.iter().fold(corners[0], |high, corner| high.sup(corner));
        corners = vec![low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
    }
    corners.iter().map(|corner| [corner.x, corner.y]).collect()
}
