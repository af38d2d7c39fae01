//! Whole drives of the shipped vehicles that are no cars.

use super::job_tests::with_vehicle;
use super::tests::{arrivals, scenario, shipped};
use super::{Ending, Simulation};

#[test]
fn each_kinds_scenario_arrives() {
    for name in ["differential", "tricycle", "four_wheel", "forklift"] {
        arrivals(&shipped(name), 0..3);
    }
}

#[test]
fn a_route_with_turns_on_the_spot_is_driven_through_replans_and_pauses() {
    for (name, pause) in
        [("differential", 7.5), ("differential", 9.0), ("tricycle", 8.0), ("tricycle", 10.5)]
    {
        let text = format!(
            "map: {{size: [20, 16], resolution: 0.05}}\nstart: [4, 4, 0]\nwindow: 10\nlatency: 0.05
goal: {{route: {{points: [[4, 4], [10, 4], [10, 9], [14, 5], [14, 12]], width: 0, tolerance: 0.03}}}}
noise: {{position: 0.002, heading: 0.001}}\nplant: {{delay: 0.08}}
commands: [{{time: {pause}, command: pause}}, {{time: 14, command: resume}}]"
        );
        for drive in arrivals(&with_vehicle(scenario(&text), name), 0..2) {
            // The sides are 23.66 m long, and a rounded or a repeated corner would change that.
            assert!((drive.length - 23.66).abs() < 0.15 && drive.cusps == 0, "{name}: {drive:?}");
        }
    }
}

/// A platform of 2.4 m that turns between two headings. Facing north, its nose is 0.15 m short of a post.
fn beside_a_post([from, to]: [f64; 2], plant: &str) -> crate::formats::scenario::Scenario {
    scenario(&format!(
        "map: {{size: [16, 11], resolution: 0.05}}\nstart: [8, 5, {from}]\ngoal: [8, 5, {to}]\nplant: {plant}
obstacles: [{{box: [7.1, 5.9, 7.4, 6.2]}}]
parameters: {{vehicle: {{steering: differential, wheelbase: 0, front_overhang: 1.2, rear_overhang: 1.2, width: 0.9, margin: 0.08}}}}"
    ))
}

#[test]
fn a_first_short_turn_does_not_overshoot_on_a_drive_that_lags() {
    for plant in [
        "{speed_lag: 0.3, delay: 0.1, steering_gain: 1.15}",
        "{speed_lag: 0.4}",
        "{speed_lag: 0.55}",
        "{delay: 0.4}",
    ] {
        for yaw in [0.3, 0.7, 0.9, 1.1, 1.3] {
            let drive = &arrivals(&beside_a_post([yaw, 1.57], plant), 0..1)[0];
            assert!(drive.clearance > 0.1 && drive.length < 0.01, "{plant}, {yaw}: {drive:?}");
        }
    }
}

#[test]
fn a_yaw_rate_with_the_wrong_sign_is_named_even_where_each_try_is_stopped_at_once() {
    let turning_away = beside_a_post([1.57, 0.0], "{steering_gain: -1, delay: 0.1}");
    let summary = Simulation::run(&turning_away);
    assert!(
        summary.ending == Ending::Stalled && summary.message.contains("wrong way"),
        "{summary:?}"
    );
}
