//! Slots, tolerances along and across, and loads, with each planner and each shipped vehicle.

use std::f64::consts::{FRAC_PI_2, PI};

use proptest::prelude::*;

use super::{PathPlanner, Plan, Request, RequestedGoal};
use crate::geometry::{Frame, Gear, Path, Point, Polygon, Pose};
use crate::map::{Goal, Grid, Map, ObstructionLayer, PathFault, StartRule};
use crate::params::Parameters;
use crate::planners::Status;
use crate::testing::{any_pose, assert_near, contains, parameters, scene, seeded};
use crate::vehicle::Vehicle;

const PLANNERS: [&str; 3] = ["planner=hybrid_astar", "planner=lattice", "planner=rrt"];
const SIZE: [f64; 2] = [50.0, 24.0];
const START: Pose = Pose::new(5.0, 6.0, 0.0);
/// The nose of a car on [`AT_LOAD`] is 1 m deep in it.
const LOAD: [f64; 4] = [32.6, 11.5, 33.8, 12.5];
const AT_LOAD: Pose = Pose::new(30.0, 12.0, 0.0);

/// Its first side runs along y.
fn polygon([x0, y0, x1, y1]: [f64; 4]) -> Polygon {
    Polygon::new([[x0, y0], [x0, y1], [x1, y1], [x1, y0]]).unwrap()
}

fn bay(x: f64) -> Polygon {
    polygon([x - 1.5, 16.0, x + 1.5, 21.6])
}

fn planner(grid: Grid, settings: &[&str]) -> PathPlanner {
    let mut planner = PathPlanner::new(parameters(settings));
    planner.set_map(grid);
    planner
}

fn solve(boxes: &[[f64; 4]], settings: &[&str], request: &Request) -> Plan {
    planner(scene(SIZE, 0.1, boxes), settings).solve(request)
}

#[track_caller]
fn poses(plan: &Plan) -> &[Pose] {
    plan.path().unwrap_or_else(|| panic!("{}: {}", plan.status, plan.message)).poses()
}

#[track_caller]
fn end(plan: &Plan) -> Pose {
    *poses(plan).last().unwrap()
}

fn straight(from: Pose, metres: f64) -> Path {
    Path::new((0..=100).map(|step| from.advance(0.0, metres * f64::from(step) / 100.0)).collect())
}

#[test]
fn each_planner_ends_centred_in_the_cheapest_slot_that_it_can_reach() {
    // The nearest bay is taken, and the next is walled in.
    let boxes = [
        [11.1, 16.5, 12.9, 21.1],
        [15.0, 15.0, 21.0, 15.3],
        [15.0, 15.0, 15.3, 24.0],
        [20.7, 15.0, 21.0, 24.0],
    ];
    let request = Request::to_slots(START, [45.0, 12.0, 18.0, 28.0].map(bay));
    for planner in PLANNERS {
        let plan = solve(&boxes, &[planner], &request);
        assert_near(end(&plan), Pose::new(28.0, 17.5, FRAC_PI_2), 1e-3);
        assert_eq!(plan.slot(), Some(3), "{planner}");
    }
}

#[test]
fn a_vehicle_moves_from_the_centre_of_a_slot_only_as_far_as_it_must() {
    let plan = solve(&[[18.0, 16.0, 19.3, 21.6]], &[], &Request::to_slots(START, [bay(20.0)]));
    let end = end(&plan);
    assert!((20.2..20.28).contains(&end.x), "{end:?}");
    assert_near(Pose { x: 20.0, ..end }, Pose::new(20.0, 17.5, FRAC_PI_2), 1e-3);
}

#[test]
fn a_vehicle_that_cannot_reach_the_centre_of_a_slot_ends_elsewhere_in_it() {
    // A bar lies across a long slot, just short of where the vehicle would stand centred.
    let slot = Polygon::new([[10.0, 4.8], [34.0, 4.8], [34.0, 7.2], [10.0, 7.2]]).unwrap();
    let plan = solve(&[[19.0, 0.0, 19.4, 24.0]], &[], &Request::to_slots(START, [slot]));
    assert!((11.0..15.4).contains(&end(&plan).x), "{:?}", end(&plan));
}

#[test]
fn the_heading_mode_and_the_final_gear_choose_nose_in_or_out() {
    let wall = [[0.0, 21.8, 50.0, 24.0]];
    let nose_in = Pose::new(20.0, 17.5, FRAC_PI_2);
    let nose_out = Pose::new(20.0, 20.1, -FRAC_PI_2);
    let listed_outward = polygon([18.5, 21.6, 21.5, 16.0]);
    for planner in &PLANNERS[..2] {
        for approach in ["goal.approach_distance=0", "goal.approach_distance=3"] {
            let end = |slot: &Polygon, rules: &[&str]| {
                let settings = [&[*planner, approach], rules].concat();
                end(&solve(&wall, &settings, &Request::to_slots(START, [slot.clone()])))
            };
            let either = "goal.heading_mode=either_direction";
            assert_near(end(&bay(20.0), &[]), nose_in, 1e-3);
            assert_near(end(&listed_outward, &[]), nose_out, 1e-3);
            assert_near(end(&listed_outward, &[either, "goal.final_gear=forward"]), nose_in, 1e-3);
            assert_near(end(&bay(20.0), &[either, "goal.final_gear=reverse"]), nose_out, 1e-3);
        }
    }
}

#[test]
fn no_tolerance_lets_a_path_end_outside_a_slot() {
    let loose = ["goal.position_tolerance=3", "goal.fallback_tolerance=9"];
    let taken = [[19.0, 18.0, 21.0, 19.0]];
    let plan = solve(&taken, &loose, &Request::to_slots(START, [bay(20.0)]));
    assert_eq!(plan.status, Status::GoalBlocked);

    let narrow = Request::to_slots(START, [polygon([19.2, 16.0, 20.8, 21.6])]);
    let plan = solve(&[], &loose, &narrow);
    assert!(plan.message.ends_with("the slot is 0.20 m too narrow"), "{}", plan.message);
    assert_eq!(plan.obstruction().unwrap().layer, ObstructionLayer::Slot);
}

#[test]
fn requests_without_sense_are_refused() {
    let status = |request: Request| solve(&[LOAD], &[], &request).status;
    assert_eq!(status(Request::to_slots(START, [])), Status::GoalOutsideMap);
    assert_eq!(status(Request::to_slots(START, [bay(1e9)])), Status::GoalOutsideMap);
    assert_eq!(status(Request::to_slots(START, vec![bay(20.0); 257])), Status::Failed);
    assert_eq!(status(Request::new(START, AT_LOAD).with_along_tolerance(f64::NAN)), Status::Failed);
    assert_eq!(
        status(Request::new(START, AT_LOAD).with_load_at_goal(bay(1e9))),
        Status::GoalBlocked
    );
    for number in [f64::NAN, f64::INFINITY, 1e300] {
        let with_loads = |request: Request| {
            request
                .with_load_at_goal(polygon(LOAD))
                .with_load_at_start(polygon(LOAD), Gear::Reverse)
        };
        let nowhere = Pose::new(number, 12.0, number);
        assert_eq!(status(with_loads(Request::new(nowhere, AT_LOAD))), Status::StartOutsideMap);
        assert_eq!(status(with_loads(Request::new(START, nowhere))), Status::GoalOutsideMap);
    }
}

#[test]
fn a_tolerance_across_holds_whatever_the_others_allow() {
    // The kerb reaches 0.3 m into the body, and a car 0.4 m into its nose.
    let goal = Pose::new(30.0, 6.0, 0.0);
    let kerb = [[20.0, 0.0, 50.0, 5.4]];
    let car = [[33.2, 5.0, 38.0, 7.0]];
    let request = Request::new(START, goal);
    for planner in PLANNERS {
        for loose in ["goal.position_tolerance=0.6", "goal.fallback_tolerance=0.6"] {
            assert!(end(&solve(&kerb, &[planner, loose], &request)).y >= 6.3);
            let settings = [planner, loose, "goal.across_tolerance=0.05"];
            assert_eq!(solve(&kerb, &settings, &request).status, Status::GoalBlocked);
            let end = end(&solve(&car, &settings, &request));
            assert!((29.4..=29.6).contains(&end.x) && (end.y - 6.0).abs() <= 0.05, "{end:?}");
        }
    }
}

#[test]
fn a_load_that_a_sensor_has_marked_does_not_take_its_slot_wherever_the_map_lies() {
    let load = [28.0, 9.4, 29.0, 10.6];
    let mut grid = scene([40.0, 20.0], 0.2, &[load]);
    grid.marks =
        (0..).zip(grid.cells.iter()).filter(|&(_, &cell)| cell == 100).map(|it| it.0).collect();
    grid.origin = Pose::new(100.0, 0.0, 0.0);
    let goal = RequestedGoal {
        slots: vec![polygon([124.0, 8.5, 129.6, 11.5])],
        load: Some(polygon([127.9, 9.3, 129.1, 10.7])),
        ..RequestedGoal::new(Pose::new(125.0, 10.0, 0.0))
    };
    let request = Request { goal, ..Request::new(Pose::new(105.0, 10.0, 0.0), Pose::default()) };
    let plan = planner(grid, &[]).answer(&request);
    assert_eq!(plan.status, Status::Ok, "{}", plan.message);
}

#[test]
fn a_load_is_entered_only_straight_and_from_the_front() {
    let map = Map::new(scene(SIZE, 0.1, &[LOAD]).into(), &parameters(&[]));
    let check = |path: Path, has_load: bool| {
        let mut goal = Goal::exactly(*path.poses.last().unwrap());
        goal.load = has_load.then(|| polygon(LOAD));
        map.check(path.clone(), &StartRule::at(path.poses[0]), &goal).map(|_| ())
    };
    let is_refused = |result| matches!(result, Err(PathFault::Collides(_)));
    let inward = straight(AT_LOAD.advance(0.0, -5.0), 5.0);
    assert_eq!(check(inward.clone(), true), Ok(()));
    assert!(is_refused(check(inward, false)));
    // Backwards through the load, and forwards through it to a goal beyond.
    assert!(is_refused(check(straight(AT_LOAD.advance(0.0, 8.0), -8.0), true)));
    assert!(is_refused(check(straight(AT_LOAD.advance(0.0, -5.0), 14.0), true)));
    let bend = (0..=50).map(|step| AT_LOAD.advance(0.01, 0.1 * f64::from(step - 50)));
    assert!(is_refused(check(Path::new(bend.collect()), true)));
}

#[test]
fn a_load_is_left_only_in_its_gear_and_only_from_within() {
    let mut planner = planner(scene(SIZE, 0.1, &[LOAD]), &[]);
    let leave = |from, to| Request::new(from, to).with_load_at_start(polygon(LOAD), Gear::Reverse);
    let beyond = Pose::new(42.0, 12.0, 0.0);
    let behind = Pose::new(20.0, 12.0, 0.0);
    for (from, to) in [(AT_LOAD, beyond), (beyond, behind)] {
        let plan = planner.solve(&leave(from, to));
        let map = planner.map().unwrap();
        let mut in_load = poses(&plan).iter().filter(|&&pose| !map.is_free(pose));
        assert!(in_load.all(|pose| pose.x <= AT_LOAD.x && pose.y == 12.0 && from == AT_LOAD));
        for from in 0..poses(&plan).len() {
            assert!(planner.check_remainder(plan.path().unwrap(), from).is_ok());
        }
    }
}

#[test]
fn no_gear_that_is_asked_for_takes_a_vehicle_through_a_load() {
    let backwards = Request::new(Pose::new(42.0, 12.0, 0.0), AT_LOAD)
        .with_load_at_goal(polygon(LOAD))
        .with_final_gear(Some(Gear::Reverse));
    let onwards = Request::new(AT_LOAD, START).with_load_at_start(polygon(LOAD), Gear::Forward);
    for request in [backwards, onwards] {
        // Whether or not the load is on the map.
        for boxes in [&[LOAD][..], &[]] {
            let plan = solve(boxes, &[], &request);
            assert!(plan.path.is_none() && plan.message.contains("through"), "{}", plan.message);
        }
    }
}

#[test]
fn no_tolerance_or_heading_mode_spoils_the_aim_at_a_load() {
    let loose: [&[&str]; 3] = [
        &["goal.across_tolerance=0.5", "goal.heading_tolerance=0.3"],
        &["goal.position_tolerance=1"],
        &["goal.heading_mode=either_direction"],
    ];
    for settings in loose {
        for start in [Pose::new(18.0, 17.0, -0.5), Pose::new(42.0, 17.0, PI)] {
            let request = Request::new(start, AT_LOAD).with_load_at_goal(polygon(LOAD));
            for planner in &PLANNERS[..2] {
                let settings = [settings, &[planner]].concat();
                assert_near(end(&solve(&[LOAD], &settings, &request)), AT_LOAD, 1e-3);
            }
        }
    }
}

#[test]
fn a_tolerance_at_a_load_is_used_where_the_own_straight_is_blocked() {
    let post = [27.0, 12.7, 27.4, 13.4];
    let request = Request::new(START, AT_LOAD).with_load_at_goal(polygon(LOAD));
    let straight = "goal.approach_distance=5";
    assert!(solve(&[LOAD, post], &[straight], &request).path.is_none());
    let plan = solve(&[LOAD, post], &[straight, "goal.across_tolerance=0.5"], &request);
    assert!((11.49..11.99).contains(&end(&plan).y), "{:?}", end(&plan));
}

#[test]
fn a_vehicle_under_the_middle_of_a_load_may_drive_through_it() {
    let rack = [30.3, 11.5, 32.3, 12.5];
    let settings = ["allow_reverse=false", "goal.final_gear=forward"];
    let under = Request::new(START, AT_LOAD).with_load_at_goal(polygon(rack));
    assert_near(end(&solve(&[rack], &settings, &under)), AT_LOAD, 1e-3);
    let beyond = Pose::new(44.0, 12.0, 0.0);
    let on = Request::new(AT_LOAD, beyond).with_load_at_start(polygon(rack), Gear::Forward);
    assert_near(end(&solve(&[rack], &settings, &on)), beyond, 1e-3);
}

#[test]
fn only_the_cells_of_the_load_are_free_on_its_straight() {
    let request = Request::new(START, AT_LOAD).with_load_at_goal(polygon(LOAD));
    let mut planner = planner(scene(SIZE, 0.1, &[LOAD]), &[]);
    let path = planner.solve(&request).path.unwrap();
    assert!((0..path.poses().len()).all(|from| planner.check_remainder(&path, from).is_ok()));

    let zone = scene(SIZE, 0.1, &[[33.0, 11.9, 33.2, 12.1]]);
    for (grid, layer) in [
        (scene(SIZE, 0.1, &[LOAD, [33.0, 12.5, 33.1, 12.6]]), ObstructionLayer::Occupied),
        (scene(SIZE, 0.1, &[]).with_keep_out(&zone, 100), ObstructionLayer::KeepOut),
    ] {
        planner.set_map(grid);
        assert!(matches!(planner.check_remainder(&path, 0), Err(PathFault::Collides(_))));
        assert_eq!(planner.solve(&request).obstruction().unwrap().layer, layer);
    }
}

#[test]
fn a_costmap_may_inflate_a_load_over_the_base_frame() {
    let mut grid = scene(SIZE, 0.1, &[[31.7, 10.6, 34.7, 13.4]]);
    grid.cells.mapv_inplace(|value| value.min(99));
    grid.cells.slice_mut(ndarray::s![115..125, 326..338]).fill(100);
    let mut planner = planner(grid, &["map.kind=costmap", "vehicle.base_offset=2.7"]);
    let plan = planner.solve(&Request::new(START, AT_LOAD).with_load_at_goal(polygon(LOAD)));
    assert_near(end(&plan), AT_LOAD, 1e-3);
    let leave = Request::new(AT_LOAD, START).with_load_at_start(polygon(LOAD), Gear::Reverse);
    assert_near(end(&planner.solve(&leave)), START, 1e-3);
}

#[test]
fn a_vehicle_in_its_load_drives_on_if_that_will_do_and_else_backs_out() {
    let askew = Pose::new(29.6, 12.02, 0.004);
    let request = Request::new(askew, AT_LOAD)
        .with_load_at_goal(polygon(LOAD))
        .with_load_at_start(polygon(LOAD), Gear::Reverse);
    let loose = ["goal.position_tolerance=0.03", "goal.heading_tolerance=0.01"];
    let driven_on = solve(&[LOAD], &loose, &request);
    assert!((driven_on.path().unwrap().length() - 0.4).abs() < 0.01);
    let again = solve(&[LOAD], &[], &request);
    assert!(poses(&again)[1].x < askew.x);
    assert_near(end(&again), AT_LOAD, 1e-3);
}

#[test]
fn a_load_is_left_from_within_the_margin_of_a_rack() {
    let rack = [29.0, 12.95, 34.0, 14.0];
    let request = Request::new(AT_LOAD, START).with_load_at_start(polygon(LOAD), Gear::Reverse);
    let settings = ["vehicle.margin=0.2"];
    assert_eq!(solve(&[LOAD, rack], &settings, &request).status, Status::StartBlocked);
    assert!(solve(&[LOAD, rack], &settings, &request.with_way_out()).leads_out);
}

#[test]
fn one_straight_may_lead_from_load_to_load() {
    let behind = [20.0, 11.5, 21.2, 12.5];
    let request = Request::new(Pose::new(21.5, 12.0, 0.0), AT_LOAD)
        .with_load_at_start(polygon(behind), Gear::Forward)
        .with_load_at_goal(polygon(LOAD));
    let plan = solve(&[behind, LOAD], &[], &request);
    assert!((plan.path().unwrap().length() - 8.5).abs() < 1e-3);
}

#[test]
fn a_path_between_loads_is_repaired() {
    let far = [90.6, 11.5, 91.8, 12.5];
    let behind = [3.0, 11.5, 4.2, 12.5];
    let request = Request::new(Pose::new(4.5, 12.0, 0.0), Pose::new(88.0, 12.0, 0.0))
        .with_load_at_start(polygon(behind), Gear::Forward)
        .with_load_at_goal(polygon(far));
    let mut planner = planner(scene([100.0, 24.0], 0.1, &[behind, far]), &[]);
    let first = planner.solve(&request);
    planner.set_map(scene([100.0, 24.0], 0.1, &[behind, far, [45.0, 12.6, 46.0, 13.6]]));
    let repaired = planner.solve(&request.with_path_to_repair(poses(&first).to_vec()));
    assert!(repaired.is_repaired, "{}", repaired.message);
}

#[test]
fn the_rrt_refuses_a_load_by_name() {
    let plan = solve(
        &[],
        &["planner=rrt"],
        &Request::new(START, AT_LOAD).with_load_at_goal(polygon(LOAD)),
    );
    assert!(plan.status == Status::Failed && plan.message.contains("a load's region"));
}

#[cfg(feature = "files")]
#[test]
fn each_shipped_vehicle_parks_in_a_slot_and_fetches_a_load() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("config/vehicles");
    for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let mut own = parameters(&[]);
        crate::formats::parameter_file::apply_file(&file, None, &mut own).unwrap();
        for planner in ["hybrid_astar", "lattice", "rrt"] {
            own.set("planner", planner).unwrap();
            if planner == "rrt" && Vehicle::new(&own).steering.turns_on_the_spot() {
                // It refuses these, as `kind_tests.rs` shows.
                continue;
            }
            parks_and_fetches(&own, &format!("{}, {planner}", file.display()));
        }
    }
}

/// In a yard that is scaled to the vehicle.
#[cfg(feature = "files")]
fn parks_and_fetches(parameters: &Parameters, name: &str) {
    let vehicle = Vehicle::new(parameters);
    let (low, high) = vehicle.body.bounds();
    let [length, width] = (high - low).into();
    let start = Pose::new(2.0 * length, 2.0 * length, 0.0);
    let at_load = Pose::new(8.0 * length, 3.0 * length, 0.0);
    let nose = at_load.x + high.x;
    let load = [nose - 0.2 * length, at_load.y - 0.3 * width, nose, at_load.y + 0.3 * width];
    let slot = polygon([5.0 * length, 5.0 * length, 5.0 * length + 1.4 * width, 6.2 * length]);
    let resolution = width / 12.0;
    // The cells are rounded to the nearest, so the region is a cell wider.
    let region = polygon([0, 1, 2, 3].map(|side| load[side] + [-resolution, resolution][side / 2]));
    let mut planner = PathPlanner::new(parameters.clone());
    planner.set_map(scene([10.0 * length, 7.0 * length], resolution, &[load]));

    let parked = end(&planner.solve(&Request::to_slots(start, [slot.clone()]).with_reserve()));
    let middle = Frame::new(parked).point(0.5 * (low + high));
    assert!((middle - slot.centre.position()).norm() < 1e-3, "{name}");
    if !crate::planners::Capabilities::of(parameters.planner).obeys_straights {
        return;
    }
    let fetch = Request::new(parked, at_load).with_load_at_goal(region.clone());
    let leave = Request::new(at_load, start).with_load_at_start(region, Gear::Reverse);
    for request in [fetch, leave] {
        let plan = planner.solve(&request.with_reserve());
        let map = planner.map().unwrap();
        let in_load: Vec<&Pose> = poses(&plan).iter().filter(|&&it| !map.is_free(it)).collect();
        let is_in_line = |pose: &&Pose| (pose.y - at_load.y).abs().max(pose.yaw.sin().abs()) < 1e-3;
        assert!(!in_load.is_empty() && in_load.iter().all(is_in_line), "{name}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_rectangle_holds_its_samples_and_what_lies_within_its_sides(
        own in any_pose(50.0), offset in any_pose(0.8), along in 0.0..0.8f64, across in 0.0..0.8f64,
    ) {
        let parameters = parameters(&["goal.heading_mode=any", "vehicle.base_offset=1.3"]);
        let requested = RequestedGoal { along_tolerance: Some(along), across_tolerance: Some(across), ..RequestedGoal::new(own) };
        let goal = requested.resolve(&parameters);
        let axle = goal.pose.compose(offset).advance(0.0, -1.3);
        let beyond = (offset.x.abs() - along).max(offset.y.abs() - across);
        prop_assume!(beyond.abs() > 1e-3);
        prop_assert_eq!(goal.contains(axle), beyond < 0.0);
        let rules = &parameters.replanning;
        let outside = Point::new(offset.x.abs() - along, offset.y.abs() - across).sup(&Point::zeros());
        if outside.norm() < rules.arrival_distance {
            prop_assert!(goal.is_reached(axle, rules));
        } else if beyond > rules.arrival_distance {
            prop_assert!(!goal.is_reached(axle, rules));
        }
        prop_assert!(goal.samples(1).into_iter().all(|pose| goal.contains(pose)));
    }

    #[test]
    fn a_slot_is_reached_within_the_tolerances_for_arrival_and_no_further_out(
        offset in any_pose(1.2), error in any_pose(0.17),
    ) {
        let parameters = parameters(&[]);
        let rules = &parameters.replanning;
        let body = Vehicle::new(&parameters).body;
        let goal = RequestedGoal::in_slots(vec![bay(20.0)]).resolve(&parameters);
        let pose = goal.axle().compose(Pose { yaw: 0.05 * offset.yaw, ..offset });
        let is_within = |slot: Polygon| body.outline_at(pose).iter().all(|&it| contains(&slot.outline(), it));
        prop_assert_eq!(goal.contains(pose), is_within(bay(20.0)));
        if goal.contains(pose) {
            let rests = pose.compose(Pose { yaw: rules.arrival_heading * error.yaw / PI, ..error });
            let slack = rules.arrival_distance - error.position().norm();
            prop_assume!(slack > 0.0);
            prop_assert!(goal.is_reached(rests, rules));
        } else if !is_within(polygon([17.85, 15.35, 22.15, 22.25])) {
            prop_assert!(!goal.is_reached(pose, rules));
        }
        prop_assert!(!goal.is_reached(goal.axle().compose(Pose::new(2.6, 0.0, PI)), rules));
    }
}
