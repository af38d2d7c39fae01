//! Choosing the best safe branch, and checking only that one again (sections III-C and III-F).

use super::margins::Purpose;
use super::model::Model;
use super::search::Search;
use super::stem::Stem;
use super::stride::{self, Stride};
use super::terrain::Terrain;
use super::tree::{Ending, Node, ROOT};
use crate::geometry::{Frame, Path};
use crate::map::{CheckedPath, Goal};

/// Short of the goal, what is left counts this many times, so that getting on beats standing still.
const GREED: f64 = 3.0;
/// Turning radii from the goal within which a stop gains nothing: the last manoeuvre needs the room.
const STANDOFF: f64 = 3.0;
/// Branches that are put to the exact check for one choice. Their strides are free, so few fail it.
const MOST_CHECKS: usize = 4;

/// A branch that ends in a safe stop, and holds in the world of this cycle.
pub(super) struct Choice {
    /// Those after the root.
    pub nodes: Vec<usize>,
    /// From the vehicle on.
    pub strides: Vec<Stride>,
    pub path: Path,
    /// The same path in the map frame.
    pub checked: CheckedPath,
    pub reaches_goal: bool,
}

/// The cost to go that a stop on the way can still save.
pub(super) fn left_to_gain(node: &Node, model: &Model) -> f64 {
    (node.to_go.0 - STANDOFF * model.radius * model.pace).max(0.0)
}

/// Any branch to the goal comes before any other.
fn merit(node: &Node, model: &Model) -> Option<(bool, f64)> {
    match node.ending {
        Ending::Open => None,
        Ending::SafeStop => Some((true, node.end().cost + GREED * left_to_gain(node, model))),
        Ending::Goal => Some((false, node.end().cost)),
    }
}

impl Search {
    /// The end of the best branch, as far as is known without a check.
    pub fn best(&self, model: &Model) -> Option<usize> {
        self.endings(model)
            .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
            .map(|best| best.2)
    }

    fn endings(&self, model: &Model) -> impl Iterator<Item = (bool, f64, usize)> {
        let nodes = self.tree.nodes.iter().enumerate();
        nodes.filter_map(|(id, node)| {
            merit(node, model).map(|(is_short, cost)| (is_short, cost, id))
        })
    }

    /// Takes up the world of a new cycle, in which no edge has been checked. Says whether the best
    /// branch was lost.
    pub fn recheck(&mut self, terrain: &Terrain) -> bool {
        self.tree.nodes.iter_mut().for_each(|node| node.is_checked = false);
        let root = &mut self.tree.nodes[ROOT];
        if !root.is_stop() && terrain.is_safe_stop(root.end(), Purpose::Keep) {
            root.ending = Ending::SafeStop;
        }
        self.cut_back(terrain)
    }

    /// Cuts what no longer holds off the best branch, until the best one holds. Says whether
    /// anything was cut.
    fn cut_back(&mut self, terrain: &Terrain) -> bool {
        let mut is_cut = vec![false; self.tree.nodes.len()];
        if self.best(terrain.model).is_none_or(|best| self.holds(terrain, best, &mut is_cut)) {
            return false;
        }
        let mut endings: Vec<_> = self.endings(terrain.model).collect();
        endings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for (_, _, id) in endings {
            if self.holds(terrain, id, &mut is_cut) {
                break;
            }
        }
        self.tree.retain(ROOT, |id, _| !is_cut[id]);
        true
    }

    fn holds(&mut self, terrain: &Terrain, leaf: usize, is_cut: &mut [bool]) -> bool {
        for id in self.tree.branch(leaf) {
            let node = &self.tree.nodes[id];
            let befores = std::iter::once(self.tree.nodes[node.parent].end()).chain(&node.strides);
            let is_allowed = |(from, to)| terrain.allows(from, to, Purpose::Keep);
            if is_cut[id] || !node.is_checked && !befores.zip(&node.strides).all(is_allowed) {
                is_cut[id] = true;
                return false;
            }
            self.tree.nodes[id].is_checked = true;
        }
        let node = &mut self.tree.nodes[leaf];
        if !terrain.is_safe_stop(node.end(), Purpose::Keep) {
            node.ending = Ending::Open;
        }
        node.is_stop()
    }

    /// The best branch that passes the exact check. `None` if no branch is safe.
    pub fn choose(&mut self, terrain: &Terrain, stem: &Stem) -> Option<Choice> {
        for _ in 0..MOST_CHECKS {
            self.cut_back(terrain);
            let leaf = self.best(terrain.model)?;
            let choice = self.checked(terrain, stem, leaf);
            if choice.is_some() || leaf == ROOT {
                return choice;
            }
            self.tree.retain(ROOT, |id, _| id != leaf);
        }
        None
    }

    fn checked(&self, terrain: &Terrain, stem: &Stem, leaf: usize) -> Option<Choice> {
        let (map, nodes) = (terrain.map, self.tree.branch(leaf));
        let mut strides = stem.strides.clone();
        strides.extend(nodes.iter().flat_map(|&id| &self.tree.nodes[id].strides));
        let curve = stride::curve(&strides);
        let sample = |spacing| curve.sample(spacing).poses.into_iter().map(Frame::new).collect();
        let frames = map.sample_free(terrain.spacing, stem.leads_out(), sample)?;
        let path = Path::new(frames.iter().map(Frame::pose).collect());
        let [start, end] = [&strides[0], self.tree.nodes[leaf].end()]
            .map(|stride| map.origin.compose(stride.state.frame.pose()));
        let published = path.map(|pose| map.origin.compose(pose));
        let checked = map.check(published, start, &Goal::exactly(end), stem.leads_out()).ok()?;
        let reaches_goal = self.tree.nodes[leaf].ending == Ending::Goal;
        Some(Choice { nodes, strides, path, checked, reaches_goal })
    }
}
