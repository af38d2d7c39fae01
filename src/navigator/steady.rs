//! Steady answers for a client that asks for the same goal again and again, as Nav2's trees do.
//!
//! A vehicle that is on the last path gets the rest of it, by the rules for the navigator's own.

use std::sync::Arc;

use super::current_path::{CurrentPath, is_noise};
use super::tracked_path::TrackedPath;
use super::{Odometry, PlannedPath};
use crate::geometry::Pose;
use crate::map::Goal;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::Status;

/// Between two requests the vehicle may have gone this many turning radii further than its
/// displacement shows, to a cusp and back. No path crosses itself so soon without one.
const UNSEEN_RADII: f64 = 2.0;
/// Within this many times `replanning.max_deviation` of the path, a via pose is passed by going by it.
const PASSING_DEVIATIONS: f64 = 3.0;

/// The last request from a chosen start, and the last from the vehicle: neither disturbs the other.
#[derive(Default)]
pub(super) struct SteadyAnswers([Option<Mission>; 2]);

struct Mission {
    parameters: Parameters,
    goal: Pose,
    /// Those of the last request, each with the station at which the path passes it.
    via: Vec<(Pose, f64)>,
    /// How many of them the vehicle has passed.
    passed: usize,
    tracked: Option<TrackedPath>,
}

impl SteadyAnswers {
    /// `speed` is the vehicle's. It is `None` for a start that the client has chosen: that one is
    /// taken exactly, unless only noise lies between it and the last path.
    pub fn answer(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        speed: Option<f64>,
    ) -> Plan {
        let memory = &mut self.0[usize::from(speed.is_some())];
        let mut mission = match memory.take() {
            Some(last) if last.is_continued_by(request, planner.parameters()) => last,
            _ => Mission {
                parameters: planner.parameters().clone(),
                goal: request.goal,
                via: request.via.iter().map(|&pose| (pose, f64::INFINITY)).collect(),
                passed: 0,
                tracked: None,
            },
        };
        // The client drops via poses from the front as it sees them passed.
        let dropped = mission.via.drain(..mission.via.len() - request.via.len()).count();
        mission.passed = mission.passed.saturating_sub(dropped);

        let odometry =
            Odometry { pose: request.start, speed: speed.unwrap_or(0.0), steering: None };
        let current = mission.follow(planner, &odometry, speed.is_some());
        let via = request.via[mission.passed..].to_vec();
        let request = Request { via, gear: odometry.gear().or(request.gear), ..request.clone() };
        let plan = match current {
            Some(current) => current.improve(planner, request).plan,
            None => planner.answer(&request),
        };
        if plan.status != Status::Canceled {
            mission.adopt(&plan);
        }
        // The same list after its end has been reached is another lap.
        let is_over = plan.path().is_some_and(|path| {
            path.path().length() <= mission.parameters.replanning.arrival_distance
        });
        *memory = (!is_over || mission.via.is_empty()).then_some(mission);
        plan
    }
}

impl Mission {
    fn is_continued_by(&self, request: &Request, parameters: &Parameters) -> bool {
        let is_same = |one: Pose, other: Pose| Goal::exactly(one).contains(other);
        *parameters == self.parameters
            && is_same(self.goal, request.goal)
            && request.via.len() <= self.via.len()
            && request
                .via
                .iter()
                .rev()
                .zip(self.via.iter().rev())
                .all(|(new, old)| is_same(*new, old.0))
    }

    /// Moves the progress up to the vehicle. Gives the rest of the path, unless it is left or blocked.
    fn follow(
        &mut self,
        planner: &PathPlanner,
        odometry: &Odometry,
        is_vehicle: bool,
    ) -> Option<CurrentPath> {
        let (tracked, map) = self.tracked.as_mut().zip(planner.map())?;
        let (vehicle, pose) = (&map.vehicle, odometry.pose);
        let max_deviation = vehicle.max_deviation(&self.parameters);
        let unseen = UNSEEN_RADII * vehicle.min_turning_radius;
        let is_on_path = tracked.track_within(unseen, odometry, max_deviation, vehicle.wheelbase);
        let abreast = tracked.reference.pose_on(tracked.step, tracked.station);
        if abreast.distance(pose) <= PASSING_DEVIATIONS * max_deviation {
            let behind = self.via.iter().take_while(|via| via.1 <= tracked.station).count();
            self.passed = self.passed.max(behind);
        }
        if odometry.speed == 0.0 && tracked.station < max_deviation / 4.0 {
            // That is noise on the pose of a standing vehicle, and no progress.
            (tracked.step, tracked.station) = (0, 0.0);
        }
        let next_via = self.via.get(self.passed).map(|via| tracked.reference.step_at(via.1));
        Some(CurrentPath {
            planned: tracked.remainder(map).filter(|_| is_on_path)?,
            stands: !is_vehicle || tracked.step == 0 && odometry.speed == 0.0,
            jitters: is_vehicle && tracked.driven
                || is_noise(vehicle, max_deviation, abreast, pose),
            last_join: next_via.map_or(usize::MAX, |step| step.saturating_sub(tracked.step)),
        })
    }

    /// Tracks a plan's path from its start, and finds the via poses on it.
    fn adopt(&mut self, plan: &Plan) {
        let driven = self.tracked.as_ref().is_some_and(|tracked| tracked.driven);
        let planned = PlannedPath::of(plan).map(Arc::new);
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

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::control::{Departure, ReferencePath, speed_profile};
    use crate::testing::{assert_near, parameters, scene};
    use crate::vehicle::Dynamics;

    const START: Pose = Pose::new(5.0, 12.0, 0.0);
    const GOAL: Pose = Pose::new(45.0, 12.0, 0.0);
    const BOX: [f64; 4] = [24.0, 11.0, 26.0, 13.0];

    struct Client(SteadyAnswers, PathPlanner);

    impl Client {
        fn new(settings: &[&str], boxes: &[[f64; 4]]) -> Self {
            let mut planner = PathPlanner::new(parameters(settings));
            planner.set_map(scene([56.0, 24.0], 0.2, boxes));
            Self(SteadyAnswers::default(), planner)
        }

        #[track_caller]
        fn ask(&mut self, start: Pose, via: &[Pose], goal: Pose, speed: Option<f64>) -> Vec<Pose> {
            let request = Request { via: via.to_vec(), ..Request::new(start, goal) };
            let plan = self.0.answer(&mut self.1, &request, speed);
            plan.path().unwrap_or_else(|| panic!("{}", plan.message)).poses().to_vec()
        }

        /// Drives the first answer with errors of 5 cm, and asks again every `period` seconds.
        /// Each answer must be the rest of the first.
        fn drive(&mut self, start: Pose, via: &[Pose], goal: Pose, period: f64) {
            let (first, random) =
                (self.ask(start, via, goal, Some(0.0)), &mut Pcg64::seed_from_u64(1));
            let (dynamics, reference) =
                (Dynamics::new(self.1.parameters()), ReferencePath::new(&first));
            let timed =
                speed_profile(&dynamics, &reference, Departure::default(), f64::INFINITY).unwrap();
            let mut due = period;
            for point in timed.points.iter().filter(|point| point.speed != 0.0) {
                if point.time >= due {
                    due = point.time + period;
                    let [x, y, yaw] =
                        [0.05, 0.05, 0.01].map(|most| random.random_range(-most..most));
                    let rest = self.ask(
                        point.pose.compose(Pose::new(x, y, yaw)),
                        via,
                        goal,
                        Some(point.speed),
                    );
                    assert!(first.ends_with(&rest), "another path after {} s", point.time);
                    assert_near(rest[0], point.pose, 0.45);
                }
            }
        }
    }

    #[test]
    fn a_turn_round_keeps_its_changes_of_gear() {
        for period in [0.2, 1.0, 3.0] {
            let street = [[0.0, 0.0, 56.0, 7.0], [0.0, 16.0, 56.0, 24.0]];
            Client::new(&[], &street).drive(
                Pose::new(25.0, 9.0, 0.0),
                &[],
                Pose::new(20.0, 14.0, PI),
                period,
            );
        }
    }

    #[test]
    fn noise_never_changes_the_side() {
        for speed in [None, Some(0.0)] {
            let (mut client, mut random) = (Client::new(&[], &[BOX]), Pcg64::seed_from_u64(2));
            let sides = (0..20).map(|_| {
                let [x, y] = [0; 2].map(|_| random.random_range(-0.03..0.03));
                let start = START.compose(Pose::new(x, y, 0.0));
                let path = client.ask(start, &[], GOAL, speed);
                assert_near(path[0], start, 1e-9);
                path.iter().find(|pose| pose.x >= 25.0).unwrap().y > 12.0
            });
            assert_eq!(sides.filter(|&left| left).count() % 20, 0);
        }
    }

    #[test]
    fn just_before_the_goal_there_is_no_circle() {
        for speed in [None, Some(0.5)] {
            let mut client = Client::new(&["allow_reverse=false"], &[]);
            for x in [5.0, 15.0, 30.0, 40.0] {
                client.ask(Pose::new(x, 12.0, 0.0), &[], GOAL, speed);
            }
            for x in [44.6, 44.9, 45.05] {
                assert!(client.ask(Pose::new(x, 12.05, 0.0), &[], GOAL, speed).len() <= 5);
            }
        }
    }

    #[test]
    fn a_via_pose_stays_passed_though_the_client_still_names_it_and_the_path_is_replaced() {
        let via = [Pose::new(18.0, 18.0, 0.0), Pose::new(32.0, 18.0, 0.0)];
        Client::new(&[], &[]).drive(START, &via, GOAL, 3.0);

        let mut client = Client::new(&[], &[]);
        let first = client.ask(START, &via, GOAL, Some(0.0));
        let beyond = *first.iter().find(|pose| pose.x > 20.0).unwrap();
        client.1.set_map(scene([56.0, 24.0], 0.2, &[[41.0, 14.0, 42.0, 17.0]]));
        for via in [&via[..], &via[1..]] {
            let rest = client.ask(beyond, via, GOAL, Some(1.0));
            assert!(rest.iter().all(|pose| pose.x > 19.0));
            assert!(rest.iter().any(|pose| pose.distance(Pose::new(32.0, 18.0, 0.0)) < 0.11));
        }
        // A longer list is a new mission.
        assert!(client.ask(beyond, &via, GOAL, Some(0.0)).iter().any(|pose| pose.x < 18.2));
    }

    #[test]
    fn a_path_that_is_blocked_left_or_clearly_beaten_is_replaced() {
        let mut client = Client::new(&[], &[]);
        client.ask(START, &[], GOAL, Some(0.0));
        client.1.set_map(scene(
            [56.0, 24.0],
            0.2,
            &[[12.0, 0.0, 14.0, 19.0], [30.0, 5.0, 32.0, 24.0]],
        ));
        assert!(client.ask(START, &[], GOAL, Some(0.0)).iter().any(|pose| pose.y > 19.0));
        client.1.set_map(scene([56.0, 24.0], 0.2, &[]));
        assert!(client.ask(START, &[], GOAL, Some(0.0)).iter().all(|pose| pose.y < 13.0));
        let aside = Pose::new(8.0, 14.0, 0.0);
        assert_eq!(client.ask(aside, &[], GOAL, Some(1.0))[0], aside);
        let chosen = Pose::new(8.3, 14.3, 0.0);
        assert_eq!(client.ask(chosen, &[], GOAL, None)[0], chosen);
    }
}
