//! Every planner on random maps and vehicles, each with a planted drive: it must find a right path.
//!
//! `CUSP_SEEDS=100..2000 cargo test --test any_planner -- --nocapture` tries other scenes.

mod brute_force;
mod scene;

use std::f64::consts::SQRT_2;
use std::ops::Range;

use brute_force::{SLACK, check, is_near};
use cusp_planner::{PathPlanner, Plan, Pose, Status};
use scene::{Scene, Vehicle};

fn seeds(usual: Range<u64>) -> Range<u64> {
    std::env::var("CUSP_SEEDS").map_or(usual, |range| {
        let (first, end) = range.split_once("..").expect("CUSP_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

fn judge(scene: &Scene, plan: &Plan) -> Result<(), String> {
    // The planner may square the margin's corners.
    let margin = scene.vehicle.margin * SQRT_2 + 3.0 * SLACK;
    let is_blocked = |pose| is_near(scene, scene.local(pose), margin);
    let is_true = match (plan.status(), plan.path()) {
        (Status::Ok, Some(path)) => return check(scene, path.poses()),
        (_, Some(_)) => false,
        (Status::StartBlocked, _) => is_blocked(scene.start),
        (Status::GoalBlocked, _) => is_blocked(scene.goal),
        (Status::StartOutsideMap, _) => scene.index_of(scene.start).is_none(),
        (Status::GoalOutsideMap, _) => scene.index_of(scene.goal).is_none(),
        _ => false,
    };
    if is_true { Ok(()) } else { Err(format!("answers {}: {}", plan.status(), plan.message())) }
}

/// Blocks a cell on the path that leaves the planted drive free, if there is one.
fn block(scene: &mut Scene, path: &[Pose]) -> bool {
    path.iter().step_by(path.len() / 8 + 1).any(|&pose| {
        let Some(index) = scene.index_of(pose) else { return false };
        let before = std::mem::replace(&mut scene.values[index], 100);
        let is_free = scene.is_witness_free();
        if !is_free {
            scene.values[index] = before;
        }
        is_free
    })
}

/// After each path the same planner is asked again with a cell on it blocked, and from a blocked start.
fn holds_for(name: &str, usual: Range<u64>) {
    let mut faults = Vec::new();
    for seed in seeds(usual) {
        let mut scene = Scene::new(seed);
        let mut planner = PathPlanner::new(scene.parameters(name));
        let mut ask = |scene: &Scene, question: &str| {
            planner.set_map(scene.grid());
            let plan = planner.plan(scene.start, scene.goal);
            faults.extend(
                judge(scene, &plan).err().map(|fault| format!("seed {seed}, {question}: {fault}")),
            );
            plan
        };
        let plan = ask(&scene, "as planted");
        if plan.path().is_some_and(|path| block(&mut scene, path.poses())) {
            ask(&scene, "with its path blocked");
        }
        scene.start = scene.blocked_pose(seed);
        ask(&scene, "from a blocked start");
    }
    assert!(faults.is_empty(), "{name}: {faults:#?}");
}

#[test]
fn giving_up_is_a_fault() {
    let (scene, mut planner) =
        (Scene::new(0), PathPlanner::new(Scene::new(0).parameters("hybrid_astar")));
    let mut walled = scene.clone();
    walled.values.fill(100);
    planner.set_map(walled.grid());
    assert!(judge(&scene, &planner.plan(scene.start, scene.goal)).is_err());
}

#[test]
fn hybrid_astar() {
    holds_for("hybrid_astar", 0..40);
}

#[test]
fn lattice() {
    holds_for("lattice", 60..70);
}

#[test]
fn rrt() {
    holds_for("rrt", 84..100);
}

#[test]
fn the_brute_force_check_sees_each_fault() {
    let outline = vec![[-1.0, -1.0], [3.0, -1.0], [3.0, 1.0], [-1.0, 1.0]];
    let scene = Scene {
        columns: 200,
        rows: 100,
        cell: 0.1,
        origin: Pose::default(),
        values: vec![0; 200 * 100],
        blocked_from: 65,
        vehicle: Vehicle { outline, wheelbase: 2.5, radius: 5.0, margin: 0.0, reverses: false },
        start: Pose::new(2.0, 5.0, 0.0),
        goal: Pose::new(14.0, 5.0, 0.0),
        tolerance: [0.0; 2],
        ..Scene::new(0)
    };
    let via = |x, y, yaw| [scene.start, Pose::new(x, y, yaw), scene.goal];
    let straight = via(8.0, 5.0, 0.0);
    let with_post = |row: usize, margin| {
        let mut scene = scene.clone();
        // Between the first two poses' bodies.
        (scene.values[row * 200 + 60], scene.vehicle.margin) = (65, margin);
        check(&scene, &straight)
    };
    assert_eq!(with_post(60, 0.0), Ok(()));
    assert_eq!(with_post(62, 0.2), Ok(()));
    for (result, fault) in [
        (with_post(59, 0.0), "collides"),
        (with_post(50, 0.0), "collides"),
        (with_post(61, 0.2), "collides"),
        (check(&scene, &straight[1..]), "misses the start"),
        (check(&scene, &straight[..2]), "misses the goal"),
        (check(&scene, &via(2.0, 5.0, 0.0)), "repeats"),
        (check(&scene, &via(7.0, 5.0, 0.0)), "uneven"),
        (check(&scene, &via(1.5, 5.0, 0.0)), "reverses"),
        (check(&scene, &via(3.0, 5.2, 0.0)), "slips"),
        (check(&scene, &via(3.0, 5.15, 0.3)), "too sharp"),
    ] {
        assert!(result.as_ref().is_err_and(|found| found.contains(fault)), "{fault}: {result:?}");
    }
}
