//! One-way lanes together with the other rules, and the preferred gear.

use std::f64::consts::{FRAC_PI_2, PI};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Request;
use super::site_tests::{BLOCK, RING, between, ground, highest, lanes, path, planners, reversed};
use crate::geometry::{Curve, Gear, Pose, Segment};
use crate::map::PathFault;
use crate::params::site::SpeedLimit;
use crate::planners::Status;
use crate::testing::seeds;

#[test]
fn the_check_refuses_a_zigzag_against_a_lane() {
    let lane = lanes(&[[0.0, 18.0], [50.0, 18.0]], true, SpeedLimit::NONE);
    let [planner, _] = planners(&ground(&[]), &lane, &["site.lane_width=20"]);
    // The vehicle only ever crosses the lane, forward as far as in reverse, and loses ground with each stroke.
    let strokes = [(0.0, 4.0), (-0.2, 4.0), (0.0, -4.0), (-0.2, -4.0)];
    let zigzag = |times: usize| {
        let segments = strokes
            .repeat(times)
            .into_iter()
            .map(|(curvature, length)| Segment::new(curvature, length));
        Curve::new(Pose::new(40.0, 14.0, FRAC_PI_2 + 0.4), segments).sample(0.1).poses
    };
    assert!(planner.check_path(&zigzag(2)).is_ok());
    assert!(matches!(planner.check_path(&zigzag(5)), Err(PathFault::WrongWay(_))));
}

#[test]
fn a_dock_behind_on_a_one_way_road_is_reached_round_the_block_in_either_gear() {
    let ring = lanes(&RING, true, SpeedLimit::NONE);
    for gear in ["goal.final_gear=any", "goal.final_gear=forward", "goal.final_gear=reverse"] {
        for mut planner in planners(
            &ground(&[BLOCK]),
            &ring,
            &[gear, "goal.approach_distance=4", "site.lane_width=10"],
        ) {
            let path = path(&mut planner, &between([33.0, 5.0, 0.0], [21.0, 5.0, 0.0]));
            assert!(highest(&path) > 26.0 && path.cusps().len() <= 1, "{gear}: {:?}", path.cusps());
        }
    }
}

#[test]
fn shunting_at_a_junction_does_not_clear_the_count() {
    let mut graph = lanes(
        &[[5.0, 16.0], [5.0, 5.0], [45.0, 5.0], [45.0, 16.0], [5.0, 16.0]],
        true,
        SpeedLimit::NONE,
    );
    graph.extend(lanes(
        &[[45.0, 16.0], [45.0, 27.0], [5.0, 27.0], [5.0, 16.0]],
        true,
        SpeedLimit::NONE,
    ));
    let walls = [
        [7.5, 7.2, 42.5, 13.8],
        [7.5, 18.2, 42.5, 24.8],
        [0.0, 0.0, 2.5, 36.0],
        [0.0, 29.2, 50.0, 36.0],
    ];
    let forklift = [
        "vehicle.wheelbase=1.5",
        "vehicle.width=1.1",
        "vehicle.front_overhang=0.4",
        "vehicle.rear_overhang=1.2",
        "vehicle.min_turning_radius=1.6",
        "site.lane_width=5",
    ];
    let [mut planner, _] = planners(&ground(&walls), &graph, &forklift);
    let path = path(&mut planner, &between([5.0, 13.3, -FRAC_PI_2], [5.0, 23.0, -FRAC_PI_2]));
    assert!(path.cusps().len() <= 2 && path.length() > 80.0, "{:?}", path.cusps());
}

#[test]
fn an_approach_that_breaks_a_lane_by_itself_is_refused_by_name() {
    let ring = lanes(&RING, true, SpeedLimit::NONE);
    for mut planner in planners(
        &ground(&[BLOCK]),
        &ring,
        &["goal.final_gear=reverse", "goal.approach_distance=12"],
    ) {
        let plan = planner.answer(&between([8.0, 5.0, 0.0], [20.0, 5.0, 0.0]));
        let names_both =
            plan.message.contains("one-way") && plan.message.contains("approach_distance");
        assert!(plan.status == Status::GoalBlocked && names_both, "{}", plan.message);
    }
}

#[test]
fn a_vehicle_within_the_tolerances_of_its_approach_drives_straight_on() {
    let settings = [
        "goal.approach_distance=3",
        "goal.final_gear=forward",
        "goal.position_tolerance=0.03",
        "goal.heading_tolerance=0.02",
    ];
    for mut planner in planners(&ground(&[]), &[], &settings) {
        let path = path(&mut planner, &between([10.0, 10.0, 0.0], [12.0, 10.005, 0.0]));
        assert!((path.length() - 2.0).abs() < 1e-6);
    }
}

#[test]
fn a_lane_that_binds_the_travel_is_driven_backwards_the_right_way_round() {
    let ring = lanes(&RING, true, SpeedLimit::NONE);
    let settings = ["site.one_way=travel", "cost.preferred_gear=reverse", "site.lane_width=10"];
    for mut planner in planners(&ground(&[BLOCK]), &ring, &settings) {
        let path = path(&mut planner, &between([34.0, 5.0, PI], [14.0, 5.0, PI]));
        assert!(highest(&path) > 26.0 && reversed(&path) == path.length());
    }
}

#[test]
fn a_vehicle_that_prefers_reverse_turns_round_for_a_long_way_and_not_for_a_short_one() {
    let small = ["cost.preferred_gear=reverse", "vehicle.min_turning_radius=3"];
    for mut planner in planners(&ground(&[]), &[], &small) {
        let long = path(&mut planner, &between([8.0, 18.0, 0.0], [44.0, 18.0, PI]));
        assert!(reversed(&long) > 0.8 * long.length());
        assert_eq!(
            reversed(&path(&mut planner, &between([8.0, 18.0, 0.0], [11.0, 18.0, 0.0]))),
            0.0
        );
    }
    for mut planner in planners(&ground(&[]), &[], &[small[0], "allow_reverse=false"]) {
        assert!(path(&mut planner, &between([8.0, 18.0, 0.0], [44.0, 18.0, 0.0])).length() < 36.1);
    }
}

/// `CUSP_SEEDS=0..5000 cargo test --release --lib no_mix_of_rules -- --nocapture` runs more.
#[test]
fn no_mix_of_rules_makes_the_check_refuse_what_a_search_has_found() {
    let mut faults = Vec::new();
    let [mut solved, mut unsmoothed] = [0; 2];
    let seeds = seeds(0..120);
    for seed in seeds.clone() {
        let mut random = Pcg64::seed_from_u64(seed);
        let mut settings = vec![
            "time_limit=1",
            "vehicle.wheelbase=1.6",
            "vehicle.width=1.2",
            "vehicle.front_overhang=0.4",
            "vehicle.rear_overhang=0.4",
            "vehicle.min_turning_radius=2",
        ];
        for rule in [
            &["goal.approach_distance=2", "goal.approach_distance=4.5"][..],
            &["goal.final_gear=reverse", "goal.final_gear=forward"],
            &["start.departure_distance=1", "start.departure_distance=4"],
            &[
                "goal.position_tolerance=0.5",
                "goal.heading_tolerance=0.3",
                "goal.heading_mode=either_direction",
            ],
            &["site.one_way=travel", "cost.preferred_gear=reverse", "allow_reverse=false"],
            &["site.lane_width=3", "site.lane_width=10"],
            &["vehicle.base_offset=0.8", "vehicle.margin=0.1", "goal.via_tolerance=1"],
        ] {
            settings.extend(rule.get(random.random_range(0..2 * rule.len())));
        }
        let mut graph = lanes(&RING, true, SpeedLimit::NONE);
        let across =
            [[random.random_range(8.0..42.0), 5.0], [random.random_range(8.0..42.0), 31.0]];
        graph.extend(lanes(&across, random.random(), SpeedLimit::NONE));
        let mut on_ring = || {
            let side = random.random_range(0..4);
            let [from, to] = [RING[side], RING[side + 1]].map(crate::geometry::Point::from);
            let at = from.lerp(&to, random.random_range(0.1..0.9));
            let turn = if random.random() { 0.0 } else { random.random_range(-PI..PI) };
            let along = Pose::new(at.x, at.y, (to - from).y.atan2((to - from).x));
            along.compose(Pose::new(0.0, random.random_range(-2.5..2.5), turn))
        };
        let mut request = Request::new(on_ring(), on_ring());
        let via = on_ring();
        if seed % 5 == 0 {
            request = request.with_via_positions([[via.x, via.y]]);
        }
        if seed % 3 == 0 {
            request = request.with_reserve().with_way_out().with_gear(Gear::Forward);
        }
        let boxes = if random.random() { &[BLOCK][..] } else { &[] };
        let planners = planners(&ground(boxes), &graph, &settings);
        let mut planner = planners.into_iter().nth(usize::from(seed % 4 == 1)).unwrap();
        let plan = planner.answer(&request);
        solved += u64::from(plan.path().is_some());
        unsmoothed += u64::from(plan.unsmoothed_length > 0.0 && !plan.leads_out);
        if plan.status == Status::Failed {
            faults.push(format!("seed {seed}, {:?}: {}", &settings[6..], plan.message));
        }
        if plan.status == Status::Timeout || plan.unsmoothed_length > 0.0 {
            println!(
                "seed {seed}, {:?}: {} m unsmoothed, {}",
                &settings[6..],
                plan.unsmoothed_length,
                plan.message
            );
        }
    }
    println!("{seeds:?}: {solved} have a path, of which {unsmoothed} are unsmoothed in part");
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(2 * solved >= seeds.end - seeds.start);
}
