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

const CORNER: &str = "map: {size: [20, 14], resolution: 0.05}\nstart: [3, 3, 0]
goal: {route: {points: [[3, 3], [10, 3], [10, 9], [4, 9]], width: 0.03, tolerance: 0.03}}\n";

#[test]
fn a_turn_ends_though_its_last_rate_is_within_the_dead_band() {
    for dead_band in [0.01, 0.03, 0.06] {
        let text = format!("{CORNER}plant: {{dead_band: {dead_band}}}");
        arrivals(&with_vehicle(scenario(&text), "differential"), 0..1);
    }
}

#[test]
fn an_exact_vehicle_is_planned_for_again_while_it_stands_on_a_corner() {
    for name in ["differential", "tricycle"] {
        arrivals(&with_vehicle(scenario(&format!("{CORNER}window: 7")), name), 0..1);
    }
}

#[test]
fn a_wheel_that_is_not_quite_across_does_not_carry_the_body_into_a_wall() {
    for plant in ["{delay: 0.15, steering_gain: 0.92}", "{speed_lag: 0.3, steering_gain: 0.92}"] {
        let summary = Simulation::run(&scenario(&format!(
            "map: {{size: [14, 12], resolution: 0.05}}\nstart: [3, 6, 0]\nplant: {plant}\nduration: 50
goal: {{route: {{points: [[3, 6], [8, 6], [3, 7]], width: 0.03, tolerance: 0.03}}}}
obstacles: [{{box: [0, 0, 14, 4]}}, {{box: [9.95, 0, 14, 12]}}, {{box: [7.6, 7.25, 14, 12]}}]
parameters:
  vehicle: {{steering: rear, wheelbase: 1.45, min_turning_radius: 0, width: 1.2, front_overhang: 0.2, rear_overhang: 0.25, margin: 0.06}}
  controller.interface: ackermann_cmd"
        )));
        assert!(summary.tally.clearance > 0.01, "{plant}: {summary:?}");
    }
}

#[test]
fn a_vehicle_that_has_drifted_in_its_turn_does_not_enter_a_load_askew() {
    let summary = Simulation::run(&scenario(
        "map: {size: [16, 9], resolution: 0.05}\nstart: [3, 4.5, 0]\nplant: {steering_gain: 0.94}\nduration: 60
goal: {pose: [10, 6.7, -90deg], approach_distance: 1, load: [[9.5, 6.2], [10.5, 6.2], [10.5, 7.45], [9.5, 7.45]]}
obstacles: [{box: [0, 0, 16, 3]}, {box: [0, 6, 9.3, 9]}, {box: [10.7, 6, 16, 9]}, {box: [9.6, 6.3, 10.4, 7.4]}]
parameters:
  vehicle: {steering: tricycle, wheelbase: 1.3, front_overhang: 0.3, rear_overhang: 0.4, width: 0.85, margin: 0.06}
  limits: {acceleration: 0.5, braking: 0.8, emergency_braking: 2, forward_speed: 1.4, reverse_speed: 0.8, steering_rate: 1}",
    ));
    assert_eq!(summary.ending, Ending::Arrived, "{summary:?}");
}
