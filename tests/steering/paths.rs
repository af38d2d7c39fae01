//! Where a path turns on the spot, and where it does not.

use std::f64::consts::{FRAC_PI_2, PI};

use cusp_planner::{Gear, Pose, Request, Status};

use crate::{TURNING, distance, planner, poses, turns, vehicle, wrap};

const MIDDLE: Pose = Pose::new(10.0, 10.0, 0.0);
const SEARCHES: [&str; 2] = ["planner=hybrid_astar", "planner=lattice"];

fn turned(yaw: f64) -> Pose {
    Pose { yaw, ..MIDDLE }
}

#[test]
fn a_goal_in_the_same_place_is_one_turn_in_steps_of_a_few_degrees() {
    for (kind, search) in TURNING.into_iter().flat_map(|kind| SEARCHES.map(|search| (kind, search)))
    {
        let mut planner = planner(&vehicle(kind, &[search]), &[]);
        for yaw in [PI, 1.0, -2.0, 0.2] {
            let plan = planner.plan(MIDDLE, turned(yaw));
            let poses = poses(&plan);
            assert!(
                poses.iter().all(|&pose| distance(pose, MIDDLE) < 1e-6),
                "{kind}, {search}, {yaw}"
            );
            assert!(
                (turns(poses)[0].angle.abs() - yaw.abs()).abs() < 1e-6,
                "{kind}, {search}, {yaw}"
            );
            assert!(poses.windows(2).all(|pair| wrap(pair[1].yaw - pair[0].yaw).abs() < 0.06));
            assert!(plan.path().unwrap().points().iter().all(|point| point.turns_on_the_spot));
        }
    }
}

#[test]
fn a_turn_goes_the_long_way_round_a_post_that_only_the_nose_would_touch() {
    // The nose reaches 1.15 m, and the tail 0.61 m.
    let post = [10.7, 10.7, 10.75, 10.75];
    let mut planner = planner(&vehicle("differential", &["allow_reverse=false"]), &[post]);
    let plan = planner.plan(MIDDLE, turned(FRAC_PI_2));
    let turned: f64 = poses(&plan).windows(2).map(|pair| wrap(pair[1].yaw - pair[0].yaw)).sum();
    assert!((turned + 3.0 * FRAC_PI_2).abs() < 1e-6, "{turned}");
}

#[test]
fn the_check_sweeps_a_turn_between_its_poses() {
    // The near corner of the cell is 1.151 m from the axle, and only the body's very corner gets that far.
    let post = [11.15, 10.05, 11.2, 10.1];
    let turn = |from: f64| -> Vec<Pose> {
        (0..=3).map(|step| turned(from + 0.2 * f64::from(step))).collect()
    };
    let planner = planner(&vehicle("differential", &["vehicle.margin=0"]), &[post]);
    let touches = turn(-0.6);
    for &pose in &touches {
        planner.check_path(&[pose]).unwrap();
    }
    assert!(planner.check_path(&touches).is_err());
    assert!(planner.check_path(&turn(1.0)).is_ok());
    let car = crate::planner(&vehicle("front", &[]), &[]);
    assert!(car.check_path(&turn(1.0)).is_err());
}

#[test]
fn a_vehicle_backs_down_an_aisle_and_turns_where_there_is_room() {
    let walls = [[6.0, 0.0, 20.0, 9.5], [6.0, 10.5, 20.0, 20.0]];
    for (kind, search) in TURNING.into_iter().flat_map(|kind| SEARCHES.map(|search| (kind, search)))
    {
        let plan = planner(&vehicle(kind, &[search]), &walls).plan(MIDDLE, turned(PI));
        let is_across = |pose: &&Pose| pose.yaw.sin().abs() > 0.5;
        assert!(poses(&plan).iter().filter(is_across).all(|pose| pose.x < 6.5), "{kind}, {search}");
        assert_eq!(plan.path().unwrap().points()[0].gear, Gear::Reverse, "{kind}, {search}");
    }
}

#[test]
fn a_corner_of_two_narrow_aisles_is_turned_on_the_spot_and_stops_a_car() {
    let square = "vehicle.footprint=[[-0.5, -0.4], [0.5, -0.4], [0.5, 0.4], [-0.5, 0.4]]";
    let walls = [[0.0, 0.0, 20.0, 9.3], [0.0, 10.5, 9.5, 20.0], [10.7, 0.0, 20.0, 20.0]];
    let [start, goal] = [Pose::new(5.0, 10.0, 0.0), Pose::new(10.0, 15.0, FRAC_PI_2)];
    for kind in TURNING {
        poses(&planner(&vehicle(kind, &[square, "allow_reverse=false"]), &walls).plan(start, goal));
    }
    let car =
        planner(&vehicle("front", &[square, "allow_reverse=false"]), &walls).plan(start, goal);
    assert_eq!(car.status(), Status::NoPath);
}

#[test]
fn on_open_ground_a_vehicle_drives_curves_and_does_not_stop_to_turn() {
    for (kind, search) in TURNING.into_iter().flat_map(|kind| SEARCHES.map(|search| (kind, search)))
    {
        let mut planner = planner(&vehicle(kind, &[search]), &[]);
        for goal in [
            Pose::new(16.0, 16.0, FRAC_PI_2),
            Pose::new(17.0, 7.0, 0.0),
            Pose::new(12.0, 16.0, 2.5),
        ] {
            let plan = planner.plan(MIDDLE, goal);
            assert!(turns(poses(&plan)).is_empty(), "{kind}, {search}, {goal:?}");
            assert!(plan.path().unwrap().cusps().is_empty(), "{kind}, {search}, {goal:?}");
        }
    }
}

#[test]
fn a_vehicle_turns_out_of_its_margin() {
    // Its nose is 5 cm from one wall of a corner, and it may not back out.
    let walls = [[10.8, 10.4, 12.0, 10.6], [11.35, 9.0, 12.0, 10.6]];
    let mut planner =
        planner(&vehicle("differential", &["vehicle.margin=0.1", "allow_reverse=false"]), &walls);
    let plan =
        planner.solve(&Request::new(MIDDLE, Pose::new(10.0, 5.0, -FRAC_PI_2)).with_way_out());
    let first = &turns(poses(&plan))[0];
    assert!(first.from == MIDDLE && first.angle < 0.0, "{first:?}");
}

#[test]
fn the_rrt_obeys_a_kind_or_refuses_it_by_name() {
    let goal = Pose::new(16.0, 14.0, 1.0);
    for kind in TURNING {
        let plan = planner(&vehicle(kind, &["planner=rrt"]), &[]).plan(MIDDLE, goal);
        assert!(plan.path().is_none() && plan.message().contains(kind), "{}", plan.message());
    }
    for kind in ["rear", "four_wheel"] {
        let plan = planner(&vehicle(kind, &["planner=rrt", "vehicle.min_turning_radius=1.5"]), &[])
            .plan(MIDDLE, goal);
        assert!(turns(poses(&plan)).is_empty());
        assert!(
            plan.path().unwrap().points().iter().all(|point| point.curvature.abs() <= 1.01 / 1.5)
        );
    }
}

#[test]
fn a_trajectory_keeps_the_yaw_limits_for_every_kind() {
    let limits = ["limits.yaw_rate=0.4", "limits.yaw_acceleration=0.5", "limits.corner_speed=0.9"];
    for kind in ["front", "four_wheel"].into_iter().chain(TURNING) {
        let mut planner = planner(&vehicle(kind, &limits), &[]);
        for goal in [Pose::new(14.0, 14.0, PI), turned(2.0), Pose::new(9.0, 11.0, -1.0)] {
            let plan = planner.plan(MIDDLE, goal);
            let points = planner.trajectory(plan.path().unwrap(), 0.0).unwrap().points;
            let fastest = points.iter().map(|point| point.yaw_rate.abs()).fold(0.0, f64::max);
            assert!((0.2..=0.404).contains(&fastest), "{kind}, {goal:?}: {fastest}");
            for pair in points.windows(2) {
                let change = (pair[1].yaw_rate - pair[0].yaw_rate).abs();
                assert!(change <= 0.55 * (pair[1].time - pair[0].time) + 1e-3, "{kind}: {pair:?}");
                let corner = (pair[0].speed.abs() + 0.35 * pair[0].yaw_rate.abs())
                    .hypot(1.1 * pair[0].yaw_rate);
                assert!(corner <= 0.91, "{kind}: {pair:?}");
            }
        }
    }
}
