//! The cells that the body sweeps on an edge, over which the map's variable costs are summed.
//!
//! The cells are the lattice's own, so that one list serves on every node and every map.

use rustc_hash::FxHashMap;

use super::control_set::{Node, point};
use crate::geometry::{Frame, Point};
use crate::map::{Map, Shape, floor};

/// Square cells along the lattice's axes. Cell `[0, 0]` is centred on node `[0, 0]`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Raster {
    pub cell: f64,
}

impl Raster {
    /// About four cells across the vehicle, and a whole number from node to node where nodes are that far apart.
    pub fn new(spacing: f64, shape: &Shape) -> Self {
        let wanted = (shape.scale / 4.0).max(shape.exact.reach / 40.0).max(spacing / 8.0);
        Self { cell: (spacing / (spacing / wanted).ceil()).max(wanted / 2.0) }
    }

    #[inline]
    pub fn cell_at(&self, at: Point) -> Node {
        [at.x, at.y].map(|metres| floor(metres / self.cell + 0.5) as i32)
    }
}

/// Each cell with its share of the metres driven: a metre is split among the cells under the body.
pub(super) struct Swath(Vec<(Node, f32)>);

impl Swath {
    /// Each of the `frames` stands for `step` metres.
    pub fn new(
        raster: &Raster,
        shape: &Shape,
        frames: impl Iterator<Item = Frame>,
        step: f64,
    ) -> Self {
        // Even a body thinner than a cell lies on one.
        let slack = (0.71 * raster.cell - shape.disc_radius).max(0.0);
        let mut shares = FxHashMap::<Node, f64>::default();
        let mut under = Vec::new();
        for frame in frames {
            let (low, high) = shape.footprint.bounds_at(&frame);
            let [left, bottom] = raster.cell_at(low);
            let [right, top] = raster.cell_at(high);
            let cells = (bottom..=top).flat_map(|y| (left..=right).map(move |x| [x, y]));
            under.clear();
            under.extend(cells.filter(|&cell| {
                shape.footprint.signed_distance(frame.local(point(cell) * raster.cell)).0 <= slack
            }));
            for &cell in &under {
                *shares.entry(cell).or_default() += step / under.len() as f64;
            }
        }
        Self(shares.into_iter().map(|(cell, share)| (cell, share as f32)).collect())
    }
}

/// The mean of the map's values in each cell of a raster, worked out on first use.
pub(super) struct CellCosts {
    raster: Raster,
    /// The lattice's frame.
    anchor: Frame,
    means: FxHashMap<Node, f32>,
}

impl CellCosts {
    pub fn new(raster: Raster, anchor: Frame) -> Self {
        Self { raster, anchor, means: FxHashMap::default() }
    }

    /// The metres of a swath from the node at `from`, each weighted by the values under the body.
    pub fn sum(&mut self, map: &Map, swath: &Swath, from: Point) -> f64 {
        let Self { raster, anchor, means } = self;
        let [x, y] = raster.cell_at(from);
        let side = (raster.cell / map.grid.resolution).ceil().clamp(1.0, 8.0) as i32;
        let mean = |cell: Node| {
            let within =
                |index| point([index % side, index / side]).add_scalar(0.5) / f64::from(side);
            let places = (0..side * side).map(|index| point(cell) + within(index).add_scalar(-0.5));
            let sum: f64 =
                places.map(|place| map.cell_cost(anchor.point(place * raster.cell))).sum();
            (sum / f64::from(side * side)) as f32
        };
        let costs = swath.0.iter().map(|&([dx, dy], share)| {
            f64::from(share * *means.entry([x + dx, y + dy]).or_insert_with_key(|&cell| mean(cell)))
        });
        costs.sum()
    }
}
