//! Groups the cells that have changed into things, to tell a wall or a van from a person.

use nalgebra::Matrix2;
use rustc_hash::FxHashMap;

use super::grid_reader::Cell;
use crate::geometry::Point;

/// The side of the squares, in metres, that join a range finder's scattered hits on one wall.
const WIDE_SQUARE: f64 = 0.4;
/// The least side of the squares that part a person from a van, or from the next person.
const NARROW_SQUARE: f64 = 0.1;
/// Metres across, from which a group of cells may be a person.
const SMALL: f64 = 0.25;
/// The least width over the length of such a group. The near side of a person has 0.4 or more. Without this test,
/// the pieces of a wall that is seen at a slant make a drive along it a quarter longer.
const ROUND: f64 = 0.3;
/// Metres across, from which a thing is neither a person nor a few of them.
const LARGE: f64 = 3.0;

/// A cell that has changed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    /// The cell's centre.
    pub point: Point,
    pub sighting: Sighting,
}

/// What a cell shows of its thing.
#[derive(Debug, Clone, Copy)]
pub(super) enum Sighting {
    /// The cell has become blocked in this map.
    New,
    /// The cell was blocked before, and lies so many metres from the vehicle.
    Known { distance: f64 },
    /// The cell has become free again, so the thing moves.
    Left,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Thing {
    /// Metres across.
    extent: f64,
    /// The thing's width over its length.
    roundness: f64,
    /// Metres from the vehicle to the nearest of the thing's known cells, if it has any.
    pub nearest: Option<f64>,
    moves: bool,
}

impl Thing {
    fn note_distance(&mut self, distance: f64) {
        self.nearest = Some(self.nearest.map_or(distance, |nearest| nearest.min(distance)));
    }

    pub fn is_large(&self) -> bool {
        self.extent >= LARGE
    }

    fn may_be_person(&self) -> bool {
        (SMALL..LARGE).contains(&self.extent) && self.roundness >= ROUND
    }
}

/// The same cells, grouped at two scales.
pub(super) struct Things {
    wide: Groups,
    narrow: Groups,
}

impl Things {
    /// From cells with this side.
    pub fn of(cells: impl Iterator<Item = Part> + Clone, resolution: f64) -> Self {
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

/// The thing in each square. Cells in squares that touch belong to the same thing.
struct Groups {
    side: f64,
    things: FxHashMap<Cell, Thing>,
}

impl Groups {
    fn of(cells: impl Iterator<Item = Part>, side: f64) -> Self {
        // At first each square is a thing of its own.
        let mut ungrouped: FxHashMap<Cell, Thing> = FxHashMap::default();
        for Part { point, sighting } in cells {
            let thing = ungrouped.entry(Cell::containing(point, side)).or_default();
            match sighting {
                Sighting::New => {}
                Sighting::Known { distance } => thing.note_distance(distance),
                Sighting::Left => thing.moves = true,
            }
        }
        // A flood fill then joins those that touch.
        let mut things = FxHashMap::default();
        for first in ungrouped.keys().copied().collect::<Vec<_>>() {
            let mut thing = Thing::default();
            let mut squares = Vec::new();
            let mut open = vec![first];
            while let Some(square) = open.pop() {
                let Some(part) = ungrouped.remove(&square) else { continue };
                if let Some(distance) = part.nearest {
                    thing.note_distance(distance);
                }
                thing.moves |= part.moves;
                squares.push(square);
                open.extend(square.around(1));
            }
            thing.extent = side * extent(&squares);
            thing.roundness = roundness(&squares);
            things.extend(squares.into_iter().map(|square| (square, thing)));
        }
        Self { side, things }
    }

    fn at(&self, point: Point) -> Option<Thing> {
        self.things.get(&Cell::containing(point, self.side)).copied()
    }
}

/// The ratio of the squares' standard deviations along their two principal axes.
fn roundness(squares: &[Cell]) -> f64 {
    let [first, _, ..] = *squares else { return 0.0 };
    let points = squares.iter().map(|square| {
        Point::new((square.column - first.column) as f64, (square.row - first.row) as f64)
    });
    let mean = points.clone().sum::<Point>() / squares.len() as f64;
    let scatter: Matrix2<f64> = points.map(|it| (it - mean) * (it - mean).transpose()).sum();
    // The eigenvalues of the scatter matrix are `middle ± spread`.
    let middle = 0.5 * scatter.trace();
    let spread = (0.5 * (scatter.m11 - scatter.m22)).hypot(scatter.m12);
    ((middle - spread).max(0.0) / (middle + spread)).sqrt()
}

/// The diagonal of the box round the squares' centres, in squares.
fn extent(squares: &[Cell]) -> f64 {
    let span = |coordinate: fn(&Cell) -> i64| {
        let values = squares.iter().map(coordinate);
        (values.clone().max().unwrap_or(0) - values.min().unwrap_or(0)) as f64
    };
    span(|square| square.column).hypot(span(|square| square.row))
}
