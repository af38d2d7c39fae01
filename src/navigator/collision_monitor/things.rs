//! Groups the cells that have changed into things, to tell a wall or a van from a person.

use rustc_hash::FxHashMap;

use super::grid_reader::Cell;
use crate::geometry::Point;

/// The side of the squares, in metres. Cells in squares that touch belong to one thing.
const SQUARE: f64 = 0.4;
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
    pub is_large: bool,
    /// Metres from the vehicle to the nearest of its known cells.
    pub nearest: f64,
    moves: bool,
}

impl Thing {
    const NOTHING: Self = Self { is_large: false, nearest: f64::INFINITY, moves: false };
}

/// The thing in each square.
pub(super) struct Things(FxHashMap<Cell, Thing>);

impl Things {
    /// From the cells' centres.
    pub fn of(cells: impl Iterator<Item = (Point, Part)>) -> Self {
        let mut left: FxHashMap<Cell, Thing> = FxHashMap::default();
        for (point, part) in cells {
            let own = left.entry(square(point)).or_insert(Thing::NOTHING);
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
            thing.is_large = extent(&squares) >= LARGE;
            things.extend(squares.into_iter().map(|square| (square, thing)));
        }
        Self(things)
    }

    /// The thing at a point, unless it has been seen to move.
    pub fn standing_at(&self, point: Point) -> Option<Thing> {
        self.0.get(&square(point)).copied().filter(|thing| !thing.moves)
    }
}

fn square(point: Point) -> Cell {
    ((point.x / SQUARE).floor() as i64, (point.y / SQUARE).floor() as i64)
}

/// The diagonal of the box round the squares' centres.
fn extent(squares: &[Cell]) -> f64 {
    let span = |of: fn(&Cell) -> i64| {
        let values = squares.iter().map(of);
        (values.clone().max().unwrap_or(0) - values.min().unwrap_or(0)) as f64
    };
    SQUARE * span(|square| square.0).hypot(span(|square| square.1))
}
