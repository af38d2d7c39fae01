//! The grid's vertices on the outline of the blocked cells: the points that a passing body can touch first.

use super::Map;
use super::blocked::{SIDE, bit_range, floor, set_bits};
use crate::geometry::{Frame, Point};

impl Map {
    /// Visits each vertex within `half` of a frame's origin, along its axes, that belongs to one or two
    /// blocked cells. One of three is in a recess. Vertices are given in that frame.
    #[inline]
    pub fn outline_vertices(&self, centre: &Frame, half: Point, mut visit: impl FnMut(Point)) {
        let scale = self.blocked.cells_per_metre;
        let axis = centre.axis;
        let origin = centre.origin * scale;
        let half = half * scale;
        let around = Point::new(axis.abs().dot(&half), axis.abs().yx().dot(&half));
        let [left, bottom] = [0, 1].map(|side| floor(origin[side] - around[side]) + 1);
        let [right, top] = [0, 1].map(|side| floor(origin[side] + around[side]));
        // Between two opposite sides, a row has a middle that moves by a slope, and half a length.
        let slabs =
            [(axis, half.x), (Point::new(-axis.y, axis.x), half.y)].map(|(normal, half)| {
                if normal.x.abs() > 1e-6 {
                    (-normal.y / normal.x, half / normal.x.abs())
                } else {
                    (0.0, 1e6)
                }
            });
        for (tile_y, tile_x) in
            (bottom >> 6..=top >> 6).flat_map(|y| (left >> 6..=right >> 6).map(move |x| (y, x)))
        {
            let (x0, y0) = (tile_x * SIDE, tile_y * SIDE);
            // Bit `x` of row `y` is the vertex at the lower left of that cell.
            let [own, beside, under, diagonal] = [(0, 0), (1, 0), (0, 1), (1, 1)]
                .map(|(x, y)| self.blocked.tile(tile_x - x, tile_y - y));
            let filled = own.filled_rows
                | if beside.filled_columns >> 63 == 1 { beside.filled_rows } else { 0 };
            let columns = bit_range(left - x0, right - x0);
            for row in set_bits((filled | filled << 1 | 1) & bit_range(bottom - y0, top - y0)) {
                let (lower, lower_beside) =
                    if row == 0 { (under, diagonal) } else { (own, beside) };
                let y = row as usize & 63;
                let y_below = (row - 1) as usize & 63;
                let above = own.rows[y];
                let below = lower.rows[y_below];
                let above_left = above << 1 | beside.rows[y] >> 63;
                let below_left = below << 1 | lower_beside.rows[y_below] >> 63;
                let either = above | below;
                let either_left = above_left | below_left;
                let recessed = above & below & either_left | above_left & below_left & either;
                let vertices = (either | either_left) & !recessed & columns;
                if vertices == 0 {
                    continue;
                }
                let up = (y0 + row) as f64 - origin.y;
                let within = slabs.iter().fold(vertices, |within, (slope, half)| {
                    let middle = origin.x - x0 as f64 + slope * up;
                    within & bit_range(floor(middle - half) + 1, floor(middle + half))
                });
                for bit in set_bits(within) {
                    let vertex = Point::new((x0 + bit) as f64, (y0 + row) as f64);
                    visit(centre.local(vertex * self.grid.resolution));
                }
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
        let map = Map::new(grid.into(), &parameters(&[]));
        let blocked = |[y, x]: [i64; 2]| {
            (0..4).filter(|i| map.blocked.contains(x - i % 2, y - i / 2)).count()
        };
        for yaw in [0.0, 0.4, std::f64::consts::FRAC_PI_2, -2.3] {
            let (centre, half) =
                (Frame::new(crate::geometry::Pose::new(6.75, 3.91, yaw)), Point::new(7.32, 4.17));
            let mut found = Vec::new();
            map.outline_vertices(&centre, half, |at| {
                found.push([1, 0].map(|axis| (centre.point(at)[axis] * 10.0).round() as i64));
            });
            found.sort_unstable();
            let is_within =
                |[y, x]: [i64; 2]| centre.local(Point::new(x as f64, y as f64) / 10.0).abs() < half;
            let all = (-60..140).flat_map(|y| (-30..170).map(move |x| [y, x]));
            let expected = all.filter(|&at| is_within(at) && (1..=2).contains(&blocked(at)));
            assert_eq!(found, expected.collect::<Vec<_>>());
        }
    }
}
