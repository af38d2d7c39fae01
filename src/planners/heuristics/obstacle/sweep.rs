//! The cheapest costs within one tile, by sweeps over whole rows: the fast sweeping method on a graph.

use super::UNREACHED;
use super::graph::{Rows, TileGraph};
use crate::map::{CELLS, NODES};
use crate::simd::*;

/// Lowers each cost to the least that any path within the tile gives. It takes two or three sweeps.
#[inline(always)]
pub(super) fn relax<S: Simd>(simd: S, graph: &TileGraph, costs: &mut Rows) {
    let least_in_first = i32x16::load_array(simd, costs[0]).reduce_min();
    let mut upward = least_in_first <= i32x16::load_array(simd, costs[CELLS]).reduce_min();
    // Any row may have been given new costs, so the first sweep spreads them along every row.
    let mut is_first = true;
    loop {
        let has_changed = if upward {
            sweep::<S, true>(simd, graph, costs, is_first)
        } else {
            sweep::<S, false>(simd, graph, costs, is_first)
        };
        if !has_changed && !is_first {
            return;
        }
        upward = !upward;
        is_first = false;
    }
}

/// Each row takes the steps from the row before it, and then those along itself. Says whether any row gained.
#[inline(always)]
fn sweep<S: Simd, const UPWARD: bool>(
    simd: S,
    graph: &TileGraph,
    costs: &mut Rows,
    spreads_all: bool,
) -> bool {
    let steps = if UPWARD { &*graph.outward } else { graph.back() };
    let edge = if UPWARD { 0 } else { CELLS };
    let mut before = i32x16::load_array(simd, costs[edge]);
    if spreads_all {
        before = spread(graph, edge, before);
        costs[edge] = before.to_array();
    }
    let mut has_changed = false;
    for count in 1..NODES {
        let y = if UPWARD { count } else { CELLS - count };
        let lower = if UPWARD { y - 1 } else { y };
        let across = i32x16::load_array(simd, steps.across[lower]);
        let rising = i32x16::load_array(simd, steps.rising[lower]);
        let falling = i32x16::load_array(simd, steps.falling[lower]);
        let (eastward, westward) = if UPWARD { (rising, falling) } else { (falling, rising) };
        let offered = (before + across)
            .min((before + eastward).shift_elements_right::<1>(UNREACHED))
            .min(before.shift_elements_left::<1>(UNREACHED) + westward);

        let mut row = i32x16::load_array(simd, costs[y]);
        if spreads_all || offered.simd_lt(row).any_true() {
            row = spread(graph, y, row.min(offered));
            costs[y] = row.to_array();
            has_changed = true;
        }
        before = row;
    }
    has_changed
}

/// A row's costs after any number of steps along it. Less the summed steps, that is a running minimum.
#[inline(always)]
fn spread<S: Simd>(graph: &TileGraph, y: usize, row: i32x16<S>) -> i32x16<S> {
    let eastward = i32x16::load_array(row.simd, graph.outward.along[y]);
    let westward = i32x16::load_array(row.simd, graph.back().along[y]);
    let mut from_west = row - eastward;
    let mut from_east = row + westward;
    macro_rules! double_reach {
        ($($lanes:literal)+) => {$(
            from_west = from_west.min(from_west.shift_elements_right::<$lanes>(i32::MAX));
            from_east = from_east.min(from_east.shift_elements_left::<$lanes>(i32::MAX));
        )+};
    }
    double_reach!(1 2 4 8);
    (from_west + eastward).min(from_east - westward)
}
