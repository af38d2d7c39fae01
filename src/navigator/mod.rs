//! When to plan, keep, switch or stop. Events go in and outputs come out: no I/O, and no clock.

mod drive;
mod event;
mod following;
mod incumbent;
mod inline;
mod job;
mod output;
mod piloting;
mod searching;
mod state;
#[cfg(test)]
mod tests;
mod whereabouts;

pub(crate) use event::{Event, Input, Odometry};
pub(crate) use inline::InlineNavigator;
pub(crate) use job::{Job, Outcome, Worker};
pub(crate) use output::{Output, Report, Route, Search, State, Verdict};
pub(crate) use state::Navigator;
