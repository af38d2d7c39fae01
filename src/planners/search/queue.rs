//! The open list of a search: a heap that gives the entry of the least priority first.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

pub(crate) trait Prioritised {
    /// Never negative, so that its bits compare as it does.
    fn priority(&self) -> f32;
}

pub(crate) struct Queue<T>(BinaryHeap<LeastFirst<T>>);

impl<T: Prioritised> Default for Queue<T> {
    fn default() -> Self {
        Self(BinaryHeap::new())
    }
}

impl<T: Prioritised> Queue<T> {
    /// Keeps the memory of a usual search for the next one.
    pub fn clear(&mut self) {
        self.0.clear();
        self.0.shrink_to(1 << 14);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn push(&mut self, entry: T) {
        self.0.push(LeastFirst(entry));
    }

    #[inline]
    pub fn peek(&self) -> Option<&T> {
        self.0.peek().map(|first| &first.0)
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop().map(|first| first.0)
    }
}

struct LeastFirst<T>(T);

impl<T: Prioritised> Ord for LeastFirst<T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.priority().to_bits().cmp(&self.0.priority().to_bits())
    }
}

impl<T: Prioritised> PartialOrd for LeastFirst<T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Prioritised> PartialEq for LeastFirst<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T: Prioritised> Eq for LeastFirst<T> {}
