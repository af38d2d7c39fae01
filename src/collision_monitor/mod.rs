//! What keeps the real vehicle from touching anything, whatever its path says.
//!
//! The vehicle must always be able to make an emergency stop, with its wheels as they are, before it
//! meets a cell, or before a cell that has just appeared can walk into it (passive safety, as in
//! Bouraine, Fraichard and Salhi, 2012). [`CollisionMonitor::hazard`] tests that on the measured
//! motion in each cycle. [`CollisionMonitor::advise`] gives the speeds along a path at which it holds.

// Each module uses only those above it.
mod stop;

mod scene;

mod gaps;

mod grid_reader;

mod things;

mod changes;

mod outline;

mod appeared;

mod seen_error;

mod monitor;

mod hazard;

mod speeds;

#[cfg(test)]
mod tests;

pub(crate) use gaps::{MonitoredPath, PathGaps};
pub(crate) use hazard::Hazard;
pub(crate) use monitor::CollisionMonitor;
pub(crate) use scene::Scene;
pub(crate) use speeds::{Advice, HaltReason};
