//! A vehicle that a driver could pull away with is never stranded.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{PathPlanner, Plan, Request};
use crate::geometry::{Frame, Path, Point, Pose};
use crate::map::overlay::masked;
use crate::map::{Grid, Map};
use crate::planners::Status;
use crate::testing::{parameters, scene};

const SIZE: [f64; 2] = [60.0, 40.0];
const GOAL: Pose = Pose::new(50.0, 30.0, 0.0);
const WALL: [f64; 4] = [0.0, 0.0, 60.0, 2.0];

fn plan(grid: &Grid, settings: &[&str], start: Pose) -> Plan {
    let mut planner = PathPlanner::new(parameters(settings));
    planner.set_map(grid.clone());
    planner.answer(&Request::new(start, GOAL).with_way_out())
}

#[track_caller]
fn led_out(plan: Plan) -> Path {
    assert!(plan.leads_out, "{}: {}", plan.status, plan.message);
    plan.path.unwrap().path().clone()
}

/// The default car's distance from a box, negative by as much as a point of its outline lies in it.
fn gap(pose: Pose, [x0, y0, x1, y1]: [f64; 4]) -> f64 {
    let along =
        (0..=92).flat_map(|i| [-0.9, 0.9].map(|y| Point::new(f64::from(i) * 0.05 - 1.0, y)));
    let across =
        (0..=36).flat_map(|i| [-1.0, 3.6].map(|x| Point::new(x, f64::from(i) * 0.05 - 0.9)));
    let frame = Frame::new(pose);
    let gaps = along.chain(across).map(|point| frame.point(point)).map(|point| {
        let beyond = Point::new((x0 - point.x).max(point.x - x1), (y0 - point.y).max(point.y - y1));
        beyond.sup(&Point::zeros()).norm() + beyond.max().min(0.0)
    });
    gaps.fold(f64::INFINITY, f64::min)
}

fn least_gap(path: &Path, obstacle: [f64; 4]) -> f64 {
    path.poses.iter().map(|&pose| gap(pose, obstacle)).fold(f64::INFINITY, f64::min)
}

/// Metres driven nearer to a box than `distance`.
fn metres_within(path: &Path, obstacle: [f64; 4], distance: f64) -> f64 {
    path.steps().filter(|step| gap(step.to, obstacle) < distance).map(|step| step.length).sum()
}

fn with_zone(walls: &[[f64; 4]], zone: [f64; 4]) -> Grid {
    masked(&Arc::new(scene(SIZE, 0.1, walls)), &scene(SIZE, 0.1, &[zone]), 65)
}

#[test]
fn beside_a_wall_little_of_the_margin_is_spent_and_briefly() {
    let grid = scene(SIZE, 0.1, &[WALL]);
    for planner in ["hybrid_astar", "lattice", "rrt"].map(|name| format!("planner={name}")) {
        for reverse in ["allow_reverse=true", "allow_reverse=false"] {
            for clearance in [0.005, 0.03, 0.1, 0.19] {
                let start = Pose::new(10.0, 2.9 + clearance, 0.0);
                let path = led_out(plan(
                    &grid,
                    &["vehicle.margin=0.2", "lattice.curvatures=1", reverse, &planner],
                    start,
                ));
                assert!(least_gap(&path, WALL) > 0.75 * clearance, "{reverse} {clearance}");
                assert!(metres_within(&path, WALL, 0.199) < 8.0, "{reverse} {clearance}");
            }
        }
    }
}

#[test]
fn a_base_frame_on_inscribed_cells_is_led_off_them() {
    let mut grid = scene(SIZE, 0.1, &[WALL]);
    grid.cells.slice_mut(ndarray::s![20..35, ..]).fill(99);
    for reverse in ["allow_reverse=true", "allow_reverse=false"] {
        let path = led_out(plan(&grid, &["map.kind=costmap", reverse], Pose::new(10.0, 3.2, 0.0)));
        let on_them = path.poses.iter().take_while(|pose| pose.y < 3.5).count();
        assert!(on_them < 30 && path.poses[on_them..].iter().all(|pose| pose.y >= 3.5));
        assert!(least_gap(&path, WALL) > 0.15);
    }
}

#[test]
fn a_keep_out_zone_is_left_by_the_shortest_way_however_deep() {
    let zone = [20.0, 6.0, 40.0, 22.0];
    // The start, and the metres that a straight drive takes to get the whole body out.
    for (start, straight) in [
        (Pose::new(16.45, 14.0, 0.0), 0.05),
        (Pose::new(40.95, 14.0, 0.0), 0.05),
        (Pose::new(30.0, 16.0, FRAC_PI_2), 7.0),
        (Pose::new(24.0, 14.0, 0.0), 7.6),
        (Pose::new(30.0, 22.85, PI), 3.0),
    ] {
        let path = led_out(plan(&with_zone(&[], zone), &[], start));
        assert!(metres_within(&path, zone, 0.0) < 1.1 * straight + 0.1, "{start:?}");
    }
}

#[test]
fn the_way_out_of_a_zone_goes_round_its_walls_and_never_through_it_to_the_goal() {
    let (zone, wall) = ([0.0, 0.0, 36.0, 24.0], [0.0, 20.0, 26.0, 21.0]);
    let path = led_out(plan(&with_zone(&[wall], zone), &[], Pose::new(8.0, 16.0, 0.0)));
    assert!(least_gap(&path, wall) >= 0.0);

    let across = with_zone(&[], [20.0, 0.0, 30.0, 40.0]);
    assert_eq!(plan(&across, &[], Pose::new(16.45, 14.0, 0.0)).status, Status::NoPath);
}

#[test]
fn a_body_that_lies_in_an_obstacle_has_no_way_out_even_in_a_zone() {
    let grid = with_zone(&[[10.0, 10.0, 12.0, 12.0]], [5.0, 5.0, 20.0, 20.0]);
    assert_eq!(plan(&grid, &[], Pose::new(10.0, 11.0, 0.0)).status, Status::StartBlocked);
}

#[test]
fn the_margin_is_spent_on_the_only_door_but_not_on_a_gap_that_one_can_back_away_from() {
    let divide = [[20.0, 0.0, 21.0, 19.0], [20.0, 21.0, 21.0, 40.0]];
    let start = Pose::new(16.0, 20.0, 0.0);
    let margin = ["vehicle.margin=0.3"];
    assert_eq!(plan(&scene(SIZE, 0.1, &divide), &margin, start).status, Status::NoPath);
    let nosing_in = Pose::new(16.3, 20.0, 0.0);
    assert_eq!(plan(&scene(SIZE, 0.1, &divide), &margin, nosing_in).status, Status::NoPath);

    let garage = [[0.0, 0.0, 21.0, 18.5], [0.0, 21.5, 21.0, 40.0], [0.0, 0.0, 14.0, 40.0]];
    led_out(plan(&scene(SIZE, 0.1, &[&divide[..], &garage].concat()), &margin, start));
}

/// Boxes close round a start whose body is free. `CUSP_WAY_OUT_CASES` sets how many scenes.
#[test]
fn whatever_can_be_left_without_a_margin_can_be_left_with_any() {
    let cases = std::env::var("CUSP_WAY_OUT_CASES").map_or(40, |count| count.parse().unwrap());
    let (mut random, mut solved, mut led_out) = (Pcg64::seed_from_u64(11), 0, 0);
    while solved < cases {
        let yaw = [0.0, random.random_range(-0.05..0.05), random.random_range(-PI..PI)];
        let start = Pose::new(20.0, random.random_range(15.0..15.1), yaw[solved % 3]);
        let mut boxes = Vec::new();
        while boxes.len() < 1 + solved % 4 {
            let [x, y] = [20.0, 15.0].map(|centre| centre + random.random_range(-6.0..6.0f64));
            let [a, b] = [0; 2].map(|_| 0.1 + 5.0 * random.random::<f64>().powi(2));
            let cells = [x - a, y - b, x + a, y + b].map(|metres| (metres * 10.0).round() / 10.0);
            boxes.extend((0.005..0.8).contains(&gap(start, cells)).then_some(cells));
        }
        let reverse = format!("allow_reverse={}", random.random_bool(0.5));
        let margin = format!("vehicle.margin={}", random.random_range(0.02..1.0));
        let grid = scene(SIZE, 0.1, &boxes);
        let bare = Map::new(Arc::new(grid.clone()), &parameters(&[]));
        if !bare.is_free(start) || plan(&grid, &[&reverse], start).status != Status::Ok {
            continue;
        }
        let plan = plan(&grid, &[&reverse, &margin], start);
        let case = format!("{start:?} {boxes:?} {reverse} {margin}: {}", plan.message);
        let path = plan.path().expect(&case);
        assert_eq!(bare.first_blocked(path.poses(), None), None, "{case}");
        assert!(boxes.iter().all(|&cells| least_gap(path.path(), cells) > -1e-6), "{case}");
        (solved, led_out) = (solved + 1, led_out + usize::from(plan.leads_out));
    }
    assert!(2 * led_out > solved, "only {led_out} of {solved} starts needed a way out");
}
