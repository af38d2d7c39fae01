//! A scanner that turns all round, and the map that its beams reveal.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::world::uniform;
use crate::formats::scenario::RangeFinder;
use crate::geometry::Point;
use crate::map::{Grid, Map};

const UNKNOWN: i8 = -1;
const OCCUPIED: i8 = 100;

/// What has been seen of the world.
pub(super) struct Survey {
    pub grid: Arc<Grid>,
    /// In cells.
    range: f64,
    /// Unit vectors, about a cell apart at the full range.
    beams: Vec<Point>,
}

impl Survey {
    pub fn new(finder: &RangeFinder, ground: &Arc<Grid>) -> Self {
        let diagonal = (ground.width() as f64).hypot(ground.height() as f64);
        let range = (finder.range / ground.resolution).min(diagonal);
        let count = (TAU * range).ceil().max(8.0);
        let beam = |index: u32| {
            // Half a step off the axes, so that no beam runs exactly along a row of cells.
            let (sin, cos) = (TAU * (f64::from(index) + 0.5) / count).sin_cos();
            Point::new(cos, sin)
        };
        let grid = if finder.knows_map { ground.clone() } else { uniform(ground, UNKNOWN).into() };
        Self { grid, range, beams: (0..count as u32).map(beam).collect() }
    }

    /// Scans from a point of the map frame. The grid stays the same `Arc` if nothing is new.
    pub fn scan(&mut self, truth: &Map, from: Point) {
        let from = truth.origin.local(from) / truth.grid.resolution;
        let width = self.grid.width();
        let seen = self.grid.cells.as_slice().unwrap_or_default();
        let real = truth.grid.cells.as_slice().unwrap_or_default();
        let mut changed: Option<Grid> = None;
        for &beam in &self.beams {
            trace(from, beam, self.range, [width, self.grid.height()], |column, row, _| {
                let index = row * width + column;
                let is_solid = real[index] != 0 && truth.is_blocked(column, row);
                let value = if is_solid { OCCUPIED } else { real[index] };
                if seen[index] != value {
                    changed.get_or_insert_with(|| Grid::clone(&self.grid)).cells[[row, column]] =
                        value;
                }
                !is_solid
            });
        }
        if let Some(grid) = changed {
            self.grid = Arc::new(grid);
        }
    }
}

/// Visits each cell that a ray passes, while `goes_on` (Amanatides and Woo). That also gets the ray's
/// length where it leaves the cell. All is in cells.
pub(super) fn trace(
    from: Point,
    direction: Point,
    length: f64,
    [width, height]: [usize; 2],
    mut goes_on: impl FnMut(usize, usize, f64) -> bool,
) {
    // For one axis: the cell, its step, the ray's length at the next border and between borders.
    let axis = |at: f64, along: f64| {
        let to_border = if along > 0.0 { at.floor() + 1.0 - at } else { at - at.floor() };
        (at.floor() as isize, along.signum() as isize, to_border / along.abs(), 1.0 / along.abs())
    };
    let (mut column, right, mut next_column, column_length) = axis(from.x, direction.x);
    let (mut row, up, mut next_row, row_length) = axis(from.y, direction.y);
    while (column as usize) < width
        && (row as usize) < height
        && goes_on(column as usize, row as usize, next_column.min(next_row))
        && next_column.min(next_row) <= length
    {
        if next_column < next_row {
            column += right;
            next_column += column_length;
        } else {
            row += up;
            next_row += row_length;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{parameters, scene};

    #[test]
    fn a_scan_shows_what_is_in_range_and_in_sight() {
        let world = |boxes| Map::new(scene([30.0, 20.0], 0.5, boxes).into(), &parameters(&[]));
        let (walled, open) = (world(&[[14.0, 8.0, 15.0, 12.0]]), world(&[]));
        let finder = RangeFinder { range: 9.0, rate: 1.0, knows_map: false };
        let (mut survey, from) = (Survey::new(&finder, &open.grid), Point::new(10.1, 10.1));
        survey.scan(&walled, from);
        let at = |survey: &Survey, x: f64| survey.grid.cells[[20, (2.0 * x) as usize]];
        let along = [0.2, 1.7, 13.7, 14.2, 14.7, 17.0].map(|x| at(&survey, x));
        assert_eq!(along, [UNKNOWN, 0, 0, OCCUPIED, UNKNOWN, UNKNOWN]);

        let first = survey.grid.clone();
        survey.scan(&walled, from);
        survey.scan(&walled, Point::new(-3.0, 1e9));
        assert!(Arc::ptr_eq(&first, &survey.grid));

        survey.scan(&open, from);
        for ((row, column), &value) in survey.grid.cells.indexed_iter() {
            let distance = (Point::new(column as f64 + 0.5, row as f64 + 0.5) * 0.5 - from).norm();
            assert!(if value == 0 { distance < 9.4 } else { distance > 8.6 }, "{column}, {row}");
        }
    }
}
