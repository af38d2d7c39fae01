//! Drives that once collided or stood for good. The campaign draws more of each kind.

use super::tests::{road, scenario};
use super::{Ending, Record, Simulation, Simulator, Summary};
use crate::control::Trajectory;
use crate::formats::scenario::Scenario;
use crate::geometry::Pose;
use crate::navigator::{Event, Output, State};
use crate::params::controller::Interface;
use crate::params::site::SpeedLimit;

const GOLF_CART: &str = "vehicle: {wheelbase: 1.65, front_overhang: 0.3, rear_overhang: 0.45, width: 1.2, \
    min_turning_radius: 2.9, margin: 0.1}, limits: {forward_speed: 4, emergency_braking: 3, \
    lateral_acceleration: 1.2, steering_rate: 0.7}";
const TUG: &str = "wheelbase: 1.45, front_overhang: 0.35, rear_overhang: 0.3, width: 0.95, \
    min_turning_radius: 2.2, margin: 0.08";
const MODEL_CAR: &str = "vehicle: {wheelbase: 0.33, front_overhang: 0.13, rear_overhang: 0.12, width: 0.31, \
    min_turning_radius: 0.75, margin: 0.03}, replanning: {arrival_distance: 0.1, stop_distance: 0.15}, \
    limits: {reverse_speed: 1, acceleration: 3, braking: 3, emergency_braking: 6, lateral_acceleration: 4}";

/// A whole drive, which `watch` sees after each step.
fn watched(scenario: &Scenario, mut watch: impl FnMut(&mut Simulation, &[Record])) -> Summary {
    let mut simulation = Simulation::new(scenario);
    loop {
        let records = simulation.step();
        watch(&mut simulation, &records);
        if let Some(summary) = simulation.summary() {
            return summary;
        }
    }
}

fn state(simulation: &Simulation) -> Option<State> {
    simulation.report.as_ref().map(|report| report.state)
}

fn top_speed(scenario: &Scenario) -> (Summary, f64) {
    let mut fastest = 0.0_f64;
    let summary = watched(scenario, |simulation, _| {
        fastest = fastest.max(simulation.simulator.state().speed.abs());
    });
    (summary, fastest)
}

/// The highest steering rate of a trajectory.
fn steering_rate(trajectory: &Trajectory) -> f64 {
    let rates = trajectory
        .points
        .windows(2)
        .map(|pair| (pair[1].steering - pair[0].steering).abs() / (pair[1].time - pair[0].time));
    rates.fold(0.0, f64::max)
}

#[test]
fn an_obstacle_just_beyond_the_stopping_distance_is_never_swerved_into() {
    for (aside, within) in [(1.5, 7.22), (1.2, 6.6), (0.0, 6.3), (1.7, 6.9), (0.8, 8.0)] {
        let scenario = scenario(&format!(
            "map: {{size: [60, 30], resolution: 0.1}}\nstart: [6, 15, 0]\ngoal: [52, 15, 0]\nlatency: 0.02
parameters: {{vehicle.margin: 0.1, replanning.walking_speed: 0}}
obstacles: [{{disc: [32, {}, 1], appears_within: {within}}}]",
            15.0 + aside
        ));
        let summary = watched(&scenario, |_, records| {
            for record in records {
                if let Record::Output(Output::Trajectory(trajectory)) = record {
                    assert!(steering_rate(trajectory) < 0.62, "{aside}, {within}");
                }
            }
        });
        assert_eq!(summary.ending, Ending::Arrived, "{aside}, {within}: {summary:?}");
    }
}

#[test]
fn the_vehicle_stops_for_a_walker_who_is_only_in_the_map() {
    for planner in ["hybrid_astar", "lattice", "rrt"] {
        let walker = |walking_speed: f64| {
            scenario(&format!(
                "map: {{size: [60, 20], resolution: 0.1}}\nstart: [4, 10, 0]\ngoal: [54, 10, 0]\nlatency: 0.02
parameters: {{{GOLF_CART}, planner: {planner}, rrt.cycle_samples: 60, replanning.walking_speed: {walking_speed}}}
obstacles: [{{disc: [30, 7.5, 0.3], velocity: [0, 1.3], tracked: false, appears_within: 11.5, lasts: 6}}]"
            ))
        };
        let mut is_reported = false;
        let summary = watched(&walker(1.4), |_, records| {
            is_reported |=
                records.iter().any(|it| matches!(it, Record::Input(Event::Obstacles(_))));
        });
        assert!(summary.ending == Ending::Arrived && !is_reported, "{planner}: {summary:?}");
        assert!(summary.tally.clearance >= 0.3, "{planner}: {summary:?}");
        if planner != "rrt" {
            assert!(summary.tally.new_paths <= 2, "{planner}: {summary:?}");
            let heedless = Simulation::run(&walker(0.0));
            assert!(heedless.tally.clearance < summary.tally.clearance, "{planner}: {heedless:?}");
        }
    }
}

#[test]
fn what_has_just_appeared_is_passed_slowly_and_what_has_stood_there_is_not() {
    let speed_abreast = |keys: &str| {
        let scenario =
            road(&format!("goal: [35, 6, 0]\nobstacles: [{{disc: [24, 8, 0.3], {keys}}}]"));
        let mut speed = 0.0;
        watched(&scenario, |simulation, _| {
            if simulation.simulator.pose().x < 21.0 {
                speed = simulation.simulator.state().speed;
            }
        });
        speed
    };
    // It stands 0.8 m beside the body: at 1.4 m/s that leaves 0.57 s, and so at most 2.3 m/s.
    assert!((0.5..2.0).contains(&speed_abreast("appears_within: 10")));
    assert!(speed_abreast("appears: 0.5") > 2.9);
}

#[test]
fn a_twist_moves_off_whatever_the_steering() {
    for (rate, lag) in [(3.2, 0.1), (100.0, 0.0), (100.0, 0.3), (0.2, 0.0), (3.2, 2.0), (10.0, 5.0)]
    {
        for seed in 0..3 {
            let mut scenario = scenario(&format!(
                "map: {{size: [12, 12], resolution: 0.05}}\nstart: [3, 6, 0]\nstart_spread: [0.5, 2, 1]
goal: [8, 7, 30deg]\nseed: {seed}
parameters: {{{MODEL_CAR}, limits.steering_rate: {rate}, limits.steering_lag: {lag}}}"
            ));
            scenario.parameters.controller.interface = Interface::CmdVel;
            let summary = Simulation::run(&scenario);
            assert_eq!(summary.ending, Ending::Arrived, "{rate}, {lag}, {seed}: {summary:?}");
        }
    }
}

#[test]
fn a_vehicle_that_is_held_is_stalled_within_ten_seconds_and_goes_on_by_itself() {
    let scenario = road("goal: [35, 6, 0]\nplant: {holds: [{begins: 4, lasts: 20}]}");
    let summary = watched(&scenario, |simulation, _| {
        let is_stalled = state(simulation) == Some(State::Stalled);
        match simulation.simulator.time() {
            ..10.0 | 26.0.. => assert!(!is_stalled),
            14.0..24.0 => {
                assert!(is_stalled && simulation.report.as_ref().unwrap().message.contains("held"))
            }
            _ => {}
        }
    });
    assert!(
        summary.ending == Ending::Arrived && summary.tally.position_error < 0.02,
        "{summary:?}"
    );
    let for_good = Simulation::run(&road("goal: [35, 6, 0]\nplant: {holds: [{begins: 4}]}"));
    assert_eq!(for_good.ending, Ending::Stalled);
}

#[test]
fn a_hold_is_not_learnt_as_a_reason_to_exceed_the_top_speed() {
    let mut scenario = road(
        "goal: [6, 6.15, 10deg]\nplant: {holds: [{begins: 0, lasts: 5}]}
parameters: {limits.forward_speed: 0.1, limits.reverse_speed: 0.1}",
    );
    scenario.parameters.controller.interface = Interface::CmdVel;
    let (summary, fastest) = top_speed(&scenario);
    assert!(summary.ending == Ending::Arrived && fastest <= 0.1 + 1e-9, "{fastest}: {summary:?}");
}

#[test]
fn a_vehicle_that_is_let_go_in_a_slow_zone_keeps_its_limit() {
    let holds = "[{begins: 3, lasts: 4}, {begins: 10, lasts: 6.5}, {begins: 19, lasts: 9}]";
    let mut scenario =
        road(&format!("goal: [9, 6, 0]\nplant: {{holds: {holds}, delay: 0.1, speed_lag: 0.1}}"));
    scenario.masks.speed.limit = SpeedLimit::new(0.2, false);
    let (summary, fastest) = top_speed(&scenario);
    assert!(summary.ending == Ending::Arrived && fastest <= 0.23, "{fastest}: {summary:?}");
}

#[test]
fn a_wrong_speed_gain_and_a_slope_are_made_up_for_within_the_limits() {
    for plant in ["speed_gain: 1.4", "speed_gain: 0.7", "slope: 0.3", "slope: -0.3"] {
        let keys = format!("goal: [35, 6, 0]\nplant: {{{plant}, delay: 0.06, speed_lag: 0.1}}");
        let (summary, fastest) =
            top_speed(&road(&format!("{keys}\nparameters: {{limits.forward_speed: 2.8}}")));
        assert!(fastest <= 1.03 * 2.8, "{plant}: {fastest}");
        assert!(
            summary.ending == Ending::Arrived && summary.tally.position_error < 0.05,
            "{plant}: {summary:?}"
        );
    }
}

#[test]
fn downhill_a_low_top_speed_is_held_steadily() {
    let scenario = road(
        "goal: [11, 6, 0]\nplant: {slope: -0.3, delay: 0.04}\nparameters: {limits.forward_speed: 0.5}",
    );
    let summary = watched(&scenario, |simulation, _| {
        let (time, speed) = (simulation.simulator.time(), simulation.simulator.state().speed);
        assert!(
            !(3.0..11.0).contains(&time) || (0.45..0.53).contains(&speed),
            "{speed} after {time} s"
        );
    });
    assert_eq!(summary.ending, Ending::Arrived);
}

#[test]
fn a_vehicle_that_does_not_steer_is_not_sent_to_and_fro_for_ever() {
    let summary =
        Simulation::run(&road("goal: [16, 9, 0]\nplant: {steering_gain: 0}\nduration: 200"));
    assert_eq!(summary.ending, Ending::Stalled, "{summary:?}");
}

#[test]
fn a_slope_that_takes_more_than_the_first_commands_is_climbed() {
    let keys = "goal: [35, 6, 0]\nplant: {slope: 0.4}\nparameters: {limits.acceleration: 0.5}";
    let summary = Simulation::run(&road(keys));
    assert!(summary.ending == Ending::Arrived && summary.time < 30.0, "{summary:?}");
}

#[test]
fn a_vehicle_that_steers_the_wrong_way_stops_within_two_metres_and_says_so() {
    let summary = Simulation::run(&road("goal: [14, 9, 0]\nplant: {steering_gain: -1}"));
    assert!(
        summary.ending == Ending::Stalled && summary.message.contains("wrong way"),
        "{summary:?}"
    );
    assert!(summary.tally.length < 2.0, "{summary:?}");
}

/// A tug that obeys late, in a yard whose wall at x = 12 its nose is 0.15 m from at x = 10.05.
fn tug_before_a_wall(start: f64, goal: f64, plant: &str) -> Scenario {
    scenario(&format!(
        "map: {{size: [16, 8], resolution: 0.1}}\nobstacles: [{{box: [12, 0, 16, 8]}}]
start: [{start}, 4, 0]\ngoal: [{goal}, 4, 0]\nplant: {{delay: 0.15, speed_lag: 0.2, {plant}}}
parameters: {{vehicle: {{{TUG}}}, limits: {{forward_speed: 2, reverse_speed: 0.8, \
acceleration: 2, braking: 0.9, emergency_braking: 2}}, replanning.arrival_distance: 0.03}}"
    ))
}

#[test]
fn someone_who_appears_beside_a_van_or_in_a_queue_is_no_part_of_a_large_thing() {
    let queue =
        [15, 16, 17].map(|x| format!("{{disc: [{x}, 4.55, 0.25], appears: 4.6}}")).join(", ");
    for others in
        ["{box: [11, 2.2, 16, 4], appears: 4.6}", "{box: [11, 2.2, 16, 4], appears: 1.6}", &queue]
    {
        let summary = Simulation::run(&scenario(&format!(
            "map: {{size: [30, 12], resolution: 0.1}}\nstart: [2.4, 6, 0]\ngoal: [22, 6, 0]
plant: {{delay: 0.15, speed_lag: 0.2}}
parameters: {{vehicle: {{{TUG}}}, limits: {{forward_speed: 2, acceleration: 0.6, braking: 0.9, \
emergency_braking: 2}}}}
obstacles: [{{disc: [14, 4.55, 0.25], appears: 4.6, lasts: 3}}, {others}, \
{{disc: [14, 4.55, 0.25], appears: 7.6, velocity: [0, 1.35], tracked: false, lasts: 4}}]"
        )));
        assert_eq!(summary.ending, Ending::Arrived, "{others}: {summary:?}");
    }
}

#[test]
fn a_vehicle_that_is_let_go_just_before_its_stop_does_not_run_past_it() {
    for start in [9.5, 9.75, 9.9] {
        for lasts in [4, 5, 6, 7, 8] {
            let holds = format!("holds: [{{begins: 0, lasts: {lasts}}}]");
            let mut furthest = 0.0_f64;
            let summary = watched(&tug_before_a_wall(start, 10.05, &holds), |simulation, _| {
                furthest = furthest.max(simulation.simulator.pose().x);
            });
            assert_eq!(summary.ending, Ending::Arrived, "{start}, {lasts} s: {summary:?}");
            assert!(furthest < 10.1, "{start}, {lasts} s: {furthest}");
        }
    }
}

#[test]
fn a_vehicle_that_rolls_back_starts_on_a_hill_where_it_has_the_room() {
    for interface in [Interface::AckermannCmd, Interface::CmdVel] {
        let mut scenario = tug_before_a_wall(8.0, 3.0, "slope: -0.3, rolls_back: true");
        scenario.parameters.controller.interface = interface;
        scenario.parameters.replanning.arrival_distance = 0.1;
        let mut furthest = 0.0_f64;
        let summary = watched(&scenario, |simulation, _| {
            furthest = furthest.max(simulation.simulator.pose().x);
        });
        assert_eq!(summary.ending, Ending::Arrived, "{interface:?}: {summary:?}");
        assert!((8.01..8.3).contains(&furthest), "{interface:?}: {furthest}");
    }
}

#[test]
fn a_vehicle_that_moves_against_its_commands_stops_for_good_and_says_so() {
    let mut at_the_wall = tug_before_a_wall(10.05, 5.0, "slope: -0.3, rolls_back: true");
    at_the_wall.parameters.limits.acceleration = 0.6;
    let mut reversed = tug_before_a_wall(5.0, 10.0, "rolls_back: true");
    reversed.plant.speed_gain = -1.0;
    for (scenario, most) in [(at_the_wall, 0.15), (reversed, 1.5)] {
        let summary = Simulation::run(&scenario);
        assert_eq!(summary.ending, Ending::Stalled, "{summary:?}");
        assert!(summary.message.contains("against its commands"), "{summary:?}");
        assert!(summary.tally.length < most, "{summary:?}");
    }
}

#[test]
fn a_slow_steering_and_side_slip_are_learnt_and_parked_with() {
    for plant in ["steering_lag: 1.2", "side_slip: 8deg"] {
        let mut scenario = super::tests::shipped("bay");
        scenario.plant = road(&format!("plant: {{{plant}}}")).plant;
        let summary = Simulation::run(&scenario);
        assert!(
            summary.ending == Ending::Arrived && summary.tally.clearance >= 0.05,
            "{plant}: {summary:?}"
        );
    }
}

#[test]
fn a_gap_that_the_steering_cannot_hold_is_never_touched() {
    // The path leaves 1 cm on each side, and bends just before the gap.
    let scenario = scenario(
        "map: {size: [30, 14], resolution: 0.02}\nstart: [4, 4.5, 0]\ngoal: [22, 7, 0]
plant: {steering_offset: 3deg, delay: 0.2}\nduration: 200
obstacles: [{box: [15, 0, 16, 6.079]}, {box: [15, 7.921, 16, 14]}]",
    );
    let summary = Simulation::run(&scenario);
    assert!(matches!(summary.ending, Ending::Arrived | Ending::Stalled), "{summary:?}");
}

#[test]
fn the_vehicle_drives_up_to_someone_on_its_goal_and_waits() {
    for goal in ["[72, 6, 0]", "{pose: [85, 6, 0], via: [[72, 6, 0]]}"] {
        let scenario = scenario(&format!(
            "map: {{size: [90, 12], resolution: 0.2}}\nstart: [4, 6, 0]\ngoal: {goal}
obstacles: [{{disc: [73, 6, 0.3], appears: 2, lasts: 40}}]"
        ));
        let mut waited_at = 0.0;
        let summary = watched(&scenario, |simulation, _| {
            if simulation.simulator.time() < 40.0 {
                waited_at = simulation.simulator.pose().x;
            }
        });
        assert!(
            summary.ending == Ending::Arrived && (66.0..69.0).contains(&waited_at),
            "{waited_at}: {summary:?}"
        );
    }
}

#[test]
fn a_goal_that_comes_again_and_again_with_noise_is_one_goal() {
    let scenario = road("goal: [20, 8, 0]\nparameters: {goal.approach_distance: 3}");
    let fixed = Simulation::run(&scenario);
    let mut simulation = Simulation::new(&scenario);
    for step in 0..((fixed.time + 5.0) / Simulator::STEP) as u32 {
        simulation.step();
        if step % 25 == 24 {
            let (sin, cos) = f64::from(step).sin_cos();
            simulation.give(Event::Goal(Pose::new(
                20.0 + 0.01 * cos,
                8.0 + 0.01 * sin,
                0.004 * sin,
            )));
        }
    }
    let noisy = simulation.summary().unwrap();
    assert_eq!((noisy.ending, noisy.tally.cusps), (Ending::Arrived, fixed.tally.cusps));
    assert!((noisy.tally.length - fixed.tally.length).abs() < 0.01, "{noisy:?}");
}

#[test]
fn a_goal_on_a_pallet_names_its_cells() {
    let summary =
        Simulation::run(&road("goal: [30, 6, 0]\nobstacles: [{box: [33.2, 5.8, 33.4, 6]}]"));
    assert!(summary.message.ends_with("an occupied cell at 33.30, 5.90 by 0.40 m"), "{summary:?}");
}
