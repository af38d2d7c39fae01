//! Each kind of steering through the library alone: its paths, and its commands on a vehicle of this test's own.

mod commands;
mod paths;
mod routes;
mod wheels;

use std::f64::consts::{PI, TAU};

use cusp_planner::{Grid, Parameters, PathPlanner, Plan, Pose, Status};

const CELL: f64 = 0.05;
/// The kinds that turn on the spot.
const TURNING: [&str; 3] = ["differential", "tricycle", "rear"];

/// A body of 1.6 m by 0.7 m on a wheelbase of 1 m, with `NAME=VALUE` settings. It turns on the spot if its kind can.
fn vehicle(kind: &str, settings: &[&str]) -> Parameters {
    let radius = if TURNING.contains(&kind) { "0" } else { "1.5" };
    let own = [
        ("time_limit", "120"),
        ("vehicle.steering", kind),
        ("vehicle.wheelbase", "1"),
        ("vehicle.min_turning_radius", radius),
        ("vehicle.footprint", "[[-0.5, -0.35], [1.1, -0.35], [1.1, 0.35], [-0.5, 0.35]]"),
        ("vehicle.margin", "0.02"),
        ("limits.forward_speed", "1.2"),
        ("limits.reverse_speed", "0.6"),
        ("limits.steering_rate", "1.5"),
    ];
    let mut parameters = Parameters::default();
    for (name, value) in
        own.into_iter().chain(settings.iter().map(|it| it.split_once('=').unwrap()))
    {
        parameters.set(name, value).unwrap();
    }
    parameters
}

/// On 20 m by 20 m, with blocked boxes `[x0, y0, x1, y1]`.
fn planner(parameters: &Parameters, boxes: &[[f64; 4]]) -> PathPlanner {
    let side = 400;
    let value = |index: usize| {
        let [x, y] = [index % side, index / side].map(|cell| (cell as f64 + 0.5) * CELL);
        let is_blocked =
            boxes.iter().any(|it| (it[0]..it[2]).contains(&x) && (it[1]..it[3]).contains(&y));
        if is_blocked { 100 } else { 0 }
    };
    let mut planner = PathPlanner::new(parameters.clone());
    planner.set_map(
        Grid::new(side, side, CELL, Pose::default(), (0..side * side).map(value).collect())
            .unwrap(),
    );
    planner
}

#[track_caller]
fn poses(plan: &Plan) -> &[Pose] {
    assert_eq!(plan.status(), Status::Ok, "{}", plan.message());
    plan.path().unwrap().poses()
}

fn wrap(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}

fn distance(a: Pose, b: Pose) -> f64 {
    (a.x - b.x).hypot(a.y - b.y)
}

/// A turn on the spot: where it begins, and its radians.
#[derive(Debug)]
struct Turn {
    from: Pose,
    angle: f64,
}

fn turns(poses: &[Pose]) -> Vec<Turn> {
    let stays = |a: &Pose, b: &Pose| distance(*a, *b) < 1e-6;
    let turn = |run: &[Pose]| Turn {
        from: run[0],
        angle: run.windows(2).map(|it| wrap(it[1].yaw - it[0].yaw)).sum(),
    };
    poses.chunk_by(stays).filter(|run| run.len() > 1).map(turn).collect()
}
