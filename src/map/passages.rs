//! Where a disc inside the body can pass from one node grid cell to the next.
//!
//! A cell's side is closed only if it is proven that the disc's centre fits nowhere on it. So where
//! these cells have no way through, the vehicle has none.

use super::blocked::BlockedCells;
use super::distance::{CELLS, DistanceField, DistanceTile, NODES, NodeGrid};
use super::tiles::Tiles;
use crate::geometry::Point;

/// One node grid cell.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Passage {
    /// Which of the four sides are open.
    pub open: u8,
    /// The greatest distance of the cell's corners from an obstacle, in 32nds of the spacing.
    pub clearance: u8,
    /// The grid's cost at the cell's centre, in 255ths of the blocking value.
    pub cell_cost: u8,
}

impl Passage {
    pub const EAST: u8 = 1;
    pub const NORTH: u8 = 2;
    pub const WEST: u8 = 4;
    pub const SOUTH: u8 = 8;
    pub const UNITS_PER_SPACING: f32 = 32.0;
}

/// Indexed `[y][x]`.
pub(crate) type PassageTile = [[Passage; CELLS]; CELLS];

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
            let radius = (self.radius / field.node_grid.spacing) as f32;
            Sides {
                blocked,
                inscribed,
                node_grid: &field.node_grid,
                tile,
                distances: field.tile(blocked, tile),
                radius,
            }
            .passages()
        })
    }
}

/// The sides of one tile's cells, in node spacings.
struct Sides<'a> {
    blocked: &'a BlockedCells,
    inscribed: Option<Inscribed<'a>>,
    node_grid: &'a NodeGrid,
    tile: (usize, usize),
    distances: &'a DistanceTile,
    radius: f32,
}

impl Sides<'_> {
    fn passages(&self) -> PassageTile {
        let squared = &self.distances.squared;
        let mut along_x = [[true; NODES]; NODES];
        let mut along_y = [[true; NODES]; NODES];
        let fits = |x: usize, y: usize| squared[y][x] >= self.radius * self.radius;
        for y in 0..NODES {
            for x in (0..NODES).filter(|&x| !fits(x, y)) {
                along_x[y][x] = x == CELLS || fits(x + 1, y) || self.is_open([x, y], 0);
                along_y[y][x] = y == CELLS || fits(x, y + 1) || self.is_open([x, y], 1);
            }
        }
        let clearance = squared
            .map(|row| row.map(|squared| (squared.sqrt() * Passage::UNITS_PER_SPACING) as i32));
        let corner = |at: usize| self.node_grid.point(self.tile, at as f32, at as f32);
        let has_costs = self.blocked.has_cell_costs(corner(0), corner(CELLS));
        if let Some(Inscribed { cells, offset }) = self.inscribed
            && has_costs
        {
            let node = |x: usize, y: usize| self.node_grid.point(self.tile, x as f32, y as f32);
            for (y, x) in (0..NODES).flat_map(|y| (0..NODES).map(move |x| (y, x))) {
                let low = node(x, y).add_scalar(-offset);
                along_x[y][x] &= x == CELLS || !cells.fills(low, node(x + 1, y).add_scalar(offset));
                along_y[y][x] &= y == CELLS || !cells.fills(low, node(x, y + 1).add_scalar(offset));
            }
        }
        let mut passages = PassageTile::default();
        for (y, row) in passages.iter_mut().enumerate() {
            for (x, cell) in row.iter_mut().enumerate() {
                cell.open = u8::from(along_y[y][x + 1]) * Passage::EAST
                    + u8::from(along_x[y + 1][x]) * Passage::NORTH
                    + u8::from(along_y[y][x]) * Passage::WEST
                    + u8::from(along_x[y][x]) * Passage::SOUTH;
                cell.clearance = clearance[y][x]
                    .max(clearance[y][x + 1])
                    .max(clearance[y + 1][x])
                    .max(clearance[y + 1][x + 1]) as u8;
                if has_costs {
                    let centre = self.node_grid.point(self.tile, x as f32 + 0.5, y as f32 + 0.5);
                    cell.cell_cost = (self.blocked.cell_cost(centre) * 255.0) as u8;
                }
            }
        }
        passages
    }

    /// The side that leaves `node` along `axis`, where the disc fits on neither end.
    #[inline]
    fn is_open(&self, node: [usize; 2], axis: usize) -> bool {
        let mut end = node;
        end[axis] += 1;
        // No point of the side is more than half a spacing from one of its ends.
        let farther =
            self.distances.squared[node[1]][node[0]].max(self.distances.squared[end[1]][end[0]]);
        if farther < (self.radius - 0.5).max(0.0).powi(2) {
            return false;
        }
        let nearest =
            |[x, y]: [usize; 2]| [self.distances.nearest_x[y][x], self.distances.nearest_y[y][x]];
        let from = node.map(|at| at as f32);
        let (low, high) = (
            self.ruled_out(from, axis, nearest(node)).1,
            self.ruled_out(from, axis, nearest(end)).0,
        );
        low <= high && self.fits_between(from, axis, (low, high), 3)
    }

    /// The stretch of the side that lies within the radius of a blocked point.
    #[inline]
    fn ruled_out(&self, from: [f32; 2], axis: usize, obstacle: [f32; 2]) -> (f32, f32) {
        let along = obstacle[axis] - from[axis];
        let across = obstacle[1 - axis] - from[1 - axis];
        let half = (self.radius * self.radius - across * across).max(0.0).sqrt();
        (along - half, along + half)
    }

    fn fits_between(
        &self,
        from: [f32; 2],
        axis: usize,
        (low, high): (f32, f32),
        depth: u32,
    ) -> bool {
        if low > high || depth == 0 {
            return low <= high;
        }
        let mut middle = from;
        middle[axis] += 0.5 * (low + high);
        let radius = f64::from(self.radius) * self.node_grid.spacing;
        let Some(obstacle) =
            self.blocked.nearest(self.node_grid.point(self.tile, middle[0], middle[1]), radius)
        else {
            return true;
        };
        let obstacle =
            (obstacle - self.node_grid.point(self.tile, 0.0, 0.0)) / self.node_grid.spacing;
        let (before, after) = self.ruled_out(from, axis, [obstacle.x as f32, obstacle.y as f32]);
        self.fits_between(from, axis, (low, before), depth - 1)
            || self.fits_between(from, axis, (after, high), depth - 1)
    }
}
