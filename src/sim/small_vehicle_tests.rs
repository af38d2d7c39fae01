//! Drives of a vehicle so small that half a millimetre, or 0.1 m/s, is much to it.

use super::tests::scenario;
use super::{Ending, Simulation, Simulator};
use crate::formats::scenario::Scenario;

const ROBOT: &str = "parameters: {vehicle: {wheelbase: 0.18, front_overhang: 0.05, rear_overhang: 0.04, \
    width: 0.17, min_turning_radius: 0.33, margin: 0.01}, \
    limits: {forward_speed: 0.8, reverse_speed: 0.4, steering_rate: 2.5}, \
    replanning: {arrival_distance: 0.03, stop_distance: 0.06}}";

/// Out of the middle of a parallel slot that is so many metres long. The robot is 0.27 m long.
fn slot(length: f64, plant: &str) -> Scenario {
    let start = 0.705 + 0.5 * length;
    let end = 0.8 + length;
    scenario(&format!(
        "map: {{size: [2, 0.9], resolution: 0.01}}\nstart: [{start:.3}, 0.12, 0]\ngoal: [1.6, 0.5, 0]
obstacles: [{{box: [0, 0, 0.8, 0.2]}}, {{box: [{end:.2}, 0, 2, 0.2]}}]\n{ROBOT}\n{plant}"
    ))
}

#[test]
fn it_stands_at_a_cusp_only_while_its_wheels_turn() {
    for width in [0.45, 0.5, 0.55] {
        let mut simulation = Simulation::new(&scenario(&format!(
            "map: {{size: [2, {width}], resolution: 0.01}}\nstart: [1, 0.2, 0]
goal: [0.8, {:.2}, 3.1416]\n{ROBOT}",
            width - 0.2
        )));
        let mut stood = 0.0;
        let summary = loop {
            simulation.step();
            let stands = simulation.simulator.state().speed == 0.0;
            stood = if stands { stood + Simulator::STEP } else { 0.0 };
            // From lock to lock the wheels take 0.4 s.
            assert!(stood < 2.0, "{width}: {:?}", simulation.report);
            if let Some(summary) = simulation.summary() {
                break summary;
            }
        };
        assert!(summary.ending == Ending::Arrived && summary.tally.cusps >= 2, "{summary:?}");
    }
}

#[test]
fn it_leaves_a_tight_slot_without_an_emergency_stop() {
    for length in [0.38, 0.4, 0.45] {
        let summary = Simulation::run(&slot(length, ""));
        assert_eq!((summary.ending, summary.tally.blocked), (Ending::Arrived, 0), "{length}");
    }
}

#[test]
fn it_leaves_a_tight_slot_though_it_obeys_late() {
    for length in [0.38, 0.4, 0.45] {
        let summary = Simulation::run(&slot(length, "plant: {delay: 0.15, speed_lag: 0.15}"));
        assert_eq!(summary.ending, Ending::Arrived, "{length}: {summary:?}");
    }
}
