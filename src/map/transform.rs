//! The distance transform of one tile, a whole row of nodes at a time.
//!
//! It is separable: first along each row of cells, from its runs of blocked bits, and then across the rows.

use super::blocked::{BitTile, BlockedCells, SIDE, bit_range, floor, set_bits};
use super::distance::{CELLS, DistanceTile, NODES, NodeGrid, RANGE};
use crate::simd::*;

/// A key holds a squared distance, and the index of its strip in these low bits. So one comparison picks both.
const INDEX_BITS: u32 = 12;
const MOST_STRIPS: usize = 1 << INDEX_BITS;
/// A key's units for a squared spacing. Twice the squared range still fits, and the choice between two
/// strips is right to 0.0003 squared spacings.
const KEY_UNITS: f32 = 8192.0;
const OUT_OF_RANGE: i32 = ((RANGE * RANGE * KEY_UNITS) as i32) << INDEX_BITS;
/// In cells: beyond any window.
const NO_CELL: i32 = 1 << 24;

/// Rows of cells that are alike, as those of walls and unknown areas are. In spacings from the tile's corner.
struct Strip {
    low: f32,
    high: f32,
    /// The nearest blocked point along it, for each column of nodes.
    nearest_x: [f32; NODES],
}

/// The part of a tile of bits that lies in range.
struct Window<'a> {
    bits: &'a BitTile,
    columns: u64,
    /// Its first column, in cells from the one that holds the first node.
    first: i32,
}

#[inline(always)]
pub(super) fn transform<S: Simd>(
    simd: S,
    blocked: &BlockedCells,
    node_grid: &NodeGrid,
    tile: (usize, usize),
) -> Box<DistanceTile> {
    let cells_per_node = node_grid.spacing * blocked.cells_per_metre;
    let corner = node_grid.point(tile, 0.0, 0.0) * blocked.cells_per_metre;
    let in_range = |corner: f64| {
        let last = corner + (CELLS as f64 + f64::from(RANGE)) * cells_per_node;
        [floor(corner - f64::from(RANGE) * cells_per_node), floor(last)]
    };
    let [left, right] = in_range(corner.x);
    let [bottom, top] = in_range(corner.y);
    let home = floor(corner.x);
    let mut transform = Transform::new(simd, corner.x - home as f64, cells_per_node);
    let mut windows = Vec::with_capacity(16);
    for tile_y in bottom >> 6..(top >> 6) + 1 {
        windows.clear();
        let mut filled = 0;
        // A bit for each row that differs from the one below.
        let mut changes = 1;
        for tile_x in left >> 6..(right >> 6) + 1 {
            let bits = blocked.tile(tile_x, tile_y);
            let columns =
                bits.filled_columns & bit_range(left - tile_x * SIDE, right - tile_x * SIDE);
            if columns != 0 {
                filled |= bits.filled_rows;
                changes |= changed_rows(simd, bits, columns);
                windows.push(Window { bits, columns, first: (tile_x * SIDE - home) as i32 });
            }
        }
        let rows = bit_range(bottom - tile_y * SIDE, top - tile_y * SIDE);
        let lowest = rows & rows.wrapping_neg();
        let y0 = (((tile_y * SIDE) as f64 - corner.y) / cells_per_node) as f32;
        for first in set_bits((changes | lowest) & filled & rows) {
            let count = (changes >> first >> 1).trailing_zeros() + 1;
            let end = (first + i64::from(count)).min(SIDE);
            let low = y0 + first as f32 * transform.cell;
            let high = y0 + end as f32 * transform.cell;
            transform.add_strip(&windows, first as usize, low, high);
        }
    }
    transform.take_nearest();
    transform.tile
}

/// A bit for each row whose `columns` differ from those of the row below.
#[inline(always)]
fn changed_rows<S: Simd>(simd: S, bits: &BitTile, columns: u64) -> u64 {
    let mut same = 0;
    for first in (0..60).step_by(4).chain([59]) {
        let below = u64x4::from_slice(simd, &bits.rows[first..first + 4]);
        let above = u64x4::from_slice(simd, &bits.rows[first + 1..first + 5]);
        same |= ((below ^ above) & columns).simd_eq(0).to_bitmask() << (first + 1);
    }
    !same
}

struct Transform<S: Simd> {
    simd: S,
    /// The spacings in a cell.
    cell: f32,
    /// How far the first node lies within its cell, in cells.
    phase: f32,
    /// The cell that each column of nodes lies in.
    columns: i32x16<S>,
    strips: Vec<Strip>,
    /// For each node, the key of the nearest of `strips`.
    keys: [i32x16<S>; NODES],
    tile: Box<DistanceTile>,
}

impl<S: Simd> Transform<S> {
    #[inline(always)]
    fn new(simd: S, phase: f64, cells_per_node: f64) -> Self {
        let columns = INDICES.map(|x| (phase + f64::from(x) * cells_per_node) as i32);
        Self {
            simd,
            cell: (1.0 / cells_per_node) as f32,
            phase: phase as f32,
            columns: i32x16::load_array(simd, columns),
            strips: Vec::with_capacity(256),
            keys: [i32x16::splat(simd, OUT_OF_RANGE); NODES],
            tile: Box::new(DistanceTile::OPEN),
        }
    }

    /// Takes the rows from `low` to `high`, each of which is like the windows' `row`.
    #[inline(always)]
    fn add_strip(&mut self, windows: &[Window], row: usize, low: f32, high: f32) {
        let simd = self.simd;
        let none = i32x16::splat(simd, NO_CELL);
        // Of the last run that begins before each node, and of the first that begins after it.
        let mut last_end = -none;
        let mut next_start = none;
        let mut any = 0;
        for window in windows {
            let word = window.bits.rows[row] & window.columns;
            any |= word;
            let mut ends = word & !(word >> 1);
            for start in set_bits(word & !(word << 1)) {
                let start = i32x16::splat(simd, window.first + start as i32);
                let end = i32x16::splat(simd, window.first + ends.trailing_zeros() as i32 + 1);
                ends &= ends - 1;
                let is_after = start.simd_gt(self.columns);
                last_end = is_after.select(last_end, end);
                next_start = next_start.min(is_after.select(start, none));
            }
        }
        if any == 0 {
            return;
        }
        let nodes: f32x16<S> = i32x16::load_array(simd, INDICES).to_float();
        let before = ((last_end.to_float::<f32x16<S>>() - self.phase) * self.cell).min(nodes);
        let after = (next_start.to_float::<f32x16<S>>() - self.phase) * self.cell;
        let nearest_x = (nodes - before).simd_le(after - nodes).select(before, after);

        if self.strips.len() == MOST_STRIPS {
            self.take_nearest();
        }
        let along = key(nearest_x - nodes) + self.strips.len() as i32;
        let across = key(nodes.max(low).min(high) - nodes).to_array();
        self.strips.push(Strip { low, high, nearest_x: nearest_x.to_array() });
        let first = (low - RANGE + 1.0) as i32;
        let end = ((high + RANGE + 1.0) as i32).clamp(0, NODES as i32) as usize;
        let rows = (first.max(0) as usize).min(end)..end;
        for (keys, &across) in self.keys[rows.clone()].iter_mut().zip(&across[rows]) {
            *keys = (*keys).min(along + across);
        }
    }

    /// Moves the nearest points of the strips so far into the tile.
    #[inline(always)]
    fn take_nearest(&mut self) {
        let simd = self.simd;
        let nodes: f32x16<S> = i32x16::load_array(simd, INDICES).to_float();
        let tile = &mut *self.tile;
        for (y, keys) in self.keys.iter_mut().enumerate() {
            let is_in_range = keys.simd_lt(OUT_OF_RANGE);
            if is_in_range.all_false() {
                continue;
            }
            let mut nearest_x = [0.0; NODES];
            let mut low = [0.0; NODES];
            let mut high = [0.0; NODES];
            for (x, key) in keys.to_array().into_iter().enumerate() {
                let strip = &self.strips[key as usize % MOST_STRIPS];
                nearest_x[x] = strip.nearest_x[x];
                low[x] = strip.low;
                high[x] = strip.high;
            }
            let nearest_x = f32x16::load_array(simd, nearest_x);
            let nearest_y =
                f32x16::load_array(simd, low).max(y as f32).min(f32x16::load_array(simd, high));
            let along = nearest_x - nodes;
            let across = nearest_y - y as f32;
            let squared = along * along + across * across;
            let is_nearer =
                is_in_range & squared.simd_lt(f32x16::load_array(simd, tile.squared[y]));
            store_where(is_nearer, squared, &mut tile.squared[y]);
            store_where(is_nearer, nearest_x, &mut tile.nearest_x[y]);
            store_where(is_nearer, nearest_y, &mut tile.nearest_y[y]);
            tile.open &= is_nearer.all_false();
            *keys = i32x16::splat(simd, OUT_OF_RANGE);
        }
        self.strips.clear();
    }
}

/// The key of an offset in spacings, without an index.
#[inline(always)]
fn key<S: Simd>(offset: f32x16<S>) -> i32x16<S> {
    ((offset * offset).min(RANGE * RANGE) * KEY_UNITS).to_int::<i32x16<S>>() << INDEX_BITS
}

#[inline(always)]
fn store_where<S: Simd>(mask: mask32x16<S>, values: f32x16<S>, row: &mut [f32; NODES]) {
    *row = mask.select(values, f32x16::load_array(values.simd, *row)).to_array();
}
