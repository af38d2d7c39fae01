//! What each step between two cells of a tile costs.
//!
//! A tile has 16 x 16 cells, of which the last row and column are its neighbours' first. Each step belongs to
//! one tile: those along the last row and column belong to the neighbours.

use std::borrow::Cow;
use std::f64::consts::FRAC_PI_8;

use super::step_costs::StepCosts;
use super::{CellIndex, STRAIGHT, UNREACHED};
use crate::geometry::Point;
use crate::map::{CELLS, Map, NODES, OneWay, PassageTile};
use crate::planners::search::grid::Step;
use crate::simd::*;

/// What a step against a one-way lane costs on top: twenty cells. It is no wall, since a vehicle may
/// reverse a little, and since only walls prove that there is no path.
const WRONG_WAY: i32 = 20 * STRAIGHT;

/// A value for each cell of a tile, indexed `[y][x]`.
pub(super) type Rows = [[i32; NODES]; NODES];

/// The costs of the steps in four of the eight directions. A closed step costs [`UNREACHED`].
#[derive(Clone)]
pub(super) struct Steps {
    /// Between the cells `(0, y)` and `(x, y)`: the sum of the steps along the row.
    pub along: Rows,
    /// Between `(x, y)` and `(x, y + 1)`.
    pub across: Rows,
    /// Between `(x, y)` and `(x + 1, y + 1)`.
    pub rising: Rows,
    /// Between `(x + 1, y)` and `(x, y + 1)`.
    pub falling: Rows,
}

pub(super) struct TileGraph {
    /// As they were read, to tell whether the costs still hold on a later map.
    pub passages: PassageTile,
    /// Along a row to the east, and to the row above.
    pub outward: Box<Steps>,
    /// To the west and to the row below, where one-way lanes make those differ.
    back: Option<Box<Steps>>,
}

/// What a graph depends on, besides the map.
#[derive(Clone)]
pub(super) struct Rules {
    pub step_costs: StepCosts,
    /// Cells that count as closed, with their neighbours.
    pub excluded: Vec<CellIndex>,
    /// Whether the vehicle drives away from the sources, and not towards them.
    pub leads_away: bool,
}

impl Rules {
    pub fn excludes(&self, cell: CellIndex) -> bool {
        self.excluded.iter().any(|it| it.x.abs_diff(cell.x) <= 1 && it.y.abs_diff(cell.y) <= 1)
    }
}

impl TileGraph {
    /// `first` is the tile's first cell.
    pub fn new(map: &Map, rules: &Rules, sources: &[Point], first: CellIndex) -> Self {
        let passages = map.passages(first.tile()).clone();
        let centre = |x: usize, y: usize| first.offset(x as i32, y as i32).centre(map.node_grid());
        let mut rates = vectorised!(_ => rules.step_costs.rates(&passages));
        if let Some(site) = &map.site {
            for (y, x) in cells() {
                let added = (site.cost(centre(x, y)) * f64::from(STRAIGHT)) as u8;
                rates[y][x] = (rates[y][x] + i32::from(added)).min(u8::MAX.into());
            }
        }
        let mut open = Cow::Borrowed(&passages);
        for &excluded in &rules.excluded {
            close_round(open.to_mut(), excluded.x - first.x, excluded.y - first.y);
        }
        let mut outward = vectorised!(simd => Steps::new(simd, &open, &rates));

        let back = map.one_way_for_search().map(|rule| {
            let mut back = outward.clone();
            for (y, x) in cells() {
                // The last metres to a source may be reversed against a lane.
                let here = centre(x, y);
                if sources.iter().all(|source| (source - here).norm() >= rule.most_setback()) {
                    let is_wrong = |step: Step| is_wrong_way(&rule, here, step, rules.leads_away);
                    outward.add_wrong_ways(x, y, 1, is_wrong);
                    back.add_wrong_ways(x, y, -1, is_wrong);
                }
            }
            back
        });
        Self { passages, outward, back }
    }

    /// The steps to the west and to the row below.
    #[inline]
    pub fn back(&self) -> &Steps {
        self.back.as_deref().unwrap_or(&self.outward)
    }

    /// Whether a search in the other direction has the same graph.
    pub fn is_symmetric(&self) -> bool {
        self.back.is_none()
    }

    /// The cost of a step from a cell. Both of its ends must lie in the tile.
    #[inline(always)]
    pub fn cost(&self, x: usize, y: usize, step: Step) -> i32 {
        let is_outward = step.y > 0 || step.y == 0 && step.x > 0;
        let steps = if is_outward { &*self.outward } else { self.back() };
        let x = x - usize::from(step.x < 0);
        let y = y - usize::from(step.y < 0);
        match (step.y, step.x * step.y) {
            (0, _) => steps.along[y][x + 1] - steps.along[y][x],
            (_, 0) => steps.across[y][x],
            (_, 1) => steps.rising[y][x],
            _ => steps.falling[y][x],
        }
    }
}

impl Steps {
    /// `rates` has the cost units for crossing each cell.
    #[inline(always)]
    fn new<S: Simd>(simd: S, passages: &PassageTile, rates: &Rows) -> Box<Self> {
        const CLOSED: Rows = [[UNREACHED; NODES]; NODES];
        let mut steps = Box::new(
            const { Self { along: CLOSED, across: CLOSED, rising: CLOSED, falling: CLOSED } },
        );
        steps.along[CELLS] = INDICES.map(|x| x * UNREACHED);
        for y in 0..CELLS {
            let own = i32x16::load_array(simd, rates[y]);
            let above = i32x16::load_array(simd, rates[y + 1]);
            let beside = own.shift_elements_left::<1>(0);
            let diagonal = above.shift_elements_left::<1>(0);

            // The four sides that meet at the node `(x + 1, y + 1)`. A diagonal goes round that node either way.
            let south = passages.along_y[y] >> 1;
            let north = passages.along_y[y + 1] >> 1;
            let west = passages.along_x[y + 1];
            let east = passages.along_x[y + 1] >> 1;
            let over_node = passages.fits[y + 1] >> 1;
            let rising = south & east | west & north | over_node;
            let falling = south & west | east & north | over_node;

            // Half of a step lies in each cell. 181 / 256 is half of √2.
            let along = where_open(south, (own + beside) >> 1);
            steps.along[y] = running_sums(along.shift_elements_right::<1>(0)).to_array();
            steps.across[y] = where_open(west, (own + above) >> 1).to_array();
            steps.rising[y] = where_open(rising, ((own + diagonal) * 181) >> 8).to_array();
            steps.falling[y] = where_open(falling, ((beside + above) * 181) >> 8).to_array();
        }
        steps
    }

    /// Raises the costs of the steps from a cell that are against a lane. `sign` is 1 for the outward steps,
    /// and -1 for those back.
    fn add_wrong_ways(&mut self, x: usize, y: usize, sign: i32, is_wrong: impl Fn(Step) -> bool) {
        for [step_x, step_y] in [[1, 0], [0, 1], [1, 1], [-1, 1]] {
            let step = Step { x: sign * step_x, y: sign * step_y };
            let x = x.wrapping_sub(usize::from(step.x < 0));
            let y = y.wrapping_sub(usize::from(step.y < 0));
            if x >= CELLS || y >= CELLS {
                continue;
            }
            let costs = match [step_x, step_y] {
                [1, 0] if self.along[y][x + 1] - self.along[y][x] == UNREACHED => continue,
                [1, 0] => &mut self.along[y][x + 1..],
                [0, 1] => &mut self.across[y][x..=x],
                [1, 1] => &mut self.rising[y][x..=x],
                _ => &mut self.falling[y][x..=x],
            };
            if (step_y == 0 || costs[0] < UNREACHED) && is_wrong(step) {
                costs.iter_mut().for_each(|cost| *cost += WRONG_WAY);
            }
        }
    }
}

/// The row and the column of each cell of a tile.
fn cells() -> impl Iterator<Item = (usize, usize)> {
    (0..NODES).flat_map(|y| (0..NODES).map(move |x| (y, x)))
}

#[inline(always)]
fn where_open<S: Simd>(open: u16, costs: i32x16<S>) -> i32x16<S> {
    let closed = i32x16::splat(costs.simd, UNREACHED);
    mask32x16::from_bitmask(costs.simd, open.into()).select(costs, closed)
}

#[inline(always)]
fn running_sums<S: Simd>(mut values: i32x16<S>) -> i32x16<S> {
    values += values.shift_elements_right::<1>(0);
    values += values.shift_elements_right::<2>(0);
    values += values.shift_elements_right::<4>(0);
    values + values.shift_elements_right::<8>(0)
}

/// Closes every side of the cell `(x, y)` and of its eight neighbours. The cell may lie beyond the tile.
fn close_round(passages: &mut PassageTile, x: i32, y: i32) {
    let bits = |last: i32| {
        let within = (x - 1..=last).filter(|bit| (0..NODES as i32).contains(bit));
        within.fold(0u16, |bits, bit| bits | 1 << bit)
    };
    for row in (y - 1..=y + 2).filter(|row| (0..NODES as i32).contains(row)) {
        passages.along_x[row as usize] &= !bits(x + 1);
        passages.fits[row as usize] &= !bits(x + 2);
        if row <= y + 1 {
            passages.along_y[row as usize] &= !bits(x + 2);
        }
    }
}

/// Whether a step of the search stands for driving against a lane.
fn is_wrong_way(rule: &OneWay, at: Point, step: Step, leads_away: bool) -> bool {
    let sign = if leads_away { 1.0 } else { -1.0 };
    let driven = sign * Point::new(step.x.into(), step.y.into()).normalize();
    // Half-way to the next step on each side counts too. Otherwise a zigzag of two steps that each
    // only cross the lane would go against it.
    [-1.0, 0.0, 1.0].into_iter().any(|side| {
        let between = driven + side * FRAC_PI_8.tan() * Point::new(-driven.y, driven.x);
        rule.forbids(at, between.normalize())
    })
}
