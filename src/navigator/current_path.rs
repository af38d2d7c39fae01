//! The search for something better than a path that is still valid.

use super::job::Answer;
use super::{Outcome, PlannedPath};
use crate::control::ReferencePath;
use crate::geometry::{Path, Pose};
use crate::map::StartRule;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::Status;
use crate::vehicle::Vehicle;

/// How far ahead a standing vehicle tries to join its path, in minimum turning radii.
const JOIN_DISTANCES: [f64; 6] = [1.0, 2.0, 3.0, 5.0, 8.0, 13.0];
/// The share of the switch margin that joining may add to the path's cost.
const JOIN_ALLOWANCE: f64 = 0.3;
/// The share of its side by which a rolling map moves before a path to its edge is renewed.
const MAP_SHIFT: f64 = 0.12;

/// What is left of the current path.
#[derive(Debug)]
pub(super) struct CurrentPath {
    pub planned: PlannedPath,
    /// The vehicle stands still, so that any path must start exactly on its pose.
    pub stands: bool,
    /// Only noise lies between the vehicle and the path's first pose, which is no reason to leave it.
    pub jitters: bool,
    /// The index of the last pose that a new beginning may join: the one before the next via pose.
    pub last_join: usize,
}

impl CurrentPath {
    /// A plan that is better by the switch margin, or else one that keeps this path.
    pub fn improve(self, planner: &mut PathPlanner, mut request: Request) -> Outcome {
        if self.is_outgrown(planner) {
            let plan = planner.answer(&request);
            return match plan.status {
                Status::NoPath | Status::Timeout | Status::GoalOutsideMap => {
                    let plan = kept(planner, &request, self.planned, plan);
                    Outcome { plan, answer: Answer::Unchanged { publish: false } }
                }
                _ => Outcome::fresh(plan),
            };
        }
        let began = std::time::Instant::now();
        let on_start = self.planned.path.poses()[0].relative_to(request.start);
        let on_start = on_start.position().norm().max(on_start.yaw.abs()) < 1e-9;
        let (planned, answer) = if on_start || !self.stands {
            let publish = on_start || request.gear.is_some();
            (self.planned, Answer::Unchanged { publish })
        } else if let Some(planned) = self.rejoin(planner, &request) {
            (planned, Answer::Rejoined)
        } else if self.jitters {
            (self.planned, Answer::Unchanged { publish: false })
        } else {
            return Outcome::fresh(planner.answer(&request));
        };
        let joining_time = began.elapsed();

        let cost = planner.cost(planned.path.poses());
        request.cost_to_beat = Some((cost - margin(planner, cost)).max(0.0));
        // The costs of paths to different places on the way do not compare.
        let mut plan = match planned.ends_at_edge_of {
            Some(_) => Plan::without_path(Status::NoPath, ""),
            None => planner.answer(&request),
        };
        plan.plan_time += joining_time;
        // A planner that has failed vouches for nothing, not even for the path that it made before.
        if matches!(plan.status, Status::Ok | Status::Canceled | Status::Failed) {
            return Outcome::fresh(plan);
        }
        Outcome { plan: kept(planner, &request, planned, plan), answer }
    }

    /// Whether it only leads to the map's edge, and the map has moved on or the path is nearly over.
    fn is_outgrown(&self, planner: &PathPlanner) -> bool {
        let Some((then, map)) = self.planned.ends_at_edge_of.zip(planner.map()) else {
            return false;
        };
        let moved = then.iter().zip(map.bounds()).map(|(then, now)| (now - then).norm());
        let most = map.vehicle.length_scale().min(MAP_SHIFT * map.extent().min());
        moved.fold(0.0, f64::max) > most || self.planned.path.path().length() < most
    }

    /// A plan that keeps this path, without a search.
    pub fn keep(self, planner: &PathPlanner, request: &Request) -> Plan {
        kept(planner, request, self.planned, Plan::without_path(Status::Ok, ""))
    }

    /// This path with a new beginning, from the request's start. Planning all of it anew would let
    /// noise on the pose choose between ways that cost the same.
    fn rejoin(&self, planner: &mut PathPlanner, request: &Request) -> Option<PlannedPath> {
        let (poses, cusps) = (self.planned.path.poses(), self.planned.path.path().cusps().len());
        let (reference, cost) = (ReferencePath::new(poses), planner.cost(poses));
        let radius = planner.parameters().vehicle.min_turning_radius;
        let most = cost + JOIN_ALLOWANCE * margin(planner, cost);
        let index = |radii: f64| reference.stations.partition_point(|&at| at < radii * radius);
        let mut joins = JOIN_DISTANCES
            .map(|radii| index(radii).min(poses.len() - 1).min(self.last_join))
            .to_vec();
        joins.dedup();
        joins.into_iter().find_map(|join| {
            let onto = planner.answer(&Request {
                goal: poses[join],
                exact_goal: true,
                via: Vec::new(),
                cost_to_beat: Some(most - planner.cost(&poses[join..])),
                tree_edges: 0,
                ..request.clone()
            });
            let (allowance, mut path) =
                onto.path.map(|onto| (onto.allowance(), onto.path().clone()))?;
            let map = planner.map()?;
            if self.jitters && widest_gap(&path.poses, &poses[..=join]) > map.shape.disc_radius {
                return None;
            }
            path.append(&Path::new(poses[join..].to_vec()));
            let path = path.resample(map.pose_spacing(planner.parameters()));
            let start = StartRule { allowance, ..request.start_rule(planner.parameters()) };
            let path = map.check(path, &start, self.planned.path.goal()).ok()?;
            (path.path().cusps().len() <= cusps).then(|| self.planned.with(path))
        })
    }
}

/// The plan for a path that `search` has not beaten.
fn kept(planner: &PathPlanner, request: &Request, planned: PlannedPath, search: Plan) -> Plan {
    let plan = Plan {
        status: Status::Ok,
        message: "no path is enough better than the current one".into(),
        leads_out: planned.path.allowance().is_some(),
        path: Some(planned.path),
        raw_path: planned.raw_path,
        ends_at_edge_of: planned.ends_at_edge_of,
        ..search
    };
    planner.timed(plan, request)
}

/// Whether two poses are so alike that they may be readings of a standing vehicle.
pub(super) fn is_noise(vehicle: &Vehicle, max_deviation: f64, one: Pose, other: Pose) -> bool {
    let swing = vehicle.wheelbase() * one.relative_to(other).yaw.abs();
    one.distance(other) <= max_deviation / 4.0 && swing <= max_deviation / 2.0
}

/// How far apart two paths are at like shares of their poses. Where the bodies on them overlap all
/// along, they pass each obstacle on the same side.
fn widest_gap(one: &[Pose], other: &[Pose]) -> f64 {
    let gap = |(index, pose): (usize, &Pose)| pose.distance(other[index * other.len() / one.len()]);
    one.iter().enumerate().map(gap).fold(0.0, f64::max)
}

/// By how much a path must be cheaper than one of this cost. The floor keeps the last metres calm.
fn margin(planner: &PathPlanner, cost: f64) -> f64 {
    let parameters = planner.parameters();
    parameters.replanning.switch_margin * cost.max(2.0 * parameters.vehicle.min_turning_radius)
}
