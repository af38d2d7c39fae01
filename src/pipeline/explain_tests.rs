//! What a refusal says, and which hints it gives.

use proptest::prelude::*;

use super::{PathPlanner, Plan, Request};
use crate::geometry::{Frame, Point, Pose};
use crate::map::{Grid, Map, Obstruction, ObstructionLayer};
use crate::params::Parameters;
use crate::params::site::{Lane, SpeedLimit};
use crate::planners::Status;
use crate::testing::{any_boxes, any_pose, parameters, pose_within, scene, seeded, star_polygon};

const SIZE: [f64; 2] = [50.0, 24.0];
const START: Pose = Pose::new(5.0, 12.0, 0.0);
const GOAL: Pose = Pose::new(40.0, 12.0, 0.0);
/// It reaches 0.3 m into the left side of a car on the goal.
const BESIDE_GOAL: [f64; 4] = [40.0, 12.6, 42.0, 14.0];
const WALL: [f64; 4] = [24.0, 0.0, 24.5, 24.0];

fn ground(boxes: &[[f64; 4]]) -> Grid {
    scene(SIZE, 0.1, boxes)
}

/// Occupied `boxes`, and `others` that have this value.
fn with_cells(boxes: &[[f64; 4]], others: &[[f64; 4]], value: i8) -> Grid {
    let mut grid = ground(boxes);
    grid.cells.zip_mut_with(&ground(others).cells, |cell, &other| {
        if other != 0 {
            *cell = value;
        }
    });
    grid
}

fn refusal_with(grid: Grid, parameters: Parameters, request: Request) -> Plan {
    let mut planner = PathPlanner::new(parameters);
    planner.set_map(grid);
    planner.solve(&request.with_explanation())
}

fn refusal(grid: Grid, settings: &[&str]) -> Plan {
    refusal_with(grid, parameters(settings), Request::new(START, GOAL))
}

#[track_caller]
fn blamed(plan: &Plan, status: Status, layer: ObstructionLayer) -> Obstruction {
    let obstruction = plan.obstruction().copied();
    let found = (plan.status, obstruction.map(|it| it.layer));
    assert_eq!(found, (status, Some(layer)), "{}", plan.message);
    obstruction.unwrap()
}

#[test]
fn a_blocked_goal_names_the_layer_the_place_and_the_overlap() {
    for (grid, layer) in [
        (ground(&[BESIDE_GOAL]), ObstructionLayer::Occupied),
        (ground(&[]).with_keep_out(&ground(&[BESIDE_GOAL]), 100), ObstructionLayer::KeepOut),
        (with_cells(&[], &[BESIDE_GOAL], -1), ObstructionLayer::Unknown),
    ] {
        let plan = refusal(grid, &["vehicle.margin=0.1"]);
        let cell = blamed(&plan, Status::GoalBlocked, layer);
        assert!((cell.overlap - 0.4).abs() < 1e-9 && (cell.position.y - 12.65).abs() < 1e-9);
        let words = format!("{} at {:.2}, 12.65 by 0.40 m", layer.title(), cell.position.x);
        assert!(plan.message.contains(&words), "{}", plan.message);
    }
}

#[test]
fn a_blocked_straight_names_what_is_on_it() {
    let posts = [[35.0, 12.7, 35.2, 13.5], [47.0, 12.5, 47.2, 13.5]];
    let plan = refusal(ground(&posts), &["goal.approach_distance=6", "goal.final_gear=forward"]);
    let post = blamed(&plan, Status::GoalBlocked, ObstructionLayer::Occupied);
    assert!((post.position.x - 35.1).abs() < 0.1 && (post.overlap - 0.2).abs() < 1e-9);

    let plan = refusal(ground(&[[9.5, 12.8, 9.7, 13.5]]), &["start.departure_distance=5"]);
    let post = blamed(&plan, Status::StartBlocked, ObstructionLayer::Occupied);
    assert!((post.overlap - 0.1).abs() < 1e-9);
}

#[test]
fn a_hint_is_given_only_if_following_it_gives_a_path() {
    let hint = |grid: Grid| {
        let plan = refusal(grid, &[]);
        assert!(plan.path.is_none());
        plan.message.split_once("; there is a path with ").map(|(_, hint)| hint.to_owned())
    };
    let speck = [41.0, 12.0, 41.1, 12.1];
    let speckle = Some("`map.unknown_speckle` set to 0.3".to_owned());
    let unknown = Some("`map.allow_unknown` set to true".to_owned());
    assert_eq!(hint(with_cells(&[], &[speck], -1)), speckle);
    assert_eq!(hint(with_cells(&[], &[BESIDE_GOAL], -1)), unknown);
    assert_eq!(hint(with_cells(&[], &[WALL], -1)), unknown);
    assert_eq!(hint(with_cells(&[BESIDE_GOAL], &[speck], -1)), None);
    assert_eq!(hint(with_cells(&[WALL], &[speck], -1)), None);
    assert_eq!(hint(with_cells(&[WALL], &[[10.0, 16.0, 10.1, 16.1]], -1)), None);
}

#[test]
fn what_closes_the_way_is_named_by_each_planner() {
    let door = [[24.0, 0.0, 24.5, 17.0], [24.0, 21.0, 24.5, 24.0]];
    let in_door = [23.0, 17.0, 26.0, 21.0];
    for planner in ["planner=hybrid_astar", "planner=lattice", "planner=rrt"] {
        let plan = refusal(ground(&[WALL]), &[planner]);
        let wall = blamed(&plan, Status::NoPath, ObstructionLayer::Occupied);
        assert!((24.0..=24.5).contains(&wall.position.x), "{}", plan.message);

        // A zone that is thicker than the wall is still what closes its door.
        let plan = refusal(ground(&door).with_keep_out(&ground(&[in_door]), 100), &[planner]);
        let zone = blamed(&plan, Status::NoPath, ObstructionLayer::KeepOut);
        assert!((17.0..=21.0).contains(&zone.position.y), "{}", plan.message);
    }
    let fence = ground(&[[24.1, 0.0, 24.2, 24.0]]).with_keep_out(&ground(&[in_door]), 100);
    blamed(&refusal(fence, &[]), Status::NoPath, ObstructionLayer::Occupied);
    let plan = refusal(with_cells(&[], &[[23.0, 0.0, 25.0, 24.0]], 99), &["map.kind=costmap"]);
    blamed(&plan, Status::NoPath, ObstructionLayer::Inscribed);
}

#[test]
fn a_corner_that_is_too_tight_is_where_the_search_ends() {
    let walls = [[0.0, 0.0, 50.0, 10.7], [0.0, 13.3, 20.0, 24.0], [22.6, 0.0, 50.0, 24.0]];
    let request = Request::new(START, Pose::new(21.3, 18.0, std::f64::consts::FRAC_PI_2));
    let plan = refusal_with(ground(&walls), parameters(&[]), request);
    let corner = blamed(&plan, Status::NoPath, ObstructionLayer::Occupied);
    assert!((corner.position - Point::new(21.3, 12.0)).norm() < 4.0, "{}", plan.message);
    assert!((corner.gap_width().unwrap() - 2.6).abs() < 0.01 && corner.overlap == 0.0);
}

#[test]
fn a_one_way_lane_is_blamed_only_where_it_is_the_cause() {
    let aisle = [[0.0, 0.0, 50.0, 10.5], [0.0, 13.5, 50.0, 24.0]];
    let mut parameters = parameters(&["site.lane_width=5"]);
    let [from, to] = [30.0, 15.0].map(|x| Point::new(x, 12.0));
    parameters.site.lanes.lanes =
        [Lane { from, to, is_one_way: true, limit: SpeedLimit::NONE }].into();
    let refusal = |boxes: &[[f64; 4]], goal| {
        refusal_with(ground(boxes), parameters.clone(), Request::new(START, goal))
    };
    let lane = blamed(&refusal(&aisle, GOAL), Status::NoPath, ObstructionLayer::OneWay);
    assert!((lane.position - to).norm() < 0.5);
    let in_lane = Pose::new(20.0, 12.0, 0.0);
    blamed(&refusal(&aisle, in_lane), Status::GoalBlocked, ObstructionLayer::OneWay);
    blamed(&refusal(&[WALL], GOAL), Status::NoPath, ObstructionLayer::Occupied);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_widest_of_the_doors_that_are_too_narrow_is_measured(
        origin in any_pose(1e3), door in 12u32..18, first in 30u32..90, is_wider_first: bool,
    ) {
        let width = 0.1 * f64::from(door);
        let doors = [0.1 * f64::from(first), 18.0];
        let widths = if is_wider_first { [width, width - 0.5] } else { [width - 0.5, width] };
        let spans = [[0.0, doors[0]], [doors[0] + widths[0], doors[1]], [doors[1] + widths[1], 24.0]];
        let grid = Grid { origin, ..ground(&spans.map(|[low, high]| [24.0, low, 24.3, high])) };
        let request = Request::new(origin.compose(START), origin.compose(GOAL));
        let gap = blamed(&refusal_with(grid, parameters(&[]), request), Status::NoPath, ObstructionLayer::Occupied);
        let middle = Point::new(24.15, doors[usize::from(!is_wider_first)] + 0.5 * width);
        prop_assert!((Frame::new(origin).local(gap.position) - middle).norm() < 0.2, "{gap:?}");
        prop_assert!((gap.overlap - (1.8 - width)).abs() < 0.01, "{gap:?}");
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_pose_has_a_blocker_just_if_it_is_blocked(
        boxes in any_boxes(15.0, 12), outline in star_polygon(), pose in pose_within(15.0),
    ) {
        let corners: Vec<[f64; 2]> = outline.into_iter().map(Into::into).collect();
        let parameters = parameters(&[&format!("vehicle.footprint={corners:?}"), "vehicle.margin=0.1"]);
        let map = Map::new(scene([15.0, 15.0], 0.2, &boxes).into(), &parameters);
        let blocker = map.blocker(&Frame::new(pose));
        prop_assert_eq!(blocker.is_none(), map.is_free(pose));
        if let Some(cell) = blocker.filter(|it| it.layer == ObstructionLayer::Occupied) {
            let (distance, _) = map.shape.footprint.signed_distance(Frame::new(pose).local(cell.position));
            prop_assert!(map.is_blocked((cell.position.x / 0.2) as usize, (cell.position.y / 0.2) as usize));
            prop_assert!((cell.overlap + distance).abs() < 0.15, "{cell:?} at {distance}");
        }
    }
}
