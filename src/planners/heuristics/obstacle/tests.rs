//! The bucket queue, the tiles and the resuming against a plain search of the same cells.

use std::cell::RefCell;

use proptest::prelude::*;

use super::{CellIndex, NO_KEY_LIMIT, ObstacleHeuristic};
use crate::cost::CostModel;
use crate::geometry::Point;
use crate::map::{CELLS, Map};
use crate::planners::search::grid::{Cell, GridGraph, GridSearch, STEPS, Step};
use crate::testing::{any_boxes, parameters, scene, seeded};

/// The cells of a heuristic that has searched nothing, as a graph.
struct Passages<'a> {
    map: &'a Map,
    heuristic: RefCell<ObstacleHeuristic>,
}

impl Passages<'_> {
    fn at(&self, cell: Cell) -> Option<super::Cell> {
        let grid = self.map.node_grid();
        let is_on_grid = (0..(grid.columns * CELLS) as i64).contains(&cell.x)
            && (0..(grid.rows * CELLS) as i64).contains(&cell.y);
        is_on_grid.then(|| {
            let mut heuristic = self.heuristic.borrow_mut();
            let index = heuristic.index(self.map, CellIndex { x: cell.x as u16, y: cell.y as u16 });
            heuristic.cells[index]
        })
    }
}

impl GridGraph for Passages<'_> {
    fn step_cost(&self, from: Cell, step: Step) -> Option<u64> {
        let here = self.at(from)?;
        let there = self.at(from.after(step))?;
        let step = STEPS.iter().position(|&other| other == step)?;
        here.is_open_to(step, &there).then(|| here.cost_of_step(step, &there).into())
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn its_costs_are_those_of_dijkstras_algorithm_whatever_is_asked_first(
        boxes in any_boxes(50.0, 25),
        source in [2.0..48.0, 2.0..48.0],
        asked in prop::collection::vec([0.0..50.0, 0.0..50.0], 30),
    ) {
        let parameters = parameters(&[]);
        let map = Map::new(scene([50.0; 2], 0.2, &boxes).into(), &parameters);
        let cost_model = CostModel::new(&parameters);
        let new = || ObstacleHeuristic::new(&map, &cost_model, vec![source.into()], asked[0].into(), None);
        let place = |point: [f64; 2]| CellIndex::of(map.node_grid(), Point::from(point)).unwrap();
        let cell = |place: CellIndex| Cell { x: place.x.into(), y: place.y.into() };

        let graph = Passages { map: &map, heuristic: RefCell::new(new()) };
        let mut plain = GridSearch::new(&graph, [cell(place(source))]);
        while plain.expand_next().is_some() {}

        let mut heuristic = new();
        for &point in &asked {
            let cost = heuristic.settle(&map, place(point), NO_KEY_LIMIT);
            prop_assert_eq!(cost.map(u64::from), plain.cost(cell(place(point))));
        }
    }
}
