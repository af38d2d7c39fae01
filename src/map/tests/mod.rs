//! The fields and collision checks against brute force, and the path check against each fault.

mod check;
mod collision;
mod fields;

use super::Map;
use crate::geometry::Point;
use crate::testing::{parameters, scene};

const SIZE: f64 = 24.0;

fn map_of(boxes: &[[f64; 4]], resolution: f64, settings: &[&str]) -> Map {
    Map::new(scene([SIZE; 2], resolution, boxes).into(), &parameters(settings))
}

/// The least and greatest corner of each blocked cell, and of four slabs for all outside the map.
fn obstacles(map: &Map) -> Vec<(Point, Point)> {
    let size = map.grid.resolution;
    let cells = map.grid.cells.indexed_iter().filter(|(_, value)| **value == 100);
    let cell = |((y, x), _)| Point::new(x as f64, y as f64) * size;
    let (end, far) = (map.grid.width() as f64 * size, 100.0);
    let outside = [
        [-far, -far, 0.0, far],
        [end, -far, far, far],
        [-far, -far, far, 0.0],
        [-far, end, far, far],
    ];
    let slabs = outside.map(|[a, b, c, d]| (Point::new(a, b), Point::new(c, d)));
    cells.map(cell).map(|low| (low, low.add_scalar(size))).chain(slabs).collect()
}
