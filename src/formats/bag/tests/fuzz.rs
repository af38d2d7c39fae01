//! Sound bags and messages with random changes: nothing may panic, hang or run out of memory.
//!
//! For a long run: `CUSP_FUZZ_SECONDS=600 cargo test --lib bag::tests::fuzz`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::samples::{every_storage, messages, read_bytes};
use crate::formats::bag::cdr;
use crate::formats::control_set;
use crate::geometry::Pose;
use crate::inputs::{Inputs, ROLES, Role};
use crate::messages::{self as msg, Header, Time};
use crate::navigator::{Event, InlineNavigator, Navigator};
use crate::testing::{fuzz_runs, parameters, scene};

/// Runs each seed, and names the one that fails.
fn for_each_case(quick: u64, mut run: impl FnMut(&mut Pcg64)) {
    for seed in fuzz_runs(quick) {
        let result = catch_unwind(AssertUnwindSafe(|| run(&mut Pcg64::seed_from_u64(seed))));
        assert!(result.is_ok(), "seed {seed}");
    }
}

/// Changes a byte, a length or a number, or moves or cuts a stretch. `start` bytes stay.
fn mutate(bytes: &mut Vec<u8>, start: usize, random: &mut Pcg64) {
    const LENGTHS: [u32; 6] = [0, 1, 255, 65_536, i32::MAX as u32, u32::MAX];
    const NUMBERS: [f64; 9] = [0.0, -1.0, 1e-300, 1e-7, 5e5, 9e10, -1e300, f64::INFINITY, f64::NAN];
    if bytes.len() <= start {
        return;
    }
    let at = random.random_range(start..bytes.len());
    let aligned = |size: usize| at - (at - start) % size;
    let number = NUMBERS[random.random_range(0..NUMBERS.len())];
    let (at, new) = match random.random_range(0..16) {
        0 => return bytes.truncate(at),
        1 => (at, bytes[random.random_range(0..bytes.len())..].iter().take(64).copied().collect()),
        2..5 => (at, vec![bytes[at] ^ (1 << random.random_range(0..8))]),
        5..7 => (at, vec![random.random()]),
        7..10 => (aligned(4), LENGTHS[random.random_range(0..6)].to_le_bytes().into()),
        10..12 => (aligned(4), (number as f32).to_le_bytes().into()),
        _ => (aligned(8), number.to_le_bytes().into()),
    };
    bytes[at..].iter_mut().zip(new).for_each(|(byte, new)| *byte = new);
}

#[test]
fn changed_bags_are_read_in_order_or_refused() {
    let mut small = messages(24);
    small.iter_mut().for_each(|message| message.data.truncate(message.data.len() / 30));
    let mut samples = every_storage(&small);
    samples.push(("small pages", super::samples::sqlite("PRAGMA page_size = 512", &messages(24))));
    for_each_case(500, |random| {
        let mut bytes = samples[random.random_range(0..samples.len())].1.clone();
        (0..random.random_range(1..12)).for_each(|_| mutate(&mut bytes, 0, random));
        if let Ok((messages, _)) = read_bytes(&bytes) {
            assert!(messages.is_sorted_by_key(|message| message.time));
        }
    });
}

/// A sound message for each input.
fn sample(role: Role, time: f64) -> Vec<u8> {
    let header = |frame| Header::new(Time::from_seconds(time), frame);
    let stamped =
        |x| msg::PoseStamped { header: header("odom"), pose: Pose::new(x, 3.0, 0.0).into() };
    let grid = |boxes| msg::OccupancyGrid::new(header("map"), &scene([24.0, 6.0], 2.0, boxes));
    let link = |parent, child: &str| msg::TfMessage {
        transforms: vec![msg::TransformStamped {
            header: header(parent),
            child_frame_id: child.into(),
            transform: stamped(3.0).pose.into(),
        }],
    };
    let (header, pose) = (header("map"), stamped(3.0).pose.into());
    let encoded = match role {
        Role::Map | Role::KeepOut => cdr::encode(&grid(&[])),
        Role::SpeedLimit => {
            cdr::encode(&msg::SpeedLimit { header, percentage: false, speed_limit: 1.0 })
        }
        Role::Footprint => {
            let corners = [[-1.0, -0.9], [3.0, -0.9], [3.0, 0.9], [-1.0, 0.9]];
            cdr::encode(&msg::Polygon { points: corners.map(|[x, y]| [x, y, 0.0]).into() })
        }
        Role::Route => {
            cdr::encode(&msg::Path { header, poses: [3.0, 9.0, 15.0].map(stamped).into() })
        }
        Role::GoalPoses => cdr::encode(&msg::PoseArray {
            header,
            poses: [9.0, 15.0].map(|x| stamped(x).pose).into(),
        }),
        Role::JobCommand => {
            let corners = [[12.0, 1.0], [18.0, 1.0], [18.0, 4.0], [12.0, 4.0]];
            let region =
                msg::Region { corners: corners.map(|[x, y]| msg::Point { x, y, z: 0.0 }).into() };
            let job = msg::Job {
                header: header.clone(),
                via: vec![stamped(9.0).pose],
                slots: vec![region.clone()],
                load: region,
                approach_distance: 1.0,
                speed_limit: 1.0,
                ..Default::default()
            };
            cdr::encode(&msg::JobCommand::drive(header, job))
        }
        Role::Scan => cdr::encode(&msg::LaserScan {
            header: Header { frame_id: "base_link".into(), ..header },
            angle_min: -0.5,
            angle_increment: 0.25,
            range_max: 20.0,
            ranges: vec![5.0, f32::INFINITY, 19.0, f32::NAN, 4.5],
            ..Default::default()
        }),
        Role::Points => {
            cdr::encode(&msg::PointCloud2::new(header, &[[21.0, 5.0, 1.0], [9.0, 3.0, 0.0]]))
        }
        Role::LocalMap => cdr::encode(&grid(&[[22.0, 0.0, 24.0, 2.0]])),
        Role::Restricted | Role::SpeedMask => cdr::encode(&grid(&[[8.0, 0.0, 10.0, 6.0]])),
        Role::MapUpdates => {
            let (x, y, width, height, data) = (6, 0, 2, 1, vec![100, 0]);
            cdr::encode(&msg::OccupancyGridUpdate { header, x, y, width, height, data })
        }
        Role::Lane => {
            cdr::encode(&msg::Path { header, poses: [2.0, 9.0, 20.0].map(stamped).into() })
        }
        Role::Obstacles => {
            let outline = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
            let obstacle =
                msg::MovingObstacle { pose: stamped(22.0).pose, outline, ..Default::default() };
            cdr::encode(&msg::MovingObstacles { header, obstacles: vec![obstacle] })
        }
        Role::Goal => cdr::encode(&stamped(15.0)),
        Role::Odometry => cdr::encode(&msg::Odometry { header, pose, ..Default::default() }),
        Role::InitialPose => cdr::encode(&msg::PoseWithCovarianceStamped { header, pose }),
        Role::Transforms => cdr::encode(&link("odom", "base_link")),
        Role::StaticTransforms => {
            let mut link = link("map", "odom");
            link.transforms[0].transform = msg::Transform::default();
            cdr::encode(&link)
        }
    };
    encoded.unwrap()
}

#[test]
fn changed_messages_give_finite_events_or_a_complaint() {
    let parameters = parameters(&["time_limit=0.05"]);
    // Its worker is kept, since the tables take longer than a case.
    let mut navigator = InlineNavigator::new(parameters.clone(), control_set::load);
    for_each_case(150, |random| {
        let mut inputs = Inputs::new(&parameters);
        navigator.navigator = Navigator::new(parameters.clone());
        for step in 0..36 {
            let now = 1.0 + 0.3 * step as f64;
            let role = ROLES
                [if step < ROLES.len() { step } else { random.random_range(0..ROLES.len()) }]
            .1;
            let mut bytes = sample(role, now);
            if step >= ROLES.len() {
                // The covariance that follows a pose is not worth changing.
                let rest = bytes.split_off(bytes.len().min(if role == Role::Odometry {
                    440
                } else {
                    200
                }));
                (0..random.random_range(0..4)).for_each(|_| mutate(&mut bytes, 4, random));
                bytes.extend(rest);
            }
            let Ok(input) = role.decode(role.types()[0], &bytes) else { continue };
            for event in inputs.accept(now, input).events.into_iter().chain(inputs.tick(now).events)
            {
                let numbers = match &event {
                    Event::Goal(pose) | Event::InitialPose(pose) => pose.x + pose.y + pose.yaw,
                    Event::Odometry(state) => {
                        state.pose.x + state.pose.y + state.pose.yaw + state.speed
                    }
                    _ => 0.0,
                };
                assert!(numbers.is_finite(), "{event:?}");
                navigator.handle(now, event);
            }
        }
    });
}
