//! The grid's vertices on the outline of the blocked cells: the points that a passing body can touch first.

use super::Map;
use super::blocked::{SIDE, bit_range, floor, set_bits};
use crate::geometry::Point;

impl Map {
    /// Visits each vertex in a box that belongs to one or two blocked cells. One of three is in a recess.
    pub fn outline_vertices(&self, low: Point, high: Point, mut visit: impl FnMut(Point)) {
        let cell = |metres: f64| floor(metres * self.blocked.cells_per_metre);
        // Bit `i` is the cell `x + i`.
        let word = |x: i64, y: i64| {
            let row =
                |tile: i64| u128::from(self.blocked.tile(tile, y >> 6).rows[(y & 63) as usize]);
            ((row(x >> 6) | row((x >> 6) + 1) << SIDE) >> (x & 63)) as u64
        };
        for left in (cell(low.x)..cell(high.x)).step_by(SIDE as usize - 1) {
            let wanted = bit_range(0, (cell(high.x) - left - 1).min(SIDE - 2));
            let mut below = word(left, cell(low.y));
            for y in cell(low.y) + 1..=cell(high.y) {
                let above = word(left, y);
                let (either, both) = (above | below, above & below);
                let recessed = both & either >> 1 | either & both >> 1;
                for bit in set_bits((either | either >> 1) & !recessed & wanted) {
                    visit(Point::new((left + bit + 1) as f64, y as f64) * self.grid.resolution);
                }
                below = above;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{parameters, scene};

    #[test]
    fn the_vertices_are_those_beside_one_or_two_blocked_cells() {
        let mut grid = scene([15.0, 9.0], 0.1, &[[5.0, 2.0, 8.0, 7.0]]);
        grid.cells
            .indexed_iter_mut()
            .filter(|((y, x), _)| (x * x + 7 * y * x) % 11 == 3)
            .for_each(|(_, cell)| *cell = 100);
        let (map, mut found) = (Map::new(grid.into(), &parameters(&[])), Vec::new());
        map.outline_vertices(Point::new(-0.55, -0.25), Point::new(14.05, 8.05), |at| {
            found.push([at.y, at.x].map(|metres| (metres * 10.0).round() as i64));
        });
        found.sort_unstable();
        let blocked = |&[y, x]: &[i64; 2]| {
            (0..4).filter(|i| map.blocked.contains(x - i % 2, y - i / 2)).count()
        };
        let all = (-2..=80).flat_map(|y| (-5..=140).map(move |x| [y, x]));
        assert_eq!(found, all.filter(|at| (1..=2).contains(&blocked(at))).collect::<Vec<_>>());
    }
}
