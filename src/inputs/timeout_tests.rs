//! Inputs that die or go wrong, from their messages to the published path.

use super::tests::{header, link};
use super::{Accepted, Input, Inputs};
use crate::geometry::Pose;
use crate::messages as msg;
use crate::navigator::{InlineNavigator, Output, Report, State};
use crate::planners::{NO_FILES, Status};
use crate::testing::{parameters, scene};

const START: Pose = Pose::new(5.0, 12.0, 0.0);
/// All inputs are good, and the vehicle of these tests has not moved for long.
const STANDS: State = State::Stalled;
const OK: State = State::Planned(Status::Ok);

/// A router and a navigator, joined as the drivers join them.
struct Stack {
    inputs: Inputs,
    navigator: InlineNavigator,
    now: f64,
    report: Option<Report>,
    has_path: bool,
    /// Where the last trajectory ends, along x.
    trajectory_end: Option<f64>,
}

/// What a publisher sends at a time.
type Publisher = fn(f64) -> Input;

fn grid(frame: &str, boxes: &[[f64; 4]]) -> msg::OccupancyGrid {
    msg::OccupancyGrid::new(header(frame, 1.0), &scene([52.0, 24.0], 0.4, boxes))
}

fn map(stamp: f64) -> Input {
    Input::Map(msg::OccupancyGrid { header: header("map", stamp), ..grid("map", &[]) })
}

fn odometry(stamp: f64) -> Input {
    let mut message = msg::Odometry { header: header("odom", stamp), ..Default::default() };
    (message.child_frame_id, message.pose.pose) = ("base_link".into(), START.into());
    Input::Odometry(message)
}

fn localiser(stamp: f64) -> Input {
    Input::Transforms(link("map", "odom", stamp, Pose::default()))
}

fn base_transform(stamp: f64) -> Input {
    Input::Transforms(link("odom", "base_link", stamp, START))
}

fn no_obstacles(stamp: f64) -> Input {
    Input::Obstacles(msg::MovingObstacles { header: header("map", stamp), obstacles: Vec::new() })
}

impl Stack {
    /// With a path, after a second of these publishers.
    fn driving(settings: &[&str], publishers: &[Publisher]) -> Self {
        let mut stack = Self {
            inputs: Inputs::new(&parameters(settings)),
            navigator: InlineNavigator::new(parameters(settings), NO_FILES),
            now: 1000.0,
            report: None,
            has_path: false,
            trajectory_end: None,
        };
        stack.send(map(0.0));
        let pose = Pose::new(45.0, 12.0, 0.0).into();
        stack.send(Input::Goal(msg::PoseStamped { header: header("map", 0.0), pose }));
        assert_eq!(stack.run(1.0, publishers), OK);
        stack
    }

    fn send(&mut self, input: Input) {
        let accepted = self.inputs.accept(self.now, input);
        self.navigate(accepted);
    }

    fn navigate(&mut self, accepted: Accepted) {
        for event in accepted.events {
            for output in self.navigator.handle(self.now, event) {
                match output {
                    Output::Status(report) => self.report = Some(report),
                    Output::Path(path) => self.has_path = path.is_some(),
                    Output::Trajectory(timed) => {
                        self.trajectory_end = timed.points.last().map(|point| point.pose.x);
                    }
                    _ => {}
                }
            }
        }
    }

    /// The state after so many seconds of these publishers. Only `ok` may have a path.
    #[track_caller]
    fn run(&mut self, seconds: f64, publishers: &[Publisher]) -> State {
        for _ in 0..(seconds * 10.0).round() as usize {
            self.now += 0.1;
            publishers.iter().for_each(|publish| self.send(publish(self.now)));
            let accepted = self.inputs.tick(self.now);
            self.navigate(accepted);
        }
        let state = self.report.as_ref().unwrap().state;
        let may_drive = state == OK || state == STANDS;
        assert_eq!([self.has_path, self.trajectory_end.is_some()], [may_drive; 2], "{state:?}");
        state
    }

    fn message(&self) -> &str {
        &self.report.as_ref().unwrap().message
    }
}

#[test]
fn each_input_that_stops_lags_or_repeats_withdraws_the_path_until_it_is_back() {
    let alive: [Publisher; 4] = [odometry, localiser, no_obstacles, map];
    let faults: [(usize, Option<Publisher>, State, &str); 11] = [
        (0, None, State::StaleOdometry, "odometry_timeout"),
        (0, Some(|now| odometry(now - 5.0)), State::StaleOdometry, "stamps"),
        (0, Some(|_| odometry(1001.0)), State::StaleOdometry, "stamps"),
        (1, None, State::WaitingForTransform, "map -> odom"),
        (1, Some(|now| localiser(now - 5.0)), State::WaitingForTransform, "map -> odom"),
        (1, Some(|_| localiser(1001.0)), State::WaitingForTransform, "transform_timeout"),
        (2, None, State::StaleObstacles, "obstacle_timeout"),
        (2, Some(|now| no_obstacles(now - 5.0)), State::StaleObstacles, "obstacles"),
        (2, Some(|_| no_obstacles(1001.0)), State::StaleObstacles, "obstacles"),
        (3, None, State::StaleMap, "map_timeout"),
        (3, Some(|_| map(1001.0)), State::StaleMap, "stamps"),
    ];
    for (index, instead, state, words) in faults {
        let mut stack =
            Stack::driving(&["replanning.map_timeout=2", "replanning.period=9"], &alive);
        let mut faulty = alive.to_vec();
        faulty.splice(index..=index, instead);
        assert_eq!(stack.run(1.9, &faulty), OK, "{words}");
        assert_eq!(stack.run(0.2, &faulty), state, "{words}");
        assert!(stack.message().contains(words), "{}", stack.message());
        assert_eq!(stack.run(9.0, &faulty), state, "{words}");
        assert_eq!(stack.run(0.2, &alive), OK, "{words}");
    }
}

#[test]
fn what_is_static_post_dated_unstamped_or_of_another_clock_does_not_go_stale() {
    let fixed = |_| Input::StaticTransforms(link("map", "odom", 1.0, Pose::default()));
    assert_eq!(Stack::driving(&[], &[fixed, odometry]).run(30.0, &[odometry]), STANDS);
    let pairs: [[Publisher; 2]; 3] = [
        [|now| localiser(now + 1.0), odometry],
        [|_| localiser(0.0), |_| odometry(0.0)],
        [|now| localiser(now + 1.7e9), |now| odometry(now + 1.7e9)],
    ];
    for publishers in pairs {
        let mut stack = Stack::driving(&[], &publishers);
        assert_eq!(stack.run(30.0, &publishers), STANDS);
        assert_eq!(stack.run(2.1, &publishers[1..]), State::WaitingForTransform);
    }
    let mut trusting = Stack::driving(&["replanning.transform_timeout=0"], &[localiser, odometry]);
    assert_eq!(trusting.run(30.0, &[odometry]), STANDS);
}

#[test]
fn a_pose_from_the_transforms_alone_names_whichever_link_has_died() {
    let both: [Publisher; 2] = [localiser, base_transform];
    for (alive, words) in [(0, "odom -> base_link"), (1, "map -> odom")] {
        let mut stack = Stack::driving(&[], &both);
        assert_ne!(stack.run(2.1, &both[alive..=alive]), OK);
        assert!(stack.message().contains(words), "{}", stack.message());
        assert_eq!(stack.run(0.2, &both), OK);
    }
}

#[test]
fn transforms_take_over_from_odometry_that_lags() {
    let mut stack = Stack::driving(&[], &[localiser, base_transform, odometry]);
    assert_eq!(stack.run(9.0, &[localiser, base_transform, |now| odometry(now - 3.0)]), STANDS);
}

#[test]
fn an_initial_pose_does_not_stand_in_for_odometry_that_has_died() {
    let initial = |_| {
        let pose = msg::Pose::from(START).into();
        Input::InitialPose(msg::PoseWithCovarianceStamped { header: header("map", 0.0), pose })
    };
    let mut stack = Stack::driving(&[], &[localiser, odometry]);
    assert_eq!(stack.run(3.0, &[localiser]), State::StaleOdometry);
    assert_eq!(stack.run(1.0, &[localiser, initial]), State::StaleOdometry);
    stack.now -= 100.0;
    assert_eq!(stack.run(1.0, &[localiser, initial]), State::WaitingForPose);
    assert_eq!(stack.run(0.2, &[localiser, odometry]), OK);
    assert_eq!(Stack::driving(&[], &[initial]).run(30.0, &[]), OK);
}

#[test]
fn a_mask_that_cannot_be_applied_stops_the_vehicle_at_once() {
    let alive: [Publisher; 2] = [localiser, odometry];
    let mut torn = grid("map", &[]);
    torn.data.pop();
    for topic in [Input::KeepOut, Input::Restricted] {
        for (mask, state) in [
            (grid("site", &[]), State::WaitingForTransform),
            (grid("", &[]), State::WaitingForTransform),
            (torn.clone(), State::InvalidMask),
        ] {
            let mut stack = Stack::driving(&[], &alive);
            stack.send(topic(mask));
            assert_eq!(stack.run(0.0, &[]), state);
            assert_eq!(stack.run(5.0, &alive), state);
            stack.send(topic(grid("map", &[])));
            assert_eq!(stack.run(0.1, &alive), OK);
        }
    }
}

#[test]
fn a_mask_rests_on_its_own_transform_and_does_not_keep_the_map_fresh() {
    let site = |now| Input::Transforms(link("map", "site", now, Pose::default()));
    let mask = |_| Input::KeepOut(grid("site", &[]));
    let mut stack = Stack::driving(&[], &[localiser, odometry, site, mask]);
    assert_eq!(stack.run(2.1, &[localiser, odometry]), State::WaitingForTransform);
    assert!(stack.message().contains("map -> site"));

    let publishers: [Publisher; 4] = [localiser, odometry, site, mask];
    let mut stack = Stack::driving(&["replanning.map_timeout=2"], &publishers);
    assert_eq!(stack.run(1.1, &publishers), State::StaleMap);
}

#[test]
fn the_trajectory_never_reopens_where_a_dead_tracker_last_saw_a_walker() {
    let alive: [Publisher; 2] = [localiser, odometry];
    let mut stack = Stack::driving(&["replanning.obstacle_timeout=6"], &alive);
    let walker = msg::MovingObstacle {
        pose: Pose::new(12.0, 10.0, 0.0).into(),
        outline: Vec::new(),
        radius: 0.4,
        velocity: msg::Vector3 { x: 0.0, y: 1.5, z: 0.0 },
    };
    let header = header("map", stack.now);
    stack.send(Input::Obstacles(msg::MovingObstacles { header, obstacles: vec![walker] }));
    for _ in 0..59 {
        assert_eq!(stack.run(0.1, &alive), OK);
        assert!(stack.trajectory_end.unwrap() < 12.0 - 3.6);
    }
    assert_eq!(stack.run(0.2, &alive), State::StaleObstacles);
    assert_eq!(stack.run(0.1, &[localiser, odometry, no_obstacles]), OK);
    assert!(stack.trajectory_end.unwrap() > 44.9);
}

#[test]
fn a_pose_in_the_old_frame_is_not_planned_from_on_a_map_in_another() {
    let mut stack = Stack::driving(&[], &[localiser, odometry]);
    stack.send(Input::Map(grid("site", &[])));
    assert_eq!(stack.run(0.0, &[]), State::WaitingForTransform);
}
