//! One-off questions, which leave the navigator and its vehicle alone.

mod path;
mod refusal;
mod validity;

pub(in crate::ros) use path::{Answer, PathQuery};
pub(super) use path::{Queries, Surroundings};
pub(in crate::ros) use validity::ValidityQuery;
#[cfg(nav2)]
pub(in crate::ros) use {path::Reply, refusal::Refusal};
