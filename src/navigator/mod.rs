//! When to plan, keep, switch or stop. Events go in and outputs come out: no I/O, and no clock.

mod decide;
mod event;
mod inline;
mod job;
mod output;

pub(crate) use decide::Navigator;
pub(crate) use event::{Event, Input, Odometry};
pub(crate) use inline::InlineNavigator;
pub(crate) use job::{Job, Outcome, Worker};
pub(crate) use output::{Output, Report, Route, Search, State, Verdict};
