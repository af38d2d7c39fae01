//! Poses as C passes them.

use super::status::{Refusal, given};
use crate::geometry::Pose;

/// `cusp_pose`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(C)]
pub(super) struct CPose {
    pub x: f64,
    pub y: f64,
    pub yaw: f64,
}

impl From<Pose> for CPose {
    fn from(Pose { x, y, yaw }: Pose) -> Self {
        Self { x, y, yaw }
    }
}

impl CPose {
    pub fn checked(self, name: &str) -> Result<Pose, Refusal> {
        let refusal = || Refusal::invalid(format!("`{name}` holds NaN or infinity"));
        Some(Pose::new(self.x, self.y, self.yaw))
            .filter(|pose| pose.is_finite())
            .ok_or_else(refusal)
    }
}

/// # Safety
/// `first` is null, or points to `count` poses.
pub(super) unsafe fn poses(
    name: &str,
    first: *const CPose,
    count: usize,
) -> Result<Vec<Pose>, Refusal> {
    if count == 0 {
        return Ok(Vec::new());
    }
    let first = given(name, Some(first).filter(|first| !first.is_null()))?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    let all = unsafe { std::slice::from_raw_parts(first, count) };
    all.iter().map(|pose| pose.checked(name)).collect()
}
