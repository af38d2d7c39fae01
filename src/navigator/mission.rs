//! One goal that a client asks for again and again, and the path that it was last given.

use std::sync::Arc;
use std::time::Instant;

use super::PlannedPath;
use super::committed::from_vehicle;
use super::current_path::{CurrentPath, is_noise};
use super::departure::DepartureProgress;
use super::progress::{Progress, patience};
use super::steady_clock::SteadyClock;
use super::tracked_path::TrackedPath;
use super::via_poses::ViaPoses;
use crate::geometry::Pose;
use crate::map::{Goal, Map, Miss};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::Status;
use crate::vehicle::{Dynamics, Odometry};

/// Between two requests the vehicle may have gone this many turning radii further than its
/// displacement shows, to a cusp and back. No path crosses itself so soon without one.
pub(super) const UNSEEN_RADII: f64 = 2.0;
/// Within this many times `replanning.max_deviation` of the path, a via pose is passed by going by it.
pub(super) const PASSING_DEVIATIONS: f64 = 3.0;

pub(super) struct Mission {
    /// Those that the path was made for.
    parameters: Parameters,
    goal: Pose,
    /// Those of the last request.
    via: ViaPoses,
    departure: DepartureProgress,
    pub tracked: Option<TrackedPath>,
    progress: Progress,
    clock: SteadyClock,
    /// For requests that do not say when they are made.
    began: Instant,
}

impl Mission {
    pub fn new(request: &Request, parameters: &Parameters) -> Self {
        Self {
            parameters: parameters.clone(),
            goal: request.goal,
            via: ViaPoses::new(&request.via),
            departure: DepartureProgress::default(),
            tracked: None,
            progress: Progress::default(),
            clock: SteadyClock::default(),
            began: Instant::now(),
        }
    }

    /// The client drops via poses from the front as it sees them passed.
    pub fn is_continued_by(&self, request: &Request) -> bool {
        let is_same = |one: Pose, other: Pose| Goal::exactly(one).contains(other);
        let mut pairs = request.via.iter().rev().zip(self.via.all().rev());
        is_same(self.goal, request.goal)
            && request.via.len() <= self.via.all().len()
            && pairs
                .all(|(new, old)| is_same(new.pose, old.pose) && new.has_heading == old.has_heading)
    }

    /// Its last request, from the start of `other`.
    pub fn request_like(&self, other: &Request) -> Request {
        let departed = f64::INFINITY;
        Request { goal: self.goal, via: self.via.all().collect(), departed, ..other.clone() }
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
        self.via.keep_last(request.via.len());

        let odometry = Odometry {
            pose: request.start,
            speed: speed.unwrap_or(0.0),
            steering: request.steering,
        };
        let is_on_path = self.track(map, &odometry);
        if speed.is_some() {
            let time = request.time.unwrap_or_else(|| self.began.elapsed().as_secs_f64());
            self.watch_progress(time, &odometry, is_on_path);
        }
        if self.progress.is_paused(self.clock.time()) {
            let message = "path after path has not brought the vehicle on; check its steering, its \
                           pose, vehicle.margin and replanning.arrival_distance";
            return Plan::without_path(Status::NoPath, message);
        }
        let current = self.remainder(map, &odometry, speed.is_some());
        let current = current.filter(|_| is_on_path && self.parameters == *planner.parameters());
        let request = self.onward(
            request,
            (map, planner.parameters()),
            &odometry,
            is_on_path,
            speed.is_some(),
        );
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
        let unseen = UNSEEN_RADII * vehicle.length_scale();
        let is_on_path = tracked.track_within(unseen, odometry, max_deviation, vehicle.wheelbase());
        let abreast = tracked.reference.pose_on(tracked.step, tracked.station);
        if abreast.distance(odometry.pose) <= PASSING_DEVIATIONS * max_deviation {
            self.via.pass(tracked.station);
        }
        if odometry.speed == 0.0 && tracked.station < max_deviation / 4.0 {
            // That is noise on the pose of a standing vehicle, and no progress.
            (tracked.step, tracked.station) = (0, 0.0);
        }
        is_on_path
    }

    /// Drops the path of a vehicle that stands where it should not: the next begins at its very pose.
    fn watch_progress(&mut self, time: f64, odometry: &Odometry, is_on_path: bool) {
        let (now, dynamics) = (self.clock.advance(time), Dynamics::new(&self.parameters));
        self.progress.measure(&dynamics, now, odometry);
        let standing = self.tracked.as_ref().filter(|_| odometry.speed == 0.0);
        let Some(tracked) = standing else { return self.progress.excuse(now) };
        let rules = &self.parameters.replanning;
        let Miss { distance, turn } = Goal::exactly(tracked.reference.end()).miss(odometry.pose);
        let left = tracked.reference.length() - tracked.station;
        let has_ended = self.via.next().is_none() && left <= rules.arrival_distance;
        if has_ended && distance <= rules.arrival_distance && turn <= rules.arrival_heading {
            return self.progress.excuse(now);
        }
        // A vehicle that has not set out gets a new beginning in any case.
        let is_stuck = tracked.driven && self.progress.standing_time(now) >= patience(&dynamics);
        if has_ended || is_stuck || !is_on_path {
            if self.progress.has_moved_since_restart() {
                self.progress.note_restart(&dynamics, now, odometry.pose);
            }
            self.progress.excuse(now);
            self.tracked = None;
        }
    }

    /// The rest of the path, unless it is blocked.
    fn remainder(&self, map: &Map, odometry: &Odometry, is_vehicle: bool) -> Option<CurrentPath> {
        let tracked = self.tracked.as_ref()?;
        let abreast = tracked.reference.pose_on(tracked.step, tracked.station);
        let max_deviation = map.vehicle.max_deviation(&self.parameters);
        Some(CurrentPath {
            planned: tracked.remainder(map)?,
            stands: !is_vehicle || tracked.step == 0 && odometry.speed == 0.0,
            jitters: is_vehicle && tracked.driven
                || is_noise(&map.vehicle, max_deviation, abreast, odometry.pose),
            last_join: tracked.last_join(&self.via),
        })
    }

    /// The request with the stretch that a moving vehicle keeps, which ends short of a block.
    fn onward(
        &mut self,
        request: &Request,
        (map, parameters): (&Map, &Parameters),
        odometry: &Odometry,
        is_on_path: bool,
        is_vehicle: bool,
    ) -> Request {
        let rules = &parameters.replanning;
        let tracked = self.tracked.as_mut().filter(|_| is_on_path).map(|tracked| {
            let reference = &tracked.reference;
            let short_of = |step| reference.step_at(reference.stations[step] - rules.stop_distance);
            let last = tracked.planned.path.poses().len() - 1;
            tracked.limit = tracked.first_blocked(map).map_or(last, short_of);
            &*tracked
        });
        let distance = odometry.speed.abs() * rules.commit_time
            + Dynamics::new(parameters).braking_distance(odometry.speed);
        let driven = if is_vehicle { self.departure.update(odometry, parameters) } else { 0.0 };
        let (departed, strays) = (request.departed + driven, self.progress.has_restarted());
        let request = Request { departed, strays, ..request.clone() };
        from_vehicle(request, (map, parameters), tracked, &self.via, odometry, distance).0
    }

    /// Tracks a path from its start.
    pub fn adopt(&mut self, planned: Option<PlannedPath>) {
        let driven = self.tracked.as_ref().is_some_and(|tracked| tracked.driven);
        let planned = planned.map(Arc::new);
        self.tracked = planned.map(|planned| TrackedPath { driven, ..TrackedPath::new(planned) });
        if let Some(tracked) = &self.tracked {
            self.via.find_on(&tracked.reference, &self.parameters);
        }
    }
}
