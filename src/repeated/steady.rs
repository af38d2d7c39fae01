//! Steady answers for a client that asks for a whole route at once, as the node's actions are asked.

use super::repeated_goal::RepeatedGoal;
use super::start_source::{BySource, StartSource};
use crate::pipeline::{PathPlanner, Plan, Request};

/// For a client that names all via poses in one request.
#[derive(Default)]
pub(crate) struct SteadyAnswers {
    last_goals: BySource<Option<RepeatedGoal>>,
    /// Whether via poses stay passed once the goal is reached. Otherwise the same request then is another lap.
    pub stays_at_goal: bool,
}

impl SteadyAnswers {
    /// See [`RepeatedGoal::answer`].
    pub fn answer(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        source: StartSource,
    ) -> Plan {
        let last_goal = self.last_goals.of(source);
        let mut goal = match last_goal.take() {
            Some(last) if last.is_continued_by(request) => last,
            _ => RepeatedGoal::new(request, planner.parameters()),
        };
        let plan = goal.answer(planner, request, source);
        let arrival_distance = planner.parameters().replanning.arrival_distance;
        let is_over = plan.path().is_some_and(|path| path.length() <= arrival_distance);
        // The same via poses after their end has been reached are another lap.
        if !is_over || request.via.is_empty() || self.stays_at_goal {
            *last_goal = Some(goal);
        }
        plan
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::control::{Departure, ReferencePath, speed_profile};
    use crate::geometry::Pose;
    use crate::testing::{assert_near, parameters, scene};
    use crate::vehicle::Dynamics;

    const START: Pose = Pose::new(5.0, 12.0, 0.0);
    const GOAL: Pose = Pose::new(45.0, 12.0, 0.0);
    const BOX: [f64; 4] = [24.0, 11.0, 26.0, 13.0];

    struct Client {
        answers: SteadyAnswers,
        planner: PathPlanner,
    }

    impl Client {
        fn new(settings: &[&str], boxes: &[[f64; 4]]) -> Self {
            let mut planner = PathPlanner::new(parameters(settings));
            planner.set_map(scene([56.0, 24.0], 0.2, boxes));
            Self { answers: SteadyAnswers::default(), planner }
        }

        #[track_caller]
        fn ask(&mut self, start: Pose, via: &[Pose], goal: Pose, speed: Option<f64>) -> Vec<Pose> {
            let request = Request::new(start, goal).with_via(via.to_vec());
            let plan =
                self.answers.answer(&mut self.planner, &request, StartSource::new(speed, None));
            plan.path().unwrap_or_else(|| panic!("{}", plan.message)).poses().to_vec()
        }

        /// Drives the first answer with errors of 5 cm, and asks again every `period` seconds.
        /// Each answer must be the rest of the first.
        fn drive(&mut self, start: Pose, via: &[Pose], goal: Pose, period: f64) {
            let (first, random) =
                (self.ask(start, via, goal, Some(0.0)), &mut Pcg64::seed_from_u64(1));
            let (dynamics, reference) =
                (Dynamics::new(self.planner.parameters()), ReferencePath::new(&first));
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
        client.planner.set_map(scene([56.0, 24.0], 0.2, &[[41.0, 14.0, 42.0, 17.0]]));
        for via in [&via[..], &via[1..]] {
            let rest = client.ask(beyond, via, GOAL, Some(1.0));
            assert!(rest.iter().all(|pose| pose.x > 19.0));
            assert!(rest.iter().any(|pose| pose.distance(Pose::new(32.0, 18.0, 0.0)) < 0.11));
        }
        // A longer list is a new drive.
        assert!(client.ask(beyond, &via, GOAL, Some(0.0)).iter().any(|pose| pose.x < 18.2));
    }

    #[test]
    fn a_moving_vehicle_keeps_the_stretch_that_it_needs_to_stop_in() {
        let mut client = Client::new(&[], &[]);
        let first = client.ask(START, &[], GOAL, Some(0.0));
        client.planner.set_map(scene([56.0, 24.0], 0.2, &[BOX]));
        let moving = first[20];
        for goal in [GOAL, START] {
            // At 3 m/s that is 4.5 m.
            let path = client.ask(moving, &[], goal, Some(3.0));
            assert!(path[..21].windows(2).all(|pair| pair[1].x > pair[0].x));
            assert!(path[..21].iter().all(|pose| (pose.y - 12.0).abs() < 1e-3), "{goal:?}");
        }
    }

    #[test]
    fn a_vehicle_that_has_stopped_beside_its_goal_gets_a_correction() {
        let mut client = Client::new(&["replanning.arrival_distance=0.03"], &[]);
        for x in [5.0, 20.0, 35.0] {
            client.ask(Pose::new(x, 12.0, 0.0), &[], GOAL, Some(1.0));
        }
        assert!(client.ask(Pose::new(45.0, 12.02, 0.0), &[], GOAL, Some(0.0)).len() <= 2);
        let beside = Pose::new(45.0, 12.1, 0.0);
        let correction = client.ask(beside, &[], GOAL, Some(0.0));
        assert!(correction[0] == beside && correction.len() > 2);
    }

    #[test]
    fn a_vehicle_that_makes_no_progress_gets_a_path_from_where_it_stands() {
        let mut client = Client::new(&[], &[]);
        let mut ask = |time: f64, start: Pose, speed: f64| {
            let source = StartSource::new(Some(speed), Some(time));
            client
                .answers
                .answer(&mut client.planner, &Request::new(start, GOAL), source)
                .path()
                .unwrap()
                .poses()[0]
        };
        ask(0.0, START, 0.0);
        for x in [15.0, 25.0, 35.0] {
            ask(1.0, Pose::new(x, 12.0, 0.0), 2.0);
        }
        // No new beginning joins the path from here without a change of gear.
        let beside = Pose::new(44.0, 12.2, 0.12);
        let is_fresh = [2.0, 3.0, 4.0, 5.0].map(|time| ask(time, beside, 0.0) == beside);
        assert_eq!(is_fresh, [false, false, false, true]);
    }

    #[test]
    fn a_fallback_gives_way_to_a_path_to_the_goal_once_that_is_free() {
        // The nose would be 0.2 m into the box.
        let mut client = Client::new(&["goal.fallback_tolerance=1"], &[[48.4, 10.0, 50.0, 14.0]]);
        let mut miss = |boxes: &[[f64; 4]], x: f64, speed: f64| {
            client.planner.set_map(scene([56.0, 24.0], 0.2, boxes));
            let path = client.ask(Pose::new(x, 12.0, 0.0), &[], GOAL, Some(speed));
            path[path.len() - 1].distance(GOAL)
        };
        for (x, speed) in [(5.0, 0.0), (15.0, 2.0)] {
            assert!((0.2..0.32).contains(&miss(&[[48.4, 10.0, 50.0, 14.0]], x, speed)));
        }
        assert!(miss(&[], 20.0, 2.0) < 1e-9);
        // A goal that keeps being blocked is given up at the third time.
        let returns = [22.0, 26.0].map(|x| {
            assert!(miss(&[[48.4, 10.0, 50.0, 14.0]], x, 2.0) > 0.2);
            miss(&[], x + 2.0, 2.0) < 1e-9
        });
        assert_eq!(returns, [true, false]);
    }

    #[test]
    fn a_path_that_is_blocked_far_ahead_is_repaired() {
        let goal = Pose::new(150.0, 12.0, 0.0);
        let mut client = Client::new(&[], &[]);
        client.planner.set_map(scene([160.0, 24.0], 0.2, &[]));
        client.ask(START, &[], goal, Some(0.0));
        client.planner.set_map(scene([160.0, 24.0], 0.2, &[[80.0, 11.5, 81.0, 12.5]]));
        let path = client.ask(Pose::new(9.0, 12.05, 0.0), &[], goal, Some(2.0));
        assert!(path.iter().all(|pose| pose.x > 50.0 || (pose.y - 12.0).abs() < 1e-3));
        assert!(path.iter().any(|pose| (pose.y - 12.0).abs() > 1.0));
    }

    #[test]
    fn a_path_that_is_blocked_left_or_clearly_beaten_is_replaced() {
        let mut client = Client::new(&[], &[]);
        client.ask(START, &[], GOAL, Some(0.0));
        client.planner.set_map(scene(
            [56.0, 24.0],
            0.2,
            &[[12.0, 0.0, 14.0, 19.0], [30.0, 5.0, 32.0, 24.0]],
        ));
        assert!(client.ask(START, &[], GOAL, Some(0.0)).iter().any(|pose| pose.y > 19.0));
        client.planner.set_map(scene([56.0, 24.0], 0.2, &[]));
        assert!(client.ask(START, &[], GOAL, Some(0.0)).iter().all(|pose| pose.y < 13.0));
        let aside = Pose::new(8.0, 14.0, 0.0);
        assert_eq!(client.ask(aside, &[], GOAL, Some(1.0))[0], aside);
        let chosen = Pose::new(8.3, 14.3, 0.0);
        assert_eq!(client.ask(chosen, &[], GOAL, None)[0], chosen);
    }
}
