//! Repairing a path that a new map blocks.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{PathPlanner, Plan, Request};
use crate::geometry::{Gear, Path, Pose, wrap_angle};
use crate::map::{Goal, Grid};
use crate::planners::{CancelToken, Status};
use crate::testing::{parameters, scene};

const SIZE: [f64; 2] = [200.0, 40.0];
const START: Pose = Pose::new(10.0, 20.0, 0.0);
const GOAL: Pose = Pose::new(190.0, 20.0, 0.0);

fn planner(boxes: &[[f64; 4]], settings: &[&str]) -> PathPlanner {
    let mut planner = PathPlanner::new(parameters(settings));
    planner.set_map(scene(SIZE, 0.2, boxes));
    planner
}

#[track_caller]
fn poses(plan: &Plan) -> Vec<Pose> {
    plan.path().unwrap_or_else(|| panic!("{}", plan.message)).poses().to_vec()
}

fn post_at(at: Pose) -> [f64; 4] {
    [at.x - 0.4, at.y - 0.4, at.x + 0.4, at.y + 0.4]
}

fn post(x: f64) -> [f64; 4] {
    post_at(Pose::new(x, START.y, 0.0))
}

/// The answer to a request with the path that it has on open ground, once the boxes have appeared.
fn replan(request: Request, boxes: &[[f64; 4]], settings: &[&str]) -> Plan {
    let mut planner = planner(&[], settings);
    let old = poses(&planner.solve(&request));
    planner.set_map(scene(SIZE, 0.2, boxes));
    planner.solve(&request.with_path_to_repair(old))
}

/// The steepest change of curvature within a gear, for each metre.
fn sharpness(poses: &[Pose]) -> f64 {
    let steps: Vec<_> = Path::new(poses.to_vec()).steps().collect();
    let within_gear = steps.windows(2).filter(|pair| pair[0].gear == pair[1].gear);
    let changes =
        within_gear.map(|pair| (pair[1].curvature - pair[0].curvature).abs() / pair[0].length);
    changes.fold(0.0, f64::max)
}

fn most_curvature(poses: &[Pose]) -> f64 {
    Path::new(poses.to_vec()).steps().map(|step| step.curvature.abs()).fold(0.0, f64::max)
}

/// Whether a pose lies on the path, between two of its own if need be.
fn passes(poses: &[Pose], pose: Pose) -> bool {
    poses.iter().map(|&own| pose.relative_to(own)).any(|offset| {
        offset.x.abs() < 0.13 && offset.y.abs() < 0.005 && wrap_angle(offset.yaw).abs() < 0.03
    })
}

#[test]
fn a_repair_keeps_every_rule_and_is_as_quick_to_drive() {
    let mut asked = 0;
    let mut log_ratios = Vec::new();
    for seed in 0..80 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let mut place = |from: f64, to: f64| {
            Pose::new(random.random_range(from..to), random.random_range(10.0..30.0), 0.0)
        };
        let mut boxes: Vec<_> = (0..12).map(|_| post_at(place(30.0, 170.0))).collect();
        let mut start = place(12.0, 16.0);
        let via = place(80.0, 120.0);
        let mut goal = place(180.0, 186.0);
        start.yaw = random.random_range(-PI..PI);
        goal.yaw = random.random_range(-PI..PI);
        let has_straights = random.random_bool(0.3);
        let straights = ["start.departure_distance=2", "goal.approach_distance=2"];
        let mut planner = planner(&boxes, if has_straights { &straights } else { &[] });
        let via = Vec::from_iter(random.random_bool(0.3).then_some(via));
        let mut request = Request::new(start, goal).with_via(via.clone());
        let has_reserve = random.random_bool(0.5);
        if has_reserve {
            request = request.with_reserve();
        }
        let first = planner.solve(&request);
        let Some(old) = first.path().map(|path| path.poses().to_vec()) else { continue };

        let committed = if random.random_bool(0.5) { &old[..20] } else { &[] };
        request = request.with_committed_stretch(committed.to_vec());
        for _ in 0..random.random_range(1..=3) {
            boxes.push(post_at(old[random.random_range(60..old.len() - 40)]));
        }
        // Now and then the map grows too, and gets other cells.
        let (size, cell) = if seed % 4 == 0 { ([210.0, 44.0], 0.25) } else { (SIZE, 0.2) };
        planner.set_map(scene(size, cell, &boxes));
        let anew = planner.solve(&request);
        let plan = planner.solve(&request.with_path_to_repair(old.clone()));
        assert_eq!(plan.status, anew.status, "seed {seed}");
        asked += usize::from(anew.path.is_some());
        if !plan.is_repaired {
            continue;
        }

        let new = poses(&plan);
        let map = planner.map().unwrap();
        let path = plan.path().unwrap();
        assert_eq!((new[0], path.goal()), (start, first.path().unwrap().goal()), "seed {seed}");
        for from in (0..new.len()).step_by(37) {
            assert!(map.check_remainder(path, from).is_ok(), "seed {seed}, from {from}");
        }
        assert!(committed.iter().chain(&via).all(|&pose| passes(&new, pose)), "seed {seed}");
        let sharpest = sharpness(&old).max(1.2 * map.vehicle.steering.max_sharpness());
        assert!(sharpness(&new) <= 1.001 * sharpest, "seed {seed}");
        // The default reserve widens the turning radius of 5 m by a tenth.
        if has_reserve && most_curvature(&old) < 0.19 && most_curvature(&poses(&anew)) < 0.19 {
            assert!(most_curvature(&new) < 0.19, "seed {seed}");
        }
        log_ratios.push((plan.drive_time.unwrap() / anew.drive_time.unwrap()).ln());
    }
    assert!(3 * log_ratios.len() > 2 * asked, "{} of {asked} were repaired", log_ratios.len());
    let mean = (log_ratios.iter().sum::<f64>() / log_ratios.len() as f64).exp();
    assert!(mean < 1.01, "repairs take {mean} times as long to drive");
}

#[test]
fn a_path_that_is_free_stays_without_a_search() {
    let mut planner = planner(&[post(100.0)], &[]);
    let old = poses(&planner.plan(START, GOAL));
    planner.set_map(scene(SIZE, 0.2, &[post(100.0), [60.0, 0.0, 62.0, 5.0]]));
    let plan = planner.solve(&Request::new(old[50], GOAL).with_path_to_repair(old.clone()));
    assert_eq!((poses(&plan), plan.expansions), (old[50..].to_vec(), 0));
}

#[test]
fn only_the_surroundings_of_each_block_change() {
    // Near the start, twice in quick succession, on its own, and near the goal.
    let places = [20.0, 70.0, 78.0, 130.0, 182.0];
    for blocks in [&places[..1], &places[1..4], &places[4..], &[places[0], places[4]]] {
        let boxes: Vec<_> = blocks.iter().map(|&x| post(x)).collect();
        let plan = replan(Request::new(START, GOAL), &boxes, &[]);
        assert!(plan.is_repaired, "{blocks:?}");
        let mut aside = poses(&plan).into_iter().filter(|pose| (pose.y - START.y).abs() > 1e-3);
        assert!(aside.all(|pose| blocks.iter().any(|x| (pose.x - x).abs() < 30.0)), "{blocks:?}");
    }
}

#[test]
fn a_block_near_a_cusp_adds_no_stroke() {
    let request = Request::new(START, Pose::new(170.0, 10.0, 0.5 * PI))
        .with_final_gear(Some(Gear::Reverse))
        .with_approach_distance(3.0);
    let mut planner = planner(&[], &[]);
    let old = Path::new(poses(&planner.solve(&request)));
    let cusps = old.cusps();
    let mut repaired = 0;
    for before_cusp in [50, 80, 100, 120, 150] {
        planner.set_map(scene(SIZE, 0.2, &[post_at(old.poses[cusps[0] - before_cusp])]));
        let plan = planner.solve(&request.clone().with_path_to_repair(old.poses.clone()));
        repaired += usize::from(plan.is_repaired);
        assert_eq!(Path::new(poses(&plan)).cusps().len(), cusps.len(), "{before_cusp}");
    }
    assert!(repaired >= 4, "{repaired}");
}

#[test]
fn a_detour_gives_way_to_another_route() {
    // A long wall parts two lanes. A dead end in the one is left only by going back to its mouth.
    let boxes = [[40.0, 23.0, 160.0, 24.0], [100.0, 0.0, 101.0, 23.0]];
    let plan = replan(Request::new(START, GOAL), &boxes, &[]);
    assert!(!plan.is_repaired && Path::new(poses(&plan)).cusps().is_empty());
    // Round a wide box, a swerve that begins near it is far longer than one that begins at the start.
    let plan = replan(Request::new(START, GOAL), &[[100.0, 0.0, 101.0, 35.0]], &[]);
    assert!(!plan.is_repaired && plan.path.is_some());
}

#[test]
fn what_no_repair_can_mend_is_reported_as_ever() {
    let request = Request::new(START, GOAL);
    let status = |request: Request, block| replan(request, &[block], &[]).status;
    assert_eq!(status(request.clone(), [100.0, 0.0, 101.0, 40.0]), Status::NoPath);
    assert_eq!(status(request.clone(), post(GOAL.x)), Status::GoalBlocked);
    assert_eq!(status(request.clone(), post(START.x)), Status::StartBlocked);
    let via = Pose::new(100.0, 20.0, 0.0);
    assert_eq!(status(request.clone().with_via([via]), post(via.x)), Status::GoalBlocked);

    let mut planner = planner(&[], &[]);
    let old = poses(&planner.solve(&request));
    let request = request.with_path_to_repair(old);
    let token = CancelToken::default();
    token.cancel();
    assert_eq!(planner.solve(&request.clone().with_cancel_token(token)).status, Status::Canceled);
    planner.set_map(Grid::new(500, 200, 0.2, Pose::default(), vec![0; 500 * 200]).unwrap());
    assert_eq!(planner.solve(&request).status, Status::GoalOutsideMap);
}

#[test]
fn a_path_that_does_not_suit_the_request_is_ignored() {
    let mut planner = planner(&[], &[]);
    let old = poses(&planner.plan(START, GOAL));
    let with_pose = |pose: Pose| [&old[..300], &[pose], &old[301..]].concat();
    let request = Request::new(START, GOAL);
    for (request, path) in [
        (Request::new(START, Pose::new(150.0, 20.0, 0.0)), old.clone()),
        (Request::new(Pose::new(60.0, 20.1, 0.0), GOAL), old.clone()),
        (request.clone().with_via([Pose::new(100.0, 30.0, 0.0)]), old.clone()),
        (request.clone().with_final_gear(Some(Gear::Reverse)), old.clone()),
        (request.clone(), with_pose(Pose::new(f64::NAN, 20.0, 0.0))),
        (request.clone(), with_pose(Pose::new(1e300, 20.0, 0.0))),
        (request.clone(), vec![GOAL]),
    ] {
        let anew = poses(&planner.solve(&request));
        let plan = planner.solve(&request.with_path_to_repair(path));
        assert!(!plan.is_repaired && Goal::exactly(anew[0]).contains(poses(&plan)[0]));
        assert_eq!(poses(&plan).last(), anew.last());
    }
}

#[test]
fn a_map_with_finer_cells_gets_a_path_with_finer_steps() {
    let mut planner = planner(&[], &[]);
    let old = poses(&planner.plan(START, GOAL));
    planner.set_map(scene(SIZE, 0.1, &[post(100.0)]));
    let new = poses(&planner.solve(&Request::new(START, GOAL).with_path_to_repair(old)));
    assert!(new.windows(2).all(|pair| pair[0].distance(pair[1]) < 0.1001));
}

#[test]
fn a_path_with_the_reserve_is_repaired_on_coarse_cells_too() {
    // There the spacing follows the body, which the reserve widens.
    let mut planner = planner(&[], &[]);
    planner.set_map(scene(SIZE, 0.5, &[post(40.0)]));
    let request = Request::new(Pose { yaw: 1.5, ..START }, GOAL).with_reserve();
    let old = poses(&planner.solve(&request));
    planner.set_map(scene(SIZE, 0.5, &[post(40.0), post_at(old[old.len() / 2])]));
    assert!(planner.solve(&request.with_path_to_repair(old)).is_repaired);
}

#[test]
fn a_vehicle_beside_its_path_gets_a_new_beginning() {
    let mut planner = planner(&[], &[]);
    let old = poses(&planner.plan(START, GOAL));
    planner.set_map(scene(SIZE, 0.2, &[post(120.0)]));
    let beside = START.compose(Pose::new(0.05, 0.1, 0.02));
    let plan = planner.solve(&Request::new(beside, GOAL).with_path_to_repair(old));
    assert!(plan.is_repaired);
    assert_eq!(poses(&plan)[0], beside);
}

#[test]
fn a_planner_that_cannot_join_a_path_plans_anew() {
    let plan = replan(Request::new(START, GOAL), &[post(100.0)], &["planner=lattice"]);
    assert!(plan.path.is_some() && !plan.is_repaired);
}
