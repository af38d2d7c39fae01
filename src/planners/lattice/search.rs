//! Bidirectional A* over the lattice (the paper's section 5). Either search would do alone; together, the one that
//! begins in the tighter place finds the way out of it, or shows at once that there is none.

use super::connections::Connection;
use super::graph::{Graph, State};
use super::heuristic::Heuristic;
use super::path::{LatticePath, PathEdge};
use super::problem::Problem;
use super::tree::{Entry, ROOT, Task, Tree, Visit};
use super::tuning::TUNING;
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Stroke};
use crate::planners::heuristics::CostToGo;
use crate::planners::search::{End, ExpansionLimit, check_resources};
use crate::planners::{Failure, Query, SearchReport, Status};

pub(super) struct Search<'a, 'b, 'c> {
    problem: &'a mut Problem<'c>,
    heuristic: Heuristic<'a, 'b>,
    query: &'a Query<'a>,
    connections: &'a [Vec<Connection>; 2],
    trees: [Tree; 2],
    /// The two trees' visits to the state where the best path so far passes from one to the other.
    meeting: Option<[u32; 2]>,
    direct: Option<LatticePath>,
    /// The cost of the best path so far, or the cost to beat.
    bound: f64,
    limit: ExpansionLimit,
}

impl<'a, 'b, 'c> Search<'a, 'b, 'c> {
    /// `direct` is a path that is known beforehand, and cheaper than the cost to beat.
    pub fn new(
        problem: &'a mut Problem<'c>,
        heuristic: Heuristic<'a, 'b>,
        query: &'a Query<'a>,
        connections: &'a [Vec<Connection>; 2],
        direct: Option<LatticePath>,
    ) -> Self {
        let bound = direct.as_ref().map_or(query.cost_to_beat, |path| path.cost);
        let limit = if bound.is_finite() && !heuristic.exact {
            ExpansionLimit::for_challenge(query, TUNING.challenge_expansions)
        } else {
            ExpansionLimit::unlimited()
        };
        let mut search = Self {
            limit,
            trees: Default::default(),
            meeting: None,
            problem,
            heuristic,
            query,
            connections,
            direct,
            bound,
        };
        for end in End::BOTH {
            let here = search.heuristic.shared.cost_to_go(end, &Frame::new(end.pose(query)), 1e12);
            for (link, &Connection { state, cost, setback, stroke, .. }) in
                (0..).zip(&connections[end as usize])
            {
                let at = search.problem.frame(state);
                let to_go = search.heuristic.shared.cost_to_go_after(end, &at, here, cost);
                search.reach(
                    end,
                    Visit {
                        state,
                        cost,
                        parent: ROOT,
                        link,
                        to_go,
                        setback,
                        stroke,
                        expanded: false,
                    },
                );
            }
        }
        search
    }

    /// The best path, or `None` if the lattice holds none.
    pub fn run(&mut self) -> Result<Option<LatticePath>, Failure> {
        let weight = self.query.parameters.heuristic.weight;
        for turn in 0usize.. {
            if turn % 64 == 0
                && let Err(failure) =
                    check_resources(self.query, self.trees.iter().map(Tree::bytes).sum())
            {
                // Where the cheapest path is promised, another will not do.
                let will_do = failure.status == Status::Timeout && !self.heuristic.exact;
                return match self.path() {
                    Some(path) if will_do => Ok(Some(path)),
                    _ => Err(failure),
                };
            }
            let end = End::BOTH[turn % 2];
            let Some(entry) = self.trees[end as usize].open.pop() else { break };
            let is_challenge = self.meeting.is_none() && self.direct.is_none();
            let hopeless = self.bound * if is_challenge { weight } else { 1.0 };
            if f64::from(entry.priority) >= hopeless || self.limit.is_reached() {
                break;
            }
            match entry.task {
                Task::Expand => self.expand(end, entry.visit),
                Task::Follow { edge, to_go } => self.follow(end, entry.visit, edge, to_go),
            }
        }
        Ok(self.path())
    }

    pub fn report(&self, report: &mut SearchReport) {
        let edges = self.trees.each_ref().map(|tree| {
            tree.visits.iter().filter_map(|visit| {
                let ends = [tree.visits.get(visit.parent as usize)?, visit];
                let [from, to] = ends.map(|visit| self.problem.frame(visit.state).origin);
                (from != to).then_some((from, to, Graph::gear(visit.state.mode)))
            })
        });
        report.add_search(self.query, self.limit.expansions(), edges);
    }

    /// Whether reaching a state at this cost would be of no use.
    #[inline]
    fn is_known(&self, end: End, state: State, cost: f64) -> bool {
        // The look-up table ends abruptly, so the cheapest path may need a state to be opened again.
        let settled =
            |old: &Visit| old.cost <= cost + 1e-9 || old.expanded && !self.heuristic.exact;
        self.trees[end as usize].is_done(state, settled)
    }

    fn expand(&mut self, end: End, index: u32) {
        let graph = self.problem.graph;
        let tree = &mut self.trees[end as usize];
        let visit = tree.visits[index as usize];
        if tree.find(visit.state).is_some_and(|(cheapest, _)| cheapest != index) {
            return;
        }
        tree.visits[index as usize].expanded = true;
        self.limit.count_expansion();
        let weight = self.query.parameters.heuristic.weight;
        for &link in graph.links(visit.state.mode, end) {
            let edge = &graph.edges[link as usize];
            let state = edge.beyond(visit.state.node, end);
            let cost = visit.cost + edge.cost;
            if self.is_known(end, state, cost) {
                continue;
            }
            let at = self.problem.frame(state);
            let length = edge.motion.as_ref().map_or(0.0, |motion| motion.length);
            let to_go = self.heuristic.shared.cost_to_go_after(end, &at, visit.to_go, length);
            let mut ahead = weight * self.heuristic.quick(end, &at, state, to_go);
            if !self.heuristic.exact
                && let Some((_, met)) = self.trees[end.other() as usize].find(state)
            {
                ahead = ahead.min(met.cost);
            }
            let task = Task::Follow { edge: link, to_go };
            let entry = Entry { priority: (cost + ahead) as f32, visit: index, task };
            self.trees[end as usize].open.push(entry);
        }
    }

    fn follow(&mut self, end: End, parent: u32, link: u32, to_go: CostToGo) {
        let from = self.trees[end as usize].visits[parent as usize];
        let edge = &self.problem.graph.edges[link as usize];
        let state = edge.beyond(from.state.node, end);
        let cost = from.cost + edge.cost;
        if self.is_known(end, state, cost) {
            return;
        }
        if !self.problem.is_pose_free(state) {
            return self.trees[end as usize].block(state);
        }
        let leaves = if end == End::Start { from.state } else { state };
        let pieces = edge.motion.as_ref().map_or(&[][..], |motion| &motion.pieces);
        if let Some(stroke) = self.stroke_after(end, from.stroke, pieces)
            && let Some(setback) =
                self.problem.follow(end, from.setback, self.problem.frame(leaves), pieces)
            && let Some(map_cost) = self.problem.edge_map_cost(leaves.node, link)
            && !self.is_known(end, state, cost + map_cost)
        {
            let cost = cost + map_cost;
            self.reach(
                end,
                Visit { state, cost, parent, link, to_go, setback, stroke, expanded: false },
            );
        }
    }

    /// `None` if an edge with these pieces ends a stroke too soon.
    fn stroke_after(&self, end: End, stroke: Stroke, pieces: &[Spiral]) -> Option<Stroke> {
        let rule = end.strokes(self.query);
        match end {
            // An edge without a motion changes gear.
            _ if pieces.is_empty() => rule.may_stop(stroke).then_some(stroke),
            End::Start => rule.follow_all(stroke, pieces),
            End::Goal => pieces
                .iter()
                .rev()
                .try_fold(stroke, |stroke, piece| rule.follow(stroke, &piece.backwards())),
        }
    }

    fn reach(&mut self, end: End, visit: Visit) {
        let at = self.problem.frame(visit.state);
        let quick = self.heuristic.quick(end, &at, visit.state, visit.to_go);
        let ahead = self.heuristic.close(self.problem, end, visit.state, quick);
        let priority = visit.cost + self.query.parameters.heuristic.weight * ahead;
        let index = self.trees[end as usize].add(visit, priority);
        if let Some((other, met)) = self.trees[end.other() as usize].find(visit.state)
            && visit.cost + met.cost < self.bound
            && end.strokes(self.query).may_join(visit.stroke, met.stroke.backwards())
            && self.problem.one_way.is_none_or(|rule| rule.may_join(visit.setback, met.setback))
        {
            if self.meeting.is_none() && !self.heuristic.exact {
                // The lattice has beaten the known path, so the limit on that challenge no longer applies.
                self.limit.lift();
                self.limit.note_path();
            }
            self.bound = visit.cost + met.cost;
            self.meeting = Some(if end == End::Start { [index, other] } else { [other, index] });
        }
    }

    fn path(&self) -> Option<LatticePath> {
        let Some(meeting) = self.meeting else { return self.direct.clone() };
        let [mut edges, rest] = End::BOTH.map(|end| {
            let tree = &self.trees[end as usize];
            let edges = tree.branch(meeting[end as usize]).filter_map(|visit| {
                let Some(parent) = tree.visits.get(visit.parent as usize) else {
                    return self.connections[end as usize][visit.link as usize].edge.clone();
                };
                let motion = self.problem.graph.edges[visit.link as usize].motion.as_ref()?;
                let ends = if end == End::Start { [parent, visit] } else { [visit, parent] };
                let [start, end] = ends.map(|visit| self.problem.frame(visit.state));
                Some(PathEdge {
                    start,
                    end,
                    pieces: motion.pieces.clone(),
                    cost: visit.cost - parent.cost,
                })
            });
            edges.collect::<Vec<_>>()
        });
        edges.reverse();
        edges.extend(rest);
        Some(LatticePath { cost: self.bound, edges })
    }
}
