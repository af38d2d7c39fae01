//! Choosing poses that pass the exact check, along a drive that is free.

use super::{Allowance, Map};
use crate::geometry::Frame;

/// The closest that poses are ever put, in metres.
const FINEST_SPACING: f64 = 1e-3;

impl Map {
    /// The frames that `sample` gives for the widest spacing, up to `spacing`, that passes the check.
    ///
    /// A step that holds a change of steering sweeps a little differently from the drive that it was
    /// taken from, so a drive that nearly touches an obstacle needs shorter steps.
    pub(crate) fn sample_free(
        &self,
        spacing: f64,
        allowance: Option<Allowance>,
        sample: impl Fn(f64) -> Vec<Frame>,
    ) -> Option<Vec<Frame>> {
        self.sample_until(spacing, sample, |frames| {
            self.first_blocked_frame(frames, allowance).is_none()
        })
    }

    /// The same with another test for obstacles.
    pub(crate) fn sample_until(
        &self,
        spacing: f64,
        sample: impl Fn(f64) -> Vec<Frame>,
        is_free: impl Fn(&[Frame]) -> bool,
    ) -> Option<Vec<Frame>> {
        let spacings = std::iter::successors(Some(spacing), |wider| {
            (*wider > FINEST_SPACING).then_some(wider * 0.6)
        });
        spacings.map(sample).find(|frames| self.check_motion(frames).is_ok() && is_free(frames))
    }
}
