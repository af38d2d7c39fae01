//! The obstacle heuristic: the cheapest way of the body's inscribed disc, ignoring how a car turns.
//!
//! It is an A* over the map's passages, outward from the sources, that resumes whenever a cell is
//! asked for which it has not settled yet.

use super::{Failure, Pricing, Query};
use crate::geometry::Point;
use crate::map::{CELLS, Lattice, Map, Passage, PassageTile};

/// Whole cost units for crossing a cell in the open: 29 and 41 are very nearly 1 and √2.
const STRAIGHT: u32 = 29;
const DIAGONAL: u32 = 41;
/// More than any step can raise a key by.
const BUCKETS: usize = 1024;
const NONE: u32 = u32::MAX;
const STRIDE: usize = 16;
const TILE: usize = STRIDE * STRIDE;

const STEPS: [(i32, i32); 8] =
    [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];
const SOURCE: u8 = 8;

/// Column and row of a lattice cell.
type Site = (u16, u16);

#[derive(Clone, Copy)]
struct Cell {
    cost: u32,
    /// Cost units for crossing this cell.
    rate: u8,
    open: u8,
    /// The index into `STEPS` by which the cell was reached.
    arrival: u8,
    settled: bool,
}

#[derive(Clone, Copy)]
struct Queued {
    site: Site,
    cell: u32,
    next: u32,
}

/// Costs to a set of source points.
pub(crate) struct ObstacleHeuristic {
    lattice: Lattice,
    sources: Vec<Point>,
    /// Where the search is headed, unless another heuristic guides it.
    target: Site,
    rates: [f32; 256],
    grade_rate: f32,
    /// For each tile of the lattice, its first index in `cells`.
    slots: Vec<u32>,
    cells: Vec<Cell>,
    /// The passages as they were read, to tell whether the costs still hold on a later map.
    read: Vec<((usize, usize), PassageTile)>,
    /// A bucket queue: a linked list for each key, in a ring.
    heads: Vec<u32>,
    queued: Vec<Queued>,
    waiting: usize,
    key: u32,
}

impl ObstacleHeuristic {
    /// Points are those of the inscribed disc's centre. `guide` is the heuristic with the ends
    /// swapped, if there is one: it keeps this search to a narrow band, and is passed to every call.
    pub fn new(
        map: &Map,
        pricing: &Pricing,
        sources: Vec<Point>,
        target: Point,
        mut guide: Option<&mut Self>,
    ) -> Self {
        let lattice = *map.lattice();
        let rate = |room: usize| {
            let distance = room as f64 / f64::from(Passage::ROOM_PER_SPACING) * lattice.spacing;
            ((1.0 + pricing.closeness(map, distance)) * f64::from(STRAIGHT)) as f32
        };
        let mut heuristic = Self {
            lattice,
            sources: sources.clone(),
            target: site(&lattice, target).unwrap_or_default(),
            rates: std::array::from_fn(rate),
            grade_rate: (pricing.cell * f64::from(STRAIGHT) / 255.0) as f32,
            slots: vec![NONE; lattice.columns * lattice.rows],
            cells: Vec::new(),
            read: Vec::new(),
            heads: vec![NONE; BUCKETS],
            queued: Vec::new(),
            waiting: 0,
            key: 0,
        };
        let sites = sources.iter().filter_map(|&source| site(&lattice, source));
        let keyed: Vec<_> =
            sites.map(|site| (heuristic.ahead(map, site, &mut guide), site)).collect();
        heuristic.key = keyed.iter().map(|source| source.0).min().unwrap_or(0);
        for (key, site) in keyed {
            let index = heuristic.index(map, site);
            (heuristic.cells[index].cost, heuristic.cells[index].arrival) = (0, SOURCE);
            heuristic.push(key, site, index);
        }
        heuristic
    }

    /// Takes `kept` if it still serves, or else starts afresh. Then searches as far as `from`.
    /// `Ok(None)` proves that there is no way.
    pub fn resume<'a>(
        kept: &'a mut Option<Self>,
        map: &Map,
        query: &Query,
        pricing: &Pricing,
    ) -> Result<Option<&'a mut Self>, Failure> {
        let disc = |pose| crate::geometry::Frame::new(pose).point(map.shape.disc_centre);
        let (from, sources) =
            (disc(query.start), query.arrivals.iter().map(|arrival| disc(arrival.pose)).collect());
        if let Some(old) = kept
            && !(old.sources == sources
                && old.holds(map)
                && (!old.reaches(map, query, from)? || old.route_is_unchanged(map, from)))
        {
            *kept = None;
        }
        let heuristic = kept.get_or_insert_with(|| Self::new(map, pricing, sources, from, None));
        Ok(heuristic.reaches(map, query, from)?.then_some(heuristic))
    }

    /// The cost from `point`, or `limit` if it is more. The limit bounds how far the search resumes.
    #[inline]
    pub fn cost(
        &mut self,
        map: &Map,
        point: Point,
        limit: f64,
        mut guide: Option<&mut Self>,
    ) -> f64 {
        let Some(site) = site(&self.lattice, point) else { return limit };
        let (index, unit) = (self.index(map, site), self.lattice.spacing / f64::from(STRAIGHT));
        if !self.cells[index].settled {
            if self.cells[index].open == 0 {
                return limit;
            }
            let most = (limit / unit) as u32;
            let ahead = match &mut guide {
                // The other way round costs no more than is left of a cheapest route, plus the limit twice.
                Some(guide) => guide.settle(map, site, self.key.saturating_add(most), &mut None),
                None => Some(self.octile(site)),
            };
            let reached = ahead.and_then(|ahead| {
                self.settle_below(map, index, most.saturating_add(ahead), usize::MAX, &mut guide)
            });
            if reached.is_none() {
                return limit;
            }
        }
        let cell = self.cells[index];
        let Some(&(dx, dy)) = STEPS.get(usize::from(cell.arrival)) else { return 0.0 };
        let offset = point
            - Point::new(f64::from(site.0) + 0.5, f64::from(site.1) + 0.5) * self.lattice.spacing;
        let along = offset.x * f64::from(dx) + offset.y * f64::from(dy);
        (f64::from(cell.cost) * unit + if cell.arrival < 4 { along } else { along * 0.707 })
            .min(limit)
    }

    /// The centres of the cells on the cheapest way from `from` to a source; none if there is no way.
    pub fn route(&mut self, map: &Map, from: Point) -> Vec<Point> {
        let spacing = self.lattice.spacing;
        let centre = |(x, y): Site| Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5) * spacing;
        self.way(map, from).into_iter().map(|(site, _)| centre(site)).collect()
    }

    fn way(&mut self, map: &Map, from: Point) -> Vec<(Site, Cell)> {
        let mut next =
            site(&self.lattice, from).filter(|&at| self.settle(map, at, NONE, &mut None).is_some());
        let mut way = Vec::new();
        while let Some(at) = next {
            let index = self.index(map, at);
            way.push((at, self.cells[index]));
            let back = |&(dx, dy): &(i32, i32)| {
                ((i32::from(at.0) - dx) as u16, (i32::from(at.1) - dy) as u16)
            };
            next = STEPS.get(usize::from(self.cells[index].arrival)).map(back);
        }
        way
    }

    /// A cost that no path from a point with this heuristic value can be below.
    pub fn lower_bound(&self, cost: f64) -> f64 {
        // Steps in eight directions are up to 8.3% longer than a straight line.
        cost / 1.083 - 2.0 * self.lattice.spacing
    }

    /// Whether `point` has any way to a source.
    fn reaches(&mut self, map: &Map, query: &Query, point: Point) -> Result<bool, Failure> {
        let Some(site) = site(&self.lattice, point) else { return Ok(false) };
        let index = self.index(map, site);
        // A start in a small closed room is proven so from inside, before the whole map is searched.
        let mut inside: Option<Self> = None;
        while self.settle_below(map, index, NONE, 2048, &mut None).is_none() {
            query.go_on()?;
            let inside = inside.get_or_insert_with(|| self.reversed(map, point));
            let goal = inside.index(map, inside.target);
            let shut_in = inside.settle_below(map, goal, NONE, 128, &mut None).is_none()
                && inside.waiting == 0;
            if self.waiting == 0
                || shut_in && !self.sources.iter().any(|&source| inside.has_settled(map, source))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn reversed(&self, map: &Map, from: Point) -> Self {
        let pricing = Pricing::new(&crate::params::Parameters::default());
        Self::new(map, &pricing, vec![from], self.sources[0], None)
    }

    fn has_settled(&mut self, map: &Map, point: Point) -> bool {
        site(&self.lattice, point).is_some_and(|site| {
            let index = self.index(map, site);
            self.cells[index].settled
        })
    }

    /// Whether the costs are still optimistic: no passage that was read has opened or become cheaper.
    fn holds(&self, map: &Map) -> bool {
        let no_better = |(old, new): (&Passage, &Passage)| {
            new.open & !old.open == 0 && self.rate(new) >= self.rate(old)
        };
        self.lattice == *map.lattice()
            && self.read.iter().all(|(tile, old)| {
                let new = map.passages(*tile);
                old == new || old.as_flattened().iter().zip(new.as_flattened()).all(no_better)
            })
    }

    /// Whether the cheapest route from a settled point is as open, and nearly as cheap, as it was.
    fn route_is_unchanged(&mut self, map: &Map, from: Point) -> bool {
        let mut dearer = 0;
        self.way(map, from).into_iter().all(|(at, cell)| {
            let (x, y) = (usize::from(at.0), usize::from(at.1));
            let now = map.passages((x / CELLS, y / CELLS))[y % CELLS][x % CELLS];
            dearer += u32::from(self.rate(&now).saturating_sub(cell.rate));
            now.open == cell.open && dearer <= 2 * STRAIGHT
        })
    }

    fn settle(
        &mut self,
        map: &Map,
        site: Site,
        most: u32,
        guide: &mut Option<&mut Self>,
    ) -> Option<u32> {
        let index = self.index(map, site);
        self.settle_below(map, index, most.saturating_add(self.octile(site)), usize::MAX, guide)
    }

    /// Searches on until a cell is settled, the keys pass `last_key`, or `steps` are used up.
    #[inline]
    fn settle_below(
        &mut self,
        map: &Map,
        index: usize,
        last_key: u32,
        mut steps: usize,
        guide: &mut Option<&mut Self>,
    ) -> Option<u32> {
        while !self.cells[index].settled {
            if self.waiting == 0 || self.key > last_key || steps == 0 {
                return None;
            }
            steps -= 1;
            self.step(map, guide);
        }
        Some(self.cells[index].cost)
    }

    fn step(&mut self, map: &Map, guide: &mut Option<&mut Self>) {
        while self.heads[self.key as usize % BUCKETS] == NONE {
            self.key += 1;
        }
        let head = &mut self.heads[self.key as usize % BUCKETS];
        let Queued { site, cell: index, next } = self.queued[*head as usize];
        (*head, self.waiting) = (next, self.waiting - 1);
        let (index, cell) = (index as usize, self.cells[index as usize]);
        if cell.settled {
            return;
        }
        self.cells[index].settled = true;
        let inner = |at: usize| (1..CELLS - 1).contains(&at);
        let inside_tile = inner(index % STRIDE) && inner(index / STRIDE % STRIDE);
        for (arrival, &(dx, dy)) in STEPS.iter().enumerate() {
            // The sides are numbered like the first four steps; a diagonal lies between two of them.
            let (first, second) =
                (1 << (arrival % 4), if arrival < 4 { 0 } else { 1 << ((arrival + 1) % 4) });
            if cell.open & (first | second) == 0 {
                continue;
            }
            let neighbour = ((i32::from(site.0) + dx) as u16, (i32::from(site.1) + dy) as u16);
            let next = if inside_tile {
                index.wrapping_add_signed(dy as isize * STRIDE as isize + dx as isize)
            } else if usize::from(neighbour.0) < self.lattice.columns * CELLS
                && usize::from(neighbour.1) < self.lattice.rows * CELLS
            {
                self.index(map, neighbour)
            } else {
                continue;
            };
            let other = self.cells[next];
            let rates = u32::from(cell.rate) + u32::from(other.rate);
            let cost = cell.cost + if arrival < 4 { rates / 2 } else { rates * 181 / 256 };
            if cost >= other.cost || other.settled {
                continue;
            }
            // Round either corner: out through one side, and in through the one facing the other.
            let facing = other.open >> 2 | other.open << 2;
            let round = |out: u8, onward: u8| cell.open & out != 0 && facing & onward != 0;
            if arrival < 4 || round(first, second) || round(second, first) {
                (self.cells[next].cost, self.cells[next].arrival) = (cost, arrival as u8);
                let key = cost + self.ahead(map, neighbour, guide);
                self.push(key, neighbour, next);
            }
        }
    }

    #[inline]
    fn ahead(&self, map: &Map, site: Site, guide: &mut Option<&mut Self>) -> u32 {
        match guide {
            Some(guide) => guide.settle(map, site, NONE, &mut None).unwrap_or(self.key),
            None => self.octile(site),
        }
    }

    #[inline]
    fn octile(&self, site: Site) -> u32 {
        let (dx, dy) =
            (u32::from(site.0.abs_diff(self.target.0)), u32::from(site.1.abs_diff(self.target.1)));
        STRAIGHT * dx.max(dy) + (DIAGONAL - STRAIGHT) * dx.min(dy)
    }

    #[inline]
    fn push(&mut self, key: u32, site: Site, cell: usize) {
        let head =
            &mut self.heads[key.clamp(self.key, self.key + BUCKETS as u32 - 1) as usize % BUCKETS];
        self.queued.push(Queued { site, cell: cell as u32, next: *head });
        (*head, self.waiting) = (self.queued.len() as u32 - 1, self.waiting + 1);
    }

    #[inline]
    fn index(&mut self, map: &Map, site: Site) -> usize {
        let (x, y) = (usize::from(site.0), usize::from(site.1));
        let slot = y / CELLS * self.lattice.columns + x / CELLS;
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
            Cell { cost: NONE, rate: 0, open: 0, arrival: SOURCE, settled: false },
        );
        for (y, row) in passages.iter().enumerate() {
            for (x, passage) in row.iter().enumerate() {
                let rate = self.rate(passage);
                let cell = &mut self.cells[first + y * STRIDE + x];
                (cell.rate, cell.open) = (rate, passage.open);
            }
        }
        self.read.push((tile, *passages));
        first as u32
    }

    #[inline]
    fn rate(&self, passage: &Passage) -> u8 {
        (self.rates[usize::from(passage.room)] + self.grade_rate * f32::from(passage.grade) + 0.5)
            as u8
    }
}

#[inline]
fn site(lattice: &Lattice, point: Point) -> Option<Site> {
    lattice.locate(point).map(|place| {
        ((place.tile.0 * CELLS + place.x) as u16, (place.tile.1 * CELLS + place.y) as u16)
    })
}
