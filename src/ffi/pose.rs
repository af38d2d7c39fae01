//! Poses as C passes them.

use super::array::array;
use super::status::Refusal;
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
    // SAFETY: the caller vouches for it.
    let all = unsafe { array(name, first, count) }?;
    all.iter().map(|pose| pose.checked(name)).collect()
}
