//! When to plan, keep, switch or stop. Events go in and outputs come out: no I/O, and no clock.

mod answered;
mod closed_loop;
mod committed;
mod current_path;
mod departure;
mod event;
mod following;
mod guarding;
mod inline;
mod job;
#[cfg(feature = "ffi")]
mod legs;
mod mission;
mod output;
mod progress;
mod searching;
mod stall;
mod state;
mod state_estimate;
mod steady;
mod steady_clock;
#[cfg(test)]
mod tests;
mod tracked_path;
mod via_poses;
mod watchdog;

pub(crate) use event::Event;
pub(crate) use inline::InlineNavigator;
pub(crate) use job::{Job, Outcome, Worker};
pub(crate) use output::{Output, PlannedPath, Report, Search, State, Verdict};
pub(crate) use state::Navigator;
pub(crate) use watchdog::WatchedInput;
#[cfg(feature = "ffi")]
pub(crate) use {
    legs::LegAnswers,
    progress::{Progress, patience},
    steady_clock::SteadyClock,
};
