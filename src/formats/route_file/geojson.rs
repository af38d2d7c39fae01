//! The lines of a GeoJSON file, in their order.

use super::datum::{looks_like_degrees, placed};
use crate::formats::{Field, FileError};
use crate::geometry::Point;
use crate::params::route::Datum;
use crate::route::RoutePoint;

/// The cosine from which two rows run side by side.
const PARALLEL: f64 = 0.95;

/// The coordinates are longitudes and latitudes if there is a datum, and else metres, as in Nav2's graphs.
pub(super) fn points(root: &Field, datum: Option<Datum>) -> Result<Vec<RoutePoint>, FileError> {
    let mut lines = Vec::new();
    add_lines(root, &mut lines)?;
    lines.retain(|line| !line.is_empty());
    if lines.is_empty() {
        return Err(root.error("has no LineString or MultiLineString"));
    }
    if datum.is_some() || looks_like_degrees(&lines.concat()) {
        let place =
            |line| placed(line, datum).map_err(|problem| FileError::new(root.file(), problem));
        lines = lines.into_iter().map(place).collect::<Result<_, _>>()?;
    }
    let turned = as_rows(&mut lines);
    if turned > 0 {
        let file = root.file().display();
        tracing::warn!(
            "{file}: {turned} of its lines are driven from their other end, so that they make rows"
        );
    }
    Ok(lines.concat())
}

fn add_lines(object: &Field, lines: &mut Vec<Vec<RoutePoint>>) -> Result<(), FileError> {
    let members = |key: &str| object.required(key, "[]")?.items();
    match object.required("type", "\"LineString\"")?.text()? {
        "FeatureCollection" => {
            members("features")?.iter().try_for_each(|it| add_lines(it, lines))?
        }
        "GeometryCollection" => {
            members("geometries")?.iter().try_for_each(|it| add_lines(it, lines))?
        }
        "Feature" => {
            if let Some(properties) = object.optional("properties")?
                && properties.optional("startid")?.is_some()
            {
                return Err(object
                    .error("is an edge of a graph, and no route; give the file as site.lanes"));
            }
            object.optional("geometry")?.iter().try_for_each(|it| add_lines(it, lines))?;
        }
        "LineString" => lines.push(line(&members("coordinates")?)?),
        "MultiLineString" => {
            for part in members("coordinates")? {
                lines.push(line(&part.items()?)?);
            }
        }
        // Such as the field's outline.
        _ => {}
    }
    Ok(())
}

/// A height may follow each position.
fn line(positions: &[Field]) -> Result<Vec<RoutePoint>, FileError> {
    let point = |position: &Field| match &position.items()?[..] {
        [x, y, ..] => Ok(RoutePoint::new(x.number()?, y.number()?)),
        _ => Err(position.must_be("[x, y]")),
    };
    positions.iter().map(point).collect()
}

/// A coverage planner may draw all its rows in one direction. This turns each line round that runs the
/// same way as the last and ends beside it, and tells how many those are.
fn as_rows(lines: &mut [Vec<RoutePoint>]) -> usize {
    let ends = |line: &[RoutePoint]| -> [Point; 2] {
        [line[0].position(), line[line.len() - 1].position()]
    };
    let mut turned = 0;
    for index in 1..lines.len() {
        let [last_begin, last_end] = ends(&lines[index - 1]);
        let [begin, end] = ends(&lines[index]);
        let is_parallel =
            (last_end - last_begin).normalize().dot(&(end - begin).normalize()) > PARALLEL;
        if is_parallel && (end - last_end).norm() < (begin - last_end).norm() {
            lines[index].reverse();
            turned += 1;
        }
    }
    turned
}
