//! The steering geometry: how the wheels' angle bends the path, and how far it can.

use std::f64::consts::FRAC_PI_2;

use crate::geometry::Footprint;
use crate::params::planning::{Dimensions, LEAST_WHEELBASE, SteeringKind};
use crate::simd::*;

/// In wheelbases: the tightest curve of a vehicle that can also turn on the spot. A tricycle's wheel
/// then stands at 68 degrees. Beyond that, a degree of error changes the curvature by over 5%.
const TIGHTEST_CURVE: f64 = 0.4;
/// In wheelbases: the curves that such a vehicle is planned with where it has room.
const USUAL_CURVE: f64 = 1.0;
/// The controller of such a vehicle may correct with this many times the curvature of its paths.
const SPARE_CURVATURE: f64 = 1.4;
/// A differential vehicle has no wheelbase. This share of its body's longer side stands for one, as in a car.
const WHEELBASE_SHARE: f64 = 0.6;

/// Every kind of steering is a bicycle model, whose one point that never moves sideways is the pose.
/// The kinds differ in where the steered wheel is, and in how far it swings. A differential vehicle is
/// given an imaginary wheel, so that the same control laws drive it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Steering {
    kind: SteeringKind,
    wheelbase: f64,
    /// Metres from the pose forward to the steered wheel.
    lever: f64,
    min_turning_radius: f64,
    length_scale: f64,
    turns_on_the_spot: bool,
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
    pub fn new(size: &Dimensions, body: &Footprint) -> Self {
        let kind = size.steering;
        let wheelbase = if kind == SteeringKind::Differential {
            let (low, high) = body.bounds();
            WHEELBASE_SHARE * (high - low).max()
        } else {
            size.wheelbase.max(LEAST_WHEELBASE)
        };
        let lever = match kind {
            SteeringKind::Front | SteeringKind::Tricycle => wheelbase,
            SteeringKind::Rear => -wheelbase,
            SteeringKind::FourWheel => wheelbase / (1.0 + size.rear_steering_ratio),
            // The imaginary wheel has a car's angles in the tightest curve.
            SteeringKind::Differential => TIGHTEST_CURVE * wheelbase,
        };
        let radius = size.turning_radius();
        let turns_on_the_spot = size.turns_on_the_spot();
        Self {
            kind,
            wheelbase,
            lever,
            min_turning_radius: if turns_on_the_spot { TIGHTEST_CURVE * wheelbase } else { radius },
            length_scale: if turns_on_the_spot { USUAL_CURVE * wheelbase } else { radius },
            turns_on_the_spot,
        }
    }

    /// Metres from the rear axle forward to the pose.
    pub fn pose_offset(size: &Dimensions) -> f64 {
        let ratio = size.rear_steering_ratio;
        match size.steering {
            SteeringKind::Front | SteeringKind::Tricycle | SteeringKind::Differential => 0.0,
            SteeringKind::Rear => size.wheelbase,
            SteeringKind::FourWheel => size.wheelbase * ratio / (1.0 + ratio),
        }
    }

    #[inline]
    pub fn turns_on_the_spot(self) -> bool {
        self.turns_on_the_spot
    }

    /// Whether it has wheels that swing, which takes time.
    #[inline]
    pub fn has_steered_wheels(self) -> bool {
        self.kind != SteeringKind::Differential
    }

    /// Whether the steered wheel drives the vehicle. A command with a steering angle then has that wheel's speed.
    pub fn drives_steered_wheel(self) -> bool {
        self.kind == SteeringKind::Tricycle || (self.turns_on_the_spot && self.has_steered_wheels())
    }

    /// The radius of the tightest curve that the vehicle drives. It is a limit, and no unit of length.
    /// It is never zero: a turn on the spot is no curve.
    #[inline]
    pub fn min_turning_radius(self) -> f64 {
        self.min_turning_radius
    }

    /// The size of a manoeuvre in metres: the unit for how far to look ahead, and how far is near. It is
    /// also the radius of the curves that are planned where there is room.
    #[inline]
    pub fn length_scale(self) -> f64 {
        self.length_scale
    }

    /// Metres between the axles. It is the unit of tracking errors, and turns a heading error into a distance.
    #[inline]
    pub fn wheelbase(self) -> f64 {
        self.wheelbase
    }

    /// Metres from the pose forward to the steered wheel. They are negative for rear steering.
    #[inline]
    pub fn lever(self) -> f64 {
        self.lever
    }

    /// The same kind of steering with its axles `factor` times as far apart.
    pub fn stretched(self, factor: f64) -> Self {
        Self { wheelbase: factor * self.wheelbase, lever: factor * self.lever, ..self }
    }

    /// The steered wheels' angle that drives a curvature. Rear wheels point to the right in a left turn.
    #[inline]
    pub fn angle(self, curvature: f64) -> f64 {
        (curvature * self.lever).atan()
    }

    /// Their angle in a turn on the spot, which is to the left if `sense` is positive.
    pub fn angle_on_the_spot(self, sense: f64) -> f64 {
        FRAC_PI_2.copysign(sense * self.lever)
    }

    /// The widest angle that the controller steers while the vehicle drives.
    pub fn lock(self) -> f64 {
        let spare = if self.turns_on_the_spot { SPARE_CURVATURE } else { 1.0 };
        self.angle(spare / self.min_turning_radius).abs()
    }

    /// The inverse of [`Steering::angle`].
    #[inline]
    pub fn curvature(self, angle: f64) -> f64 {
        angle.tan() / self.lever
    }

    /// The derivative of [`Steering::curvature`] at an angle.
    #[inline]
    pub fn curvature_per_angle(self, angle: f64) -> f64 {
        let slope = angle.tan();
        (1.0 + slope * slope) / self.lever
    }

    /// The magnitude of the derivative of [`Steering::angle`] at straight ahead, for laws that are linearised there.
    #[inline]
    pub fn angle_per_curvature(self) -> f64 {
        self.lever.abs()
    }

    /// The wheels' turn from one curvature to another, for eight pairs at once.
    #[inline(always)]
    pub fn swing<S: Simd>(self, [from, to]: [f32x8<S>; 2]) -> Swing<S> {
        let lever = self.lever as f32;
        let from_slope = lever * from;
        let to_slope = lever * to;
        Swing {
            angle: atan(to_slope) - atan(from_slope),
            derivatives: [
                -lever / (1.0 + from_slope * from_slope),
                lever / (1.0 + to_slope * to_slope),
            ],
        }
    }

    /// The most change of curvature in a metre: from straight to full lock in half a wheelbase.
    pub fn max_sharpness(self) -> f64 {
        2.0 * (1.0 / self.min_turning_radius) / self.wheelbase
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{STEERING_KINDS, parameters, seeded};
    use crate::vehicle::Vehicle;

    fn steering(kind: &str, wheelbase: f64) -> Steering {
        let settings =
            [format!("vehicle.steering={kind}"), format!("vehicle.wheelbase={wheelbase}")];
        Vehicle::new(&parameters(&[&settings[0], &settings[1]])).steering
    }

    /// Each wheel must roll round the centre of the curve, which lies abreast of the pose.
    #[test]
    fn each_steered_wheel_points_along_its_circle() {
        let radius = 6.0;
        let along_circle = |ahead: f64| ahead.atan2(radius);
        for (kind, ahead) in
            [("front", 2.0), ("tricycle", 2.0), ("rear", -2.0), ("four_wheel", 1.0)]
        {
            assert!(
                (steering(kind, 2.0).angle(1.0 / radius) - along_circle(ahead)).abs() < 1e-12,
                "{kind}"
            );
        }
    }

    #[test]
    fn the_body_lies_round_the_point_that_does_not_slide() {
        for (kind, tail, nose) in
            [("front", -1.0, 3.6), ("rear", -3.7, 0.9), ("four_wheel", -2.35, 2.25)]
        {
            let (low, high) =
                Vehicle::new(&parameters(&[&format!("vehicle.steering={kind}")])).body.bounds();
            assert!((low.x - tail).abs() + (high.x - nose).abs() < 1e-12, "{kind}");
        }
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_derivatives_are_those_of_finite_differences(
            kind in prop::sample::select(&STEERING_KINDS[..]), wheelbase in 0.2..6.0, angle in -0.9..0.9,
        ) {
            let steering = steering(kind, wheelbase);
            let slope = (steering.curvature(angle + 1e-7) - steering.curvature(angle)) / 1e-7;
            prop_assert!((steering.curvature_per_angle(angle) - slope).abs() < 1e-4);
            prop_assert!((steering.angle_per_curvature() - steering.angle(1e-7).abs() / 1e-7).abs() < 1e-4);
        }

        #[test]
        fn a_swing_is_the_difference_of_two_angles(
            kind in prop::sample::select(&STEERING_KINDS[..]), wheelbase in 0.2..6.0, from in -1.0..1.0, to in -1.0..1.0,
        ) {
            let steering = steering(kind, wheelbase);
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
