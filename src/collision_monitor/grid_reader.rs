//! Reads a grid by points of the map frame, so that two grids of any geometry can be compared.

use std::ops::Range;

use crate::geometry::{Frame, Point};
use crate::map::{Grid, floor};
use crate::params::Parameters;
use crate::params::planning::MapKind;

/// A column and a row.
pub(super) type Cell = (i64, i64);

/// A grid's obstacles, without its keep-out zones.
pub(super) struct GridReader<'a> {
    pub grid: &'a Grid,
    origin: Frame,
    threshold: i8,
}

impl<'a> GridReader<'a> {
    pub fn new(grid: &'a Grid, parameters: &Parameters) -> Self {
        let threshold = match parameters.map.kind {
            MapKind::Occupancy => parameters.map.occupied_threshold as i8,
            MapKind::Costmap => 100,
        };
        let grid = grid.unmasked.as_deref().unwrap_or(grid);
        Self { grid, origin: Frame::new(grid.origin), threshold }
    }

    pub fn cell(&self, point: Point) -> Cell {
        let at = self.origin.local(point) / self.grid.resolution;
        (floor(at.x), floor(at.y))
    }

    pub fn centre(&self, (column, row): Cell) -> Point {
        self.origin.point(Point::new(column as f64 + 0.5, row as f64 + 0.5) * self.grid.resolution)
    }

    /// `None` where nothing is known.
    pub fn is_blocked(&self, (column, row): Cell) -> Option<bool> {
        let value = *self.grid.cells.get((row as usize, column as usize))?;
        (value >= 0).then_some(value >= self.threshold)
    }

    /// The cells within `range` of a point that may differ from those of `old`.
    pub fn differences(&self, old: &Self, centre: Point, range: f64) -> Vec<Cell> {
        let (at, cells) =
            (self.origin.local(centre) / self.grid.resolution, range / self.grid.resolution);
        let span = |middle: f64, count: usize| {
            ((middle - cells) as usize).min(count)..((middle + cells) as usize).min(count)
        };
        let (columns, rows) = (span(at.x, self.grid.width()), span(at.y, self.grid.height()));
        let mut differences = Vec::new();
        for row in rows.filter(|_| !columns.is_empty()) {
            let values = &self.grid.row(row)[columns.clone()];
            let cells = columns.clone().map(|column| (column as i64, row as i64));
            match self.same_row_of(old, row, &columns) {
                Some(before) if before == values => {}
                Some(before) => {
                    let pairs = cells.zip(values.iter().zip(before));
                    differences
                        .extend(pairs.filter(|(_, (is, was))| is != was).map(|(cell, _)| cell));
                }
                None => differences.extend(cells.filter(|&cell| {
                    self.is_blocked(cell) != old.is_blocked(old.cell(self.centre(cell)))
                })),
            }
        }
        differences
    }

    /// The values of `old` under these cells, if they are a part of one of its rows.
    fn same_row_of(&self, old: &Self, row: usize, columns: &Range<usize>) -> Option<&'a [i8]> {
        let [first, last] = [columns.start, columns.end - 1]
            .map(|column| old.cell(self.centre((column as i64, row as i64))));
        let is_row = first.1 == last.1 && last.0 - first.0 + 1 == columns.len() as i64;
        if !is_row || first.1 as usize >= old.grid.height() {
            return None;
        }
        old.grid.row(first.1 as usize).get(first.0 as usize..=last.0 as usize)
    }
}
