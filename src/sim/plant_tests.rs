//! The controller on vehicles that differ from their parameters, and planning for it.

use std::sync::Arc;

use super::plant::Plant;
use super::tests::{road, shipped};
use super::{Ending, PlantInput, Record, Simulation, Simulator, Summary};
use crate::control::{CheckedTrajectory, Controller};
use crate::formats::scenario::{PlantErrors, Scenario};
use crate::geometry::{Curve, Pose, Segment};
use crate::navigator::Output;
use crate::params::controller::{Interface, SteeringLaw};
use crate::testing::assert_near;

const ONE_DEGREE: f64 = std::f64::consts::PI / 180.0;

fn is_parked(summary: &Summary, metres: f64, degrees: f64) -> bool {
    let tally = summary.tally;
    summary.ending == Ending::Arrived
        && tally.position_error <= metres
        && tally.heading_error <= degrees * ONE_DEGREE
}

fn first_trajectory(scenario: &Scenario) -> Arc<CheckedTrajectory> {
    let mut records = Simulation::new(scenario).step().into_iter().rev();
    let trajectory = records.find_map(|record| match record {
        Record::Output(Output::Trajectory(trajectory)) => Some(trajectory),
        _ => None,
    });
    trajectory.unwrap()
}

#[test]
fn an_exact_vehicle_parks_within_a_centimetre_and_on_time_through_either_interface() {
    for interface in [Interface::AckermannCmd, Interface::CmdVel] {
        let mut scenario =
            Scenario { noise: Default::default(), latency: 0.0, ..shipped("parallel_parking") };
        scenario.parameters.controller.interface = interface;
        let summary = Simulation::run(&scenario);
        assert!(is_parked(&summary, 0.01, 0.5), "{summary:?}");
        assert!(summary.time <= 1.1 * summary.tally.trajectory_time, "{summary:?}");
    }
}

#[test]
fn delay_and_an_offset_are_made_up_for_better_than_by_pure_pursuit() {
    let plant = PlantErrors { delay: 0.1, steering_offset: ONE_DEGREE, ..PlantErrors::default() };
    let drives = |law| {
        let drives = ["bay", "parallel_parking"]
            .into_iter()
            .flat_map(|name| (0..8).map(move |seed| (name, seed)));
        let drive = |(name, seed)| {
            let mut scenario = Scenario { plant: plant.clone(), seed, ..shipped(name) };
            scenario.parameters.controller.steering_law = law;
            Simulation::run(&scenario)
        };
        drives.map(drive).collect::<Vec<_>>()
    };
    let (ours, baseline) = (drives(SteeringLaw::Lqr), drives(SteeringLaw::PurePursuit));
    assert!(ours.iter().all(|summary| is_parked(summary, 0.03, 1.0)), "{ours:?}");
    let missed = |drives: &[Summary]| drives.iter().map(|it| it.tally.position_error).sum::<f64>();
    assert!(missed(&ours) < 0.75 * missed(&baseline), "{} {}", missed(&ours), missed(&baseline));
}

#[test]
fn the_margin_holds_an_offset_on_paths_that_are_planned_on_the_move_or_hard_to_smooth() {
    let plant = PlantErrors { delay: 0.1, steering_offset: ONE_DEGREE, ..PlantErrors::default() };
    for (name, seed) in [("maze", 16), ("maze", 41), ("parallel_parking", 89)] {
        let mut scenario = Scenario { plant: plant.clone(), seed, ..shipped(name) };
        scenario.parameters.vehicle.margin = 0.15;
        scenario.parameters.controller.interface = Interface::AckermannCmd;
        let summary = Simulation::run(&scenario);
        assert!(
            is_parked(&summary, 0.03, 1.0) && summary.tally.tracking_error < 0.15,
            "{summary:?}"
        );
    }
}

#[test]
fn a_twist_parks_a_vehicle_with_a_dead_band_whose_wheels_centre() {
    let mut scenario = shipped("bay");
    scenario.plant = PlantErrors {
        dead_band: 0.05,
        speed_lag: 0.2,
        centres_wheels: true,
        ..PlantErrors::default()
    };
    scenario.parameters.controller.interface = Interface::CmdVel;
    let summary = Simulation::run(&scenario);
    assert!(is_parked(&summary, 0.03, 1.0) && summary.tally.new_paths == 1, "{summary:?}");
}

#[test]
fn the_controller_learns_what_the_plant_is() {
    let scenario = road(
        "plant: {delay: 0.2, steering_offset: -0.03, wheelbase_error: 0.05, speed_lag: 0.1, dead_band: 0.06}",
    );
    let slalom = [0.1, -0.1, 0.1, -0.1, 0.0].map(|curvature| Segment::new(curvature, 8.0));
    let curve = Curve::new(Pose::default(), slalom);
    let (mut plant, mut controller) =
        (Plant::new(&scenario, curve.start, 0.0), Controller::new(&scenario.parameters));
    controller.set_path(0.0, &curve.sample(0.1).poses).unwrap();
    for now in (0..3000).map(|step| f64::from(step) * Simulator::STEP) {
        controller.set_odometry(now, plant.state.frame.pose(), plant.twist().0);
        if let Some(command) = controller.step(now) {
            plant.command(
                now,
                PlantInput::Twist {
                    linear: command.linear_velocity,
                    angular: command.angular_velocity,
                },
            );
        }
        plant.step(now, Simulator::STEP);
    }
    let learnt = controller.actuators();
    for (found, truth, tolerance) in [
        (learnt.steering_offset, -0.03, 0.002),
        (learnt.steering_gain, 1.0 / 1.05, 0.01),
        // A delay and a lag that are both short look alike. The plant has a lag of 0.1 s.
        (learnt.steering_delay + learnt.steering_lag, 0.3, 0.03),
        (learnt.speed_delay, 0.3, 0.06),
        (learnt.dead_band, 0.09, 0.03),
    ] {
        assert!((found - truth).abs() <= tolerance, "{truth}: {learnt:?}");
    }
    assert_near(plant.state.frame.pose(), curve.end(), 0.02);
}

#[test]
fn lock_is_held_in_reserve_unless_the_place_needs_it() {
    let tightest = |keys: &str| {
        let points = first_trajectory(&road(keys)).points.clone();
        points.iter().map(|point| 5.0 * point.curvature.abs()).fold(0.0, f64::max)
    };
    let turn = "goal: [12, 6, 180deg]";
    assert!((0.85..1.001 / 1.1).contains(&tightest(turn)));
    assert!(tightest(&format!("{turn}\nparameters: {{controller.steering_reserve: 0}}")) > 0.97);
    // Forward only, just an arc at nearly full lock leads there.
    let Pose { x, y, yaw } = Pose::new(4.0, 6.0, 0.0).advance(0.197, 3.0);
    assert!(
        tightest(&format!("goal: [{x}, {y}, {yaw}]\nparameters: {{allow_reverse: false}}")) > 0.97
    );
}

#[test]
fn a_narrow_gap_is_passed_slowly_and_only_that() {
    let gate = "goal: [35, 6, 0]\nobstacles: [{box: [20, 0, 21, 4.99]}, {box: [20, 7.01, 21, 12]}]";
    let speed_at = |keys: &str, x: f64| {
        let trajectory = first_trajectory(&road(&format!("{gate}\nparameters: {{{keys}}}")));
        trajectory.points.iter().find(|point| point.pose.x >= x).unwrap().speed
    };
    // The gap is 0.1 m on each side.
    assert!((0.7..=1.0).contains(&speed_at("controller.gap_time: 0.1", 19.0)));
    assert!((1.75..=2.5).contains(&speed_at("", 19.0)));
    assert_eq!([speed_at("", 10.0), speed_at("controller.gap_time: 0", 19.0)], [3.0; 2]);
}
