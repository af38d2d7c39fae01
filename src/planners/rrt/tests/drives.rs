//! The online RRT.

use std::collections::HashSet;
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use super::closed_loop::ClosedLoop;
use crate::control::Trajectory;
use crate::geometry::{Frame, Path, Pose};
use crate::map::Grid;
use crate::planners::rrt::online::{Decision, Progress};
use crate::planners::{EdgeKind, Status};
use crate::testing::scene;

fn yard(boxes: &[[f64; 4]]) -> Grid {
    scene([70.0, 24.0], 0.2, boxes)
}

/// Along the middle of the yard, from x = 4 to x = 60.
fn across(boxes: &[[f64; 4]], settings: &[&str]) -> ClosedLoop {
    ClosedLoop::new(yard(boxes), Pose::new(4.0, 12.0, 0.0), Pose::new(60.0, 12.0, 0.0), settings)
}

fn under_way(boxes: &[[f64; 4]]) -> ClosedLoop {
    let mut run = across(boxes, &[]);
    run.until(|run, _| run.position().x > 15.0);
    assert!(run.vehicle.speed > 2.5);
    run
}

const ROAD: [[f64; 4]; 2] = [[0.0, 0.0, 70.0, 10.0], [0.0, 14.0, 70.0, 24.0]];

#[test]
fn the_same_seed_drives_the_same_way_and_another_does_not() {
    let log = |seed| {
        let mut run = across(&[[20.0, 8.0, 24.0, 16.0]], &[seed]);
        run.until(|run, _| run.log.len() == 40);
        run.log
    };
    assert!(log("rrt.seed=1") == log("rrt.seed=1"));
    assert!(log("rrt.seed=1") != log("rrt.seed=2"));
}

#[test]
fn the_tree_outlives_its_cycle_while_the_root_moves() {
    let mut run = across(&[[20.0, 8.0, 24.0, 16.0]], &[]);
    assert_eq!(run.cycle().report.expansions, 60);
    let off_branch = |decision: &Decision| -> HashSet<_> {
        let edges = decision.report.tree.iter().filter(|edge| edge.kind != EdgeKind::Chosen);
        edges.map(|edge| edge.to.map(f64::to_bits)).collect()
    };
    let mut before = off_branch(&run.until(|run, _| run.position().x > 8.0));
    let (mut kept, mut drawn) = (0, 0);
    run.until(|run, decision| {
        let now = off_branch(decision);
        (kept, drawn) = (kept + now.intersection(&before).count(), drawn + now.len());
        before = now;
        run.position().x > 20.0
    });
    assert!(2 * kept > drawn, "{kept} of {drawn}");
}

#[test]
fn a_full_tree_is_thinned() {
    let mut run = across(&[[20.0, 8.0, 24.0, 16.0]], &["rrt.max_nodes=500"]);
    let most = (0..30).map(|_| run.cycle().report.tree.len()).max().unwrap();
    // Two edges are drawn for a node, and a sample may add a row of nodes to a full tree.
    assert!((2 * 400..2 * 650).contains(&most), "{most}");
}

#[test]
fn a_box_that_appears_ahead_is_passed_without_hard_braking() {
    let mut run = under_way(&[]);
    run.map.update(Arc::new(yard(&[[30.0, 9.0, 32.0, 15.0]])));
    run.arrive();
    assert!(!run.has_braked());
}

#[test]
fn with_no_safe_branch_it_brakes_says_so_and_goes_on_when_it_can() {
    let mut run = under_way(&ROAD);
    let wall = run.position().x + 3.6 + 1.8;
    run.map.update(Arc::new(yard(&[ROAD[0], ROAD[1], [wall, 0.0, wall + 1.0, 24.0]])));
    let decision = run.cycle();
    assert_eq!((decision.progress, decision.path), (Progress::Braking, None));
    assert!(decision.message.contains("brakes"));
    assert!(decision.trajectory.points[0].acceleration < -3.9);
    run.until(|run, decision| {
        run.vehicle.speed == 0.0 && decision.progress == Progress::Failed(Status::NoPath)
    });
    run.map.update(Arc::new(yard(&ROAD)));
    run.arrive();
}

#[test]
fn a_goal_that_becomes_blocked_withdraws_the_path_and_ends_in_a_gentle_stop() {
    let mut run = under_way(&[]);
    run.map.update(Arc::new(yard(&[[61.0, 11.0, 62.0, 13.0]])));
    run.until(|run, decision| {
        assert_eq!(
            (decision.progress, &decision.path),
            (Progress::Failed(Status::GoalBlocked), &None)
        );
        run.vehicle.speed == 0.0
    });
    assert!(run.position().x < 25.0);
}

#[test]
fn it_waits_for_crossing_cars_short_of_restricted_ground() {
    let mut run = across(&ROAD, &[]);
    run.situation.restricted = Some(Arc::new(yard(&[[22.0, 0.0, 36.0, 24.0]])));
    for car in 0..6 {
        run.add_car(Pose::new(33.0, -8.0 - 7.0 * f64::from(car), FRAC_PI_2), 3.0);
    }
    let is_on_it = |x: f64| (22.0 - 3.6..36.0 + 1.0).contains(&x);
    run.until(|_, decision| {
        let points = &decision.trajectory.points;
        assert!(!points.iter().any(|point| point.speed == 0.0 && is_on_it(point.pose.x)));
        decision.progress == Progress::Arrived
    });
    assert!(!run.has_braked());
    assert!(
        !run.log
            .iter()
            .any(|(vehicle, _)| vehicle.speed == 0.0 && is_on_it(vehicle.frame.origin.x))
    );
}

#[test]
fn a_goal_on_restricted_ground_is_refused() {
    let mut run = across(&[], &[]);
    run.situation.restricted = Some(Arc::new(yard(&[[62.0, 0.0, 64.0, 24.0]])));
    let decision = run.cycle();
    assert_eq!(decision.progress, Progress::Failed(Status::GoalBlocked));
    assert!(decision.message.contains("restricted"));
}

#[test]
fn an_oncoming_car_is_dodged() {
    let mut run = under_way(&[]);
    run.add_car(Pose::new(55.0, 12.0, PI), 3.0);
    run.arrive();
    assert!(!run.has_braked());
}

#[test]
fn a_lane_is_followed_where_straight_on_is_shorter() {
    let centre = |x: f64| 12.0 + 6.0 * (PI * (x - 4.0) / 56.0).sin().powi(2);
    let mut run = across(&[], &[]);
    let poses = (4..=60).map(|x| Pose::new(x.into(), centre(x.into()), 0.0));
    run.situation.lane = Some(Arc::new(Path::new(poses.collect())));
    run.arrive();
    let offsets = run
        .log
        .iter()
        .map(|(vehicle, _)| (vehicle.frame.origin.y - centre(vehicle.frame.origin.x)).abs());
    assert!(offsets.fold(0.0, f64::max) < 1.0);
}

#[test]
fn the_lanes_boundaries_are_not_crossed_for_a_shorter_way_nor_for_a_goal() {
    let centre = |x: f64| 12.0 + 6.0 * (PI * (x - 4.0) / 56.0).sin().powi(2);
    let lane: Vec<Pose> = (0..=70).map(|x| Pose::new(x.into(), centre(x.into()), 0.0)).collect();
    let farthest = |width: &str| {
        let mut run = across(&[], &["rrt.lane_cost=0", "rrt.cycle_samples=8", width]);
        run.situation.lane = Some(Arc::new(Path::new(lane.clone())));
        run.arrive();
        let bodies =
            run.log.iter().flat_map(|(at, _)| run.map.vehicle.body.outline_at(at.frame.pose()));
        let slope = |x: f64| (centre(x + 0.01) - centre(x)) / 0.01;
        bodies.map(|at| (at.y - centre(at.x)).abs() / slope(at.x).hypot(1.0)).fold(0.0, f64::max)
    };
    assert!(farthest("rrt.lane_width=0") > 4.0 && farthest("rrt.lane_width=3.5") < 1.75);

    let mut run = across(&[], &["rrt.lane_width=3.5"]);
    (run.situation.lane, run.situation.goal.pose.y) = (Some(Arc::new(Path::new(lane))), 14.0);
    let decision = run.cycle();
    assert_eq!(decision.progress, Progress::Failed(Status::GoalBlocked));
    assert!(decision.message.contains("lane"));
}

#[test]
fn the_vehicle_drives_what_the_tree_has_predicted() {
    let posts = [[20.0, 8.0, 24.0, 16.0], [36.0, 0.0, 38.0, 11.0]];
    for (seed, goal) in [
        (1, Pose::new(60.0, 12.0, 0.0)),
        (2, Pose::new(46.0, 4.0, FRAC_PI_2)),
        (3, Pose::new(8.0, 6.0, PI)),
    ] {
        let mut run = across(&posts, &[&format!("rrt.seed={seed}")]);
        run.situation.goal.pose = goal;
        let is_under_way = |run: &mut ClosedLoop, it: &Decision| {
            it.progress == Progress::Driving && run.vehicle.speed.abs() > 1.0
        };
        let Trajectory { start_time, points } = run.until(is_under_way).trajectory;
        // No more cycles: the controller has this one trajectory, and nothing corrects it.
        let driven = run.drive(points[points.len() - 1].time + 3.0);
        for point in points.iter().filter(|point| point.time > 0.2 && point.speed.abs() > 0.5) {
            let in_time =
                driven.iter().filter(|(time, _)| (time - start_time - point.time).abs() < 0.6);
            let miss = |(_, pose): &(f64, Pose)| pose.relative_to(point.pose);
            let nearest = in_time.map(miss).min_by(|a, b| a.x.abs().total_cmp(&b.x.abs())).unwrap();
            assert!(
                nearest.x.abs() < 0.04 && nearest.y.abs() < 0.03 && nearest.yaw.abs() < 0.025,
                "{seed}: {nearest:?} at {point:?}"
            );
        }
        let miss = run.vehicle.frame.pose().relative_to(goal);
        assert!(miss.position().norm() < 0.01 && miss.yaw.abs() < 1f64.to_radians(), "{miss:?}");
    }
}

#[test]
fn a_rolling_map_far_from_the_origin_keeps_the_drive_going() {
    let world = Pose::new(6e5, 5e6, 2.0);
    let window = |shift: f64| {
        let mut grid = scene([90.0, 24.0], 0.2, &[[40.0 - shift, 8.0, 44.0 - shift, 16.0]]);
        grid.origin = world.compose(Pose::new(shift, 0.0, 0.0));
        grid
    };
    let [start, goal] = [20.0, 70.0].map(|x| world.compose(Pose::new(x, 12.0, 0.0)));
    let mut run = ClosedLoop::new(window(0.0), start, goal, &[]);
    run.until(|run, decision| {
        run.map.update(Arc::new(window((run.log.len() / 20) as f64)));
        decision.progress == Progress::Arrived
    });
    assert!(!run.has_braked() && run.log.len() < 300);
}

#[test]
fn a_vehicle_that_is_pushed_aside_gets_a_path_from_where_it_is() {
    let mut run = under_way(&[]);
    run.vehicle.frame.origin.y += 2.0;
    let pushed = run.vehicle.frame.pose();
    assert!(run.cycle().path.unwrap().poses()[0].distance(pushed) < 1e-9);
    run.arrive();
}

#[test]
fn a_small_error_is_left_to_the_controller_unless_there_is_no_room_for_it() {
    let keeps_its_branch = |boxes: &[[f64; 4]]| {
        let mut run = under_way(boxes);
        // The nose is less than 3 m short of the gap, and points at its wall.
        run.until(|run, _| run.position().x > 19.5);
        let pushed = run.vehicle.frame.compose(Pose::new(0.0, 0.3, 0.18));
        run.vehicle.frame = Frame::new(pushed);
        let decision = run.cycle();
        run.arrive();
        decision.progress == Progress::Driving
            && decision.trajectory.points[0].pose.distance(pushed) > 0.25
    };
    assert!(keeps_its_branch(&[]));
    assert!(!keeps_its_branch(&[[26.0, 0.0, 30.0, 10.8], [26.0, 13.2, 30.0, 24.0]]));
}

#[test]
fn a_new_goal_behind_a_moving_vehicle_is_reached_without_hard_braking() {
    let mut run = under_way(&[]);
    run.situation.goal.pose = Pose::new(8.0, 18.0, PI);
    run.arrive();
    assert!(!run.has_braked());
}

#[test]
fn a_vehicle_within_its_margin_is_led_out() {
    let mut run = across(&[[0.0, 0.0, 2.8, 24.0]], &["vehicle.margin=0.4"]);
    assert!(run.until(|_, decision| decision.path.is_some()).leads_out);
    run.arrive();
}

#[test]
fn a_buried_vehicle_is_told_so() {
    let decision = across(&[[4.0, 11.0, 6.0, 13.0]], &[]).cycle();
    assert_eq!(decision.progress, Progress::Failed(Status::StartBlocked));
}

#[test]
fn a_fast_vehicle_with_slow_steering_keeps_its_limits() {
    let settings = [
        "limits.forward_speed=12",
        "limits.acceleration=2.5",
        "limits.braking=3",
        "limits.steering_rate=0.35",
        "limits.steering_lag=0.25",
    ];
    let grid = scene([200.0, 40.0], 0.25, &[[70.0, 0.0, 74.0, 22.0], [130.0, 18.0, 134.0, 40.0]]);
    let mut run =
        ClosedLoop::new(grid, Pose::new(5.0, 20.0, 0.0), Pose::new(190.0, 20.0, 0.0), &settings);
    run.arrive();
    assert!(run.log.iter().any(|(vehicle, _)| vehicle.speed > 9.0) && !run.has_braked());
}
