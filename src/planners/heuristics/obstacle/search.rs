//! The A* over node grid cells, with a bucket queue and tiles that are read on first use.

use std::f64::consts::FRAC_PI_8;

use super::{
    BUCKETS, Cell, CellIndex, DIAGONAL, NONE, ObstacleHeuristic, Queued, SOURCE, STEPS, STRAIGHT,
    STRIDE, TILE, WRONG_WAY, locate,
};
use crate::geometry::Point;
use crate::map::{CELLS, Map, Site};

/// The sides of a cell that each of `STEPS` leaves by. A diagonal lies between two.
const SIDES: [[u8; 2]; 8] = [[1, 0], [2, 0], [4, 0], [8, 0], [1, 2], [2, 4], [4, 8], [8, 1]];

impl ObstacleHeuristic {
    pub(super) fn seed(&mut self, map: &Map, mut opposite: Option<&mut Self>) {
        let places = self.sources.iter().filter_map(|&source| locate(&self.node_grid, source));
        let keyed: Vec<_> =
            places.map(|place| (self.ahead(map, place, &mut opposite), place)).collect();
        self.key = keyed.iter().map(|source| source.0).min().unwrap_or(0);
        for (key, place) in keyed {
            let index = self.index(map, place);
            (self.cells[index].cost, self.cells[index].arrival) = (0, SOURCE);
            self.push(key, place, index);
        }
    }

    pub(super) fn settle(
        &mut self,
        map: &Map,
        place: CellIndex,
        most: u32,
        opposite: &mut Option<&mut Self>,
    ) -> Option<u32> {
        let index = self.index(map, place);
        self.settle_below(map, index, most.saturating_add(self.octile(place)), usize::MAX, opposite)
    }

    /// Searches on until a cell is settled, the keys pass `last_key`, or `steps` are used up.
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

    fn step(&mut self, map: &Map, opposite: &mut Option<&mut Self>) {
        while self.heads[self.key as usize % BUCKETS] == NONE {
            self.key += 1;
        }
        let head = &mut self.heads[self.key as usize % BUCKETS];
        let Queued { place, cell: index, next } = self.queued[*head as usize];
        self.queued[*head as usize].next = std::mem::replace(&mut self.spare, *head);
        (*head, self.waiting) = (next, self.waiting - 1);
        let (index, cell) = (index as usize, self.cells[index as usize]);
        if cell.settled {
            return;
        }
        self.cells[index].settled = true;
        let neighbour = |step: usize| {
            let (dx, dy) = STEPS[step];
            ((i32::from(place.0) + dx) as u16, (i32::from(place.1) + dy) as u16)
        };
        let inner = |at: usize| (1..CELLS - 1).contains(&at);
        let mut indices = STEPS
            .map(|(dx, dy)| index.wrapping_add_signed(dy as isize * STRIDE as isize + dx as isize));
        if !(inner(index % STRIDE) && inner(index / STRIDE % STRIDE)) {
            for (step, next) in indices.iter_mut().enumerate() {
                let (x, y) = neighbour(step);
                let is_on_grid = usize::from(x) < self.node_grid.columns * CELLS
                    && usize::from(y) < self.node_grid.rows * CELLS;
                let is_open = cell.open & (SIDES[step][0] | SIDES[step][1]) != 0;
                // The cell itself is settled, and so stands for one that cannot be entered.
                *next = if is_on_grid && is_open { self.index(map, (x, y)) } else { index };
            }
        }
        // Which neighbours gain cannot be foreseen, so they are found without a branch.
        let (mut costs, mut gaining) = ([0; 8], 0u8);
        for (step, &[first, second]) in SIDES.iter().enumerate() {
            let other = &self.cells[indices[step]];
            let rates = u32::from(cell.rate) + u32::from(other.rate);
            costs[step] = cell.cost
                + if step < 4 { rates / 2 } else { rates * 181 / 256 }
                + WRONG_WAY * u32::from(cell.wrong_ways >> step & 1);
            // Round either corner: out through one side, and in through the one facing the other.
            let facing = other.open >> 2 | other.open << 2;
            let round = |out: u8, onward: u8| (cell.open & out != 0) & (facing & onward != 0);
            let is_open = if step < 4 {
                cell.open & first != 0
            } else {
                round(first, second) | round(second, first)
            };
            gaining |= u8::from(is_open & (costs[step] < other.cost) & !other.settled) << step;
        }
        while gaining != 0 {
            let step = gaining.trailing_zeros() as usize;
            gaining &= gaining - 1;
            let blend = |onward: i8, along: i32| {
                let own = -along * if step < 4 { 127 } else { 90 };
                (i32::from(onward) + (own - i32::from(onward)) * self.step_costs.bearing_gain / 256)
                    as i8
            };
            let bearing =
                [blend(cell.bearing[0], STEPS[step].0), blend(cell.bearing[1], STEPS[step].1)];
            let other = &mut self.cells[indices[step]];
            (other.cost, other.arrival, other.bearing) = (costs[step], step as u8, bearing);
            let key = costs[step] + self.ahead(map, neighbour(step), opposite);
            self.push(key, neighbour(step), indices[step]);
        }
    }

    #[inline]
    fn ahead(&self, map: &Map, place: CellIndex, opposite: &mut Option<&mut Self>) -> u32 {
        match opposite {
            Some(opposite) => opposite.settle(map, place, NONE, &mut None).unwrap_or(self.key),
            None => self.octile(place),
        }
    }

    #[inline]
    pub(super) fn octile(&self, place: CellIndex) -> u32 {
        let (dx, dy) = (
            u32::from(place.0.abs_diff(self.target.0)),
            u32::from(place.1.abs_diff(self.target.1)),
        );
        STRAIGHT * dx.max(dy) + (DIAGONAL - STRAIGHT) * dx.min(dy)
    }

    #[inline]
    fn push(&mut self, key: u32, place: CellIndex, cell: usize) {
        let head =
            &mut self.heads[key.clamp(self.key, self.key + BUCKETS as u32 - 1) as usize % BUCKETS];
        let entry = Queued { place, cell: cell as u32, next: *head };
        if let Some(spare) = self.queued.get_mut(self.spare as usize) {
            (*head, self.spare, *spare) = (self.spare, spare.next, entry);
        } else {
            *head = self.queued.len() as u32;
            self.queued.push(entry);
        }
        self.waiting += 1;
    }

    #[inline]
    pub(super) fn index(&mut self, map: &Map, place: CellIndex) -> usize {
        let (x, y) = (usize::from(place.0), usize::from(place.1));
        let slot = y / CELLS * self.node_grid.columns + x / CELLS;
        if self.slots[slot] == NONE {
            self.slots[slot] = self.load(map, (x / CELLS, y / CELLS));
        }
        self.slots[slot] as usize + y % CELLS * STRIDE + x % CELLS
    }

    #[cold]
    fn load(&mut self, map: &Map, tile: (usize, usize)) -> u32 {
        let (first, passages) = (self.cells.len(), map.passages(tile));
        self.cells.resize(
            first + TILE,
            Cell {
                cost: NONE,
                rate: 0,
                open: 0,
                wrong_ways: 0,
                arrival: SOURCE,
                settled: false,
                bearing: [0; 2],
            },
        );
        for (y, row) in passages.iter().enumerate() {
            for (x, passage) in row.iter().enumerate() {
                let rate = self.step_costs.rate(passage);
                let cell = &mut self.cells[first + y * STRIDE + x];
                (cell.rate, cell.open) = (rate, passage.open);
            }
        }
        if let Some(rules) = &map.site {
            self.apply(map, rules, tile, first);
        }
        for &(column, row) in &self.excluded {
            let near = |at: u16, tile: usize| {
                let local = move |at: usize| at.checked_sub(tile * CELLS).filter(|&at| at < CELLS);
                (usize::from(at.saturating_sub(1))..=usize::from(at) + 1).filter_map(local)
            };
            for y in near(row, tile.1) {
                near(column, tile.0).for_each(|x| self.cells[first + y * STRIDE + x].open = 0);
            }
        }
        self.read.push((tile, *passages));
        first as u32
    }

    /// Adds the site's costs and directions to a tile's cells, which begin at the index `first`.
    fn apply(&mut self, map: &Map, rules: &Site, tile: (usize, usize), first: usize) {
        let sign = if self.leads_away { 1.0 } else { -1.0 };
        for (y, x) in (0..CELLS).flat_map(|y| (0..CELLS).map(move |x| (y, x))) {
            let centre = Point::new((tile.0 * CELLS + x) as f64, (tile.1 * CELLS + y) as f64);
            let centre = centre.add_scalar(0.5) * self.node_grid.spacing;
            let cell = &mut self.cells[first + y * STRIDE + x];
            cell.rate = cell.rate.saturating_add((rules.cost(centre) * f64::from(STRAIGHT)) as u8);
            // The last metres may be reversed.
            let is_near =
                |most: f64| self.sources.iter().any(|source| (source - centre).norm() < most);
            let Some(rule) = map.one_way_for_search().filter(|it| !is_near(it.most_reversed()))
            else {
                continue;
            };
            for (index, &(dx, dy)) in STEPS.iter().enumerate() {
                let driven = sign * Point::new(dx.into(), dy.into()).normalize();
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
