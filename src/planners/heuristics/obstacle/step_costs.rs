//! What crossing a node grid cell costs, in whole units.

use super::STRAIGHT;
use super::graph::Rows;
use crate::cost::CostModel;
use crate::map::{Map, NODES, PassageTile};

/// The parts of a unit in which the shares of a rate are summed, before it is rounded.
const FINE: i32 = 4096;

#[derive(Clone)]
pub(super) struct StepCosts {
    /// For each value of [`PassageTile::clearance`].
    rates: [i32; 256],
    cell_cost_rate: i32,
    /// The share of a cell's own step in its bearing, in 256ths.
    pub bearing_gain: i32,
}

impl StepCosts {
    pub fn new(map: &Map, cost_model: &CostModel) -> Self {
        let spacing = map.node_grid().spacing;
        let fine = |share: f64| ((share * f64::from(STRAIGHT)).min(256.0) * f64::from(FINE)) as i32;
        let rate = |clearance: usize| {
            let distance = clearance as f64 / f64::from(PassageTile::UNITS_PER_SPACING) * spacing;
            fine(1.0 + cost_model.closeness(map, distance))
        };
        Self {
            rates: std::array::from_fn(rate),
            cell_cost_rate: fine(cost_model.cell / 255.0),
            bearing_gain: (256.0 / (1.0 + 0.5 * cost_model.length_scale / spacing)).max(8.0) as i32,
        }
    }

    /// Of each cell of a tile.
    #[inline(always)]
    pub fn rates(&self, passages: &PassageTile) -> Rows {
        let mut rates = [[0; NODES]; NODES];
        for (y, row) in rates.iter_mut().enumerate() {
            for (rate, &clearance) in row.iter_mut().zip(&passages.clearance[y]) {
                *rate = self.rates[usize::from(clearance)];
            }
            for (rate, &cost) in row.iter_mut().zip(&passages.cell_cost[y]) {
                let fine = *rate + self.cell_cost_rate * i32::from(cost);
                *rate = ((fine + FINE / 2) >> FINE.ilog2()).min(u8::MAX.into());
            }
        }
        rates
    }
}
