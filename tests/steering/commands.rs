//! The controller's commands, in each form that a kind takes.

use std::f64::consts::{FRAC_PI_2, PI};

use cusp_planner::{Controller, ControllerStatus, DriveCommand, Parameters, Pose, Request};

use crate::wheels::Wheels;
use crate::{TURNING, distance, planner, vehicle, wrap};

const START: Pose = Pose::new(10.0, 10.0, 0.0);
const STEP: f64 = 0.02;
/// These wheels have no lag.
const LIMITS: [&str; 5] = [
    "limits.steering_lag=0",
    "limits.yaw_rate=0.5",
    "limits.yaw_acceleration=0.8",
    "limits.wheel_speed=1.0",
    "controller.frequency=50",
];

/// Drives until the controller has finished. It is given a trajectory that is planned, or else plain poses.
fn drive(
    parameters: &Parameters,
    wheels: &mut Wheels,
    goal: Pose,
    plain: Option<&[Pose]>,
) -> Vec<DriveCommand> {
    let mut controller = Controller::new(parameters);
    controller.set_odometry(0.0, wheels.pose, 0.0);
    if let Some(poses) = plain {
        controller.set_path(0.0, poses).unwrap();
    } else {
        let mut planner = planner(parameters, &[]);
        let plan = planner.solve(&Request::new(wheels.pose, goal).with_reserve());
        controller
            .set_trajectory(0.0, &planner.trajectory(plan.path().unwrap(), 0.0).unwrap())
            .unwrap();
    }
    let mut commands = Vec::new();
    for now in (0..5000).map(|step| STEP * f64::from(step)) {
        controller.keep_alive(now);
        controller.set_odometry(now, wheels.pose, wheels.speed);
        let Some(command) = controller.step(now) else { break };
        wheels.obey(&command, STEP);
        commands.push(command);
    }
    assert_eq!(controller.status(), ControllerStatus::Finished, "{goal:?}");
    let is_there =
        distance(wheels.pose, goal) < 0.03 && wrap(wheels.pose.yaw - goal.yaw).abs() < 0.035;
    assert!(is_there, "{:?} is not {goal:?}", wheels.pose);
    commands
}

fn set_up(kind: &'static str, interface: &str) -> (Parameters, Wheels) {
    println!("{kind}, {interface}");
    let mut parameters = match kind {
        "counterbalance" => {
            vehicle("rear", &[&LIMITS[..], &["vehicle.min_turning_radius=0.6"]].concat())
        }
        _ => vehicle(kind, &LIMITS),
    };
    parameters.set("controller.interface", interface).unwrap();
    (parameters, Wheels::new(kind, interface == "cmd_vel", START))
}

fn interfaces(kind: &str) -> &'static [&'static str] {
    if kind == "differential" { &["cmd_vel"] } else { &["cmd_vel", "ackermann_cmd"] }
}

#[test]
fn each_kind_arrives_by_each_of_its_commands_and_within_its_limits() {
    for kind in ["front", "counterbalance", "four_wheel"].into_iter().chain(TURNING) {
        for interface in interfaces(kind) {
            let (parameters, mut wheels) = set_up(kind, interface);
            for goal in [
                Pose::new(14.0, 14.0, FRAC_PI_2),
                Pose::new(14.0, 14.0, -2.0),
                Pose::new(13.0, 14.5, PI),
            ] {
                let commands = drive(&parameters, &mut wheels, goal, None);
                // Over a fifth of a second.
                let changes = commands
                    .windows(11)
                    .map(|it| (it[10].angular_velocity - it[0].angular_velocity).abs() / 0.2);
                let hardest = changes.fold(0.0, f64::max);

                assert!(hardest < 1.15 * 0.8, "{hardest}");
                for command in commands {
                    assert!(command.angular_velocity.abs() <= 0.505, "{command:?}");
                    assert!(kind != "tricycle" || command.speed.abs() <= 1.01, "{command:?}");
                }
            }
        }
    }
}

#[test]
fn a_left_turn_has_a_positive_yaw_rate_and_rear_wheels_point_to_the_right() {
    for (kind, sign) in [
        ("front", 1.0),
        ("four_wheel", 1.0),
        ("tricycle", 1.0),
        ("rear", -1.0),
        ("counterbalance", -1.0),
        ("differential", 0.0),
    ] {
        let (parameters, mut wheels) = set_up(kind, "cmd_vel");
        let commands = drive(&parameters, &mut wheels, Pose::new(14.0, 14.0, FRAC_PI_2), None);
        let sharpest = commands
            .iter()
            .max_by(|a, b| a.angular_velocity.abs().total_cmp(&b.angular_velocity.abs()))
            .unwrap();
        assert!(sharpest.angular_velocity > 0.1, "{sharpest:?}");
        assert_eq!((100.0 * sharpest.steering_angle).clamp(-1.0, 1.0), sign, "{sharpest:?}");
    }
}

#[test]
fn a_turn_on_the_spot_waits_for_the_wheel_and_so_stays_in_its_place() {
    for kind in TURNING {
        for interface in interfaces(kind) {
            let (parameters, mut wheels) = set_up(kind, interface);
            drive(&parameters, &mut wheels, Pose { yaw: -2.0, ..START }, None);
            assert!(distance(wheels.pose, START) < 0.015, "{:?}", wheels.pose);
        }
    }
}

#[test]
fn another_planners_path_gets_turns_at_its_beginning_and_its_end() {
    // As NavFn gives it: no headings on the way, and the goal's at the end.
    let goal = Pose::new(7.0, 13.0, -1.0);
    let west = (0..60).map(|step| Pose::new(10.0 - 0.05 * f64::from(step), 10.0, 0.0));
    let north = (0..60).map(|step| Pose::new(7.0, 10.0 + 0.05 * f64::from(step), 0.0));
    let poses: Vec<Pose> = west.chain(north).chain([goal]).collect();
    for kind in TURNING {
        let (parameters, mut wheels) = set_up(kind, "cmd_vel");
        drive(&parameters, &mut wheels, goal, Some(&poses));
    }
}
