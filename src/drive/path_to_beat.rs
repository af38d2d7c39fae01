//! The search for something better than a path that is still valid.

use std::time::Instant;

use super::planned_path::PlannedPath;
use crate::control::ReferencePath;
use crate::geometry::{Path, Pose};
use crate::map::StartRule;
use crate::pipeline::{PathPlanner, Plan, Request, RequestedGoal, budget_to_replace_fallback};
use crate::planners::Status;
use crate::vehicle::Vehicle;

/// In length scales: how far ahead a standing vehicle tries to join its path.
const JOIN_DISTANCES: [f64; 6] = [1.0, 2.0, 3.0, 5.0, 8.0, 13.0];
/// The share of the switch margin that joining may add to the path's cost.
const JOIN_ALLOWANCE: f64 = 0.3;
/// The share of its side by which a rolling map moves before a path to its edge is renewed.
const MAP_SHIFT: f64 = 0.12;
/// In length scales: the switch margin is a share of at least this cost, which keeps the last metres calm.
const LEAST_COMPARED_COST: f64 = 2.0;
/// In metres and radians: poses that are this near are the same.
const SAME_POSE: f64 = 1e-9;

/// What is left of the tracked path, as a worker gets it with a request.
#[derive(Debug)]
pub(crate) struct PathToBeat {
    pub planned: PlannedPath,
    /// The vehicle stands still, so that any path must start exactly on its pose.
    pub needs_exact_start: bool,
    /// Only noise lies between the vehicle and the path, which is no reason to leave that path.
    pub is_off_by_noise: bool,
    /// See [`Drive::awaits_goal`](super::Drive::awaits_goal).
    pub awaits_goal: bool,
    /// The index of the last pose that a new beginning may join without missing a via pose.
    pub last_join: usize,
}

/// What came of the search.
pub(crate) struct Improvement {
    pub plan: Plan,
    pub change: Change,
}

/// How a plan relates to the path that the vehicle had.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Fresh,
    /// The same way, with a new beginning on the vehicle's pose.
    Rejoined,
    /// The same path. A vehicle that pauses beside it is not sent it again.
    Unchanged {
        publish: bool,
    },
}

impl Improvement {
    pub fn fresh(plan: Plan) -> Self {
        Self { plan, change: Change::Fresh }
    }
}

impl PathToBeat {
    /// A plan that is better by the switch margin, or else one that keeps this path. All searches
    /// for it share one deadline.
    pub fn improve(self, planner: &mut PathPlanner, mut request: Request) -> Improvement {
        let began = Instant::now();
        request.budget.start_clock(planner.parameters());
        let mut improvement = if self.is_due_for_renewal(planner) {
            self.renew(planner, &request)
        } else {
            self.join_and_challenge(planner, &request)
        };
        improvement.plan.plan_time = began.elapsed();
        improvement
    }

    /// A plan that keeps this path, without a search.
    pub fn keep(self, planner: &PathPlanner, request: &Request) -> Plan {
        self.keep_after(planner, request, Plan::without_path(Status::Ok, ""))
    }

    /// The same after a search that has found nothing better.
    pub(super) fn keep_after(self, planner: &PathPlanner, request: &Request, search: Plan) -> Plan {
        kept(planner, request, self.planned, search)
    }

    /// Whether it begins exactly on the request's start.
    pub(super) fn is_on_start(&self, request: &Request) -> bool {
        let offset = self.planned.path.poses()[0].relative_to(request.start.pose);
        offset.position().norm().max(offset.yaw.abs()) < SAME_POSE
    }

    /// Whether it only leads to the map's edge, and the map has moved on or the path is nearly over.
    fn is_due_for_renewal(&self, planner: &PathPlanner) -> bool {
        let (Some(old_bounds), Some(map)) = (self.planned.ends_at_edge_of, planner.map()) else {
            return false;
        };
        let shifts = old_bounds.iter().zip(map.bounds()).map(|(old, new)| (new - old).norm());
        let enough = map.vehicle.length_scale().min(MAP_SHIFT * map.extent().min());
        shifts.fold(0.0, f64::max) > enough || self.planned.path.length() < enough
    }

    /// A path to the map's new edge. If there is none, the old path still leads somewhere.
    fn renew(self, planner: &mut PathPlanner, request: &Request) -> Improvement {
        let plan = planner.answer(request);
        match plan.status {
            Status::NoPath | Status::Timeout | Status::GoalOutsideMap => Improvement {
                plan: kept(planner, request, self.planned, plan),
                change: Change::Unchanged { publish: false },
            },
            _ => Improvement::fresh(plan),
        }
    }

    /// Brings the path's beginning to a standing vehicle, and then looks for a better path.
    fn join_and_challenge(self, planner: &mut PathPlanner, request: &Request) -> Improvement {
        let is_on_start = self.is_on_start(request);
        let unchanged = |publish| Change::Unchanged { publish };
        let (planned, change) = if is_on_start || !self.needs_exact_start {
            (self.planned, unchanged(is_on_start || request.start.gear.is_some()))
        } else if let Some(rejoined) = self.rejoin(planner, request) {
            (rejoined, Change::Rejoined)
        } else if self.is_off_by_noise {
            (self.planned, unchanged(false))
        } else {
            return Improvement::fresh(planner.answer(request));
        };
        // The costs of paths to different places do not compare.
        if planned.ends_at_edge() || planned.is_fallback() && !self.awaits_goal {
            let no_search = Plan::without_path(Status::NoPath, "");
            return Improvement { plan: kept(planner, request, planned, no_search), change };
        }
        challenge(planner, request, planned, change)
    }

    /// This path with a new beginning, from the request's start. Planning all of it anew would let
    /// noise on the pose choose between ways that cost the same.
    fn rejoin(&self, planner: &mut PathPlanner, request: &Request) -> Option<PlannedPath> {
        let poses = self.planned.path.poses();
        let cost = planner.cost(poses);
        let most_cost = cost + JOIN_ALLOWANCE * switch_margin(planner, cost);
        let length_scale = planner.map()?.vehicle.length_scale();
        let stations = ReferencePath::new(poses).stations;
        let mut joins = Vec::from(JOIN_DISTANCES.map(|distance| {
            let index = stations.partition_point(|&station| station < distance * length_scale);
            index.min(self.last_join)
        }));
        joins.dedup();
        joins.into_iter().find_map(|join| self.joined_at(planner, request, join, most_cost))
    }

    /// The same by way of the pose with the index `join`, if all of it costs less than `most_cost`.
    fn joined_at(
        &self,
        planner: &mut PathPlanner,
        request: &Request,
        join: usize,
        most_cost: f64,
    ) -> Option<PlannedPath> {
        let old = &self.planned.path;
        let rest = &old.poses()[join..];
        let goal = RequestedGoal::exactly(rest[0]);
        let mut to_join = Request {
            goal,
            via: Vec::new(),
            wants_raw_path: false,
            tree_edges: 0,
            ..request.clone()
        };
        to_join.budget.cost_to_beat = Some(most_cost - planner.cost(rest));
        let beginning = planner.answer(&to_join).path?;

        let map = planner.map()?;
        let gap = widest_gap(beginning.poses(), &old.poses()[..=join]);
        if self.is_off_by_noise && gap > map.shape.disc_radius {
            return None;
        }
        let mut whole = beginning.path().clone();
        whole.append(&Path::new(rest.to_vec()));
        let whole = whole.resample(map.pose_spacing(planner.parameters()));
        let allowance = beginning.allowance();
        let start = StartRule { allowance, ..request.start_rule(planner.parameters()) };
        let joined = map.check(whole, &start, old.goal()).ok()?;
        (joined.cusps().len() <= old.cusps().len()).then(|| self.planned.with(joined))
    }
}

/// Searches for a path that is worth leaving `planned` for. If there is none, `planned` stays, as `change` says.
fn challenge(
    planner: &mut PathPlanner,
    request: &Request,
    planned: PlannedPath,
    change: Change,
) -> Improvement {
    let cost = planner.cost(planned.path.poses());
    let mut challenger = request.clone();
    if planned.is_fallback() {
        // The goal itself may have come free.
        let miss = planned.path.poses().last().map_or(0.0, |end| end.distance(request.goal.pose));
        let vehicle = Vehicle::new(planner.parameters());
        challenger.budget = budget_to_replace_fallback(challenger.budget, &vehicle, cost + miss);
    } else {
        challenger.budget.cost_to_beat = Some((cost - switch_margin(planner, cost)).max(0.0));
    }
    let mut plan = planner.answer(&challenger);
    let has_goal_cleared =
        planned.fallback_cause == Some(Status::GoalBlocked) && plan.status == Status::NoPath;
    if has_goal_cleared {
        // No search without a limit has been made for this goal yet.
        plan = planner.answer(request);
    }
    match plan.status {
        // A planner that has failed vouches for nothing, not even for the path that it made before.
        Status::Ok | Status::Canceled | Status::Failed => Improvement::fresh(plan),
        _ => Improvement { plan: kept(planner, request, planned, plan), change },
    }
}

/// The plan for a path that `search` has not beaten.
fn kept(planner: &PathPlanner, request: &Request, planned: PlannedPath, search: Plan) -> Plan {
    let message = if planned.is_fallback() {
        Plan::FALLS_SHORT
    } else {
        "no path is enough better than the current one"
    };
    let plan = Plan {
        status: Status::Ok,
        message: message.into(),
        leads_out: planned.path.allowance().is_some(),
        path: Some(planned.path),
        raw_path: planned.raw_path,
        ends_at_edge_of: planned.ends_at_edge_of,
        fallback_cause: planned.fallback_cause,
        ..search
    };
    planner.timed(plan, request)
}

/// How far apart two paths are at like shares of their poses. Where the bodies on them overlap all
/// along, they pass each obstacle on the same side.
fn widest_gap(one: &[Pose], other: &[Pose]) -> f64 {
    let gap = |index: usize| one[index].distance(other[index * other.len() / one.len()]);
    (0..one.len()).map(gap).fold(0.0, f64::max)
}

/// By how much a path must be cheaper than one of this cost.
fn switch_margin(planner: &PathPlanner, cost: f64) -> f64 {
    let parameters = planner.parameters();
    let least = LEAST_COMPARED_COST * Vehicle::new(parameters).length_scale();
    parameters.replanning.switch_margin * cost.max(least)
}
