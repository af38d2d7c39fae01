//! The limits that turning puts on the speed: the yaw rate, its change, and the speeds of the body's
//! corners and of the steered wheel.

use super::kinematics::Vehicle;
use crate::params::Parameters;
use crate::params::planning::SteeringKind;

/// For a vehicle that turns on the spot, in radians a second: half a turn takes five seconds.
const DEFAULT_RATE: f64 = 0.8;
/// In radians a second².
const DEFAULT_ACCELERATION: f64 = 1.0;
/// The share of the yaw acceleration that steering may take. The rest is for changing speed in a curve.
pub(crate) const STEERING_SHARE: f64 = 0.7;

/// Each limit is infinite where there is none.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct YawLimits {
    pub rate: f64,
    pub acceleration: f64,
    pub corner_speed: f64,
    pub wheel_speed: f64,
    /// The most metres from the pose to a corner, and to a side.
    pub reach: f64,
    pub half_width: f64,
    /// Metres from the pose to the steered wheel.
    pub lever: f64,
}

impl YawLimits {
    /// `None` for a vehicle that has none of them, as a car by default.
    pub fn new(parameters: &Parameters, vehicle: &Vehicle) -> Option<Self> {
        let limits = &parameters.limits;
        let highest_speed = limits.forward_speed.max(limits.reverse_speed);
        let limit = |given: f64, has_default: bool, default: f64| match given > 0.0 {
            true => given,
            false if has_default => default,
            false => f64::INFINITY,
        };
        let turns = vehicle.turns_on_the_spot();
        let is_tricycle = parameters.vehicle.steering == SteeringKind::Tricycle;
        let given_wheel_speed =
            if vehicle.steering.has_steered_wheels() { limits.wheel_speed } else { 0.0 };
        let rate = limit(limits.yaw_rate, turns, DEFAULT_RATE);
        let acceleration = limit(limits.yaw_acceleration, turns, DEFAULT_ACCELERATION);
        let corner_speed = limit(limits.corner_speed, turns, highest_speed);
        let wheel_speed = limit(given_wheel_speed, is_tricycle, highest_speed);
        [rate, acceleration, corner_speed, wheel_speed].iter().any(|it| it.is_finite()).then(|| {
            let (low, high) = vehicle.body.bounds();
            Self {
                rate,
                acceleration,
                corner_speed,
                wheel_speed,
                reach: vehicle.body.reach(),
                half_width: high.y.max(-low.y),
                lever: vehicle.steering.angle_per_curvature(),
            }
        })
    }

    /// The speed of the body's fastest corner. It is exact for a rectangle and for a disc, and errs on the
    /// safe side otherwise.
    pub fn speed_of_corner(&self, speed: f64, yaw_rate: f64) -> f64 {
        self.squared_speed_of_corner(speed.abs(), yaw_rate.abs()).sqrt()
    }

    #[inline]
    fn squared_speed_of_corner(&self, speed: f64, yaw_rate: f64) -> f64 {
        speed * speed
            + yaw_rate * (2.0 * speed * self.half_width + yaw_rate * self.reach * self.reach)
    }

    /// The highest speed on a curve.
    #[inline]
    pub fn top_speed(&self, curvature: f64) -> f64 {
        let curvature = curvature.abs();
        let corner = self.squared_speed_of_corner(1.0, curvature);
        let wheel = 1.0 + (curvature * self.lever).powi(2);
        let squared = (self.corner_speed.powi(2) / corner).min(self.wheel_speed.powi(2) / wheel);
        squared.sqrt().min(self.rate / curvature)
    }

    /// The highest yaw rate of a turn on the spot.
    pub fn rate_on_the_spot(&self) -> f64 {
        self.rate.min(self.corner_speed / self.reach).min(self.wheel_speed / self.lever)
    }

    /// The highest speed where the curvature changes by `sharpness` in a metre.
    #[inline]
    pub fn steerable_speed(&self, sharpness: f64) -> f64 {
        (STEERING_SHARE * self.acceleration / sharpness.abs()).sqrt()
    }

    /// The most by which the speed may change in a second on a curve, at no more than `speed`.
    #[inline]
    pub fn speed_change(&self, curvature: f64, sharpness: f64, speed: f64) -> f64 {
        let by_steering = (speed * speed * sharpness.abs()).min(STEERING_SHARE * self.acceleration);
        if self.acceleration.is_finite() {
            (self.acceleration - by_steering) / curvature.abs()
        } else {
            f64::INFINITY
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{parameters, seeded};

    fn limits(settings: &[&str]) -> (Vehicle, Option<YawLimits>) {
        let parameters = parameters(settings);
        let vehicle = Vehicle::new(&parameters);
        let limits = YawLimits::new(&parameters, &vehicle);
        (vehicle, limits)
    }

    #[test]
    fn only_vehicles_that_turn_on_the_spot_have_defaults() {
        assert_eq!(limits(&[]).1, None);
        assert_eq!(limits(&["vehicle.steering=rear"]).1, None);
        let limits = limits(&["vehicle.steering=differential"]).1.unwrap();
        assert_eq!([limits.rate, limits.acceleration, limits.corner_speed], [0.8, 1.0, 3.0]);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn at_the_top_speed_one_limit_is_reached_and_none_is_passed(curvature in -3.0..3.0f64, wheel in 1.0..4.0f64) {
            let (vehicle, limits) = limits(&["vehicle.steering=tricycle", &format!("limits.wheel_speed={wheel}")]);
            let speed = limits.unwrap().top_speed(curvature);
            let speed_at = |x: f64, y: f64| speed * (1.0 - curvature * y).hypot(curvature * x);
            let corner = vehicle.body.corners().map(|at| speed_at(at.x, at.y)).fold(0.0, f64::max);
            let shares = [speed * curvature.abs() / 0.8, corner / 3.0, speed_at(2.7, 0.0) / wheel];
            prop_assert!((shares.into_iter().fold(0.0, f64::max) - 1.0).abs() < 1e-9);
        }
    }
}
