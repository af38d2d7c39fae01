//! What the graph searches share: their ends, their limits, their open list, and a search over grid cells.

pub(crate) mod ends;
pub(crate) mod grid;
mod limits;
mod queue;

pub(super) use ends::End;
pub(super) use limits::{ExpansionLimit, check_resources};
pub(super) use queue::{Prioritised, Queue};
pub(crate) mod slots;
