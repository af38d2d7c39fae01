//! A grid of tiles that are each computed on first use.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

/// Clones share their tiles: what one computes, the other has.
#[derive(Clone)]
pub(super) struct Tiles<T> {
    pub columns: usize,
    pub rows: usize,
    slots: Arc<[OnceLock<Box<T>>]>,
}

impl<T: Clone> Tiles<T> {
    pub fn new(columns: usize, rows: usize) -> Self {
        Self { columns, rows, slots: (0..columns * rows).map(|_| OnceLock::new()).collect() }
    }

    /// `compute` gives a box, so that a large tile is built in its place.
    #[inline(always)]
    pub fn get(&self, column: usize, row: usize, compute: impl FnOnce() -> Box<T>) -> &T {
        self.slots[row * self.columns + column].get_or_init(compute)
    }

    /// Column and row of each tile that has been computed.
    pub fn computed(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let filled = self.slots.iter().enumerate().filter(|(_, slot)| slot.get().is_some());
        filled.map(|(index, _)| (index % self.columns, index / self.columns))
    }

    /// Has these tiles computed again on their next use. The ranges may reach past the edge.
    pub fn forget(&mut self, columns: RangeInclusive<usize>, rows: RangeInclusive<usize>) {
        let slots = Arc::make_mut(&mut self.slots);
        for row in rows.take_while(|&row| row < self.rows) {
            for column in columns.clone().take_while(|&column| column < self.columns) {
                slots[row * self.columns + column].take();
            }
        }
    }
}
