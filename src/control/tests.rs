//! The controller in a closed loop with a vehicle that is exactly as it believes. The simulator's
//! tests have the vehicles that are not.

use std::f64::consts::FRAC_PI_2;

use proptest::prelude::*;

use super::profile::tests::{any_path, straight};
use super::*;
use crate::geometry::{Curve, Pose, Segment};
use crate::testing::{assert_near, parameters, seeded};
use crate::vehicle::{Command, Dynamics, VehicleState};

const DT: f64 = 0.02;

struct Rig {
    dynamics: Dynamics,
    controller: Controller,
    vehicle: VehicleState,
    time: f64,
    has_planner: bool,
    has_odometry: bool,
    commands: Vec<DriveCommand>,
}

impl Rig {
    fn new(start: Pose, settings: &[&str]) -> Self {
        let parameters = parameters(&[&["controller.interface=ackermann_cmd"], settings].concat());
        Self {
            dynamics: Dynamics::new(&parameters),
            controller: Controller::new(&parameters),
            vehicle: VehicleState::at_rest(start),
            time: 0.0,
            has_planner: true,
            has_odometry: true,
            commands: Vec::new(),
        }
    }

    fn timed(&self, path: &ReferencePath) -> Trajectory {
        let departure = Departure { time: self.time, ..Departure::default() };
        speed_profile(&self.dynamics, path, departure, f64::INFINITY).unwrap()
    }

    /// At top speed on 60 m of the x axis.
    fn under_way() -> Self {
        let mut rig = Self::new(Pose::default(), &[]);
        rig.follow(&rig.timed(&straight(60.0)));
        rig.run(4.0);
        assert!(rig.vehicle.speed > 2.99);
        rig
    }

    fn follow(&mut self, trajectory: &Trajectory) {
        self.controller.set_trajectory(self.time, trajectory).unwrap();
    }

    /// Says whether the controller spoke in the last step.
    fn run(&mut self, seconds: f64) -> bool {
        let mut command = None;
        for _ in 0..(seconds / DT).round() as usize {
            if self.has_planner {
                self.controller.keep_alive(self.time);
            }
            if self.has_odometry {
                self.controller.set_odometry(self.time, self.pose(), self.vehicle.speed);
            }
            command = self.controller.step(self.time);
            if let Some(DriveCommand { speed, steering_angle: steering, .. }) = command {
                let acceleration = (speed - self.vehicle.speed) / DT;
                self.vehicle =
                    self.dynamics.step(&self.vehicle, Command { steering, acceleration }, DT);
            }
            self.commands.extend(command);
            self.time += DT;
        }
        command.is_some()
    }

    /// Drives until the controller falls silent, and gives the metres that took.
    #[track_caller]
    fn finish(&mut self, status: ControllerStatus) -> f64 {
        let from = self.pose();
        assert!((0..3000).any(|_| !self.run(0.1)), "the controller never fell silent");
        assert_eq!((self.controller.status(), self.vehicle.speed), (status, 0.0));
        from.distance(self.pose())
    }

    fn pose(&self) -> Pose {
        self.vehicle.frame.pose()
    }

    #[track_caller]
    fn assert_limits(&self) {
        let limits = &self.dynamics.limits;
        for pair in self.commands.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let gain = (to.speed.abs() - from.speed.abs()) / DT;
            let within = |value: f64, limit: f64| value.abs() <= 1.001 * limit;
            let top_speed =
                if to.speed > 0.0 { limits.forward_speed } else { limits.reverse_speed };
            let most_gain = if gain > 0.0 { limits.acceleration } else { limits.braking };
            let turn = to.steering_angle - from.steering_angle;
            let lateral = to.linear_velocity * to.angular_velocity;
            assert!(within(to.speed, top_speed), "speed: {pair:#?}");
            assert!(within(gain, most_gain), "acceleration: {pair:#?}");
            assert!(
                within(to.acceleration - from.acceleration, limits.jerk * DT),
                "jerk: {pair:#?}"
            );
            assert!(within(to.steering_angle, self.dynamics.max_steering), "lock: {pair:#?}");
            assert!(within(turn, limits.steering_rate * DT), "steering rate: {pair:#?}");
            assert!(within(lateral, limits.lateral_acceleration), "lateral: {pair:#?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_path_is_driven_through_its_cusps_within_every_limit(path in any_path()) {
        // The path is at full lock for a radius of 5 m.
        let settings = ["vehicle.min_turning_radius=4.6", "limits.lateral_acceleration=1"];
        let mut rig = Rig::new(path.poses[0], &settings);
        rig.follow(&rig.timed(&ReferencePath::new(&path.poses)));
        let mut stops = Vec::new();
        while rig.controller.status() != ControllerStatus::Finished && rig.time < 300.0 {
            let was_moving = rig.vehicle.speed != 0.0;
            rig.run(DT);
            if was_moving && rig.vehicle.speed == 0.0 {
                stops.push(rig.pose());
            }
        }
        let expected = [path.cusps(), vec![path.poses.len() - 1]].concat();
        prop_assert_eq!(stops.len(), expected.len());
        for (stop, index) in stops.into_iter().zip(expected) {
            assert_near(stop, path.poses[index], 0.008);
        }
        rig.assert_limits();
    }
}

#[test]
fn an_offset_dies_away_in_both_gears() {
    for length in [25.0, -25.0] {
        let mut rig = Rig::new(Pose::new(0.0, 0.3, 0.05), &[]);
        rig.follow(&rig.timed(&straight(length)));
        rig.finish(ControllerStatus::Finished);
        assert_near(rig.pose(), Pose::new(length, 0.0, 0.0), 0.005);
    }
}

#[test]
fn the_vehicle_does_not_leave_before_its_time() {
    let mut rig = Rig::new(Pose::default(), &[]);
    rig.follow(&Trajectory { start_time: 5.0, ..rig.timed(&straight(5.0)) });
    rig.run(4.9);
    assert_eq!((rig.pose(), rig.controller.status()), (Pose::default(), ControllerStatus::Waiting));
    rig.run(1.2);
    assert!(rig.vehicle.speed > 0.9);
}

#[test]
fn at_a_cusp_ackermann_stands_and_a_twist_creeps_while_the_wheels_turn() {
    let curve = Curve::new(Pose::default(), [Segment::new(0.18, 3.0), Segment::new(-0.18, -3.0)]);
    let mut rig = Rig::new(Pose::default(), &[]);
    rig.follow(&rig.timed(&ReferencePath::new(&curve.sample(0.1).poses)));
    rig.finish(ControllerStatus::Finished);
    let turning = |command: &&DriveCommand| command.steering_angle.abs() < 0.3;
    let at_cusp: Vec<_> = rig.commands[100..].iter().filter(turning).collect();
    assert!(at_cusp.len() >= 49);
    for command in at_cusp {
        assert_eq!(command.speed, 0.0);
        // The creep is in the next stroke's gear, and so slow that the planner sees a vehicle at rest.
        let rest_speed = parameters(&[]).replanning.rest_speed;
        assert!((-rest_speed..0.0).contains(&command.linear_velocity), "{command:?}");
        let steering = (2.7 * command.angular_velocity / command.linear_velocity).atan();
        assert!((steering - command.steering_angle).abs() < 1e-9);
    }
}

#[test]
fn an_empty_or_a_bad_trajectory_is_an_emergency_stop() {
    let good = Rig::under_way().timed(&straight(60.0));
    let spoilt = |spoil: fn(&mut TrajectoryPoint)| {
        let mut trajectory = good.clone();
        trajectory.points[7..].iter_mut().for_each(spoil);
        trajectory
    };
    for (trajectory, expected) in [
        (Trajectory::default(), Ok(())),
        (spoilt(|point| point.pose.y = f64::NAN), Err(ReferenceError::NotFinite(7))),
        (spoilt(|point| point.speed *= -1.0), Err(ReferenceError::AgainstSpeed(7))),
        (spoilt(|point| point.speed = 0.0), Err(ReferenceError::NoSpeed(7))),
    ] {
        let mut rig = Rig::under_way();
        assert_eq!(rig.controller.set_trajectory(rig.time, &trajectory), expected);
        assert!((rig.finish(ControllerStatus::EmptyTrajectory) - 9.0 / 8.0).abs() < 0.01);
    }
}

#[test]
fn a_stop_that_is_too_near_for_comfort_is_still_made() {
    for room in [1.3, 2.0, 3.0] {
        let mut rig = Rig::under_way();
        let departure = Departure { station: rig.pose().x, speed: 3.0, ..Departure::default() };
        let stop = departure.station + room;
        rig.follow(&speed_profile(&rig.dynamics, &straight(60.0), departure, stop).unwrap());
        assert!((rig.finish(ControllerStatus::Finished) - room).abs() < 0.02, "{room}");
    }
}

#[test]
fn a_sharp_turn_that_is_announced_late_is_still_entered_slowly() {
    let mut rig = Rig::under_way();
    let curve = Curve::new(rig.pose(), [Segment::new(0.0, 3.0), Segment::new(0.18, 5.0)]);
    let path = ReferencePath::new(&curve.sample(0.1).poses);
    let departure = Departure { speed: 3.0, ..Departure::default() };
    let trajectory = speed_profile(&rig.dynamics, &path, departure, f64::INFINITY).unwrap();
    rig.run(0.2);
    rig.follow(&trajectory);
    while rig.run(0.1) {
        let error = rig.controller.tracking_error().unwrap_or_default();
        assert!(error.lateral.abs() < 0.02 && error.heading.abs() < 0.02, "{error:?}");
    }
    assert_near(rig.pose(), curve.end(), 0.01);
}

#[test]
fn a_silent_planner_stops_the_vehicle_gently_until_it_speaks_again() {
    let mut rig = Rig::under_way();
    rig.has_planner = false;
    // A second's timeout, 3 m of braking, and the ramps at its ends.
    assert!((6.0..6.6).contains(&rig.finish(ControllerStatus::PlannerSilent)));
    rig.assert_limits();
    rig.has_planner = true;
    rig.finish(ControllerStatus::Finished);
    assert_near(rig.pose(), Pose::new(60.0, 0.0, 0.0), 0.005);
}

#[test]
fn silent_odometry_stops_the_vehicle_and_bad_odometry_is_silence() {
    let mut rig = Rig::under_way();
    rig.has_odometry = false;
    rig.controller.set_odometry(rig.time, Pose::new(f64::NAN, 0.0, 0.0), 3.0);
    rig.controller.set_odometry(f64::INFINITY, rig.pose(), 3.0);
    assert!((2.5..2.7).contains(&rig.finish(ControllerStatus::OdometrySilent)));
}

#[test]
fn a_vehicle_that_is_off_its_path_stops_and_stays() {
    for push in [Pose::new(0.0, 0.7, 0.0), Pose::new(0.0, 0.0, 0.6)] {
        let mut rig = Rig::under_way();
        let before = rig.vehicle.frame;
        rig.vehicle.frame = crate::geometry::Frame::new(rig.pose().compose(push));
        assert!(rig.finish(ControllerStatus::OffPath) < 1.2);
        rig.vehicle.frame = before;
        assert!(!rig.run(1.0));
    }
}

#[test]
fn a_clock_that_steps_back_changes_nothing() {
    let mut steady = Rig::under_way();
    steady.finish(ControllerStatus::Finished);
    for seconds in [0.3, 100.0] {
        let mut rig = Rig::under_way();
        rig.time -= seconds;
        rig.finish(ControllerStatus::Finished);
        rig.assert_limits();
        assert!((rig.time + seconds - steady.time).abs() < 0.11, "{seconds}");
        assert_near(rig.pose(), steady.pose(), 1e-3);
    }
}

#[test]
fn a_canceled_drive_ends_within_the_limits() {
    let mut rig = Rig::under_way();
    rig.controller.cancel();
    assert!(rig.finish(ControllerStatus::Canceled) < 3.6);
    rig.assert_limits();
}

#[test]
fn it_is_silent_while_another_drives_and_takes_over_without_a_jolt() {
    let mut rig = Rig::new(Pose::default(), &[]);
    rig.vehicle.speed = 2.0;
    rig.follow(&Trajectory::default());
    assert!(!rig.run(1.0) && rig.commands.is_empty());
    let path: Vec<Pose> = (0..=200).map(|i| Pose::new(0.1 * f64::from(i), 0.0, 0.0)).collect();
    rig.controller.set_path(rig.time, &path).unwrap();
    rig.run(1.0);
    assert!(rig.commands.iter().all(|command| command.speed >= 2.0));
    rig.finish(ControllerStatus::Finished);
    rig.assert_limits();
}

#[test]
fn a_trajectory_that_began_elsewhere_is_joined_where_the_vehicle_is() {
    let curve = Curve::new(Pose::default(), [Segment::new(0.15, 10.0), Segment::new(0.0, -10.0)]);
    let mut rig = Rig::new(curve.end().advance(0.0, 4.0), &[]);
    rig.follow(&Trajectory {
        start_time: -100.0,
        ..rig.timed(&ReferencePath::new(&curve.sample(0.1).poses))
    });
    assert!((rig.finish(ControllerStatus::Finished) - 4.0).abs() < 0.005);
}

#[test]
fn a_plain_path_is_followed_however_roughly_it_is_given() {
    let segments =
        [Segment::new(0.0, 4.0), Segment::new(0.125, 8.0 * FRAC_PI_2), Segment::new(0.0, -9.0)];
    let curve = Curve::new(Pose::default(), segments);
    let round = |value: f64, step: f64| (value / step).round() * step;
    let dense = curve.sample(0.2).poses;
    let sparse = curve.sample(2.0).poses;
    let each =
        |change: &dyn Fn(Pose) -> Pose| dense.iter().map(|&pose| change(pose)).collect::<Vec<_>>();
    for (what, poses, tolerance) in [
        ("exact", dense.clone(), 0.005),
        ("sparse", sparse, 0.02),
        ("repeated", dense.iter().flat_map(|&pose| [pose; 2]).collect(), 0.005),
        ("without headings", each(&|pose| Pose { yaw: 0.0, ..pose }), 0.02),
        (
            "on a grid",
            each(&|at| Pose::new(round(at.x, 0.05), round(at.y, 0.05), round(at.yaw, 0.087))),
            0.06,
        ),
    ] {
        let mut rig = Rig::new(Pose::default(), &[]);
        rig.has_planner = false;
        rig.controller.set_path(0.0, &poses).unwrap();
        rig.finish(ControllerStatus::Finished);
        println!("{what}: {} s", rig.time);
        assert_near(rig.pose(), curve.end(), tolerance);
        assert!(rig.commands.iter().any(|command| command.speed < -1.0) && rig.time < 30.0);
    }
}

#[test]
fn sparse_poses_with_rounded_headings_keep_their_arcs_up_to_each_cusp_and_the_goal() {
    let arcs = [(0.0, 2.6), (0.16, 5.0), (-0.16, -2.9), (0.16, 2.3), (0.0, 2.0), (-0.16, 3.4)];
    let curve = Curve::new(Pose::default(), arcs.map(|(k, length)| Segment::new(k, length)));
    // As Smac gives them: a metre apart, in bins of 5 degrees.
    let mut poses = curve.sample(1.0).poses;
    let bin = 5f64.to_radians();
    poses.iter_mut().rev().skip(1).for_each(|pose| pose.yaw = (pose.yaw / bin).round() * bin);
    let mut rig = Rig::new(Pose::default(), &[]);
    rig.controller.set_path(0.0, &poses).unwrap();
    let exact = curve.sample(0.01).poses;
    let nose = |pose: Pose| pose.advance(0.0, 3.6);
    while rig.run(0.1) {
        let apart = |&on: &Pose| on.distance(rig.pose()).max(nose(on).distance(nose(rig.pose())));
        let off = exact.iter().map(apart).fold(f64::MAX, f64::min);
        assert!(off < 0.15 && rig.time < 20.0, "{off} m after {} s", rig.time);
    }
    assert_near(rig.pose(), curve.end(), 0.01);
}

#[test]
fn a_recorded_standstill_square_corners_and_a_closed_lap_are_driven_to_their_ends() {
    let at = |x: f64, y: f64| Pose::new(x, y, 0.0);
    let jitter = (0..30).map(|index| {
        let (sin, cos) = (2.4 * f64::from(index)).sin_cos();
        at(5.0 + 0.003 * cos, 0.003 * sin)
    });
    let along = |range: std::ops::Range<u32>| range.map(|index| at(0.1 * f64::from(index), 0.0));
    let recorded: Vec<Pose> = along(0..50).chain(jitter).chain(along(51..121)).collect();
    let square = vec![at(0.0, 0.0), at(40.0, 0.0), at(40.0, 30.0), at(0.0, 30.0), at(0.0, 0.0)];
    let half = [Segment::new(0.0, 15.0), Segment::new(0.125, 16.0 * FRAC_PI_2)];
    let oval = Curve::new(Pose::default(), [half, half].concat()).sample(0.2).poses;
    for (what, poses, start, length) in [
        ("recorded", recorded, Pose::default(), 12.0),
        ("square", square, Pose::default(), 130.0),
        ("oval", oval, Pose::default().advance(0.125, -1.0), 81.0),
    ] {
        let mut rig = Rig::new(start, &[]);
        rig.run(DT);
        rig.controller.set_path(rig.time, &poses).unwrap();
        rig.finish(ControllerStatus::Finished);
        let driven: f64 = rig.commands.iter().map(|command| command.speed * DT).sum();
        assert!((0.99 * length..1.1 * length).contains(&driven), "{what}: {driven} m");
        assert!(rig.commands.iter().all(|command| command.speed >= 0.0), "{what}");
        assert!(rig.pose().distance(poses[poses.len() - 1]) < 0.03, "{what}");
    }
}

#[test]
fn only_the_corner_of_a_path_is_rounded_and_one_without_room_is_refused_by_its_point() {
    let at = |x: f64, y: f64| Pose::new(x, y, 0.0);
    let wave = |x: f64| 0.5 * (x / 3.0).sin();
    let mut poses: Vec<Pose> =
        (0..=188).map(|step| 0.2 * f64::from(step)).map(|x| at(x, wave(x))).collect();
    poses.push(at(37.6, 30.0));
    let mut controller = Controller::new(&parameters(&[]));
    let path = controller.conditioned(0.0, &poses).unwrap();
    assert!(path.steps.iter().all(|step| step.curvature.abs() <= 0.2));
    assert!(
        path.steps
            .iter()
            .filter(|step| step.to.x < 25.0)
            .all(|step| (step.to.y - wave(step.to.x)).abs() < 0.03)
    );

    let rows = [at(0.0, 0.0), at(20.0, 0.0), at(40.0, 0.0), at(40.0, 3.0), at(0.0, 3.0)];
    assert!(matches!(controller.set_path(0.0, &rows), Err(ReferenceError::TooSharp(2 | 3))));
}

#[test]
fn a_pose_too_far_away_to_compute_with_is_refused() {
    let mut controller = Controller::new(&parameters(&[]));
    let poses = [Pose::default(), Pose::new(0.0, 1.0, 0.0), Pose::new(1e200, -1e200, 0.0)];
    assert_eq!(controller.set_path(0.0, &poses), Err(ReferenceError::NotFinite(2)));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_poses_make_a_finite_path_between_their_ends_or_name_a_corner(
        steps in prop::collection::vec((-3.9..1.5f64, -3.2..3.2f64, -3.2..3.2f64), 1..12),
        far in prop_oneof![Just(0.0), Just(5e6)],
    ) {
        let mut poses = vec![Pose::new(far, far, 0.0)];
        for (exponent, direction, yaw) in steps {
            let from = Pose { yaw: direction, ..poses[poses.len() - 1] };
            poses.push(Pose { yaw, ..from.advance(0.0, 10f64.powf(exponent)) });
        }
        let mut controller = Controller::new(&parameters(&[]));
        let path = match controller.conditioned(0.0, &poses) {
            Err(ReferenceError::TooSharp(index)) if index < poses.len() => return Ok(()),
            outcome => outcome.unwrap(),
        };
        prop_assert!(path.steps.iter().all(|step| step.to.is_finite()));
        prop_assert!(path.steps[0].from.distance(poses[0]) < 1e-3);
        prop_assert!(path.end().distance(poses[poses.len() - 1]) < 1e-3);
        let given = crate::geometry::Path::new(poses.clone()).resample(0.1).poses;
        let reach = poses.windows(2).map(|pair| pair[0].distance(pair[1])).fold(1.0, f64::max);
        prop_assert!(path.steps.iter().all(|step| given.iter().any(|at| at.distance(step.to) < reach)));
        prop_assert_eq!(controller.set_path(0.0, &poses), Ok(()));
    }
}

#[test]
fn a_stroke_too_short_to_remove_an_error_still_ends_with_the_paths_heading() {
    let mut rig = Rig::new(Pose::new(0.0, 0.1, 0.0), &[]);
    rig.follow(&rig.timed(&straight(1.5)));
    rig.finish(ControllerStatus::Finished);
    let end = rig.pose();
    assert!(end.y < 0.1 && end.yaw.abs() < 0.8_f64.to_radians(), "{end:?}");
}
