//! What a stage works with, and what it answers.

use super::candidates::Found;
use super::search::{Buffers, Search};
use crate::planners::{Failure, Retracted, SearchReport};

pub(super) enum Answer {
    Free(Found),
    /// A thinner body's path that the smoother has pushed out of contact, and the search's estimate of its cost.
    Retracted {
        path: Retracted,
        cost: f64,
    },
}

impl Answer {
    pub fn cost(&self) -> f64 {
        match self {
            Self::Free(Found { cost, .. }) | Self::Retracted { cost, .. } => *cost,
        }
    }
}

/// A path, a failure, or `Ok(None)` for no answer yet.
pub(super) type Outcome = Result<Option<Answer>, Failure>;

/// What the searches for a thinner body have shown, where they gave no answer.
#[derive(Clone, Copy)]
pub(super) enum Thinner {
    /// The thinnest body has a path.
    Passes,
    /// Even the body that is hardly thinner has a path.
    PassesNarrowly,
    /// The search for the thinnest has run out of states.
    HasNoPath,
    Undecided,
}

pub(super) struct Context<'a, 'b> {
    /// The main search, which is paused or has ended.
    pub search: &'a mut Search<'b>,
    /// Memory for a search of the stage's own.
    pub spare_buffers: &'a mut Buffers,
    pub report: &'a mut SearchReport,
    /// `None` until those searches have been tried.
    pub thinner: Option<Thinner>,
}

impl Context<'_, '_> {
    /// Counts the work of a stage's own search. All searches of a query share one limit.
    pub fn count(&mut self, expansions: u64) {
        self.report.expansions += expansions;
        self.search.limit.deduct(expansions);
    }
}
