use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::geometry::{Point, Pose};
use crate::messages::{self as msg, Header, Time};
use crate::navigator::{self, Event};
use crate::testing::{assert_near, parameters, scene};

pub(super) fn header(frame: &str, stamp: f64) -> Header {
    Header::new(Time::from_seconds(stamp), frame)
}

fn grid(frame: &str, resolution: f64, boxes: &[[f64; 4]]) -> msg::OccupancyGrid {
    msg::OccupancyGrid::new(header(frame, 1.0), &scene([4.0, 2.0], resolution, boxes))
}

fn goal(frame: &str, pose: Pose) -> msg::PoseStamped {
    msg::PoseStamped { header: header(frame, 1.7e9), pose: pose.into() }
}

fn odometry(frame: &str, child: &str, pose: Pose, speed: f64, yaw_rate: f64) -> Input {
    let mut message = msg::Odometry { header: header(frame, 1.0), ..Default::default() };
    (message.child_frame_id, message.pose.pose) = (child.into(), pose.into());
    (message.twist.twist.linear.x, message.twist.twist.angular.z) = (speed, yaw_rate);
    Input::Odometry(message)
}

pub(super) fn link(parent: &str, child: &str, stamp: f64, pose: Pose) -> msg::TfMessage {
    let transform = msg::Pose::from(pose).into();
    let link = msg::TransformStamped {
        header: header(parent, stamp),
        child_frame_id: child.into(),
        transform,
    };
    msg::TfMessage { transforms: vec![link] }
}

fn with_map(settings: &[&str]) -> Inputs {
    let mut inputs = Inputs::new(&parameters(settings));
    inputs.accept(0.0, Input::Map(grid("map", 1.0, &[])));
    inputs
}

#[track_caller]
fn measured(accepted: Accepted) -> crate::vehicle::Odometry {
    match accepted.events[..] {
        [.., Event::Odometry(odometry)] => odometry,
        _ => panic!("no odometry in {accepted:?}"),
    }
}

#[track_caller]
fn sent_goal(accepted: Accepted) -> Pose {
    match accepted.events[..] {
        [.., Event::Goal(goal)] => goal,
        _ => panic!("no goal in {accepted:?}"),
    }
}

fn waits_for(accepted: &Accepted, wanted: navigator::WatchedInput) -> bool {
    accepted
        .events
        .iter()
        .any(|event| matches!(event, Event::Fault(input, Some(_)) if *input == wanted))
}

#[test]
fn a_map_keeps_its_decimal_resolution_and_may_have_a_zero_quaternion() {
    let mut map = grid("/map", 0.05, &[]);
    map.info.origin.orientation.w = 0.0;
    let mut inputs = Inputs::new(&parameters(&[]));
    assert!(inputs.accept(0.0, Input::Map(map)).problems.is_empty());
    assert_eq!(**inputs.grid().unwrap(), scene([4.0, 2.0], 0.05, &[]));
    assert_eq!(inputs.map_frame(), Some("map"));
}

#[test]
fn bad_messages_are_reported_and_change_nothing() {
    let map = |spoil: fn(&mut msg::OccupancyGrid)| {
        let mut map = grid("other", 0.5, &[]);
        spoil(&mut map);
        Input::Map(map)
    };
    let patch = |frame, x| {
        let header = header(frame, 0.0);
        Input::MapUpdate(msg::OccupancyGridUpdate {
            header,
            x,
            y: 0,
            width: 1,
            height: 1,
            data: vec![100],
        })
    };
    let mut unturned = goal("map", Pose::default());
    unturned.pose.orientation.w = 0.0;
    let shapeless =
        msg::MovingObstacles { header: header("map", 0.0), obstacles: vec![Default::default()] };
    let mut inputs = with_map(&[]);
    for (input, words) in [
        (map(|map| map.data.truncate(5)), "holds 5 values"),
        (map(|map| map.info.resolution = 0.0), "resolution is 0"),
        (map(|map| map.info.resolution = f32::NAN), "resolution is NaN"),
        (map(|map| map.info.width = u32::MAX), "limit"),
        (map(|map| map.info.origin.position.x = f64::NAN), "NaN"),
        (map(|map| map.info.origin.orientation.x = 1.0), "flat"),
        (map(|map| map.header.frame_id.clear()), "names no frame"),
        (patch("map", 4), "do not fit"),
        (patch("odom", 0), "in the frame 'odom'"),
        (Input::Goal(unturned), "all-zero quaternion"),
        (Input::Goal(goal("", Pose::default())), "names no frame"),
        (Input::Goal(goal("map", Pose::new(0.0, 0.0, f64::NAN))), "NaN"),
        (odometry("map", "", Pose::new(f64::INFINITY, 0.0, 0.0), 0.0, 0.0), "infinity"),
        (odometry("map", "", Pose::default(), f64::NAN, 0.0), "twist"),
        (Input::Obstacles(shapeless), "no area"),
        (Input::Transforms(link("map", "map", 1.0, Pose::default())), "loop"),
    ] {
        let Accepted { events, problems } = inputs.accept(1.0, input);
        assert!(
            events.is_empty() && problems[0].to_string().contains(words),
            "{words}: {problems:?}"
        );
        assert_eq!(**inputs.grid().unwrap(), scene([4.0, 2.0], 1.0, &[]));
    }
}

#[test]
fn a_patch_cannot_lift_the_mask_but_a_new_mask_can() {
    let mut inputs = with_map(&[]);
    inputs.accept(0.0, Input::KeepOut(grid("map", 0.5, &[[0.5, 0.0, 1.0, 0.5]])));
    let patch = msg::OccupancyGridUpdate {
        header: header("map", 0.0),
        width: 2,
        height: 1,
        data: vec![7, 8],
        ..Default::default()
    };
    let events = inputs.accept(0.0, Input::MapUpdate(patch)).events;
    assert!(matches!(&events[..], [_, Event::Map(grid)] if grid.row(0) == [100, 8, 0, 0]));
    assert_eq!(inputs.map_stamp(), Time::from_seconds(1.0));
    inputs.accept(0.0, Input::KeepOut(grid("map", 0.5, &[])));
    assert_eq!(inputs.grid().unwrap().row(0), [7, 8, 0, 0]);
}

#[test]
fn a_mask_that_cannot_be_placed_halts_the_vehicle_until_it_can() {
    let mut inputs = with_map(&[]);
    let masked = inputs.accept(0.0, Input::KeepOut(grid("site", 1.0, &[[0.0, 0.0, 1.0, 1.0]])));
    assert!(waits_for(&masked, navigator::WatchedInput::KeepOut));
    let placed = Input::StaticTransforms(link("map", "site", 0.0, Pose::new(2.0, 0.0, 0.0)));
    let events = inputs.accept(0.2, placed).events;
    assert!(matches!(
        events[..],
        [Event::Map(_), Event::Fault(navigator::WatchedInput::KeepOut, None)]
    ));
    assert_eq!(inputs.grid().unwrap().row(0), [0, 0, 100, 0]);
}

#[test]
fn a_goal_waits_for_the_map_and_its_transform_and_is_sent_once() {
    let mut inputs = Inputs::new(&parameters(&["vehicle.base_offset=1"]));
    assert!(
        inputs.accept(0.0, Input::Goal(goal("odom", Pose::new(3.0, 0.0, 0.0)))).events.is_empty()
    );
    let events = inputs.accept(0.0, Input::Map(grid("map", 1.0, &[]))).events;
    assert!(matches!(events[..], [.., Event::UnplacedGoal(_)]));
    assert!(inputs.tick(0.1).problems.is_empty());
    let turned =
        |stamp| Input::Transforms(link("map", "odom", stamp, Pose::new(10.0, 0.0, FRAC_PI_2)));
    assert_near(sent_goal(inputs.accept(0.2, turned(0.2))), Pose::new(10.0, 2.0, FRAC_PI_2), 1e-9);
    assert!(inputs.accept(0.3, turned(0.3)).events.is_empty());
}

#[test]
fn the_goal_follows_the_map_into_another_frame() {
    let mut inputs = with_map(&[]);
    inputs.accept(0.0, Input::StaticTransforms(link("site", "map", 0.0, Pose::new(5.0, 0.0, 0.0))));
    inputs.accept(0.0, Input::Goal(goal("map", Pose::new(1.0, 1.0, 0.0))));
    let moved = inputs.accept(0.0, Input::Map(grid("site", 1.0, &[])));
    assert!(matches!(moved.events[1], Event::ClearGoal));
    assert_near(sent_goal(moved), Pose::new(6.0, 1.0, 0.0), 1e-9);
}

#[test]
fn a_goal_that_was_reached_is_never_sent_again() {
    for is_reached in [false, true] {
        let mut inputs = with_map(&[]);
        inputs.accept(0.0, Input::Goal(goal("map", Pose::new(1.0, 1.0, 0.0))));
        if is_reached {
            inputs.forget_goal();
        }
        inputs.set_parameters(&parameters(&["vehicle.base_offset=1"]));
        let events = inputs.tick(0.1).events;
        assert_eq!(events.iter().any(|event| matches!(event, Event::Goal(_))), !is_reached);
    }
}

#[test]
fn odometry_of_a_sensor_is_moved_to_the_rear_axle() {
    let mut inputs = with_map(&["vehicle.base_offset=1"]);
    inputs.accept(
        0.0,
        Input::StaticTransforms(link("base_link", "gps", 0.0, Pose::new(0.0, 0.5, 0.0))),
    );
    let axle =
        measured(inputs.accept(0.0, odometry("map", "gps", Pose::new(5.0, 5.0, 0.0), 1.9, 0.2)));
    assert_near(axle.pose, Pose::new(4.0, 4.5, 0.0), 1e-9);
    assert!(
        (axle.speed - 2.0).abs() < 1e-9 && (axle.steering.unwrap() - 0.27f64.atan()).abs() < 1e-9
    );
    let problems = [0, 1].map(|_| {
        inputs.accept(0.0, odometry("map", "imu", Pose::default(), 0.0, 0.0)).problems.len()
    });
    assert_eq!(problems, [1, 0]);
}

#[test]
fn transforms_alone_give_a_speed_that_ignores_the_localisers_jumps() {
    let mut inputs = with_map(&[]);
    let mut last = None;
    for step in 1..10 {
        let time = f64::from(step) * 0.1;
        let jump = Pose::new(f64::from(step), 0.0, 0.0);
        let events = inputs.accept(time, Input::Transforms(link("map", "odom", time, jump))).events;
        assert!(events.iter().all(|event| matches!(event, Event::Received { .. })));
        let driven = Pose::new(-2.0 * time, 0.0, 0.0);
        last = Some(measured(
            inputs.accept(time, Input::Transforms(link("odom", "base_link", time, driven))),
        ));
    }
    assert_near(last.unwrap().pose, Pose::new(7.2, 0.0, 0.0), 1e-6);
    assert!((last.unwrap().speed + 2.0).abs() < 1e-6);
}

#[test]
fn odometry_outranks_the_transforms_and_both_go_stale_together() {
    let mut inputs = with_map(&[]);
    let moved = |stamp| Input::Transforms(link("map", "base_link", stamp, Pose::default()));
    measured(inputs.accept(0.0, odometry("map", "", Pose::default(), 0.0, 0.0)));
    assert!(inputs.accept(0.1, moved(0.1)).events.is_empty());
    assert!(matches!(inputs.tick(3.0).events[..], [Event::Tick]));
    measured(inputs.accept(3.1, moved(3.1)));
}

#[test]
fn a_clock_that_jumps_back_forgets_the_pose_and_keeps_the_map() {
    let mut inputs = with_map(&[]);
    measured(
        inputs.accept(50.0, Input::Transforms(link("map", "base_link", 50.0, Pose::default()))),
    );
    let events = inputs.tick(45.0).events;
    assert!(matches!(events[..], [Event::ClockJumpedBack, Event::Received { .. }, Event::Tick]));
    assert!(inputs.grid().is_some());
}

#[test]
fn moving_obstacles_turn_with_their_frame_and_keep_a_plausible_stamp() {
    let mut inputs = with_map(&[]);
    inputs.accept(
        0.0,
        Input::StaticTransforms(link("map", "radar", 0.0, Pose::new(1.0, 0.0, FRAC_PI_2))),
    );
    let obstacle = msg::MovingObstacle {
        pose: Pose::new(2.0, 0.0, 0.0).into(),
        outline: vec![[0.0, 0.0, 0.0], [3.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
        radius: 0.0,
        velocity: msg::Vector3 { x: 1.0, y: 0.0, z: 0.0 },
    };
    for (stamp, seen) in [(99.5, 99.5), (1.7e9, 100.0), (0.0, 100.0)] {
        let message = msg::MovingObstacles {
            header: header("radar", stamp),
            obstacles: vec![obstacle.clone()],
        };
        let events = inputs.accept(100.0, Input::Obstacles(message)).events;
        let [_, Event::Obstacles(placed)] = &events[..] else { panic!("{events:?}") };
        let tip = Point::new(1.0, 6.0);
        assert!(placed[0].outline_at(seen + 1.0).iter().any(|corner| (corner - tip).norm() < 1e-9));
    }
}

#[test]
fn a_missing_transform_is_warned_of_once_and_only_if_it_lasts() {
    for (arrives, warnings) in [(0.5, 0), (9.0, 1)] {
        let mut inputs = with_map(&[]);
        let mut count =
            inputs.accept(0.0, Input::Goal(goal("odom", Pose::default()))).problems.len();
        for now in (1..30).map(|step| f64::from(step) / 10.0) {
            count += inputs.tick(now).problems.len();
            if now >= arrives {
                inputs.accept(now, Input::Transforms(link("map", "odom", now, Pose::default())));
            }
        }
        assert_eq!(count, warnings);
    }
}

#[test]
fn an_inflated_costmap_that_is_read_as_probabilities_is_pointed_out() {
    for (values, kind, is_named) in [
        ([0, 40, 99, 99, 100, 99, 99, 40], "occupancy", true),
        ([0, 40, 99, 99, 100, 99, 99, 40], "costmap", false),
        ([0, 40, 98, 99, 100, 97, 50, -1], "occupancy", false),
    ] {
        let map = msg::OccupancyGrid { data: values.into(), ..grid("map", 1.0, &[]) };
        let mut inputs = Inputs::new(&parameters(&[&format!("map.kind={kind}")]));
        assert_eq!(
            inputs.accept(0.0, Input::Map(map)).problems == [InputError::Inflated],
            is_named
        );
    }
}
