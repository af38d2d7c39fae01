//! When a search that has no path yet hands over to a stage.

use crate::planners::search::End;

#[derive(Debug, Clone, Copy)]
pub(super) enum Pause {
    Never,
    /// After this many expansions in all.
    After(u64),
    /// After this many in which neither tree has got on.
    Stalled(u64),
}

/// How far the two trees have got along the obstacle heuristic's path.
pub(super) struct Progress {
    /// For each tree, that heuristic where it last got on.
    to_go: [f32; 2],
    /// The number of expansions at that time.
    last_gain: u64,
}

impl Progress {
    pub fn new(expansions: u64) -> Self {
        Self { to_go: [f32::INFINITY; 2], last_gain: expansions }
    }

    /// A tree gets on when its heuristic falls by `least_gain`.
    pub fn note(&mut self, end: End, to_go: f32, least_gain: f32, expansions: u64) {
        if to_go < self.to_go[end as usize] - least_gain {
            self.to_go[end as usize] = to_go;
            self.last_gain = expansions;
        }
    }

    pub fn calls_for(&self, pause: Pause, expansions: u64) -> bool {
        match pause {
            Pause::Never => false,
            Pause::After(count) => expansions >= count,
            Pause::Stalled(count) => expansions >= self.last_gain + count,
        }
    }
}
