//! When to plan, keep, switch or stop. Events go in and outputs come out: no I/O, and no clock.
//!
//! `state.rs` declares the [`Navigator`], and each file after it adds one job to it. `handling.rs`
//! has the loop over events, and is the place to begin reading.

// Each module uses only those above it.
mod report;

// What goes in, and what comes out.
mod goal_stream;

mod drive_goal;
mod job;
mod output;
mod watchdog;

mod event;

// The parts of the navigator's state.
mod controller_link;
mod ordered_stop;
mod restart;
mod searches;
mod state_estimate;
mod swerves;

mod state;

// What the navigator does.
mod timing;

mod stopping;

mod blockage;
mod following;
mod guarding;
mod stall;

mod closed_loop;

mod answered;
mod goals;
mod job_progress;
mod pausing;
mod searching;
mod status;

mod correction;

mod handling;

// Who runs its jobs.
mod worker;

mod inline;

#[cfg(test)]
mod place_tests;
#[cfg(test)]
mod tests;

pub(crate) use drive_goal::DriveGoal;
pub(crate) use event::Event;
pub(crate) use inline::InlineNavigator;
pub(crate) use job::{Job, Outcome};
pub(crate) use job_progress::{JobProgress, JobStatus};
pub(crate) use output::{Output, Search, Verdict};
pub(crate) use report::{Report, State};
pub(crate) use state::{Destination, Navigator};
pub(crate) use watchdog::WatchedInput;
pub(crate) use worker::Worker;
