//! The RRT's scenarios, with its safety invariant judged from outside in every cycle.

use super::tests::shipped;
use super::{Ending, Record, Simulation, Summary};
use crate::control::{MovingObstacle, Trajectory};
use crate::formats::scenario::{Area, Scenario};
use crate::geometry::{Frame, Point, Pose};
use crate::navigator::{Output, State};

const SCENES: [&str; 5] = ["obstacle_field", "parking", "u_turn", "narrowing_lane", "crossing"];

/// What is wrong with the trajectory that the vehicle is left with after a cycle.
fn breach(
    scenario: &Scenario,
    simulation: &Simulation,
    trajectory: &Trajectory,
) -> Option<&'static str> {
    let (simulator, rules) = (&simulation.simulator, &scenario.parameters.replanning);
    if simulation.report.as_ref().is_some_and(|report| report.state == State::Blocked) {
        return Some("no branch was safe");
    }
    let Some(last) = trajectory.points.last() else {
        let is_moving = simulator.state().speed.abs() > rules.rest_speed;
        return is_moving.then_some("a moving vehicle has no trajectory");
    };
    let known = simulation.navigator.navigator.map()?;
    let (body, now) = (&known.vehicle.body, trajectory.start_time);
    let poses: Vec<Pose> = trajectory.points.iter().map(|point| point.pose).collect();
    let meets = |obstacle: &MovingObstacle, pose, from, until| {
        obstacle.meets(body, &Frame::new(pose), from, until)
    };
    let is_hit = |pose, from: f64, until: f64| {
        from <= rules.obstacle_horizon
            && simulator
                .world
                .moving
                .iter()
                .any(|obstacle| meets(obstacle, pose, now + from, now + until))
    };
    let is_restricted = |pose| {
        let ground = |area: &Area| {
            MovingObstacle::new(&area.shape.outline, 0.0, area.pose, Point::zeros(), 0.0)
        };
        scenario.restricted.iter().any(|area| meets(&ground(area).unwrap(), pose, 0.0, 0.0))
    };
    let points = || trajectory.points.iter();
    [
        (last.speed != 0.0, "it does not end at rest"),
        (known.first_blocked(&poses, None).is_some(), "it crosses a blocked cell"),
        (
            points().any(|at| at.speed == 0.0 && is_restricted(at.pose)),
            "it stops on restricted ground",
        ),
        (points().any(|at| is_hit(at.pose, at.time, at.time)), "it meets a moving obstacle"),
        (
            is_hit(last.pose, last.time, last.time + rules.obstacle_horizon),
            "it stops in an obstacle's way",
        ),
    ]
    .into_iter()
    .find_map(|(is_so, what)| is_so.then_some(what))
}

/// One drive, in which the seed moves both the scene and the samples, and each breach in it.
fn drive(mut scenario: Scenario, seed: u32) -> (Summary, Vec<String>) {
    (scenario.seed, scenario.parameters.rrt.seed) = (seed, seed);
    let (mut simulation, mut breaches) = (Simulation::new(&scenario), Vec::new());
    loop {
        let given = simulation.step().into_iter().rev().find_map(|record| match record {
            Record::Output(Output::Trajectory(trajectory)) => Some(trajectory),
            _ => None,
        });
        if let Some(what) = given.and_then(|trajectory| breach(&scenario, &simulation, &trajectory))
        {
            breaches.push(format!("seed {seed} at {:.1} s: {what}", simulation.simulator.time()));
        }
        if let Some(summary) = simulation.summary() {
            return (summary, breaches);
        }
    }
}

#[test]
fn each_scene_is_driven_to_its_goal_with_a_safe_stop_in_every_cycle() {
    for scene in SCENES {
        let mut scenario = shipped(&format!("rrt_{scene}"));
        scenario.parameters.rrt.cycle_samples = 60;
        // The stops for cells that may be people are the navigator's, and have their own tests.
        scenario.parameters.replanning.walking_speed = 0.0;
        let (summary, breaches) = drive(scenario, 0);
        assert_eq!((summary.ending, breaches), (Ending::Arrived, Vec::new()), "{scene}");
    }
}

#[test]
fn a_wall_that_appears_too_late_for_any_branch_counts_as_a_breach() {
    let mut scenario = shipped("rrt_u_turn");
    scenario.parameters.rrt.cycle_samples = 20;
    (scenario.start, scenario.goals) =
        (Pose::new(10.0, 6.5, 0.0), vec![Pose::new(55.0, 6.5, 0.0).into()]);
    let wall = &mut scenario.obstacles[2];
    (wall.area.pose.x, wall.appears_within) = (35.0, 6.6);
    let (_, breaches) = drive(scenario, 0);
    assert!(breaches[0].ends_with("no branch was safe"), "{breaches:?}");
}

#[test]
#[ignore = "500 drives; run it in a release build"]
fn a_hundred_seeds_of_each_scene() {
    let mut holds = true;
    for scene in SCENES {
        let scenario = shipped(&format!("rrt_{scene}"));
        let (drives, breaches): (Vec<_>, Vec<_>) =
            (0..100).map(|seed| drive(scenario.clone(), seed)).unzip();
        let count =
            |wanted: fn(Ending) -> bool| drives.iter().filter(|drive| wanted(drive.ending)).count();
        let arrived = count(|ending| ending == Ending::Arrived);
        let collided = count(|ending| matches!(ending, Ending::Collided(_)));
        let cycles: u64 = drives.iter().map(|drive| drive.tally.searches).sum();
        let clearance = drives.iter().map(|drive| drive.tally.clearance).fold(f64::MAX, f64::min);
        let mut times: Vec<f64> = drives.iter().map(|drive| drive.time).collect();
        times.sort_by(f64::total_cmp);
        let breaches = breaches.concat();
        println!(
            "{scene}: {arrived} arrived, {collided} collided, {} breaches in {cycles} cycles, \
             least clearance {clearance:.2} m, median {:.1} s, longest {:.1} s",
            breaches.len(),
            times[50],
            times[99],
        );
        breaches.iter().for_each(|breach| println!("  {breach}"));
        for (seed, drive) in
            drives.iter().enumerate().filter(|(_, drive)| drive.ending != Ending::Arrived)
        {
            println!("  seed {seed}: {}", drive.message);
        }
        holds &= arrived >= 98 && collided == 0 && breaches.is_empty();
    }
    assert!(holds);
}
