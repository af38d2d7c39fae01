//! One point of a route, and why points make no route.

use crate::geometry::{Frame, Point, Pose, wrap_angle};

/// A place that the origin of the base frame is to pass, in the map frame. The base frame is at the rear
/// axle unless `vehicle.base_offset` is set.
///
/// ```
/// # use cusp_planner::*;
/// let point = RoutePoint::new(5.0, 2.0).with_yaw(0.0).with_speed(1.5);
/// assert_eq!((point.x, point.speed), (5.0, Some(1.5)));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct RoutePoint {
    /// In metres.
    pub x: f64,
    /// In metres.
    pub y: f64,
    /// The heading of the body, which tells the gear.
    pub yaw: Option<f64>,
    /// The highest speed from here to the next point, negative in reverse. With 0 the next point's holds.
    pub speed: Option<f64>,
}

impl RoutePoint {
    /// Without a heading or a speed.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(RoutePoint::new(5.0, 2.0).yaw, None);
    /// ```
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y, yaw: None, speed: None }
    }

    /// With the body's heading, in radians.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(RoutePoint::new(5.0, 2.0).with_yaw(0.5).yaw, Some(0.5));
    /// ```
    #[must_use]
    pub const fn with_yaw(self, yaw: f64) -> Self {
        Self { yaw: Some(yaw), ..self }
    }

    /// With a speed limit, in metres a second.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(RoutePoint::new(5.0, 2.0).with_speed(0.5).speed, Some(0.5));
    /// ```
    #[must_use]
    pub const fn with_speed(self, speed: f64) -> Self {
        Self { speed: Some(speed), ..self }
    }

    /// The pose of the axle that is so many metres behind it. `None` without a heading.
    pub(super) fn axle(self, base_offset: f64) -> Option<Pose> {
        Some(Pose::new(self.x, self.y, self.yaw?).advance(0.0, -base_offset))
    }

    pub(crate) fn position(self) -> Point {
        Point::new(self.x, self.y)
    }

    /// From the coordinates of a frame into those that the frame is given in.
    pub(crate) fn placed_in(self, frame: &Frame) -> Self {
        let position = frame.point(self.position());
        let yaw = self.yaw.map(|yaw| wrap_angle(yaw + frame.yaw));
        Self { x: position.x, y: position.y, yaw, ..self }
    }
}

impl From<Pose> for RoutePoint {
    fn from(pose: Pose) -> Self {
        Self::new(pose.x, pose.y).with_yaw(pose.yaw)
    }
}

/// Why points make no route.
///
/// ```
/// # use cusp_planner::*;
/// assert_eq!(Route::new([RoutePoint::new(5.0, 2.0)]), Err(RouteError::TooShort));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RouteError {
    /// There are not two different points.
    #[error("a route needs at least two different points")]
    TooShort,
    /// There are this many points, and the limit is two million.
    #[error("it has {0} points, and the limit is {MAX_POINTS}")]
    TooManyPoints(usize),
    /// The point with this index.
    #[error("its point {0} holds NaN or infinity, or lies over {FARTHEST:e} m from the origin")]
    NotFinite(usize),
}

pub(super) const MAX_POINTS: usize = 2_000_000;
/// In metres, as for a map's origin.
pub(super) const FARTHEST: f64 = 1e11;
