use proptest::prelude::*;

use super::{SIZE, map_of, obstacles};
use crate::geometry::{Point, Pose};
use crate::map::{CELLS, Map, transform};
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

#[test]
fn a_tile_over_thousands_of_unlike_rows_has_exact_distances() {
    // Cells of 2 mm put 13,000 rows in a tile's range. The ragged wall makes each differ from the next.
    let mut grid = scene([3.0, 20.0], 0.002, &[]);
    for y in 0..grid.height() {
        grid.cells[[y, 700 + y * y % 97]] = 100;
    }
    let map = Map::new(grid.into(), &crate::testing::parameters(&[]));
    let tile = map.distances.tile(&map.blocked, (0, 0));
    for y in 0..=CELLS {
        let node = map.node_grid().point((0, 0), 1.0, y as f32);
        let exact = (map.blocked.nearest(node, map.range()).unwrap() - node).norm();
        let found = f64::from(tile.squared[y][1]).sqrt() * map.node_grid().spacing;
        assert!((found - exact).abs() < 1e-3, "{y}: {found}, not {exact}");
    }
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
            let nearest = map.nearest_obstacle(point, map.range()).map_or(map.range(), |near| (near - point).norm());
            prop_assert!((nearest - exact).abs() < 1e-4, "{nearest} {exact}");
        }
    }

    #[test]
    fn each_node_has_its_exact_distance_and_a_blocked_point_that_far_away(
        boxes in any_boxes(SIZE, 20),
        resolution in 0.03..0.9f64,
    ) {
        let map = map_of(&boxes, resolution, &[]);
        let grid = map.node_grid();
        for (tile, (x, y)) in tiles(&map).flat_map(|tile| (0..256).map(move |node| (tile, (node % 16, node / 16)))) {
            let distances = map.distances.tile(&map.blocked, tile);
            let node = grid.point(tile, x as f32, y as f32);
            let exact = map.nearest_obstacle(node, map.range()).map_or(map.range(), |near| (near - node).norm());
            let squared = f64::from(distances.squared[y][x]);
            prop_assert!((squared - (exact / grid.spacing).powi(2)).abs() < 1e-3, "{squared} {exact}");
            if squared < 24.99 {
                let nearest = grid.point(tile, distances.nearest_x[y][x], distances.nearest_y[y][x]);
                prop_assert!(map.nearest_obstacle(nearest, 1e-4).is_some());
                prop_assert!((((nearest - node) / grid.spacing).norm_squared() - squared).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn the_bits_and_the_costs_are_those_of_the_cells(
        values in prop::collection::vec(any::<i8>(), 1..9),
        threshold in 1..=100i8,
        allow_unknown: bool,
    ) {
        let mut grid = scene([10.0, 7.0], 0.1, &[]);
        for ((y, x), cell) in grid.cells.indexed_iter_mut() {
            *cell = values[(x * x + 3 * y) % values.len()];
        }
        let settings = [format!("map.occupied_threshold={threshold}"), format!("map.allow_unknown={allow_unknown}")];
        let map = Map::new(grid.into(), &crate::testing::parameters(&[&settings[0], &settings[1]]));
        for ((y, x), &value) in map.grid.cells.indexed_iter() {
            prop_assert_eq!(map.is_blocked(x, y), value >= threshold || value < 0 && !allow_unknown);
            let cost = if (0..threshold).contains(&value) { f64::from(value) / f64::from(threshold) } else { 0.0 };
            let centre = Point::new(x as f64 + 0.5, y as f64 + 0.5) * 0.1;
            prop_assert_eq!(map.cell_cost(centre), cost);
            prop_assert!((f64::from(map.blocked.cell_costs::<1>(centre, 1.0)[0][0]) - 255.0 * cost).abs() <= 1.0);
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
            (distances.squared, distances.nearest_x, distances.nearest_y, *voronoi, map.passages(tile).clone())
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
    fn every_instruction_set_gives_the_same_distances(boxes in any_boxes(SIZE, 20), resolution in 0.05..0.6f64) {
        let map = map_of(&boxes, resolution, &[]);
        for tile in tiles(&map) {
            let baseline = transform::transform(crate::simd::baseline(), &map.blocked, map.node_grid(), tile);
            prop_assert!(*map.distances.tile(&map.blocked, tile) == *baseline);
        }
    }

    #[test]
    fn a_side_on_which_the_disc_fits_is_open(boxes in any_boxes(SIZE, 40), resolution in 0.1..0.4f64) {
        let map = map_of(&boxes, resolution, &[]);
        for tile in tiles(&map) {
            for y in 0..CELLS {
                for x in 0..CELLS {
                    // East, north, west and south, as the bits of `open_sides` are.
                    let sides = |t: f32| [(1.0, t), (t, 1.0), (0.0, t), (t, 0.0)].into_iter().enumerate();
                    for (side, (u, v)) in (0..=10).flat_map(|step| sides(step as f32 / 10.0)) {
                        let point = map.node_grid().point(tile, x as f32 + u, y as f32 + v);
                        let is_open = map.passages(tile).open_sides(x, y) >> side & 1 == 1;
                        prop_assert!(is_open || map.blocked.nearest(point, map.shape.disc_radius).is_some());
                    }
                }
            }
        }
    }
}
