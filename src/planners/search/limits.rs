//! When a search has to end: after so many expansions, or when it runs out of memory or time.

use crate::planners::{Failure, Query, Status};

/// Both trees of a search together stop growing at this size.
const MOST_BYTES: usize = 256 << 20;

/// Once a search has a path, it looks for a cheaper one for this many more expansions.
const EXPANSIONS_AFTER_PATH: u64 = 80;
/// It also gets this share of the expansions that it has made, since a path that was hard to find is
/// more likely to be bettered.
const SHARE_AFTER_PATH: f64 = 0.4;

/// Counts a search's expansions against a limit. The limit counts work and not time, so the same query
/// gets the same answer on any machine.
pub(crate) struct ExpansionLimit {
    expansions: u64,
    limit: Option<u64>,
}

impl ExpansionLimit {
    pub fn unlimited() -> Self {
        Self { expansions: 0, limit: None }
    }

    /// The limit of a search that has a known path to beat: `usual` expansions, times the query's effort.
    pub fn for_challenge(query: &Query, usual: u64) -> Self {
        Self { expansions: 0, limit: Some(query.effort.unwrap_or(1) * usual) }
    }

    /// [`ExpansionLimit::for_challenge`] if the query has a cost to beat, and no limit otherwise.
    pub fn for_query(query: &Query, usual: u64) -> Self {
        if query.cost_to_beat.is_finite() {
            Self::for_challenge(query, usual)
        } else {
            Self::unlimited()
        }
    }

    pub fn expansions(&self) -> u64 {
        self.expansions
    }

    pub fn count_expansion(&mut self) {
        self.expansions += 1;
    }

    pub fn is_reached(&self) -> bool {
        self.limit.is_some_and(|limit| self.expansions >= limit)
    }

    pub fn allow_at_most(&mut self, further: u64) {
        let total = self.expansions + further;
        self.limit = Some(self.limit.map_or(total, |limit| limit.min(total)));
    }

    pub fn allow_at_least(&mut self, further: u64) {
        let total = self.expansions + further;
        self.limit = self.limit.map(|limit| limit.max(total));
    }

    /// What is left of this limit, for another search in the same query.
    pub fn remainder(&self) -> Self {
        Self { expansions: 0, limit: self.limit.map(|limit| limit.saturating_sub(self.expansions)) }
    }

    /// Takes that search's expansions off this limit.
    pub fn deduct(&mut self, expansions: u64) {
        self.limit = self.limit.map(|limit| limit.saturating_sub(expansions));
    }

    pub fn lift(&mut self) {
        self.limit = None;
    }

    /// Lowers the limit, now that the search has a path to fall back on.
    pub fn note_path(&mut self) {
        let share = (SHARE_AFTER_PATH * self.expansions as f64) as u64;
        self.allow_at_most(EXPANSIONS_AFTER_PATH + share);
    }
}

/// Fails once a search whose trees take `bytes` is out of memory or time, or is canceled.
pub(crate) fn check_resources(query: &Query, bytes: usize) -> Result<(), Failure> {
    if bytes > MOST_BYTES {
        let message = format!("no path was found within {} MiB of memory", MOST_BYTES >> 20);
        return Err(Failure::new(Status::Timeout, message));
    }
    query.go_on()
}
