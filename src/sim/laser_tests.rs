//! Whole drives in which only a laser's scans show the obstacles.

use super::tests::{road, shipped};
use super::*;
use crate::formats::scenario::Scenario;
use crate::navigator::State;

#[track_caller]
fn arrive(scenario: &Scenario) -> Summary {
    let summary = Simulation::run(scenario);
    assert_eq!(summary.ending, Ending::Arrived, "seed {}: {summary:?}", scenario.seed);
    summary
}

#[test]
fn the_vehicle_drives_round_what_its_laser_shows_and_is_blind_without_it() {
    let mut scenario = shipped("laser");
    for seed in 0..3 {
        let tally = arrive(&Scenario { seed, ..scenario.clone() }).tally;
        assert!(tally.new_paths >= 2 && tally.clearance >= 0.1, "{tally:?}");
    }
    scenario.parameters.sensors.enabled = false;
    assert!(matches!(Simulation::run(&scenario).ending, Ending::Collided(_)));
}

#[test]
fn every_planner_drives_round_what_a_scan_shows() {
    for planner in ["lattice", "rrt"] {
        arrive(&road(&format!(
            "goal: [34, 6, 0]\nlaser: {{}}\nobstacles: [{{box: [22, 5, 23, 6.5]}}]
parameters: {{planner: {planner}, vehicle.margin: 0.2}}"
        )));
    }
}

#[test]
fn a_rolling_window_is_enough_to_drive_in() {
    let scenario = shipped("no_map");
    for seed in 0..2 {
        assert!(arrive(&Scenario { seed, ..scenario.clone() }).tally.length > 80.0);
    }
}

#[test]
fn a_closed_road_stops_the_vehicle_until_scans_show_it_open() {
    let scenario = road(
        "goal: [34, 6, 0]\nlaser: {field_of_view: 180deg, pose: [3.6, 0, 0]}
obstacles: [{box: [24, 0, 25, 12], appears: 3, lasts: 15}]",
    );
    assert!((18.0..35.0).contains(&arrive(&scenario).time));
}

#[test]
fn the_vehicle_stands_while_its_laser_is_silent() {
    let scenario = road("goal: [34, 6, 0]\nlaser: {silences: [{begins: 4, lasts: 5}]}");
    let mut simulation = Simulation::new(&scenario);
    while simulation.summary().is_none() {
        simulation.step();
        if (6.5..8.9).contains(&simulation.simulator.time()) {
            assert_eq!(simulation.report.as_ref().unwrap().state, State::StaleSensor);
            assert_eq!(simulation.simulator.state().speed, 0.0);
        }
    }
    let summary = simulation.summary().unwrap();
    assert!(summary.ending == Ending::Arrived && summary.time > 15.0, "{summary:?}");
}
