//! Poses in the plane.

use std::f64::consts::{PI, TAU};

/// A position or a displacement, in metres.
pub(crate) type Point = nalgebra::Vector2<f64>;

/// The centre of the rear axle and the heading of the body, in metres and radians.
///
/// ```
/// # use cusp_planner::*;
/// let parked = Pose { x: 12.0, y: 3.5, yaw: 90f64.to_radians() };
/// assert_ne!(parked, Pose::default());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Pose {
    /// Position along the frame's x axis.
    pub x: f64,
    /// Position along the frame's y axis.
    pub y: f64,
    /// Heading, counter-clockwise from the x axis.
    pub yaw: f64,
}

/// The same angle within -π to π.
#[inline]
pub(crate) fn wrap_angle(angle: f64) -> f64 {
    if angle.abs() <= PI {
        angle
    } else if angle.abs() <= 3.0 * PI {
        angle - TAU.copysign(angle)
    } else {
        (angle + PI).rem_euclid(TAU) - PI
    }
}

impl Pose {
    /// A pose from its coordinates.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert_eq!(Pose::new(1.0, 2.0, 0.5).yaw, 0.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub const fn new(x: f64, y: f64, yaw: f64) -> Self {
        Self { x, y, yaw }
    }

    #[inline]
    pub(crate) fn position(self) -> Point {
        Point::new(self.x, self.y)
    }

    pub(crate) fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite() && self.yaw.is_finite()
    }

    #[inline]
    pub(crate) fn distance(self, other: Pose) -> f64 {
        (self.position() - other.position()).norm()
    }

    /// `local`, given in this pose's frame, in the frame that this pose is given in.
    pub(crate) fn compose(self, local: Pose) -> Pose {
        Frame::new(self).compose(local)
    }

    /// This pose as seen from `origin`: the inverse of [`Pose::compose`].
    pub(crate) fn relative_to(self, origin: Pose) -> Pose {
        Frame::new(origin).relative(self)
    }

    /// The pose after driving `length` (negative in reverse) at `curvature` (positive to the left).
    #[inline]
    pub(crate) fn advance(self, curvature: f64, length: f64) -> Pose {
        Frame::new(self).advance(curvature, length).pose()
    }
}

/// A pose with its sine and cosine at hand, for moving many points in and out of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Frame {
    pub origin: Point,
    /// Unit vector along the heading.
    pub axis: Point,
    pub yaw: f64,
}

impl Frame {
    #[inline]
    pub fn new(pose: Pose) -> Self {
        let (sin, cos) = pose.yaw.sin_cos();
        Self { origin: pose.position(), axis: Point::new(cos, sin), yaw: wrap_angle(pose.yaw) }
    }

    #[inline]
    pub fn pose(&self) -> Pose {
        Pose::new(self.origin.x, self.origin.y, self.yaw)
    }

    #[inline]
    pub fn rotate(&self, local: Point) -> Point {
        rotated(local, self.axis)
    }

    #[inline]
    pub fn point(&self, local: Point) -> Point {
        self.origin + self.rotate(local)
    }

    #[inline]
    pub fn local(&self, point: Point) -> Point {
        rotated(point - self.origin, Point::new(self.axis.x, -self.axis.y))
    }

    #[inline]
    pub fn compose(&self, local: Pose) -> Pose {
        let position = self.point(local.position());
        Pose::new(position.x, position.y, wrap_angle(self.yaw + local.yaw))
    }

    #[inline]
    pub fn relative(&self, pose: Pose) -> Pose {
        let position = self.local(pose.position());
        Pose::new(position.x, position.y, wrap_angle(pose.yaw - self.yaw))
    }

    /// The stations to a frame that is a step away: the chord's metres, or the radians of a turn on the spot.
    #[inline]
    pub fn stations_to(&self, next: &Frame) -> f64 {
        let distance = (next.origin - self.origin).norm();
        let turn = wrap_angle(next.yaw - self.yaw).abs();
        if super::is_on_the_spot(distance, turn) { turn } else { distance }
    }

    /// See [`Pose::advance`].
    #[inline]
    pub fn advance(&self, curvature: f64, length: f64) -> Frame {
        let half_turn = 0.5 * curvature * length;
        let (sinc, cos) = sinc_cos(half_turn);
        let half = Point::new(cos, sinc * half_turn);
        let chord = rotated(self.axis, half);
        Frame {
            origin: self.origin + chord * (length * sinc),
            axis: rotated(chord, half),
            yaw: wrap_angle(self.yaw + 2.0 * half_turn),
        }
    }

    /// The same along a short spiral with this `mean` curvature, which ends `change` more to the left than it begins.
    #[inline(always)]
    pub fn advance_spiral(&self, mean: f64, change: f64, length: f64) -> Frame {
        // The chord of the arc that turns as much, skewed towards the straighter end.
        let half_turn = 0.5 * mean * length;
        let (sinc, cos) = sinc_cos(half_turn);
        let half = Point::new(cos, sinc * half_turn);
        let middle = rotated(self.axis, half);
        let skew = change * length * (1.0 / 12.0);
        let chord = Point::new(1.0 - 0.6 * skew * skew, -skew) * (length * sinc);
        Frame {
            origin: self.origin + rotated(middle, chord),
            axis: rotated(middle, half),
            yaw: wrap_angle(self.yaw + 2.0 * half_turn),
        }
    }
}

#[inline]
fn rotated(vector: Point, by: Point) -> Point {
    Point::new(by.x * vector.x - by.y * vector.y, by.y * vector.x + by.x * vector.y)
}

/// `sin(x) / x` and `cos(x)`. Nearly all of a search's angles are small enough for the series.
#[inline(always)]
fn sinc_cos(x: f64) -> (f64, f64) {
    if x.abs() > 0.5 {
        let (sin, cos) = x.sin_cos();
        return (sin / x, cos);
    }
    // Estrin's scheme, whose products do not wait for each other.
    let square = x * x;
    let fourth = square * square;
    let series = |terms: [f64; 7]| {
        let low = terms[0] - terms[1] * square + fourth * (terms[2] - terms[3] * square);
        let high = terms[4] - terms[5] * square + fourth * terms[6];
        low + fourth * fourth * high
    };
    const SINC: [f64; 7] = [
        1.0,
        1.0 / 6.0,
        1.0 / 120.0,
        1.0 / 5040.0,
        1.0 / 362_880.0,
        1.0 / 39_916_800.0,
        1.0 / 6_227_020_800.0,
    ];
    const COS: [f64; 7] =
        [1.0, 0.5, 1.0 / 24.0, 1.0 / 720.0, 1.0 / 40_320.0, 1.0 / 3_628_800.0, 1.0 / 479_001_600.0];
    (series(SINC), series(COS))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{any_pose, assert_near, seeded};
    use proptest::prelude::*;

    #[test]
    fn reversing_with_left_lock_turns_the_nose_right() {
        assert_near(Pose::default().advance(0.5, -PI), Pose::new(-2.0, 2.0, -PI / 2.0), 1e-12);
    }

    proptest! {
        #![proptest_config(seeded(512))]

        #[test]
        fn relative_undoes_compose(origin in any_pose(50.0), local in any_pose(50.0)) {
            assert_near(origin.compose(local).relative_to(origin), local, 1e-10);
        }

        #[test]
        fn advance_follows_the_circle(radius in 0.3..50.0f64, turn in -1.0..1.0f64) {
            let exact = Pose::new(radius * turn.sin(), radius * (1.0 - turn.cos()), turn);
            assert_near(Pose::default().advance(1.0 / radius, radius * turn), exact, 1e-12);
        }

        #[test]
        fn wrapping_keeps_the_direction(angle in -100.0..100.0f64) {
            let wrapped = wrap_angle(angle);
            prop_assert!(wrapped.abs() <= PI);
            prop_assert!((wrapped - angle).cos() > 1.0 - 1e-12);
        }
    }
}
