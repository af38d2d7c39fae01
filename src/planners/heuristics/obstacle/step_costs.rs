//! What crossing a node grid cell costs, in whole units.

use super::STRAIGHT;
use crate::cost::CostModel;
use crate::map::{Map, Passage};

#[derive(Clone)]
pub(super) struct StepCosts {
    /// For each value of [`Passage::clearance`].
    rates: [f32; 256],
    cell_cost_rate: f32,
    /// The share of a cell's own step in its bearing, in 256ths.
    pub bearing_gain: i32,
}

impl StepCosts {
    pub fn new(map: &Map, cost_model: &CostModel) -> Self {
        let spacing = map.node_grid().spacing;
        let rate = |clearance: usize| {
            let distance = clearance as f64 / f64::from(Passage::UNITS_PER_SPACING) * spacing;
            ((1.0 + cost_model.closeness(map, distance)) * f64::from(STRAIGHT)) as f32
        };
        Self {
            rates: std::array::from_fn(rate),
            cell_cost_rate: (cost_model.cell * f64::from(STRAIGHT) / 255.0) as f32,
            bearing_gain: (256.0 / (1.0 + 0.5 * cost_model.length_scale / spacing)).max(8.0) as i32,
        }
    }

    #[inline]
    pub fn rate(&self, passage: &Passage) -> u8 {
        let cell_cost = self.cell_cost_rate * f32::from(passage.cell_cost);
        (self.rates[usize::from(passage.clearance)] + cell_cost + 0.5) as u8
    }
}
