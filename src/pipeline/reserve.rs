//! Planning for the controller: lock in reserve and room for its error, wherever the place allows.
//!
//! The search at the vehicle's true limits comes first, and alone says whether there is a path. Then
//! the same request is put for a vehicle that is wider and turns more widely, whose path is taken unless
//! it costs much more. That search begins where the committed stretch ends, which may have no reserve.

use super::{PathPlanner, Plan, Request};
use crate::geometry::{Path, Pose};
use crate::map::{CheckedPath, Goal, StartRule};
use crate::params::Parameters;
use crate::planners::Status;

/// How much is held back.
struct Reserve {
    /// The share of `controller.steering_reserve`.
    lock: f64,
    /// The least margin, in widths of the vehicle.
    margin: f64,
    /// The most that it may cost, over the path without it.
    cost_ratio: f64,
    /// How many times as long as usual it is sought for a vehicle that stands without a path. In a tight
    /// place, where a path without room can end in a collision, it takes ten thousand expansions.
    effort: u64,
}

/// Tried before the others for a vehicle that strays. Slow or slipping wheels that have fallen behind in
/// a curve catch up only with the lock that the path leaves them.
const WIDE_RESERVES: [Reserve; 2] = [
    Reserve { lock: 4.0, margin: 0.05, cost_ratio: 1.8, effort: 5 },
    Reserve { lock: 2.2, margin: 0.01, cost_ratio: 1.8, effort: 5 },
];
/// The most first. Room is worth less than lock, since driving slowly makes up for it.
const RESERVES: [Reserve; 3] = [
    Reserve { lock: 1.0, margin: 0.05, cost_ratio: 1.15, effort: 1 },
    Reserve { lock: 1.0, margin: 0.01, cost_ratio: 1.5, effort: 20 },
    Reserve { lock: 0.3, margin: 0.004, cost_ratio: 1.5, effort: 20 },
];
/// The most effort for a vehicle that moves or has a path: some 30 ms a search.
const HURRIED_EFFORT: u64 = 5;
/// Each search may take this many times as long as the first, within these shares of `time_limit`.
const TIME: (f64, [f64; 2]) = (10.0, [0.05, 0.2]);

impl Reserve {
    fn applied_to(&self, mut parameters: Parameters, width: f64) -> Parameters {
        let vehicle = &mut parameters.vehicle;
        vehicle.min_turning_radius *= 1.0 + self.lock * parameters.controller.steering_reserve;
        vehicle.margin = vehicle.margin.max(self.margin * width);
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
        let (onward, rest) = (self.after_committed(request), beyond(path.path(), request));
        let committed_cost = self.cost(&request.committed);
        let wide = if request.strays { &WIDE_RESERVES[..] } else { &[] };
        // A reserve keeps its index, and so its planner.
        let wide = (RESERVES.len()..).zip(wide);
        for (index, reserve) in wide.chain(RESERVES.iter().enumerate()) {
            let parameters = reserve.applied_to(self.parameters().clone(), high.y - low.y);
            let planner = self.reserve_planner(
                index,
                Parameters { time_limit: seconds, ..parameters },
                &grid,
            );
            if planner.checked(rest.clone()).is_some() {
                break;
            }
            let cost_to_beat =
                Some(reserve.cost_ratio * planner.cost(path.poses()) - committed_cost);
            let can_wait = request.committed.is_empty() && request.cost_to_beat.is_none();
            let effort =
                Some(if can_wait { reserve.effort } else { reserve.effort.min(HURRIED_EFFORT) });
            let other = planner.search(&Request { cost_to_beat, effort, ..onward.clone() });
            let other = Plan {
                path: self.prefixed(&request.committed, other.path),
                raw_path: self.prefixed(&request.committed, other.raw_path),
                ..other
            };
            match other.path.as_ref().map(|other| self.cost(other.poses())) {
                _ if other.status == Status::Canceled => return other,
                Some(other_cost) if other_cost > reserve.cost_ratio * cost => {}
                Some(other_cost) if request.cost_to_beat.is_some_and(|most| other_cost >= most) => {
                    let message = "no cheaper path leaves the controller its reserve";
                    return Plan {
                        expansions: plan.expansions,
                        ..Plan::without_path(Status::NoPath, message)
                    };
                }
                Some(_) => {
                    let Plan { path, raw_path, unsmoothed_length, tree, expansions, .. } = other;
                    let expansions = plan.expansions + expansions;
                    return Plan { path, raw_path, unsmoothed_length, tree, expansions, ..plan };
                }
                None => {}
            }
        }
        plan
    }

    /// The request from the end of its committed stretch, in the gear and with the wheels of that place.
    fn after_committed(&self, request: &Request) -> Request {
        let request = Request { lead_out: false, ..request.clone() };
        let last = Path::new(request.committed.clone()).motions().pop();
        let (Some(last), Some(map)) = (last, self.map()) else { return request };
        Request {
            start: request.committed[request.committed.len() - 1],
            committed: Vec::new(),
            departed: request.departed + Path::new(request.committed.clone()).length(),
            gear: request.gear.or(Some(last.gear())),
            steering: Some(map.vehicle.steering_angle(last.spiral.curvature(1.0))),
            ..request
        }
    }

    /// The committed stretch and then `rest`, checked as one path.
    fn prefixed(&self, committed: &[Pose], rest: Option<CheckedPath>) -> Option<CheckedPath> {
        let before = &committed[..committed.len().saturating_sub(1)];
        self.checked(Path::new([before, rest?.poses()].concat()))
    }

    fn checked(&self, path: Path) -> Option<CheckedPath> {
        let (start, end) = (*path.poses.first()?, Goal::exactly(*path.poses.last()?));
        self.map()?.check(path, &StartRule::at(start), &end).ok()
    }
}

/// The part of a request's path that lies beyond its committed stretch.
fn beyond(path: &Path, request: &Request) -> Path {
    let mut left = Path::new(request.committed.clone()).length();
    let within = path.segments().into_iter().take_while(|segment| {
        let is_within = left > 0.0;
        left -= segment.length.abs();
        is_within
    });
    Path::new(path.poses[within.count()..].to_vec())
}
