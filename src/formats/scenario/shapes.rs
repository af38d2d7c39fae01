//! A scenario's obstacles, restricted areas and lane.

use std::f64::consts::TAU;

use super::reader::bounded;
use super::{Area, Obstacle};
use crate::formats::{Field, FileError};
use crate::geometry::{Footprint, Path, Point, Pose};

/// The most metres from the map frame's origin, as for a map.
pub(super) const FARTHEST: f64 = 1e11;
const DISC_CORNERS: u32 = 24;
const AREA_KEYS: [&str; 4] = ["box", "disc", "polygon", "turn"];

pub(super) fn obstacle(field: &Field) -> Result<Obstacle, FileError> {
    let own = ["spread", "velocity", "tracked", "appears", "appears_within", "lasts"];
    field.allow_only(&[&AREA_KEYS[..], &own].concat())?;
    let obstacle = Obstacle {
        area: area(field)?,
        spread: spread(field, "spread", "[x, y]")?,
        velocity: field.optional("velocity")?.map(|velocity| point(&velocity)).transpose()?,
        is_tracked: field.optional("tracked")?.map_or(Ok(true), |flag| flag.flag())?,
        appears: bounded(field, "appears", 0.0, 0.0..=1e6)?,
        appears_within: bounded(field, "appears_within", f64::INFINITY, 0.0..=1e6)?,
        lasts: bounded(field, "lasts", f64::INFINITY, 0.0..=1e6)?,
    };
    if let Some(tracked) = field.optional("tracked")?.filter(|_| obstacle.velocity.is_none()) {
        return Err(tracked.error("is only for an obstacle that moves; give it a `velocity`"));
    }
    match obstacle.moving(0.0) {
        Some(Err(error)) => Err(field.error(format!("cannot move: {error}"))),
        _ => Ok(obstacle),
    }
}

pub(super) fn restricted(field: &Field) -> Result<Area, FileError> {
    field.allow_only(&AREA_KEYS)?;
    area(field)
}

/// A pose at each corner of a line, heading for the next.
pub(super) fn lane(field: &Field) -> Result<Path, FileError> {
    let mut corners = points(field)?;
    corners.dedup();
    if corners.len() < 2 {
        return Err(field.must_be("two different points at least, [[x, y], [x, y], ...]"));
    }
    let pose = |(index, corner): (usize, &Point)| {
        let from = index.min(corners.len() - 2);
        let along = corners[from + 1] - corners[from];
        Pose::new(corner.x, corner.y, along.y.atan2(along.x))
    };
    Ok(Path::new(corners.iter().enumerate().map(pose).collect()))
}

/// How far a seed may move something along each axis; not at all where the key is absent.
pub(super) fn spread<const N: usize>(
    table: &Field,
    key: &str,
    form: &str,
) -> Result<[f64; N], FileError> {
    let Some(field) = table.optional(key)? else { return Ok([0.0; N]) };
    let spread = field.numbers(form)?;
    let is_valid = spread.iter().all(|most| (0.0..=1e6).contains(most));
    is_valid.then_some(spread).ok_or_else(|| field.must_be(format!("{form}, each from 0 to 1e6")))
}

fn area(table: &Field) -> Result<Area, FileError> {
    let shapes = (table.optional("box")?, table.optional("disc")?, table.optional("polygon")?);
    let (corners, field) = match shapes {
        (Some(field), None, None) => {
            let [x0, y0, x1, y1] = field.numbers("[x0, y0, x1, y1]")?;
            ([[x0, y0], [x1, y0], [x1, y1], [x0, y1]].map(Point::from).to_vec(), field)
        }
        (None, Some(field), None) => {
            let [x, y, radius] = field.numbers("[x, y, radius]")?;
            let corner = |index| {
                let (sin, cos) = (TAU * f64::from(index) / f64::from(DISC_CORNERS)).sin_cos();
                Point::new(x, y) + Point::new(cos, sin) * radius.max(0.0)
            };
            ((0..DISC_CORNERS).map(corner).collect(), field)
        }
        (None, None, Some(field)) => (points(&field)?, field),
        _ => return Err(table.error("needs exactly one of `box`, `disc` and `polygon`")),
    };
    if !corners.iter().all(|corner| corner.amax() <= FARTHEST) {
        return Err(field.must_be(format!("within {FARTHEST:e} m of 0")));
    }
    let centre = corners.iter().sum::<Point>() / corners.len().max(1) as f64;
    let shape = Footprint::polygon(corners.iter().map(|corner| corner - centre).collect())
        .map_err(|error| field.error(format!("is no shape: {error}")))?;
    let turn = bounded(table, "turn", 0.0, -TAU..=TAU)?;
    Ok(Area { shape, pose: Pose::new(centre.x, centre.y, turn) })
}

pub(super) fn points(field: &Field) -> Result<Vec<Point>, FileError> {
    field.items()?.iter().map(point).collect()
}

pub(super) fn point(field: &Field) -> Result<Point, FileError> {
    let point = Point::from(field.numbers::<2>("[x, y]")?);
    let is_near = point.amax() <= FARTHEST;
    is_near.then_some(point).ok_or_else(|| field.must_be(format!("within {FARTHEST:e} of 0")))
}
