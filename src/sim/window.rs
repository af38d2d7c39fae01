//! A rolling map: the part of a grid round the vehicle.

use ndarray::Array2;

use crate::geometry::{Frame, Point, Pose};
use crate::map::{Cells, Grid};

/// What lies beyond the whole map.
const OCCUPIED: i8 = 100;

/// The square of `side` metres round a point of the map frame, on the grid's own cells.
pub(super) fn around(grid: &Grid, centre: Point, side: f64) -> Grid {
    let count = ((side / grid.resolution) as usize).clamp(1, grid.width().max(grid.height()));
    let first = (Frame::new(grid.origin).local(centre) / grid.resolution)
        .map(|at| (at - 0.5 * count as f64).round());
    let cells = Array2::from_shape_fn((count, count), |(y, x)| {
        let cell =
            (y.wrapping_add_signed(first.y as isize), x.wrapping_add_signed(first.x as isize));
        grid.cells.get(cell).copied().unwrap_or(OCCUPIED)
    });
    let corner = first * grid.resolution;
    Grid::of(
        Cells::Owned(cells),
        grid.resolution,
        grid.origin.compose(Pose::new(corner.x, corner.y, 0.0)),
    )
}
