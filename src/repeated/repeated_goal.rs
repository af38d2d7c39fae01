//! One goal that a client asks for again and again, and the path that it was last given.

use std::sync::Arc;
use std::time::Instant;

use super::start_source::StartSource;
use crate::drive::{
    ArrivalStatus, Drive, Mode, PathToBeat, PlannedPath, Readings, SteadyClock, Tolerances,
    TrackedPath, commit_distance, patience,
};
use crate::geometry::Pose;
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request, RequestedGoal, Reserve, Via};
use crate::planners::Status;
use crate::vehicle::{Dynamics, Odometry, Vehicle};

/// The metres that a vehicle may have gone between two requests beyond what its displacement shows:
/// to a cusp and back. No path crosses itself so soon without a cusp.
pub(super) fn unseen_distance(vehicle: &Vehicle) -> f64 {
    2.0 * vehicle.length_scale()
}

pub(super) struct RepeatedGoal {
    /// Its via poses are those of the last request.
    drive: Drive,
    /// Those that the path was made for.
    parameters: Parameters,
    clock: SteadyClock,
    /// For requests that do not say when they are made.
    began: Instant,
}

impl RepeatedGoal {
    pub fn new(request: &Request, parameters: &Parameters) -> Self {
        let mut drive = Drive::default();
        drive.set_goal(request.goal.clone(), &request.via);
        let clock = SteadyClock::default();
        Self { drive, parameters: parameters.clone(), clock, began: Instant::now() }
    }

    pub fn tracked(&self) -> Option<&TrackedPath> {
        self.drive.tracked.as_ref()
    }

    /// Whether a request is for this goal. The client drops via poses from the front as it sees them passed.
    pub fn is_continued_by(&self, request: &Request) -> bool {
        let is_same = |one: Pose, other: Pose| Goal::exactly(one).contains(other);
        let is_same_via = |(new, old): (&Via, &Via)| {
            is_same(new.pose, old.pose) && new.has_heading == old.has_heading
        };
        let is_same_goal = |goal: &RequestedGoal| {
            is_same(goal.pose, request.goal.pose)
                && *goal == RequestedGoal { pose: goal.pose, ..request.goal.clone() }
        };
        let via = self.drive.via.all();
        self.drive.goal.as_ref().is_some_and(is_same_goal)
            && request.via.len() <= via.len()
            && request.via.iter().rev().zip(via.iter().rev()).all(is_same_via)
    }

    /// The request for this goal from the start of `other`, for a vehicle that has departed long since.
    pub fn request_like(&self, other: &Request) -> Request {
        let mut request = other.clone();
        request.goal = self.drive.goal.as_ref().unwrap_or(&other.goal).clone();
        request.via = self.drive.via.all();
        request.start.departure_distance = Some(0.0);
        request
    }

    /// Answers a request that continues it: with the rest of the last path, unless that is blocked,
    /// left or clearly beaten.
    pub fn answer(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        source: StartSource,
    ) -> Plan {
        let Some(map) = planner.map() else { return planner.answer(request) };
        let odometry = source.odometry(&request.start);
        self.drive.via.keep_last(request.via.len());
        self.track(map, &odometry);
        if let StartSource::Vehicle { time, .. } = source {
            let time = time.unwrap_or_else(|| self.began.elapsed().as_secs_f64());
            self.watch_progress(time, &odometry);
        }
        if self.drive.progress.is_paused(self.clock.time()) {
            let message = "path after path has not brought the vehicle on; check its steering, its \
                           pose, vehicle.margin and replanning.arrival_distance";
            return Plan::without_path(Status::NoPath, message);
        }

        let current = self.path_to_beat(map, planner.parameters(), &odometry, source);
        let mut request = self.next_request(request, map, planner.parameters(), &odometry, source);
        if current.is_none() && request.goal.route.is_some() {
            self.drive.keep_up_to_block(&mut request, map);
        }
        let is_changing_gear = self.tracked().is_some_and(|it| it.is_changing_gear(&odometry));
        let plan = match current {
            Some(current) => match current.planned.path.along_route().cloned() {
                Some(along) => current.renew_on_route(planner, &request, &along).plan,
                None if is_changing_gear => current.keep(planner, &request),
                None => current.improve(planner, request).plan,
            },
            None if self.parameters == *planner.parameters() => {
                planner.answer(&Request { path_to_repair: self.drive.path_to_repair(), ..request })
            }
            None => planner.answer(&request),
        };
        if plan.status != Status::Canceled {
            self.parameters.clone_from(planner.parameters());
            self.adopt(PlannedPath::of(&plan));
        }
        plan
    }

    /// Tracks a path from its start. Without one, the last path is dropped.
    pub fn adopt(&mut self, planned: Option<PlannedPath>) {
        let last = self.drive.tracked.take();
        let Some(planned) = planned else { return };
        let mut tracked = TrackedPath::new(Arc::new(planned), Mode::OpenLoop);
        // Each answer is a new path here, though it is mostly the rest of the last one.
        tracked.is_driven = last.is_some_and(|last| last.is_driven);
        self.drive.adopt(tracked, &self.parameters);
    }

    fn track(&mut self, map: &Map, odometry: &Odometry) {
        let tolerances = Tolerances::new(&map.vehicle, &self.parameters);
        let readings = Readings::Sparse { unseen: unseen_distance(&map.vehicle) };
        self.drive.track(odometry, &tolerances, readings);
        if let Some(tracked) = &mut self.drive.tracked {
            tracked.undo_noise(odometry, &tolerances);
        }
    }

    /// Drops the path of a vehicle that stands where it should not, so that the next begins at its very pose.
    fn watch_progress(&mut self, time: f64, odometry: &Odometry) {
        let now = self.clock.advance(time);
        let dynamics = Dynamics::new(&self.parameters);
        let rules = &self.parameters.replanning;
        let drive = &mut self.drive;
        drive.progress.measure(&dynamics, now, odometry);
        let tracked = match &drive.tracked {
            Some(tracked) if odometry.speed == 0.0 => tracked,
            _ => return drive.progress.reset_standing_time(now),
        };
        // Requests come too seldom to wait for the vehicle to settle, so a stop near the end is final.
        let has_stopped_for_good = tracked.metres_left() <= rules.arrival_distance;
        let arrival = drive.arrival(odometry, rules, has_stopped_for_good);
        if arrival == ArrivalStatus::Arrived {
            return drive.progress.reset_standing_time(now);
        }
        // A vehicle that has not set out gets a new beginning in any case.
        let is_stuck =
            tracked.is_driven && drive.progress.standing_time(now) >= patience(&dynamics);
        if arrival == ArrivalStatus::Missed || is_stuck || !tracked.place.is_on_path {
            if drive.progress.has_moved_since_restart() {
                drive.progress.note_restart(&dynamics, now, odometry.pose);
            }
            drive.progress.reset_standing_time(now);
            drive.tracked = None;
        }
    }

    /// `None` also where the path was made for other parameters than those in force.
    fn path_to_beat(
        &self,
        map: &Map,
        in_force: &Parameters,
        odometry: &Odometry,
        source: StartSource,
    ) -> Option<PathToBeat> {
        let tracked = self.tracked()?;
        if self.parameters != *in_force {
            return None;
        }
        let needs_exact_start =
            !source.is_vehicle() || tracked.place.step == 0 && odometry.speed == 0.0;
        let tolerances = Tolerances::new(&map.vehicle, in_force);
        let mut current = self.drive.path_to_beat(map, odometry, &tolerances, needs_exact_start)?;
        // A vehicle that pauses on its way is beside its path only by its controller's error.
        current.is_off_by_noise |= source.is_vehicle() && tracked.is_driven;
        Some(current)
    }

    /// The request with the stretch that a moving vehicle keeps, which ends short of a block.
    fn next_request(
        &mut self,
        asked: &Request,
        map: &Map,
        parameters: &Parameters,
        odometry: &Odometry,
        source: StartSource,
    ) -> Request {
        let rules = &parameters.replanning;
        if let Some(tracked) = &mut self.drive.tracked {
            tracked.limit = match tracked.first_blocked(map) {
                Some(blocked) => tracked.reference.step_at(tracked.stop_before(blocked, rules)),
                None => tracked.last_pose(),
            };
        }
        let mut request = asked.clone();
        if source.is_vehicle() {
            self.drive.note_departure(&mut request, odometry, parameters);
            self.drive.watch_route(&mut request, self.clock.time(), map, parameters);
        }
        if request.reserve.is_some() && self.drive.progress.has_restarted() {
            request.reserve = Some(Reserve::Wide);
        }
        let distance = commit_distance(&Dynamics::new(parameters), rules, odometry, 0.0);
        self.drive.next_request(request, map, parameters, odometry, distance).request
    }
}
