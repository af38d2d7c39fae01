//! The A* whose queue holds tiles, not cells. A tile's turn relaxes all of it, and passes its borders on.
//!
//! It finds the costs that a [`GridSearch`](crate::planners::grid::GridSearch) would, and a test holds it to that.

use std::cmp::Reverse;
use std::sync::Arc;

use super::graph::{Rows, TileGraph};
use super::{CellIndex, DIAGONAL, ObstacleHeuristic, STRAIGHT, Tile, UNREACHED, sweep};
use crate::map::{CELLS, Map, NODES};
use crate::planners::search::grid::Step;
use crate::simd::*;

/// The key of an empty queue, which is above any cost plus estimate.
const EXHAUSTED: i32 = 4 * UNREACHED;

impl ObstacleHeuristic {
    /// Queues the sources.
    pub(super) fn seed(&mut self, opposite: Option<&Self>) {
        for index in 0..self.sources.len() {
            let Some(cell) = CellIndex::of(&self.node_grid, self.sources[index]) else { continue };
            let (x, y) = cell.within_tile();
            self.tile_mut(cell).costs[y][x] = 0;
            self.queue_tile(cell, self.estimate(cell, opposite));
        }
    }

    /// No cell that is still to get a lower cost has a lower sum of that cost and its estimate.
    #[inline]
    fn key(&self) -> i32 {
        self.queue.peek().map_or(EXHAUSTED, |Reverse((key, _))| *key)
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.queue.is_empty()
    }

    /// The least cost of a cell so far.
    #[inline]
    pub(super) fn known_cost(&self, cell: CellIndex) -> i32 {
        let (x, y) = cell.within_tile();
        self.tile(cell).map_or(UNREACHED, |tile| tile.costs[y][x])
    }

    /// Whether the search has shown what a cell costs, or that this is more than `most`.
    #[inline]
    pub(super) fn has_decided(&self, cell: CellIndex, most: i32, opposite: Option<&Self>) -> bool {
        self.key() >= self.known_cost(cell).min(most) + self.estimate(cell, opposite)
    }

    /// The cost of a cell, unless it has none or that is more than `most`.
    #[inline]
    pub(super) fn settle(
        &mut self,
        map: &Map,
        cell: CellIndex,
        most: i32,
        opposite: Option<&Self>,
    ) -> Option<i32> {
        let most = most.min(UNREACHED - 1);
        while !self.has_decided(cell, most + 1, opposite) {
            if self.is_closed(map, cell) {
                return None;
            }
            self.relax_next_tile(map, opposite);
        }
        Some(self.known_cost(cell)).filter(|&cost| cost <= most)
    }

    /// Whether no step leads to a cell, so that it is not worth a search.
    pub(super) fn is_closed(&self, map: &Map, cell: CellIndex) -> bool {
        let (x, y) = cell.within_tile();
        self.known_cost(cell) == UNREACHED
            && (map.passages(cell.tile()).open_sides(x, y) == 0 || self.rules.excludes(cell))
    }

    /// Gives the tile of the least key its turn.
    pub(super) fn relax_next_tile(&mut self, map: &Map, opposite: Option<&Self>) {
        let Some(Reverse((_, first))) = self.queue.pop() else { return };
        let slot = self.slot(first);
        // It is taken out for its turn, while its neighbours change.
        let mut tile = self.tiles[slot].take().unwrap_or_else(Tile::unreached);
        tile.key = None;
        let graph = tile.graph.get_or_insert_with(|| self.read_graph(map, first, opposite));
        let costs = &mut tile.costs;
        vectorised!(simd => {
            sweep::relax(simd, graph, costs);
            self.pass_on(simd, first, costs, Step { x: 1, y: 0 }, opposite);
            self.pass_on(simd, first, costs, Step { x: 0, y: 1 }, opposite);
            self.pass_on(simd, first, costs, Step { x: -1, y: 0 }, opposite);
            self.pass_on(simd, first, costs, Step { x: 0, y: -1 }, opposite);
        });
        self.tiles[slot] = Some(tile);
        // An entry is left behind whenever its tile gets a lower key.
        while let Some(&Reverse((key, first))) = self.queue.peek()
            && self.tile(first).is_some_and(|tile| tile.key != Some(key))
        {
            self.queue.pop();
        }
    }

    fn read_graph(&self, map: &Map, first: CellIndex, opposite: Option<&Self>) -> Arc<TileGraph> {
        let shared = opposite.and_then(|opposite| opposite.tile(first)?.graph.as_ref());
        match shared {
            // The opposite search may be from an earlier map.
            Some(graph)
                if graph.is_symmetric() && graph.passages == *map.passages(first.tile()) =>
            {
                graph.clone()
            }
            _ => Arc::new(TileGraph::new(map, &self.rules, &self.sources, first)),
        }
    }

    /// Copies the border that a tile shares with its neighbour on one side, and queues that if it gains.
    /// A corner reaches the fourth tile that has it by way of these.
    #[inline(always)]
    fn pass_on<S: Simd>(
        &mut self,
        simd: S,
        first: CellIndex,
        costs: &Rows,
        side: Step,
        opposite: Option<&Self>,
    ) {
        let neighbour = first.offset(side.x * CELLS as i32, side.y * CELLS as i32);
        if !neighbour.is_on(&self.node_grid) {
            return;
        }
        let own_side = Border::new(side);
        let other_side = Border::new(Step { x: -side.x, y: -side.y });
        let offered = own_side.read(simd, costs);
        let known = other_side.read_tile(simd, self.tile(neighbour));
        let gains = offered.simd_lt(known);
        if gains.all_false() {
            return;
        }

        let [x, y] = own_side.cells(simd, first);
        let mut estimates = octiles(x, y, self.target);
        if let Some(opposite) = opposite {
            let beyond_its_search = opposite.key() - octiles(x, y, opposite.target);
            let by_opposite = own_side
                .read_tile(simd, opposite.tile(first))
                .min(other_side.read_tile(simd, opposite.tile(neighbour)));
            estimates = estimates.max(by_opposite.min(beyond_its_search));
        }
        let key = gains.select(offered + estimates, i32x16::splat(simd, EXHAUSTED)).reduce_min();
        other_side.write(offered.min(known).to_array(), &mut self.tile_mut(neighbour).costs);
        self.queue_tile(neighbour, key);
    }

    fn queue_tile(&mut self, cell: CellIndex, key: i32) {
        let tile = self.tile_mut(cell);
        if tile.key.is_none_or(|queued| key < queued) {
            tile.key = Some(key);
            self.queue.push(Reverse((key, cell.first_of_tile())));
        }
    }

    /// This search's own heuristic: a lower bound on the cost from a cell to the target. The opposite
    /// search knows that cost, or else that the cell lies beyond all that it has searched.
    #[inline]
    fn estimate(&self, cell: CellIndex, opposite: Option<&Self>) -> i32 {
        let by_opposite = opposite.map_or(0, |opposite| {
            opposite.known_cost(cell).min(opposite.key() - octile(cell, opposite.target))
        });
        by_opposite.max(octile(cell, self.target))
    }
}

/// The cost between two cells on open ground.
#[inline]
fn octile(from: CellIndex, to: CellIndex) -> i32 {
    let dx = (from.x - to.x).abs();
    let dy = (from.y - to.y).abs();
    STRAIGHT * dx.max(dy) + (DIAGONAL - STRAIGHT) * dx.min(dy)
}

#[inline(always)]
fn octiles<S: Simd>(x: i32x16<S>, y: i32x16<S>, to: CellIndex) -> i32x16<S> {
    let dx = (x - to.x).abs();
    let dy = (y - to.y).abs();
    STRAIGHT * dx.max(dy) + (DIAGONAL - STRAIGHT) * dx.min(dy)
}

/// The outermost row or column on one side of a tile.
#[derive(Clone, Copy)]
enum Border {
    Row(usize),
    Column(usize),
}

impl Border {
    #[inline(always)]
    fn new(side: Step) -> Self {
        let index = if side.x + side.y > 0 { CELLS } else { 0 };
        if side.x == 0 { Self::Row(index) } else { Self::Column(index) }
    }

    #[inline(always)]
    fn read<S: Simd>(self, simd: S, costs: &Rows) -> i32x16<S> {
        match self {
            Self::Row(y) => i32x16::load_array(simd, costs[y]),
            Self::Column(x) => i32x16::from_fn(simd, |y| costs[y][x]),
        }
    }

    #[inline(always)]
    fn read_tile<S: Simd>(self, simd: S, tile: Option<&Tile>) -> i32x16<S> {
        match tile {
            Some(tile) => self.read(simd, &tile.costs),
            None => i32x16::splat(simd, UNREACHED),
        }
    }

    #[inline(always)]
    fn write(self, values: [i32; NODES], costs: &mut Rows) {
        match self {
            Self::Row(y) => costs[y] = values,
            Self::Column(x) => costs.iter_mut().zip(values).for_each(|(row, value)| row[x] = value),
        }
    }

    /// The columns and the rows of its cells, in the tile whose first cell is `first`.
    #[inline(always)]
    fn cells<S: Simd>(self, simd: S, first: CellIndex) -> [i32x16<S>; 2] {
        let indices = i32x16::load_array(simd, INDICES);
        match self {
            Self::Row(y) => [indices + first.x, i32x16::splat(simd, first.y + y as i32)],
            Self::Column(x) => [i32x16::splat(simd, first.x + x as i32), indices + first.y],
        }
    }
}
