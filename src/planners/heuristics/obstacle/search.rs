//! The A* over node grid cells, with a bucket queue and tiles that are read on first use.
//!
//! It finds the costs that a [`GridSearch`](crate::planners::grid::GridSearch) would, and a test holds it
//! to that. It is a search of its own because it is the planners' hottest code. With buckets in place of a
//! heap, and tiles in place of a hash map, it takes about 730 instructions for a cell, and that search 2,100.

use std::f64::consts::FRAC_PI_8;

use super::{
    BUCKETS, Cell, CellIndex, DIAGONAL, NO_KEY_LIMIT, NONE, ObstacleHeuristic, Queued, SOURCE,
    STRAIGHT, STRIDE, TILE, WRONG_WAY,
};
use crate::geometry::Point;
use crate::map::{CELLS, Map, Passage, Site};
use crate::planners::search::grid::STEPS;

/// The sides of a cell that each of `STEPS` leaves by. A straight step has one, and a diagonal lies between two.
const SIDES: [[u8; 2]; 8] = [
    [Passage::EAST, 0],
    [Passage::NORTH, 0],
    [Passage::WEST, 0],
    [Passage::SOUTH, 0],
    [Passage::EAST, Passage::NORTH],
    [Passage::NORTH, Passage::WEST],
    [Passage::WEST, Passage::SOUTH],
    [Passage::SOUTH, Passage::EAST],
];

impl ObstacleHeuristic {
    /// Queues the sources.
    pub(super) fn seed(&mut self, map: &Map, mut opposite: Option<&mut Self>) {
        let places =
            self.sources.iter().filter_map(|&source| CellIndex::of(&self.node_grid, source));
        let keyed: Vec<(u32, CellIndex)> =
            places.map(|place| (self.estimate(map, place, &mut opposite), place)).collect();
        self.key = keyed.iter().map(|&(key, _)| key).min().unwrap_or(0);
        for (key, place) in keyed {
            let index = self.index(map, place);
            self.cells[index].cost = 0;
            self.cells[index].arrival = SOURCE;
            self.push(key, place, index);
        }
    }

    /// The cost of a cell, unless it is more than `most`.
    pub(super) fn settle(&mut self, map: &Map, place: CellIndex, most: u32) -> Option<u32> {
        let index = self.index(map, place);
        let last_key = most.saturating_add(self.octile(place));
        self.settle_below(map, index, last_key, usize::MAX, &mut None)
    }

    /// Searches on until the cell at `index` is settled, the keys pass `last_key`, or `steps` are used up.
    #[inline]
    pub(super) fn settle_below(
        &mut self,
        map: &Map,
        index: usize,
        last_key: u32,
        mut steps: usize,
        opposite: &mut Option<&mut Self>,
    ) -> Option<u32> {
        while !self.cells[index].settled {
            if self.waiting == 0 || self.key > last_key || steps == 0 {
                return None;
            }
            steps -= 1;
            self.step(map, opposite);
        }
        Some(self.cells[index].cost)
    }

    /// Settles the next cell of the queue, and relaxes its neighbours.
    fn step(&mut self, map: &Map, opposite: &mut Option<&mut Self>) {
        let Queued { place, cell: index, .. } = self.pop();
        let index = index as usize;
        let cell = self.cells[index];
        if cell.settled {
            return;
        }
        self.cells[index].settled = true;
        let neighbours = self.neighbours(map, place, index, cell.open);

        // Which neighbours gain cannot be foreseen, so they are found without a branch, as a bit each.
        let mut costs = [0; STEPS.len()];
        let mut gaining = 0u8;
        for step in 0..STEPS.len() {
            let other = &self.cells[neighbours[step]];
            costs[step] = cell.cost + cell.cost_of_step(step, other);
            let gains = cell.is_open_to(step, other) & (costs[step] < other.cost) & !other.settled;
            gaining |= u8::from(gains) << step;
        }
        while gaining != 0 {
            let step = gaining.trailing_zeros() as usize;
            gaining &= gaining - 1;
            let bearing = self.bearing_after(cell.bearing, step);
            let other = &mut self.cells[neighbours[step]];
            other.cost = costs[step];
            other.arrival = step as u8;
            other.bearing = bearing;
            let next = place.after(STEPS[step]);
            let key = costs[step] + self.estimate(map, next, opposite);
            self.push(key, next, neighbours[step]);
        }
    }

    /// The indices of a settled cell's neighbours, in the order of `STEPS`. `open` is the cell's open sides.
    #[inline(always)]
    fn neighbours(&mut self, map: &Map, place: CellIndex, index: usize, open: u8) -> [usize; 8] {
        let mut indices = STEPS.map(|step| {
            index.wrapping_add_signed(step.y as isize * STRIDE as isize + step.x as isize)
        });
        let is_inner = |at: usize| (1..CELLS - 1).contains(&at);
        if is_inner(index % STRIDE) && is_inner(index / STRIDE % STRIDE) {
            return indices;
        }
        // On the border of a tile, some neighbours lie in other tiles.
        for (step, neighbour) in indices.iter_mut().enumerate() {
            let next = place.after(STEPS[step]);
            let is_on_grid = usize::from(next.x) < self.node_grid.columns * CELLS
                && usize::from(next.y) < self.node_grid.rows * CELLS;
            let is_open = open & (SIDES[step][0] | SIDES[step][1]) != 0;
            // The cell itself is settled, and so stands in for a neighbour that cannot be entered.
            *neighbour = if is_on_grid && is_open { self.index(map, next) } else { index };
        }
        indices
    }

    /// The bearing of a cell that is reached by a step: a moving average of the way back to the source.
    #[inline(always)]
    fn bearing_after(&self, before: [i8; 2], step: usize) -> [i8; 2] {
        // A unit vector in 127ths.
        let scale = if is_straight(step) { 127 } else { 90 };
        let blend = |old: i8, along: i32| {
            let change = -along * scale - i32::from(old);
            (i32::from(old) + change * self.step_costs.bearing_gain / 256) as i8
        };
        [blend(before[0], STEPS[step].x), blend(before[1], STEPS[step].y)]
    }

    /// This search's own heuristic: the cost from a cell to the target.
    #[inline]
    fn estimate(&self, map: &Map, place: CellIndex, opposite: &mut Option<&mut Self>) -> u32 {
        match opposite {
            Some(opposite) => opposite.settle(map, place, NO_KEY_LIMIT).unwrap_or(self.key),
            None => self.octile(place),
        }
    }

    /// The cost from a cell to the target on open ground.
    #[inline]
    pub(super) fn octile(&self, place: CellIndex) -> u32 {
        let dx = u32::from(place.x.abs_diff(self.target.x));
        let dy = u32::from(place.y.abs_diff(self.target.y));
        STRAIGHT * dx.max(dy) + (DIAGONAL - STRAIGHT) * dx.min(dy)
    }

    #[inline]
    fn push(&mut self, key: u32, place: CellIndex, cell: usize) {
        let head =
            &mut self.heads[key.clamp(self.key, self.key + BUCKETS as u32 - 1) as usize % BUCKETS];
        let entry = Queued { place, cell: cell as u32, next: *head };
        if let Some(spare) = self.queued.get_mut(self.spare as usize) {
            *head = self.spare;
            self.spare = spare.next;
            *spare = entry;
        } else {
            *head = self.queued.len() as u32;
            self.queued.push(entry);
        }
        self.waiting += 1;
    }

    /// Takes an entry of the least key. The queue must not be empty.
    #[inline(always)]
    fn pop(&mut self) -> Queued {
        while self.heads[self.key as usize % BUCKETS] == NONE {
            self.key += 1;
        }
        let head = &mut self.heads[self.key as usize % BUCKETS];
        let entry = self.queued[*head as usize];
        self.queued[*head as usize].next = self.spare;
        self.spare = *head;
        *head = entry.next;
        self.waiting -= 1;
        entry
    }

    /// The index in `cells` of a place, whose tile is read if it has not been yet.
    #[inline]
    pub(super) fn index(&mut self, map: &Map, place: CellIndex) -> usize {
        let [x, y] = [place.x, place.y].map(usize::from);
        let slot = y / CELLS * self.node_grid.columns + x / CELLS;
        if self.slots[slot] == NONE {
            self.slots[slot] = self.load(map, (x / CELLS, y / CELLS));
        }
        self.slots[slot] as usize + y % CELLS * STRIDE + x % CELLS
    }

    /// Appends the cells of the tile at a column and row, and gives the index of the first.
    #[cold]
    fn load(&mut self, map: &Map, tile: (usize, usize)) -> u32 {
        let first = self.cells.len();
        let passages = map.passages(tile);
        self.cells.resize(first + TILE, Cell::UNREACHED);
        for (y, row) in passages.iter().enumerate() {
            for (x, passage) in row.iter().enumerate() {
                let cell = &mut self.cells[first + y * STRIDE + x];
                cell.rate = self.step_costs.rate(passage);
                cell.open = passage.open;
            }
        }
        if let Some(site) = &map.site {
            self.apply_site(map, site, tile, first);
        }
        self.close_excluded(tile, first);
        self.read.push((tile, *passages));
        first as u32
    }

    /// Closes those of a tile's cells that are excluded, or lie next to one that is.
    fn close_excluded(&mut self, (column, row): (usize, usize), first: usize) {
        let near_within = |at: u16, tile: usize| {
            let near = usize::from(at.saturating_sub(1))..=usize::from(at) + 1;
            near.filter(move |at| at / CELLS == tile).map(|at| at % CELLS)
        };
        for excluded in &self.excluded {
            for y in near_within(excluded.y, row) {
                for x in near_within(excluded.x, column) {
                    self.cells[first + y * STRIDE + x].open = 0;
                }
            }
        }
    }

    /// Adds the site's costs and directions to a tile's cells, which begin at the index `first`.
    fn apply_site(&mut self, map: &Map, site: &Site, (column, row): (usize, usize), first: usize) {
        let sign = if self.leads_away { 1.0 } else { -1.0 };
        for (y, x) in (0..CELLS).flat_map(|y| (0..CELLS).map(move |x| (y, x))) {
            let centre = Point::new((column * CELLS + x) as f64, (row * CELLS + y) as f64);
            let centre = centre.add_scalar(0.5) * self.node_grid.spacing;
            let cell = &mut self.cells[first + y * STRIDE + x];
            cell.rate = cell.rate.saturating_add((site.cost(centre) * f64::from(STRAIGHT)) as u8);

            let Some(rule) = map.one_way_for_search() else { continue };
            // The last metres to a source may be reversed against a lane.
            if self.sources.iter().any(|source| (source - centre).norm() < rule.most_reversed()) {
                continue;
            }
            for (index, step) in STEPS.iter().enumerate() {
                let driven = sign * Point::new(step.x.into(), step.y.into()).normalize();
                // Half-way to the next step on each side counts too. Otherwise a zigzag of two steps
                // that each only cross the lane would go against it.
                let between = [-1.0, 0.0, 1.0].map(|side| {
                    (driven + side * FRAC_PI_8.tan() * Point::new(-driven.y, driven.x)).normalize()
                });
                let is_wrong = between.iter().any(|&direction| rule.forbids(centre, direction));
                cell.wrong_ways |= u8::from(is_wrong) << index;
            }
        }
    }
}

impl Cell {
    /// What the step with this index into `STEPS` costs, from this cell to its neighbour `other`.
    #[inline(always)]
    pub(super) fn cost_of_step(&self, step: usize, other: &Self) -> u32 {
        // Half of the step lies in each cell. 181 / 256 is half of √2.
        let rates = u32::from(self.rate) + u32::from(other.rate);
        let crossing = if is_straight(step) { rates / 2 } else { rates * 181 / 256 };
        crossing + WRONG_WAY * u32::from(self.wrong_ways >> step & 1)
    }

    /// Whether that step can be taken.
    #[inline(always)]
    pub(super) fn is_open_to(&self, step: usize, other: &Self) -> bool {
        let [first, second] = SIDES[step];
        if is_straight(step) {
            return self.open & first != 0;
        }
        // A diagonal goes round either corner: out of this cell in one direction, and into the other cell
        // in the second. Shifting by two bits turns a side into the opposite one.
        let can_enter = other.open >> 2 | other.open << 2;
        let bit = |sides: u8, side: u8| sides >> side.trailing_zeros() & 1;
        let round = |out: u8, onward: u8| bit(self.open, out) & bit(can_enter, onward);
        (round(first, second) | round(second, first)) != 0
    }
}

/// The straight ones of `STEPS` come first.
#[inline(always)]
fn is_straight(step: usize) -> bool {
    step < 4
}
