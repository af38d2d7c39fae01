//! The heuristic look-up table (the paper's section 5.1): exact lattice costs without obstacles,
//! from every state within three length scales to a node with straight wheels.

use rustc_hash::FxHashMap;

use super::control_set::{Node, point};
use super::graph::{Graph, Mode, State};
use super::symmetry::Symmetry;
use crate::geometry::Gear;
use crate::planners::search::End;

/// In the vehicle's length scales.
const REACH: f64 = 3.0;
/// Costs are followed up to this many times the reach. A costlier state holds that much.
const HORIZON: f64 = 4.5;
/// A set that is very large, very fine or without symmetry gets a shorter reach, so that the edges
/// on all nodes of all sheets are no more than this.
const MOST_EDGES: f64 = 1.4e7;

pub(super) struct LookupTable {
    /// In nodes.
    reach: i32,
    modes: usize,
    /// For each target mode, its sheet and the view that turns a problem into one of that sheet.
    targets: Vec<Option<(usize, usize)>>,
    /// Each symmetry of the graph, with the image of every mode.
    views: Vec<(Symmetry, Vec<Mode>)>,
    /// Indexed `[y][x][mode]`.
    sheets: Vec<Vec<f32>>,
}

impl LookupTable {
    pub fn new(graph: &Graph, length_scale: f64) -> Self {
        let views = views(graph);
        let modes = graph.modes();
        let mut targets = vec![None; modes];
        let mut own = Vec::new();
        for heading in 0..graph.set.headings.len() {
            for gear in Gear::BOTH {
                let mode = graph.straight(heading, gear);
                if graph.links(mode, End::Goal).is_empty() {
                    continue;
                }
                let shared = views.iter().enumerate().find_map(|(view, (_, images))| {
                    let sheet = own.iter().position(|&own| own == images[usize::from(mode)]);
                    Some((sheet?, view))
                });
                targets[usize::from(mode)] = shared.or_else(|| {
                    own.push(mode);
                    Some((own.len() - 1, 0))
                });
            }
        }
        let affordable =
            (MOST_EDGES / (own.len().max(1) * graph.edges.len().max(4 * modes)) as f64).sqrt()
                / 2.0;
        let reach = (REACH * length_scale / graph.set.spacing).ceil().min(affordable) as i32;
        let sheets = own.into_iter().map(|target| sheet(graph, target, reach)).collect();
        Self { reach, modes, targets, views, sheets }
    }

    /// In nodes.
    pub fn reach(&self) -> f64 {
        f64::from(self.reach)
    }

    /// The cost of the cheapest path between two states, if the table holds it.
    #[inline]
    pub fn cost(&self, from: State, to: State) -> Option<f64> {
        let offset = [from.node[0] - to.node[0], from.node[1] - to.node[1]];
        if !is_within(offset, self.reach) {
            return None;
        }
        let (sheet, view) = self.targets[usize::from(to.mode)]?;
        let (symmetry, images) = &self.views[view];
        let seen = State { node: symmetry.node(offset), mode: images[usize::from(from.mode)] };
        Some(self.sheets[sheet][index(seen, self.reach, self.modes)].into())
    }
}

#[inline]
fn is_within([x, y]: Node, reach: i32) -> bool {
    x.abs().max(y.abs()) <= reach && x * x + y * y <= reach * reach
}

#[inline]
fn index(State { node: [x, y], mode }: State, reach: i32, modes: usize) -> usize {
    ((y + reach) * (2 * reach + 1) + x + reach) as usize * modes + usize::from(mode)
}

/// The symmetries that map every edge to one of the same cost.
fn views(graph: &Graph) -> Vec<(Symmetry, Vec<Mode>)> {
    let mut costs = FxHashMap::default();
    for edge in &graph.edges {
        let least = costs.entry((edge.from, edge.offset, edge.to)).or_insert(edge.cost);
        *least = edge.cost.min(*least);
    }
    let views = Symmetry::all().map(|symmetry| {
        let image =
            |mode| graph.mode(symmetry.posture(&graph.set, graph.posture(mode)), Graph::gear(mode));
        (symmetry, (0..graph.modes() as Mode).map(image).collect::<Vec<_>>())
    });
    let holds = |(symmetry, images): &(Symmetry, Vec<Mode>)| {
        costs.iter().all(|(&(from, offset, to), cost)| {
            let image = (images[usize::from(from)], symmetry.node(offset), images[usize::from(to)]);
            costs.get(&image).is_some_and(|other| (other - cost).abs() <= 1e-6 * cost)
        })
    };
    views.filter(holds).collect()
}

/// Searches backward from the target, drawn towards the table's disc so as not to stray far from it.
fn sheet(graph: &Graph, target: Mode, reach: i32) -> Vec<f32> {
    const BUCKETS: usize = 256;
    let modes = graph.modes();
    let spacing = graph.set.spacing;
    let horizon = (HORIZON * f64::from(reach) * spacing) as f32;
    // No motion within the horizon gets farther out than this, and back into the disc.
    let range = ((HORIZON + 1.0) / 2.0 * f64::from(reach)) as i32 + 1;
    let side = 2 * range + 1;
    let way_back: Vec<f32> = (0..side * side)
        .map(|at| point([at % side - range, at / side - range]).norm() - f64::from(reach))
        .map(|nodes| (nodes.max(0.0) * spacing) as f32)
        .collect();
    let entering: Vec<Vec<(State, f32)>> = (0..modes as Mode)
        .map(|mode| graph.links(mode, End::Goal).iter().map(|&edge| &graph.edges[edge as usize]))
        .map(|edges| edges.map(|edge| (edge.beyond([0, 0], End::Goal), edge.cost as f32)).collect())
        .collect();
    let mut costs = vec![horizon; way_back.len() * modes];
    // Within a bucket the order is loose, so a state may be improved and queued again.
    let mut buckets = vec![Vec::new(); BUCKETS];
    let root = State { node: [0, 0], mode: target };
    costs[index(root, range, modes)] = 0.0;
    buckets[0].push((root, 0.0));
    let disc = || {
        let nodes = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| [x, y]));
        nodes.flat_map(|node| (0..modes as Mode).map(move |mode| State { node, mode }))
    };
    let mut unsettled = disc().filter(|state| is_within(state.node, reach)).peekable();
    for bucket in 0..BUCKETS {
        while let Some((State { node: [x, y], mode }, cost)) = buckets[bucket].pop() {
            if cost > costs[index(State { node: [x, y], mode }, range, modes)] {
                continue;
            }
            for &(State { node: [dx, dy], mode }, step) in &entering[usize::from(mode)] {
                let next = State { node: [x + dx, y + dy], mode };
                let cost = cost + step;
                if next.node[0].abs().max(next.node[1].abs()) > range {
                    continue;
                }
                let known = &mut costs[index(next, range, modes)];
                if cost < *known {
                    let key = cost + way_back[index(State { mode: 0, ..next }, range, 1)];
                    let due = (key / horizon * BUCKETS as f32) as usize;
                    if let Some(queue) = buckets.get_mut(due.max(bucket)) {
                        *known = cost;
                        queue.push((next, cost));
                    }
                }
            }
        }
        let settled = horizon * bucket as f32 / BUCKETS as f32;
        while unsettled.next_if(|&state| costs[index(state, range, modes)] <= settled).is_some() {}
        if unsettled.peek().is_none() {
            break;
        }
    }
    disc().map(|state| costs[index(state, range, modes)]).collect()
}
