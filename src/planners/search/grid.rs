//! A* over the cells of a grid, each with eight neighbours. Without a heuristic it is Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

/// The column and the row of a cell. The grid has no edges of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    pub x: i64,
    pub y: i64,
}

/// A move to a neighbouring cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Step {
    pub x: i32,
    pub y: i32,
}

/// The four straight steps, anticlockwise from east, and then the diagonal after each of them.
pub(crate) const STEPS: [Step; 8] = [
    Step { x: 1, y: 0 },
    Step { x: 0, y: 1 },
    Step { x: -1, y: 0 },
    Step { x: 0, y: -1 },
    Step { x: 1, y: 1 },
    Step { x: -1, y: 1 },
    Step { x: -1, y: -1 },
    Step { x: 1, y: -1 },
];

impl Step {
    #[inline]
    pub fn is_diagonal(self) -> bool {
        self.x != 0 && self.y != 0
    }
}

impl Cell {
    #[inline]
    pub fn after(self, step: Step) -> Self {
        Self { x: self.x + i64::from(step.x), y: self.y + i64::from(step.y) }
    }
}

/// What a [`GridSearch`] searches. Costs are whole numbers, in a unit of the graph's choice.
pub(crate) trait GridGraph {
    /// The cost of a step from a cell, or `None` if it is blocked. Only finitely many cells may be reachable.
    fn step_cost(&self, from: Cell, step: Step) -> Option<u64>;

    /// An estimate of the cost from a cell to the goal.
    fn heuristic(&self, _cell: Cell) -> u64 {
        0
    }
}

/// The cheapest known way to a cell.
#[derive(Clone, Copy)]
struct Visit {
    cost: u64,
    /// A source has none.
    parent: Option<Cell>,
}

/// Entries compare by their fields in this order, so ties fall the same way on every run.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    priority: u64,
    cell: Cell,
    cost: u64,
}

/// The caller asks for one cell after another, and stops at its goal or when there are no more.
pub(crate) struct GridSearch<'a, G> {
    graph: &'a G,
    open: BinaryHeap<Reverse<Entry>>,
    visits: FxHashMap<Cell, Visit>,
}

impl<'a, G: GridGraph> GridSearch<'a, G> {
    pub fn new(graph: &'a G, sources: impl IntoIterator<Item = Cell>) -> Self {
        let mut search = Self { graph, open: BinaryHeap::new(), visits: FxHashMap::default() };
        for source in sources {
            search.relax(source, Visit { cost: 0, parent: None });
        }
        search
    }

    /// Expands the most promising open cell, and returns it. Under a heuristic that is not consistent, a
    /// cell comes up again if a cheaper way to it is found.
    pub fn expand_next(&mut self) -> Option<Cell> {
        loop {
            let Reverse(Entry { cell, cost, .. }) = self.open.pop()?;
            let is_outdated = cost > self.visits[&cell].cost;
            if is_outdated {
                continue;
            }
            for step in STEPS {
                if let Some(added) = self.graph.step_cost(cell, step) {
                    self.relax(cell.after(step), Visit { cost: cost + added, parent: Some(cell) });
                }
            }
            return Some(cell);
        }
    }

    /// The cost of the cheapest known way from a source to a cell.
    pub fn cost(&self, cell: Cell) -> Option<u64> {
        self.visits.get(&cell).map(|visit| visit.cost)
    }

    /// The cells of that way, from the source on. `last` must have been reached.
    pub fn path_to(&self, last: Cell) -> Vec<Cell> {
        let backwards = std::iter::successors(Some(last), |cell| self.visits[cell].parent);
        let mut path: Vec<Cell> = backwards.collect();
        path.reverse();
        path
    }

    fn relax(&mut self, cell: Cell, visit: Visit) {
        if self.cost(cell).is_none_or(|known| visit.cost < known) {
            self.visits.insert(cell, visit);
            let priority = visit.cost.saturating_add(self.graph.heuristic(cell));
            self.open.push(Reverse(Entry { priority, cell, cost: visit.cost }));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    const SIDE: i64 = 9;

    /// A square whose cells each cost their own amount to enter. `None` is a wall.
    struct Square {
        rates: Vec<Option<u64>>,
        goal: Option<Cell>,
    }

    impl GridGraph for Square {
        fn step_cost(&self, from: Cell, step: Step) -> Option<u64> {
            let to = from.after(step);
            if !(0..SIDE).contains(&to.x) || !(0..SIDE).contains(&to.y) {
                return None;
            }
            let length = if step.is_diagonal() { 14 } else { 10 };
            Some(length * self.rates[(to.y * SIDE + to.x) as usize]?)
        }

        fn heuristic(&self, cell: Cell) -> u64 {
            self.goal.map_or(0, |goal| 10 * goal.x.abs_diff(cell.x).max(goal.y.abs_diff(cell.y)))
        }
    }

    fn bellman_ford(graph: &Square, sources: &[Cell]) -> FxHashMap<Cell, u64> {
        let mut costs: FxHashMap<Cell, u64> = sources.iter().map(|&cell| (cell, 0)).collect();
        for _ in 0..SIDE * SIDE {
            for (cell, cost) in costs.clone() {
                for step in STEPS {
                    let Some(added) = graph.step_cost(cell, step) else { continue };
                    let known = costs.entry(cell.after(step)).or_insert(u64::MAX);
                    *known = (*known).min(cost + added);
                }
            }
        }
        costs
    }

    fn any_cell() -> impl Strategy<Value = Cell> {
        (0..SIDE, 0..SIDE).prop_map(|(x, y)| Cell { x, y })
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn each_reachable_cell_comes_up_once_with_its_cheapest_path(
            rates in prop::collection::vec(prop::option::weighted(0.6, 1..5u64), (SIDE * SIDE) as usize),
            goal in prop::option::of(any_cell()),
            sources in prop::collection::vec(any_cell(), 1..3),
        ) {
            let graph = Square { rates, goal };
            let mut expected = bellman_ford(&graph, &sources);
            let mut search = GridSearch::new(&graph, sources.iter().copied());
            while let Some(cell) = search.expand_next() {
                prop_assert_eq!(search.cost(cell), expected.remove(&cell));
                let path = search.path_to(cell);
                let step_costs = path.windows(2).map(|pair| {
                    let step = STEPS.into_iter().find(|&step| pair[0].after(step) == pair[1])?;
                    graph.step_cost(pair[0], step)
                });
                prop_assert!(sources.contains(&path[0]));
                prop_assert_eq!(step_costs.sum::<Option<u64>>(), search.cost(cell));
            }
            prop_assert!(expected.is_empty());
        }
    }
}
