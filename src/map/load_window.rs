//! The map round a load, without the load's cells.

use std::f64::consts::SQRT_2;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ndarray::Array2;

use super::blocked::BlockedCells;
use super::{Allowance, Cells, Grid, LoadSteps, Map, ObstructionLayer, floor, overlay};
use crate::geometry::{Frame, Point, Polygon, Pose};
use crate::params::Parameters;

/// A path has at most two loads, and a vehicle that changes paths has two paths.
const KEPT: usize = 4;
/// In reaches of the body: how far beyond [`LoadWindow::near`] a sweep that begins within it may
/// extend. That is the body, and the longest motion that the collision monitor tests at once.
const SWEEP: f64 = 1.5;

/// A small map of its own, so that the work follows the load and not the map. All outside it is
/// blocked, as outside any map. It has no inscribed cells, since the load inflates to beyond its region.
pub(crate) struct LoadWindow {
    pub map: Map,
    region: Polygon,
    /// Its first corner, in the frame of the whole grid.
    corner: Point,
    /// The box in which the rear axle must be for a body, with any gap round it, to touch the load.
    near: [Point; 2],
}

impl LoadWindow {
    /// A frame of the whole grid in this window's own.
    pub fn frame(&self, at: &Frame) -> Frame {
        Frame { origin: at.origin - self.corner, ..*at }
    }

    /// Whether the load makes a difference at a frame of the whole grid.
    pub fn is_near(&self, at: &Frame) -> bool {
        let [low, high] = self.near;
        (low.x..=high.x).contains(&at.origin.x) && (low.y..=high.y).contains(&at.origin.y)
    }
}

/// The windows that have been cut from one grid.
#[derive(Default)]
pub(super) struct LoadWindows(Mutex<Vec<Arc<LoadWindow>>>);

impl LoadWindows {
    fn lock(&self) -> MutexGuard<'_, Vec<Arc<LoadWindow>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Map {
    /// The map round a region of the map frame, with every cell free that the region overlaps, unless
    /// a keep-out zone blocks it. `None` for a region that is far off the map.
    pub(crate) fn without_load(&self, region: &Polygon) -> Option<Arc<LoadWindow>> {
        let mut kept = self.load_windows.lock();
        if let Some(window) = kept.iter().find(|window| window.region == *region) {
            return Some(window.clone());
        }
        let window = Arc::new(self.cut_window(region)?);
        if kept.len() == KEPT {
            kept.remove(0);
        }
        kept.push(window.clone());
        Some(window)
    }

    /// The window on which the motion between two frames of a step is tested, unless that is this map.
    pub(crate) fn window_for(
        &self,
        loads: &LoadSteps,
        step: usize,
        [from, to]: [&Frame; 2],
    ) -> Option<Arc<LoadWindow>> {
        let window = self.without_load(loads.region_at(step)?)?;
        (window.is_near(from) || window.is_near(to)).then_some(window)
    }

    /// [`Map::first_blocked_frame`] for a path that has loads.
    pub(crate) fn first_blocked_with_loads(
        &self,
        frames: &[Frame],
        allowance: Option<Allowance>,
        loads: &LoadSteps,
    ) -> Option<usize> {
        if loads.is_empty() || frames.is_empty() {
            return self.first_blocked_frame(frames, allowance);
        }
        let last = frames.len() - 1;
        let window_of = |step: usize| {
            self.window_for(loads, step, [&frames[step], &frames[last.min(step + 1)]])
        };
        let windows: Vec<_> = (0..last.max(1)).map(window_of).collect();

        let mut first = 0;
        let mut driven = 0.0;
        for run in
            windows.chunk_by(|a, b| a.as_ref().map(Arc::as_ptr) == b.as_ref().map(Arc::as_ptr))
        {
            let part = &frames[first..=last.min(first + run.len())];
            let allowance = allowance.and_then(|allowance| allowance.after(driven));
            let blocked = match &run[0] {
                Some(window) => {
                    let part: Vec<Frame> = part.iter().map(|at| window.frame(at)).collect();
                    window.map.first_blocked_frame(&part, allowance)
                }
                None => self.first_blocked_frame(part, allowance),
            };
            if let Some(step) = blocked {
                return Some(first + step);
            }
            first += run.len();
            driven += part.windows(2).map(|it| (it[1].origin - it[0].origin).norm()).sum::<f64>();
        }
        None
    }

    fn cut_window(&self, region: &Polygon) -> Option<LoadWindow> {
        let size = self.grid.resolution;
        let placed = self.frame(region.centre);
        let (low, high) = region.shape.bounds_at(&placed);
        // The collision monitor's widest gap is less than the vehicle's scale.
        let touching = self.shape.exact.reach + self.shape.scale + SQRT_2 * size;
        let around = touching + SWEEP * self.shape.exact.reach + self.shape.scale;
        let span = |low: f64, high: f64, count: usize| {
            let cell = |metres: f64| floor(metres / size).clamp(0, count as i64);
            cell(low - around)..cell(high + around + size)
        };
        let columns = span(low.x, high.x, self.grid.width());
        let rows = span(low.y, high.y, self.grid.height());
        if columns.is_empty() || rows.is_empty() {
            return None;
        }
        let corner = Point::new(columns.start as f64, rows.start as f64) * size;
        let origin = self.origin.compose(Pose::new(corner.x, corner.y, 0.0));

        let shape = ((rows.end - rows.start) as usize, (columns.end - columns.start) as usize);
        let mut load = Grid::of(Cells::Owned(Array2::zeros(shape)), size, origin);
        for part in &region.shape.parts {
            let in_cells = part.corners.iter().map(|&at| (placed.point(at) - corner) / size);
            overlay::block(&mut load, &in_cells.collect::<Vec<_>>());
        }
        let cut = |cells| self.cut(cells, [&columns, &rows], &load);
        let mut grid = cut(&self.blocked);
        grid.marks = self.marks_within([&columns, &rows]);
        grid.unmasked = self.unmasked.as_ref().map(|cells| Arc::new(cut(cells)));

        // The cut has applied the speckle already, and the site's rules are checked on the whole map.
        let mut parameters = Parameters::clone(&self.parameters);
        parameters.map.unknown_speckle = 0.0;
        parameters.site.lanes = Default::default();
        Some(LoadWindow {
            map: Map::with_shape(Arc::new(grid), self.shape.clone(), &parameters),
            region: region.clone(),
            corner,
            near: [low.add_scalar(-touching), high.add_scalar(touching)],
        })
    }

    /// The sensors' marks in a part of the grid, by their indices in that part.
    fn marks_within(&self, [columns, rows]: [&Range<i64>; 2]) -> Vec<u32> {
        let width = self.grid.width() as i64;
        let in_part = |&mark: &u32| {
            let column = i64::from(mark) % width;
            let row = i64::from(mark) / width;
            let index = (row - rows.start) * (columns.end - columns.start) + column - columns.start;
            (columns.contains(&column) && rows.contains(&row)).then_some(index as u32)
        };
        self.grid.marks.iter().filter_map(in_part).collect()
    }

    /// The blocked cells of a box, without those that are marked in `load`. All others are free.
    fn cut(&self, cells: &BlockedCells, [columns, rows]: [&Range<i64>; 2], load: &Grid) -> Grid {
        let values = Array2::from_shape_fn(load.cells.dim(), |(y, x)| {
            let column = columns.start + x as i64;
            let row = rows.start + y as i64;
            if !cells.contains(column, row) {
                return 0;
            }
            match self.layer_of(column, row) {
                ObstructionLayer::KeepOut => Self::LETHAL,
                _ if load.cells[[y, x]] != 0 => 0,
                ObstructionLayer::Unknown => -1,
                _ => Self::LETHAL,
            }
        });
        Grid::of(Cells::Owned(values), load.resolution, load.origin)
    }
}
