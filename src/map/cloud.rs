//! Obstacle points in single precision, laid out for vector code.

use super::Map;
use super::distance::{CELLS, NODES, RANGE};
use crate::geometry::Point;
use crate::simd::*;

/// The coordinate of a lane that holds no point: far beyond any range.
const NOWHERE: f32 = 1e8;

#[derive(Default)]
pub(crate) struct PointCloud {
    /// The x and the y of eight points each.
    vectors: Vec<[Lanes; 2]>,
    /// The lanes up to the last one that holds a point.
    lanes: usize,
}

impl PointCloud {
    #[inline]
    pub fn push(&mut self, point: Point) {
        if self.lanes.is_multiple_of(LANES) {
            self.vectors.push([[NOWHERE; LANES]; 2]);
        }
        let [x, y] = &mut self.vectors[self.lanes / LANES];
        x[self.lanes % LANES] = point.x as f32;
        y[self.lanes % LANES] = point.y as f32;
        self.lanes += 1;
    }

    pub fn vectors(&self) -> &[[Lanes; 2]] {
        &self.vectors
    }

    /// The indices of the lanes that hold a point.
    pub fn indices(&self) -> impl Iterator<Item = usize> {
        (0..self.lanes).filter(|index| self.vectors[index / LANES][0][index % LANES] != NOWHERE)
    }

    #[inline]
    pub fn point(&self, index: usize) -> Point {
        let [x, y] = &self.vectors[index / LANES];
        Point::new(x[index % LANES].into(), y[index % LANES].into())
    }
}

impl Map {
    /// Fills a cloud with the nearest blocked point of each node within `half_size` of `centre`, and of some
    /// nodes round those. The points are given from `centre`.
    pub(crate) fn nearest_points(&self, centre: Point, half_size: Point, cloud: &mut PointCloud) {
        let grid = self.node_grid();
        let nodes = |axis: usize, tiles: usize| {
            let cell =
                |metres: f64| grid.cell_at(metres).clamp(0, (tiles * CELLS) as i64 - 1) as usize;
            [cell(centre[axis] - half_size[axis]), cell(centre[axis] + half_size[axis])]
        };
        let [left, right] = nodes(0, grid.columns);
        let [bottom, top] = nodes(1, grid.rows);
        cloud.vectors.clear();
        for row in bottom / CELLS..top / CELLS + 1 {
            for column in left / CELLS..right / CELLS + 1 {
                let tile = self.distances.tile(&self.blocked, (column, row));
                if tile.open {
                    continue;
                }
                let within =
                    |cell: usize, tile: usize| cell.saturating_sub(tile * CELLS).min(CELLS - 1);
                let first = within(left, column).min(NODES - LANES);
                let needs_two = within(right, column) + 1 >= first + LANES;
                let firsts = if needs_two { &[0, LANES][..] } else { &[first] };
                let corner = grid.point((column, row), 0.0, 0.0) - centre;
                let spacing = grid.spacing as f32;
                vectorised!(simd => for y in within(bottom, row)..within(top, row) + 2 {
                    for &first in firsts {
                        let lanes = first..first + LANES;
                        let squared = f32x8::from_slice(simd, &tile.squared[y][lanes.clone()]);
                        let is_in_range = squared.simd_lt(RANGE * RANGE);
                        let x = f32x8::from_slice(simd, &tile.nearest_x[y][lanes.clone()]);
                        let y = f32x8::from_slice(simd, &tile.nearest_y[y][lanes]);
                        let x = is_in_range.select(x * spacing + corner.x as f32, f32x8::splat(simd, NOWHERE));
                        cloud.vectors.push([x.to_array(), (y * spacing + corner.y as f32).to_array()]);
                    }
                });
            }
        }
        cloud.lanes = LANES * cloud.vectors.len();
    }
}
