use proptest::prelude::*;

use super::{SIZE, map_of, obstacles};
use crate::geometry::{Point, Pose};
use crate::map::{Map, distance};
use crate::testing::{any_boxes, pose_within, scene, seeded};

fn tiles(map: &Map) -> impl Iterator<Item = (usize, usize)> + use<> {
    let node_grid = *map.node_grid();
    (0..node_grid.rows).flat_map(move |row| (0..node_grid.columns).map(move |column| (column, row)))
}

#[test]
fn the_voronoi_field_falls_from_one_at_a_wall_to_zero_in_the_middle_of_a_corridor() {
    let map = map_of(&[[0.0, 0.0, SIZE, 8.0], [0.0, 13.0, SIZE, SIZE]], 0.1, &[]);
    let across = [7.0, 8.5, 9.5, 10.5, 11.5, 12.5].map(|y| map.voronoi(Point::new(12.0, y)).0);
    assert!(across[0] > 0.99 && across[3] < 0.06, "{across:?}");
    assert!(across[..4].is_sorted_by(|a, b| a > b) && across[3..].is_sorted(), "{across:?}");
}

#[test]
fn the_voronoi_field_leaves_a_narrow_passage_open() {
    let at_two_metres =
        |boxes: &[[f64; 4]]| map_of(boxes, 0.1, &[]).voronoi(Point::new(12.0, 10.0)).0;
    let wall = [0.0, 0.0, SIZE, 8.0];
    assert!(at_two_metres(&[wall, [0.0, 12.0, SIZE, SIZE]]) < 0.7 * at_two_metres(&[wall]));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn distances_are_close_lower_bounds_and_the_nearest_point_is_found(
        boxes in any_boxes(SIZE, 12),
        resolution in 0.1..0.6f64,
        poses in prop::collection::vec(pose_within(SIZE - 1.0), 40),
    ) {
        let map = map_of(&boxes, resolution, &[]);
        let obstacles = obstacles(&map);
        for point in poses.into_iter().map(Pose::position) {
            let to = |(low, high): &(Point, Point)| (point.sup(low).inf(high) - point).norm();
            let exact = obstacles.iter().map(to).fold(map.range(), f64::min);
            let bound = map.distance(point);
            prop_assert!(bound <= exact + 1e-9 && bound >= exact - map.node_grid().spacing, "{bound} {exact}");
            let mut nearest = map.range();
            map.obstacles_near(point, map.range(), |near| nearest = nearest.min((near - point).norm()));
            prop_assert!((nearest - exact).abs() < 1e-4, "{nearest} {exact}");
        }
    }

    #[test]
    fn updated_fields_equal_fresh_ones(
        boxes in any_boxes(SIZE, 12),
        added in any_boxes(SIZE, 2),
        removed in 0..2usize,
    ) {
        // A narrow vehicle has many tiles, so that most of them outlive the change.
        let narrow = ["vehicle.width=0.4"];
        let mut updated = map_of(&boxes, 0.05, &narrow);
        let fields = |map: &Map, tile| {
            let distances = map.distances.tile(&map.blocked, tile);
            let voronoi = map.voronoi.tile(&map.blocked, &map.distances, tile);
            (distances.squared, distances.nearest_x, distances.nearest_y, *voronoi, *map.passages(tile))
        };
        tiles(&updated).for_each(|tile| _ = fields(&updated, tile));
        let changed = [&boxes[removed.min(boxes.len())..], &added].concat();
        updated.update(scene([SIZE; 2], 0.05, &changed).into());
        let fresh = map_of(&changed, 0.05, &narrow);
        for tile in tiles(&fresh) {
            prop_assert!(fields(&updated, tile) == fields(&fresh, tile), "tile {tile:?}");
        }
    }

    #[test]
    fn the_vectorised_transform_equals_the_portable_one(boxes in any_boxes(SIZE, 20), resolution in 0.05..0.6f64) {
        let map = map_of(&boxes, resolution, &[]);
        for tile in tiles(&map) {
            let portable = distance::transform(&map.blocked, map.node_grid(), tile);
            prop_assert!(*map.distances.tile(&map.blocked, tile) == portable);
        }
    }

    #[test]
    fn a_side_on_which_the_disc_fits_is_open(boxes in any_boxes(SIZE, 40), resolution in 0.1..0.4f64) {
        let map = map_of(&boxes, resolution, &[]);
        for tile in tiles(&map) {
            for (y, row) in map.passages(tile).iter().enumerate() {
                for (x, passage) in row.iter().enumerate() {
                    // East, north, west and south, as the bits of `open` are.
                    let sides = |t: f32| [(1.0, t), (t, 1.0), (0.0, t), (t, 0.0)].into_iter().enumerate();
                    for (side, (u, v)) in (0..=10).flat_map(|step| sides(step as f32 / 10.0)) {
                        let point = map.node_grid().point(tile, x as f32 + u, y as f32 + v);
                        let is_open = passage.open >> side & 1 == 1;
                        prop_assert!(is_open || map.blocked.nearest(point, map.shape.disc_radius).is_some());
                    }
                }
            }
        }
    }
}
