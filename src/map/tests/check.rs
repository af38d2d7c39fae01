use super::map_of;
use crate::geometry::{Curve, Path, Pose, Segment};
use crate::map::{Goal, PathFault, StartRule};

const START: Pose = Pose::new(5.0, 10.0, 0.0);

fn drive(segments: &[(f64, f64)]) -> Vec<Pose> {
    let segments = segments.iter().map(|&(curvature, length)| Segment::new(curvature, length));
    Curve::new(START, segments).sample(0.25).poses
}

/// The fault of a path whose goal is where `poses` ended before `spoil` changed them.
fn fault(
    mut poses: Vec<Pose>,
    boxes: &[[f64; 4]],
    setting: &str,
    spoil: fn(&mut Vec<Pose>),
) -> Option<PathFault> {
    let goal = Goal::exactly(poses[poses.len() - 1]);
    spoil(&mut poses);
    map_of(boxes, 0.05, &[setting]).check(Path::new(poses), &StartRule::at(START), &goal).err()
}

#[test]
fn each_broken_promise_is_a_fault() {
    let spoilt = |spoil| fault(drive(&[(0.0, 5.0)]), &[], "allow_reverse=true", spoil);
    assert_eq!(spoilt(|_| {}), None);
    assert_eq!(spoilt(Vec::clear), Some(PathFault::Malformed));
    assert_eq!(spoilt(|poses| poses[3].yaw = f64::NAN), Some(PathFault::Malformed));
    assert_eq!(spoilt(|poses| poses[0].x += 0.001), Some(PathFault::MissesStart));
    assert_eq!(spoilt(|poses| poses[20].yaw += 0.001), Some(PathFault::MissesGoal));
    assert_eq!(spoilt(|poses| poses.insert(3, poses[3])), Some(PathFault::RepeatsPose(3)));
    assert_eq!(spoilt(|poses| _ = poses.remove(3)), Some(PathFault::Uneven(2)));
    assert_eq!(spoilt(|poses| poses[3].y += 0.01), Some(PathFault::Slips(2)));
}

#[test]
fn full_lock_and_cusps_pass_but_no_more() {
    let of = |segments: &[(f64, f64)], setting| fault(drive(segments), &[], setting, |_| {});
    assert_eq!(of(&[(0.2, 2.1), (-0.2, 2.0), (0.2, -1.0)], "allow_reverse=true"), None);
    assert_eq!(of(&[(0.201, 2.0)], "allow_reverse=true"), Some(PathFault::TooSharp(0)));
    assert_eq!(of(&[(0.0, 1.0), (0.2, -1.0)], "allow_reverse=false"), Some(PathFault::Reverses(4)));
}

#[test]
fn a_post_between_two_free_poses_is_a_collision() {
    let ends = vec![START, START.advance(0.0, 12.0)];
    let post = [[12.0, 10.0, 12.05, 10.05]];
    assert_eq!(fault(ends, &post, "allow_reverse=true", |_| {}), Some(PathFault::Collides(0)));
}
