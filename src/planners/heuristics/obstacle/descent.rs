//! The way back from a cell to a source, which is worked out from the costs only where it is asked for.

use std::num::NonZeroU16;

use super::{CellIndex, ObstacleHeuristic, Tile};
use crate::map::{CELLS, NODES};
use crate::planners::search::grid::{STEPS, Step};

/// In 256ths: the walk for a bearing ends when the cells still to come have less weight than this.
const LEAST_WEIGHT: i32 = 64;

/// A cell whose cost is final.
#[derive(Clone, Copy)]
pub(super) struct Settled {
    pub cell: CellIndex,
    pub cost: i32,
}

/// The last step of the cheapest path from a source to a cell.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    /// Its index into `STEPS`.
    index: u8,
    /// No step is free, which leaves `Option` a value for none.
    cost: NonZeroU16,
}

impl Arrival {
    #[inline]
    pub fn step(self) -> Step {
        STEPS[usize::from(self.index) % STEPS.len()]
    }

    /// The cell that it comes from.
    #[inline]
    pub fn origin(self, end: Settled) -> Settled {
        let step = self.step();
        Settled {
            cell: end.cell.offset(-step.x, -step.y),
            cost: end.cost - i32::from(self.cost.get()),
        }
    }
}

/// What has been worked out for a settled cell.
#[derive(Clone, Copy)]
pub(super) struct Descent {
    pub arrival: Option<Arrival>,
    /// Where the cheapest path leads from here, averaged over the next cells, in 127ths.
    pub bearing: Option<[i8; 2]>,
}

impl ObstacleHeuristic {
    /// `None` for a source.
    #[inline]
    pub(super) fn arrival(&mut self, at: Settled) -> Option<Arrival> {
        if let Some(arrival) = self.descent_mut(at.cell).arrival {
            return Some(arrival);
        }
        let (x, y) = at.cell.within_tile();
        // A cell of a tile's first row or column is also in the last of the tiles before it.
        let holders = [[x, y], [x + CELLS, y], [x, y + CELLS], [x + CELLS, y + CELLS]];
        let arrival = holders.into_iter().find_map(|[x, y]| {
            let first = at.cell.offset(-(x as i32), -(y as i32));
            if x >= NODES || y >= NODES || !first.is_on(&self.node_grid) {
                return None;
            }
            self.tile(first)?.arrival(x, y, at.cost)
        });
        self.descent_mut(at.cell).arrival = arrival;
        arrival
    }

    /// A moving average of the steps back to the source. It is shorter where they bend, or end soon.
    pub(super) fn bearing(&mut self, from: Settled) -> [i8; 2] {
        let gain = self.rules.step_costs.bearing_gain;
        let mut sum = [0; 2];
        let mut weight_left = 256;
        let mut at = from;
        while weight_left > 0
            && let Some(arrival) = self.arrival(at)
        {
            let step = arrival.step();
            let is_last = weight_left < LEAST_WEIGHT;
            let weight = if is_last { weight_left } else { weight_left * gain / 256 + 1 };
            let unit = if step.is_diagonal() { 90 } else { 127 };
            sum = [sum[0] - step.x * unit * weight, sum[1] - step.y * unit * weight];
            weight_left -= weight;
            at = arrival.origin(at);
        }
        let bearing = sum.map(|sum| (sum / 256) as i8);
        self.descent_mut(from.cell).bearing = Some(bearing);
        bearing
    }

    #[inline(always)]
    fn descent_mut(&mut self, cell: CellIndex) -> &mut Descent {
        let (x, y) = cell.within_tile();
        &mut self.tile_mut(cell).descents[y][x]
    }
}

impl Tile {
    /// A step of this tile by which its cell `(x, y)` has this cost.
    #[inline]
    fn arrival(&self, x: usize, y: usize, cost: i32) -> Option<Arrival> {
        let graph = self.graph.as_deref()?;
        let comes_by = |index: u8| {
            let step = STEPS[usize::from(index)];
            let from_x = x.wrapping_add_signed(-step.x as isize);
            let from_y = y.wrapping_add_signed(-step.y as isize);
            if from_x >= NODES || from_y >= NODES || self.costs[from_y][from_x] >= cost {
                return None;
            }
            let step_cost = graph.cost(from_x, from_y, step);
            let fits = self.costs[from_y][from_x] + step_cost == cost;
            NonZeroU16::new(step_cost as u16).filter(|_| fits).map(|cost| Arrival { index, cost })
        };
        // Of steps that are as good, a diagonal is taken.
        [7, 6, 5, 4, 3, 2, 1, 0].into_iter().find_map(comes_by)
    }
}
