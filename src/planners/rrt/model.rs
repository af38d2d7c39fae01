//! What the tree needs to know of the parameters.

use super::TUNING;
use crate::cost::CostModel;
use crate::geometry::Gear;
use crate::params::Parameters;
use crate::vehicle::Dynamics;

pub(super) struct Model {
    pub dynamics: Dynamics,
    pub cost_model: CostModel,
    /// As given, without the reserve.
    pub parameters: Parameters,
    pub min_turning_radius: f64,
    /// The unit of all distances in sampling.
    pub length_scale: f64,
    /// What a metre forward in the open costs: seconds at top speed.
    pub pace: f64,
}

impl Model {
    pub fn new(parameters: &Parameters) -> Self {
        // Building the Voronoi field wherever the tree grows would take a third of the time.
        let mut without_voronoi = parameters.clone();
        without_voronoi.cost.voronoi = 0.0;
        let dynamics = Dynamics::new(parameters);
        Self {
            cost_model: CostModel::new(&without_voronoi),
            parameters: parameters.clone(),
            min_turning_radius: dynamics.vehicle.min_turning_radius(),
            length_scale: dynamics.vehicle.length_scale(),
            dynamics,
            pace: 1.0 / parameters.limits.forward_speed,
        }
    }

    /// For a vehicle that really drives. A branch at the very limits of its steering would leave
    /// the controller nothing to correct an error with, and the error would grow.
    pub fn with_reserve(parameters: &Parameters) -> Self {
        let mut weaker = parameters.clone();
        weaker.vehicle.min_turning_radius *= 1.0 + parameters.controller.steering_reserve;
        weaker.limits.steering_rate *= TUNING.steering_rate_share;
        Self { parameters: parameters.clone(), ..Self::new(&weaker) }
    }

    pub fn can_drive(&self, gear: Gear) -> bool {
        gear == Gear::Forward || self.dynamics.vehicle.allow_reverse
    }

    pub fn top_speed(&self, gear: Gear) -> f64 {
        self.dynamics.top_speed(gear, 0.0)
    }
}
