//! What a plan along a route costs, for routes of growing length: `cargo bench --bench route`.

use std::f64::consts::TAU;
use std::time::Instant;

use cusp_planner::{Grid, Parameters, PathPlanner, Pose, Request, Route, RoutePoint, Status};

const SIDE: usize = 3000;
const RESOLUTION: f64 = 0.2;
/// The metres between two points, and between two turns of the spiral.
const SPACING: f64 = 0.1;
const PITCH: f64 = 25.0;
/// The default `route.horizon` of the car.
const HORIZON: f64 = 100.0;
const RUNS: usize = 101;

/// A spiral from the rim of the map inwards.
fn spiral(points: usize) -> Vec<Pose> {
    let middle = 0.5 * RESOLUTION * SIDE as f64;
    let mut angle: f64 = 0.0;
    let pose = |_| {
        let radius = middle - 8.0 - PITCH * angle / TAU;
        let pose = Pose::new(
            middle + radius * angle.cos(),
            middle + radius * angle.sin(),
            angle + 0.25 * TAU + (PITCH / TAU / radius).atan(),
        );
        angle += SPACING / radius;
        pose
    };
    (0..points).map(pose).collect()
}

fn milliseconds(planner: &mut PathPlanner, request: &Request) -> f64 {
    let began = Instant::now();
    let plan = planner.solve(request);
    assert_eq!(plan.status(), Status::Ok, "{}", plan.message());
    began.elapsed().as_secs_f64() * 1e3
}

fn median(planner: &mut PathPlanner, request: &Request) -> f64 {
    let mut times: Vec<f64> = (0..RUNS).map(|_| milliseconds(planner, request)).collect();
    times.sort_by(f64::total_cmp);
    times[RUNS / 2]
}

fn main() {
    println!(
        "| route | points | first plan, ms | replan, ms | replan round an obstacle, ms |\n|---|---|---|---|---|"
    );
    let mut planner = PathPlanner::new(Parameters::default());
    for points in [10_000, 100_000] {
        let poses = spiral(points);
        let route = Route::new(poses.iter().map(|pose| RoutePoint::new(pose.x, pose.y))).unwrap();
        let halfway = points / 2;
        let request = Request::along_route(poses[halfway], route)
            .with_route_station(SPACING * halfway as f64)
            .with_route_horizon(HORIZON);

        planner.set_map(
            Grid::new(SIDE, SIDE, RESOLUTION, Pose::default(), vec![0; SIDE * SIDE]).unwrap(),
        );
        let first = milliseconds(&mut planner, &request);
        let free = median(&mut planner, &request);
        let ahead = poses[halfway + (0.5 * HORIZON / SPACING) as usize];
        let cell = [ahead.x, ahead.y].map(|metres| (metres / RESOLUTION) as usize - 2);
        planner.patch_map(cell, [5, 5], &[100; 25]).unwrap();
        let blocked = median(&mut planner, &request);
        println!(
            "| {} km | {points} | {first:.1} | {free:.2} | {blocked:.2} |",
            SPACING * points as f64 / 1e3
        );
    }
}
