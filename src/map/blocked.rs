//! Which cells are blocked, as one bit a cell. All outside the map is blocked.

use std::sync::Arc;

use super::tiles::Tiles;
use super::{Grid, speckle};
use crate::geometry::Point;
use crate::simd::*;

/// Cells along a tile's side: one machine word.
pub(super) const SIDE: i64 = 64;

#[derive(Clone)]
pub(super) struct BitTile {
    /// Bit `x` of row `y` is cell `(x, y)`.
    pub rows: [u64; SIDE as usize],
    /// The union of each eight rows.
    pub bands: [u64; 8],
    /// Bit `y` is set where row `y` has a blocked cell.
    pub filled_rows: u64,
    /// Bit `x` is set where column `x` has a blocked cell.
    pub filled_columns: u64,
    /// Whether any cell that is not blocked has a cost.
    pub has_costs: bool,
}

static OUTSIDE: BitTile = BitTile {
    rows: [!0; 64],
    bands: [!0; 8],
    filled_rows: !0,
    filled_columns: !0,
    has_costs: false,
};

/// The bits from `low` to `high`, both included and clamped to the word.
#[inline]
pub(super) fn bit_range(low: i64, high: i64) -> u64 {
    if high < 0 || low >= SIDE { 0 } else { (!0 << low.max(0)) & (!0 >> (SIDE - 1 - high).max(0)) }
}

/// The indices of a word's set bits, ascending.
#[inline]
pub(super) fn set_bits(mut word: u64) -> impl Iterator<Item = i64> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| i64::from(word.trailing_zeros()))?;
        word &= word - 1;
        Some(bit)
    })
}

/// `floor` as an integer, without the library call that plain x86-64 needs for it.
#[inline]
pub(crate) fn floor(value: f64) -> i64 {
    let bounded = lesser(greater(value, -2e9), 2e9);
    let rounded = bounded + ROUNDER;
    let nearest = rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i64;
    nearest - i64::from(rounded - ROUNDER > bounded)
}

/// Adding this to a number rounds it to the nearest integer, which then stands in the sum's low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// The index of the unit interval that a number lies in, and that index as a number. On a border, either
/// interval may be given. The index of a negative number, or of none, is far beyond any grid.
#[inline(always)]
pub(super) fn interval(value: f64) -> (usize, f64) {
    let rounded = (value - 0.5) + ROUNDER;
    (rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as usize, rounded - ROUNDER)
}

#[derive(Clone)]
pub(super) struct BlockedCells {
    grid: Arc<Grid>,
    threshold: i8,
    allow_unknown: bool,
    /// The most cells across a patch of unknown that counts as free.
    speckle: usize,
    pub cells_per_metre: f64,
    /// The columns and the rows of the grid.
    size: Point,
    tiles: Tiles<BitTile>,
}

impl BlockedCells {
    pub fn new(grid: Arc<Grid>, threshold: i8, allow_unknown: bool) -> Self {
        let count = |cells: usize| cells.div_ceil(SIDE as usize);
        let tiles = Tiles::new(count(grid.width()), count(grid.height()));
        Self {
            cells_per_metre: 1.0 / grid.resolution,
            size: Point::new(grid.width() as f64, grid.height() as f64),
            grid,
            threshold,
            allow_unknown,
            speckle: 0,
            tiles,
        }
    }

    /// For `map.unknown_speckle`.
    pub fn without_speckle(self, metres: f64) -> Self {
        let speckle = if self.allow_unknown { 0 } else { speckle::width(metres, &self.grid) };
        Self { speckle, ..self }
    }

    /// The cells of another grid, by the same thresholds.
    pub fn read_alike(&self, grid: Arc<Grid>) -> Self {
        Self { speckle: self.speckle, ..Self::new(grid, self.threshold, self.allow_unknown) }
    }

    /// Takes a grid of the same geometry. Returns the bounds, in metres, of each tile in use that differs.
    pub fn update(&mut self, grid: Arc<Grid>) -> Vec<(Point, Point)> {
        let side = SIDE as usize;
        let reach = speckle::reach(self.speckle);
        let span = |tile: usize, count: usize| {
            (tile * side).saturating_sub(reach)..count.min((tile + 1) * side + reach)
        };
        let differs = |&(column, row): &(usize, usize)| {
            let (columns, mut rows) = (span(column, grid.width()), span(row, grid.height()));
            !grid.cells.is_stamped_alike(&self.grid.cells, &columns, &rows)
                && rows.any(|y| grid.row(y)[columns.clone()] != self.grid.row(y)[columns.clone()])
        };
        let changed: Vec<_> = self.tiles.computed().filter(differs).collect();
        let size = SIDE as f64 * grid.resolution;
        self.grid = grid;
        let bounds = changed.into_iter().map(|(column, row)| {
            self.tiles.forget(column..=column, row..=row);
            let low = Point::new(column as f64, row as f64) * size;
            (low, low.add_scalar(size))
        });
        bounds.collect()
    }

    #[inline(always)]
    pub fn tile(&self, column: i64, row: i64) -> &BitTile {
        let (column, row) = (column as usize, row as usize);
        if column >= self.tiles.columns || row >= self.tiles.rows {
            return &OUTSIDE;
        }
        self.tiles.get(column, row, || self.compute(column, row))
    }

    #[inline(never)]
    fn compute(&self, column: usize, row: usize) -> Box<BitTile> {
        vectorised!(simd => self.pack(simd, column, row))
    }

    #[inline(always)]
    fn pack<S: Simd>(&self, simd: S, column: usize, row: usize) -> Box<BitTile> {
        // Flipping the top bit compares bytes as unsigned, which puts unknown above every threshold.
        let flip = if self.allow_unknown { 0 } else { i8::MIN };
        let limit = (self.threshold - 1) ^ flip;
        let mut tile = Box::new(BitTile {
            rows: [!0; 64],
            bands: [0; 8],
            filled_rows: 0,
            filled_columns: 0,
            has_costs: false,
        });
        let width = self.grid.width();
        // Read as unsigned, the value less 1 is small only for a cell that has a cost.
        let mut least_cost = u8x32::splat(simd, u8::MAX);
        let rows = self.grid.values()[row * 64 * width..].chunks_exact(width);
        let mut padded = [i8::MAX; 64];
        for (word, cells) in tile.rows.iter_mut().zip(rows) {
            let cells = &cells[column * 64..];
            let cells = match cells.first_chunk() {
                Some(whole) => whole,
                None => {
                    padded[..cells.len()].copy_from_slice(cells);
                    &padded
                }
            };
            let low = i8x32::from_slice(simd, &cells[..32]);
            let high = i8x32::from_slice(simd, &cells[32..]);
            *word = (low ^ flip).simd_gt(limit).to_bitmask()
                | (high ^ flip).simd_gt(limit).to_bitmask() << 32;
            least_cost = least_cost.min((low - 1).cast_unsigned()).min((high - 1).cast_unsigned());
        }
        tile.has_costs = least_cost.reduce_min() < self.threshold as u8 - 1;
        if self.speckle > 0 {
            self.clear_speckle(&mut tile, column, row);
        }
        for (y, &word) in tile.rows.iter().enumerate() {
            tile.filled_rows |= u64::from(word != 0) << y;
            tile.bands[y / 8] |= word;
        }
        tile.filled_columns = tile.bands.iter().fold(0, |all, band| all | band);
        tile
    }

    #[cold]
    fn clear_speckle(&self, tile: &mut BitTile, column: usize, row: usize) {
        let span = |tile: usize, count: usize| tile * 64..count.min((tile + 1) * 64);
        let [columns, rows] = [span(column, self.grid.width()), span(row, self.grid.height())];
        let cells = self.grid.cells.slice(ndarray::s![rows.clone(), columns.clone()]);
        if cells.iter().all(|&value| value >= 0) {
            return;
        }
        let stays = speckle::stays_unknown(&self.grid, self.speckle, [columns, rows]);
        for ((y, x), &value) in cells.indexed_iter() {
            tile.rows[y] &= !(u64::from(value < 0 && !stays[[y, x]]) << x);
        }
    }

    /// Whether a box, in cells, lies wholly on the grid.
    #[inline]
    pub fn spans(&self, low: Point, high: Point) -> bool {
        low.x >= 0.0 && low.y >= 0.0 && high.x <= self.size.x && high.y <= self.size.y
    }

    #[inline(always)]
    pub fn contains(&self, x: i64, y: i64) -> bool {
        self.tile(x >> 6, y >> 6).rows[(y & 63) as usize] >> (x & 63) & 1 == 1
    }

    /// Whether the cell at a point, in metres, is blocked. On a border it may be either cell.
    #[inline(always)]
    pub fn covers(&self, point: Point) -> bool {
        let (x, _) = interval(point.x * self.cells_per_metre);
        let (y, _) = interval(point.y * self.cells_per_metre);
        self.contains(x as i64, y as i64)
    }

    /// Whether any cell that a box, in metres, touches is blocked.
    #[inline]
    pub fn touches(&self, low: Point, high: Point) -> bool {
        let [left, bottom, right, top] =
            [low.x, low.y, high.x, high.y].map(|metres| floor(metres * self.cells_per_metre));
        for tile_y in bottom >> 6..(top >> 6) + 1 {
            for tile_x in left >> 6..(right >> 6) + 1 {
                let tile = self.tile(tile_x, tile_y);
                let columns =
                    tile.filled_columns & bit_range(left - tile_x * SIDE, right - tile_x * SIDE);
                let rows =
                    tile.filled_rows & bit_range(bottom - tile_y * SIDE, top - tile_y * SIDE);
                if columns != 0 && set_bits(rows).any(|y| tile.rows[y as usize] & columns != 0) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether every cell that a box, in metres, touches is blocked.
    pub fn fills(&self, low: Point, high: Point) -> bool {
        let cell = |metres: f64| floor(metres * self.cells_per_metre);
        let left = cell(low.x);
        let right = cell(high.x);
        (cell(low.y)..=cell(high.y)).all(|y| {
            (left >> 6..=right >> 6).all(|x| {
                let wanted = bit_range(left - x * SIDE, right - x * SIDE);
                self.tile(x, y >> 6).rows[(y & 63) as usize] & wanted == wanted
            })
        })
    }

    /// Whether any cell near a box has a cost.
    pub fn has_cell_costs(&self, low: Point, high: Point) -> bool {
        let tile = |metres: f64| floor(metres * self.cells_per_metre) >> 6;
        (tile(low.y)..=tile(high.y))
            .any(|y| (tile(low.x)..=tile(high.x)).any(|x| self.tile(x, y).has_costs))
    }

    /// The value of the cell at `point` as a share of the blocking value; 0 if blocked or unknown.
    #[inline]
    pub fn cell_cost(&self, point: Point) -> f64 {
        let [x, y] =
            [point.x, point.y].map(|metres| interval(metres * self.cells_per_metre).0 as i64);
        if !self.tile(x >> 6, y >> 6).has_costs || self.contains(x, y) {
            return 0.0;
        }
        f64::from(self.grid.row(y as usize)[x as usize].max(0)) / f64::from(self.threshold)
    }

    /// The same in 255ths, at the points of a square grid that are `spacing` metres apart. Indexed `[y][x]`.
    pub fn cell_costs<const N: usize>(&self, first: Point, spacing: f64) -> [[u8; N]; N] {
        let cells = |first: f64| -> [usize; N] {
            std::array::from_fn(|at| {
                ((first + at as f64 * spacing) * self.cells_per_metre) as usize
            })
        };
        let columns = cells(first.x);
        let scale = 255.0 / f32::from(self.threshold);
        let mut costs = [[0; N]; N];
        for (costs, y) in costs.iter_mut().zip(cells(first.y)) {
            let row = if y < self.grid.height() { self.grid.row(y) } else { &[] };
            for (cost, &x) in costs.iter_mut().zip(&columns) {
                let value = row.get(x).filter(|value| (0..self.threshold).contains(value));
                *cost = (f32::from(value.copied().unwrap_or(0)) * scale) as u8;
            }
        }
        costs
    }

    /// The nearest point of any blocked cell, if one is nearer than `range`.
    pub fn nearest(&self, point: Point, range: f64) -> Option<Point> {
        let point = point * self.cells_per_metre;
        let range = range * self.cells_per_metre;
        let home_x = floor(point.x);
        let home_y = floor(point.y);
        let mut best = None;
        let mut best_squared = range * range;
        for tile_y in floor(point.y - range) >> 6..=floor(point.y + range) >> 6 {
            for tile_x in floor(point.x - range) >> 6..=floor(point.x + range) >> 6 {
                let tile = self.tile(tile_x, tile_y);
                let x0 = tile_x * SIDE;
                let y0 = tile_y * SIDE;
                if tile.filled_rows == 0 {
                    continue;
                }
                let reach = best_squared.sqrt();
                let columns = bit_range(floor(point.x - reach) - x0, floor(point.x + reach) - x0);
                if tile.filled_columns & columns == 0 {
                    continue;
                }
                let rows = bit_range(floor(point.y - reach) - y0, floor(point.y + reach) - y0);
                let to_left = columns & bit_range(0, home_x - x0);
                for row in set_bits(tile.filled_rows & rows) {
                    let word = tile.rows[row as usize] & columns;
                    if word == 0 {
                        continue;
                    }
                    let y = if y0 + row == home_y {
                        point.y
                    } else {
                        (y0 + row + i64::from(y0 + row < home_y)) as f64
                    };
                    let mut offer = |x: f64| {
                        let squared = (x - point.x).powi(2) + (y - point.y).powi(2);
                        if squared < best_squared {
                            best = Some(Point::new(x, y));
                            best_squared = squared;
                        }
                    };
                    if word & to_left != 0 {
                        offer(
                            ((x0 + SIDE - i64::from((word & to_left).leading_zeros())) as f64)
                                .min(point.x),
                        );
                    }
                    if word & !to_left != 0 {
                        offer((x0 + i64::from((word & !to_left).trailing_zeros())) as f64);
                    }
                }
            }
        }
        best.map(|cell| cell / self.cells_per_metre)
    }
}
