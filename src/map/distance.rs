//! The exact distance to the nearest blocked cell, at nodes whose spacing follows the vehicle.

use super::blocked::{BlockedCells, SIDE, bit_range, floor, set_bits};
use super::simd;
use super::tiles::Tiles;
use crate::geometry::Point;

/// Nodes along a tile's side. Neighbouring tiles share their border, so a lookup reads one tile.
pub(super) const NODES: usize = 16;
/// NodeGrid cells along a tile's side.
pub(crate) const CELLS: usize = NODES - 1;
/// Distances are known up to this many node spacings.
pub(super) const RANGE: f32 = 5.0;

pub(super) type NodeValues = [[f32; NODES]; NODES];

/// In node spacings from the tile's corner, indexed `[y][x]`.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct DistanceTile {
    /// At most `RANGE` squared.
    pub squared: NodeValues,
    /// The nearest blocked point, where one is within range.
    pub nearest_x: NodeValues,
    pub nearest_y: NodeValues,
    /// No node has a blocked cell within range.
    pub open: bool,
}

/// Where a point lies in the node grid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    pub tile: (usize, usize),
    /// The cell within the tile.
    pub x: usize,
    pub y: usize,
    /// The position within the cell, 0 to 1.
    pub u: f32,
    pub v: f32,
}

impl Place {
    #[inline]
    pub(super) fn corners(&self, values: &NodeValues) -> [f32; 4] {
        let (x, y) = (self.x.min(CELLS - 1), self.y.min(CELLS - 1));
        [values[y][x], values[y][x + 1], values[y + 1][x], values[y + 1][x + 1]]
    }

    #[inline]
    pub(super) fn interpolate(&self, values: &NodeValues) -> f32 {
        let [a, b, c, d] = self.corners(values);
        let (low, high) = (a + (b - a) * self.u, c + (d - c) * self.u);
        low + (high - low) * self.v
    }
}

/// The geometry of the node grid. Node (0, 0) is the map's origin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct NodeGrid {
    pub spacing: f64,
    per_metre: f64,
    /// Tiles along each side.
    pub columns: usize,
    pub rows: usize,
}

impl NodeGrid {
    /// With the wanted spacing, unless the fields could then take more than about 700 MB.
    pub(super) fn new(extent: Point, spacing: f64) -> Self {
        const MOST_NODES: f64 = 2e7;
        const MOST_NODES_A_SIDE: f64 = 60_000.0;
        let spacing = spacing
            .max((extent.x * extent.y / MOST_NODES).sqrt())
            .max(extent.max() / MOST_NODES_A_SIDE);
        let count = |metres: f64| (metres / spacing) as usize / CELLS + 1;
        Self { spacing, per_metre: 1.0 / spacing, columns: count(extent.x), rows: count(extent.y) }
    }

    #[inline]
    pub fn locate(&self, point: Point) -> Option<Place> {
        let (x, y) = ((point.x * self.per_metre), (point.y * self.per_metre));
        let inside = x >= 0.0
            && y >= 0.0
            && x < (self.columns * CELLS) as i32 as f64
            && y < (self.rows * CELLS) as i32 as f64;
        let column = x as u32;
        let row = y as u32;
        let cells = CELLS as u32;
        inside.then(|| Place {
            tile: ((column / cells) as usize, (row / cells) as usize),
            x: (column % cells) as usize,
            y: (row % cells) as usize,
            u: (x - f64::from(column)) as f32,
            v: (y - f64::from(row)) as f32,
        })
    }

    /// The point at `(x, y)` spacings from a tile's corner.
    #[inline]
    pub fn point(&self, tile: (usize, usize), x: f32, y: f32) -> Point {
        Point::new((tile.0 * CELLS) as f64 + f64::from(x), (tile.1 * CELLS) as f64 + f64::from(y))
            * self.spacing
    }

    /// The bilinear blend at `point` of the values at the four nodes around it, and its gradient.
    #[inline]
    pub(super) fn blend(&self, point: Point, [a, b, c, d]: [f64; 4]) -> (f64, Point) {
        let within =
            |metres: f64| metres * self.per_metre - f64::from((metres * self.per_metre) as u32);
        let u = within(point.x);
        let v = within(point.y);
        let (low, high) = (a + (b - a) * u, c + (d - c) * u);
        (
            low + (high - low) * v,
            Point::new((b - a) * (1.0 - v) + (d - c) * v, high - low) * self.per_metre,
        )
    }

    pub(super) fn tiles<T: Clone>(&self) -> Tiles<T> {
        Tiles::new(self.columns, self.rows)
    }

    /// Forgets the tiles that come within `reach` spacings of a box.
    pub(super) fn forget<T: Clone>(
        &self,
        tiles: &mut Tiles<T>,
        (low, high): (Point, Point),
        reach: f32,
    ) {
        let tile = |metres: f64, more: f32| {
            ((metres * self.per_metre + f64::from(more)) / CELLS as f64) as usize
        };
        let reach = reach + 1.0;
        tiles.forget(
            tile(low.x, -reach)..=tile(high.x, reach),
            tile(low.y, -reach)..=tile(high.y, reach),
        );
    }
}

#[derive(Clone)]
pub(super) struct DistanceField {
    pub node_grid: NodeGrid,
    tiles: Tiles<DistanceTile>,
}

impl DistanceField {
    pub fn new(node_grid: NodeGrid) -> Self {
        Self { node_grid, tiles: node_grid.tiles() }
    }

    pub fn forget(&mut self, changed: (Point, Point)) {
        self.node_grid.forget(&mut self.tiles, changed, RANGE);
    }

    #[inline]
    pub fn tile(&self, blocked: &BlockedCells, tile: (usize, usize)) -> &DistanceTile {
        self.tiles.get(tile.0, tile.1, || {
            simd::widest(
                #[inline(always)]
                || transform(blocked, &self.node_grid, tile),
            )
        })
    }

    /// A distance that the nearest blocked cell is sure to be beyond, and close to the true one.
    ///
    /// The squared distance less the squared norm is concave, so interpolating it errs on the safe side.
    #[inline]
    pub fn at_least(&self, blocked: &BlockedCells, place: &Place) -> f64 {
        const ROUNDING: f32 = 0.005;
        let sag = place.u * (1.0 - place.u) + place.v * (1.0 - place.v);
        let squared = place.interpolate(&self.tile(blocked, place.tile).squared) - sag - ROUNDING;
        f64::from(squared.max(0.0).sqrt()) * self.node_grid.spacing
    }

    /// The nearest blocked points of the four nodes around a place.
    #[inline]
    pub fn neighbours(&self, blocked: &BlockedCells, place: &Place, mut visit: impl FnMut(Point)) {
        let tile = self.tile(blocked, place.tile);
        let squared = place.corners(&tile.squared);
        let x = place.corners(&tile.nearest_x);
        let y = place.corners(&tile.nearest_y);
        for corner in (0..4).filter(|&corner| squared[corner] < RANGE * RANGE) {
            visit(self.node_grid.point(place.tile, x[corner], y[corner]));
        }
    }
}

/// A separable transform, a whole row of nodes at a time: first along each row of cells, from its
/// runs of blocked bits, then across the rows.
#[inline(always)]
pub(super) fn transform(
    blocked: &BlockedCells,
    node_grid: &NodeGrid,
    tile: (usize, usize),
) -> DistanceTile {
    let cells_per_node = node_grid.spacing * blocked.cells_per_metre;
    let corner = node_grid.point(tile, 0.0, 0.0) * blocked.cells_per_metre;
    let window = |corner: f64| {
        (
            floor(corner - f64::from(RANGE) * cells_per_node),
            floor(corner + (CELLS as f64 + f64::from(RANGE)) * cells_per_node),
        )
    };
    let (left, right) = window(corner.x);
    let (bottom, top) = window(corner.y);
    let cell = (1.0 / cells_per_node) as f32;
    let node_x: [f32; NODES] = std::array::from_fn(|x| x as f32);
    let mut band = Vec::new();
    let mut strips = Vec::with_capacity(64);
    for tile_y in bottom >> 6..=top >> 6 {
        band.clear();
        let mut filled_rows = 0;
        for tile_x in left >> 6..=right >> 6 {
            let bits = blocked.tile(tile_x, tile_y);
            let columns = bit_range(left - tile_x * SIDE, right - tile_x * SIDE);
            if bits.filled_columns & columns != 0 {
                filled_rows |= bits.filled_rows;
                band.push((
                    bits,
                    columns,
                    (((tile_x * SIDE) as f64 - corner.x) / cells_per_node) as f32,
                ));
            }
        }
        let y0 = (((tile_y * SIDE) as f64 - corner.y) / cells_per_node) as f32;
        let mut rows = filled_rows & bit_range(bottom - tile_y * SIDE, top - tile_y * SIDE);
        while rows != 0 {
            // Equal rows, as walls and unknown areas have, count as one thick row.
            let first = rows.trailing_zeros() as usize;
            let same = |row: usize| {
                band.iter()
                    .all(|(bits, columns, _)| (bits.rows[row] ^ bits.rows[first]) & columns == 0)
            };
            let end = (first + 1..SIDE as usize)
                .find(|&row| rows >> row & 1 == 0 || !same(row))
                .unwrap_or(SIDE as usize);
            rows &= !bit_range(0, end as i64 - 1);

            let mut along = [RANGE * RANGE; NODES];
            let mut nearest = node_x;
            let mut any = false;
            for &(bits, columns, x0) in &band {
                let word = bits.rows[first] & columns;
                for (from, to) in set_bits(word & !(word << 1)).zip(set_bits(word & !(word >> 1))) {
                    let (from, to) = (x0 + from as f32 * cell, x0 + (to + 1) as f32 * cell);
                    any = true;
                    for x in 0..NODES {
                        let on_run = if node_x[x] < from {
                            from
                        } else if node_x[x] > to {
                            to
                        } else {
                            node_x[x]
                        };
                        let squared = (on_run - node_x[x]) * (on_run - node_x[x]);
                        nearest[x] = if squared < along[x] { on_run } else { nearest[x] };
                        along[x] = if squared < along[x] { squared } else { along[x] };
                    }
                }
            }
            if any {
                let [low, high] = [first, end].map(|row| y0 + row as f32 * cell);
                strips.push(Strip { low, high, squared: along, nearest });
            }
        }
    }
    DistanceTile::across(&strips)
}

/// Rows of cells that are alike, with each column of nodes' nearest blocked point along them.
struct Strip {
    low: f32,
    high: f32,
    squared: [f32; NODES],
    nearest: [f32; NODES],
}

impl DistanceTile {
    /// Each row of nodes looks at the strips in range, which are in ascending order.
    #[inline(always)]
    fn across(strips: &[Strip]) -> Self {
        let far = [[RANGE * RANGE; NODES]; NODES];
        let mut tile = Self { squared: far, nearest_x: far, nearest_y: far, open: true };
        let mut first = 0;
        for y in 0..NODES {
            let node_y = y as f32;
            while strips.get(first).is_some_and(|strip| strip.high <= node_y - RANGE) {
                first += 1;
            }
            let mut best = far[0];
            let mut best_x = far[0];
            let mut best_y = far[0];
            for strip in &strips[first..] {
                if strip.low >= node_y + RANGE {
                    break;
                }
                let on_strip = if node_y < strip.low { strip.low } else { node_y };
                let on_strip = if on_strip > strip.high { strip.high } else { on_strip };
                let across = (on_strip - node_y) * (on_strip - node_y);
                for x in 0..NODES {
                    let squared = strip.squared[x] + across;
                    let nearest = strip.nearest[x];
                    let nearer = squared < best[x];
                    best_x[x] = if nearer { nearest } else { best_x[x] };
                    best_y[x] = if nearer { on_strip } else { best_y[x] };
                    best[x] = if nearer { squared } else { best[x] };
                }
            }
            tile.squared[y] = best;
            tile.nearest_x[y] = best_x;
            tile.nearest_y[y] = best_y;
        }
        tile.open = strips.is_empty() || tile.squared == far;
        tile
    }
}
