//! Drawing obstacles into a grid. Unlike a slot, an obstacle may have any size and any number of corners.

use ndarray::s;

use crate::geometry::Point;
use crate::map::Grid;
use crate::map::overlay::block;

pub(super) const OCCUPIED: i8 = 100;

/// Where an edge crosses a row.
struct Crossing {
    x: f64,
    rises: bool,
}

fn edges(corners: &[Point]) -> impl Iterator<Item = [Point; 2]> + '_ {
    (0..corners.len()).map(|index| [corners[index], corners[(index + 1) % corners.len()]])
}

/// A line has none, and could lie between two rows of cells without blocking either.
pub(super) fn has_area(corners: &[Point]) -> bool {
    edges(corners).any(|[a, b]| (a - corners[0]).perp(&(b - corners[0])).abs() > 1e-9)
}

/// Blocks each cell that the polygon overlaps. Its corners are given in cells.
pub(super) fn fill(grid: &mut Grid, corners: &[Point]) {
    for edge in edges(corners) {
        block(grid, &edge);
    }
    // A cell that no edge crosses is inside if the outline winds round its centre. Counting crossings
    // alone would leave holes where the outline crosses or repeats itself.
    let low = corners.iter().map(|corner| corner.y).fold(f64::MAX, f64::min);
    let high = corners.iter().map(|corner| corner.y).fold(f64::MIN, f64::max);
    let width = grid.width();
    let first_centre_from = |x: f64| ((x - 0.5).ceil() as usize).min(width);
    for row in low as usize..(high.ceil() as usize).min(grid.height()) {
        let y = row as f64 + 0.5;
        let mut crossings: Vec<Crossing> = edges(corners)
            .filter(|[a, b]| (a.y < y) != (b.y < y))
            .map(|[a, b]| Crossing {
                x: a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x),
                rises: a.y < b.y,
            })
            .collect();
        crossings.sort_by(|a, b| a.x.total_cmp(&b.x));
        let mut winding = 0;
        for pair in crossings.windows(2) {
            winding += if pair[0].rises { 1 } else { -1 };
            if winding != 0 {
                let columns = first_centre_from(pair[0].x)..first_centre_from(pair[1].x);
                grid.cells.slice_mut(s![row, columns]).fill(OCCUPIED);
            }
        }
    }
}
