//! Poses in space, as messages carry them.

use nalgebra::{Isometry3, Quaternion, Translation3, UnitQuaternion};

use crate::geometry::Pose;
use crate::messages::{self, Transform};

/// A pose in space.
pub(crate) type Placement = Isometry3<f64>;

/// No frame on Earth reaches this many metres, and sums of such values cannot overflow.
const MAX_COORDINATE: f64 = 1e11;

/// Why numbers are not a pose.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum PoseError {
    #[error("holds NaN, infinity or a coordinate beyond 1e11 m; check its publisher")]
    NotFinite,
    #[error("has an all-zero quaternion; set w to 1 for no rotation")]
    ZeroQuaternion,
}

/// A message's pose, with its quaternion normalised.
pub(crate) fn placement(pose: impl Into<Transform>) -> Result<Placement, PoseError> {
    let Transform { translation: messages::Point { x, y, z }, rotation: q } = pose.into();
    if ![x, y, z, q.x, q.y, q.z, q.w].iter().all(|value| value.abs() <= MAX_COORDINATE) {
        return Err(PoseError::NotFinite);
    }
    let rotation = UnitQuaternion::try_new(Quaternion::new(q.w, q.x, q.y, q.z), 1e-6)
        .ok_or(PoseError::ZeroQuaternion)?;
    Ok(Placement::from_parts(Translation3::new(x, y, z), rotation))
}

/// The pose as seen from above.
pub(crate) fn planar(placement: &Placement) -> Pose {
    let ahead = placement.rotation * nalgebra::Vector3::x();
    Pose::new(placement.translation.x, placement.translation.y, ahead.y.atan2(ahead.x))
}
