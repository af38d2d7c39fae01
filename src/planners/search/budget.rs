//! When a search has to end.

use crate::planners::{Failure, Query, Status};

/// Both trees of a search together stop growing at this size.
const MOST_BYTES: usize = 256 << 20;

/// With a path in hand, a search goes on for this many expansions, and this share of those that it took.
const PATIENCE: (u64, f64) = (80, 0.4);

/// Counts expansions against a limit, which is lowered once there is a path to fall back on.
pub(crate) struct Budget {
    pub expansions: u64,
    pub limit: u64,
}

impl Budget {
    pub fn new(limit: Option<u64>) -> Self {
        Self { expansions: 0, limit: limit.unwrap_or(u64::MAX) }
    }

    pub fn is_spent(&self) -> bool {
        self.expansions >= self.limit
    }

    /// Allows at most `more` further expansions.
    pub fn allow(&mut self, more: u64) {
        self.limit = self.limit.min(self.expansions + more);
    }

    /// Allows at least `more` further expansions.
    pub fn extend(&mut self, more: u64) {
        self.limit = self.limit.max(self.expansions + more);
    }

    /// A path that was hard to find is more likely to be bettered.
    pub fn note_path(&mut self) {
        self.allow(PATIENCE.0 + (PATIENCE.1 * self.expansions as f64) as u64);
    }

    /// Fails once a search whose trees take `bytes` is out of memory or time, or is canceled.
    pub fn check(query: &Query, bytes: usize) -> Result<(), Failure> {
        if bytes > MOST_BYTES {
            let message = format!("no path was found within {} MiB of memory", MOST_BYTES >> 20);
            return Err(Failure::new(Status::Timeout, message));
        }
        query.go_on()
    }
}
