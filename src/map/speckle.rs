//! Patches of unknown cells that are narrow enough to count as seen: a morphological opening.

use std::ops::Range;

use ndarray::{Array2, s};

use super::Grid;

/// Wider patches than this many cells are never speckle. It bounds the work for one tile.
const WIDEST: usize = 64;

/// The most cells across a patch that counts as free, for `map.unknown_speckle`.
pub(super) fn width(metres: f64, grid: &Grid) -> usize {
    ((metres / grid.resolution + 1e-6) as usize).min(WIDEST)
}

/// How far from a cell the cells lie that decide on it.
pub(super) fn reach(width: usize) -> usize {
    2 * width
}

/// Which cells of a window stay unknown, if they are: those in an unknown square of more than `width`
/// cells, or within `width` cells of one, as the tips of a larger patch are. Indexed `[row, column]`.
pub(super) fn stays_unknown(
    grid: &Grid,
    width: usize,
    [columns, rows]: [Range<usize>; 2],
) -> Array2<bool> {
    let reach = reach(width);
    let size = (rows.len() + 2 * reach, columns.len() + 2 * reach);
    let unknown = Array2::from_shape_fn(size, |(y, x)| {
        let cell = ((rows.start + y).wrapping_sub(reach), (columns.start + x).wrapping_sub(reach));
        grid.cells.get(cell).is_none_or(|&value| value < 0)
    });
    // Each square, at its first cell.
    let squares = count_in_squares(&unknown, width + 1).mapv(|count| count == (width + 1).pow(2));
    let near = count_in_squares(&squares, 3 * width + 1);
    near.slice(s![..rows.len(), ..columns.len()]).mapv(|count| count > 0)
}

/// How many cells are set in the square of this side that begins at each cell.
fn count_in_squares(cells: &Array2<bool>, side: usize) -> Array2<usize> {
    let (rows, columns) = cells.dim();
    let mut sums = Array2::<usize>::zeros((rows + 1, columns + 1));
    for ((y, x), &is_set) in cells.indexed_iter() {
        sums[[y + 1, x + 1]] =
            usize::from(is_set) + sums[[y, x + 1]] + sums[[y + 1, x]] - sums[[y, x]];
    }
    Array2::from_shape_fn((rows + 1 - side, columns + 1 - side), |(y, x)| {
        sums[[y + side, x + side]] + sums[[y, x]] - sums[[y, x + side]] - sums[[y + side, x]]
    })
}

/// Whether unknown cells lie alone between free ones, within `cells` of a cell.
pub(super) fn is_near(grid: &Grid, [column, row]: [usize; 2], cells: usize) -> bool {
    let span = |at: usize, count: usize| {
        at.saturating_sub(cells).min(count)..at.saturating_add(cells).min(count)
    };
    span(row, grid.height()).any(|y| {
        let mut runs = grid.row(y)[span(column, grid.width())].windows(3);
        runs.any(|run| run[1] < 0 && run[0] == 0 && run[2] == 0)
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::map::Map;
    use crate::testing::{any_boxes, parameters, scene, seeded};

    proptest! {
        #![proptest_config(seeded(12))]

        #[test]
        fn only_what_is_far_from_every_wide_patch_is_freed(
            before in any_boxes(15.0, 40), after in any_boxes(15.0, 40), width in 1i64..5,
        ) {
            let unknown = |boxes: &[[f64; 4]]| {
                let mut grid = scene([15.0, 15.0], 0.1, boxes);
                grid.cells.mapv_inplace(|value| -value / 100);
                grid
            };
            let setting = format!("map.unknown_speckle={}", 0.1 * width as f64);
            let mut map = Map::new(unknown(&before).into(), &parameters(&[&setting]));
            // A tile must be renewed for a change beside it too.
            (0..150).for_each(|at| (0..3).for_each(|tile| _ = map.is_blocked(at, 64 * tile)));
            map.update(unknown(&[&before[..], &after[..after.len().min(2)]].concat()).into());
            let is_unknown = |x: i64, y: i64| map.grid.cells.get((y as usize, x as usize)).is_none_or(|&it| it < 0);
            let square = |low: i64, high: i64| (low..=high).flat_map(move |y| (low..=high).map(move |x| (x, y)));
            for (x, y) in square(0, 149) {
                let is_wide = |(dx, dy)| square(0, width).all(|(i, j)| is_unknown(x + dx + i, y + dy + j));
                let expected = is_unknown(x, y) && square(-2 * width, width).any(is_wide);
                prop_assert_eq!(map.is_blocked(x as usize, y as usize), expected, "{}, {}", x, y);
            }
        }
    }
}
