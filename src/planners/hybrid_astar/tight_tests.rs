//! Tight places, at many sizes and from many starts: the search must stay short, and its paths good.

use std::f64::consts::{FRAC_PI_2, PI};

use proptest::prelude::*;

use crate::geometry::{Curve, Frame, Point, Pose, Segment};
use crate::map::Grid;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan};
use crate::testing::{parameters, scene, seeded};
use crate::vehicle::Vehicle;

const CAR: &[&str] = &[];
const CART: &[&str] = &[
    "vehicle.wheelbase=1.65",
    "vehicle.front_overhang=0.35",
    "vehicle.rear_overhang=0.4",
    "vehicle.width=1.2",
    "vehicle.min_turning_radius=3",
];
const MODEL_CAR: &[&str] = &[
    "vehicle.wheelbase=0.32",
    "vehicle.front_overhang=0.1",
    "vehicle.rear_overhang=0.12",
    "vehicle.width=0.3",
    "vehicle.min_turning_radius=0.8",
];

#[track_caller]
fn planned(parameters: Parameters, grid: Grid, start: Pose, goal: Pose) -> Plan {
    let mut planner = PathPlanner::new(parameters);
    planner.set_map(grid);
    let plan = planner.plan(start, goal);
    assert!(plan.path.is_some() && !plan.leads_out, "{}", plan.message);
    plan
}

fn cusps(plan: &Plan) -> usize {
    plan.path().unwrap().path().cusps().len()
}

/// A square map of rock, free wherever `is_free` says so of a cell's centre.
fn carved(side: f64, resolution: f64, is_free: impl Fn(Point) -> bool) -> Grid {
    let mut grid = scene([side; 2], resolution, &[]);
    for ((y, x), cell) in grid.cells.indexed_iter_mut() {
        let centre = Point::new(x as f64 + 0.5, y as f64 + 0.5) * resolution;
        *cell = if is_free(centre) { 0 } else { 100 };
    }
    grid
}

/// Rock round a drive, with `spare` metres beside the body.
fn tunnel(parameters: &Parameters, drive: &Curve, side: f64, spare: f64) -> Grid {
    let body = Vehicle::new(parameters).body;
    let (low, high) = body.bounds();
    let resolution = (high.y - low.y) / 30.0;
    let room = spare + 0.71 * resolution;
    let frames: Vec<Frame> = drive.sample(resolution).poses.into_iter().map(Frame::new).collect();
    carved(side, resolution, |centre| {
        frames.iter().any(|frame| {
            let local = frame.local(centre);
            local > low.add_scalar(-room) && local < high.add_scalar(room)
        })
    })
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_turn_round_in_an_alley_takes_few_expansions(
        vehicle in prop::sample::select(&[CAR, CART, MODEL_CAR][..]),
        diagonals in 1.15..1.7f64,
        heading in -PI..PI,
        [from, to] in [-1.5..1.5f64, -1.5..1.5f64],
    ) {
        let parameters = parameters(vehicle);
        let (low, high) = Vehicle::new(&parameters).body.bounds();
        let diagonal = (high - low).norm();
        let axis = Frame::new(Pose::new(4.0 * diagonal, 4.0 * diagonal, heading));
        let half = Point::new(3.5, 0.5 * diagonals) * diagonal;
        let alley = carved(8.0 * diagonal, diagonal / 60.0, |centre| axis.local(centre).abs() < half);
        let on_axis = |diagonals: f64, yaw| axis.compose(Pose::new(diagonals * diagonal, 0.0, yaw));
        let plan = planned(parameters, alley, on_axis(from, 0.0), on_axis(to, PI));
        prop_assert!(plan.expansions < 1000, "{}", plan.expansions);
    }

    #[test]
    fn a_car_backs_into_a_bay_between_others_without_nosing_in_first(x in 13.0..17.0, y in 7.6..8.4, yaw in -0.1..0.1) {
        let parked = (0..14).flat_map(|bay| [(bay, 0.3), (bay, 11.4)]).filter(|&it| it != (7, 0.3));
        let cars: Vec<[f64; 4]> = parked.map(|(bay, y)| {
            let x = 1.5 + 2.55 * f64::from(bay);
            [x, y, x + 1.9, y + 4.6]
        }).collect();
        let grid = scene([38.0, 16.3], 0.05, &cars);
        let plan = planned(parameters(CAR), grid, Pose::new(x, y, yaw), Pose::new(20.3, 4.0, -FRAC_PI_2));
        prop_assert!(cusps(&plan) <= 2, "{}", cusps(&plan));
    }

    #[test]
    fn a_parallel_slot_takes_much_the_same_cusps_from_any_start(x in 12.0..16.0, y in 3.8..4.4, yaw in -0.08..0.08) {
        let cars = [[5.0, 0.2, 10.0, 2.1], [11.5, 0.2, 16.9, 2.1], [23.0, 0.2, 28.0, 2.1]];
        let grid = scene([36.0, 7.5], 0.05, &cars);
        let plan = planned(parameters(CAR), grid, Pose::new(x, y, yaw), Pose::new(18.65, 1.2, 0.0));
        prop_assert!(cusps(&plan) <= 8, "{}", cusps(&plan));
    }
}

#[test]
fn a_start_that_is_moved_by_a_centimetre_changes_the_time_to_drive_little() {
    let parameters = parameters(CAR);
    let arcs = [(0.0, 3.0), (0.17, 5.0), (-0.15, -5.0), (0.05, -3.0), (0.16, 6.0), (0.0, 3.0)];
    let drive = Curve::new(
        Pose::new(9.0, 14.0, 0.3),
        arcs.map(|(curvature, length)| Segment::new(curvature, length)),
    );
    let grid = tunnel(&parameters, &drive, 30.0, 0.1);
    let seconds: Vec<f64> = (0..8)
        .map(|turn| {
            let (sin, cos) = (f64::from(turn) * PI / 4.0).sin_cos();
            let start = drive.start.compose(Pose::new(0.01 * cos, 0.01 * sin, 0.0));
            planned(parameters.clone(), grid.clone(), start, drive.end()).drive_time.unwrap()
        })
        .collect();
    let quickest = seconds.iter().copied().fold(f64::MAX, f64::min);
    assert!(seconds.iter().all(|&own| own < 1.25 * quickest), "{seconds:?}");
}

#[test]
fn a_winding_tunnel_with_a_fortieth_of_the_width_to_spare_is_passed() {
    for (vehicle, reverses) in [(CAR, true), (CART, false), (MODEL_CAR, true)] {
        let mut parameters = parameters(vehicle);
        parameters.allow_reverse = reverses;
        let Vehicle { steering, .. } = Vehicle::new(&parameters);
        let radius = steering.min_turning_radius();
        let arcs = [(0.0, 0.6), (0.8, 0.9), (0.0, 0.3), (-0.7, 1.2), (0.0, 0.6)];
        let arcs = arcs.map(|(lock, radii)| Segment::new(lock / radius, radii * radius));
        let drive = Curve::new(Pose::new(0.5 * radius, radius, 0.2), arcs);
        let grid =
            tunnel(&parameters, &drive, 5.0 * radius, Vehicle::new(&parameters).width() / 40.0);
        let plan = planned(parameters, grid, drive.start, drive.end());
        assert!(
            cusps(&plan) == 0 && plan.expansions < 3000,
            "{} {}",
            cusps(&plan),
            plan.expansions
        );
    }
}

#[test]
fn a_post_opposite_a_wall_is_passed_with_a_sixtieth_of_the_width_to_spare() {
    for (start, goal) in [
        ([7.0, 6.5, 2.5], [29.0, 9.5, -1.7]),
        ([9.0, 11.0, -1.0], [27.0, 6.0, 2.9]),
        ([6.0, 8.0, 1.4], [30.0, 11.0, 0.3]),
    ] {
        let walls = [[17.0, 0.0, 20.0, 7.2], [17.0, 10.0, 20.0, 17.0], [17.9, 7.2, 18.2, 8.17]];
        let [start, goal] = [start, goal].map(|[x, y, yaw]| Pose::new(x, y, yaw));
        let plan = planned(parameters(CAR), scene([37.0, 17.0], 0.01, &walls), start, goal);
        assert!(plan.expansions < 20_000, "{}", plan.expansions);
    }
}
