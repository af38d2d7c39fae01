//! Whole drives: the shipped scenarios, and the ways in which a drive can end.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::summary::Tally;
use super::*;
use crate::control::{Departure, ReferencePath, Trajectory, speed_profile};
use crate::formats::Document;
use crate::formats::scenario::{self, Scenario};
use crate::geometry::{Curve, Pose, Segment};
use crate::navigator::{Event, Output};
use crate::planners::Status;
use crate::testing::parameters;
use crate::vehicle::Dynamics;

pub(super) fn shipped(name: &str) -> Scenario {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("config/scenarios");
    scenario::read(&folder.join(name).with_extension("yaml"), parameters(&[])).unwrap()
}

/// 40 m of road, with more keys.
pub(super) fn road(keys: &str) -> Scenario {
    scenario(&format!("map: {{size: [40, 12], resolution: 0.2}}\nstart: [4, 6, 0]\n{keys}"))
}

pub(super) fn scenario(text: &str) -> Scenario {
    let document = Document::parse_yaml(Path::new("scenario.yaml"), text).unwrap();
    scenario::parse(&document.root(), parameters(&[])).unwrap()
}

/// Each drive must reach its goal within 0.1 m and 3 degrees, without touching anything.
pub(super) fn arrivals(scenario: &Scenario, seeds: Range<u32>) -> Vec<Tally> {
    let drive = |seed| {
        let summary = Simulation::run(&Scenario { seed, ..scenario.clone() });
        let Summary { ending, tally, .. } = summary;
        let is_near = tally.position_error <= 0.1 && tally.heading_error <= 3f64.to_radians();
        assert!(ending == Ending::Arrived && is_near, "seed {seed}: {summary:?}");
        tally
    };
    seeds.map(drive).collect()
}

/// Along a curve, leaving at `time`.
fn timed(scenario: &Scenario, curve: &Curve, time: f64) -> Trajectory {
    let (dynamics, reference) =
        (Dynamics::new(&scenario.parameters), ReferencePath::new(&curve.sample(0.1).poses));
    let departure = Departure { time, ..Departure::default() };
    speed_profile(&dynamics, &reference, departure, f64::INFINITY).unwrap()
}

#[test]
fn the_unknown_maze_is_explored_to_the_goal() {
    for drive in arrivals(&shipped("maze"), 0..20) {
        assert!(drive.blocked >= 2 && drive.length > 80.0, "{drive:?}");
    }
}

#[test]
fn a_blocked_road_is_left_by_a_u_turn() {
    for drive in arrivals(&shipped("blocked_road"), 0..20) {
        assert!(drive.blocked >= 1 && drive.cusps >= 2, "{drive:?}");
    }
}

#[test]
fn the_vehicle_reverses_into_a_bay() {
    assert!(arrivals(&shipped("bay"), 0..20).iter().all(|drive| drive.cusps >= 1));
}

#[test]
fn the_vehicle_parks_at_the_kerb() {
    assert!(arrivals(&shipped("parallel_parking"), 0..20).iter().all(|drive| drive.cusps >= 1));
}

#[test]
fn an_obstacle_that_appears_on_the_path_is_driven_round() {
    assert!(arrivals(&shipped("sudden_obstacle"), 0..20).iter().all(|drive| drive.blocked >= 1));
}

#[test]
fn the_vehicle_gives_way_to_what_crosses() {
    let mut crossing = shipped("crossing");
    assert!(arrivals(&crossing, 0..5).iter().all(|drive| drive.clearance >= 0.3));
    crossing.parameters.replanning.obstacle_horizon = 0.1;
    crossing.parameters.replanning.obstacle_time_gap = 0.0;
    assert_eq!(Simulation::run(&crossing).ending, Ending::Collided(Collision::Moving));
}

#[test]
fn the_demo_ends_in_its_bay() {
    assert!(arrivals(&shipped("car_park"), 0..1)[0].cusps >= 1);
}

#[test]
fn the_forklift_keeps_the_rules_of_the_depot() {
    for planner in ["hybrid_astar", "lattice"] {
        let mut scenario = shipped("depot");
        scenario.parameters.set("planner", planner).unwrap();
        let (mut simulation, mut slow_steps) = (Simulation::new(&scenario), 0);
        while simulation.summary().is_none() {
            simulation.step();
            let (pose, speed) = (simulation.simulator.pose(), simulation.simulator.state().speed);
            let is_westward = (13.0..18.0).contains(&pose.y);
            if (9.0..33.0).contains(&pose.x) {
                assert!(speed >= 0.0 && (pose.yaw.cos() < 0.0) == is_westward, "{pose:?}");
            }
            if is_westward && (15.0..27.0).contains(&pose.x) {
                assert!(speed <= 0.61, "{speed} at {pose:?}");
                slow_steps += 1;
            }
            if pose.x > 40.0 {
                assert!((pose.y - 15.5).abs() < 0.05 && pose.yaw.abs() < 0.02, "{pose:?}");
            }
        }
        let summary = simulation.summary().unwrap();
        assert!(summary.ending == Ending::Arrived && slow_steps > 900, "{summary:?}");
    }
}

#[test]
fn a_goal_far_beyond_a_rolling_map_is_reached_past_a_dead_end() {
    let drive = arrivals(&shipped("rolling_window"), 0..1)[0];
    assert!((540.0..700.0).contains(&drive.length), "{drive:?}");
}

#[test]
fn via_positions_are_passed_without_a_stop() {
    let scenario = road("goal: {pose: [35, 6, 0], via: [[14, 8.5], [25, 3.5]]}");
    let drive = arrivals(&scenario, 0..1)[0];
    assert!(drive.cusps == 0 && (32.0..35.0).contains(&drive.length), "{drive:?}");
}

#[test]
fn a_seed_decides_the_whole_drive() {
    let drive = |seed| Simulation::run(&Scenario { seed, ..shipped("sudden_obstacle") });
    assert_eq!(drive(3), drive(3));
    assert_ne!(drive(3), drive(4));
}

#[test]
fn a_moving_vehicle_never_changes_sides_whatever_the_noise() {
    let scenario = road(
        "goal: [35, 6, 0]\nnoise: {position: 0.02}\nlatency: 0.1\nobstacles: [{box: [20, 5, 22, 7]}]
parameters: {vehicle.margin: 0.2}",
    );
    let (mut simulation, mut sides) = (Simulation::new(&scenario), Vec::new());
    for step in 0..250 {
        let mut outputs: Vec<Output> = simulation.step().into_iter().filter_map(output).collect();
        if step % 5 == 0 {
            let map = Event::Map(Arc::new((**simulation.simulator.known_map()).clone()));
            outputs.extend(simulation.navigator.handle(simulation.simulator.time(), map));
        }
        for output in outputs {
            if let Output::Path(route) = output {
                let route = route.expect("the path is never withdrawn");
                sides.push(route.path.poses().iter().find(|pose| pose.x >= 21.0).unwrap().y > 6.0);
            }
        }
    }
    assert!(sides.len() >= 45 && sides.iter().all(|&side| side == sides[0]), "{sides:?}");
}

fn output(record: Record) -> Option<Output> {
    match record {
        Record::Output(output) => Some(output),
        Record::Input(_) => None,
    }
}

#[test]
fn goals_are_reached_in_turn_with_the_base_frame_on_them() {
    let scenario =
        road("goals: [[20, 6, 0], [10, 6, 0]]\nlaps: 2\nparameters: {vehicle.base_offset: 1.35}");
    let drive = arrivals(&scenario, 0..1)[0];
    assert!(drive.cusps == 3 && (drive.length - 46.0).abs() < 0.2, "{drive:?}");
}

#[test]
fn a_closed_road_ends_the_drive_unless_it_will_open() {
    let closed = |lasts| {
        road(&format!("goal: [35, 6, 0]\nobstacles: [{{box: [24, 0, 25, 12], appears: 3{lasts}}}]"))
    };
    let summary = Simulation::run(&closed(""));
    assert_eq!(summary.ending, Ending::Stuck(Status::NoPath));
    assert!(summary.tally.position_error > 15.0);
    arrivals(&closed(", lasts: 20"), 0..1);
}

#[test]
fn what_cannot_be_avoided_is_reported_as_a_collision() {
    for (obstacle, what) in [
        ("{box: [24, 0, 25, 12], appears_within: 4.5}", Collision::Standing),
        ("{box: [38, 0, 39, 12], velocity: [-8, 0]}", Collision::Moving),
    ] {
        let summary = Simulation::run(&road(&format!("goal: [35, 6, 0]\nobstacles: [{obstacle}]")));
        assert_eq!((summary.ending, summary.tally.clearance), (Ending::Collided(what), 0.0));
    }
}

#[test]
fn a_drive_ends_with_its_duration() {
    let summary = Simulation::run(&road("goal: [35, 6, 0]\nduration: 2"));
    assert_eq!((summary.ending, summary.time), (Ending::OutOfTime, 2.0));
}

#[test]
fn a_vehicle_that_is_driven_into_a_wall_stands_until_it_is_placed_again() {
    let scenario = road("obstacles: [{box: [20, 0, 21, 12]}]");
    let mut simulator = Simulator::new(&scenario, 1e9);
    simulator.follow(&timed(
        &scenario,
        &Curve::new(scenario.start, [Segment::new(0.0, 30.0)]),
        1e9,
    ));
    simulator.advance(1e9 + 20.0);
    assert_eq!(simulator.collision(), Some(Collision::Standing));
    assert!((0.0..0.07).contains(&(simulator.pose().x + 3.6 - 20.0)));

    let beyond = Pose::new(30.0, 6.0, 0.0);
    simulator.place(beyond);
    simulator.advance(1e9 + 21.0);
    assert_eq!((simulator.collision(), simulator.pose()), (None, beyond));
}

#[test]
fn a_vehicle_that_starts_within_its_margin_drives_out_and_one_in_a_wall_never_starts() {
    let beside =
        "goal: [35, 6, 0]\nparameters: {vehicle.margin: 0.3}\nobstacles: [{box: [0, 0, 9, 5]}]";
    assert!(arrivals(&road(beside), 0..1)[0].clearance >= 0.09);
    let summary = Simulation::run(&road("goal: [35, 6, 0]\nobstacles: [{disc: [5, 6, 1]}]"));
    assert_eq!(summary.ending, Ending::Stuck(Status::StartBlocked));
}

#[test]
fn a_search_that_outlasts_the_committed_stretch_stops_the_vehicle_and_loses_nothing() {
    let slow = Scenario { latency: 4.0, ..shipped("sudden_obstacle") };
    assert!(arrivals(&slow, 0..2).iter().all(|drive| drive.new_paths == 2));
}

#[test]
fn every_planner_drives_round_an_obstacle_that_appears() {
    for planner in ["lattice", "rrt"] {
        let mut scenario = shipped("sudden_obstacle");
        scenario.parameters.set("planner", planner).unwrap();
        arrivals(&scenario, 0..1);
    }
}

#[test]
fn a_steering_reserve_lets_the_controller_correct_at_full_lock() {
    let miss = |reserve: f64| {
        let scenario = road(&format!("steering_reserve: {reserve}"));
        // The arc begins 5 cm to the vehicle's left, and turns left as tightly as may be planned.
        let arc = Curve::new(Pose::new(4.0, 1.55, 0.0), [Segment::new(0.2, 6.0)]);
        let mut simulator = Simulator::new(&scenario, 0.0);
        simulator.place(Pose::new(4.0, 1.5, 0.0));
        simulator.follow(&timed(&scenario, &arc, 0.0));
        simulator.advance(20.0);
        simulator.pose().relative_to(arc.end()).position().norm()
    };
    assert!(miss(0.0) > 0.015 && miss(0.1) < 0.5 * miss(0.0), "{} {}", miss(0.0), miss(0.1));
}
