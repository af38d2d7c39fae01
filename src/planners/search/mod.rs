//! What the graph searches share: their ends, their budget and their open list.

mod budget;
pub(crate) mod ends;
mod queue;

pub(super) use budget::Budget;
pub(super) use ends::End;
pub(super) use queue::{Prioritised, Queue};
