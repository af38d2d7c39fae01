//! Steady answers for a client that asks for a path through poses one leg at a time, as Nav2's
//! planner_server does: each leg starts where the last answer ended.
//!
//! The client may still list a pose that the vehicle has passed. That leg's answer is the single
//! pose with which the vehicle's own leg begins, so the joined answers are the rest of the path.

use super::PlannedPath;
use super::mission::{Mission, PASSING_DEVIATIONS, UNSEEN_RADII};
use super::tracked_path::{TrackedPath, locate};
use crate::control::ReferencePath;
use crate::geometry::{Path, Pose, Step};
use crate::map::{Goal, Map, StartRule};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::vehicle::Odometry;

/// A start within this many metres and radians of the last answer's end is a copy of it.
const COPY: f64 = 1e-6;

/// The legs from a chosen start, and those from the vehicle: neither disturbs the other.
#[derive(Default)]
pub(crate) struct LegAnswers {
    legs: [Legs; 2],
    last: Option<LastAnswer>,
}

#[derive(Default)]
struct Legs {
    /// Each with the id that its client gave the goal.
    missions: Vec<(u64, Mission)>,
    /// The index of the one that the vehicle is on.
    current: usize,
}

/// What the next leg goes on from.
struct LastAnswer {
    leg: usize,
    end: Step,
    /// That of the first leg's request.
    speed: Option<f64>,
    /// While the legs are passed ones, the answer for the vehicle's own.
    waiting: Option<Plan>,
}

impl LegAnswers {
    /// The plan, and the poses to answer with. See [`Mission::answer`] for `speed`. A passed goal
    /// that is asked for under another id is a new one.
    pub fn answer(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        id: u64,
        speed: Option<f64>,
    ) -> (Plan, Vec<Pose>) {
        let last = self.last.take().filter(|last| {
            let offset = last.end.to.relative_to(request.start);
            offset.position().norm().max(offset.yaw.abs()) <= COPY
        });
        let speed = last.as_ref().map_or(speed, |last| last.speed);
        let legs = &mut self.legs[usize::from(speed.is_some())];
        let (leg, plan) = match last {
            Some(last) => (last.leg + 1, legs.answer_next(planner, request, id, last)),
            None => legs.answer_first(planner, request, id, speed),
        };
        legs.missions[leg].0 = id;
        let is_passed = leg < legs.current;
        let all = plan.path().map_or(&[][..], |path| path.poses());
        let poses = all.iter().copied().take(if is_passed { 1 } else { usize::MAX });
        let poses: Vec<Pose> = poses.collect();
        self.last = poses.last().map(|&to| {
            let end = Step::between(poses[poses.len().saturating_sub(2)], to);
            LastAnswer { leg, end, speed, waiting: is_passed.then(|| plan.clone()) }
        });
        (plan, poses)
    }
}

impl Legs {
    /// The index of the leg that is asked for, and the plan for the leg that the vehicle is on.
    fn answer_first(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        id: u64,
        speed: Option<f64>,
    ) -> (usize, Plan) {
        let mut has_arrived = false;
        if let Some((speed, map)) = speed.zip(planner.map()) {
            let odometry = Odometry { pose: request.start, speed, steering: None };
            has_arrived = self.track(map, planner.parameters(), &odometry) == Some(true);
        }
        // A pose may be listed twice. The nearest leg is meant, and of two the one that is to come.
        let listed = (0..self.missions.len()).filter(|&leg| self.is_asked_for(leg, request, id));
        let listed = listed.min_by_key(|&leg| (leg.abs_diff(self.current), leg < self.current));
        // The same list after its end has been reached is another lap.
        let leg = match listed.filter(|&leg| !has_arrived || leg == self.current) {
            Some(leg) if leg > self.current => self.join_up_to(planner, leg),
            Some(leg) => leg,
            None => {
                let mission = Mission::new(request, planner.parameters());
                *self = Self { missions: vec![(id, mission)], current: 0 };
                0
            }
        };
        let mission = &mut self.missions[self.current].1;
        let own = if leg == self.current { request.clone() } else { mission.request_like(request) };
        (leg, mission.answer(planner, &own, speed))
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
            self.missions.truncate(leg);
            self.missions.push((id, Mission::new(request, planner.parameters())));
            self.current = self.current.min(leg);
        } else if let Some(plan) = last.waiting {
            return plan;
        }
        // The wheels and the gear go on as the last leg leaves them.
        let arrival = Some(last.end).filter(|step| step.length > 0.0);
        let steering = arrival.zip(planner.map());
        let request = Request {
            gear: arrival.map(|step| step.gear),
            steering: steering.map(|(step, map)| map.vehicle.steering_angle(step.curvature)),
            for_controller: last.speed.is_some(),
            departed: f64::INFINITY,
            ..request.clone()
        };
        self.missions[leg].1.answer(planner, &request, last.speed.filter(|_| leg == self.current))
    }

    fn is_asked_for(&self, leg: usize, request: &Request, id: u64) -> bool {
        self.missions.get(leg).is_some_and(|(own, mission)| {
            mission.is_continued_by(request) && (*own == id || leg >= self.current)
        })
    }

    /// The paths from the vehicle's leg on, as far as each leg has one.
    fn paths(&self) -> impl Iterator<Item = &TrackedPath> {
        self.missions.iter().skip(self.current).map_while(|(_, mission)| mission.tracked.as_ref())
    }

    /// Moves on to the leg that the vehicle is on, and tells whether it rests at the end of all.
    fn track(&mut self, map: &Map, parameters: &Parameters, odometry: &Odometry) -> Option<bool> {
        let (mut joined, mut ends) = (Path::new(Vec::new()), Vec::new());
        for tracked in self.paths() {
            joined.append(tracked.planned.path.path());
            ends.push(joined.poses.len() - 1);
        }
        let (tracked, reference) = (self.paths().next()?, ReferencePath::new(&joined.poses));
        let (vehicle, max_deviation) = (&map.vehicle, map.vehicle.max_deviation(parameters));
        let unseen = UNSEEN_RADII * vehicle.length_scale();
        let reach = tracked.station + tracked.reach(unseen, odometry.pose, max_deviation);
        let (step, station, _) = locate(
            &reference,
            tracked.progress(),
            reach,
            odometry,
            max_deviation,
            vehicle.wheelbase(),
        );
        let is_near = reference.pose_on(step, station).distance(odometry.pose)
            <= PASSING_DEVIATIONS * max_deviation;
        let has_left = odometry.speed != 0.0 || station >= max_deviation / 4.0;
        if is_near && has_left {
            self.current += ends.partition_point(|&end| end <= step).min(ends.len() - 1);
        }
        let is_at_end = is_near && reference.length() - station <= max_deviation;
        Some(is_at_end && odometry.speed == 0.0 && self.current + 1 == self.missions.len())
    }

    /// For a client that drops a pose before the vehicle is there: the paths up to the end of `leg`
    /// become that leg's own. Gives its new index.
    fn join_up_to(&mut self, planner: &PathPlanner, leg: usize) -> usize {
        let paths: Vec<_> = self.paths().take(leg + 1 - self.current).collect();
        let joined = planner.map().filter(|_| paths.len() > leg - self.current).and_then(|map| {
            let mut path = Path::new(paths[0].poses_left().to_vec());
            paths[1..].iter().for_each(|later| path.append(later.planned.path.path()));
            let path = path.resample(map.pose_spacing(planner.parameters()));
            let start =
                StartRule { allowance: paths[0].allowance(), ..StartRule::at(path.poses[0]) };
            let path = map.check(path, &start, paths[paths.len() - 1].planned.path.goal()).ok()?;
            Some(PlannedPath { raw_path: None, ..paths[paths.len() - 1].planned.with(path) })
        });
        self.missions.drain(..leg);
        self.current = 0;
        self.missions[0].1.adopt(joined);
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, parameters, scene};

    const START: Pose = Pose::new(5.0, 12.0, 0.0);
    const GOALS: [Pose; 3] =
        [Pose::new(18.0, 16.0, 0.0), Pose::new(32.0, 8.0, 0.0), Pose::new(48.0, 12.0, 0.0)];

    struct Server(LegAnswers, PathPlanner, u64);

    impl Server {
        fn new() -> Self {
            let mut planner = PathPlanner::new(parameters(&[]));
            planner.set_map(scene([56.0, 24.0], 0.2, &[]));
            Self(LegAnswers::default(), planner, 0)
        }

        /// Asks leg by leg, and joins the answers.
        #[track_caller]
        fn ask(&mut self, vehicle: Pose, speed: f64, goals: &[Pose]) -> Vec<Pose> {
            let mut path = Path::new(Vec::new());
            for &goal in goals {
                let request = Request::new(path.poses.last().copied().unwrap_or(vehicle), goal);
                let speed = path.poses.is_empty().then_some(speed);
                let (plan, poses) = self.0.answer(&mut self.1, &request, self.2, speed);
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
        server.1.set_map(scene([56.0, 24.0], 0.2, &[[42.0, ahead.y - 0.2, 42.4, ahead.y + 0.2]]));
        let rest = server.ask(beside(beyond), 0.5, &GOALS);
        assert!(!first.ends_with(&rest) && rest.iter().all(|pose| pose.x > 24.0));
        assert_eq!(server.1.check_path(&rest).map(|_| ()), Ok(()));
    }

    #[test]
    fn another_id_or_another_lap_leads_back_to_a_passed_pose() {
        for is_lap in [false, true] {
            let mut server = Server::new();
            let first = server.ask(START, 0.0, &GOALS);
            server.ask(first[first.len() / 2], 1.0, &GOALS);
            server.2 = u64::from(!is_lap);
            let (from, speed) =
                if is_lap { (GOALS[2], 0.0) } else { (first[first.len() / 2], 1.0) };
            let path = server.ask(beside(from), speed, &GOALS[..1]);
            assert_near(path[path.len() - 1], GOALS[0], 1e-9);
        }
    }
}
