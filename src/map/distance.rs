//! The exact distance to the nearest blocked cell, at nodes whose spacing follows the vehicle.

use super::blocked::{BlockedCells, floor, interval};
use super::tiles::Tiles;
use super::transform::transform;
use crate::geometry::Point;
use crate::simd::vectorised;

/// Nodes along a tile's side. Neighbouring tiles share their border, so a lookup reads one tile.
pub(crate) const NODES: usize = 16;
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

impl DistanceTile {
    pub const OPEN: Self = {
        let far = [[RANGE * RANGE; NODES]; NODES];
        Self { squared: far, nearest_x: far, nearest_y: far, open: true }
    };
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
    pub(super) fn corners<T: Copy>(&self, values: &[[T; NODES]; NODES]) -> [T; 4] {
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

    #[inline(always)]
    pub fn locate(&self, point: Point) -> Option<Place> {
        let x = point.x * self.per_metre;
        let y = point.y * self.per_metre;
        let (column, left) = interval(x);
        let (row, bottom) = interval(y);
        let cells = CELLS as u32;
        (column < self.columns * CELLS && row < self.rows * CELLS).then(|| Place {
            tile: ((column as u32 / cells) as usize, (row as u32 / cells) as usize),
            x: (column as u32 % cells) as usize,
            y: (row as u32 % cells) as usize,
            u: (x - left) as f32,
            v: (y - bottom) as f32,
        })
    }

    /// The column or the row of the cell at a coordinate. It may lie off the grid.
    #[inline]
    pub(super) fn cell_at(&self, metres: f64) -> i64 {
        floor(metres * self.per_metre)
    }

    /// The point at `(x, y)` spacings from a tile's corner.
    #[inline]
    pub fn point(&self, tile: (usize, usize), x: f32, y: f32) -> Point {
        Point::new((tile.0 * CELLS) as f64 + f64::from(x), (tile.1 * CELLS) as f64 + f64::from(y))
            * self.spacing
    }

    /// The bilinear blend at a place of the values at the four nodes around it, and its gradient.
    #[inline]
    pub(super) fn blend(&self, place: &Place, [a, b, c, d]: [f64; 4]) -> (f64, Point) {
        let u = f64::from(place.u);
        let v = f64::from(place.v);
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

    #[inline(always)]
    pub fn tile(&self, blocked: &BlockedCells, tile: (usize, usize)) -> &DistanceTile {
        self.tiles.get(tile.0, tile.1, || self.compute(blocked, tile))
    }

    #[inline(never)]
    fn compute(&self, blocked: &BlockedCells, tile: (usize, usize)) -> Box<DistanceTile> {
        vectorised!(simd => transform(simd, blocked, &self.node_grid, tile))
    }

    /// A distance that the nearest blocked cell is sure to be beyond from each of the points, and close
    /// to the true one.
    ///
    /// The squared distance less the squared norm is concave, so interpolating it errs on the safe side.
    #[inline(always)]
    pub fn at_least(&self, blocked: &BlockedCells, points: impl IntoIterator<Item = Point>) -> f64 {
        const ROUNDING: f32 = 0.005;
        let mut least = RANGE * RANGE;
        for point in points {
            let Some(place) = self.node_grid.locate(point) else { return 0.0 };
            let sag = place.u * (1.0 - place.u) + place.v * (1.0 - place.v);
            let squared = place.interpolate(&self.tile(blocked, place.tile).squared) - sag;
            least = if squared < least { squared } else { least };
        }
        let least = if least > ROUNDING { least - ROUNDING } else { 0.0 };
        f64::from(least.sqrt()) * self.node_grid.spacing
    }
}
