//! Which point of a route each point of a path stands for, by dynamic time warping.

use ndarray::Array2;

use crate::geometry::Point;

/// Longer rows are thinned to this many points, which bounds the table.
const MOST_POINTS: usize = 400;

/// For each point of `path`, an index into `route`. The indices never fall. `None` unless the two can be
/// walked from end to end within `width` of each other, so a path that skips a part has no matching.
/// Neither may be empty.
pub(crate) fn matching(path: &[Point], route: &[Point], width: f64) -> Option<Vec<usize>> {
    let rows = thinned(path.len());
    let columns = thinned(route.len());
    // Two points that are abreast may lie half a step of each row apart.
    let reach = width.hypot(0.5 * (longest_step(path, &rows) + longest_step(route, &columns)));

    let mut costs = Array2::from_elem((rows.len(), columns.len()), f64::INFINITY);
    for (row, &own) in rows.iter().enumerate() {
        for (column, &other) in columns.iter().enumerate() {
            let distance = (path[own] - route[other]).norm();
            if distance <= reach {
                let before = cheapest_before(&costs, [row, column]).map_or(0.0, |cell| costs[cell]);
                costs[[row, column]] = before + distance;
            }
        }
    }

    let mut cell = [rows.len() - 1, columns.len() - 1];
    if costs[cell].is_infinite() {
        return None;
    }
    let mut by_row = vec![columns[cell[1]]; rows.len()];
    while let Some(before) = cheapest_before(&costs, cell) {
        cell = before;
        by_row[cell[0]] = columns[cell[1]];
    }
    let row_of = |index: usize| rows.partition_point(|&own| own <= index) - 1;
    Some((0..path.len()).map(|index| by_row[row_of(index)]).collect())
}

/// Evenly spread indices, with the first and the last.
fn thinned(count: usize) -> Vec<usize> {
    let kept = count.min(MOST_POINTS);
    (0..kept).map(|index| index * (count - 1) / (kept - 1).max(1)).collect()
}

fn longest_step(points: &[Point], indices: &[usize]) -> f64 {
    indices.windows(2).map(|pair| (points[pair[1]] - points[pair[0]]).norm()).fold(0.0, f64::max)
}

/// Of the cells from which one step leads to this one. The first cell has none.
fn cheapest_before(costs: &Array2<f64>, [row, column]: [usize; 2]) -> Option<[usize; 2]> {
    let before = |[up, left]: [usize; 2]| Some([row.checked_sub(up)?, column.checked_sub(left)?]);
    let cells = [[1, 1], [1, 0], [0, 1]].into_iter().filter_map(before);
    cells.min_by(|&a, &b| costs[a].total_cmp(&costs[b]))
}
