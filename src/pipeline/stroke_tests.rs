//! `path.min_stroke`, `path.min_forward_stroke` and `goal.preferred_approach`.

use proptest::prelude::*;

use super::{PathPlanner, Plan, Request, Reserve};
use crate::geometry::{Curve, Pose, Segment};
use crate::map::PathFault;
use crate::planners::Status;
use crate::testing::{any_boxes, parameters, pose_within, scene, seeded};

const START: Pose = Pose::new(15.0, 15.0, 0.0);

fn planner(settings: &[&str], boxes: &[[f64; 4]]) -> PathPlanner {
    let mut planner = PathPlanner::new(parameters(settings));
    planner.set_map(scene([30.0, 30.0], 0.1, boxes));
    planner
}

/// The signed metres between each two stops, from the poses' numbers alone.
fn strokes(plan: &Plan) -> Vec<f64> {
    let poses = plan.path().unwrap_or_else(|| panic!("{}", plan.message)).poses();
    let metres = |pair: &[Pose]| pair[0].distance(pair[1]).copysign(pair[1].relative_to(pair[0]).x);
    let steps: Vec<f64> =
        poses.windows(2).map(metres).map(|it| if it.abs() < 1e-5 { 0.0 } else { it }).collect();
    let runs = steps.chunk_by(|a, b| a * b > 0.0).map(|run| run.iter().sum());
    runs.filter(|&metres: &f64| metres != 0.0).collect()
}

#[track_caller]
fn assert_long(strokes: &[f64], reverse: f64, forward: f64) {
    // Chords are a little shorter than their arcs.
    let too_short = -0.995 * reverse..0.995 * forward;
    assert!(!strokes.iter().any(|metres| too_short.contains(metres)), "{strokes:?}");
}

fn straight_end(plan: &Plan) -> f64 {
    let poses = plan.path().unwrap().poses();
    let end = poses[poses.len() - 1];
    let straight = poses.iter().rev().take_while(|pose| pose.relative_to(end).yaw.abs() < 1e-4);
    straight.last().unwrap().distance(end)
}

#[test]
fn a_goal_just_ahead_takes_two_long_strokes() {
    let goal = START.advance(0.0, 0.3);
    for kind in ["planner=hybrid_astar", "planner=lattice"] {
        for approach in ["goal.approach_distance=0", "goal.approach_distance=1"] {
            assert_eq!(strokes(&planner(&[kind, approach], &[]).plan(START, goal)).len(), 1);
            let settings = [kind, approach, "path.min_stroke=0.6", "path.min_forward_stroke=1.2"];
            let strokes = strokes(&planner(&settings, &[]).plan(START, goal));
            assert!(strokes.len() > 1);
            assert_long(&strokes, 0.6, 1.2);
        }
    }
}

#[test]
fn a_stroke_that_is_under_way_may_end_at_once() {
    let committed = Curve::new(START, [Segment::new(0.0, 0.2)]).sample(0.1).poses;
    let request = Request::new(START, START.advance(0.0, -5.0)).with_committed_stretch(committed);
    let strokes = strokes(&planner(&["path.min_stroke=1"], &[]).solve(&request));
    assert!(strokes.len() == 2 && strokes[0] < 0.3, "{strokes:?}");
}

#[test]
fn a_short_departure_is_drawn_out_before_a_change_of_gear() {
    let wall_behind = [0.0, 0.0, 13.9, 30.0];
    let settings = ["path.min_stroke=2", "start.departure_distance=0.3"];
    let plan = planner(&settings, &[wall_behind]).plan(START, Pose::new(15.2, 15.0, 0.0));
    assert_long(&strokes(&plan), 2.0, 2.0);
}

#[test]
fn near_via_poses_share_one_stroke() {
    let via = [0.3, 0.6, 0.9].map(|metres| START.advance(0.0, metres));
    let request = Request::new(START, START.advance(0.0, 5.0)).with_via(via);
    assert_eq!(strokes(&planner(&["path.min_stroke=1"], &[]).solve(&request)).len(), 1);
}

#[test]
fn a_way_out_of_the_margin_keeps_the_rule() {
    let wall_ahead = [18.7, 0.0, 19.5, 20.0];
    let mut request = Request::new(START, Pose::new(15.0, 25.0, 1.5));
    request.start.may_lead_out = true;
    let plan =
        planner(&["path.min_stroke=1.5", "vehicle.margin=0.3"], &[wall_ahead]).solve(&request);
    assert!(plan.leads_out);
    assert_long(&strokes(&plan), 1.5, 1.5);
}

#[test]
fn the_margin_is_not_given_up_for_long_strokes() {
    // A kerbside gap with 0.8 m at each end.
    let boxes = [[0.0, 0.0, 30.0, 13.7], [8.0, 14.0, 13.2, 16.0], [19.4, 14.0, 24.0, 16.0]];
    let mut request = Request::new(START, Pose::new(24.0, 19.0, 0.0));
    request.start.may_lead_out = true;
    let size = ["vehicle.margin=0.2", "vehicle.min_turning_radius=7.6"];
    assert!(!planner(&size, &boxes).solve(&request).leads_out);
    let settings = [size[0], size[1], "path.min_stroke=0.6", "path.min_forward_stroke=1.25"];
    let plan = planner(&settings, &boxes).solve(&request);
    assert_eq!(plan.status, Status::NoPath);
    assert!(plan.message.contains("1.25 m forward"), "{}", plan.message);
}

#[test]
fn the_check_refuses_a_short_stroke() {
    let segments = [3.0, -0.5, 3.0].map(|length| Segment::new(0.0, length));
    let poses = Curve::new(START, segments).sample(0.1).poses;
    assert!(planner(&["path.min_stroke=0.4"], &[]).check_path(&poses).is_ok());
    let fault = planner(&["path.min_stroke=0.6"], &[]).check_path(&poses);
    assert_eq!(fault, Err(PathFault::ShortStroke(34)));
}

#[cfg(feature = "rrt")]
#[test]
fn the_rrt_refuses_the_rule_by_name() {
    let plan =
        planner(&["planner=rrt", "path.min_stroke=0.6"], &[]).plan(START, START.advance(0.0, 8.0));
    assert!(plan.status == Status::Failed && plan.message.contains("`path.min_stroke`"));
}

#[test]
fn a_preferred_approach_shrinks_to_the_room_that_there_is() {
    let start = Pose::new(4.0, 8.0, 0.0);
    let goal = Pose::new(22.0, 15.0, 0.0);
    assert!(straight_end(&planner(&[], &[]).plan(start, goal)) < 0.5);
    let mut preferring = planner(&["goal.preferred_approach=3"], &[]);
    assert!(straight_end(&preferring.plan(start, goal)) >= 3.0);

    // The body reaches 1 m behind its pose and 3.6 m ahead.
    let between = |room: f64| {
        [[20.0 - room, 14.0, 21.0 - room, 16.0], [25.6 + room, 14.0, 26.6 + room, 16.0]]
    };
    let settings = ["goal.preferred_approach=3", "vehicle.min_turning_radius=3.5"];
    let in_gap = |room| straight_end(&planner(&settings, &between(room)).plan(start, goal));
    assert!((1.0..3.0).contains(&in_gap(2.8)));
    assert!(in_gap(0.9) < 1.0);
}

proptest! {
    #![proptest_config(seeded(60))]

    /// A search that forgot the rule would end in `failed`, since the check has it too.
    #[test]
    fn every_planner_and_vehicle_keeps_the_rule(
        boxes in any_boxes(30.0, 6),
        offset in pose_within(8.0),
        kind in prop::sample::select(&["planner=hybrid_astar", "planner=lattice", "vehicle.steering=differential", "smoother.enabled=false"][..]),
        option in prop::sample::select(&["goal.position_tolerance=0.5", "goal.preferred_approach=2", "goal.final_gear=reverse", "start.departure_distance=0.4", "vehicle.margin=0.2"][..]),
        is_driven: bool,
    ) {
        let mut planner = planner(&[kind, option, "path.min_stroke=1", "path.min_forward_stroke=2"], &boxes);
        let mut request = Request::new(START, Pose::new(11.0 + offset.x, 11.0 + offset.y, offset.yaw));
        request.reserve = is_driven.then_some(Reserve::Usual);
        request.start.may_lead_out = is_driven;
        let plan = planner.solve(&request);
        prop_assert_ne!(plan.status, Status::Failed, "{}", plan.message);
        if plan.path().is_some() {
            assert_long(&strokes(&plan), 1.0, 2.0);
        }
    }
}
