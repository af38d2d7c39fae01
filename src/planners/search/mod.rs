//! What the graph searches share: their ends, their limits and their open list.

pub(crate) mod ends;
mod limits;
mod queue;

pub(super) use ends::End;
pub(super) use limits::{ExpansionLimit, check_resources};
pub(super) use queue::{Prioritised, Queue};
