//! Costs against those of Dijkstra's algorithm over the same edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::super::connections::{self, Connector};
use super::super::control_set::point;
use super::super::graph::{Graph, Mode, State};
use super::super::planner::LatticePlanner;
use super::super::problem::Problem;
use super::super::table::LookupTable;
use super::{random_scene, robot};
use crate::geometry::{Gear, Point};
use crate::map::{Goal, Map};
use crate::planners::search::End;
use crate::planners::{CancelToken, Query, SearchReport, ends};
use crate::testing::scene;

/// The cost of each state that is cheaper than `limit`. `map_cost` is `None` for a blocked edge.
fn dijkstra(
    graph: &Graph,
    end: End,
    roots: impl IntoIterator<Item = (State, f64)>,
    limit: f64,
    mut map_cost: impl FnMut(State, u32) -> Option<f64>,
) -> FxHashMap<State, f64> {
    let mut open: BinaryHeap<_> =
        roots.into_iter().map(|(state, cost)| Reverse((cost.to_bits(), state))).collect();
    let mut costs = FxHashMap::default();
    while let Some(Reverse((bits, state))) = open.pop() {
        let cost = f64::from_bits(bits);
        if cost >= limit || costs.contains_key(&state) {
            continue;
        }
        costs.insert(state, cost);
        for &link in graph.links(state.mode, end) {
            let edge = &graph.edges[link as usize];
            let next = edge.beyond(state.node, end);
            if !costs.contains_key(&next)
                && let Some(map_cost) = map_cost(state, link)
            {
                open.push(Reverse(((cost + edge.cost + map_cost).to_bits(), next)));
            }
        }
    }
    costs
}

/// The cheapest path through the first lattice, and the single spiral's. Infinite where there is none.
fn cheapest(planner: &LatticePlanner, map: &Map, query: &Query) -> [f64; 2] {
    let anchor = query.arrivals[0].pose.position();
    let mut problem = Problem::new(map, &planner.graph, &planner.cost_model, anchor);
    let [from, to] =
        End::BOTH.map(|end| Connector::new(&mut problem, query, end).connections(false).unwrap());
    let roots = from.iter().map(|connection| (connection.state, connection.cost));
    let costs = dijkstra(&planner.graph, End::Start, roots, f64::MAX, |state, edge| {
        problem.edge_map_cost(state.node, edge)
    });
    let through =
        to.iter().filter_map(|connection| Some(costs.get(&connection.state)? + connection.cost));
    let direct = connections::direct(&mut problem, query).map_or(f64::INFINITY, |path| path.cost);
    [through.fold(f64::INFINITY, f64::min), direct]
}

/// `CUSP_MAPS=N` takes N maps for each of the settings.
fn equals_dijkstra(settings: &[&str], usual: u64) {
    let maps = std::env::var("CUSP_MAPS").map_or(usual, |maps| maps.parse().unwrap());
    let exact = ["heuristic.weight=1", "lattice.shortcuts=false", "lattice.refine=false"];
    let parameters = robot(&[&exact, settings].concat());
    let (mut planner, mut compared) = (LatticePlanner::generated(&parameters).unwrap(), 0);
    for seed in 0..maps {
        let (grid, [start, goal]) = random_scene(seed, &parameters);
        let (map, goal) = (Map::new(grid.into(), &parameters), Goal::new(goal, &parameters));
        let query = Query {
            setbacks: Default::default(),
            strokes: Default::default(),
            onward: None,
            parameters: &parameters,
            start,
            gear: [None, Some(Gear::Forward)][seed as usize / 2 % 2],
            steering: None,
            goal: &goal,
            arrivals: &ends::arrivals(&map, &goal).unwrap(),
            // Any finite cost keeps the planner to its first lattice.
            cost_to_beat: 1e9,
            effort: None,
            tree_edges: 0,
            retract: None,
            deadline: Instant::now() + Duration::from_secs(600),
            cancel: &CancelToken::default(),
        };
        let [through, direct] = cheapest(&planner, &map, &query);
        let found = planner.path(&map, &query, &mut SearchReport::default());
        let (found, expected) =
            (found.map_or(f64::INFINITY, |path| path.cost), through.min(direct));
        assert!(
            found == expected || (found - expected).abs() < 1e-4,
            "seed {seed}: {found}, not {expected}"
        );
        compared += u64::from(through < direct);
    }
    assert!(3 * compared >= maps, "only {compared} ways went through the lattice");
}

#[test]
fn weight_one_equals_dijkstra() {
    equals_dijkstra(&[], 16);
}

#[test]
fn weight_one_equals_dijkstra_forward_only() {
    equals_dijkstra(&["allow_reverse=false", "vehicle.min_turning_radius=0.6"], 10);
}

#[test]
fn weight_one_equals_dijkstra_with_three_curvatures() {
    equals_dijkstra(&["lattice.curvatures=3"], 4);
}

#[test]
fn weight_one_equals_dijkstra_into_a_region_with_free_gear_changes() {
    equals_dijkstra(
        &["goal.position_tolerance=0.4", "goal.heading_tolerance=0.2", "cost.gear_change=0"],
        6,
    );
}

#[test]
fn the_table_holds_exact_costs_out_to_three_radii() {
    let planner = LatticePlanner::generated(&robot(&[])).unwrap();
    let (graph, table) = (&planner.graph, LookupTable::new(&planner.graph, 1.0));
    // A heading with a sheet of its own, a mirror image and a turned one.
    for (heading, gear) in [(0, Gear::Forward), (7, Gear::Reverse), (10, Gear::Forward)] {
        let target = State { node: [3, -2], mode: graph.straight(heading, gear) };
        let exact = dijkstra(graph, End::Goal, [(target, 0.0)], 11.0, |_, _| Some(0.0));
        let nodes = (-15..=15).flat_map(|x| (-15..=15).map(move |y| [x, y]));
        for node in
            nodes.filter(|&at| (point(at) - point(target.node)).norm() * graph.set.spacing <= 3.0)
        {
            for state in (0..graph.modes() as Mode).map(|mode| State { node, mode }) {
                let held = table.cost(state, target).unwrap();
                assert!(
                    exact.get(&state).map_or(held > 10.999, |exact| (held - exact).abs() < 1e-4)
                );
            }
        }
    }
}

#[test]
fn cell_costs_are_summed_under_the_whole_body() {
    let parameters =
        robot(&["cost.clearance=0", "cost.voronoi=0", "cost.cell=2", "map.occupied_threshold=100"]);
    let planner = LatticePlanner::generated(&parameters).unwrap();
    let graph = &planner.graph;
    let map_costs = |patch: [f64; 4]| {
        let mut grid = scene([12.0, 12.0], 0.02, &[patch]);
        grid.cells.mapv_inplace(|value| value / 2);
        let map = Map::new(grid.into(), &parameters);
        let mut problem = Problem::new(&map, graph, &planner.cost_model, Point::new(6.0, 6.0));
        let edges = graph.links(graph.straight(0, Gear::Forward), End::Start).iter();
        let rates = edges.filter_map(|&link| {
            let edge = &graph.edges[link as usize];
            Some((
                edge.offset[1],
                problem.edge_map_cost([0, 0], link)? / edge.motion.as_ref()?.length,
            ))
        });
        rates.collect::<Vec<_>>()
    };
    assert!(map_costs([0.0, 0.0, 12.0, 12.0]).iter().all(|(_, rate)| (rate - 1.0).abs() < 1e-4));
    // A strip under the left wheels, a fifth of the body wide, which the middle of the body never meets.
    let straight: Vec<_> =
        map_costs([0.0, 6.21, 12.0, 6.35]).into_iter().filter(|edge| edge.0 == 0).collect();
    assert!(
        !straight.is_empty() && straight.iter().all(|(_, rate)| (0.12..0.28).contains(rate)),
        "{straight:?}"
    );
}
