//! The steering geometry: how the wheels' angle bends the path, and how far it can.

use crate::simd::*;

/// A kind of steering. Each kind answers the same questions, so that nothing else asks which it is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Steering {
    /// A fixed rear axle and steered front wheels: the bicycle model.
    Ackermann { wheelbase: f64, min_turning_radius: f64 },
}

/// How far the wheels turn between two curvatures, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Swing<S: Simd> {
    /// In radians, positive to the left.
    pub angle: f32x8<S>,
    /// The angle's derivatives by the curvature before and the curvature after.
    pub derivatives: [f32x8<S>; 2],
}

impl Steering {
    /// The radius of the tightest circle that the rear axle can drive. It is a limit, and no unit of length.
    #[inline]
    pub fn min_turning_radius(self) -> f64 {
        let Self::Ackermann { min_turning_radius, .. } = self;
        min_turning_radius
    }

    /// The size of a manoeuvre in metres: the unit for how far to look ahead, and how far is near.
    /// It is never zero, whatever the curvature limit.
    #[inline]
    pub fn length_scale(self) -> f64 {
        let Self::Ackermann { min_turning_radius, .. } = self;
        min_turning_radius
    }

    /// Metres between the axles. It is the unit of tracking errors, and turns a heading error into a distance.
    #[inline]
    pub fn wheelbase(self) -> f64 {
        let Self::Ackermann { wheelbase, .. } = self;
        wheelbase
    }

    /// The same kind of steering with its axles another distance apart.
    pub fn with_wheelbase(self, wheelbase: f64) -> Self {
        let Self::Ackermann { min_turning_radius, .. } = self;
        Self::Ackermann { wheelbase, min_turning_radius }
    }

    /// The wheels' angle that drives a curvature.
    #[inline]
    pub fn angle(self, curvature: f64) -> f64 {
        let Self::Ackermann { wheelbase, .. } = self;
        (curvature * wheelbase).atan()
    }

    /// The inverse of [`Steering::angle`].
    #[inline]
    pub fn curvature(self, angle: f64) -> f64 {
        let Self::Ackermann { wheelbase, .. } = self;
        angle.tan() / wheelbase
    }

    /// The derivative of [`Steering::curvature`] at an angle.
    #[inline]
    pub fn curvature_per_angle(self, angle: f64) -> f64 {
        let Self::Ackermann { wheelbase, .. } = self;
        let slope = angle.tan();
        (1.0 + slope * slope) / wheelbase
    }

    /// The derivative of [`Steering::angle`] at straight ahead, for laws that are linearised there.
    #[inline]
    pub fn angle_per_curvature(self) -> f64 {
        let Self::Ackermann { wheelbase, .. } = self;
        wheelbase
    }

    /// The wheels' turn from one curvature to another, for eight pairs at once.
    #[inline(always)]
    pub fn swing<S: Simd>(self, [from, to]: [f32x8<S>; 2]) -> Swing<S> {
        let Self::Ackermann { wheelbase, .. } = self;
        let wheelbase = wheelbase as f32;
        let from_slope = wheelbase * from;
        let to_slope = wheelbase * to;
        Swing {
            angle: atan(to_slope) - atan(from_slope),
            derivatives: [
                -wheelbase / (1.0 + from_slope * from_slope),
                wheelbase / (1.0 + to_slope * to_slope),
            ],
        }
    }

    /// The most change of curvature in a metre: from straight to full lock in half a wheelbase.
    pub fn max_sharpness(self) -> f64 {
        let Self::Ackermann { wheelbase, min_turning_radius } = self;
        2.0 * (1.0 / min_turning_radius) / wheelbase
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_derivatives_are_those_of_finite_differences(
            wheelbase in 0.2..6.0, angle in -0.9..0.9,
        ) {
            let steering = Steering::Ackermann { wheelbase, min_turning_radius: 1.0 };
            let slope = (steering.curvature(angle + 1e-7) - steering.curvature(angle)) / 1e-7;
            prop_assert!((steering.curvature_per_angle(angle) - slope).abs() < 1e-4);
            prop_assert!((steering.angle_per_curvature() - steering.angle(1e-7) / 1e-7).abs() < 1e-4);
        }

        #[test]
        fn a_swing_is_the_difference_of_two_angles(
            wheelbase in 0.2..6.0, from in -1.0..1.0, to in -1.0..1.0,
        ) {
            let steering = Steering::Ackermann { wheelbase, min_turning_radius: 1.0 };
            let difference = |from, to| steering.angle(to) - steering.angle(from);
            let swing = steering.swing([from, to].map(|curvature| f32x8::splat(baseline(), curvature as f32)));
            let [angle, by_from, by_to] = [swing.angle, swing.derivatives[0], swing.derivatives[1]].map(|it| f64::from(it[0]));
            let exact = difference(from, to);
            prop_assert!((angle - exact).abs() < 1e-6);
            prop_assert!((by_from - (difference(from + 1e-7, to) - exact) / 1e-7).abs() < 1e-4);
            prop_assert!((by_to - (difference(from, to + 1e-7) - exact) / 1e-7).abs() < 1e-4);
            prop_assert!((steering.curvature(steering.angle(to)) - to).abs() < 1e-12);
        }
    }
}
