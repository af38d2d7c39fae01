//! Whole drives of the shipped vehicles that are no cars.

use super::job_tests::with_vehicle;
use super::tests::{arrivals, scenario, shipped};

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
