//! The tree of propagated trajectories.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::heuristic::CostToGo;
use super::index::NodeIndex;
use super::{Model, PropagatedState};
use crate::geometry::Gear;
use crate::planners::{EdgeKind, TreeEdge};

pub(super) const ROOT: usize = 0;

/// Whether a branch may end at a node.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NodeKind {
    /// The vehicle moves there, or may not stay.
    Intermediate,
    SafeStop,
    /// A safe stop on the goal.
    Goal,
}

pub(super) struct Node {
    /// Always before its children. The root is its own parent.
    pub parent: usize,
    /// From the parent's state, which is not among them, to this node's. Never empty.
    pub states: Box<[PropagatedState]>,
    pub kind: NodeKind,
    pub cost_to_go: CostToGo,
    /// Whether samples are connected to it.
    pub is_expandable: bool,
    /// Its edge has been checked in this cycle.
    pub is_checked: bool,
    /// The whole trajectory to it has been found drivable.
    pub has_passed: bool,
}

impl Node {
    pub fn new(
        parent: usize,
        states: &[PropagatedState],
        kind: NodeKind,
        cost_to_go: CostToGo,
    ) -> Self {
        Self {
            parent,
            states: states.into(),
            kind,
            cost_to_go,
            is_expandable: true,
            is_checked: true,
            has_passed: false,
        }
    }

    #[inline]
    pub fn end(&self) -> &PropagatedState {
        &self.states[self.states.len() - 1]
    }

    /// Whether a branch may end here.
    pub fn is_stop(&self) -> bool {
        self.kind != NodeKind::Intermediate
    }

    /// No branch through it reaches the goal for less.
    #[inline]
    pub fn lower_bound(&self) -> f64 {
        self.end().cost + self.cost_to_go.lower_bound
    }
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub index: NodeIndex,
    /// The cost of the cheapest branch to the goal: the upper bound. Infinite without one.
    pub upper_bound: f64,
    /// The node with the least estimate to go.
    pub nearest_to_goal: usize,
}

impl Tree {
    pub fn new(model: &Model, root: Node) -> Self {
        let mut tree = Self {
            nodes: Vec::new(),
            index: NodeIndex::new(model),
            upper_bound: f64::INFINITY,
            nearest_to_goal: ROOT,
        };
        tree.add(root);
        tree
    }

    pub fn root(&self) -> &PropagatedState {
        self.nodes[ROOT].end()
    }

    pub fn is_solved(&self) -> bool {
        self.upper_bound.is_finite()
    }

    pub fn add(&mut self, node: Node) -> usize {
        let id = self.nodes.len();
        if node.kind != NodeKind::Goal && (node.is_expandable || id == ROOT) {
            self.index.insert(id, node.end());
        }
        self.nodes.push(node);
        self.include_in_bounds(id);
        id
    }

    /// Finds the bound and the node nearest to the goal again, after nodes were changed.
    pub fn update_bounds(&mut self) {
        (self.upper_bound, self.nearest_to_goal) = (f64::INFINITY, ROOT);
        (0..self.nodes.len()).for_each(|id| self.include_in_bounds(id));
    }

    fn include_in_bounds(&mut self, id: usize) {
        let node = &self.nodes[id];
        if node.kind == NodeKind::Goal {
            self.upper_bound = self.upper_bound.min(node.end().cost);
        }
        if node.cost_to_go.estimate < self.nodes[self.nearest_to_goal].cost_to_go.estimate {
            self.nearest_to_goal = id;
        }
    }

    /// A node, its parent and so on, up to the root.
    pub fn path_to_root(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&id| (id != ROOT).then(|| self.nodes[id].parent))
    }

    /// The nodes after the root, up to `node`.
    pub fn branch(&self, node: usize) -> Vec<usize> {
        let mut branch: Vec<usize> = self.path_to_root(node).filter(|&id| id != ROOT).collect();
        branch.reverse();
        branch
    }

    /// Keeps `root` and those of its descendants that are connected to it through `kept` nodes.
    /// Nodes get new numbers.
    pub fn retain(&mut self, root: usize, kept: impl Fn(usize, &Node) -> bool) {
        let old = std::mem::take(&mut self.nodes);
        let mut numbers = vec![None; old.len()];
        self.index.clear();
        (self.upper_bound, self.nearest_to_goal) = (f64::INFINITY, ROOT);
        for (id, node) in old.into_iter().enumerate().skip(root) {
            if id == root {
                numbers[id] =
                    Some(self.add(Node { parent: ROOT, states: [*node.end()].into(), ..node }));
            } else if let Some(parent) = numbers[node.parent]
                && kept(id, &node)
            {
                numbers[id] = Some(self.add(Node { parent, ..node }));
            }
        }
    }

    /// Makes a node of the `chosen` branch the root, and prunes what cannot beat the bound.
    pub fn advance(&mut self, root: usize, chosen: &[usize]) {
        let upper_bound = self.upper_bound;
        self.retain(root, |id, node| {
            node.lower_bound() < upper_bound || chosen.binary_search(&id).is_ok()
        });
    }

    /// Prunes what cannot beat the bound, and then random leaves until at most `count` nodes are
    /// left. The branch to `spared` stays.
    pub fn prune_to(&mut self, count: usize, spared: usize, rng: &mut Pcg64Mcg) {
        let mut kept = vec![true; self.nodes.len()];
        let mut children = vec![0; self.nodes.len()];
        self.path_to_root(spared).for_each(|id| children[id] += 1);
        for (id, node) in self.nodes.iter().enumerate().skip(1) {
            kept[id] =
                children[id] > 0 || kept[node.parent] && node.lower_bound() < self.upper_bound;
        }
        let mut left = 1;
        for id in (1..kept.len()).filter(|&id| kept[id]) {
            children[self.nodes[id].parent] += 1;
            left += 1;
        }
        let least = count.max(self.path_to_root(spared).count());
        while left > least {
            for id in (1..kept.len()).rev() {
                if kept[id] && children[id] == 0 && left > least && rng.random() {
                    children[self.nodes[id].parent] -= 1;
                    (kept[id], left) = (false, left - 1);
                }
            }
        }
        self.retain(ROOT, |id, _| kept[id]);
    }

    /// At most `most` edges to draw, the chosen states first.
    pub fn edges(&self, chosen: &[PropagatedState], most: usize) -> Vec<TreeEdge> {
        if most == 0 {
            return Vec::new();
        }
        let mut is_safe: Vec<bool> = self.nodes.iter().map(Node::is_stop).collect();
        for (id, node) in self.nodes.iter().enumerate().rev() {
            is_safe[node.parent] |= is_safe[id];
        }
        let edge = |from: &PropagatedState, to: &PropagatedState, kind| {
            let gear = to.gear.unwrap_or(Gear::Forward);
            TreeEdge { from: from.position(), to: to.position(), gear, kind }
        };
        let mut edges: Vec<TreeEdge> =
            chosen.windows(2).map(|pair| edge(&pair[0], &pair[1], EdgeKind::Chosen)).collect();
        // Older nodes first, so that what is drawn of a large tree hangs together.
        for (node, is_safe) in self.nodes.iter().zip(is_safe).skip(1).take(most) {
            let kind = if is_safe { EdgeKind::Explored } else { EdgeKind::Unsafe };
            let middle = &node.states[(node.states.len() - 1) / 2];
            edges.extend([
                edge(self.nodes[node.parent].end(), middle, kind),
                edge(middle, node.end(), kind),
            ]);
        }
        edges.retain(|edge| edge.from != edge.to);
        edges.truncate(most);
        edges
    }
}
