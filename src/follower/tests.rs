//! The follower as its host runs it, on a vehicle that is exactly as the parameters say.

use super::PathFollower;
use crate::control::ControllerStatus;
use crate::geometry::{Curve, Pose, Segment};
use crate::map::Grid;
use crate::params::site::SpeedLimit;
use crate::testing::{assert_near, parameters, scene};
use crate::vehicle::{Command, Odometry, VehicleState};

const DT: f64 = 0.02;
const START: Pose = Pose::new(5.0, 10.0, 0.0);

struct Host {
    follower: PathFollower,
    vehicle: VehicleState,
    time: f64,
}

/// The extremes of a run.
#[derive(Default)]
struct Peaks {
    speed: f64,
    braking: f64,
}

impl Host {
    fn new(segments: &[(f64, f64)]) -> (Self, Vec<Pose>) {
        let segments = segments.iter().map(|&(curvature, length)| Segment::new(curvature, length));
        let path = Curve::new(START, segments.collect::<Vec<_>>()).sample(0.1).poses;
        let mut follower = PathFollower::new(&parameters(&["map.kind=costmap"]));
        follower.set_path(0.0, &path).unwrap();
        (Self { follower, vehicle: VehicleState::at_rest(START), time: 0.0 }, path)
    }

    fn run(&mut self, seconds: f64) -> Peaks {
        let mut peaks = Peaks::default();
        for _ in 0..(seconds / DT).round() as u32 {
            let VehicleState { frame, speed, steering } = self.vehicle;
            self.follower.set_odometry(
                self.time,
                Odometry { turning: None, pose: frame.pose(), speed, steering: None },
            );
            let command = self.follower.step(self.time).filter(|it| it.linear_velocity != 0.0);
            let (wanted, steering) =
                command.map_or((0.0, steering), |it| (it.linear_velocity, it.steering_angle));
            let command = Command { steering, acceleration: (wanted - speed) / DT };
            self.vehicle = self.follower.dynamics.step(&self.vehicle, command, DT);
            self.time += DT;
            peaks.speed = peaks.speed.max(self.vehicle.speed.abs());
            peaks.braking = peaks.braking.max((speed.abs() - self.vehicle.speed.abs()) / DT);
        }
        peaks
    }

    fn see(&mut self, boxes: &[[f64; 4]]) {
        self.follower.set_grid(scene([40.0, 20.0], 0.1, boxes).into()).unwrap();
    }
}

#[test]
fn a_path_that_is_set_again_keeps_the_place_and_the_gear() {
    let manoeuvre = [(0.15, 5.0), (-0.15, -4.0), (0.1, 6.0)];
    let arrival = |period: usize, rest: &dyn Fn(&[Pose], usize) -> Vec<Pose>| {
        let (mut host, path) = Host::new(&manoeuvre);
        let mut passed = 0;
        let mut ticks = 0;
        while host.follower.status() != ControllerStatus::Finished {
            host.run(DT);
            ticks += 1;
            assert!(ticks < 2000);
            let apart = |index: usize| path[index].distance(host.vehicle.frame.pose());
            if passed + 1 < path.len() && apart(passed + 1) < 0.04 {
                passed += 1;
            }
            if ticks % period == 0 && host.follower.controller.is_driving() {
                host.follower.set_path(host.time, &rest(&path, passed)).unwrap();
            }
        }
        assert_near(host.vehicle.frame.pose(), path[path.len() - 1], 0.02);
        host.time
    };
    let once = arrival(usize::MAX, &|_, _| Vec::new());
    assert_eq!(arrival(7, &|path, _| path.to_vec()), once);
    assert_eq!(arrival(7, &|path, passed| path[passed..].to_vec()), once);
    // No rest of the last one, and made a little too long ago.
    let stale = |path: &[Pose], passed: usize| {
        let nudge = |pose: &Pose| Pose { x: pose.x + 1e-9 * passed as f64, ..*pose };
        path[passed.saturating_sub(3)..].iter().map(nudge).collect()
    };
    assert!(arrival(25, &stale) < 1.1 * once);
}

#[test]
fn it_stops_short_of_an_obstacle_and_goes_on_when_that_has_gone() {
    let (mut host, path) = Host::new(&[(0.0, 30.0)]);
    host.see(&[[25.0, 10.5, 25.2, 10.7]]);
    let Peaks { speed, braking } = host.run(12.0);
    let gap = 25.0 - host.vehicle.frame.origin.x - 3.6;
    assert!(speed > 2.9 && braking < 1.51 && (0.45..0.65).contains(&gap), "{braking}, {gap}");
    assert!(host.follower.is_blocked());
    assert!(host.follower.stall().unwrap().to_string_lossy().contains("an obstacle on the path"));
    host.see(&[]);
    host.run(12.0);
    assert!(!host.follower.is_blocked());
    assert_near(host.vehicle.frame.pose(), path[path.len() - 1], 0.01);
}

#[test]
fn a_sudden_obstacle_gets_emergency_braking() {
    let (mut host, _) = Host::new(&[(0.0, 30.0)]);
    host.run(4.0);
    let wall = host.vehicle.frame.origin.x + 3.6 + 1.5;
    host.see(&[[wall, 0.0, wall + 1.0, 20.0]]);
    host.run(3.0);
    assert!(host.follower.is_blocked() && host.vehicle.frame.origin.x + 3.6 < wall - 0.1);
}

#[test]
fn beyond_the_window_and_on_inflation_it_drives_and_in_a_narrow_gap_it_slows() {
    let (mut host, _) = Host::new(&[(0.0, 30.0)]);
    let small = Grid::new(30, 30, 0.1, Pose::new(3.5, 8.5, 0.0), vec![99; 900]).unwrap();
    host.follower.set_grid(small.into()).unwrap();
    assert!(host.run(3.5).speed > 2.9);

    let (mut host, _) = Host::new(&[(0.0, 30.0)]);
    let gap = scene([40.0, 20.0], 0.02, &[[20.0, 10.94, 21.0, 12.0]]);
    host.follower.set_grid(gap.into()).unwrap();
    while host.vehicle.frame.origin.x < 16.6 {
        host.run(DT);
    }
    assert!((0.5..1.05).contains(&host.run(1.0).speed));
}

#[test]
fn speed_limits_hold_in_both_gears() {
    for (length, speed, share, expected) in
        [(30.0, 1.0, 1.0, 1.0), (30.0, 9.0, 0.5, 1.5), (-30.0, 9.0, 0.5, 0.75)]
    {
        let (mut host, _) = Host::new(&[(0.0, length)]);
        host.run(4.0);
        host.follower.set_speed_limit(SpeedLimit { speed, share });
        assert!(host.run(2.0).braking < 1.51);
        assert!((host.run(2.0).speed - expected).abs() < 0.02);
    }
}

#[test]
fn after_a_task_that_ended_at_speed_the_next_starts_from_rest() {
    for is_reset in [false, true] {
        let (mut host, path) = Host::new(&[(0.0, 30.0)]);
        host.run(4.0);
        if is_reset {
            host.follower.reset();
        }
        host.vehicle.speed = 0.0;
        host.time += 5.0;
        host.follower.set_path(host.time, &path[70..]).unwrap();
        host.follower.set_odometry(
            host.time,
            Odometry { turning: None, pose: host.vehicle.frame.pose(), speed: 0.0, steering: None },
        );
        assert!(host.follower.step(host.time).unwrap().speed < 0.02);
    }
}

/// From the vehicle: 0.7 m back, and then by way of `bend` to the end of the 30 m straight.
fn with_shunt(host: &Host, bend: f64) -> Vec<Pose> {
    let from = host.vehicle.frame.pose();
    let swerve = [(0.0, -0.7), (bend, 3.0), (-bend, 6.0), (bend, 3.0)];
    let mut segments = swerve.map(|(curvature, length)| Segment::new(curvature, length)).to_vec();
    let left = START.x + 30.0 - Curve::new(from, segments.clone()).end().x;
    segments.push(Segment::new(0.0, left));
    Curve::new(from, segments).sample(0.1).poses
}

/// On the 30 m straight, from a planner that has just answered afresh.
fn under_restless_planner() -> Host {
    let (mut host, _) = Host::new(&[(0.0, 30.0)]);
    host.see(&[]);
    host.run(1.0);
    host
}

fn reverses_within(host: &mut Host, seconds: f64) -> bool {
    (0..(seconds / DT) as u32).any(|_| {
        host.run(DT);
        host.vehicle.speed < 0.0
    })
}

#[test]
fn the_gear_is_kept_under_a_planner_whose_every_path_begins_with_a_shunt() {
    let mut host = under_restless_planner();
    while host.vehicle.frame.origin.x < 22.0 {
        host.follower.set_path(host.time, &with_shunt(&host, 0.01)).unwrap();
        assert!(!reverses_within(&mut host, 0.5) && host.time < 8.5);
    }
}

#[test]
fn a_shunt_is_driven_whenever_there_may_be_a_reason_for_it() {
    type Before = fn(&mut Host);
    type Offer = fn(&Host) -> Vec<Pose>;
    let usual: Offer = |host| with_shunt(host, 0.01);
    let cases: [(&str, Before, Offer); 6] = [
        ("another way", |_| (), |host| with_shunt(host, 0.15)),
        ("another goal", |_| (), |host| with_shunt(host, 0.01)[..200].to_vec()),
        ("a seldom planner", |host| _ = host.run(1.5), usual),
        ("no local map", |host| host.follower.local_map = None, usual),
        ("an obstacle", |host| host.see(&[[13.0, 10.8, 13.2, 11.0]]), usual),
        (
            "a steady planner",
            |host| host.follower.set_path(host.time, &host.follower.path.clone()[1..]).unwrap(),
            usual,
        ),
    ];
    for (reason, before, offer) in cases {
        let mut host = under_restless_planner();
        before(&mut host);
        host.run(DT);
        host.follower.set_path(host.time, &offer(&host)).unwrap();
        assert_eq!(host.follower.path, offer(&host), "{reason}");
    }
}

#[test]
fn a_path_that_was_put_off_is_taken_when_its_planner_stands_by_it() {
    for is_repeated in [true, false] {
        let mut host = under_restless_planner();
        let path = with_shunt(&host, 0.01);
        host.follower.set_path(host.time, &path).unwrap();
        host.run(if is_repeated { 0.1 } else { 1.9 });
        assert_ne!(host.follower.path, path);
        if is_repeated {
            host.follower.set_path(host.time, &path).unwrap();
        }
        host.run(0.2);
        assert_eq!(host.follower.path, path);
        host.run(25.0);
        assert_near(host.vehicle.frame.pose(), path[path.len() - 1], 0.02);
    }
}

#[test]
fn a_swerve_that_comes_too_late_is_taken_only_once_the_vehicle_is_slow_enough() {
    let (mut host, straight) = Host::new(&[(0.0, 30.0)]);
    host.run(4.0);
    let swerve =
        Curve::new(host.vehicle.frame.pose(), [Segment::new(0.0, 0.5), Segment::new(0.18, 8.0)]);
    host.follower.set_path(host.time, &swerve.sample(0.1).poses).unwrap();
    host.run(0.2);
    assert_eq!(host.follower.path, straight);
    assert!(host.vehicle.speed < 2.95 && host.vehicle.steering.abs() < 1e-6);
    host.run(3.0);
    assert_ne!(host.follower.path, straight);
}

#[test]
fn a_vehicle_that_is_held_is_said_to_be() {
    let (mut host, _) = Host::new(&[(0.0, 30.0)]);
    for _ in 0..250 {
        host.vehicle = VehicleState::at_rest(START);
        host.run(DT);
    }
    assert_eq!(host.follower.status(), ControllerStatus::Stalled);
    assert!(host.follower.stall().unwrap().to_string_lossy().contains("though it is told to"));
    host.run(1.0);
    assert!(host.follower.stall().is_none() && host.vehicle.speed > 0.5);
}

#[test]
fn a_lanes_speed_limit_holds_though_a_path_has_no_speeds() {
    use crate::geometry::Point;
    use crate::params::site::Lane;

    let (mut host, path) = Host::new(&[(0.0, 30.0)]);
    let mut parameters = host.follower.parameters.clone();
    let (from, to) = (Point::new(22.0, 10.0), Point::new(38.0, 10.0));
    let limit = SpeedLimit::new(0.8, false);
    parameters.site.lanes.lanes = [Lane { from, to, is_one_way: false, limit }].into();
    host.follower.set_parameters(&parameters).unwrap();
    host.see(&[]);
    let mut fastest = 0.0_f64;
    while host.vehicle.frame.origin.x < 22.0 {
        fastest = fastest.max(host.run(DT).speed);
        assert!(host.time < 30.0);
    }
    assert!(fastest > 2.9 && host.run(25.0).speed < 0.83);
    assert_near(host.vehicle.frame.pose(), path[path.len() - 1], 0.01);
}
