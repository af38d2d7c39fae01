//! The rules of a site and of a job, with both searches. Each is measured on the poses alone.

use std::f64::consts::{FRAC_PI_2, PI};

use proptest::prelude::*;

use super::{PathPlanner, Request};
use crate::geometry::{Gear, Path, Pose, Step, wrap_angle};
use crate::map::Grid;
use crate::params::site::{Lane, SpeedLimit};
use crate::planners::Status;
use crate::testing::{parameters, scene, seeded};

const SEARCHES: [&str; 2] = ["planner=hybrid_astar", "planner=lattice"];
/// The corners of a road round a block, anticlockwise.
pub(super) const RING: [[f64; 2]; 5] =
    [[5.0, 5.0], [45.0, 5.0], [45.0, 31.0], [5.0, 31.0], [5.0, 5.0]];
pub(super) const BLOCK: [f64; 4] = [10.0, 10.0, 40.0, 26.0];

pub(super) fn lanes(points: &[[f64; 2]], is_one_way: bool, limit: SpeedLimit) -> Vec<Lane> {
    let lane =
        |ends: &[[f64; 2]]| Lane { from: ends[0].into(), to: ends[1].into(), is_one_way, limit };
    let back =
        |lane: Lane| Some(Lane { from: lane.to, to: lane.from, ..lane }).filter(|_| !is_one_way);
    points.windows(2).map(lane).flat_map(|lane| [Some(lane), back(lane)]).flatten().collect()
}

pub(super) fn ground(boxes: &[[f64; 4]]) -> Grid {
    scene([50.0, 36.0], 0.2, boxes)
}

/// With every cell of a box at `value`.
fn painted(mut grid: Grid, [x0, y0, x1, y1]: [f64; 4], value: i8) -> Grid {
    let [x0, y0, x1, y1] =
        [x0, y0, x1, y1].map(|metres| (metres / grid.resolution).round() as usize);
    grid.cells.slice_mut(ndarray::s![y0..y1, x0..x1]).fill(value);
    grid
}

pub(super) fn planners(grid: &Grid, lanes: &[Lane], settings: &[&str]) -> [PathPlanner; 2] {
    SEARCHES.map(|search| {
        let mut parameters = parameters(&[&[search], settings].concat());
        parameters.site.lanes.lanes = lanes.into();
        let mut planner = PathPlanner::new(parameters);
        planner.set_map(grid.clone());
        planner
    })
}

#[track_caller]
pub(super) fn path(planner: &mut PathPlanner, request: &Request) -> Path {
    let (plan, kind) = (planner.answer(request), planner.parameters().planner);
    plan.path().unwrap_or_else(|| panic!("{kind:?}: {}", plan.message)).path().clone()
}

pub(super) fn between(start: [f64; 3], goal: [f64; 3]) -> Request {
    let [start, goal] = [start, goal].map(|[x, y, yaw]| Pose::new(x, y, yaw));
    Request::new(start, goal)
}

pub(super) fn highest(path: &Path) -> f64 {
    path.poses.iter().map(|pose| pose.y).fold(f64::MIN, f64::max)
}

pub(super) fn reversed(path: &Path) -> f64 {
    path.steps().filter(|step| step.gear == Gear::Reverse).map(|step| step.length).sum()
}

/// The metres of the first steps that have one gear and one heading.
fn straight(steps: &[Step]) -> f64 {
    let same = |step: &&Step| {
        step.gear == steps[0].gear && wrap_angle(step.to.yaw - steps[0].from.yaw).abs() < 1e-4
    };
    steps.iter().take_while(same).map(|step| step.length).sum()
}

#[test]
fn a_goal_far_behind_on_a_one_way_road_is_reached_round_the_block_and_a_near_one_in_reverse() {
    for mut planner in planners(&ground(&[BLOCK]), &lanes(&RING, true, SpeedLimit::NONE), &[]) {
        let round = path(&mut planner, &between([34.0, 5.0, 0.0], [14.0, 5.0, 0.0]));
        assert!(highest(&round) > 26.0 && reversed(&round) == 0.0);
        let back = path(&mut planner, &between([34.0, 5.0, 0.0], [29.0, 5.0, 0.0]));
        assert!(back.length() < 5.1, "{}", back.length());
        let against = planner.answer(&between([34.0, 5.0, 0.0], [25.0, 31.0, 0.0]));
        assert!(
            against.status == Status::GoalBlocked && against.message.contains("one-way"),
            "{against:?}"
        );
    }
    for mut planner in planners(&ground(&[BLOCK]), &lanes(&RING, false, SpeedLimit::NONE), &[]) {
        assert!(highest(&path(&mut planner, &between([34.0, 5.0, 0.0], [14.0, 5.0, 0.0]))) < 10.0);
    }
}

#[test]
fn a_one_way_lane_may_be_crossed_and_a_vehicle_that_stands_against_it_gets_out() {
    let lane = lanes(&[[0.0, 18.0], [50.0, 18.0]], true, SpeedLimit::NONE);
    for mut planner in planners(&ground(&[]), &lane, &[]) {
        let across = path(&mut planner, &between([25.0, 5.0, FRAC_PI_2], [25.0, 28.0, FRAC_PI_2]));
        assert!(across.length() < 24.0, "{}", across.length());
        path(&mut planner, &between([25.0, 18.0, PI], [42.0, 18.0, 0.0]));
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn no_path_heads_against_a_one_way_road_or_reverses_far_along_it(from in 8.0..38.0, to in 8.0..38.0, is_opposite: bool) {
        let goal = if is_opposite { [50.0 - to, 31.0, PI] } else { [to, 5.0, 0.0] };
        for mut planner in planners(&ground(&[BLOCK]), &lanes(&RING, true, SpeedLimit::NONE), &["site.lane_width=10"]) {
            let (path, mut lost) = (path(&mut planner, &between([from, 5.0, 0.0], goal)), 0.0);
            for step in path.steps().filter(|step| (10.0..40.0).contains(&step.to.x)) {
                let along = step.to.yaw.cos() * if step.to.y < 18.0 { 1.0 } else { -1.0 };
                lost = (lost - step.gear.sign() * step.length * along).max(0.0);
                prop_assert!(along > -0.71 && lost <= 2.0 * 4.6, "{step:?}, {lost}");
            }
        }
    }
}

#[test]
fn a_path_keeps_to_a_lane_and_leaves_it_for_an_obstacle() {
    let lane = lanes(
        &[[4.0, 6.0], [14.0, 6.0], [25.0, 16.0], [36.0, 6.0], [46.0, 6.0]],
        false,
        SpeedLimit::NONE,
    );
    let request = between([4.0, 6.0, 0.0], [44.0, 6.0, 0.0]);
    let most = |boxes: &[[f64; 4]], off_lane| {
        planners(&ground(boxes), &lane, &[off_lane, "site.lane_width=4"])
            .map(|mut it| highest(&path(&mut it, &request)))
    };
    assert!(most(&[], "cost.off_lane=2").iter().all(|y| (13.5..16.5).contains(y)));
    assert!(most(&[], "cost.off_lane=0").iter().all(|&y| y < 6.1));
    assert!(most(&[[22.0, 11.0, 28.0, 36.0]], "cost.off_lane=2").iter().all(|&y| y < 10.1));
}

#[test]
fn a_lane_in_a_costmap_beats_a_free_curve_over_costly_ground() {
    let lane = [[0.0, 2.0, 12.0, 22.0], [0.0, 14.0, 50.0, 22.0], [38.0, 2.0, 50.0, 22.0]];
    let costly = painted(ground(&[]), [0.0, 0.0, 50.0, 36.0], 90);
    let grid = lane.into_iter().fold(costly, |grid, part| painted(grid, part, 0));
    for mut planner in planners(&grid, &[], &["map.kind=costmap"]) {
        assert!(highest(&path(&mut planner, &between([3.0, 9.0, 0.0], [44.0, 9.0, 0.0]))) > 14.0);
    }
}

#[test]
fn a_slow_zone_is_driven_round_when_that_is_quicker() {
    let request = between([4.0, 12.0, 0.0], [44.0, 12.0, 0.0]);
    for (value, goes_round) in [(90, true), (2, false)] {
        let mask = painted(ground(&[]), [18.0, 0.0, 30.0, 16.0], value);
        for mut planner in planners(&ground(&[]).with_speed_mask(mask), &[], &[]) {
            assert_eq!(highest(&path(&mut planner, &request)) > 16.0, goes_round, "{value}");
        }
    }
}

#[test]
fn each_source_of_a_speed_limit_lengthens_the_drive() {
    let (request, open) = (between([4.0, 12.0, 0.0], [44.0, 12.0, 0.0]), ground(&[]));
    let slow = lanes(&[[0.0, 12.0], [50.0, 12.0]], true, SpeedLimit::new(0.5, false));
    let mask = painted(open.clone(), [0.0, 0.0, 50.0, 36.0], 5);
    let in_metres =
        ["site.speed_mask_unit=m/s", "site.speed_mask_base=0", "site.speed_mask_multiplier=0.1"];
    let road = ground(&[[0.0, 0.0, 50.0, 10.0], [0.0, 14.0, 50.0, 36.0]]);
    let limited = [
        planners(&open.clone().with_speed_limit(0.5), &[], &[]),
        planners(&open.clone().with_speed_mask(mask), &[], &in_metres),
        planners(&road, &slow, &[]),
    ];
    for mut planner in limited.into_iter().flatten() {
        let seconds = planner.answer(&request).drive_time.unwrap();
        assert!((80.0..81.0).contains(&seconds), "{seconds}");
    }
}

#[test]
fn the_ends_are_straight_and_the_last_gear_is_the_one_asked_for() {
    let request = between([14.0, 10.0, 0.3], [34.0, 22.0, -2.0]);
    for (setting, gear) in
        [("goal.final_gear=forward", Gear::Forward), ("goal.final_gear=reverse", Gear::Reverse)]
    {
        for (lengths, least) in
            [(&["goal.approach_distance=4", "start.departure_distance=4"][..], 4.0), (&[], 0.0)]
        {
            for mut planner in planners(&ground(&[]), &[], &[&[setting], lengths].concat()) {
                let path = path(&mut planner, &request);
                let back = Path::new(path.poses.iter().rev().copied().collect());
                let [onward, back] = [path, back].map(|path| path.steps().collect::<Vec<_>>());
                assert!(straight(&onward) >= least && straight(&back) >= least);
                assert_eq!(onward.last().unwrap().gear, gear);
            }
        }
    }
}

#[test]
fn a_blocked_straight_is_refused_by_its_parameter() {
    let walls = ground(&[[28.0, 10.0, 29.0, 26.0], [38.0, 10.0, 39.0, 26.0]]);
    let (inside, outside) = ([32.0, 18.0, 0.0], [8.0, 18.0, 0.0]);
    for (name, request, status) in [
        ("goal.approach_distance", between(outside, inside), Status::GoalBlocked),
        ("start.departure_distance", between(inside, outside), Status::StartBlocked),
    ] {
        for mut planner in planners(&walls, &[], &[&format!("{name}=4")]) {
            let plan = planner.answer(&request);
            assert!(plan.status == status && plan.message.contains(name), "{plan:?}");
        }
    }
}

#[test]
fn speckle_is_free_ground_and_a_wide_unknown_patch_is_not() {
    let mut grid = painted(ground(&[]), [22.0, 0.0, 28.0, 20.0], -1);
    grid.cells.slice_mut(ndarray::s![2..;5, 2..;5]).fill(-1);
    let request = between([5.0, 12.0, 0.0], [44.0, 12.0, 0.0]);
    for mut planner in planners(&grid, &[], &[]) {
        assert!(planner.answer(&request).message.contains("`map.unknown_speckle`"));
    }
    for mut planner in planners(&grid, &[], &["map.unknown_speckle=0.3"]) {
        assert!(highest(&path(&mut planner, &request)) > 20.8);
    }
}

#[test]
fn a_goal_beyond_the_map_gives_a_path_to_the_edge_that_leads_there() {
    let (grid, request) =
        (ground(&[[30.0, 0.0, 32.0, 24.0]]), between([5.0, 12.0, 0.0], [300.0, 30.0, 0.0]));
    for mut planner in planners(&grid, &[], &["goal.beyond_map=true"]) {
        assert_eq!(planner.answer(&request).status, Status::BeyondMap);
        let end = *path(&mut planner, &request).poses.last().unwrap();
        assert!(end.x > 38.0 && end.y > 20.0 && end.yaw.cos() > 0.7, "{end:?}");
    }
    assert_eq!(planners(&grid, &[], &[])[0].answer(&request).status, Status::GoalOutsideMap);
}

#[test]
fn the_rrt_refuses_by_name_what_it_does_not_obey() {
    let (open, request) = (ground(&[]), between([5.0, 12.0, 0.0], [30.0, 12.0, 0.0]));
    let settings = [
        "goal.approach_distance=1",
        "goal.final_gear=forward",
        "start.departure_distance=1",
        "goal.beyond_map=true",
    ];
    let by_setting = settings
        .map(|it| (it.split('=').next().unwrap(), planners(&open, &[], &["planner=rrt", it])));
    let by_site = [
        ("site.lanes", planners(&open, &lanes(&RING, true, SpeedLimit::NONE), &["planner=rrt"])),
        ("speed_limit", planners(&open.clone().with_speed_limit(1.0), &[], &["planner=rrt"])),
        (
            "speed_mask",
            planners(&open.clone().with_speed_mask(open.clone()), &[], &["planner=rrt"]),
        ),
    ];
    for (name, [mut planner, _]) in by_setting.into_iter().chain(by_site) {
        let plan = planner.answer(&request);
        assert!(plan.status == Status::Failed && plan.message.contains(name), "{plan:?}");
    }
}
