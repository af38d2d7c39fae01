//! What is laid over a grid: patches of new values, a keep-out mask, and speed limits.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{ArrayView2, s};

use super::{Grid, SpeedLayers};
use crate::geometry::{Frame, Point, Pose};

/// The value that blocks the body in an occupancy grid and in a costmap alike.
const BLOCKED: i8 = 100;
/// Overlaps thinner than this share of a cell are rounding, as between two aligned grids.
const SLIVER: f64 = 1e-3;

/// Why a patch was refused.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// assert_eq!(planner.patch_map([0, 0], [2, 2], &[0; 3]), Err(PatchError::SizeMismatch(2, 2, 3)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PatchError {
    /// There is no map to patch.
    #[error("there is no map yet")]
    NoMap,
    /// The number of values (the last field) is not the width times the height.
    #[error("it is {0} x {1} cells but holds {2} values")]
    SizeMismatch(usize, usize, usize),
    /// It reaches beyond the map.
    #[error(
        "its {} x {} cells at ({}, {}) do not fit the map's {} x {}; publish the whole map again",
        size[0], size[1], corner[0], corner[1], map[0], map[1]
    )]
    #[non_exhaustive]
    OutOfBounds {
        /// The patch's first column and row.
        corner: [i32; 2],
        /// Its columns and rows.
        size: [usize; 2],
        /// The map's.
        map: [usize; 2],
    },
}

/// New values for a rectangle of a grid's cells, checked to fit that grid.
pub(crate) struct Patch<'a> {
    columns: Range<usize>,
    rows: Range<usize>,
    values: ArrayView2<'a, i8>,
}

impl<'a> Patch<'a> {
    /// `corner` and `size` are in columns and rows.
    pub fn new(
        grid: &Grid,
        corner: [i32; 2],
        size: [usize; 2],
        values: &'a [i8],
    ) -> Result<Self, PatchError> {
        let map = [grid.width(), grid.height()];
        let span = |axis: usize| {
            let first = usize::try_from(corner[axis]).ok()?;
            first.checked_add(size[axis]).filter(|&end| end <= map[axis]).map(|end| first..end)
        };
        let (columns, rows) =
            span(0).zip(span(1)).ok_or(PatchError::OutOfBounds { corner, size, map })?;
        match ArrayView2::from_shape((size[1], size[0]), values) {
            Ok(view) if view.len() == values.len() => Ok(Self { columns, rows, values: view }),
            _ => Err(PatchError::SizeMismatch(size[0], size[1], values.len())),
        }
    }

    pub fn apply(self, grid: &mut Grid) {
        grid.cells.slice_mut(s![self.rows, self.columns]).assign(&self.values);
    }
}

/// What a site lays over its map.
#[derive(Debug, Clone, Default)]
pub(crate) struct Masks {
    pub keep_out: Option<Arc<Grid>>,
    pub speed: SpeedLayers,
}

impl Masks {
    /// Cells of the keep-out mask block from `threshold` on.
    pub fn over(&self, grid: &Arc<Grid>, threshold: i8) -> Arc<Grid> {
        let covered = match &self.keep_out {
            Some(mask) => masked(grid, mask, threshold),
            None if self.speed.is_same(&grid.speed) => return grid.clone(),
            None => Grid::clone(grid),
        };
        Arc::new(Grid { speed: self.speed.clone(), ..covered })
    }
}

/// The grid with a keep-out mask on it. It keeps the grid beneath, for a vehicle that is in a zone.
pub(crate) fn masked(grid: &Arc<Grid>, mask: &Grid, threshold: i8) -> Grid {
    let beneath = grid.unmasked.as_ref().unwrap_or(grid).clone();
    let mut masked = Grid { unmasked: Some(beneath), ..Grid::clone(grid) };
    keep_out(&mut masked, mask, threshold);
    masked
}

/// Blocks every cell of `grid` that a cell of `mask` of `threshold` or more overlaps. The mask has its
/// own resolution and origin, in the same frame. Its lower and unknown values change nothing.
pub(crate) fn keep_out(grid: &mut Grid, mask: &Grid, threshold: i8) {
    for_each_run(grid.origin, grid.resolution, mask, threshold, |corners| block(grid, corners));
}

/// Visits the cells that [`keep_out`] would block, as a row and some of its columns.
pub(crate) fn for_each_covered(
    grid: &Grid,
    mask: &Grid,
    threshold: i8,
    mut visit: impl FnMut(usize, Range<usize>),
) {
    for_each_run(grid.origin, grid.resolution, mask, threshold, |corners| {
        spans(corners, grid.width(), grid.height()).for_each(|(row, columns)| visit(row, columns));
    });
}

/// Visits each run of cells of `threshold` or more in the rows of `mask`. It is given as a rectangle
/// in the cells of a grid with this origin and cell size.
fn for_each_run(
    origin: Pose,
    cell_size: f64,
    mask: &Grid,
    threshold: i8,
    mut visit: impl FnMut(&[Point]),
) {
    let mask_frame = Frame::new(mask.origin.relative_to(origin));
    let in_cells = |(column, row): (usize, usize)| {
        mask_frame.point(Point::new(column as f64, row as f64) * mask.resolution) / cell_size
    };
    for row in 0..mask.height() {
        let mut first = 0;
        for run in mask.row(row).chunk_by(|a, b| (*a >= threshold) == (*b >= threshold)) {
            let end = first + run.len();
            if run[0] >= threshold {
                visit(&[(first, row), (end, row), (end, row + 1), (first, row + 1)].map(in_cells));
            }
            first = end;
        }
    }
}

/// Blocks the cells that a convex polygon, given in cells, overlaps.
pub(crate) fn block(grid: &mut Grid, corners: &[Point]) {
    for (row, columns) in spans(corners, grid.width(), grid.height()) {
        grid.cells.slice_mut(s![row, columns]).fill(BLOCKED);
    }
}

/// Each row that a convex polygon, given in cells, overlaps, with the columns in which it does.
fn spans(
    corners: &[Point],
    width: usize,
    height: usize,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    covered(corners.iter().map(|corner| corner.y), height).map(move |row| {
        let band = [row as f64 + SLIVER, row as f64 + 1.0 - SLIVER];
        let inside = corners.iter().filter(|c| (band[0]..=band[1]).contains(&c.y)).map(|c| c.x);
        let crossings = (0..corners.len()).flat_map(|index| {
            let (a, b) = (corners[index], corners[(index + 1) % corners.len()]);
            let crossed = band.into_iter().filter(move |&y| (a.y < y) != (b.y < y));
            crossed.map(move |y| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x))
        });
        (row, covered(inside.chain(crossings), width))
    })
}

/// The cells, of `count`, between the least and the greatest of some coordinates.
fn covered(coordinates: impl Iterator<Item = f64>, count: usize) -> Range<usize> {
    let (least, greatest) =
        coordinates.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
    let end = ((greatest - SLIVER).ceil() as usize).min(count);
    ((least + SLIVER) as usize).min(end)..end
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{any_pose, scene, seeded};

    #[test]
    fn a_patch_changes_its_rectangle_alone() {
        let mut grid = scene([4.0, 3.0], 1.0, &[]);
        Patch::new(&grid, [1, 1], [3, 2], &[1, 2, 3, 4, 5, 6]).unwrap().apply(&mut grid);
        assert_eq!(grid.cells.as_slice().unwrap(), [0, 0, 0, 0, 0, 1, 2, 3, 0, 4, 5, 6]);
    }

    #[test]
    fn a_patch_that_does_not_fit_is_refused() {
        let grid = scene([4.0, 3.0], 1.0, &[]);
        for corner in [[-1, 0], [3, 0], [0, 2], [i32::MAX, i32::MAX]] {
            let refusal = Patch::new(&grid, corner, [2, 2], &[0; 4]).err();
            assert!(matches!(refusal, Some(PatchError::OutOfBounds { .. })));
        }
        for count in [3, 5] {
            let refusal = Patch::new(&grid, [0, 0], [2, 2], &vec![0; count]).err();
            assert_eq!(refusal, Some(PatchError::SizeMismatch(2, 2, count)));
        }
    }

    #[test]
    fn an_aligned_mask_blocks_no_neighbour() {
        let zone = [[1.0, 2.0, 3.2, 2.6]];
        for mask_resolution in [0.05, 0.1, 0.2] {
            let mut grid = scene([5.0, 5.0], 0.1, &[]);
            keep_out(&mut grid, &scene([9.0, 4.0], mask_resolution, &zone), 65);
            assert_eq!(grid, scene([5.0, 5.0], 0.1, &zone));
        }
    }

    proptest! {
        #![proptest_config(seeded(100))]
        #[test]
        fn a_turned_mask_blocks_the_cells_it_overlaps(
            origin in any_pose(4.0),
            resolution in 0.05..1.5f64,
            values in prop::collection::vec(prop::sample::select(vec![-1i8, 0, 64, 65, 100]), 12),
        ) {
            let mask = Grid::new(4, 3, resolution, origin, values).unwrap();
            let mut grid = Grid::new(12, 12, 0.5, Pose::new(-2.0, -4.0, 0.3), vec![0; 144]).unwrap();
            keep_out(&mut grid, &mask, 65);
            for ((row, column), &value) in grid.cells.indexed_iter() {
                // The least distance from any of a fine raster of points in this cell to the zone.
                let gap = (0..400).flat_map(|index| {
                    let share = Point::new(f64::from(index % 20) + 0.5, f64::from(index / 20) + 0.5) / 20.0;
                    let point = Frame::new(grid.origin).point((Point::new(column as f64, row as f64) + share) * 0.5);
                    let local = Frame::new(origin).local(point) / resolution;
                    mask.cells.indexed_iter().filter(|cell| *cell.1 >= 65).map(move |((y, x), _)| {
                        let off = (local - Point::new(x as f64 + 0.5, y as f64 + 0.5)).abs();
                        (off.max() - 0.5) * resolution
                    })
                }).fold(f64::MAX, f64::min);
                prop_assert!(if value == BLOCKED { gap < 0.02 } else { gap > 0.0 }, "{value} at {gap}");
            }
        }
    }
}
