//! The holonomic-with-obstacles heuristic of Dolgov et al. (2008), "Hybrid-State A* Search": the cost
//! of the cheapest path of the body's inscribed disc, which ignores how a car turns.
//!
//! It is an A* over the map's passages, outward from the sources, that resumes whenever a cell is
//! asked for whose cost is not final yet.

mod descent;
mod graph;
mod reuse;
mod search;
mod step_costs;
mod sweep;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use self::descent::{Descent, Settled};
use self::graph::{Rows, Rules, TileGraph};
use self::step_costs::StepCosts;
use crate::cost::CostModel;
use crate::geometry::Point;
use crate::map::{CELLS, Map, NODES, NodeGrid, Site};
use crate::simd::lesser;

/// A limit for [`ObstacleHeuristic::cost`] that no path reaches. It is finite, so that sums of it are too.
pub(crate) const NO_COST_LIMIT: f64 = 1e9;

/// Whole cost units for crossing a cell in the open: 29 and 41 are very nearly 1 and √2.
const STRAIGHT: i32 = 29;
const DIAGONAL: i32 = 41;
/// The cost of a cell without a path, and of a closed step: 4.6 million cells in the open. The sum
/// of a row of them still fits.
const UNREACHED: i32 = i32::MAX / NODES as i32;

/// The column and the row of a cell of the node grid.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct CellIndex {
    x: i32,
    y: i32,
}

impl CellIndex {
    #[inline]
    fn of(node_grid: &NodeGrid, point: Point) -> Option<Self> {
        let within = node_grid.locate(point)?;
        let (column, row) = within.tile;
        Some(Self { x: (column * CELLS + within.x) as i32, y: (row * CELLS + within.y) as i32 })
    }

    #[inline]
    fn offset(self, x: i32, y: i32) -> Self {
        Self { x: self.x + x, y: self.y + y }
    }

    #[inline]
    fn is_on(self, node_grid: &NodeGrid) -> bool {
        (self.x as usize) < node_grid.columns * CELLS && (self.y as usize) < node_grid.rows * CELLS
    }

    /// The column and the row of its tile.
    #[inline]
    fn tile(self) -> (usize, usize) {
        ((self.x as u32 / CELLS as u32) as usize, (self.y as u32 / CELLS as u32) as usize)
    }

    /// Its column and row in that tile.
    #[inline]
    fn within_tile(self) -> (usize, usize) {
        ((self.x as u32 % CELLS as u32) as usize, (self.y as u32 % CELLS as u32) as usize)
    }

    #[inline]
    fn first_of_tile(self) -> Self {
        let (x, y) = self.within_tile();
        self.offset(-(x as i32), -(y as i32))
    }

    #[inline]
    fn centre(self, node_grid: &NodeGrid) -> Point {
        Point::new(f64::from(self.x) + 0.5, f64::from(self.y) + 0.5) * node_grid.spacing
    }
}

/// A tile that the search has reached.
struct Tile {
    /// The least known cost of each cell from a source.
    costs: Rows,
    /// Its key in the queue, while it has costs that are still to be passed on.
    key: Option<i32>,
    /// From its first turn on.
    graph: Option<Arc<TileGraph>>,
    descents: [[Descent; CELLS]; CELLS],
}

impl Tile {
    #[cold]
    fn unreached() -> Box<Self> {
        Box::new(
            const {
                let descents = [[Descent { arrival: None, bearing: None }; CELLS]; CELLS];
                Self { costs: [[UNREACHED; NODES]; NODES], key: None, graph: None, descents }
            },
        )
    }
}

/// What the heuristic knows of a point.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CostToGo {
    pub cost: f32,
    bearing: [i8; 2],
}

impl CostToGo {
    /// The direction of the cheapest path. Shorter than 1 where that path bends or ends soon, and zero if it is not known.
    #[inline]
    pub fn bearing(self) -> Point {
        Point::from(self.bearing.map(f64::from)) * (1.0 / 127.0)
    }
}

/// Costs to a set of source points.
pub(crate) struct ObstacleHeuristic {
    /// Whether [`ObstacleHeuristic::resume`] has found that it still holds.
    pub is_reused: bool,
    node_grid: NodeGrid,
    /// The site that its costs are for.
    site: Option<Arc<Site>>,
    rules: Rules,
    sources: Vec<Point>,
    /// Where the search is headed.
    target: CellIndex,
    /// Row by row, as the node grid has them.
    tiles: Vec<Option<Box<Tile>>>,
    /// The key and the first cell of each tile that waits for its turn. A key is a cost plus its estimate.
    queue: BinaryHeap<Reverse<(i32, CellIndex)>>,
}

impl ObstacleHeuristic {
    /// Points are those of the inscribed disc's centre.
    pub fn new(map: &Map, cost_model: &CostModel, sources: Vec<Point>, target: Point) -> Self {
        let step_costs = StepCosts::new(map, cost_model);
        let rules = Rules { step_costs, excluded: Vec::new(), leads_away: false };
        Self::seeded(map, rules, sources, target, None)
    }

    /// The heuristic with the ends swapped. The costs of this one keep its search to a narrow band, so
    /// this one is passed to each of its calls as `opposite`.
    pub fn reversed(&self, map: &Map, source: Point) -> Self {
        let rules = Rules { leads_away: true, ..self.rules.clone() };
        let target = self.sources.first().copied().unwrap_or(source);
        Self::seeded(map, rules, vec![source], target, Some(self))
    }

    fn seeded(
        map: &Map,
        rules: Rules,
        sources: Vec<Point>,
        target: Point,
        opposite: Option<&Self>,
    ) -> Self {
        let node_grid = *map.node_grid();
        let mut heuristic = Self {
            is_reused: false,
            node_grid,
            site: map.site.clone(),
            rules,
            sources,
            target: CellIndex::of(&node_grid, target).unwrap_or_default(),
            tiles: (0..node_grid.columns * node_grid.rows).map(|_| None).collect(),
            queue: BinaryHeap::new(),
        };
        heuristic.seed(opposite);
        heuristic
    }

    /// The cost from `point`, or `limit` if it is more. The limit bounds how far the search resumes.
    #[inline]
    pub fn cost(&mut self, map: &Map, point: Point, limit: f64, opposite: Option<&Self>) -> f64 {
        self.cost_to_go(map, point, limit, opposite).cost.into()
    }

    /// [`ObstacleHeuristic::cost`], and the direction in which it falls.
    #[inline]
    pub fn cost_to_go(
        &mut self,
        map: &Map,
        point: Point,
        limit: f64,
        opposite: Option<&Self>,
    ) -> CostToGo {
        let unknown = CostToGo { cost: limit as f32, bearing: [0; 2] };
        let Some(cell) = CellIndex::of(&self.node_grid, point) else { return unknown };
        let metres_per_unit = self.node_grid.spacing * (1.0 / f64::from(STRAIGHT));
        let (x, y) = cell.within_tile();
        let known = self.tile(cell).and_then(|tile| {
            let descent = tile.descents[y][x];
            Some((tile.costs[y][x], descent.arrival?, descent.bearing?))
        });
        let (cost, arrival, bearing) = match known {
            Some(known) => known,
            None => {
                let most = (limit / metres_per_unit) as i32;
                let Some(cost) = self.settle(map, cell, most, opposite) else { return unknown };
                let settled = Settled { cell, cost };
                let Some(arrival) = self.arrival(settled) else {
                    return CostToGo { cost: 0.0, ..unknown };
                };
                (cost, arrival, self.bearing(settled))
            }
        };
        // The cell's cost is that of its centre. Add how far the point lies beyond that, seen from the source.
        let step = arrival.step();
        let offset = point - cell.centre(&self.node_grid);
        let along = offset.x * f64::from(step.x) + offset.y * f64::from(step.y);
        let along = if step.is_diagonal() { along * 0.707 } else { along };
        CostToGo { cost: lesser(f64::from(cost) * metres_per_unit + along, limit) as f32, bearing }
    }

    /// The centres of the cells on the cheapest path from `from` to a source; none if there is no path.
    pub fn cell_path(&mut self, map: &Map, from: Point) -> Vec<Point> {
        let cells = self.cells_from(map, from);
        cells.into_iter().map(|cell| cell.centre(&self.node_grid)).collect()
    }

    fn cells_from(&mut self, map: &Map, from: Point) -> Vec<CellIndex> {
        let mut next = CellIndex::of(&self.node_grid, from).and_then(|cell| {
            Some(Settled { cell, cost: self.settle(map, cell, UNREACHED, None)? })
        });
        let mut cells = Vec::new();
        while let Some(at) = next {
            cells.push(at.cell);
            next = self.arrival(at).map(|arrival| arrival.origin(at));
        }
        cells
    }

    /// The index into `tiles` for a cell.
    #[inline(always)]
    fn slot(&self, cell: CellIndex) -> usize {
        let (column, row) = cell.tile();
        row * self.node_grid.columns + column
    }

    /// The tile of a cell, if the search has reached it.
    #[inline]
    fn tile(&self, cell: CellIndex) -> Option<&Tile> {
        self.tiles[self.slot(cell)].as_deref()
    }

    #[inline(always)]
    fn tile_mut(&mut self, cell: CellIndex) -> &mut Tile {
        let slot = self.slot(cell);
        self.tiles[slot].get_or_insert_with(Tile::unreached)
    }

    /// A cost that no path from a point with this heuristic value can be below.
    pub fn lower_bound(&self, cost: f64) -> f64 {
        // Steps in eight directions are up to 8.3% longer than a straight line.
        cost / 1.083 - 2.0 * self.node_grid.spacing
    }
}
