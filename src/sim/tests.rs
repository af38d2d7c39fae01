//! Whole drives: the shipped scenarios, and the ways in which a drive can end.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::formats::Document;
use crate::formats::scenario::{self, Scenario};
use crate::geometry::{Curve, Pose, Segment};
use crate::navigator::{Event, Output};
use crate::planners::Status;
use crate::testing::parameters;
use crate::trajectory::{Course, Departure, Dynamics, speed_profile};

fn shipped(name: &str) -> Scenario {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("config/scenarios");
    scenario::read(&folder.join(name).with_extension("yaml"), parameters(&[])).unwrap()
}

/// 40 m of road, with more keys.
fn road(keys: &str) -> Scenario {
    let text = format!("map: {{size: [40, 12], resolution: 0.2}}\nstart: [4, 6, 0]\n{keys}");
    let document = Document::parse_yaml(Path::new("road.yaml"), &text).unwrap();
    scenario::parse(&document.root(), parameters(&[])).unwrap()
}

/// Each drive must reach its goal within 0.1 m and 3 degrees, without touching anything.
fn arrivals(scenario: &Scenario, seeds: Range<u32>) -> Vec<Tally> {
    let drive = |seed| {
        let summary = Simulation::run(&Scenario { seed, ..scenario.clone() });
        let Summary { ending, tally, .. } = summary;
        let is_near = tally.position_error <= 0.1 && tally.heading_error <= 3f64.to_radians();
        assert!(ending == Ending::Arrived && is_near, "seed {seed}: {summary:?}");
        tally
    };
    seeds.map(drive).collect()
}

#[test]
fn the_unknown_maze_is_explored_to_the_goal() {
    for drive in arrivals(&shipped("maze"), 0..20) {
        assert!(drive.blocked >= 2 && drive.length > 100.0, "{drive:?}");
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
    let crossing = shipped("crossing");
    let empty = arrivals(&Scenario { obstacles: Vec::new(), ..crossing.clone() }, 0..1)[0];
    for drive in arrivals(&crossing, 0..5) {
        assert!(drive.clearance >= 0.3 && drive.length < empty.length + 2.0, "{drive:?}");
    }
}

#[test]
fn the_demo_ends_in_its_bay() {
    assert!(arrivals(&shipped("car_park"), 0..1)[0].blocked >= 1);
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
    let course =
        Course::new(&Curve::new(scenario.start, [Segment::new(0.0, 30.0)]).sample(0.1).poses);
    let departure = Departure { time: 1e9, ..Departure::default() };
    let trajectory = speed_profile(&Dynamics::new(&scenario.parameters), &course, departure, 30.0);
    let mut simulator = Simulator::new(&scenario, 1e9);
    simulator.follow(Arc::new(trajectory.unwrap()));
    simulator.advance(1e9 + 20.0);
    assert_eq!(simulator.collision(), Some(Collision::Standing));
    assert!((0.0..0.07).contains(&(simulator.pose().x + 3.6 - 20.0)));

    let beyond = Pose::new(30.0, 6.0, 0.0);
    simulator.place(beyond);
    simulator.advance(1e9 + 21.0);
    assert_eq!((simulator.collision(), simulator.pose()), (None, beyond));
}
