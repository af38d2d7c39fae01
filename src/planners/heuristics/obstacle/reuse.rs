//! Getting a heuristic for a query: the last one if it still holds, or a proof that there is no path.

use std::sync::Arc;

use super::{CellIndex, ObstacleHeuristic, STRAIGHT, UNREACHED};
use crate::cost::CostModel;
use crate::geometry::{Frame, Point};
use crate::map::{Map, NODES, PassageTile};
use crate::planners::{Failure, Query, Status};

/// The turns of the search from the sources between two looks at the clock. A search from the start gets
/// one turn after each such round.
const TURNS_FROM_SOURCES: usize = 16;

impl ObstacleHeuristic {
    /// Takes `kept` if it still serves, or else starts afresh. Then searches as far as the start.
    /// `no_path` from here is a proof.
    pub fn resume<'a>(
        kept: &'a mut Option<Self>,
        map: &Map,
        query: &Query,
        cost_model: &CostModel,
    ) -> Result<&'a mut Self, Failure> {
        let disc = |pose| Frame::new(pose).point(map.shape.disc_centre);
        let from = disc(query.start);
        let sources: Vec<Point> = query.arrivals.iter().map(|arrival| disc(arrival.pose)).collect();
        if let Some(old) = kept {
            if old.sources == sources && old.serves(map, query, from)? {
                old.is_reused = true;
            } else {
                *kept = None;
            }
        }
        let heuristic = kept.get_or_insert_with(|| Self::new(map, cost_model, sources, from));
        if !heuristic.reaches(map, query, from)? {
            let message = "no gap between the start and the goal is wide enough for the vehicle";
            return Err(Failure::new(Status::NoPath, message));
        }
        Ok(heuristic)
    }

    /// Whether a heuristic from an earlier map is as good as a new one, for a search that starts at `from`.
    fn serves(&mut self, map: &Map, query: &Query, from: Point) -> Result<bool, Failure> {
        if !self.holds(map) {
            return Ok(false);
        }
        // No passage has opened, so where there was no path there still is none.
        Ok(!self.reaches(map, query, from)? || self.path_is_unchanged(map, from))
    }

    /// The same heuristic with the cells round `narrows` closed too, unless that leaves `from` no path.
    pub fn excluding(
        &self,
        map: &Map,
        query: &Query,
        from: Point,
        narrows: Point,
    ) -> Result<Option<Self>, Failure> {
        let mut rules = self.rules.clone();
        rules.excluded.extend(CellIndex::of(&self.node_grid, narrows));
        let mut other = Self::seeded(map, rules, self.sources.clone(), from, None);
        Ok(other.reaches(map, query, from)?.then_some(other))
    }

    /// Whether `point` has any path to a source.
    fn reaches(&mut self, map: &Map, query: &Query, point: Point) -> Result<bool, Failure> {
        let Some(cell) = CellIndex::of(&self.node_grid, point) else { return Ok(false) };
        // A start in a small closed room is proven so from inside, before the whole map is searched.
        let mut inside: Option<Self> = None;
        for turn in 1.. {
            if self.has_decided(cell, UNREACHED, None) {
                break;
            }
            self.relax_next_tile(map, None);
            if turn % TURNS_FROM_SOURCES != 0 {
                continue;
            }
            query.go_on()?;
            let inside = inside.get_or_insert_with(|| {
                Self::seeded(map, self.rules.clone(), vec![point], self.sources[0], None)
            });
            inside.relax_next_tile(map, None);
            if inside.is_exhausted() && !self.sources.iter().any(|&it| inside.has_reached(it)) {
                return Ok(false);
            }
        }
        Ok(self.has_reached(point))
    }

    fn has_reached(&self, point: Point) -> bool {
        CellIndex::of(&self.node_grid, point).is_some_and(|cell| self.known_cost(cell) < UNREACHED)
    }

    /// Whether the costs are still optimistic: no passage that was read has opened or become cheaper.
    fn holds(&self, map: &Map) -> bool {
        let columns = self.node_grid.columns;
        let mut read = self.tiles.iter().enumerate().filter_map(|(index, tile)| {
            Some(((index % columns, index / columns), &tile.as_ref()?.graph.as_ref()?.passages))
        });
        self.node_grid == *map.node_grid()
            && self.site.as_ref().map(Arc::as_ptr) == map.site.as_ref().map(Arc::as_ptr)
            && read.all(|(tile, old)| self.is_no_better(map.passages(tile), old))
    }

    fn is_no_better(&self, new: &PassageTile, old: &PassageTile) -> bool {
        if new == old {
            return true;
        }
        let [new_rates, old_rates] = [new, old].map(|it| self.rules.step_costs.rates(it));
        (0..NODES).all(|y| {
            let opened = new.along_x[y] & !old.along_x[y] | new.along_y[y] & !old.along_y[y];
            opened == 0 && (0..NODES).all(|x| new_rates[y][x] >= old_rates[y][x])
        })
    }

    /// Whether the cheapest path from a settled point is as open, and nearly as cheap, as it was.
    fn path_is_unchanged(&mut self, map: &Map, from: Point) -> bool {
        let cells = self.cells_from(map, from);
        let mut increase = 0;
        for in_tile in cells.chunk_by(|a, b| a.tile() == b.tile()) {
            let graph = self.tile(in_tile[0]).and_then(|tile| tile.graph.as_ref());
            let new = map.passages(in_tile[0].tile());
            let Some(old) = graph.map(|it| &it.passages).filter(|&old| old != new) else {
                continue;
            };
            let [new_rates, old_rates] = [new, old].map(|it| self.rules.step_costs.rates(it));
            for (x, y) in in_tile.iter().map(|cell| cell.within_tile()) {
                if new.open_sides(x, y) != old.open_sides(x, y) {
                    return false;
                }
                increase += new_rates[y][x] - old_rates[y][x];
            }
        }
        increase <= 2 * STRAIGHT
    }
}
