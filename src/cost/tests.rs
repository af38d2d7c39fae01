//! Times against closed forms, and what the user's costs mean.

use super::{Boundary, CostModel, Timing};
use crate::geometry::{Curve, Gear, Pose, Segment};
use crate::map::Map;
use crate::testing::{parameters, scene};
use crate::vehicle::Dynamics;

const ROLLING: Timing =
    Timing { stops_at_start: false, stops_at_end: false, ..Timing::REST_TO_REST };

fn curve(arcs: &[(f64, f64)]) -> Curve {
    Curve::new(
        Pose::new(100.0, 100.0, 0.0),
        arcs.iter().map(|&(curvature, length)| Segment::new(curvature, length)),
    )
}

fn seconds(timing: Timing, arcs: &[(f64, f64)]) -> f64 {
    timing.seconds(&Dynamics::new(&parameters(&[])), &curve(arcs).sample(0.01).segments())
}

fn cost(settings: &[&str], arcs: &[(f64, f64)]) -> f64 {
    let parameters = parameters(settings);
    let map = Map::new(scene([200.0; 2], 1.0, &[]).into(), &parameters);
    CostModel::new(&parameters).path(&map, &curve(arcs).motions(), ROLLING)
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() < 0.01, "{actual}, not {expected}");
}

#[test]
fn times_follow_from_each_limit() {
    // 3 s and 4.5 m up to speed, 2 s and 3 m down, and 22.5 m at 3 m/s.
    assert_close(seconds(Timing::REST_TO_REST, &[(0.0, 30.0)]), 12.5);
    assert_close(seconds(ROLLING, &[(0.0, -30.0)]), 20.0);
    assert_close(seconds(ROLLING, &[(0.2, 20.0)]), 20.0 / 7.5f64.sqrt());
    // A stroke too short to get up to speed.
    let stroke = (2.0f64 * (1.0 + 1.0 / 1.5)).sqrt();
    let swing = 0.54f64.atan() / 0.6;
    assert_close(
        seconds(Timing::REST_TO_REST, &[(0.2, 1.0), (-0.2, -1.0)]),
        2.0 * (stroke + swing),
    );
    let from_lock = Timing { steering: Some(-0.2), ..Timing::REST_TO_REST };
    assert_close(seconds(from_lock, &[(0.0, 1.0)]), stroke + swing);
}

#[test]
fn a_jump_in_the_steering_takes_nearly_a_stop() {
    let [jump, stop] =
        [seconds(ROLLING, &[(0.0, 20.0), (0.1, 20.0)]), 40.0 / 3.0 + 2.5 + 0.27f64.atan() / 0.6];
    assert!((stop - 0.3..=stop).contains(&jump), "{jump}, {stop}");
}

#[test]
fn by_default_the_limits_decide_what_reversing_and_cusps_cost() {
    assert_close(cost(&[], &[(0.0, 10.0)]), 10.0);
    assert_close(cost(&["limits.reverse_speed=1"], &[(0.0, -10.0)]), 30.0);
    let shunt = [(0.2, 12.0), (-0.2, -12.0)];
    assert_close(
        cost(&["limits.steering_rate=0.3"], &shunt) - cost(&[], &shunt),
        3.0 * 2.0 * 0.54f64.atan() / 0.6,
    );
    let model = CostModel::new(&parameters(&[]));
    let estimate = model.segments(Segment::default(), curve(&shunt).segments);
    assert!((estimate / cost(&[], &shunt) - 1.0).abs() < 0.03);
}

#[test]
fn costs_that_the_user_sets_are_the_whole_cost() {
    let set = ["cost.reverse=1.5", "cost.gear_change=7", "limits.reverse_speed=3"];
    assert_close(cost(&set[..1], &[(0.0, -10.0)]), 15.0);
    assert_close(cost(&set, &[(0.0, 10.0), (0.0, -10.0)]), 32.0);
    let model = CostModel::new(&parameters(&set[..2]));
    assert_close(
        model.segments(Segment::default(), curve(&[(0.0, 10.0), (0.0, -10.0)]).segments),
        32.0,
    );
    assert_close(model.joint(Segment::new(0.2, 1.0), Segment::new(-0.2, -1.0)), 7.0);
}

#[test]
fn a_standing_vehicle_pays_for_turning_its_wheels_only_where_their_angle_is_known() {
    let model = CostModel::new(&parameters(&[]));
    let left = Segment::new(0.2, 1.0);
    let from = |gear, steering| model.joint_from(Boundary { gear, steering }, left);
    let rolling = model.joint(Segment::new(0.0, 1.0), left);
    assert!(rolling > 0.0);
    assert_eq!(from(None, Some(0.0)), rolling);
    assert_eq!(from(None, Some(0.2)), 0.0);
    assert_eq!(from(None, None), 0.0);
    assert!(from(Some(Gear::Reverse), None) > model.gear_change);
}
