//! The tiles, the sweeps and the resuming against a plain search of the same cells.

use proptest::prelude::*;

use super::graph::TileGraph;
use super::{CellIndex, DIAGONAL, ObstacleHeuristic, STRAIGHT, UNREACHED};
use crate::cost::CostModel;
use crate::geometry::Point;
use crate::map::{CELLS, Map};
use crate::planners::search::grid::{Cell, GridGraph, GridSearch, Step};
use crate::testing::{any_boxes, parameters, scene, seeded};

/// The graphs of all tiles, as one.
struct Passages<'a> {
    map: &'a Map,
    tiles: Vec<TileGraph>,
}

impl<'a> Passages<'a> {
    fn of(map: &'a Map, heuristic: &ObstacleHeuristic) -> Self {
        let grid = map.node_grid();
        let graph = |index: usize| {
            let [x, y] = [index % grid.columns, index / grid.columns].map(|at| (at * CELLS) as i32);
            TileGraph::new(map, &heuristic.rules, &heuristic.sources, CellIndex { x, y })
        };
        Self { map, tiles: (0..grid.columns * grid.rows).map(graph).collect() }
    }
}

impl GridGraph for Passages<'_> {
    fn step_cost(&self, from: Cell, step: Step) -> Option<u64> {
        let grid = self.map.node_grid();
        let from = CellIndex { x: from.x as i32, y: from.y as i32 };
        if !from.offset(step.x, step.y).is_on(grid) {
            return None;
        }
        let owner = from.offset(step.x.min(0), step.y.min(0));
        let (column, row) = owner.tile();
        let first = owner.first_of_tile();
        let [x, y] = [from.x - first.x, from.y - first.y].map(|at| at as usize);
        let cost = self.tiles[row * grid.columns + column].cost(x, y, step);
        (cost < UNREACHED).then_some(cost as u64)
    }
}

#[test]
fn open_ground_costs_the_octile_distance_across_tiles() {
    let parameters = parameters(&[]);
    let map = Map::new(scene([100.0; 2], 0.5, &[]).into(), &parameters);
    let source = CellIndex { x: 44, y: 45 };
    let centre = source.centre(map.node_grid());
    let mut heuristic =
        ObstacleHeuristic::new(&map, &CostModel::new(&parameters), vec![centre], centre);
    for (x, y) in (-35..35).flat_map(|x| (-35..35).map(move |y| (x, y))) {
        let [long, short] = [i32::abs(x).max(i32::abs(y)), i32::abs(x).min(i32::abs(y))];
        let expected = STRAIGHT * (long - short) + DIAGONAL * short;
        assert_eq!(heuristic.settle(&map, source.offset(x, y), UNREACHED, None), Some(expected));
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn both_directions_cost_what_dijkstras_algorithm_says_whatever_is_asked_first(
        boxes in any_boxes(50.0, 25),
        source in [2.0..48.0, 2.0..48.0],
        asked in prop::collection::vec([0.0..50.0, 0.0..50.0], 40),
        width in 0.4..2.0f64,
    ) {
        let parameters = parameters(&[&format!("vehicle.width={width}")]);
        let map = Map::new(scene([50.0; 2], 0.2, &boxes).into(), &parameters);
        let cost_model = CostModel::new(&parameters);
        let place = |point: Point| CellIndex::of(map.node_grid(), point).unwrap();
        let cell = |place: CellIndex| Cell { x: place.x.into(), y: place.y.into() };
        let mut forward = ObstacleHeuristic::new(&map, &cost_model, vec![source.into()], asked[0].into());
        let mut backward = forward.reversed(&map, asked[0].into());

        let graphs = [&forward, &backward].map(|heuristic| Passages::of(&map, heuristic));
        let [plain_forward, plain_backward] = [(&graphs[0], source), (&graphs[1], asked[0])].map(|(graph, source)| {
            let mut plain = GridSearch::new(graph, [cell(place(source.into()))]);
            while plain.expand_next().is_some() {}
            plain
        });

        for &point in &asked {
            let at = place(point.into());
            let cost = forward.settle(&map, at, UNREACHED, None);
            prop_assert_eq!(cost.map(|cost| cost as u64), plain_forward.cost(cell(at)));
            let cost_back = backward.settle(&map, at, UNREACHED, Some(&forward));
            prop_assert_eq!(cost_back.map(|cost| cost as u64), plain_backward.cost(cell(at)));

            let way = forward.cells_from(&map, point.into());
            let step_cost = |pair: &[CellIndex]| {
                graphs[0].step_cost(cell(pair[1]), Step { x: pair[0].x - pair[1].x, y: pair[0].y - pair[1].y })
            };
            prop_assert_eq!(way.windows(2).map(step_cost).sum::<Option<u64>>(), Some(cost.unwrap_or(0) as u64));
            prop_assert!(cost.is_none() || way.last() == Some(&place(source.into())));
        }
    }
}
