//! One goal that a client asks for again and again, and the path that it was last given.

use std::sync::Arc;

use super::committed::committed;
use super::current_path::{CurrentPath, is_noise};
use super::tracked_path::TrackedPath;
use super::{Odometry, PlannedPath};
use crate::geometry::Pose;
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::Status;
use crate::vehicle::Dynamics;

/// Between two requests the vehicle may have gone this many turning radii further than its
/// displacement shows, to a cusp and back. No path crosses itself so soon without one.
pub(super) const UNSEEN_RADII: f64 = 2.0;
/// Within this many times `replanning.max_deviation` of the path, a via pose is passed by going by it.
pub(super) const PASSING_DEVIATIONS: f64 = 3.0;

pub(super) struct Mission {
    /// Those that the path was made for.
    parameters: Parameters,
    goal: Pose,
    /// Those of the last request, each with the station at which the path passes it.
    via: Vec<(Pose, f64)>,
    /// How many of them the vehicle has passed.
    passed: usize,
    pub tracked: Option<TrackedPath>,
}

impl Mission {
    pub fn new(request: &Request, parameters: &Parameters) -> Self {
        let via = request.via.iter().map(|&pose| (pose, f64::INFINITY)).collect();
        Self { parameters: parameters.clone(), goal: request.goal, via, passed: 0, tracked: None }
    }

    /// The client drops via poses from the front as it sees them passed.
    pub fn is_continued_by(&self, request: &Request) -> bool {
        let is_same = |one: Pose, other: Pose| Goal::exactly(one).contains(other);
        let mut pairs = request.via.iter().rev().zip(self.via.iter().rev());
        is_same(self.goal, request.goal)
            && request.via.len() <= self.via.len()
            && pairs.all(|(new, old)| is_same(*new, old.0))
    }

    /// Its last request, from the start of `other`.
    pub fn request_like(&self, other: &Request) -> Request {
        Request {
            goal: self.goal,
            via: self.via.iter().map(|via| via.0).collect(),
            ..other.clone()
        }
    }

    /// Answers a request that continues it. `speed` is the vehicle's. It is `None` for a start that the
    /// client has chosen: that one is taken exactly, unless only noise lies between it and the last path.
    pub fn answer(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        speed: Option<f64>,
    ) -> Plan {
        let Some(map) = planner.map() else { return planner.answer(request) };
        let dropped = self.via.drain(..self.via.len() - request.via.len()).count();
        self.passed = self.passed.saturating_sub(dropped);

        let odometry = Odometry {
            pose: request.start,
            speed: speed.unwrap_or(0.0),
            steering: request.steering,
        };
        let is_on_path = self.track(map, &odometry);
        let current = self.remainder(map, &odometry, speed.is_some());
        let current = current.filter(|_| is_on_path && self.parameters == *planner.parameters());
        let committed = self.committed(map, planner.parameters(), &odometry, is_on_path);
        let request = Request {
            start: committed.first().copied().unwrap_or(request.start),
            committed,
            via: request.via[self.passed..].to_vec(),
            gear: odometry.gear().or(request.gear),
            ..request.clone()
        };
        // In the last moments before a cusp the vehicle is in no gear that a new path could join.
        let shifts = odometry.speed != 0.0
            && self.tracked.as_ref().is_some_and(|tracked| !tracked.is_in_gear(&odometry));
        let plan = match current {
            Some(current) if shifts => current.keep(planner, &request),
            Some(current) => current.improve(planner, request).plan,
            None => planner.answer(&request),
        };
        if plan.status != Status::Canceled {
            self.parameters.clone_from(planner.parameters());
            self.adopt(PlannedPath::of(&plan));
        }
        plan
    }

    /// Moves the progress up to the vehicle, and tells whether that is on the path.
    fn track(&mut self, map: &Map, odometry: &Odometry) -> bool {
        let Some(tracked) = &mut self.tracked else { return false };
        let (vehicle, max_deviation) = (&map.vehicle, map.vehicle.max_deviation(&self.parameters));
        let unseen = UNSEEN_RADII * vehicle.min_turning_radius;
        let is_on_path = tracked.track_within(unseen, odometry, max_deviation, vehicle.wheelbase);
        let abreast = tracked.reference.pose_on(tracked.step, tracked.station);
        if abreast.distance(odometry.pose) <= PASSING_DEVIATIONS * max_deviation {
            let behind = self.via.iter().take_while(|via| via.1 <= tracked.station).count();
            self.passed = self.passed.max(behind);
        }
        if odometry.speed == 0.0 && tracked.station < max_deviation / 4.0 {
            // That is noise on the pose of a standing vehicle, and no progress.
            (tracked.step, tracked.station) = (0, 0.0);
        }
        is_on_path
    }

    /// The rest of the path, unless it is blocked, or was driven and has not brought the vehicle to its goal.
    fn remainder(&self, map: &Map, odometry: &Odometry, is_vehicle: bool) -> Option<CurrentPath> {
        let (tracked, rules) = (self.tracked.as_ref()?, &self.parameters.replanning);
        let abreast = tracked.reference.pose_on(tracked.step, tracked.station);
        let (distance, turn) = Goal::exactly(tracked.reference.end()).miss(odometry.pose);
        let left = tracked.reference.length() - tracked.station;
        let has_ended = is_vehicle && odometry.speed == 0.0 && left <= rules.arrival_distance;
        if has_ended && (distance > rules.arrival_distance || turn > rules.arrival_heading) {
            return None;
        }
        let max_deviation = map.vehicle.max_deviation(&self.parameters);
        Some(CurrentPath {
            planned: tracked.remainder(map)?,
            stands: !is_vehicle || tracked.step == 0 && odometry.speed == 0.0,
            jitters: is_vehicle && tracked.driven
                || is_noise(&map.vehicle, max_deviation, abreast, odometry.pose),
            last_join: self.next_via().map_or(usize::MAX, |step| step.saturating_sub(tracked.step)),
        })
    }

    /// The step on which the path passes the next via pose.
    fn next_via(&self) -> Option<usize> {
        Some(self.tracked.as_ref()?.reference.step_at(self.via.get(self.passed)?.1))
    }

    /// The stretch that a moving vehicle keeps. It ends before the next via pose, and short of a block.
    fn committed(
        &mut self,
        map: &Map,
        parameters: &Parameters,
        odometry: &Odometry,
        is_on_path: bool,
    ) -> Vec<Pose> {
        let (next_via, rules) = (self.next_via(), &parameters.replanning);
        let tracked = self.tracked.as_mut().filter(|_| is_on_path).map(|tracked| {
            let reference = &tracked.reference;
            let short_of = |step| reference.step_at(reference.stations[step] - rules.stop_distance);
            let limits = tracked.first_blocked(map).map(short_of).into_iter().chain(next_via);
            tracked.limit = limits.fold(tracked.planned.path.poses().len() - 1, usize::min);
            &*tracked
        });
        if tracked.is_some_and(|tracked| tracked.limit <= tracked.step) {
            return Vec::new();
        }
        let distance = odometry.speed.abs() * rules.commit_time
            + Dynamics::new(parameters).braking_distance(odometry.speed);
        committed(map, parameters, tracked, odometry, distance).0
    }

    /// Tracks a path from its start, and finds the via poses on it.
    pub fn adopt(&mut self, planned: Option<PlannedPath>) {
        let driven = self.tracked.as_ref().is_some_and(|tracked| tracked.driven);
        let planned = planned.map(Arc::new);
        self.tracked = planned.map(|planned| TrackedPath { driven, ..TrackedPath::new(planned) });
        let Some(TrackedPath { reference, .. }) = &self.tracked else { return };
        let mut from = 0;
        for (index, (pose, station)) in self.via.iter_mut().enumerate() {
            // The path goes through each, though seldom with one of its own poses.
            let passes = |&step: &usize| {
                let abreast = reference.pose_on(step, reference.project(step, *pose));
                let offset = abreast.relative_to(*pose);
                offset.position().norm() <= 0.25 * reference.steps[step].length
                    && offset.yaw.abs() < 0.1
            };
            if index < self.passed {
                *station = f64::NEG_INFINITY;
            } else if let Some(step) = (from..reference.steps.len()).find(passes) {
                (from, *station) = (step, reference.project(step, *pose));
            } else {
                *station = f64::INFINITY;
            }
        }
    }
}
