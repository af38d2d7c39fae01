//! The map of a vehicle that has none: a square round it, which is free where sensors have looked.

use std::sync::Arc;

use ndarray::{Array2, s};

use super::rules::Rules;
use crate::geometry::{Convex, Frame, Point, Pose};
use crate::map::{Cells, Grid};

const FREE: i8 = 0;
const UNKNOWN: i8 = -1;
/// The most cells along a side. Each message copies the window, and these are 16 MB.
const MAX_SIDE: f64 = 4000.0;
/// The least, so that a window has a middle.
const MIN_SIDE: f64 = 8.0;
/// The window rolls when the vehicle is off its centre by this share of its side. Each roll renews
/// all of the map's fields, so it does not roll cell by cell.
const SLACK: f64 = 0.1;

/// Its cells lie along the axes of its frame. Obstacles are no part of it: they are marks.
pub(super) struct Window {
    cells: Array2<i8>,
    resolution: f64,
    /// The corner of the first cell, in whole cells from the frame's origin.
    corner: Point,
    /// The last that was handed out.
    grid: Arc<Grid>,
}

impl Window {
    /// Round a vehicle whose base frame is at `base`. Its margin is taken to be free, or it could never
    /// set out with a sensor that only looks ahead.
    pub fn new(rules: &Rules, base: Pose) -> Self {
        let resolution = rules.settings.window_resolution;
        let side = (rules.settings.window_size / resolution).round().clamp(MIN_SIDE, MAX_SIDE);
        let cells = Array2::from_elem([side as usize; 2], UNKNOWN);
        let corner = (base.position() / resolution).map(|at| (at - 0.5 * side).round());
        let grid = Arc::new(grid_of(&cells, resolution, corner));
        let mut window = Self { cells, resolution, corner, grid };
        for Convex { corners, .. } in &rules.body.grown(rules.margin + resolution).parts {
            window.free_polygon(base, corners);
        }
        window
    }

    /// Keeps the vehicle near the middle.
    pub fn roll(&mut self, base: Pose) {
        let side = self.cells.nrows();
        let centred =
            (base.position() / self.resolution).map(|at| (at - 0.5 * side as f64).round());
        let shift = centred - self.corner;
        if shift.amax() <= SLACK * side as f64 {
            return;
        }
        let mut cells = Array2::from_elem([side; 2], UNKNOWN);
        if shift.amax() < side as f64 {
            let kept = |shift: f64| shift.max(0.0) as usize..side - (-shift).max(0.0) as usize;
            let old = self.cells.slice(s![kept(shift.y), kept(shift.x)]);
            cells.slice_mut(s![kept(-shift.y), kept(-shift.x)]).assign(&old);
        }
        self.cells = cells;
        self.corner = centred;
        self.grid = Arc::new(grid_of(&self.cells, self.resolution, self.corner));
    }

    /// Frees the cells whose centres lie in a polygon, which is given in a frame at `base`. Each edge
    /// adds to the winding number of the cells to its right, so each row is one running sum.
    pub fn free_polygon(&mut self, base: Pose, corners: &[Point]) {
        let base = Frame::new(base);
        let in_cells = |&corner: &Point| base.point(corner) / self.resolution - self.corner;
        let corners: Vec<Point> = corners.iter().map(in_cells).collect();
        let Some(&first) = corners.first() else { return };
        let side = self.cells.nrows();
        let next_centre = |at: f64| ((at - 0.5).ceil() as usize).min(side);
        let low = corners.iter().fold(first, |low, corner| low.inf(corner)).map(next_centre);
        let high = corners.iter().fold(first, |high, corner| high.sup(corner)).map(next_centre);

        let mut steps = Array2::<i16>::zeros((high.y - low.y, high.x - low.x + 1));
        for (index, from) in corners.iter().enumerate() {
            let to = corners[(index + 1) % corners.len()];
            let step = if to.y > from.y { 1 } else { -1 };
            for row in next_centre(from.y.min(to.y))..next_centre(from.y.max(to.y)) {
                let share = (row as f64 + 0.5 - from.y) / (to.y - from.y);
                let column = next_centre(from.x + share * (to.x - from.x)).clamp(low.x, high.x);
                let sum = &mut steps[[row - low.y, column - low.x]];
                *sum = sum.wrapping_add(step);
            }
        }
        let mut cells = self.cells.slice_mut(s![low.y..high.y, low.x..high.x]);
        for (mut cells, steps) in cells.rows_mut().into_iter().zip(steps.rows()) {
            let cells = cells.as_slice_mut().unwrap_or_default();
            let mut winding = 0i16;
            for (cell, &step) in cells.iter_mut().zip(steps.as_slice().unwrap_or_default()) {
                winding = winding.wrapping_add(step);
                *cell = if winding == 0 { *cell } else { FREE };
            }
        }
    }

    /// Frees the unknown cells for whose centres, in the window's frame, `is_free` holds.
    pub fn free_where(&mut self, is_free: impl Fn(Point) -> bool) {
        for ((row, column), cell) in self.cells.indexed_iter_mut() {
            let centre = self.corner + Point::new(column as f64 + 0.5, row as f64 + 0.5);
            if *cell == UNKNOWN && is_free(centre * self.resolution) {
                *cell = FREE;
            }
        }
    }

    /// Makes cells unknown, by their indices.
    pub fn forget(&mut self, cells: impl Iterator<Item = u32>) {
        let values = self.cells.as_slice_mut().unwrap_or_default();
        cells.for_each(|cell| values[cell as usize] = UNKNOWN);
    }

    /// The same `Arc` as before if nothing has changed.
    pub fn grid(&mut self) -> &Arc<Grid> {
        if self.grid.cells.as_slice() != self.cells.as_slice() {
            self.grid = Arc::new(grid_of(&self.cells, self.resolution, self.corner));
        }
        &self.grid
    }
}

fn grid_of(cells: &Array2<i8>, resolution: f64, corner: Point) -> Grid {
    let origin = Pose::new(corner.x * resolution, corner.y * resolution, 0.0);
    Grid::of(Cells::Owned(cells.clone()), resolution, origin)
}
