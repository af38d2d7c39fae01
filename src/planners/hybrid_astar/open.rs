//! The open list: one queue for each resolution level, which share the search's effort.

use super::resolution::LEVELS;
use crate::geometry::Gear;
use crate::planners::heuristics::CostToGo;
use crate::planners::search::{Prioritised, Queue};

/// Work that is put off until its turn, since most turns never come.
#[derive(Debug, Clone, Copy)]
pub(super) enum Task {
    /// Check a motion for collisions, and make a node of its end.
    Evaluate { curvature: f32, length: f32, to_go: CostToGo },
    /// Queue a node's motion primitives in one gear.
    Expand(Gear),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    /// Cost so far plus the weighted heuristic. Never negative.
    pub priority: f32,
    /// So far, with the motion or the change of gear.
    pub cost: f32,
    /// The heuristic alone.
    pub ahead: f32,
    pub node: u32,
    /// The finest level that the task may use.
    pub level: u8,
    pub task: Task,
}

impl Prioritised for Entry {
    #[inline]
    fn priority(&self) -> f32 {
        self.priority
    }
}

#[derive(Default)]
pub(super) struct Open {
    queues: [Queue<Entry>; LEVELS],
    /// When each queue's next turn is due.
    due: [u64; LEVELS],
    now: u64,
}

impl Open {
    pub fn clear(&mut self) {
        self.queues.iter_mut().for_each(Queue::clear);
        (self.due, self.now) = ([0; LEVELS], 0);
    }

    pub fn len(&self) -> usize {
        self.queues.iter().map(Queue::len).sum()
    }

    #[inline]
    pub fn push(&mut self, level: u8, entry: Entry) {
        self.queues[usize::from(level)].push(entry);
    }

    /// The next entry and its queue. A finer queue has turns only while its best entry is nearer
    /// to the other end than those of all coarser ones.
    #[inline]
    pub fn pop(&mut self) -> Option<(u8, Entry)> {
        let (mut best, mut chosen) = (f32::INFINITY, None);
        for (level, queue) in self.queues.iter().enumerate() {
            if let Some(top) = queue.peek().filter(|top| top.ahead < best || chosen.is_none()) {
                best = top.ahead;
                let due = self.due[level].max(self.now);
                if chosen.is_none_or(|(earliest, _)| due < earliest) {
                    chosen = Some((due, level));
                }
            }
        }
        let (due, level) = chosen?;
        // The finer the level, the fewer its turns: with equal turns, a search takes 60% more expansions.
        (self.now, self.due[level]) = (due, due + 1 + (level * (level + 1) / 2) as u64);
        Some((level as u8, self.queues[level].pop()?))
    }
}
