//! The generalised Voronoi diagram, and the Voronoi field of Dolgov et al. (2008), formula 1.

use super::blocked::BlockedCells;
use super::distance::{CELLS, DistanceField, DistanceTile, NODES, NodeGrid, NodeValues, RANGE};
use super::simd;
use super::tiles::Tiles;
use crate::geometry::Point;

/// The formula's α, in node spacings. Its maximum obstacle distance is the distance field's range.
const FALLOFF: f32 = 2.0;

#[derive(Clone)]
pub(super) struct VoronoiField {
    /// Points on the diagram's edges, in node spacings from each tile's corner.
    diagram: Tiles<Vec<[f32; 2]>>,
    field: Tiles<NodeValues>,
}

impl VoronoiField {
    pub fn new(node_grid: &NodeGrid) -> Self {
        Self { diagram: node_grid.tiles(), field: node_grid.tiles() }
    }

    pub fn forget(&mut self, node_grid: &NodeGrid, changed: (Point, Point)) {
        node_grid.forget(&mut self.diagram, changed, RANGE);
        node_grid.forget(&mut self.field, changed, 2.0 * RANGE + 1.0);
    }

    #[inline]
    pub fn tile(
        &self,
        blocked: &BlockedCells,
        distances: &DistanceField,
        tile: (usize, usize),
    ) -> &NodeValues {
        self.field.get(tile.0, tile.1, || {
            simd::widest(
                #[inline(always)]
                || self.compute(blocked, distances, tile),
            )
        })
    }

    #[inline(always)]
    fn compute(
        &self,
        blocked: &BlockedCells,
        distances: &DistanceField,
        tile: (usize, usize),
    ) -> NodeValues {
        let own = distances.tile(blocked, tile);
        if own.open {
            return [[0.0; NODES]; NODES];
        }
        // First the squared distance to the diagram, which counts as no farther than the range.
        let mut values = [[RANGE * RANGE; NODES]; NODES];
        let node_x: [f32; NODES] = std::array::from_fn(|x| x as f32);
        for row in tile.1.saturating_sub(1)..self.diagram.rows.min(tile.1 + 2) {
            for column in tile.0.saturating_sub(1)..self.diagram.columns.min(tile.0 + 2) {
                let shift = |other: usize, own: usize| (other as f32 - own as f32) * CELLS as f32;
                for point in self
                    .diagram
                    .get(column, row, || edge_points(distances.tile(blocked, (column, row))))
                {
                    let px = point[0] + shift(column, tile.0);
                    let py = point[1] + shift(row, tile.1);
                    if px <= -RANGE || px >= CELLS as f32 + RANGE {
                        continue;
                    }
                    let along = node_x.map(|x| (x - px) * (x - px));
                    let rows = values.iter_mut().enumerate().take((py + RANGE + 1.0) as usize);
                    for (y, row) in rows.skip((py - RANGE + 1.0) as usize) {
                        let across = (y as f32 - py).powi(2);
                        for (value, along) in row.iter_mut().zip(along) {
                            *value = if along + across < *value { along + across } else { *value };
                        }
                    }
                }
            }
        }
        for (value, squared) in values.as_flattened_mut().iter_mut().zip(own.squared.as_flattened())
        {
            let obstacle = squared.sqrt();
            let edge = value.sqrt() + f32::EPSILON;
            *value = FALLOFF / (FALLOFF + obstacle) * edge / (obstacle + edge)
                * (1.0 - obstacle / RANGE).powi(2);
        }
        values
    }
}

/// Where the node grid's lines cross the bisector between two different obstacles.
fn edge_points(tile: &DistanceTile) -> Vec<[f32; 2]> {
    let mut points = Vec::new();
    if tile.open {
        return points;
    }
    let mut cross = |(ax, ay): (usize, usize), (bx, by): (usize, usize)| {
        let (a, b) = (tile.squared[ay][ax], tile.squared[by][bx]);
        let (dx, dy) = (
            tile.nearest_x[by][bx] - tile.nearest_x[ay][ax],
            tile.nearest_y[by][bx] - tile.nearest_y[ay][ax],
        );
        // Points close together, or in nearly the same direction, are one obstacle's rough edge.
        if dx * dx + dy * dy > (0.8 * (a + b)).max(1.5) && a.max(b) < RANGE * RANGE {
            let step_x = (bx - ax) as f32;
            let step_y = (by - ay) as f32;
            let a_to_other = (tile.nearest_x[by][bx] - ax as f32).powi(2)
                + (tile.nearest_y[by][bx] - ay as f32).powi(2);
            let share =
                ((a_to_other - a) / (2.0 * (dx * step_x + dy * step_y)).max(1e-6)).clamp(0.0, 1.0);
            points.push([ax as f32 + share * step_x, ay as f32 + share * step_y]);
        }
    };
    for y in 0..CELLS {
        for x in 0..CELLS {
            cross((x, y), (x + 1, y));
            cross((x, y), (x, y + 1));
        }
    }
    points
}
