//! Planning for the controller: lock in reserve and room for its error, wherever the place allows.
//!
//! The search at the vehicle's true limits comes first, and alone says whether there is a path. Then
//! the same request is put for a clumsier vehicle, whose path is taken unless it costs much more.

use super::{PathPlanner, Plan, Request};
use crate::map::Goal;
use crate::params::Parameters;
use crate::planners::Status;

/// How much is held back.
struct Reserve {
    /// The share of `controller.steering_reserve`.
    lock: f64,
    /// The least margin, in widths of the vehicle.
    room: f64,
    /// The most that it may cost, over the path without it.
    price: f64,
}

/// The most first. Room is worth less than lock, since driving slowly makes up for it.
const RESERVES: [Reserve; 3] = [
    Reserve { lock: 1.0, room: 0.05, price: 1.15 },
    Reserve { lock: 1.0, room: 0.01, price: 1.5 },
    Reserve { lock: 0.3, room: 0.004, price: 1.5 },
];
/// Each search may take this many times as long as the first, within these shares of `time_limit`.
const TIME: (f64, [f64; 2]) = (10.0, [0.05, 0.2]);

impl Reserve {
    fn applied_to(&self, mut parameters: Parameters, width: f64) -> Parameters {
        let vehicle = &mut parameters.vehicle;
        vehicle.min_turning_radius *= 1.0 + self.lock * parameters.controller.steering_reserve;
        vehicle.margin = vehicle.margin.max(self.room * width);
        parameters
    }
}

impl PathPlanner {
    /// In place of `plan`, which answers `request`, one with the most reserve that is to be had.
    pub(super) fn with_reserve(&mut self, request: &Request, plan: Plan) -> Plan {
        let (Some(path), Some(map)) = (&plan.path, self.map()) else { return plan };
        if self.parameters().controller.steering_reserve == 0.0 || plan.leads_out {
            return plan;
        }
        let (grid, (low, high)) = (map.grid.clone(), map.vehicle.body.bounds());
        let (cost, limit) = (self.cost(path.poses()), self.parameters().time_limit);
        let seconds =
            (TIME.0 * plan.plan_time.as_secs_f64()).clamp(TIME.1[0] * limit, TIME.1[1] * limit);
        let (start, end) = (path.poses()[0], Goal::exactly(path.poses()[path.poses().len() - 1]));
        for (index, reserve) in RESERVES.iter().enumerate() {
            let parameters = reserve.applied_to(self.parameters().clone(), high.y - low.y);
            let clumsy =
                self.clumsy(index, Parameters { time_limit: seconds, ..parameters }, &grid);
            if clumsy
                .map()
                .is_some_and(|map| map.check(path.path().clone(), start, &end, None).is_ok())
            {
                break;
            }
            let cost_to_beat = Some(reserve.price * clumsy.cost(path.poses()));
            let other = clumsy.answer(&Request {
                cost_to_beat,
                lead_out: false,
                for_controller: false,
                ..request.clone()
            });
            match other.path.as_ref().map(|other| self.cost(other.poses())) {
                _ if other.status == Status::Canceled => return other,
                Some(price) if price > reserve.price * cost => {}
                Some(price) if request.cost_to_beat.is_some_and(|most| price >= most) => {
                    let message = "no cheaper path leaves the controller its reserve";
                    return Plan {
                        expansions: plan.expansions,
                        ..Plan::without_path(Status::NoPath, message)
                    };
                }
                Some(_) => return Plan { expansions: plan.expansions + other.expansions, ..other },
                None => {}
            }
        }
        plan
    }
}
