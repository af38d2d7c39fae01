//! The generalised Voronoi diagram, and the Voronoi field of Dolgov et al. (2008), formula 1.

use super::blocked::{BlockedCells, set_bits};
use super::distance::{CELLS, DistanceField, DistanceTile, NODES, NodeGrid, NodeValues, RANGE};
use super::tiles::Tiles;
use crate::geometry::Point;
use crate::simd::*;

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
        self.field.get(
            tile.0,
            tile.1,
            || vectorised!(simd => self.compute(simd, blocked, distances, tile)),
        )
    }

    #[inline(always)]
    fn compute<S: Simd>(
        &self,
        simd: S,
        blocked: &BlockedCells,
        distances: &DistanceField,
        tile: (usize, usize),
    ) -> Box<NodeValues> {
        let own = distances.tile(blocked, tile);
        let mut values = Box::new([[0.0; NODES]; NODES]);
        if own.open {
            return values;
        }
        // The squared distance to the diagram, which counts as no farther than the range.
        let mut to_edge = [f32x16::splat(simd, RANGE * RANGE); NODES];
        let nodes: f32x16<S> = i32x16::load_array(simd, INDICES).to_float();
        for row in tile.1.saturating_sub(1)..self.diagram.rows.min(tile.1 + 2) {
            for column in tile.0.saturating_sub(1)..self.diagram.columns.min(tile.0 + 2) {
                let shift = |other: usize, own: usize| (other as f32 - own as f32) * CELLS as f32;
                for point in self.diagram_points(blocked, distances, (column, row)) {
                    let x = point[0] + shift(column, tile.0);
                    let y = point[1] + shift(row, tile.1);
                    if x.min(y) <= -RANGE || x.max(y) >= CELLS as f32 + RANGE {
                        continue;
                    }
                    let along = (nodes - x) * (nodes - x);
                    let across = ((nodes - y) * (nodes - y)).to_array();
                    let first = (y - RANGE + 1.0) as i32;
                    let end = (y + RANGE + 1.0) as i32;
                    for y in first.max(0) as usize..end.clamp(0, NODES as i32) as usize {
                        to_edge[y] = to_edge[y].min(along + across[y]);
                    }
                }
            }
        }
        for (y, row) in values.iter_mut().enumerate() {
            let obstacle = f32x16::load_array(simd, own.squared[y]).sqrt();
            let edge = to_edge[y].sqrt() + f32::EPSILON;
            let nearness = 1.0 - obstacle * (1.0 / RANGE);
            let value =
                FALLOFF * edge * nearness * nearness / ((FALLOFF + obstacle) * (obstacle + edge));
            *row = value.to_array();
        }
        values
    }

    fn diagram_points(
        &self,
        blocked: &BlockedCells,
        distances: &DistanceField,
        tile: (usize, usize),
    ) -> &[[f32; 2]] {
        self.diagram.get(tile.0, tile.1, || {
            let distances = distances.tile(blocked, tile);
            Box::new(vectorised!(simd => edge_points(simd, distances)))
        })
    }
}

/// Where the node grid's lines cross the bisector between two different obstacles.
#[inline(always)]
fn edge_points<S: Simd>(simd: S, tile: &DistanceTile) -> Vec<[f32; 2]> {
    let mut points = Vec::new();
    if tile.open {
        return points;
    }
    points.reserve(64);
    let nodes: f32x16<S> = i32x16::load_array(simd, INDICES).to_float();
    for y in 0..CELLS {
        let own = row_from(simd, &tile.squared, y * NODES);
        let own_x = row_from(simd, &tile.nearest_x, y * NODES);
        let own_y = row_from(simd, &tile.nearest_y, y * NODES);
        for [step_x, step_y] in [[1, 0], [0, 1]] {
            let neighbour = (y + step_y) * NODES + step_x;
            let other = row_from(simd, &tile.squared, neighbour);
            let other_x = row_from(simd, &tile.nearest_x, neighbour);
            let other_y = row_from(simd, &tile.nearest_y, neighbour);
            let dx = other_x - own_x;
            let dy = other_y - own_y;
            // Points close together, or in nearly the same direction, are one obstacle's rough edge.
            let are_apart = (dx * dx + dy * dy).simd_gt((0.8 * (own + other)).max(1.5));
            let are_in_range = own.max(other).simd_lt(RANGE * RANGE);
            let crossings = (are_apart & are_in_range).to_bitmask() & ((1 << CELLS) - 1);
            if crossings == 0 {
                continue;
            }
            let to_other_x = other_x - nodes;
            let to_other_y = other_y - y as f32;
            let lead = to_other_x * to_other_x + to_other_y * to_other_y - own;
            let along_step = if step_x == 1 { dx } else { dy };
            let shares = (lead / (2.0 * along_step).max(1e-6)).max(0.0).min(1.0).to_array();
            for x in set_bits(crossings) {
                let share = shares[x as usize];
                points.push([x as f32 + share * step_x as f32, y as f32 + share * step_y as f32]);
            }
        }
    }
    points
}

/// As many values as a row has, from an index into all of them.
#[inline(always)]
fn row_from<S: Simd>(simd: S, values: &NodeValues, first: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values.as_flattened()[first..first + NODES])
}
