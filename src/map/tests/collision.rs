use proptest::prelude::*;

use super::{SIZE, map_of, obstacles};
use crate::geometry::{Frame, Point, Pose, Segment};
use crate::map::Map;
use crate::testing::{any_boxes, parameters, pose_within, scene, seeded, star_polygon};

/// Whether a polygon has any area within a box grown by `grow`, by clipping it to the box.
fn overlaps(outline: &[Point], (low, high): (Point, Point), grow: f64) -> bool {
    let mut kept = outline.to_vec();
    let edges = |corners: &[Point]| -> Vec<(Point, Point)> {
        corners.iter().copied().zip(corners.iter().copied().cycle().skip(1)).collect()
    };
    for (axis, sign, at) in [(0, -1.0, low.x), (0, 1.0, high.x), (1, -1.0, low.y), (1, 1.0, high.y)]
    {
        let beyond = |point: Point| sign * (point[axis] - at) - grow;
        let clip = |(a, b): (Point, Point)| {
            let crosses = (beyond(a) > 0.0) != (beyond(b) > 0.0);
            let crossing = crosses.then(|| a + (b - a) * (beyond(a) / (beyond(a) - beyond(b))));
            (beyond(a) <= 0.0).then_some(a).into_iter().chain(crossing)
        };
        kept = edges(&kept).into_iter().flat_map(clip).collect();
    }
    edges(&kept).iter().map(|(a, b)| a.perp(b)).sum::<f64>() > 1e-10
}

fn touches(map: &Map, obstacles: &[(Point, Point)], pose: Pose, grow: f64) -> bool {
    let (outline, at) = (map.vehicle.body.outline_at(pose), pose.position());
    let near = |(low, high): &&(Point, Point)| (at.sup(low).inf(high) - at).norm() < 4.0;
    obstacles.iter().filter(near).any(|&obstacle| overlaps(&outline, obstacle, grow))
}

/// A car, a round robot, or any polygon.
fn any_body() -> impl Strategy<Value = String> {
    let polygon = star_polygon().prop_map(|outline| {
        format!("vehicle.footprint={:?}", outline.iter().map(|p| [p.x, p.y]).collect::<Vec<_>>())
    });
    let round = (0.2..1.5f64, 0.0..0.5f64, 8..20u32).prop_map(|(radius, ahead, corners)| {
        let angles =
            (0..corners).map(|index| f64::from(index) / f64::from(corners) * std::f64::consts::TAU);
        let corner = |angle: f64| [radius * (ahead + angle.cos()), radius * angle.sin()];
        format!("vehicle.footprint={:?}", angles.map(corner).collect::<Vec<_>>())
    });
    prop_oneof![Just("vehicle.width=1.8".to_owned()), round, polygon]
}

#[test]
fn a_post_wholly_inside_the_body_blocks_it() {
    let map = map_of(&[[11.0, 10.0, 11.1, 10.1]], 0.1, &[]);
    assert!(!map.is_free(Pose::new(10.0, 10.0, 0.0)));
}

#[test]
fn a_body_may_touch_a_wall_but_its_margin_may_not() {
    let is_free = |y, margin| {
        map_of(&[[0.0, 0.0, SIZE, 5.0]], 0.1, &[margin]).is_free(Pose::new(9.0, y, 0.0))
    };
    assert!(is_free(5.9, "vehicle.margin=0") && !is_free(5.899, "vehicle.margin=0"));
    assert!(is_free(6.1, "vehicle.margin=0.2") && !is_free(6.09, "vehicle.margin=0.2"));
}

#[test]
fn cell_values_block_as_the_parameters_say() {
    let costmap = "map.kind=costmap";
    // Whether the body is free with the cell under its nose, and under its rear axle.
    for (value, setting, expected) in [
        (64, "map.kind=occupancy", [true, true]),
        (65, "map.kind=occupancy", [false, false]),
        (65, "map.occupied_threshold=66", [true, true]),
        (-1, "map.allow_unknown=false", [false, false]),
        (-1, "map.allow_unknown=true", [true, true]),
        (98, costmap, [true, true]),
        (99, costmap, [true, false]),
        (100, costmap, [false, false]),
    ] {
        let mut grid = scene([SIZE; 2], 0.5, &[]);
        grid.cells[[20, 20]] = value;
        let map = Map::new(grid.into(), &parameters(&[setting]));
        let free = [8.0, 10.25].map(|x| map.is_free(Pose::new(x, 10.25, 0.0)));
        assert_eq!(free, expected, "{value} with {setting}");
    }
}

proptest! {
    #![proptest_config(seeded(72))]

    #[test]
    fn a_pose_is_free_exactly_if_no_cell_overlaps_the_body(
        boxes in any_boxes(SIZE, 14),
        resolution in 0.06..0.7f64,
        body in any_body(),
        poses in prop::collection::vec(pose_within(SIZE), 40),
    ) {
        let map = map_of(&boxes, resolution, &[&body]);
        let obstacles = obstacles(&map);
        for pose in poses {
            let is_free = map.is_free(pose);
            prop_assert_ne!(is_free, touches(&map, &obstacles, pose, if is_free { -1e-6 } else { 1e-4 }));
        }
    }

    #[test]
    fn a_drive_is_free_exactly_if_every_pose_on_it_is(
        boxes in any_boxes(SIZE, 10),
        resolution in 0.1..0.5f64,
        body in any_body(),
        drives in prop::collection::vec((pose_within(SIZE), -0.5..0.5f64, -4.0..4.0f64), 24),
    ) {
        let map = map_of(&boxes, resolution, &[&body]);
        let padded = map.shape.padded(0.02);
        for (from, curvature, length) in drives.into_iter().filter(|drive| map.is_free(drive.0)) {
            let from = Frame::new(from);
            let is_free = map.is_segment_free(&map.shape.exact, &from, Segment::new(curvature, length));
            // No point of the body moves by more than the padding from one pose to the next.
            let body = if is_free { &map.shape.exact } else { &padded };
            let fits = |step| map.is_pose_free(body, &from.advance(curvature, length * f64::from(step) / 600.0));
            prop_assert_eq!(is_free, (0..=600).all(fits));
        }
    }

    #[test]
    fn steps_that_are_tested_in_runs_are_blocked_exactly_where_each_alone_is(
        boxes in any_boxes(SIZE, 10),
        resolution in 0.1..0.5f64,
        body in any_body(),
        start in pose_within(SIZE),
        steps in prop::collection::vec((-1.5..1.5f64, -0.1..0.3f64), 150),
    ) {
        let map = map_of(&boxes, resolution, &[&body]);
        let mut frames = vec![Frame::new(start)];
        for (curvature, length) in steps {
            frames.push(frames[frames.len() - 1].advance(curvature, length));
        }
        let is_blocked = |&step: &usize| !map.is_motion_free(&map.shape.exact, &frames[step], &frames[step + 1]);
        let alone: Vec<usize> = (0..frames.len() - 1).filter(is_blocked).collect();
        prop_assert_eq!(map.blocked_steps(&map.shape.exact, &frames).collect::<Vec<_>>(), alone);
    }

    #[test]
    fn the_base_is_stopped_by_each_inscribed_cell_that_it_sweeps(
        cells in prop::collection::vec([40..80usize, 40..80usize], 40),
        offset in 0.0..2.0f64,
        drives in prop::collection::vec((pose_within(4.0), -1.0..1.0f64, -1.0..1.0f64), 60),
    ) {
        let mut grid = scene([12.0; 2], 0.1, &[]);
        cells.into_iter().for_each(|cell| grid.cells[cell] = 99);
        let map = Map::new(grid.into(), &parameters(&["map.kind=costmap", &format!("vehicle.base_offset={offset}")]));
        for (pose, curvature, length) in drives {
            let from = Frame::new(Pose::new(pose.x + 4.0, pose.y + 4.0, pose.yaw));
            let is_on_cell = |step: i32| {
                let base = from.advance(curvature, length * f64::from(step) / 200.0).point(Point::x() * offset);
                map.grid.cells[[(base.y * 10.0) as usize, (base.x * 10.0) as usize]] == 99
            };
            prop_assert!(!(0..=200).any(is_on_cell) || !map.is_base_motion_free(&from, &from.advance(curvature, length)));
        }
    }
}
