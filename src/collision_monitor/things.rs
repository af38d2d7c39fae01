//! Groups the cells that have changed into things, to tell a wall or a van from a person.

use nalgebra::Matrix2;
use rustc_hash::FxHashMap;

use super::grid_reader::Cell;
use crate::geometry::Point;

/// The side of the squares, in metres, that join a range finder's scattered hits on one wall.
const WIDE_SQUARE: f64 = 0.4;
/// The least side of those that part a person from a van, or from the next person.
const NARROW_SQUARE: f64 = 0.1;
/// Metres across, from which a group of cells may be a person.
const SMALL: f64 = 0.25;
/// Its least width over its length. The near side of a person has 0.4 or more. Without this test,
/// the pieces of a wall that is seen at a slant make a drive along it a quarter longer.
const ROUND: f64 = 0.3;
/// Metres across, from which a thing is neither a person nor a few of them.
const LARGE: f64 = 3.0;

/// What a cell shows of its thing.
#[derive(Debug, Clone, Copy)]
pub(super) enum Part {
    /// It has become blocked in this map.
    New,
    /// It was blocked before, and lies so many metres from the vehicle.
    Known(f64),
    /// It has become free again, so the thing moves.
    Left,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Thing {
    /// Metres across.
    extent: f64,
    /// Its width over its length.
    roundness: f64,
    /// Metres from the vehicle to the nearest of its known cells.
    pub nearest: f64,
    moves: bool,
}

impl Thing {
    const NOTHING: Self =
        Self { extent: 0.0, roundness: 0.0, nearest: f64::INFINITY, moves: false };

    pub fn is_large(&self) -> bool {
        self.extent >= LARGE
    }

    fn may_be_person(&self) -> bool {
        (SMALL..LARGE).contains(&self.extent) && self.roundness >= ROUND
    }
}

pub(super) struct Things {
    wide: Groups,
    narrow: Groups,
}

impl Things {
    /// From the centres of cells with this side.
    pub fn of(cells: impl Iterator<Item = (Point, Part)> + Clone, resolution: f64) -> Self {
        // A little over a cell, so that rounding never puts a square between two neighbours.
        let narrow = 1.001 * resolution.max(NARROW_SQUARE);
        Self {
            wide: Groups::of(cells.clone(), narrow.max(WIDE_SQUARE)),
            narrow: Groups::of(cells, narrow),
        }
    }

    /// The thing at a point, unless it has been seen to move. What has a person's shape and stands
    /// apart is a thing of its own, and a speck or a line belongs to what is near it.
    pub fn standing_at(&self, point: Point) -> Option<Thing> {
        let wide = self.wide.at(point).filter(|thing| !thing.moves)?;
        let own = self.narrow.at(point).filter(Thing::may_be_person);
        Some(own.unwrap_or(wide))
    }
}

/// The thing in each square. Cells in squares that touch belong to one.
struct Groups {
    side: f64,
    things: FxHashMap<Cell, Thing>,
}

impl Groups {
    fn of(cells: impl Iterator<Item = (Point, Part)>, side: f64) -> Self {
        let mut left: FxHashMap<Cell, Thing> = FxHashMap::default();
        for (point, part) in cells {
            let own = left.entry(square(point, side)).or_insert(Thing::NOTHING);
            match part {
                Part::New => {}
                Part::Known(distance) => own.nearest = own.nearest.min(distance),
                Part::Left => own.moves = true,
            }
        }
        let mut things = FxHashMap::default();
        for first in left.keys().copied().collect::<Vec<_>>() {
            let (mut thing, mut squares, mut open) = (Thing::NOTHING, Vec::new(), vec![first]);
            while let Some((x, y)) = open.pop() {
                let Some(own) = left.remove(&(x, y)) else { continue };
                thing.nearest = thing.nearest.min(own.nearest);
                thing.moves |= own.moves;
                squares.push((x, y));
                open.extend((-1..=1).flat_map(|right| (-1..=1).map(move |up| (x + right, y + up))));
            }
            thing.extent = side * extent(&squares);
            thing.roundness = roundness(&squares);
            things.extend(squares.into_iter().map(|square| (square, thing)));
        }
        Self { side, things }
    }

    fn at(&self, point: Point) -> Option<Thing> {
        self.things.get(&square(point, self.side)).copied()
    }
}

fn square(point: Point, side: f64) -> Cell {
    ((point.x / side).floor() as i64, (point.y / side).floor() as i64)
}

/// The ratio of the squares' standard deviations along their two principal axes.
fn roundness(squares: &[Cell]) -> f64 {
    let [(first_x, first_y), _, ..] = *squares else { return 0.0 };
    let points =
        squares.iter().map(|(x, y)| Point::new((x - first_x) as f64, (y - first_y) as f64));
    let mean = points.clone().sum::<Point>() / squares.len() as f64;
    let scatter: Matrix2<f64> = points.map(|it| (it - mean) * (it - mean).transpose()).sum();
    let middle = 0.5 * scatter.trace();
    let spread = (0.5 * (scatter.m11 - scatter.m22)).hypot(scatter.m12);
    ((middle - spread).max(0.0) / (middle + spread)).sqrt()
}

/// The diagonal of the box round the squares' centres, in squares.
fn extent(squares: &[Cell]) -> f64 {
    let span = |of: fn(&Cell) -> i64| {
        let values = squares.iter().map(of);
        (values.clone().max().unwrap_or(0) - values.min().unwrap_or(0)) as f64
    };
    span(|square| square.0).hypot(span(|square| square.1))
}
