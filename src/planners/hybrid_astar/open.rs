//! The open list: one queue for each resolution level. The queues take turns.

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
    /// The cost plus the weighted heuristic. Never negative.
    pub priority: f32,
    /// The cost from the root, including the task's motion or change of gear.
    pub cost: f32,
    /// The estimate of the cost that is left, without its weight.
    pub heuristic: f32,
    /// The index of the node that the task sets out from.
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
    /// The tick at which each queue's next turn is due.
    due: [u64; LEVELS],
    /// The tick of the last turn.
    now: u64,
}

impl Open {
    pub fn clear(&mut self) {
        self.queues.iter_mut().for_each(Queue::clear);
        self.due = [0; LEVELS];
        self.now = 0;
    }

    pub fn len(&self) -> usize {
        self.queues.iter().map(Queue::len).sum()
    }

    #[inline]
    pub fn push(&mut self, level: u8, entry: Entry) {
        self.queues[usize::from(level)].push(entry);
    }

    /// The level of the queue whose turn it is, and that queue's best entry.
    #[inline]
    pub fn pop(&mut self) -> Option<(u8, Entry)> {
        let level = self.next_level()?;
        self.now = self.next_turn(level);
        self.due[level] = self.now + ticks_between_turns(level);
        Some((level as u8, self.queues[level].pop()?))
    }

    /// The queue whose turn is due first. A finer queue takes part only while its best entry is nearer
    /// to the other end than those of all coarser queues.
    #[inline]
    fn next_level(&self) -> Option<usize> {
        let mut chosen: Option<usize> = None;
        let mut least_heuristic = f32::INFINITY;
        for (level, queue) in self.queues.iter().enumerate() {
            let Some(best) = queue.peek() else { continue };
            if chosen.is_none() || best.heuristic < least_heuristic {
                least_heuristic = best.heuristic;
                if chosen.is_none_or(|other| self.next_turn(level) < self.next_turn(other)) {
                    chosen = Some(level);
                }
            }
        }
        chosen
    }

    /// A queue that has sat out does not get the turns that it has missed.
    #[inline]
    fn next_turn(&self, level: usize) -> u64 {
        self.due[level].max(self.now)
    }
}

/// 1, 2, 4, 7, 11 and so on: the finer the level, the fewer its turns. With equal turns, a search
/// takes 60% more expansions.
#[inline]
fn ticks_between_turns(level: usize) -> u64 {
    1 + (level * (level + 1) / 2) as u64
}
