//! Reads a grid by points of the map frame, so that two grids of any geometry can be compared.

use std::ops::Range;

use crate::geometry::{Frame, Point};
use crate::map::{Grid, floor};
use crate::params::Parameters;
use crate::params::planning::MapKind;

/// A square of a grid. It may lie beyond the grid's edges.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cell {
    pub column: i64,
    pub row: i64,
}

impl Cell {
    fn new(column: usize, row: usize) -> Self {
        Self { column: column as i64, row: row as i64 }
    }

    /// The cell at a point, of a grid with this `side` along the map frame's own axes.
    pub fn containing(point: Point, side: f64) -> Self {
        // The map's own `floor` is faster, but its integers are too small for UTM coordinates.
        Self { column: (point.x / side).floor() as i64, row: (point.y / side).floor() as i64 }
    }

    /// In the frame of a grid whose cells have this `side`.
    pub fn centre(self, side: f64) -> Point {
        Point::new(self.column as f64 + 0.5, self.row as f64 + 0.5) * side
    }

    fn shifted(self, columns: i64, rows: i64) -> Self {
        Self { column: self.column + columns, row: self.row + rows }
    }

    /// The four cells that share a side with this one.
    pub fn sides(self) -> [Self; 4] {
        [self.shifted(-1, 0), self.shifted(1, 0), self.shifted(0, -1), self.shifted(0, 1)]
    }

    /// The cells that are at most `reach` columns and rows away, with this one.
    pub fn around(self, reach: i64) -> impl Iterator<Item = Self> {
        (-reach..=reach).flat_map(move |x| (-reach..=reach).map(move |y| self.shifted(x, y)))
    }
}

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
        Cell { column: floor(at.x), row: floor(at.y) }
    }

    /// In the map frame.
    pub fn centre(&self, cell: Cell) -> Point {
        self.origin.point(cell.centre(self.grid.resolution))
    }

    /// `None` where nothing is known.
    pub fn is_blocked(&self, cell: Cell) -> Option<bool> {
        let value = *self.grid.cells.get((cell.row as usize, cell.column as usize))?;
        (value >= 0).then_some(value >= self.threshold)
    }

    /// The same for the cell at a point of the map frame.
    pub fn is_blocked_at(&self, point: Point) -> Option<bool> {
        self.is_blocked(self.cell(point))
    }

    /// The cells within `range` of a point that may differ from those of `old`.
    pub fn differences(&self, old: &Self, centre: Point, range: f64) -> Vec<Cell> {
        let middle = self.origin.local(centre) / self.grid.resolution;
        let reach = range / self.grid.resolution;
        let span = |middle: f64, count: usize| {
            let begin = ((middle - reach) as usize).min(count);
            let end = ((middle + reach) as usize).min(count);
            begin..end
        };
        let columns = span(middle.x, self.grid.width());
        let rows = span(middle.y, self.grid.height());
        let mut differences = Vec::new();
        if columns.is_empty() {
            return differences;
        }
        for row in rows {
            let values = &self.grid.row(row)[columns.clone()];
            let cells = columns.clone().map(|column| Cell::new(column, row));
            // Mostly the two grids are aligned, and whole rows can be compared at once.
            match self.same_row_of(old, row, &columns) {
                Some(before) if before == values => {}
                Some(before) => {
                    for (index, cell) in cells.enumerate() {
                        if values[index] != before[index] {
                            differences.push(cell);
                        }
                    }
                }
                None => {
                    let differs = |&cell: &Cell| {
                        self.is_blocked(cell) != old.is_blocked_at(self.centre(cell))
                    };
                    differences.extend(cells.filter(differs));
                }
            }
        }
        differences
    }

    /// The values of `old` under these cells, if they are a part of one of its rows.
    fn same_row_of(&self, old: &Self, row: usize, columns: &Range<usize>) -> Option<&'a [i8]> {
        let under = |column| old.cell(self.centre(Cell::new(column, row)));
        let first = under(columns.start);
        let last = under(columns.end - 1);
        let is_row =
            first.row == last.row && last.column - first.column + 1 == columns.len() as i64;
        if !is_row || first.row as usize >= old.grid.height() {
            return None;
        }
        old.grid.row(first.row as usize).get(first.column as usize..=last.column as usize)
    }
}
