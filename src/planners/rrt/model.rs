//! What the tree needs to know of the parameters.

use crate::control::Pursuit;
use crate::cost::CostModel;
use crate::geometry::Gear;
use crate::params::Parameters;
use crate::params::rrt::Rrt;
use crate::vehicle::Dynamics;

pub(super) struct Model {
    pub dynamics: Dynamics,
    pub cost_model: CostModel,
    pub settings: Rrt,
    /// The minimum turning radius: the unit of all distances in sampling.
    pub radius: f64,
    /// What a metre forward in the open costs: seconds at top speed.
    pub pace: f64,
}

impl Model {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            dynamics: Dynamics::new(parameters),
            cost_model: CostModel::new(parameters),
            settings: parameters.rrt.clone(),
            radius: parameters.vehicle.min_turning_radius,
            pace: 1.0 / parameters.limits.forward_speed.max(parameters.limits.reverse_speed),
        }
    }

    /// For a vehicle that really drives. A branch at the very limits of its steering would leave
    /// the controller nothing to correct an error with, and the error would grow.
    pub fn with_reserve(parameters: &Parameters) -> Self {
        let mut weaker = parameters.clone();
        weaker.vehicle.min_turning_radius *= 1.05;
        weaker.limits.steering_rate *= 0.7;
        Self::new(&weaker)
    }

    pub fn can_drive(&self, gear: Gear) -> bool {
        gear == Gear::Forward || self.dynamics.vehicle.allow_reverse
    }

    pub fn top_speed(&self, gear: Gear) -> f64 {
        self.dynamics.top_speed(gear, 0.0)
    }

    /// Seconds a step of the simulation, at speeds up to `speed`. A step is a small part of both
    /// the turning circle and the look-ahead, which keeps the closed loop stable.
    pub fn time_step(&self, speed: f64) -> f64 {
        let speed = speed.max(1e-3);
        let brisk =
            (0.12 * self.radius / speed).clamp(0.15, 0.25 / self.dynamics.limits.braking.min(1.0));
        brisk.min(0.25 * Pursuit::look_ahead(&self.dynamics, speed) / speed)
    }
}
