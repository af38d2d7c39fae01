//! What every planner is asked, and what it answers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::geometry::{Gear, Point};

/// Stops a running plan from another thread. Clones share the flag.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_canceled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// One edge of a search tree, for drawing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TreeEdge {
    pub from: Point,
    pub to: Point,
    pub gear: Gear,
    pub kind: EdgeKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EdgeKind {
    /// Explored; in the RRT, on a branch that ends in a safe stop.
    Explored,
    /// On a branch of the RRT that has no safe stop yet.
    Unsafe,
    /// On the branch that the RRT drives.
    Chosen,
}
