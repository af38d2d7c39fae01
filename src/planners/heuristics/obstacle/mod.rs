//! The holonomic-with-obstacles heuristic of Dolgov et al. (2008), "Hybrid-State A* Search": the cost
//! of the cheapest path of the body's inscribed disc, which ignores how a car turns.
//!
//! It is an A* over the map's passages, outward from the sources, that resumes whenever a cell is
//! asked for which it has not settled yet.

mod reuse;
mod search;
mod step_costs;

use std::sync::Arc;

use self::step_costs::StepCosts;
use crate::cost::CostModel;
use crate::geometry::Point;
use crate::map::{CELLS, Map, NodeGrid, PassageTile, Site};

/// A limit for [`ObstacleHeuristic::cost`] that no path reaches. It is finite, so that sums of it are too.
pub(crate) const NO_COST_LIMIT: f64 = 1e9;

/// Whole cost units for crossing a cell in the open: 29 and 41 are very nearly 1 and √2.
const STRAIGHT: u32 = 29;
const DIAGONAL: u32 = 41;
/// What a step against a one-way lane costs on top: twenty cells. It is no wall, since a vehicle may
/// reverse a little, and since only walls prove that there is no path.
const WRONG_WAY: u32 = 20 * STRAIGHT;
/// More than any step can raise a key by.
const BUCKETS: usize = 1024;
const NONE: u32 = u32::MAX;
const STRIDE: usize = 16;
const TILE: usize = STRIDE * STRIDE;

const STEPS: [(i32, i32); 8] =
    [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];
const SOURCE: u8 = 8;

/// Column and row of a node grid cell.
type CellIndex = (u16, u16);

#[derive(Clone, Copy)]
struct Cell {
    cost: u32,
    /// Cost units for crossing this cell.
    rate: u8,
    open: u8,
    /// A bit for each of `STEPS` that stands for driving against a one-way lane.
    wrong_ways: u8,
    /// The index into `STEPS` by which the cell was reached.
    arrival: u8,
    settled: bool,
    /// Where the cheapest path leads from here, averaged over the next cells, in 127ths.
    bearing: [i8; 2],
}

/// What the heuristic knows of a point.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CostToGo {
    pub cost: f32,
    bearing: [i8; 2],
}

impl CostToGo {
    /// Where it leads. Shorter than 1 where it bends or ends soon, and zero if it is not known.
    #[inline]
    pub fn bearing(self) -> Point {
        Point::from(self.bearing.map(f64::from)) * (1.0 / 127.0)
    }
}

#[derive(Clone, Copy)]
struct Queued {
    place: CellIndex,
    cell: u32,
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
    /// The vehicle drives away from the sources.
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
    waiting: usize,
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
            target: locate(&node_grid, target).unwrap_or_default(),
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
        mut opposite: Option<&mut Self>,
    ) -> CostToGo {
        let unknown = CostToGo { cost: limit as f32, bearing: [0; 2] };
        let Some(place) = locate(&self.node_grid, point) else { return unknown };
        let (index, unit) = (self.index(map, place), self.node_grid.spacing / f64::from(STRAIGHT));
        if !self.cells[index].settled {
            if self.cells[index].open == 0 {
                return unknown;
            }
            let most = (limit / unit) as u32;
            let ahead = match &mut opposite {
                // The other way round costs no more than is left of a cheapest path, plus the limit twice.
                Some(opposite) => {
                    opposite.settle(map, place, self.key.saturating_add(most), &mut None)
                }
                None => Some(self.octile(place)),
            };
            let reached = ahead.and_then(|ahead| {
                self.settle_below(map, index, most.saturating_add(ahead), usize::MAX, &mut opposite)
            });
            if reached.is_none() {
                return unknown;
            }
        }
        let cell = self.cells[index];
        let Some(&(dx, dy)) = STEPS.get(usize::from(cell.arrival)) else {
            return CostToGo { cost: 0.0, ..unknown };
        };
        let offset = point
            - Point::new(f64::from(place.0) + 0.5, f64::from(place.1) + 0.5)
                * self.node_grid.spacing;
        let along = offset.x * f64::from(dx) + offset.y * f64::from(dy);
        let along = if cell.arrival < 4 { along } else { along * 0.707 };
        CostToGo {
            cost: (f64::from(cell.cost) * unit + along).min(limit) as f32,
            bearing: cell.bearing,
        }
    }

    /// The centres of the cells on the cheapest path from `from` to a source; none if there is no path.
    pub fn cell_path(&mut self, map: &Map, from: Point) -> Vec<Point> {
        let spacing = self.node_grid.spacing;
        let centre =
            |(x, y): CellIndex| Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5) * spacing;
        self.cells_from(map, from).into_iter().map(|(place, _)| centre(place)).collect()
    }

    fn cells_from(&mut self, map: &Map, from: Point) -> Vec<(CellIndex, Cell)> {
        let mut next = locate(&self.node_grid, from)
            .filter(|&at| self.settle(map, at, NONE, &mut None).is_some());
        let mut cells = Vec::new();
        while let Some(at) = next {
            let index = self.index(map, at);
            cells.push((at, self.cells[index]));
            let back = |&(dx, dy): &(i32, i32)| {
                ((i32::from(at.0) - dx) as u16, (i32::from(at.1) - dy) as u16)
            };
            next = STEPS.get(usize::from(self.cells[index].arrival)).map(back);
        }
        cells
    }

    /// A cost that no path from a point with this heuristic value can be below.
    pub fn lower_bound(&self, cost: f64) -> f64 {
        // Steps in eight directions are up to 8.3% longer than a straight line.
        cost / 1.083 - 2.0 * self.node_grid.spacing
    }
}

#[inline]
fn locate(node_grid: &NodeGrid, point: Point) -> Option<CellIndex> {
    node_grid.locate(point).map(|place| {
        ((place.tile.0 * CELLS + place.x) as u16, (place.tile.1 * CELLS + place.y) as u16)
    })
}
