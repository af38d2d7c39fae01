//! Getting a heuristic for a query: the last one if it still holds, or a proof that there is no path.

use std::sync::Arc;

use super::{CellIndex, NO_KEY_LIMIT, ObstacleHeuristic, STRAIGHT};
use crate::cost::CostModel;
use crate::geometry::{Frame, Point};
use crate::map::{CELLS, Map, Passage};
use crate::planners::{Failure, Query, Status};

/// The steps of the search from the sources between two looks at the clock.
const STEPS_FROM_SOURCES: usize = 2048;
/// The steps that a search from the start gets after each such turn.
const STEPS_FROM_START: usize = 128;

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
        let heuristic = kept.get_or_insert_with(|| Self::new(map, cost_model, sources, from, None));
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
        let mut other = self.restarted(self.sources.clone(), from);
        other.excluded.extend(CellIndex::of(&self.node_grid, narrows));
        other.seed(map, None);
        Ok(other.reaches(map, query, from)?.then_some(other))
    }

    /// With the same costs, and nothing searched or seeded yet.
    fn restarted(&self, sources: Vec<Point>, target: Point) -> Self {
        Self {
            excluded: self.excluded.clone(),
            site: self.site.clone(),
            ..Self::empty(self.node_grid, self.step_costs.clone(), sources, target)
        }
    }

    /// Whether `point` has any path to a source.
    fn reaches(&mut self, map: &Map, query: &Query, point: Point) -> Result<bool, Failure> {
        let Some(place) = CellIndex::of(&self.node_grid, point) else { return Ok(false) };
        let index = self.index(map, place);
        // A start in a small closed room is proven so from inside, before the whole map is searched.
        let mut inside: Option<Self> = None;
        while self.settle_below(map, index, NO_KEY_LIMIT, STEPS_FROM_SOURCES, &mut None).is_none() {
            query.go_on()?;
            let inside = inside.get_or_insert_with(|| {
                let mut inside = self.restarted(vec![point], self.sources[0]);
                inside.seed(map, None);
                inside
            });
            let goal = inside.index(map, inside.target);
            let is_enclosed =
                inside.settle_below(map, goal, NO_KEY_LIMIT, STEPS_FROM_START, &mut None).is_none()
                    && inside.waiting == 0
                    && !self.sources.iter().any(|&source| inside.has_settled(map, source));
            if self.waiting == 0 || is_enclosed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn has_settled(&mut self, map: &Map, point: Point) -> bool {
        CellIndex::of(&self.node_grid, point).is_some_and(|place| {
            let index = self.index(map, place);
            self.cells[index].settled
        })
    }

    /// Whether the costs are still optimistic: no passage that was read has opened or become cheaper.
    fn holds(&self, map: &Map) -> bool {
        let no_better = |(old, new): (&Passage, &Passage)| {
            new.open & !old.open == 0 && self.step_costs.rate(new) >= self.step_costs.rate(old)
        };
        self.node_grid == *map.node_grid()
            && self.site.as_ref().map(Arc::as_ptr) == map.site.as_ref().map(Arc::as_ptr)
            && self.read.iter().all(|(tile, old)| {
                let new = map.passages(*tile);
                old == new || old.as_flattened().iter().zip(new.as_flattened()).all(no_better)
            })
    }

    /// Whether the cheapest path from a settled point is as open, and nearly as cheap, as it was.
    fn path_is_unchanged(&mut self, map: &Map, from: Point) -> bool {
        let mut increase = 0;
        self.cells_from(map, from).into_iter().all(|(at, cell)| {
            let [x, y] = [at.x, at.y].map(usize::from);
            let now = map.passages((x / CELLS, y / CELLS))[y % CELLS][x % CELLS];
            increase += u32::from(self.step_costs.rate(&now).saturating_sub(cell.rate));
            now.open == cell.open && increase <= 2 * STRAIGHT
        })
    }
}
