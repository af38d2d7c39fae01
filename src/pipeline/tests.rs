//! What the pipeline promises whatever the planner does.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::budget::Budget;
use super::{PathPlanner, Request, Reserve};
use crate::geometry::{Curve, Path, Pose, Segment};
use crate::map::{Grid, Map};
use crate::planners::{Failure, Planner, Query, SearchReport, Solution, Status};
use crate::testing::{assert_near, parameters, scene};

const START: Pose = Pose::new(5.0, 15.0, 0.0);
const GOAL: Pose = Pose::new(40.0, 15.0, 0.0);
const BOX: [f64; 4] = [20.0, 13.0, 24.0, 17.0];

fn planner(boxes: &[[f64; 4]], settings: &[&str]) -> PathPlanner {
    let mut planner = PathPlanner::new(parameters(settings));
    planner.set_map(scene([50.0, 30.0], 0.1, boxes));
    planner
}

#[track_caller]
fn poses(planner: &mut PathPlanner, request: &Request) -> Vec<Pose> {
    let plan = planner.answer(request);
    plan.path().unwrap_or_else(|| panic!("{}", plan.message)).poses().to_vec()
}

#[test]
fn the_fallback_tolerance_is_used_only_for_a_goal_that_cannot_be_reached() {
    let (settings, request) = (["goal.fallback_tolerance=0.5"], Request::new(START, GOAL));
    let end = |boxes: &[[f64; 4]]| *poses(&mut planner(boxes, &settings), &request).last().unwrap();
    // The nose is at 43.6 m.
    assert_near(end(&[[43.7, 10.0, 45.0, 20.0]]), GOAL, 1e-9);
    let wall = [[43.4, 10.0, 45.0, 20.0]];
    assert!((0.2..=0.35).contains(&end(&wall).distance(GOAL)), "{:?}", end(&wall));
    let message = planner(&wall, &settings).answer(&request).message;
    assert!(message.contains("m from the goal: at the goal the vehicle overlaps"), "{message}");
    assert_eq!(planner(&wall, &[]).answer(&request).status, Status::GoalBlocked);
    let deep = [[42.9, 10.0, 45.0, 20.0]];
    assert_eq!(planner(&deep, &settings).answer(&request).status, Status::GoalBlocked);
}

#[test]
fn a_fallback_ends_as_near_as_it_can_however_wide_its_tolerance() {
    // The nose would be 0.2 m into the wall. The second start lies within the wider tolerances.
    let wall = [[43.4, 10.0, 45.0, 20.0]];
    for start in [START, Pose::new(38.4, 15.0, 0.0)] {
        for tolerance in [0.3, 1.0, 2.0, 8.0] {
            let mut planner = planner(&wall, &[&format!("goal.fallback_tolerance={tolerance}")]);
            let mut miss = |request| poses(&mut planner, &request).last().unwrap().distance(GOAL);
            let nearest = miss(Request::new(start, GOAL));
            assert!((0.2..0.27).contains(&nearest), "{nearest} m with {tolerance} m");
            // The reserve's margin is 0.09 m.
            let with_room = miss(Request::new(start, GOAL).with_reserve());
            assert!((0.29..0.38).contains(&with_room), "{with_room} m with {tolerance} m");
        }
    }
}

#[test]
fn a_vehicle_that_rests_at_its_fallback_stays_there() {
    let wall = [[43.4, 10.0, 45.0, 20.0]];
    for reverse in ["allow_reverse=true", "allow_reverse=false"] {
        let mut planner = planner(&wall, &["goal.fallback_tolerance=1", reverse]);
        let end = *poses(&mut planner, &Request::new(START, GOAL).with_reserve()).last().unwrap();
        let at_rest = end.compose(Pose::new(-0.03, 0.02, 0.01));
        assert_eq!(poses(&mut planner, &Request::new(at_rest, GOAL).with_reserve()), [at_rest]);
    }
}

#[test]
fn a_fallback_takes_no_long_way_round_for_a_small_gain() {
    // The goal lies in a wall, a little nearer to its far side.
    let wall = [[0.0, 19.9, 43.0, 20.1]];
    let goal = Pose::new(15.0, 20.1, 0.0);
    for tolerance in [2, 10, 20] {
        let mut planner = planner(&wall, &[&format!("goal.fallback_tolerance={tolerance}")]);
        let path = Path::new(poses(&mut planner, &Request::new(Pose::new(3.0, 13.0, 0.0), goal)));
        let miss = path.poses.last().unwrap().distance(goal);
        assert!(path.length() < 30.0 && miss < 2.0, "{} m long, {miss} m off", path.length());
    }
}

#[test]
fn a_start_in_contact_whose_departure_is_blocked_says_so() {
    let walls = [[0.0, 0.0, 3.0, 30.0], [0.0, 0.0, 9.0, 14.0], [10.5, 0.0, 12.0, 16.0]];
    let mut planner = planner(&walls, &["vehicle.margin=0.2", "start.departure_distance=3"]);
    let plan = planner.answer(&Request::new(START, GOAL).with_way_out());
    assert_eq!(plan.status, Status::StartBlocked);
    assert!(plan.message.contains("start.departure_distance"), "{}", plan.message);
}

/// A planner that finds nothing, and notes the deadline of each query.
struct Hopeless(Arc<Mutex<Vec<Instant>>>);

impl Planner for Hopeless {
    fn search(
        &mut self,
        _: &Map,
        query: &Query,
        _: &mut SearchReport,
    ) -> Result<Solution, Failure> {
        self.0.lock().unwrap().push(query.deadline);
        Err(Failure::new(Status::NoPath, "on purpose"))
    }

    fn forget_map(&mut self) {}
}

#[test]
fn all_attempts_of_a_request_have_one_deadline() {
    let mut planner = planner(&[], &["goal.beyond_map=true", "goal.approach_distance=2"]);
    let deadlines = Arc::new(Mutex::new(Vec::new()));
    planner.replace_engine(Box::new(Hopeless(deadlines.clone())));
    assert_eq!(planner.plan(START, Pose::new(90.0, 15.0, 0.0)).status, Status::GoalOutsideMap);
    let deadlines = deadlines.lock().unwrap();
    assert_eq!(*deadlines, [deadlines[0]; 3], "one for each place on the way");
}

#[test]
fn new_rules_for_the_goal_rebuild_no_table_and_a_new_radius_does() {
    let mut planner = planner(&[], &[]);
    planner.replace_engine(Box::new(Hopeless(Arc::default())));
    let rules =
        ["goal.approach_distance=2", "goal.final_gear=forward", "start.departure_distance=1"];
    planner.set_parameters(parameters(&rules));
    assert_eq!(planner.plan(START, GOAL).message, "on purpose");
    planner.set_parameters(parameters(&["vehicle.min_turning_radius=6"]));
    assert_eq!(planner.plan(START, GOAL).status, Status::Ok);
}

#[test]
fn where_there_is_room_the_reserve_takes_no_further_search() {
    let goal = Pose::new(30.0, 22.0, std::f64::consts::PI);
    let plain = planner(&[BOX], &[]).answer(&Request::new(START, goal));
    let with_reserve = planner(&[BOX], &[]).answer(&Request::new(START, goal).with_reserve());
    assert_eq!(with_reserve.expansions, plain.expansions);

    let stricter = planner(&[BOX], &["vehicle.min_turning_radius=5.5", "vehicle.margin=0.09"]);
    assert!(stricter.check_path(plain.path().unwrap().poses()).is_err());
    assert_eq!(stricter.check_path(with_reserve.path().unwrap().poses()).err(), None);
}

#[test]
fn a_reserve_never_plans_on_tiles_of_an_earlier_map() {
    let wall = |gap: f64| [[20.0, 0.0, 21.0, gap], [20.0, gap + 5.0, 21.0, 30.0]];
    let request = Request::new(START, GOAL).with_reserve();
    let mut kept = planner(&[], &[]);
    for gap in [22.0, 3.0, 20.0, 5.0] {
        kept.set_map(scene([50.0, 30.0], 0.1, &wall(gap)));
        assert_eq!(poses(&mut kept, &request), poses(&mut planner(&wall(gap), &[]), &request));
    }
}

#[test]
fn a_committed_stretch_that_no_vehicle_can_drive_is_refused() {
    let mut planner = planner(&[BOX], &[]);
    let ahead = START.advance(0.0, 1.0);
    for stretch in [
        vec![ahead, ahead.advance(0.0, 1.0)],
        vec![START, Pose::new(5.0, 16.0, 0.0)],
        vec![START, Pose::new(f64::NAN, 0.0, 0.0)],
        vec![START, Pose::new(22.0, 15.0, 0.0)],
    ] {
        let plan = planner.solve(&Request::new(START, GOAL).with_committed_stretch(stretch));
        assert!(plan.path.is_none() && !plan.message.contains("crashed"), "{}", plan.message);
    }
}

/// A planner that answers with whatever its function makes.
struct Rogue(fn(&Query) -> Solution);

impl Planner for Rogue {
    fn search(
        &mut self,
        _: &Map,
        query: &Query,
        _: &mut SearchReport,
    ) -> Result<Solution, Failure> {
        Ok(self.0(query))
    }

    fn forget_map(&mut self) {}
}

#[test]
fn a_solution_through_an_obstacle_or_short_of_the_goal_is_never_published() {
    let solutions: [fn(&Query) -> Solution; 3] = [
        |query| Solution::Arcs(vec![Curve::new(query.start, [Segment::new(0.0, 35.0)])]),
        |query| Solution::Motions(Curve::new(query.start, [Segment::new(0.0, 35.0)]).motions()),
        |query| Solution::Arcs(vec![Curve::new(query.start, [Segment::new(0.0, 3.0)])]),
    ];
    let mut planner = planner(&[[20.0, 0.0, 24.0, 30.0]], &[]);
    for solution in solutions {
        planner.replace_engine(Box::new(Rogue(solution)));
        let plan = planner.plan(START, GOAL);
        assert_eq!((plan.status, plan.path), (Status::Failed, None));
    }
}

#[test]
fn a_panic_is_a_failed_plan_and_the_next_one_works() {
    let mut planner = planner(&[BOX], &[]);
    planner.replace_engine(Box::new(Rogue(|_| panic!("on purpose"))));
    let plan = planner.plan(START, GOAL);
    assert!(plan.status == Status::Failed && plan.message.contains("on purpose"));
    assert_eq!(planner.plan(START, GOAL).status, Status::Ok);
}

#[test]
fn bad_ends_are_refused_without_a_search() {
    let mut planner = planner(&[BOX], &[]);
    let (buried, away) = (Pose::new(21.0, 15.0, 0.0), Pose::new(-9.0, 0.0, 0.0));
    for (start, goal, status) in [
        (buried, GOAL, Status::StartBlocked),
        (START, buried, Status::GoalBlocked),
        (away, GOAL, Status::StartOutsideMap),
        (START, away, Status::GoalOutsideMap),
        (Pose::new(5.0, 15.0, f64::NAN), GOAL, Status::StartOutsideMap),
        (START, Pose::new(f64::INFINITY, 0.0, 0.0), Status::GoalOutsideMap),
    ] {
        let plan = planner.plan(start, goal);
        assert_eq!((plan.status, plan.expansions), (status, 0));
    }
}

#[test]
fn a_rotated_map_far_from_its_origin_gives_the_same_path() {
    let near = poses(&mut planner(&[BOX], &[]), &Request::new(START, GOAL));
    let origin = Pose::new(4.2e5, 5.7e6, 2.1);
    let mut planner = planner(&[], &[]);
    planner.set_map(Grid { origin, ..scene([50.0, 30.0], 0.1, &[BOX]) });
    let (start, goal) = (origin.compose(START), origin.compose(GOAL));
    let far = poses(&mut planner, &Request::new(start, goal));
    assert_eq!((far[0], far[far.len() - 1]), (start, goal));
    // The scene is symmetric, so rounding may choose the other side.
    assert!(far.len().abs_diff(near.len()) <= 3);
}

#[test]
fn via_poses_are_passed_in_order_and_may_repeat() {
    let via =
        vec![Pose::new(20.0, 23.0, 0.0), Pose::new(20.0, 23.0, 0.0), Pose::new(30.0, 20.0, -0.5)];
    let path = poses(&mut planner(&[BOX], &[]), &Request::new(START, GOAL).with_via(via.clone()));
    let passed =
        via.iter().map(|via| path.iter().position(|pose| pose.distance(*via) < 0.06).unwrap());
    assert!(passed.is_sorted());
}

#[test]
fn a_committed_stretch_is_kept_and_joined_without_a_jump_in_steering() {
    let committed = Curve::new(START, [Segment::new(0.1, 4.0)]).sample(0.1).poses;
    let request = Request::new(START, GOAL).with_committed_stretch(committed);
    let plan = planner(&[BOX], &[]).answer(&request);
    let curvatures: Vec<f64> =
        plan.path.unwrap().path().steps().map(|step| step.curvature).collect();
    assert!(curvatures[..38].iter().all(|curvature| (curvature - 0.1).abs() < 1e-3));
    assert!(curvatures.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.02));
}

#[test]
fn the_reserve_begins_where_a_committed_stretch_at_full_lock_ends() {
    let mut planner = planner(&[], &[]);
    let lock = planner.map().unwrap().vehicle.max_curvature();
    let committed = Curve::new(START, [Segment::new(lock, 2.0)]).sample(0.1).poses;
    let (goal, kept) = (Pose::new(12.0, 26.0, 3.0), committed.len());
    let request = Request::new(START, goal).with_committed_stretch(committed.clone());
    let mut tightest = |reserve: Option<Reserve>| {
        let poses = poses(&mut planner, &Request { reserve, ..request.clone() });
        for pose in &poses[..kept] {
            let on_arc = START.advance(lock, pose.yaw / lock);
            assert!(pose.distance(on_arc) < 1e-6, "{pose:?}");
        }
        assert_eq!(poses.last(), Some(&goal));
        let rest = Path::new(poses[kept..].to_vec());
        rest.steps().map(|step| step.curvature.abs() / lock).fold(0.0, f64::max)
    };
    assert!(tightest(None) > 0.95);
    assert!(tightest(Some(Reserve::Usual)) < 1.0 / 1.1 + 1e-3);
}

#[test]
fn a_standing_vehicle_gets_a_reserve_that_takes_a_long_search() {
    let mut planner = PathPlanner::new(parameters(&["allow_reverse=false"]));
    planner.set_map(scene([30.0, 30.0], 0.1, &[[0.0, 3.4, 25.9, 30.0]]));
    let (start, goal) =
        (Pose::new(4.0, 1.7, 0.0), Pose::new(27.95, 24.0, std::f64::consts::FRAC_PI_2));
    let path = Path::new(poses(&mut planner, &Request::new(start, goal).with_reserve()));
    let radius = planner.parameters().vehicle.min_turning_radius;
    assert!(path.steps().all(|step| step.curvature.abs() * radius < 0.975));
}

#[test]
fn a_start_within_the_margin_is_led_out_only_on_request() {
    let mut planner = planner(&[[0.0, 0.0, 9.0, 14.0]], &["vehicle.margin=0.2"]);
    assert_eq!(planner.plan(START, GOAL).status, Status::StartBlocked);
    let plan = planner.answer(&Request::new(START, GOAL).with_way_out());
    assert!(plan.leads_out, "{}", plan.message);
    assert_near(plan.path.unwrap().poses()[0], START, 0.0);
}

#[test]
fn a_challenge_is_answered_only_by_a_cheaper_path() {
    let mut planner = planner(&[[20.0, 0.0, 24.0, 24.0]], &[]);
    let detour = poses(&mut planner, &Request::new(START, GOAL));
    let cost_to_beat = Some(0.9 * planner.cost(&detour));
    let budget = Budget { cost_to_beat, ..Budget::default() };
    let challenge = Request { budget, ..Request::new(START, GOAL) };
    let in_vain = planner.answer(&challenge);
    assert_eq!((in_vain.status, in_vain.expansions), (Status::NoPath, 0));
    planner.set_map(scene([50.0, 30.0], 0.1, &[]));
    assert_eq!(planner.answer(&challenge).status, Status::Ok);
}

#[test]
fn a_replan_follows_a_gap_that_closes_and_opens_again() {
    let wall = |gap: f64| [[20.0, 0.0, 21.0, gap], [20.0, gap + 5.0, 21.0, 30.0]];
    let mut planner = planner(&[], &[]);
    for gap in [12.5, 22.0, 40.0, 3.0, 12.5] {
        planner.set_map(scene([50.0, 30.0], 0.1, &wall(gap)));
        let plan = planner.plan(START, GOAL);
        let crossing = plan.path().and_then(|path| path.poses().iter().find(|pose| pose.x > 20.5));
        match crossing {
            Some(pose) => assert!((gap..gap + 5.0).contains(&pose.y)),
            None => assert_eq!((gap, plan.status), (40.0, Status::NoPath)),
        }
    }
}
