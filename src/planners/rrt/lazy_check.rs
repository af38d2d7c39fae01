//! The lazy check (section III-F): only the best safe trajectory is checked against the newest map.

use std::cmp::Ordering;

use super::prediction::predict;
use super::tree::{Node, NodeKind};
use super::{
    CommittedTrajectory, DrivabilityMap, PropagatedState, Purpose, ROOT, Search, TUNING, state,
};
use crate::geometry::{Frame, Path};
use crate::map::{CheckedPath, Goal, StartRule};
use crate::vehicle::VehicleState;

/// Branches that are put to the exact check for one choice. Their states are free, so few fail it.
const MAX_CHECKS: usize = 4;

/// A branch that ends in a safe stop, and is feasible in this cycle.
pub(super) struct BestTrajectory {
    /// Those after the root.
    pub nodes: Vec<usize>,
    /// From the vehicle on.
    pub states: Vec<PropagatedState>,
    pub path: Path,
    /// The same path in the map frame.
    pub checked: CheckedPath,
    pub reaches_goal: bool,
}

impl Search {
    /// The end of the best branch, as far as is known without a check.
    pub fn best(&self) -> Option<usize> {
        self.stops().min_by(|&a, &b| self.compare(a, b))
    }

    fn stops(&self) -> impl Iterator<Item = usize> {
        (0..self.tree.nodes.len()).filter(|&id| self.tree.nodes[id].is_stop())
    }

    /// Any branch to the goal comes before any other.
    fn compare(&self, one: usize, other: usize) -> Ordering {
        let [one, other] = [one, other].map(|id| &self.tree.nodes[id]);
        let stops_short = |node: &Node| node.kind != NodeKind::Goal;
        let cost = |node: &Node| {
            let to_go = if stops_short(node) {
                TUNING.cost_to_go_weight * node.cost_to_go.estimate
            } else {
                0.0
            };
            node.end().cost + to_go
        };
        stops_short(one).cmp(&stops_short(other)).then(cost(one).total_cmp(&cost(other)))
    }

    /// Begins a new cycle, in which no edge has been checked. Says whether the best
    /// branch was lost.
    pub fn recheck(&mut self, drivability: &DrivabilityMap) -> bool {
        self.tree.nodes.iter_mut().for_each(|node| node.is_checked = false);
        let root = &mut self.tree.nodes[ROOT];
        if !root.is_stop() && drivability.is_safe_stop(root.end(), Purpose::Recheck) {
            root.kind = NodeKind::SafeStop;
        }
        self.remove_infeasible(drivability)
    }

    /// Removes infeasible parts of the best branch, until the best is feasible. Says whether
    /// anything was cut.
    fn remove_infeasible(&mut self, drivability: &DrivabilityMap) -> bool {
        let mut is_cut = vec![false; self.tree.nodes.len()];
        if self.best().is_none_or(|best| self.is_feasible(drivability, best, &mut is_cut)) {
            return false;
        }
        let mut stops: Vec<_> = self.stops().collect();
        stops.sort_by(|&a, &b| self.compare(a, b));
        for id in stops {
            if self.is_feasible(drivability, id, &mut is_cut) {
                break;
            }
        }
        self.tree.retain(ROOT, |id, _| !is_cut[id]);
        true
    }

    fn is_feasible(
        &mut self,
        drivability: &DrivabilityMap,
        leaf: usize,
        is_cut: &mut [bool],
    ) -> bool {
        for id in self.tree.branch(leaf) {
            let node = &self.tree.nodes[id];
            let befores = std::iter::once(self.tree.nodes[node.parent].end()).chain(&node.states);
            let is_allowed = |(from, to)| drivability.is_feasible(from, to, Purpose::Recheck);
            if is_cut[id] || !node.is_checked && !befores.zip(&node.states).all(is_allowed) {
                is_cut[id] = true;
                return false;
            }
            self.tree.nodes[id].is_checked = true;
        }
        let node = &mut self.tree.nodes[leaf];
        if !drivability.is_safe_stop(node.end(), Purpose::Recheck) {
            node.kind = NodeKind::Intermediate;
        }
        node.is_stop()
    }

    /// The best branch that passes the exact check and, for a `vehicle`, the prediction. `None` if no branch is safe.
    /// `goal` is the user's, in the map frame.
    pub fn best_trajectory(
        &mut self,
        drivability: &DrivabilityMap,
        committed: &CommittedTrajectory,
        goal: &Goal,
        vehicle: Option<&VehicleState>,
    ) -> Option<BestTrajectory> {
        for check in 0..=MAX_CHECKS {
            if check == MAX_CHECKS {
                // Out of time: only stops that have passed before are left.
                let untried = self.tree.nodes.iter_mut().skip(1).filter(|node| !node.has_passed);
                untried.for_each(|node| node.kind = NodeKind::Intermediate);
                self.tree.update_bounds();
            }
            self.remove_infeasible(drivability);
            let leaf = self.best()?;
            let is_known = self.tree.nodes[leaf].has_passed;
            let best = self.checked(drivability, committed, goal, leaf).filter(|best| {
                is_known
                    || vehicle.is_none_or(|it| predict(drivability, it, &best.states, f64::MAX))
            });
            if best.is_some() || leaf == ROOT {
                self.tree.nodes[leaf].has_passed = best.is_some();
                return best;
            }
            self.tree.retain(ROOT, |id, _| id != leaf);
        }
        None
    }

    fn checked(
        &self,
        drivability: &DrivabilityMap,
        committed: &CommittedTrajectory,
        goal: &Goal,
        leaf: usize,
    ) -> Option<BestTrajectory> {
        let map = drivability.map;
        let nodes = self.tree.branch(leaf);
        let mut states = committed.states.clone();
        states.extend(nodes.iter().flat_map(|&id| &self.tree.nodes[id].states));
        let curve = state::curve(&states);
        let sample = |spacing| curve.sample(spacing).poses.into_iter().map(Frame::new).collect();
        let allowance = committed.allowance(map);
        let frames = map.sample_free(drivability.spacing, allowance, sample)?;
        let path = Path::new(frames.iter().map(Frame::pose).collect());
        let [start, end] = [&states[0], self.tree.nodes[leaf].end()]
            .map(|state| map.origin.compose(state.vehicle.frame.pose()));
        let published = path.map(|pose| map.origin.compose(pose));
        let start = StartRule { allowance, ..StartRule::at(start) };
        let reaches_goal = self.tree.nodes[leaf].kind == NodeKind::Goal;
        // A branch to a safe stop on the way promises only to end there.
        let goal = if reaches_goal { goal.clone() } else { Goal::exactly(end) };
        let checked = map.check(published, &start, &goal).ok()?;
        Some(BestTrajectory { nodes, states, path, checked, reaches_goal })
    }
}
