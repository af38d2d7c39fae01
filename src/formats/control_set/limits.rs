//! What a control set's file may hold, in either format.

use std::ops::RangeInclusive;

use super::error::ControlSetError;
use super::fit::{RawControlSet, RawPrimitive};
use crate::geometry::{Pose, wrap_angle};
use crate::planners::lattice::nearest_heading;

pub(super) const MAX_MIB: u64 = 16;
pub(super) const RESOLUTION: RangeInclusive<f64> = 0.001..=100.0;
pub(super) const HEADINGS: RangeInclusive<i32> = 4..=128;
pub(super) const MOTIONS: RangeInclusive<i32> = 1..=20_000;
pub(super) const POSES: RangeInclusive<i32> = 1..=5000;
/// How many cells from its start a motion may get, along either axis.
pub(super) const REACH: i32 = 5000;
pub(super) const MOST_CURVATURES: usize = 5;

/// How a refusal words a range.
pub(super) fn from_to<T: std::fmt::Display>(range: &RangeInclusive<T>) -> String {
    format!("from {} to {}", range.start(), range.end())
}

/// Refuses headings that are no angles, or that cannot be told apart.
pub(super) fn check_headings(headings: &[f64]) -> Result<(), ControlSetError> {
    for (index, &heading) in headings.iter().enumerate() {
        if heading.abs() > 6.3 {
            return Err(ControlSetError::HeadingOutOfRange { index, heading });
        }
        if let Some(same) =
            headings[..index].iter().position(|other| wrap_angle(heading - other).abs() < 1e-3)
        {
            return Err(ControlSetError::SameHeadings(same, index));
        }
    }
    Ok(())
}

/// Refuses a motion whose poses do not end on the state that it names, or stray without bound.
pub(super) fn check_motion(
    raw: &RawControlSet,
    motion: &RawPrimitive,
) -> Result<(), ControlSetError> {
    let name = motion.name.clone();
    let reach = f64::from(REACH) * raw.resolution;
    if motion.poses.iter().any(|pose| pose.position().amax() > reach) {
        return Err(ControlSetError::TooFar { name, cells: REACH });
    }
    if motion.poses.iter().any(|pose| pose.yaw.abs() > 13.0) {
        return Err(ControlSetError::YawOutOfRange { name });
    }
    let [x, y] = motion.offset.map(|cells| f64::from(cells) * raw.resolution);
    let end = Pose::new(x, y, raw.headings[motion.to.heading]);
    let last = motion.poses.last().copied().unwrap_or(end);
    // As in SBPL, whose own files stop short of some end headings.
    let heading = nearest_heading(&raw.headings, last.yaw);
    if last.distance(end) > 0.3 * raw.resolution || heading != motion.to.heading {
        return Err(ControlSetError::MissesEndState { name, last, end });
    }
    Ok(())
}
