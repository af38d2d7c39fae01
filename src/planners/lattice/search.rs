//! A* over the lattice from both ends in turn. Either search would do alone; together, the one that
//! begins in the tighter place finds the way out of it, or shows at once that there is none.

use super::graph::{End, Graph, State};
use super::guide::{Detour, Guide};
use super::joins::Join;
use super::terrain::Terrain;
use super::tree::{Entry, ROOT, Task, Tree, Visit};
use super::way::{Run, Way};
use crate::geometry::Frame;
use crate::planners::{EdgeKind, Failure, Query, Report, Status, TreeEdge};

/// More metres than any way has.
const FAR: f64 = 1e12;
/// Both trees together stop growing at this size.
const MOST_BYTES: usize = 256 << 20;
/// With a weight above 1, a search for a path that beats a known one gives up after this many expansions.
const CHALLENGE_EXPANSIONS: u64 = 4000;
/// With a weight above 1, a path in hand is improved for this many expansions, and a quarter as many as it took.
const POLISH_EXPANSIONS: u64 = 100;

pub(super) struct Search<'a, 'b, 'c> {
    terrain: &'a mut Terrain<'c>,
    guide: Guide<'a, 'b>,
    query: &'a Query<'a>,
    joins: &'a [Vec<Join>; 2],
    trees: [Tree; 2],
    /// The two trees' visits to the state where the best path so far passes from one to the other.
    meeting: Option<[u32; 2]>,
    direct: Option<Way>,
    /// The cost of the best path so far, or the cost to beat.
    bound: f64,
    expansions: u64,
    last_expansion: u64,
}

impl<'a, 'b, 'c> Search<'a, 'b, 'c> {
    /// `direct` is a way that is known beforehand, and cheaper than the cost to beat.
    pub fn new(
        terrain: &'a mut Terrain<'c>,
        guide: Guide<'a, 'b>,
        query: &'a Query<'a>,
        joins: &'a [Vec<Join>; 2],
        direct: Option<Way>,
    ) -> Self {
        let bound = direct.as_ref().map_or(query.cost_to_beat, |way| way.cost);
        let limited = bound.is_finite() && !guide.exact;
        let mut search = Self {
            last_expansion: if limited { CHALLENGE_EXPANSIONS } else { u64::MAX },
            trees: Default::default(),
            meeting: None,
            expansions: 0,
            terrain,
            guide,
            query,
            joins,
            direct,
            bound,
        };
        for end in End::BOTH {
            let own = if end == End::Start { query.start } else { query.arrivals[0].pose };
            let here = search.guide.detour(end, &Frame::new(own), FAR, 0.0).cost.into();
            for (link, &Join { state, cost, .. }) in (0..).zip(&joins[end as usize]) {
                let at = search.terrain.frame(state);
                let detour = search.guide.detour(end, &at, here, cost);
                let (parent, rate, expanded) = (ROOT, 0.0, false);
                search.reach(end, Visit { state, cost, parent, link, detour, rate, expanded });
            }
        }
        search
    }

    /// The best way, or `None` if the lattice holds none.
    pub fn run(&mut self) -> Result<Option<Way>, Failure> {
        let weight = self.query.parameters.heuristic.weight;
        for turn in 0usize.. {
            if turn % 64 == 0
                && let Err(failure) = self.go_on()
            {
                // Where the cheapest path is promised, another will not do.
                let will_do = failure.status == Status::Timeout && !self.guide.exact;
                return self.way().filter(|_| will_do).map(Some).ok_or(failure);
            }
            let end = End::BOTH[turn % 2];
            let Some(entry) = self.trees[end as usize].open.pop() else { break };
            let is_challenge = self.meeting.is_none() && self.direct.is_none();
            let hopeless = self.bound * if is_challenge { weight } else { 1.0 };
            if f64::from(entry.priority) >= hopeless || self.expansions >= self.last_expansion {
                break;
            }
            match entry.task {
                Task::Expand => self.expand(end, entry.visit),
                Task::Follow { edge, detour } => self.follow(end, entry.visit, edge, detour),
            }
        }
        Ok(self.way())
    }

    pub fn report(&self, report: &mut Report) {
        report.expansions += self.expansions;
        let room = self.query.tree_edges.saturating_sub(report.tree.len());
        for tree in &self.trees {
            let edges = tree.visits.iter().filter_map(|visit| {
                let ends = [tree.visits.get(visit.parent as usize)?, visit];
                let [from, to] = ends.map(|visit| self.terrain.frame(visit.state).origin);
                let (gear, kind) = (Graph::gear(visit.state.mode), EdgeKind::Explored);
                (from != to).then_some(TreeEdge { from, to, gear, kind })
            });
            report.tree.extend(edges.take(room / 2));
        }
    }

    fn go_on(&self) -> Result<(), Failure> {
        if self.trees.iter().map(Tree::bytes).sum::<usize>() > MOST_BYTES {
            let message = format!("no path was found within {} MiB of memory", MOST_BYTES >> 20);
            return Err(Failure::new(Status::Timeout, message));
        }
        self.query.go_on()
    }

    /// Whether reaching a state at this cost would be of no use.
    #[inline]
    fn is_known(&self, end: End, state: State, cost: f64) -> bool {
        // The look-up table ends abruptly, so the cheapest path may need a state to be opened again.
        let settled = |old: &Visit| old.cost <= cost + 1e-9 || old.expanded && !self.guide.exact;
        self.trees[end as usize].is_done(state, settled)
    }

    fn expand(&mut self, end: End, index: u32) {
        let (graph, tree) = (self.terrain.graph, &mut self.trees[end as usize]);
        let visit = tree.visits[index as usize];
        if tree.find(visit.state).is_some_and(|(cheapest, _)| cheapest != index) {
            return;
        }
        tree.visits[index as usize].expanded = true;
        self.expansions += 1;
        let weight = self.query.parameters.heuristic.weight;
        for &link in graph.links(visit.state.mode, end) {
            let edge = &graph.edges[link as usize];
            let (state, cost) = (edge.beyond(visit.state.node, end), visit.cost + edge.cost);
            if self.is_known(end, state, cost) {
                continue;
            }
            let (at, length) =
                (self.terrain.frame(state), edge.drive.as_ref().map_or(0.0, |drive| drive.length));
            let detour = self.guide.detour(end, &at, visit.detour.cost.into(), length);
            let mut ahead = weight * self.guide.quick(end, &at, state, detour);
            if !self.guide.exact {
                if let Some((_, met)) = self.trees[end.other() as usize].find(state) {
                    ahead = ahead.min(met.cost);
                }
                ahead += weight * f64::from(visit.rate) * length;
            }
            let task = Task::Follow { edge: link, detour };
            let entry = Entry { priority: (cost + ahead) as f32, visit: index, task };
            self.trees[end as usize].open.push(entry);
        }
    }

    fn follow(&mut self, end: End, parent: u32, link: u32, detour: Detour) {
        let from = self.trees[end as usize].visits[parent as usize];
        let edge = &self.terrain.graph.edges[link as usize];
        let (state, cost) = (edge.beyond(from.state.node, end), from.cost + edge.cost);
        if self.is_known(end, state, cost) {
            return;
        }
        if !self.terrain.is_pose_free(state) {
            return self.trees[end as usize].block(state);
        }
        let leaves = if end == End::Start { from.state.node } else { state.node };
        if let Some(toll) = self.terrain.edge_toll(leaves, link)
            && !self.is_known(end, state, cost + toll)
        {
            let rate = edge.drive.as_ref().map_or(from.rate, |drive| (toll / drive.length) as f32);
            let cost = cost + toll;
            self.reach(end, Visit { state, cost, parent, link, detour, rate, expanded: false });
        }
    }

    fn reach(&mut self, end: End, visit: Visit) {
        let at = self.terrain.frame(visit.state);
        let quick = self.guide.quick(end, &at, visit.state, visit.detour);
        let ahead = self.guide.close(self.terrain, end, visit.state, quick);
        let priority = visit.cost + self.query.parameters.heuristic.weight * ahead;
        let index = self.trees[end as usize].add(visit, priority);
        if let Some((other, met)) = self.trees[end.other() as usize].find(visit.state)
            && visit.cost + met.cost < self.bound
        {
            if self.meeting.is_none() && !self.guide.exact {
                self.last_expansion = self.expansions * 5 / 4 + POLISH_EXPANSIONS;
            }
            self.bound = visit.cost + met.cost;
            self.meeting = Some(if end == End::Start { [index, other] } else { [other, index] });
        }
    }

    fn way(&self) -> Option<Way> {
        let Some(meeting) = self.meeting else { return self.direct.clone() };
        let [mut runs, rest] = End::BOTH.map(|end| {
            let tree = &self.trees[end as usize];
            let runs = tree.branch(meeting[end as usize]).filter_map(|visit| {
                let Some(parent) = tree.visits.get(visit.parent as usize) else {
                    return self.joins[end as usize][visit.link as usize].run.clone();
                };
                let drive = self.terrain.graph.edges[visit.link as usize].drive.as_ref()?;
                let ends = if end == End::Start { [parent, visit] } else { [visit, parent] };
                let [start, end] = ends.map(|visit| self.terrain.frame(visit.state));
                Some(Run {
                    start,
                    end,
                    pieces: drive.pieces.clone(),
                    cost: visit.cost - parent.cost,
                })
            });
            runs.collect::<Vec<_>>()
        });
        runs.reverse();
        runs.extend(rest);
        Some(Way { cost: self.bound, runs })
    }
}
