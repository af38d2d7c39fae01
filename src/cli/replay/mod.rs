//! `cusp replay`: the navigator on a bag's messages and time.

mod clock;
mod command;
mod lack;
mod plot;
mod recorder;
mod session;
mod table;
mod tracking;

pub(super) use clock::{BagClock, seconds};
pub(super) use command::{Args, run};
pub(super) use recorder::Recorder;
pub(super) use table::Table;
