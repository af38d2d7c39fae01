//! One-off plans, through the pipeline and its exact check.

use std::f64::consts::{FRAC_PI_2, PI};
use std::time::{Duration, Instant};

use proptest::prelude::*;

use crate::geometry::{Gear, Pose};
use crate::map::{Goal, Grid, Map};
use crate::pipeline::{PathPlanner, Plan};
use crate::planners::{Arrival, CancelToken, Query, SearchReport, Status, rrt};
use crate::testing::{parameters, scene, seeded};

fn plan(grid: Grid, start: Pose, goal: Pose, settings: &[&str]) -> Plan {
    let usual = ["planner=rrt", "rrt.refine_samples=200", "rrt.max_samples=30000"];
    let mut planner = PathPlanner::new(parameters(&[&usual, settings].concat()));
    planner.set_map(grid);
    planner.plan(start, goal)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_field_of_posts_is_crossed_to_the_very_goal(
        posts in prop::collection::vec((20.0..50.0, 0.0..38.0), 8),
        headings in [-PI..PI, -PI..PI],
        reverse: bool,
    ) {
        let boxes: Vec<_> = posts.into_iter().map(|(x, y)| [x, y, x + 2.0, y + 2.0]).collect();
        let (start, goal) = (Pose::new(13.0, 20.0, headings[0]), Pose::new(60.0, 20.0, headings[1]));
        let plan = plan(scene([74.0, 40.0], 0.2, &boxes), start, goal, &[&format!("allow_reverse={reverse}")]);
        prop_assert_eq!(plan.status, Status::Ok, "{}", plan.message);
        let path = plan.path.unwrap();
        prop_assert_eq!(path.poses().last(), Some(&goal));
        prop_assert!(reverse || path.path().steps().all(|step| step.gear == Gear::Forward));
    }
}

#[test]
fn a_road_narrower_than_the_turning_circle_is_turned_in_with_cusps() {
    let plan = plan(
        scene([40.0, 9.0], 0.1, &[]),
        Pose::new(20.0, 2.2, 0.0),
        Pose::new(10.0, 6.8, PI),
        &[],
    );
    assert!(!plan.path.unwrap().path().cusps().is_empty());
}

#[test]
fn a_bay_is_backed_into_and_the_seed_alone_decides_how() {
    let path = |seed| {
        let grid = scene([40.0, 13.0], 0.1, &[[0.0, 0.0, 23.6, 5.0], [26.4, 0.0, 40.0, 5.0]]);
        plan(grid, Pose::new(4.0, 9.0, 0.0), Pose::new(25.0, 1.4, FRAC_PI_2), &[seed]).path.unwrap()
    };
    assert_eq!(path("rrt.seed=5"), path("rrt.seed=5"));
    assert_ne!(path("rrt.seed=5"), path("rrt.seed=6"));
}

#[test]
fn a_short_gap_at_the_kerb_is_shunted_into() {
    let grid = scene([30.0, 8.0], 0.1, &[[0.0, 0.0, 12.0, 2.2], [18.0, 0.0, 30.0, 2.2]]);
    let plan =
        plan(grid, Pose::new(4.0, 4.5, 0.0), Pose::new(13.7, 1.3, 0.0), &["rrt.max_samples=3000"]);
    assert!(plan.path.unwrap().path().cusps().len() >= 2);
}

#[test]
fn a_goal_straight_ahead_gets_a_straight_path() {
    for ahead in [0.0004, 0.3, 25.0] {
        let [start, goal] = [5.0, 5.0 + ahead].map(|x| Pose::new(x, 10.0, 0.0));
        let plan = plan(scene([40.0, 20.0], 0.2, &[]), start, goal, &["allow_reverse=false"]);
        assert!(plan.path.unwrap().path().length() < 1.001 * ahead);
    }
}

#[test]
fn the_obstacle_heuristic_leads_through_a_long_serpentine() {
    let wall = |index: u32| {
        let (x, y) = (14.0 * f64::from(index), 12.0 * f64::from(index % 2));
        [x, y, x + 1.0, y + 48.0]
    };
    let grid = scene([112.0, 60.0], 0.25, &(1..8).map(wall).collect::<Vec<_>>());
    let [start, goal] = [Pose::new(7.0, 50.0, -FRAC_PI_2), Pose::new(105.0, 50.0, FRAC_PI_2)];
    let plan = plan(grid, start, goal, &["rrt.max_samples=4000"]);
    assert!(plan.path.unwrap().path().length() > 300.0);
}

#[test]
fn only_a_closed_way_is_no_path_and_a_spent_budget_is_a_timeout() {
    let (start, goal) = (Pose::new(5.0, 2.0, 0.0), Pose::new(30.0, 2.0, PI));
    let walled = plan(scene([40.0, 4.0], 0.1, &[[15.0, 0.0, 16.0, 4.0]]), start, goal, &[]);
    assert_eq!((walled.status, walled.expansions), (Status::NoPath, 0));
    let too_narrow = plan(scene([40.0, 4.0], 0.1, &[]), start, goal, &["rrt.max_samples=300"]);
    assert_eq!((too_narrow.status, too_narrow.expansions), (Status::Timeout, 300));
}

/// Asks the planner itself, as the pipeline does when it has a path to beat. Gives the status and the samples.
fn challenge(goal: Pose, effort: Option<u64>) -> (Status, u64) {
    let parameters = parameters(&["planner=rrt", "rrt.refine_samples=1000000"]);
    let map = Map::new(scene([40.0, 4.0], 0.1, &[]).into(), &parameters);
    let query = Query {
        parameters: &parameters,
        start: Pose::new(5.0, 2.0, 0.0),
        gear: None,
        steering: None,
        setbacks: Default::default(),
        strokes: Default::default(),
        goal: &Goal::exactly(goal),
        onward: None,
        arrivals: &[Arrival { pose: goal, cost: 0.0 }],
        cost_to_beat: 1000.0,
        effort,
        tree_edges: 0,
        retract: None,
        deadline: Instant::now() + Duration::from_secs(600),
        cancel: &CancelToken::default(),
    };
    let mut report = SearchReport::default();
    let outcome = rrt::planner().search(&map, &query, &mut report);
    (outcome.map_or_else(|failure| failure.status, |_| Status::Ok), report.expansions)
}

#[test]
fn a_search_with_a_cost_to_beat_ends_after_samples_in_proportion_to_its_effort() {
    // The road is too narrow to turn in.
    let turned_round = Pose::new(30.0, 2.0, PI);
    let (status, usual) = challenge(turned_round, None);
    assert_eq!(status, Status::NoPath);
    assert_eq!(challenge(turned_round, Some(3)), (Status::NoPath, 3 * usual));
    // A path that is still being refined when the samples end is the answer.
    assert_eq!(challenge(Pose::new(30.0, 2.0, 0.0), None), (Status::Ok, usual));
}
