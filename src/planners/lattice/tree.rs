//! The states that a search from one end has reached, and the work that it has queued.

use rustc_hash::FxHashMap;

use super::graph::State;
use crate::geometry::Stroke;
use crate::map::Setback;
use crate::planners::heuristics::CostToGo;
use crate::planners::search::{Prioritised, Queue};

/// The parent of a state that is connected to the end itself.
pub(super) const ROOT: u32 = u32::MAX;

const BLOCKED: u32 = u32::MAX;

/// A path to a state that is known to be free.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    pub state: State,
    pub cost: f64,
    pub parent: u32,
    /// The edge from the parent, or a root's connection.
    pub link: u32,
    /// The obstacle heuristic here.
    pub to_go: CostToGo,
    pub setback: Setback,
    /// The stroke that leads here, in the direction in which the tree grows.
    pub stroke: Stroke,
    pub expanded: bool,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Task {
    /// Queue the visit's edges.
    Expand,
    /// Check an edge and work out its cost. That is put off until its turn, since most turns never come.
    Follow { edge: u32, to_go: CostToGo },
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    /// Cost so far plus the weighted heuristic. Never negative.
    pub priority: f32,
    pub visit: u32,
    pub task: Task,
}

impl Prioritised for Entry {
    #[inline]
    fn priority(&self) -> f32 {
        self.priority
    }
}

#[derive(Default)]
pub(super) struct Tree {
    pub visits: Vec<Visit>,
    pub open: Queue<Entry>,
    /// Each state's cheapest visit, or `BLOCKED`.
    cheapest: FxHashMap<State, u32>,
}

impl Tree {
    #[inline]
    pub fn find(&self, state: State) -> Option<(u32, &Visit)> {
        let &index = self.cheapest.get(&state)?;
        Some((index, self.visits.get(index as usize)?))
    }

    /// Notes that the vehicle does not fit on a state, which spares testing the other edges to it.
    pub fn block(&mut self, state: State) {
        self.cheapest.insert(state, BLOCKED);
    }

    /// Whether a state is blocked, or has a visit that is `final`.
    #[inline]
    pub fn is_done(&self, state: State, is_final: impl Fn(&Visit) -> bool) -> bool {
        let index = self.cheapest.get(&state);
        index.is_some_and(|&index| self.visits.get(index as usize).is_none_or(is_final))
    }

    /// Adds a visit that is cheaper than any before it to its state.
    pub fn add(&mut self, visit: Visit, priority: f64) -> u32 {
        let index = self.visits.len() as u32;
        self.visits.push(visit);
        self.cheapest.insert(visit.state, index);
        self.open.push(Entry { priority: priority as f32, visit: index, task: Task::Expand });
        index
    }

    /// The visits from one back to its root.
    pub fn branch(&self, index: u32) -> impl Iterator<Item = &Visit> {
        let visit = |index: u32| self.visits.get(index as usize);
        std::iter::successors(visit(index), move |child| visit(child.parent))
    }

    pub fn bytes(&self) -> usize {
        self.visits.len() * size_of::<Visit>()
            + self.cheapest.len() * 32
            + self.open.len() * size_of::<Entry>()
    }
}
