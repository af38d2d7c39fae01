//! The adapter for a client that asks for the same goal again and again, as Nav2's trees do.
//!
//! It keeps a [`Drive`](crate::drive::Drive) between the requests, so a vehicle that is on the last
//! path gets the rest of it, by the navigator's own rules.

// Each module uses only those above it.
mod start_source;

mod repeated_goal;

#[cfg(feature = "ffi")]
mod legs;
mod steady;

#[cfg(feature = "ffi")]
pub(crate) use legs::{LegAnswer, LegAnswers};
pub(crate) use start_source::StartSource;
pub(crate) use steady::SteadyAnswers;
