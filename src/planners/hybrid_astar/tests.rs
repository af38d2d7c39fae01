//! Scenes, and what a path through them must be like. Every path has passed the exact check.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::geometry::{Gear, Path, Pose};
use crate::map::Grid;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::Status;
use crate::testing::{parameters, scene};

struct Scene {
    grid: Grid,
    start: Pose,
    goal: Pose,
}

impl Scene {
    fn new(grid: Grid, start: Pose, goal: Pose) -> Self {
        Self { grid, start, goal }
    }

    fn plan(&self, settings: &[&str]) -> Plan {
        let mut planner = PathPlanner::new(parameters(settings));
        planner.set_map(self.grid.clone());
        planner.plan(self.start, self.goal)
    }

    #[track_caller]
    fn path(&self, settings: &[&str]) -> Path {
        let plan = self.plan(settings);
        plan.path().unwrap_or_else(|| panic!("{}", plan.message())).path().clone()
    }

    fn swapped(self) -> Self {
        Self::new(self.grid, self.goal, self.start)
    }
}

fn open(goal: Pose) -> Scene {
    let start = Pose::new(30.0, 30.0, 0.0);
    Scene::new(scene([60.0; 2], 0.2, &[]), start, start.compose(goal))
}

/// A wall across the way, with a gap well off the straight line.
fn gap(width: f64) -> Scene {
    let walls = [[19.0, 0.0, 21.0, 20.0], [19.0, 20.0 + width, 21.0, 40.0]];
    Scene::new(
        scene([40.0; 2], 0.05, &walls),
        Pose::new(5.0, 10.0, 0.0),
        Pose::new(32.0, 31.0, 0.0),
    )
}

fn dead_end() -> Scene {
    let walls = [[20.0, 18.0, 41.0, 19.0], [20.0, 41.0, 41.0, 42.0], [40.0, 18.0, 41.0, 42.0]];
    Scene::new(scene([60.0; 2], 0.2, &walls), Pose::new(8.0, 30.0, 0.0), Pose::new(52.0, 30.0, 0.0))
}

#[test]
fn costly_reversing_makes_a_turn_round_a_forward_loop() {
    let reverses = |setting| {
        open(Pose::new(0.0, 1.0, PI))
            .path(&[setting])
            .steps()
            .any(|step| step.gear == Gear::Reverse)
    };
    assert!(reverses("cost.gear_change=0"));
    assert!(!reverses("cost.reverse=1000"));
    assert!(!reverses("allow_reverse=false"));
}

#[test]
fn costlier_gear_changes_give_fewer_cusps() {
    let scene = open(Pose::new(0.0, 2.0, 0.0));
    let cusps = ["cost.gear_change=0", "cost.gear_change=100"]
        .map(|cost| scene.path(&[cost]).cusps().len());
    assert!(cusps[0] >= 2 && cusps[1] == 0, "{cusps:?}");
}

#[test]
fn a_forward_only_vehicle_nearly_at_its_goal_drives_no_loop() {
    let scene = open(Pose::new(0.3, 0.05, 0.0));
    let tolerant =
        ["allow_reverse=false", "goal.position_tolerance=0.25", "goal.heading_tolerance=5deg"];
    assert!(scene.path(&tolerant).length() < 0.5);
    assert!(scene.path(&tolerant[..1]).length() > 30.0);
}

#[test]
fn a_forward_only_vehicle_finds_a_turn_that_needs_full_lock_from_the_start() {
    // The outer front corner then passes the map's edge with 3 cm to spare. The goal is so far
    // away that its own tree comes too late to help.
    let start = Pose::new(2993.06, 8.0, 0.0);
    let goal = Pose::new(5.0, 18.0, PI);
    let turn = Scene::new(scene([3000.0, 30.0], 1.0, &[]), start, goal);
    assert!(turn.path(&["allow_reverse=false"]).cusps().is_empty());
}

#[test]
fn a_forward_only_vehicle_takes_a_bend_that_only_the_finest_levels_find() {
    let start = Pose::new(11.0, 1.1, 0.0);
    let goal = Pose::new(17.2, 14.0, FRAC_PI_2);
    let bend = Scene::new(scene([20.0, 20.0], 0.05, &[[0.0, 2.2, 14.4, 20.0]]), start, goal);
    assert!(bend.path(&["allow_reverse=false"]).cusps().is_empty());
}

#[test]
fn heading_modes_save_the_turn() {
    let length = |yaw, mode| open(Pose::new(15.0, 0.0, yaw)).path(&[mode]).length();
    assert!(length(PI, "goal.heading_mode=as_given") > 20.0);
    assert!(length(PI, "goal.heading_mode=either_direction") < 15.01);
    assert!(length(FRAC_PI_2, "goal.heading_mode=any") < 15.01);
}

#[test]
fn costly_cells_are_driven_round() {
    let mut scene = open(Pose::new(25.0, 0.0, 0.0));
    scene.grid.cells.slice_mut(ndarray::s![135..160, 195..235]).fill(60);
    let on_them = |pose: &Pose| (39.0..47.0).contains(&pose.x) && (27.0..32.0).contains(&pose.y);
    assert!(!scene.path(&[]).poses.iter().any(on_them));
    assert!(scene.path(&["cost.cell=0"]).poses.iter().any(on_them));
}

#[test]
fn a_parallel_slot_half_a_metre_longer_than_the_car_is_entered_and_left() {
    let kerb = [[0.0, 0.0, 30.0, 2.0], [0.0, 2.0, 12.0, 4.1], [17.1, 2.0, 30.0, 4.1]];
    let slot = Scene::new(
        scene([30.0, 12.0], 0.05, &kerb),
        Pose::new(5.0, 6.5, 0.0),
        Pose::new(13.25, 3.2, 0.0),
    );
    assert!(slot.path(&[]).cusps().len() > 3);
    assert!(slot.swapped().path(&[]).cusps().len() > 3);
}

#[test]
fn a_car_turns_round_in_an_alley_little_wider_than_its_diagonal() {
    let alley = Scene::new(
        scene([30.0, 5.6], 0.1, &[]),
        Pose::new(14.0, 2.8, 0.0),
        Pose::new(16.0, 2.8, PI),
    );
    assert!(alley.path(&[]).cusps().len() > 4);
}

#[test]
fn a_gap_just_wide_enough_is_passed_and_a_narrower_one_refused_without_a_search() {
    assert!(gap(1.95).path(&[]).length() < 60.0);
    let plan = gap(1.5).plan(&[]);
    assert_eq!((plan.status, plan.expansions), (Status::NoPath, 0));
}

#[test]
fn a_gap_that_only_the_finer_heuristic_sees_closed_is_refused_before_the_search_runs_out() {
    // A thin fence between two lines of the node grid, whose gap is 5 cm too narrow.
    let fence = [[50.2, 0.0, 50.25, 49.9], [50.2, 51.65, 50.25, 100.0]];
    let ends = [12.0, 88.0].map(|x| Pose::new(x, 50.0, 0.0));
    let plan =
        Scene::new(scene([100.0; 2], 0.05, &fence), ends[0], ends[1]).plan(&["time_limit=60"]);
    assert_eq!(plan.status, Status::NoPath);
    // The coarse heuristic let the search begin, and yet it was not the search that gave up.
    assert!(plan.expansions > 0 && plan.message.contains("no gap"), "{}", plan.message);
}

#[test]
fn a_band_of_inscribed_costs_is_a_wall_to_the_heuristic_too() {
    let mut scene = open(Pose::new(20.0, 0.0, 0.0));
    scene.grid.cells.slice_mut(ndarray::s![.., 190..200]).fill(99);
    let plan = scene.plan(&["map.kind=costmap"]);
    assert_eq!((plan.status, plan.expansions), (Status::NoPath, 0));
}

#[test]
fn a_bend_that_the_disc_passes_and_the_car_does_not_is_no_path() {
    let bend = scene([16.0; 2], 0.1, &[[0.0, 2.2, 13.8, 16.0]]);
    let plan =
        Scene::new(bend, Pose::new(3.0, 1.1, 0.0), Pose::new(14.9, 10.0, FRAC_PI_2)).plan(&[]);
    assert_eq!(plan.status, Status::NoPath);
}

#[test]
fn such_a_bend_is_given_up_for_a_way_round_once_the_time_it_would_save_is_spent() {
    let walls = [
        [40.0, 0.0, 50.0, 18.0],
        [40.0, 20.2, 44.0, 70.0],
        [46.2, 18.0, 50.0, 26.0],
        [44.0, 28.2, 50.0, 70.0],
    ];
    let plan = Scene::new(
        scene([90.0, 80.0], 0.1, &walls),
        Pose::new(10.0, 19.0, 0.0),
        Pose::new(80.0, 27.0, 0.0),
    )
    .plan(&[]);
    assert_eq!(plan.status, Status::Ok);
    // The way round takes less than 20 s longer.
    assert!(plan.expansions < 8000 + 20 * 150, "{}", plan.expansions);
}

#[test]
fn a_bend_that_takes_long_to_find_a_way_through_beats_a_far_slower_way_round() {
    let walls = [
        [35.0, 0.0, 55.0, 18.0],
        [35.0, 21.8, 44.0, 150.0],
        [47.8, 18.0, 55.0, 30.0],
        [44.0, 33.8, 55.0, 150.0],
    ];
    let bends = Scene::new(
        scene([90.0, 160.0], 0.1, &walls),
        Pose::new(10.0, 19.0, 0.0),
        Pose::new(80.0, 31.0, 0.0),
    );
    assert!(bends.path(&[]).length() < 120.0);
}

#[test]
fn the_limits_decide_between_reversing_and_turning_round() {
    let reversed = |setting| {
        let path = open(Pose::new(-22.0, 0.0, 0.0)).path(&[setting]);
        path.steps().filter(|step| step.gear == Gear::Reverse).map(|step| step.length).sum::<f64>()
    };
    assert!(
        reversed("limits.reverse_speed=1.5") > 21.9 && reversed("limits.reverse_speed=0.2") < 5.0
    );
}

#[test]
fn of_two_mirrored_turns_the_one_that_the_wheels_are_set_for_is_taken() {
    let Scene { grid, start, goal } = open(Pose::new(0.0, 0.0, PI));
    let mut planner = PathPlanner::new(parameters(&["allow_reverse=false"]));
    planner.set_map(grid);
    for angle in [-0.45, 0.45] {
        let plan = planner.answer(&Request::new(start, goal).with_steering_angle(angle));
        assert!(plan.path.unwrap().path().segments()[0].curvature * angle > 0.05);
    }
}

#[test]
fn each_heuristic_saves_expansions_where_the_other_cannot() {
    let expansions = |scene: &Scene, settings: &[&str]| {
        let plan = scene.plan(settings);
        assert_eq!(plan.status, Status::Ok);
        plan.expansions
    };
    let turn = open(Pose::new(2.0, 3.0, PI));
    let trap = dead_end();
    assert!(expansions(&turn, &[]) < expansions(&turn, &["heuristic.nonholonomic=false"]));
    assert!(expansions(&trap, &[]) < expansions(&trap, &["heuristic.obstacle=false"]));
}

#[test]
fn the_same_query_gives_the_same_path_whatever_came_before() {
    let scene = dead_end();
    let mut planner = PathPlanner::new(parameters(&[]));
    planner.set_map(scene.grid.clone());
    planner.plan(scene.goal, scene.start);
    assert_eq!(planner.plan(scene.start, scene.goal).path, scene.plan(&[]).path);
}

#[test]
fn a_search_ends_on_its_time_limit_or_when_canceled() {
    let hopeless = gap(1.5);
    let blind = ["heuristic.obstacle=false", "time_limit=0.001"];
    assert_eq!(hopeless.plan(&blind).status, Status::Timeout);

    let mut planner = PathPlanner::new(parameters(&blind[..1]));
    planner.set_map(hopeless.grid);
    let request = Request::new(hopeless.start, hopeless.goal);
    request.budget.cancel.cancel();
    assert_eq!(planner.answer(&request).status, Status::Canceled);
}
