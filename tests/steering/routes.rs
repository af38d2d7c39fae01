//! Routes for vehicles that turn on the spot.

use std::f64::consts::{FRAC_PI_2, PI};

use cusp_planner::{Plan, Pose, Request, Route, RoutePoint};

use crate::{TURNING, distance, planner, poses, turns, vehicle, wrap};

const START: Pose = Pose::new(4.0, 4.0, 0.0);
const EXACTLY: [&str; 2] = ["route.width=0", "route.tolerance=0.02"];

fn corners(points: &[[f64; 2]]) -> Route {
    Route::new(points.iter().map(|&[x, y]| RoutePoint::new(x, y))).unwrap()
}

#[track_caller]
fn assert_turns(plan: &Plan, expected: &[[f64; 3]], near: f64) {
    let turns = turns(poses(plan));
    assert_eq!(turns.len(), expected.len(), "{turns:?}");
    for (turn, &[x, y, angle]) in turns.iter().zip(expected) {
        assert!(
            distance(turn.from, Pose::new(x, y, 0.0)) < near && (turn.angle - angle).abs() < 0.1,
            "{turn:?}"
        );
    }
}

#[test]
fn a_corner_is_rounded_where_the_width_allows_and_turned_on_the_spot_where_not() {
    let route = corners(&[[4.0, 4.0], [12.0, 4.0], [12.0, 9.0], [16.0, 5.0]]);
    for kind in TURNING {
        let follow = |settings: &[&str]| {
            planner(&vehicle(kind, settings), &[])
                .solve(&Request::along_route(START, route.clone()))
        };
        assert_turns(&follow(&[]), &[], 0.0);
        assert_turns(&follow(&EXACTLY), &[[12.0, 4.0, FRAC_PI_2], [12.0, 9.0, -0.75 * PI]], 0.005);
    }
}

#[test]
fn a_vehicle_that_may_not_reverse_turns_round_at_a_dead_end() {
    let route = corners(&[[4.0, 4.0], [12.0, 4.0], [6.0, 4.0]]);
    let plan = planner(&vehicle("differential", &["allow_reverse=false"]), &[])
        .solve(&Request::along_route(START, route));
    assert!(poses(&plan).iter().all(|pose| (pose.y - 4.0).abs() < 0.005));
    let turns = turns(poses(&plan));
    assert!(turns.len() == 1 && (turns[0].from.x - 12.0).abs() < 0.05, "{turns:?}");
}

#[test]
fn a_lap_turns_at_each_corner_and_at_its_seam() {
    let square = corners(&[[4.0, 4.0], [9.0, 4.0], [9.0, 9.0], [4.0, 9.0], [4.0, 4.0]]);
    let parameters = vehicle("differential", &[EXACTLY[0], EXACTLY[1], "route.laps=2"]);
    let plan = planner(&parameters, &[]).solve(&Request::along_route(START, square));
    assert!((plan.path().unwrap().length() - 40.0).abs() < 0.1);
    let turns = turns(poses(&plan));
    assert!(
        (7..=8).contains(&turns.len())
            && turns.iter().all(|turn| (turn.angle - FRAC_PI_2).abs() < 0.05),
        "{turns:?}"
    );
}

/// A drive, a turn the long way round, a drive in reverse and a last turn, as its base frame has recorded them.
fn recording(base_offset: f64, noise: f64) -> Route {
    let mut axle = START;
    let mut points = Vec::new();
    for (metres, radians) in [(5.0, 0.0), (0.0, -3.0 * FRAC_PI_2), (-2.0, 0.0), (0.0, 1.0)] {
        for step in 0..200 {
            let (sin, cos) = axle.yaw.sin_cos();
            let [x, y] = [1.7, 2.9].map(|pace| noise * (pace * f64::from(step * step)).sin());
            points.push(
                RoutePoint::new(axle.x + base_offset * cos + x, axle.y + base_offset * sin + y)
                    .with_yaw(wrap(axle.yaw)),
            );
            axle = Pose::new(
                axle.x + cos * metres / 200.0,
                axle.y + sin * metres / 200.0,
                axle.yaw + radians / 200.0,
            );
        }
    }
    Route::new(points).unwrap()
}

#[test]
fn taught_turns_are_made_as_they_were_taught() {
    for kind in TURNING {
        for (base_offset, noise) in
            [(0.0, 0.0), (0.4, 0.0), (0.0, 0.004), (-0.3, 0.004), (1.1, 0.0)]
        {
            let parameters = vehicle(kind, &[&format!("vehicle.base_offset={base_offset}")]);
            let plan = planner(&parameters, &[])
                .solve(&Request::along_route(START, recording(base_offset, noise)));
            assert_turns(&plan, &[[9.0, 4.0, -3.0 * FRAC_PI_2], [9.0, 2.0, 1.0]], 0.03);
        }
    }
}

#[test]
fn a_vehicle_that_stands_in_or_near_a_turn_of_its_route_finishes_that() {
    let route = corners(&[[4.0, 4.0], [12.0, 4.0], [12.0, 12.0]]);
    let mut planner = planner(&vehicle("tricycle", &EXACTLY), &[]);
    for start in [[12.0, 4.0, 0.0], [12.0, 4.0, 0.7], [11.99, 4.004, 0.0], [12.01, 3.995, 1.0]] {
        let start = Pose::new(start[0], start[1], start[2]);
        let plan =
            planner.solve(&Request::along_route(start, route.clone()).with_route_station(7.98));
        assert_turns(&plan, &[[start.x, start.y, FRAC_PI_2 - start.yaw]], 0.001);
    }
}
