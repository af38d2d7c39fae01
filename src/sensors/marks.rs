//! The cells that one sensor has hit, and the rules by which they come and go.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::rules::Rules;
use super::view::{Heights, RANGE_NOISE, Sight, View};
use crate::geometry::{Frame, Point};
use crate::map::Grid;

/// The circumstances of one message.
#[derive(Clone, Copy)]
pub(super) struct Update<'a> {
    pub rules: &'a Rules,
    /// The map whose cells are marked.
    pub map: &'a Grid,
    /// The base frame, in the grid's own frame.
    pub base: Frame,
    /// In seconds, on the layer's clock.
    pub time: f64,
}

/// What a hit is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Obstacle {
    Mapped,
    Marked,
}

impl Obstacle {
    /// The range for which a ray that ends on it counts. One that ends on the map's own obstacle clears
    /// right up to that, or a single noisy hit would leave a wall thicker until its mark expires.
    #[inline]
    pub fn ray_length(self, range: f64) -> f64 {
        if self == Self::Mapped { range + RANGE_NOISE } else { range }
    }
}

#[derive(Debug, Clone, Copy)]
struct Mark {
    /// Of the last hit, in the grid's own frame.
    point: Point,
    /// Of all hits.
    heights: Option<Heights>,
    /// When it was last hit, or last lay in a blind spot close to the vehicle.
    renewed: f64,
    /// The number of the message that last hit it.
    message: u64,
}

#[derive(Debug, Default)]
pub(super) struct Marks {
    /// By the index of their cell.
    marks: FxHashMap<u32, Mark>,
    /// The number of the sensor's newest message.
    message: u64,
    /// The cells that have got or lost a mark, until the layer takes them.
    pub changed: Vec<u32>,
}

impl Marks {
    pub fn cells(&self) -> impl Iterator<Item = u32> {
        self.marks.keys().copied()
    }

    pub fn begin_message(&mut self) {
        self.message += 1;
    }

    /// Marks the cell of a hit in the base frame, unless the map has the obstacle already.
    #[inline]
    pub fn hit(&mut self, update: &Update, hit: Point, heights: Option<Heights>) -> Obstacle {
        let Update { rules, map, base, time } = *update;
        let point = base.point(hit);
        let tolerance = rules.map_tolerance(hit, map.resolution);
        let Some(cell) = Lattice::of(map).open_cell(point, tolerance, rules.map_threshold) else {
            return Obstacle::Mapped;
        };
        let mark = Mark { point, heights, renewed: time, message: self.message };
        match self.marks.entry(cell) {
            Entry::Occupied(mut known) => known.get_mut().take(mark),
            Entry::Vacant(place) => {
                place.insert(mark);
                self.changed.push(cell);
            }
        }
        Obstacle::Marked
    }

    /// Clears and expires marks by a message of their own sensor, whose hits have been marked.
    pub fn judge_own(&mut self, update: &Update, view: &impl View) {
        let newest = self.message;
        self.retain(|mark| {
            if mark.message == newest {
                return true;
            }
            let point = update.base.local(mark.point);
            if update.rules.is_near_body(point, 0.0) {
                return false;
            }
            let sight = view.sight(point, mark.heights);
            if sight == Sight::Blind && update.is_close(point) {
                mark.renewed = update.time;
            }
            sight != Sight::Free && !update.has_expired(mark)
        });
    }

    /// The same by a message of another sensor. That clears only what their own no longer hits, or two
    /// sensors would take turns in marking and clearing a thing that only one of them can see.
    pub fn judge_by_other(&mut self, update: &Update, view: &impl View) {
        let newest = self.message;
        self.retain(|mark| {
            let point = update.base.local(mark.point);
            let is_cleared = mark.message != newest
                && mark.heights.is_some()
                && view.sight(point, mark.heights) == Sight::Free;
            // Their own sensor may be silent, and nothing else tells whether it could see them.
            let has_expired = update.has_expired(mark) && !update.is_close(point);
            !is_cleared && !has_expired
        });
    }

    /// Carries the marks over to a grid with other cells.
    pub fn move_to(&mut self, old: &Grid, new: &Grid) {
        let old_frame = Frame::new(old.origin.relative_to(new.origin));
        let lattice = Lattice::of(new);
        for mut mark in std::mem::take(&mut self.marks).into_values() {
            mark.point = old_frame.point(mark.point);
            if let Some(cell) = lattice.cell(mark.point) {
                self.marks.entry(cell).and_modify(|known| known.take(mark)).or_insert(mark);
            }
        }
        self.changed.clear();
    }

    fn retain(&mut self, mut stays: impl FnMut(&mut Mark) -> bool) {
        self.marks.retain(|&cell, mark| {
            let stays = stays(mark);
            if !stays {
                self.changed.push(cell);
            }
            stays
        });
    }
}

impl Mark {
    /// Joins another of the same cell.
    #[inline]
    fn take(&mut self, other: Mark) {
        self.point = other.point;
        self.heights = self.heights.zip(other.heights).map(|(ours, theirs)| ours.with(theirs));
        self.renewed = self.renewed.max(other.renewed);
        self.message = self.message.max(other.message);
    }
}

impl Update<'_> {
    fn is_close(&self, point: Point) -> bool {
        self.rules.is_near_body(point, self.rules.settings.blind_spot_range)
    }

    fn has_expired(&self, mark: &Mark) -> bool {
        let lifetime = self.rules.settings.mark_lifetime;
        lifetime > 0.0 && self.time - mark.renewed > lifetime
    }
}

/// Finds a grid's cells by points of its own frame.
struct Lattice<'a> {
    values: &'a [i8],
    cells_per_metre: f64,
    width: u32,
    height: u32,
}

impl<'a> Lattice<'a> {
    #[inline]
    fn of(grid: &'a Grid) -> Self {
        Self {
            values: grid.cells.as_slice().unwrap_or_default(),
            cells_per_metre: 1.0 / grid.resolution,
            width: grid.width() as u32,
            height: grid.height() as u32,
        }
    }

    fn cell(&self, point: Point) -> Option<u32> {
        self.index(point.x * self.cells_per_metre, point.y * self.cells_per_metre)
    }

    /// The cell at a point, unless a blocked cell or the grid's edge is found within `tolerance`.
    /// It looks along both axes, and across the nearest corner.
    #[inline]
    fn open_cell(&self, point: Point, tolerance: f64, threshold: i8) -> Option<u32> {
        let open = |x, y| self.index(x, y).filter(|&cell| self.values[cell as usize] < threshold);
        let x = point.x * self.cells_per_metre;
        let y = point.y * self.cells_per_metre;
        let reach = tolerance * self.cells_per_metre;
        let cell = open(x, y)?;
        open(x - reach, y)?;
        open(x + reach, y)?;
        open(x, y - reach)?;
        open(x, y + reach)?;
        let to_corner_x = f64::from((x + 0.5) as u32) - x;
        let to_corner_y = f64::from((y + 0.5) as u32) - y;
        if to_corner_x * to_corner_x + to_corner_y * to_corner_y < reach * reach {
            open(x + 2.0 * to_corner_x, y + 2.0 * to_corner_y)?;
        }
        Some(cell)
    }

    /// Of the cell at a point that is given in cells.
    #[inline]
    fn index(&self, x: f64, y: f64) -> Option<u32> {
        let column = x as u32;
        let row = y as u32;
        let is_inside = x >= 0.0 && y >= 0.0 && column < self.width && row < self.height;
        is_inside.then(|| row * self.width + column)
    }
}
