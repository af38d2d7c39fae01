//! Paths as they leave the pipeline.

use std::f64::consts::PI;

use super::{random_scene, robot};
use crate::geometry::{Gear, Path, Pose, Step};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::Status;
use crate::testing::scene;

#[track_caller]
fn path(plan: &Plan) -> &Path {
    plan.path().unwrap_or_else(|| panic!("{}: {}", plan.status, plan.message)).path()
}

/// The greatest change of curvature from one step to the next within a gear.
fn steering_jump(path: &Path) -> f64 {
    let steps: Vec<Step> = path.steps().collect();
    let pairs = steps.windows(2).filter(|pair| pair[0].gear == pair[1].gear);
    pairs.map(|pair| (pair[1].curvature - pair[0].curvature).abs()).fold(0.0, f64::max)
}

fn plan(parameters: Parameters, size: [f64; 2], boxes: &[[f64; 4]], ends: [Pose; 2]) -> Plan {
    let mut planner = PathPlanner::new(parameters);
    planner.set_map(scene(size, 0.05, boxes));
    planner.plan(ends[0], ends[1])
}

#[test]
fn curvature_is_continuous_between_poses_off_the_lattice() {
    for setting in ["lattice.curvatures=1", "lattice.curvatures=3", "lattice.shortcuts=false"] {
        let parameters = robot(&[setting, "path.spacing=0.002"]);
        let mut planner = PathPlanner::new(parameters.clone());
        for seed in 0..10 {
            let (grid, [start, goal]) = random_scene(seed, &parameters);
            planner.set_map(grid);
            // Full lock is a curvature of 1, which an arc would reach from one step to the next.
            let jump = steering_jump(path(&planner.plan(start, goal)));
            assert!(jump < 0.15, "{setting}, seed {seed}: {jump}");
        }
    }
}

#[test]
fn a_new_path_goes_on_with_the_steering_of_the_stretch_that_is_kept() {
    let mut planner = PathPlanner::new(robot(&["path.spacing=0.002"]));
    planner.set_map(scene([12.0, 12.0], 0.1, &[]));
    let start = Pose::new(3.0, 6.0, 0.0);
    for (curvature, goal) in [(1.0, Pose::new(9.0, 3.0, -1.0)), (-0.6, Pose::new(6.0, 9.0, PI))] {
        let committed = (0..=50).map(|step| start.advance(curvature, 0.01 * f64::from(step)));
        let request =
            Request::new(start, goal).with_committed_stretch(committed).with_gear(Gear::Forward);
        assert!(steering_jump(path(&planner.answer(&request))) < 0.15);
    }
}

#[test]
fn a_goal_straight_ahead_at_any_heading_gets_a_straight_line() {
    let start = Pose::new(2.0, 2.0, 0.2);
    let plan = plan(robot(&[]), [12.0, 7.0], &[], [start, start.advance(0.0, 7.3)]);
    assert!(path(&plan).steps().all(|step| step.curvature.abs() < 1e-6));
}

#[test]
fn shortcuts_take_out_the_weaving_between_two_headings() {
    let ends = [Pose::new(2.0, 2.0, 1.5), Pose::new(28.0, 9.0, -1.5)];
    let [with, without] = ["lattice.shortcuts=true", "lattice.shortcuts=false"].map(|setting| {
        let plan = plan(robot(&[setting]), [30.0, 12.0], &[], ends);
        path(&plan).steps().map(|step| step.curvature.powi(2) * step.length).sum::<f64>()
    });
    assert!(with < 0.8 * without, "{with}, {without}");
}

#[test]
fn costly_cells_are_driven_round() {
    let mut grid = scene([16.0, 8.0], 0.1, &[[6.0, 0.0, 10.0, 4.5]]);
    grid.cells.mapv_inplace(|value| value / 2);
    let [heeded, ignored] = ["cost.cell=5", "cost.cell=0"].map(|setting| {
        let mut planner = PathPlanner::new(robot(&[setting]));
        planner.set_map(grid.clone());
        let plan = planner.plan(Pose::new(2.0, 3.0, 0.0), Pose::new(14.0, 3.0, 0.0));
        path(&plan).poses.iter().any(|at| (6.0..10.0).contains(&at.x) && at.y < 4.5)
    });
    assert!(!heeded && ignored);
}

#[test]
fn an_alley_in_which_no_primitive_turns_is_turned_in_with_many_strokes() {
    let turn = |setting| {
        let ends = [Pose::new(3.0, 0.75, 0.0), Pose::new(3.0, 0.75, PI)];
        plan(robot(&[setting]), [6.0, 1.5], &[], ends)
    };
    assert!(path(&turn("lattice.refine=true")).cusps().len() >= 4);
    assert_eq!(turn("lattice.refine=false").status, Status::NoPath);
}

/// A tunnel 10 cm wider than the robot, whose middle lies `aside` of the goal's row of nodes.
fn tunnel(setting: &str, aside: f64) -> Plan {
    let walls = [[4.0, 0.0, 6.0, 1.1], [4.0, 1.9, 6.0, 3.0]];
    let ends = [Pose::new(0.5, 1.0, 0.0), Pose::new(9.0, 1.5 - aside, 0.0)];
    plan(robot(&[setting, "allow_reverse=false"]), [10.0, 3.0], &walls, ends)
}

#[test]
fn a_tunnel_between_two_rows_of_nodes_refines_the_lattice() {
    let refined = tunnel("lattice.refine=true", 1.0 / 6.0);
    assert!(refined.message.contains("refined"), "{}", refined.message);
    assert_eq!(tunnel("lattice.refine=false", 1.0 / 6.0).status, Status::NoPath);
}

#[test]
fn where_only_hybrid_astar_gets_through_the_status_says_so() {
    let [lattice, hybrid] =
        ["planner=lattice", "planner=hybrid_astar"].map(|one| tunnel(one, 1.0 / 12.0));
    assert_eq!((lattice.status, hybrid.status), (Status::NoPath, Status::Ok));
    assert!(
        lattice.message.ends_with("there is a path with `planner` set to hybrid_astar"),
        "{}",
        lattice.message
    );
}

#[test]
fn a_wall_without_a_gap_is_not_blamed_on_the_lattice() {
    let ends = [Pose::new(2.0, 3.0, 0.0), Pose::new(8.0, 3.0, 0.0)];
    let plan = plan(robot(&[]), [10.0, 6.0], &[[5.0, 0.0, 5.2, 6.0]], ends);
    assert_eq!(plan.status, Status::NoPath);
    assert!(!plan.message.contains("hybrid_astar"), "{}", plan.message);
}

#[test]
fn vehicles_at_the_ends_of_the_parameters_ranges_get_a_lattice() {
    let sliver = ["vehicle.width=0.02", "vehicle.min_turning_radius=500"];
    let barge =
        ["vehicle.width=50", "vehicle.front_overhang=50", "vehicle.min_turning_radius=0.02"];
    for (settings, side) in [(&sliver[..], 2.0), (&barge, 110.0)] {
        let mut planner = PathPlanner::new(robot(settings));
        planner.set_map(scene([side; 2], 1.0, &[]));
        let start = Pose::new(side / 2.0, side / 2.0, 0.0);
        assert_eq!(planner.plan(start, start.advance(0.0, 0.05)).status, Status::Ok);
    }
}
