//! The holonomic-with-obstacles heuristic of Dolgov et al. (2008), "Hybrid-State A* Search": the cost
//! of the cheapest path of the body's inscribed disc, which ignores how a car turns.
//!
//! It is an A* over the map's passages, outward from the sources, that resumes whenever a cell is
//! asked for which it has not settled yet.

mod reuse;
mod search;
mod step_costs;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::step_costs::StepCosts;
use crate::cost::CostModel;
use crate::geometry::Point;
use crate::map::{CELLS, Map, NodeGrid, PassageTile, Site};
use crate::planners::search::grid::{STEPS, Step};

/// A limit for [`ObstacleHeuristic::cost`] that no path reaches. It is finite, so that sums of it are too.
pub(crate) const NO_COST_LIMIT: f64 = 1e9;

/// Whole cost units for crossing a cell in the open: 29 and 41 are very nearly 1 and √2.
const STRAIGHT: u32 = 29;
const DIAGONAL: u32 = 41;
/// What a step against a one-way lane costs on top: twenty cells. It is no wall, since a vehicle may
/// reverse a little, and since only walls prove that there is no path.
const WRONG_WAY: u32 = 20 * STRAIGHT;
/// The bucket queue's ring has more buckets than any step can raise a key by.
const BUCKETS: usize = 1024;
/// A limit on the search's keys that is never reached.
const NO_KEY_LIMIT: u32 = u32::MAX;
/// The index that ends a list of the queue, or marks a tile as unread. An `Option` would be twice as large.
const NONE: u32 = u32::MAX;
/// The cells in a row of a tile as it is stored, and in all of the tile.
const STRIDE: usize = 16;
const TILE: usize = STRIDE * STRIDE;
/// The [`Cell::arrival`] of a source, which is no index into `STEPS`.
const SOURCE: u8 = STEPS.len() as u8;

/// The column and the row of a cell of the node grid.
#[derive(Clone, Copy, Default)]
struct CellIndex {
    x: u16,
    y: u16,
}

impl CellIndex {
    #[inline]
    fn of(node_grid: &NodeGrid, point: Point) -> Option<Self> {
        let within = node_grid.locate(point)?;
        let (column, row) = within.tile;
        Some(Self { x: (column * CELLS + within.x) as u16, y: (row * CELLS + within.y) as u16 })
    }

    /// A step off the low edge of the grid wraps round, and so is off the grid too.
    #[inline]
    fn after(self, step: Step) -> Self {
        Self { x: (i32::from(self.x) + step.x) as u16, y: (i32::from(self.y) + step.y) as u16 }
    }

    #[inline]
    fn centre(self, node_grid: &NodeGrid) -> Point {
        Point::new(f64::from(self.x) + 0.5, f64::from(self.y) + 0.5) * node_grid.spacing
    }
}

#[derive(Clone, Copy)]
struct Cell {
    /// The least known cost from a source.
    cost: u32,
    /// Cost units for crossing this cell.
    rate: u8,
    /// A bit for each side that the disc can cross, as the map's passages have it.
    open: u8,
    /// A bit for each of `STEPS` that stands for driving against a one-way lane.
    wrong_ways: u8,
    /// The index into `STEPS` by which the cell was reached.
    arrival: u8,
    /// Whether its cost is final.
    settled: bool,
    /// Where the cheapest path leads from here, averaged over the next cells, in 127ths.
    bearing: [i8; 2],
}

impl Cell {
    const UNREACHED: Self = Self {
        cost: u32::MAX,
        rate: 0,
        open: 0,
        wrong_ways: 0,
        arrival: SOURCE,
        settled: false,
        bearing: [0; 2],
    };

    /// The step by which it was reached. A source has none.
    #[inline]
    fn arrival(&self) -> Option<Step> {
        STEPS.get(usize::from(self.arrival)).copied()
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

/// An entry of the bucket queue.
#[derive(Clone, Copy)]
struct Queued {
    place: CellIndex,
    /// Its index in `cells`.
    cell: u32,
    /// The index of the next entry of its list.
    next: u32,
}

/// Costs to a set of source points.
pub(crate) struct ObstacleHeuristic {
    /// Whether [`ObstacleHeuristic::resume`] has found that it still holds.
    pub is_reused: bool,
    node_grid: NodeGrid,
    /// The rules that its costs are for.
    site: Option<Arc<Site>>,
    sources: Vec<Point>,
    /// Whether the vehicle drives away from the sources, and not towards them.
    leads_away: bool,
    /// Where the search is headed, unless another heuristic guides it.
    target: CellIndex,
    step_costs: StepCosts,
    /// Cells that count as closed, with their neighbours.
    excluded: Vec<CellIndex>,
    /// For each tile of the node grid, its first index in `cells`.
    slots: Vec<u32>,
    cells: Vec<Cell>,
    /// The passages as they were read, to tell whether the costs still hold on a later map.
    read: Vec<((usize, usize), PassageTile)>,
    /// A bucket queue: a linked list for each key, in a ring.
    heads: Vec<u32>,
    queued: Vec<Queued>,
    /// The list of the entries that have had their turn. Using them again keeps the queue in the cache.
    spare: u32,
    /// The number of entries in the queue.
    waiting: usize,
    /// No entry has a lower key. A key is a cost plus its estimate.
    key: u32,
}

impl ObstacleHeuristic {
    /// Points are those of the inscribed disc's centre. `opposite` is the heuristic with the ends
    /// swapped, if there is one: its costs keep this search to a narrow band. It is passed to every call.
    pub fn new(
        map: &Map,
        cost_model: &CostModel,
        sources: Vec<Point>,
        target: Point,
        opposite: Option<&mut Self>,
    ) -> Self {
        let mut heuristic =
            Self::empty(*map.node_grid(), StepCosts::new(map, cost_model), sources, target);
        heuristic.site.clone_from(&map.site);
        if let Some(opposite) = &opposite {
            heuristic.leads_away = true;
            heuristic.excluded.clone_from(&opposite.excluded);
        }
        heuristic.seed(map, opposite);
        heuristic
    }

    fn empty(
        node_grid: NodeGrid,
        step_costs: StepCosts,
        sources: Vec<Point>,
        target: Point,
    ) -> Self {
        Self {
            is_reused: false,
            site: None,
            leads_away: false,
            node_grid,
            step_costs,
            sources,
            target: CellIndex::of(&node_grid, target).unwrap_or_default(),
            excluded: Vec::new(),
            slots: vec![NONE; node_grid.columns * node_grid.rows],
            cells: Vec::new(),
            read: Vec::new(),
            heads: vec![NONE; BUCKETS],
            queued: Vec::new(),
            spare: NONE,
            waiting: 0,
            key: 0,
        }
    }

    /// The cost from `point`, or `limit` if it is more. The limit bounds how far the search resumes.
    #[inline]
    pub fn cost(
        &mut self,
        map: &Map,
        point: Point,
        limit: f64,
        opposite: Option<&mut Self>,
    ) -> f64 {
        self.cost_to_go(map, point, limit, opposite).cost.into()
    }

    /// [`ObstacleHeuristic::cost`], and the direction in which it falls.
    #[inline]
    pub fn cost_to_go(
        &mut self,
        map: &Map,
        point: Point,
        limit: f64,
        opposite: Option<&mut Self>,
    ) -> CostToGo {
        let unknown = CostToGo { cost: limit as f32, bearing: [0; 2] };
        let Some(place) = CellIndex::of(&self.node_grid, point) else { return unknown };
        let index = self.index(map, place);
        let metres_per_unit = self.node_grid.spacing / f64::from(STRAIGHT);
        if !self.cells[index].settled {
            let most = (limit / metres_per_unit) as u32;
            if self.resume_for(map, place, index, most, opposite).is_none() {
                return unknown;
            }
        }
        let cell = self.cells[index];
        let Some(step) = cell.arrival() else { return CostToGo { cost: 0.0, ..unknown } };
        // The cell's cost is that of its centre. Add how far the point lies beyond that, seen from the source.
        let offset = point - place.centre(&self.node_grid);
        let along = offset.x * f64::from(step.x) + offset.y * f64::from(step.y);
        let along = if step.is_diagonal() { along * 0.707 } else { along };
        CostToGo {
            cost: (f64::from(cell.cost) * metres_per_unit + along).min(limit) as f32,
            bearing: cell.bearing,
        }
    }

    /// Searches on until the cell at `place` and `index` is settled, unless it is closed or costs more than `most`.
    #[inline]
    fn resume_for(
        &mut self,
        map: &Map,
        place: CellIndex,
        index: usize,
        most: u32,
        mut opposite: Option<&mut Self>,
    ) -> Option<u32> {
        if self.cells[index].open == 0 {
            return None;
        }
        let estimate = match &mut opposite {
            // This search's keys begin at the cost of the cheapest path. A cell within `most` of one end of
            // that path is at most so much further from its other end.
            Some(opposite) => opposite.settle(map, place, self.key.saturating_add(most))?,
            None => self.octile(place),
        };
        self.settle_below(map, index, most.saturating_add(estimate), usize::MAX, &mut opposite)
    }

    /// The centres of the cells on the cheapest path from `from` to a source; none if there is no path.
    pub fn cell_path(&mut self, map: &Map, from: Point) -> Vec<Point> {
        let cells = self.cells_from(map, from);
        cells.into_iter().map(|(place, _)| place.centre(&self.node_grid)).collect()
    }

    fn cells_from(&mut self, map: &Map, from: Point) -> Vec<(CellIndex, Cell)> {
        let mut next = CellIndex::of(&self.node_grid, from)
            .filter(|&place| self.settle(map, place, NO_KEY_LIMIT).is_some());
        let mut cells = Vec::new();
        while let Some(place) = next {
            let index = self.index(map, place);
            let cell = self.cells[index];
            cells.push((place, cell));
            next = cell.arrival().map(|step| place.after(Step { x: -step.x, y: -step.y }));
        }
        cells
    }

    /// A cost that no path from a point with this heuristic value can be below.
    pub fn lower_bound(&self, cost: f64) -> f64 {
        // Steps in eight directions are up to 8.3% longer than a straight line.
        cost / 1.083 - 2.0 * self.node_grid.spacing
    }
}
