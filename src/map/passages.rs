//! Where a disc inside the body can pass from one node grid cell to the next.
//!
//! A cell's side is closed only if it is proven that the disc's centre fits nowhere on it. So where
//! these cells have no way through, the vehicle has none.

use super::blocked::{BlockedCells, set_bits};
use super::distance::{CELLS, DistanceField, DistanceTile, NODES, NodeGrid};
use super::tiles::Tiles;
use crate::geometry::Point;
use crate::simd::*;

/// The cells between one tile's nodes. Bit `x` of a row `y` belongs to the node `(x, y)`.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct PassageTile {
    /// Whether the side from the node to the next one along x is open. A side beyond the tile is not.
    pub along_x: [u16; NODES],
    /// The same along y.
    pub along_y: [u16; NODES],
    /// Whether the disc fits on the node itself.
    pub fits: [u16; NODES],
    /// The greatest distance of each cell's corners from an obstacle, in 32nds of the spacing. The cells
    /// of the last row and column are the neighbouring tiles', and have the corners that lie in this one.
    pub clearance: [[u8; NODES]; NODES],
    /// The grid's cost at each cell's centre, in 255ths of the blocking value.
    pub cell_cost: [[u8; NODES]; NODES],
}

impl PassageTile {
    pub const UNITS_PER_SPACING: f32 = 32.0;

    /// A bit for each open side of a cell: east, north, west and south.
    #[inline]
    pub fn open_sides(&self, x: usize, y: usize) -> u8 {
        let east = self.along_y[y] >> (x + 1) & 1;
        let north = self.along_x[y + 1] >> x & 1;
        let west = self.along_y[y] >> x & 1;
        let south = self.along_x[y] >> x & 1;
        (east | north << 1 | west << 2 | south << 3) as u8
    }
}

#[derive(Clone, Copy)]
pub(super) struct Inscribed<'a> {
    /// The cells of a costmap that the base frame's origin may not enter.
    pub cells: &'a BlockedCells,
    /// The metres between that origin and the disc's centre.
    pub offset: f64,
}

#[derive(Clone)]
pub(super) struct Passages {
    radius: f64,
    tiles: Tiles<PassageTile>,
}

impl Passages {
    pub fn new(node_grid: &NodeGrid, radius: f64) -> Self {
        // A little less, so that rounding never closes a side that the disc just fits.
        Self { radius: (radius * 0.998).min(4.9 * node_grid.spacing), tiles: node_grid.tiles() }
    }

    pub fn forget(&mut self, node_grid: &NodeGrid, changed: (Point, Point)) {
        node_grid.forget(&mut self.tiles, changed, super::distance::RANGE);
    }

    pub fn tile(
        &self,
        blocked: &BlockedCells,
        field: &DistanceField,
        inscribed: Option<Inscribed>,
        tile: (usize, usize),
    ) -> &PassageTile {
        self.tiles.get(tile.0, tile.1, || {
            let sides = Sides {
                blocked,
                node_grid: &field.node_grid,
                tile,
                distances: field.tile(blocked, tile),
                radius: (self.radius / field.node_grid.spacing) as f32,
            };
            let mut passages = vectorised!(simd => sides.passages(simd));
            sides.add_costs(&mut passages, inscribed);
            passages
        })
    }
}

/// The axis that a side runs along, as an index into a point.
const X: usize = 0;
const Y: usize = 1;

/// The sides of one tile's cells, in node spacings.
struct Sides<'a> {
    blocked: &'a BlockedCells,
    node_grid: &'a NodeGrid,
    tile: (usize, usize),
    distances: &'a DistanceTile,
    radius: f32,
}

/// One end of each side of a row.
#[derive(Clone, Copy)]
struct Ends<S: Simd> {
    squared: f32x16<S>,
    nearest: [f32x16<S>; 2],
}

impl<S: Simd> Ends<S> {
    #[inline(always)]
    fn of_row(simd: S, tile: &DistanceTile, y: usize) -> Self {
        let nearest_x = f32x16::load_array(simd, tile.nearest_x[y]);
        let nearest_y = f32x16::load_array(simd, tile.nearest_y[y]);
        Self { squared: f32x16::load_array(simd, tile.squared[y]), nearest: [nearest_x, nearest_y] }
    }

    #[inline(always)]
    fn next_along_x(self) -> Self {
        let [x, y] = self.nearest;
        Self {
            squared: self.squared.shift_elements_left::<1>(0.0),
            nearest: [x.shift_elements_left::<1>(0.0), y.shift_elements_left::<1>(0.0)],
        }
    }
}

impl Sides<'_> {
    #[inline(always)]
    fn passages<S: Simd>(&self, simd: S) -> Box<PassageTile> {
        let mut passages = Box::<PassageTile>::default();
        for y in 0..NODES {
            let here = Ends::of_row(simd, self.distances, y);
            let above = Ends::of_row(simd, self.distances, (y + 1).min(CELLS));
            passages.fits[y] = here.squared.simd_ge(self.radius * self.radius).to_bitmask() as u16;
            passages.along_x[y] = self.open_sides(y, X, here, here.next_along_x());
            if y < CELLS {
                passages.along_y[y] = self.open_sides(y, Y, here, above);
            }
            let farther = here.squared.max(above.squared);
            let farthest = farther.max(farther.shift_elements_left::<1>(0.0));
            let units: i32x16<S> = (farthest.sqrt() * PassageTile::UNITS_PER_SPACING).to_int();
            passages.clearance[y] = units.to_array().map(|units| units as u8);
        }
        passages
    }

    /// A bit for each open side of those that leave the row `y` along an axis.
    #[inline(always)]
    fn open_sides<S: Simd>(&self, y: usize, axis: usize, first: Ends<S>, last: Ends<S>) -> u16 {
        let simd = first.squared.simd;
        let within_tile = if axis == X { (1 << CELLS) - 1 } else { u16::MAX };
        let farther = first.squared.max(last.squared);
        let mut open = farther.simd_ge(self.radius * self.radius).to_bitmask() as u16 & within_tile;
        // No point of a side is more than half a spacing from one of its ends.
        let may_fit = farther.simd_ge((self.radius - 0.5).max(0.0).powi(2)).to_bitmask() as u16;
        let doubtful = may_fit & within_tile & !open;
        if doubtful == 0 {
            return open;
        }

        // Each end's nearest obstacle rules out a stretch. Only what lies between the two needs a closer look.
        let from = [i32x16::load_array(simd, INDICES).to_float(), f32x16::splat(simd, y as f32)];
        let low = first.nearest[axis] - from[axis]
            + self.half_chords(first.nearest[1 - axis] - from[1 - axis]);
        let high = last.nearest[axis]
            - from[axis]
            - self.half_chords(last.nearest[1 - axis] - from[1 - axis]);
        for x in set_bits(u64::from(doubtful) & low.simd_le(high).to_bitmask()) {
            let stretch = [low[x as usize], high[x as usize]];
            open |= u16::from(self.fits_between([x as f32, y as f32], axis, stretch, 3)) << x;
        }
        open
    }

    /// Half the stretch of a line that lies within the radius of a point this far beside it.
    #[inline(always)]
    fn half_chords<S: Simd>(&self, across: f32x16<S>) -> f32x16<S> {
        (self.radius * self.radius - across * across).max(0.0).sqrt()
    }

    /// Whether the disc may fit on a stretch of the side that leaves the node `from`. It is halved `depth` times.
    fn fits_between(&self, from: [f32; 2], axis: usize, [low, high]: [f32; 2], depth: u32) -> bool {
        if low > high || depth == 0 {
            return low <= high;
        }
        let mut middle = from;
        middle[axis] += 0.5 * (low + high);
        let radius = f64::from(self.radius) * self.node_grid.spacing;
        let middle = self.node_grid.point(self.tile, middle[X], middle[Y]);
        let Some(obstacle) = self.blocked.nearest(middle, radius) else { return true };

        let obstacle =
            (obstacle - self.node_grid.point(self.tile, 0.0, 0.0)) / self.node_grid.spacing;
        let along = obstacle[axis] as f32 - from[axis];
        let across = obstacle[1 - axis] as f32 - from[1 - axis];
        let half_chord = (self.radius * self.radius - across * across).max(0.0).sqrt();
        self.fits_between(from, axis, [low, along - half_chord], depth - 1)
            || self.fits_between(from, axis, [along + half_chord, high], depth - 1)
    }

    /// Notes the cells' costs, and closes the sides that lie wholly on a costmap's inscribed cells.
    fn add_costs(&self, passages: &mut PassageTile, inscribed: Option<Inscribed>) {
        let node = |x: usize, y: usize| self.node_grid.point(self.tile, x as f32, y as f32);
        if !self.blocked.has_cell_costs(node(0, 0), node(CELLS, CELLS)) {
            return;
        }
        let spacing = self.node_grid.spacing;
        passages.cell_cost = self.blocked.cell_costs(node(0, 0).add_scalar(0.5 * spacing), spacing);

        let Some(Inscribed { cells, offset }) = inscribed else { return };
        for y in 0..NODES {
            for x in set_bits((passages.along_x[y] | passages.along_y[y]).into()) {
                let x = x as usize;
                if !cells.covers(node(x, y)) {
                    continue;
                }
                let low = node(x, y).add_scalar(-offset);
                let is_closed = |end: Point| u16::from(cells.fills(low, end.add_scalar(offset)));
                passages.along_x[y] &= !(is_closed(node(x + 1, y)) << x);
                passages.along_y[y] &= !(is_closed(node(x, y + 1)) << x);
                passages.fits[y] &= !(1 << x);
            }
        }
    }
}
