//! A drive's goal and path, and the rules for tracking, arriving and asking again.

use super::committed::{Committed, present_arc};
use super::departure::{DepartureProgress, KnownLoads};
use super::kept_stretch::keep_stretch;
use super::obstacle_ahead::ObstacleAhead;
use super::path_to_beat::PathToBeat;
use super::progress::Progress;
use super::tolerances::Tolerances;
use super::tracked_path::{Mode, TrackedPath, Validity};
use super::via_poses::ViaPoses;
use crate::geometry::{Pose, Stroke};
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::params::driving::Replanning;
use crate::pipeline::{Request, RequestedGoal, Via, first_obstacle};
use crate::route::{AlongRoute, RoutePlace, RouteRules, RouteSpan};
use crate::vehicle::Odometry;

/// With no more than this share of `replanning.arrival_distance` left, all of a path is driven.
const ALL_DRIVEN: f64 = 0.1;
/// Within this many times `replanning.arrival_distance` of its end, a route has been driven.
const ROUTE_END: f64 = 2.0;
/// How often a drive returns from a fallback to its goal. A goal that keeps being blocked would
/// otherwise have the vehicle dither between the two.
const MAX_RETURNS_TO_GOAL: u32 = 2;

#[derive(Debug, Default)]
pub(crate) struct Drive {
    pub goal: Option<RequestedGoal>,
    pub via: ViaPoses,
    departure: DepartureProgress,
    pub loads: KnownLoads,
    /// It may outlast its goal, since the vehicle keeps to it while it brakes or waits for another.
    pub tracked: Option<TrackedPath>,
    pub progress: Progress,
    /// From the first path along the goal's route on. The tracked path is then one along that route.
    pub on_route: Option<RouteProgress>,
    pub obstacle_ahead: ObstacleAhead,
    /// Whether the last path that was adopted is a fallback.
    has_fallen_back: bool,
    returns_to_goal: u32,
}

/// How far a vehicle has got with its route.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct RouteProgress {
    pub place: RoutePlace,
    pub span: RouteSpan,
    /// The rear axle's pose at the end of the drive, once a path leads there.
    pub end: Option<Pose>,
}

/// How far a vehicle has got with its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArrivalStatus {
    UnderWay,
    Arrived,
    /// It rests at the path's end, but outside the tolerances for arrival.
    Missed,
}

/// How often the vehicle is seen.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Readings {
    /// So often that it is seen on the path at each via pose.
    Continuous,
    /// Between two readings it may drive `unseen` metres more than its displacement shows, and may
    /// pass a via pose and leave the path.
    Sparse { unseen: f64 },
}

pub(crate) struct NextRequest {
    pub request: Request,
    /// The index of the pose, on the path being driven, from which the search goes on.
    pub join: Option<usize>,
}

impl Drive {
    /// The tracked path and the progress stay as they are.
    pub fn set_goal(&mut self, goal: RequestedGoal, via: &[Via]) {
        self.goal = Some(goal);
        self.via = ViaPoses::new(via);
        self.departure = DepartureProgress::default();
        self.on_route = None;
        self.obstacle_ahead = ObstacleAhead::default();
        self.has_fallen_back = false;
        self.returns_to_goal = 0;
    }

    /// The tracked path, if it is free and leads to the goal.
    pub fn current(&self) -> Option<&TrackedPath> {
        self.tracked.as_ref().filter(|tracked| tracked.is_current())
    }

    /// The vehicle drives this path from now on.
    pub fn adopt(&mut self, tracked: TrackedPath, parameters: &Parameters) {
        if self.has_fallen_back && !tracked.planned.is_fallback() {
            self.returns_to_goal += 1;
        }
        self.has_fallen_back = tracked.planned.is_fallback();
        self.loads = KnownLoads::of(&tracked.planned.path);
        let along = tracked.planned.path.along_route();
        let end = (!tracked.planned.ends_on_the_way()).then(|| tracked.reference.end());
        self.on_route = along.map(|it| RouteProgress {
            place: it.places[tracked.place.step],
            span: it.span,
            end,
        });
        self.via.find_on(&tracked.reference, parameters);
        self.tracked = Some(tracked);
    }

    /// Whether the vehicle is on a fallback, which a path to the goal itself would replace.
    pub fn awaits_goal(&self) -> bool {
        self.has_fallen_back && self.returns_to_goal < MAX_RETURNS_TO_GOAL
    }

    /// Moves the progress up to the vehicle, and passes the via poses that it has left behind.
    pub fn track(&mut self, odometry: &Odometry, tolerances: &Tolerances, readings: Readings) {
        let Some(tracked) = &mut self.tracked else { return };
        let passes_via_poses = match readings {
            Readings::Continuous => {
                tracked.track(odometry, tolerances, 0.0);
                tracked.place.is_on_path
            }
            Readings::Sparse { unseen } => {
                tracked.track(odometry, tolerances, unseen);
                tracked.abreast().distance(odometry.pose) <= tolerances.passing()
            }
        };
        if passes_via_poses && tracked.mode == Mode::OpenLoop {
            self.via.pass(tracked.place.station);
            if let (Some(progress), Some(along)) =
                (&mut self.on_route, tracked.planned.path.along_route())
            {
                progress.place = along.places[tracked.place.step];
            }
        }
    }

    /// Whether the vehicle has arrived. A controller with a tolerance of its own stops short of the
    /// path's end, so a vehicle that `has_stopped_for_good` need not have driven all of the path.
    pub fn arrival(
        &self,
        odometry: &Odometry,
        rules: &Replanning,
        has_stopped_for_good: bool,
    ) -> ArrivalStatus {
        let Some(tracked) = self.current() else { return ArrivalStatus::UnderWay };
        let is_all_driven = tracked.metres_left() <= ALL_DRIVEN * rules.arrival_distance;
        // A route may pass its own end many times.
        let has_route_ahead =
            self.on_route.is_some() && tracked.metres_left() > ROUTE_END * rules.arrival_distance;
        let has_stopped_short =
            has_stopped_for_good && self.via.are_all_passed() && !has_route_ahead;
        if odometry.speed != 0.0 || !is_all_driven && !has_stopped_short {
            return ArrivalStatus::UnderWay;
        }
        // A correction may be shorter than the tolerance, and has missed nothing before it is driven.
        let is_nearly_driven = tracked.is_driven
            && tracked.metres_left() <= rules.arrival_distance
            && tracked.stop_reason.is_none();
        if Goal::exactly(tracked.reference.end()).is_reached(odometry.pose, rules) {
            ArrivalStatus::Arrived
        } else if is_all_driven || is_nearly_driven {
            ArrivalStatus::Missed
        } else {
            ArrivalStatus::UnderWay
        }
    }

    /// Takes a reading of a vehicle, and shortens the request's departure by what it has driven.
    pub fn note_departure(
        &mut self,
        request: &mut Request,
        odometry: &Odometry,
        parameters: &Parameters,
    ) {
        let left = self.departure.update(odometry, request.start.departure(parameters));
        request.start.departure_distance = Some(left);
        request.start.load =
            request.start.load.take().or(self.loads.to_leave(odometry.pose, parameters));
    }

    /// The metres that the vehicle has yet to drive of a straight departure of `distance`.
    pub fn departure_left(&self, odometry: &Odometry, distance: f64) -> f64 {
        let mut progress = self.departure;
        progress.update(odometry, distance)
    }

    /// `request` from the vehicle as it moves: with the next `commit_distance` metres committed, and
    /// with the via poses beyond them.
    pub fn next_request(
        &self,
        mut request: Request,
        map: &Map,
        parameters: &Parameters,
        odometry: &Odometry,
        commit_distance: f64,
    ) -> NextRequest {
        let followed = self.tracked.as_ref().filter(|tracked| tracked.place.is_on_path);
        let along_path = followed.and_then(|tracked| {
            Committed::along_path(map, tracked, &self.via, odometry, commit_distance)
        });
        let committed = along_path.unwrap_or_else(|| Committed {
            poses: present_arc(map, parameters, odometry, commit_distance),
            join: match followed {
                Some(tracked) if odometry.speed == 0.0 => Some(tracked.place.step),
                _ => None,
            },
            via: self.via.ahead(),
        });
        request.start.pose = committed.poses.first().copied().unwrap_or(odometry.pose);
        request.start.committed = committed.poses;
        request.start.gear = odometry.gear().or(request.start.gear);
        request.start.steering = odometry.steering;
        request.start.stroke = Stroke::long(odometry.gear());
        request.via = committed.via;
        if request.reserve.is_some()
            && request.via.is_empty()
            && let Some(goal) =
                request.goal.reached_by_turning(request.start.end_of_committed(), parameters)
        {
            request.goal = goal;
        }
        if request.goal.route.is_some() {
            request.budget.horizon = Some(RouteRules::horizon(parameters));
            request.start.along_route = self.along_route_to(committed.join);
        }
        NextRequest { request, join: committed.join }
    }

    /// Has a request along a route keep behind what moves along that.
    pub fn watch_route(
        &mut self,
        request: &mut Request,
        now: f64,
        map: &Map,
        parameters: &Parameters,
    ) {
        let Some((route, progress)) = request.goal.route.as_ref().zip(self.on_route) else {
            return;
        };
        let station =
            first_obstacle(map, parameters, route, progress.place.station..progress.span.end);
        self.obstacle_ahead.update(now, station, map);
        request.start.keeps_behind = self.obstacle_ahead.is_receding();
    }

    /// The places on the route from the vehicle up to a pose of its path, or else the vehicle's own.
    fn along_route_to(&self, pose: Option<usize>) -> Option<AlongRoute> {
        let RouteProgress { place, span, .. } = self.on_route?;
        let on_path = self.tracked.as_ref().zip(pose).and_then(|(tracked, pose)| {
            Some(tracked.planned.path.along_route()?.part(tracked.place.step..=pose))
        });
        Some(on_path.unwrap_or_else(|| AlongRoute::at(place, span)))
    }

    /// For a vehicle that moves along a route: has a request keep the path up to well before what blocks it.
    pub fn keep_up_to_block(&self, request: &mut Request, map: &Map) {
        if let Some(tracked) =
            self.tracked.as_ref().filter(|it| it.is_blocked_ahead() && it.place.is_on_path)
            && let Some(blocked) = tracked.blocked
            && request.start.committed.first() == tracked.poses_left().first()
        {
            keep_stretch(
                &mut request.start,
                &tracked.planned.path,
                [tracked.place.step, blocked],
                &map.vehicle,
            );
        }
    }

    /// What is left of the path, for a request where there is no path to beat. Empty unless the
    /// vehicle is on one that was planned for this goal, and ends there.
    pub fn path_to_repair(&self) -> Vec<Pose> {
        let Some(tracked) = &self.tracked else { return Vec::new() };
        let is_for_goal = tracked.validity == Validity::Current
            && self.on_route.is_none()
            && !tracked.planned.is_fallback()
            && !tracked.planned.ends_at_edge();
        if is_for_goal && tracked.place.is_on_path {
            tracked.poses_left().to_vec()
        } else {
            Vec::new()
        }
    }

    /// What is left of the current path, as the one to beat. `None` if the vehicle is not on one that
    /// passes the check. See [`PathToBeat::needs_exact_start`].
    pub fn path_to_beat(
        &self,
        map: &Map,
        odometry: &Odometry,
        tolerances: &Tolerances,
        needs_exact_start: bool,
    ) -> Option<PathToBeat> {
        let tracked = self.current().filter(|tracked| tracked.place.is_on_path)?;
        let last_join = match self.via.next_station() {
            Some(station) => tracked.reference.step_at(station),
            None => tracked.last_pose(),
        };
        Some(PathToBeat {
            planned: tracked.remainder(map)?,
            needs_exact_start,
            is_off_by_noise: tolerances.is_noise(tracked.abreast(), odometry.pose),
            awaits_goal: self.awaits_goal(),
            last_join: last_join.saturating_sub(tracked.place.step),
        })
    }
}
