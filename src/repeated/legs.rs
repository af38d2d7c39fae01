//! Steady answers for a client that asks for a path through poses one leg at a time, as Nav2's
//! planner_server does: each leg starts where the last answer ended.
//!
//! The client may still list a pose that the vehicle has passed. That leg's answer is the single
//! pose with which the vehicle's own leg begins, so the joined answers are the rest of the path.

use super::repeated_goal::{RepeatedGoal, unseen_distance};
use super::start_source::{BySource, StartSource};
use crate::control::ReferencePath;
use crate::drive::{PlannedPath, Tolerances, TrackedPath, locate};
use crate::geometry::{Path, Pose, Step};
use crate::map::{Map, StartRule};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request, Reserve};
use crate::vehicle::Odometry;

/// A start within this many metres and radians of the last answer's end is a copy of that end.
const COPY: f64 = 1e-6;

#[derive(Default)]
pub(crate) struct LegAnswers {
    routes: BySource<Route>,
    last: Option<LastAnswer>,
}

pub(crate) struct LegAnswer {
    /// For a leg that is passed, the plan of the leg that the vehicle is on.
    pub plan: Plan,
    /// What the client gets. Empty where there is no path.
    pub poses: Vec<Pose>,
}

/// The legs that a client has asked for, one after the other.
#[derive(Default)]
struct Route {
    legs: Vec<Leg>,
    /// The index of the leg that the vehicle is on.
    current: usize,
}

struct Leg {
    /// What the client calls its goal. A passed goal that is asked for under another id is a new one.
    id: u64,
    goal: RepeatedGoal,
}

/// What the next leg goes on from.
struct LastAnswer {
    leg: usize,
    end: Step,
    /// That of the first leg's request.
    source: StartSource,
    /// While the legs are passed ones, the plan for the leg that the vehicle is on.
    waiting: Option<Plan>,
}

impl LastAnswer {
    fn is_continued_by(&self, request: &Request) -> bool {
        let offset = self.end.to.relative_to(request.start.pose);
        offset.position().norm().max(offset.yaw.abs()) <= COPY
    }
}

impl LegAnswers {
    /// Answers the request for one leg, whose goal the client calls `id`.
    pub fn answer(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        id: u64,
        source: StartSource,
    ) -> LegAnswer {
        let last = self.last.take().filter(|last| last.is_continued_by(request));
        let source = last.as_ref().map_or(source, |last| last.source);
        let route = self.routes.of(source);
        let leg = match &last {
            Some(last) => last.leg + 1,
            None => route.find_first_leg(planner, request, id, source),
        };
        let plan = match last {
            Some(last) => route.answer_next(planner, request, id, last),
            None => route.answer_first(planner, request, leg, source),
        };
        route.legs[leg].id = id;

        let is_passed = leg < route.current;
        let mut poses = plan.path().map_or_else(Vec::new, |path| path.poses().to_vec());
        if is_passed {
            poses.truncate(1);
        }
        self.last = poses.last().map(|&to| LastAnswer {
            leg,
            end: Step::between(poses[poses.len().saturating_sub(2)], to),
            source,
            waiting: is_passed.then(|| plan.clone()),
        });
        LegAnswer { plan, poses }
    }
}

impl Route {
    /// The index of the leg with which the client begins a round of requests. A goal that is not
    /// on the route begins a new route.
    fn find_first_leg(
        &mut self,
        planner: &PathPlanner,
        request: &Request,
        id: u64,
        source: StartSource,
    ) -> usize {
        let mut rests_at_end = false;
        if let (true, Some(map)) = (source.is_vehicle(), planner.map()) {
            let odometry = source.odometry(&request.start);
            rests_at_end = self.track(map, planner.parameters(), &odometry);
        }
        // A pose may be listed twice. The nearest leg is meant, and of two the one that is to come.
        let listed = (0..self.legs.len()).filter(|&leg| self.is_asked_for(leg, request, id));
        let nearest = listed.min_by_key(|&leg| (leg.abs_diff(self.current), leg < self.current));
        // The same list after its end has been reached is another lap.
        match nearest.filter(|&leg| !rests_at_end || leg == self.current) {
            Some(leg) if leg > self.current => {
                self.join_up_to(planner, leg);
                0
            }
            Some(leg) => leg,
            None => {
                let goal = RepeatedGoal::new(request, planner.parameters());
                *self = Self { legs: vec![Leg { id, goal }], current: 0 };
                0
            }
        }
    }

    /// The plan for the leg that the vehicle is on, though the request may be for a passed `leg`.
    fn answer_first(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        leg: usize,
        source: StartSource,
    ) -> Plan {
        let goal = &mut self.legs[self.current].goal;
        if leg == self.current {
            goal.answer(planner, request, source)
        } else {
            goal.answer(planner, &goal.request_like(request), source)
        }
    }

    fn answer_next(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        id: u64,
        last: LastAnswer,
    ) -> Plan {
        let leg = last.leg + 1;
        if !self.is_asked_for(leg, request, id) {
            self.legs.truncate(leg);
            self.legs.push(Leg { id, goal: RepeatedGoal::new(request, planner.parameters()) });
            self.current = self.current.min(leg);
        } else if let Some(plan) = last.waiting {
            return plan;
        }
        let mut request = request.clone();
        request.reserve = last.source.is_vehicle().then_some(Reserve::Usual);
        request.start.departure_distance = Some(0.0);
        // The wheels and the gear go on as the last leg leaves them.
        request.start.gear = None;
        request.start.steering = None;
        if last.end.distance() > 0.0 {
            request.start.gear = Some(last.end.gear);
            request.start.steering =
                planner.map().map(|map| map.vehicle.steering_angle(last.end.curvature));
        }
        let source = if leg == self.current { last.source } else { StartSource::Chosen };
        self.legs[leg].goal.answer(planner, &request, source)
    }

    fn is_asked_for(&self, index: usize, request: &Request, id: u64) -> bool {
        let Some(leg) = self.legs.get(index) else { return false };
        leg.goal.is_continued_by(request) && (leg.id == id || index >= self.current)
    }

    /// The paths from the vehicle's leg on, as far as each leg has one.
    fn paths(&self) -> Vec<&TrackedPath> {
        self.legs.iter().skip(self.current).map_while(|leg| leg.goal.tracked()).collect()
    }

    /// Moves on to the leg that the vehicle is on, and tells whether it rests at the end of the last.
    fn track(&mut self, map: &Map, parameters: &Parameters, odometry: &Odometry) -> bool {
        let paths = self.paths();
        let Some(first) = paths.first() else { return false };
        let mut joined = Path::new(Vec::new());
        let mut leg_ends = Vec::new();
        for tracked in &paths {
            joined.append(tracked.planned.path.path());
            leg_ends.push(joined.poses.len() - 1);
        }
        let joined = ReferencePath::new(&joined.poses);
        let tolerances = Tolerances::new(&map.vehicle, parameters);
        let reach = first.reach(odometry.pose, &tolerances, unseen_distance(&map.vehicle));
        let place = locate(&joined, first.place, reach, odometry, &tolerances);
        if joined.pose_on(place.step, place.station).distance(odometry.pose) > tolerances.passing()
        {
            return false;
        }
        if place.has_set_out(odometry, &tolerances) {
            let passed = leg_ends.partition_point(|&end| end <= place.step);
            self.current += passed.min(leg_ends.len() - 1);
        }
        let is_at_end = joined.length() - place.station <= tolerances.max_deviation;
        is_at_end && odometry.speed == 0.0 && self.current + 1 == self.legs.len()
    }

    /// For a client that drops a pose before the vehicle is there: `leg` becomes the first, and the
    /// paths up to its end become its own.
    fn join_up_to(&mut self, planner: &PathPlanner, leg: usize) {
        let joined = self.joined_paths(planner, leg);
        self.legs.drain(..leg);
        self.current = 0;
        self.legs[0].goal.adopt(joined);
    }

    /// From the vehicle to the end of `leg`, if each leg on the way has a path and the whole passes the check.
    fn joined_paths(&self, planner: &PathPlanner, leg: usize) -> Option<PlannedPath> {
        let map = planner.map()?;
        let paths = self.paths();
        let (first, later) = paths.get(..=leg - self.current)?.split_first()?;
        let mut joined = Path::new(first.poses_left().to_vec());
        for tracked in later {
            joined.append(tracked.planned.path.path());
        }
        let joined = joined.resample(map.pose_spacing(planner.parameters()));
        let start = StartRule { allowance: first.allowance(), ..StartRule::at(joined.poses[0]) };
        let last = &later.last()?.planned;
        let path = map.check(joined, &start, last.path.goal()).ok()?;
        Some(PlannedPath { raw_path: None, ..last.with(path) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, parameters, scene};

    const START: Pose = Pose::new(5.0, 12.0, 0.0);
    const GOALS: [Pose; 3] =
        [Pose::new(18.0, 16.0, 0.0), Pose::new(32.0, 8.0, 0.0), Pose::new(48.0, 12.0, 0.0)];

    struct Server {
        answers: LegAnswers,
        planner: PathPlanner,
        id: u64,
    }

    impl Server {
        fn new() -> Self {
            let mut planner = PathPlanner::new(parameters(&[]));
            planner.set_map(scene([56.0, 24.0], 0.2, &[]));
            Self { answers: LegAnswers::default(), planner, id: 0 }
        }

        /// Asks leg by leg, and joins the answers.
        #[track_caller]
        fn ask(&mut self, vehicle: Pose, speed: f64, goals: &[Pose]) -> Vec<Pose> {
            let mut path = Path::new(Vec::new());
            for &goal in goals {
                let request = Request::new(path.poses.last().copied().unwrap_or(vehicle), goal);
                let source = StartSource::new(path.poses.is_empty().then_some(speed), None);
                let LegAnswer { plan, poses } =
                    self.answers.answer(&mut self.planner, &request, self.id, source);
                assert!(!poses.is_empty(), "{}", plan.message);
                path.append(&Path::new(poses));
            }
            path.poses
        }
    }

    fn beside(pose: Pose) -> Pose {
        pose.compose(Pose::new(0.05, 0.04, 0.01))
    }

    #[test]
    fn the_joined_answers_are_the_rest_of_the_first_though_passed_poses_are_still_listed() {
        // The second list turns back at its first pose.
        let back = [Pose::new(30.0, 12.0, 0.0), Pose::new(20.0, 12.0, 0.0)];
        for goals in [&GOALS[..], &back] {
            let mut server = Server::new();
            let first = server.ask(START, 0.0, goals);
            for (index, pair) in first.windows(2).enumerate().skip(5).step_by(17) {
                let speed = Step::between(pair[0], pair[1]).gear.sign();
                let rest = server.ask(beside(pair[0]), speed, goals);
                assert!(first.ends_with(&rest), "another path at pose {index}");
                assert!((first.len() - rest.len()).abs_diff(index) <= 1);
            }
        }
    }

    #[test]
    fn a_pose_that_is_dropped_early_leaves_the_path_as_it_is() {
        let mut server = Server::new();
        let first = server.ask(START, 0.0, &GOALS);
        let near = *first.iter().find(|pose| pose.x > 17.4).unwrap();
        let rest = server.ask(beside(near), 1.0, &GOALS[1..]);
        let is_on_first = |pose: &Pose| first.iter().any(|old| old.distance(*pose) < 0.11);
        assert!(rest.iter().skip_while(|pose| pose.x < 17.0).all(is_on_first));
        assert_near(rest[0], near, 0.3);
    }

    #[test]
    fn a_blocked_leg_is_replaced_without_a_way_back_to_the_passed_pose() {
        let mut server = Server::new();
        let first = server.ask(START, 0.0, &GOALS);
        let beyond = *first.iter().find(|pose| pose.x > 34.0).unwrap();
        let ahead = *first.iter().find(|pose| pose.x > 42.0).unwrap();
        server.planner.set_map(scene(
            [56.0, 24.0],
            0.2,
            &[[42.0, ahead.y - 0.2, 42.4, ahead.y + 0.2]],
        ));
        let rest = server.ask(beside(beyond), 0.5, &GOALS);
        assert!(!first.ends_with(&rest) && rest.iter().all(|pose| pose.x > 24.0));
        assert_eq!(server.planner.check_path(&rest).map(|_| ()), Ok(()));
    }

    #[test]
    fn another_id_or_another_lap_leads_back_to_a_passed_pose() {
        for is_lap in [false, true] {
            let mut server = Server::new();
            let first = server.ask(START, 0.0, &GOALS);
            server.ask(first[first.len() / 2], 1.0, &GOALS);
            server.id = u64::from(!is_lap);
            let (from, speed) =
                if is_lap { (GOALS[2], 0.0) } else { (first[first.len() / 2], 1.0) };
            let path = server.ask(beside(from), speed, &GOALS[..1]);
            assert_near(path[path.len() - 1], GOALS[0], 1e-9);
        }
    }
}
