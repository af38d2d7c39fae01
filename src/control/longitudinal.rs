//! Speed control: in each step, the greatest acceleration from which a jerk-limited deceleration
//! (an S-curve) still keeps every speed limit ahead and ends on the stop.

use super::reference::{Place, Reference};
use super::s_curve::{AccelerationRange, SCurve};
use super::setpoint::Setpoint;
use crate::geometry::Gear;
use crate::vehicle::Dynamics;

/// The vehicle slows down for its wheels to no less than this many metres a second.
pub(super) const SLOWEST: f64 = 0.1;
/// Metres by which a stop may be overshot before `limits.emergency_braking` is used.
const STOP_OVERSHOOT: f64 = 0.015;
/// The same for a place with a low speed limit.
const SLOW_PLACE_OVERSHOOT: f64 = 0.04;
/// A speed within this many metres a second of its limit is held.
const HOLD: f64 = 2e-3;
/// Metres before a stop that are not worth driving.
const NEGLIGIBLE: f64 = 5e-4;
/// How often the range of accelerations is halved to find the greatest that keeps a limit.
const BISECTIONS: u32 = 8;

/// The choice of one step's acceleration. Each constraint lowers the top of the range that is left.
/// Speeds and accelerations are in the direction of travel.
pub(super) struct SpeedControl<'a> {
    dynamics: &'a Dynamics,
    speed: f64,
    dt: f64,
    range: AccelerationRange,
    /// Seconds by which the wheels are slower than the reference's speeds allow for.
    slowness: f64,
}

impl<'a> SpeedControl<'a> {
    /// For the step after the setpoint `last`.
    pub fn new(dynamics: &'a Dynamics, last: &Setpoint, gear: Gear, dt: f64) -> Self {
        let range = last.acceleration_range(dynamics, gear, dt);
        Self { dynamics, speed: last.speed * gear.sign(), dt, range, slowness: 0.0 }
    }

    /// Speeds up with no more than this share of `limits.acceleration`.
    pub fn accelerate_within(&mut self, share: f64) {
        let most = share * self.dynamics.limits.acceleration;
        self.range.most = self.range.most.min(most).max(self.range.least);
    }

    /// Slows down where wheels that take so many seconds longer would fall behind the path.
    pub fn slow_for_steering(&mut self, slowness: f64) {
        self.slowness = slowness;
    }

    /// Lowers the acceleration until the speed can be at most `target` from `distance` ahead on.
    pub fn keep(&mut self, target: f64, distance: f64) {
        let AccelerationRange { least, most } = self.range;
        let is_kept = |acceleration| self.planned_distance(acceleration, target) <= distance;
        if most <= least || is_kept(most) {
            return;
        }
        // Holding a speed is the usual case, and needs no search.
        let is_at_limit = distance == 0.0 && (self.speed - target).abs() < HOLD;
        self.range.most = if is_at_limit && (least..most).contains(&0.0) && is_kept(0.0) {
            0.0
        } else if is_kept(least) {
            bisect(least, most, is_kept)
        } else {
            least
        };
    }

    /// The acceleration along a reference, with `limit` as the highest speed for now, and a stop
    /// after `to_stop` metres.
    pub fn follow(mut self, reference: &Reference, place: Place, limit: f64, to_stop: f64) -> f64 {
        if let Some(hard) = self.emergency_acceleration(0.0, to_stop, STOP_OVERSHOOT) {
            return hard;
        }
        if to_stop < NEGLIGIBLE {
            return self.range.least;
        }
        // A step may begin or end at rest, so the higher limit of its two ends holds on it.
        let behind = self.limit_at(reference, place.step);
        let ahead = self.limit_at(reference, place.step + 1);
        self.keep(limit.min(behind.max(ahead)), 0.0);
        self.keep(0.0, to_stop);
        self.keep_limits_ahead(reference, place);
        self.range.most
    }

    /// Keeps the limit of each pose of the stroke that is within the braking distance.
    fn keep_limits_ahead(&mut self, reference: &Reference, place: Place) {
        let stations = &reference.path.stations;
        let horizon = place.station + self.planned_distance(self.range.most, 0.0);
        for pose in (place.step + 1..place.stop).take_while(|&pose| stations[pose] < horizon) {
            let limit = self.limit_at(reference, pose);
            let distance = stations[pose] - place.station;
            self.keep(limit, distance);

            // A vehicle that passed at twice the speed a place where its wheels must turn would
            // leave the path, so that is worth emergency braking.
            let brakes_fully = self.range.most <= self.range.least;
            let is_far_too_fast = 2.0 * reference.speed_limits[pose] < self.speed;
            if brakes_fully
                && is_far_too_fast
                && let Some(hard) =
                    self.emergency_acceleration(limit, distance, SLOW_PLACE_OVERSHOOT)
            {
                self.range.most = self.range.most.min(hard);
            }
        }
    }

    /// The reference's speed limit at a pose, lowered for slow wheels.
    #[inline]
    fn limit_at(&self, reference: &Reference, pose: usize) -> f64 {
        let steerable = (reference.steering_distances[pose] / self.slowness).max(SLOWEST);
        reference.speed_limits[pose].min(steerable)
    }

    /// The acceleration, down to `limits.emergency_braking`, that reaches `target` within `distance`.
    /// `None` if the usual limits miss that place by no more than `overshoot` metres.
    fn emergency_acceleration(&self, target: f64, distance: f64, overshoot: f64) -> Option<f64> {
        let hardest = SCurve::at_limits(self.dynamics);
        let shortest = hardest.distance(self.speed, self.range.least, self.dt, target);
        let is_late = shortest > distance.max(0.0) + overshoot;
        if !is_late {
            return None;
        }
        let needed = (self.speed * self.speed - target * target) / (2.0 * distance.max(NEGLIGIBLE));
        let within_this_step = (self.speed - target) / self.dt;
        let deceleration = needed.min(self.dynamics.limits.emergency_braking.min(within_this_step));
        Some(self.range.least.min(-deceleration))
    }

    /// Metres until the speed stays at or below `target`, if this step has `acceleration`.
    #[inline]
    fn planned_distance(&self, acceleration: f64, target: f64) -> f64 {
        SCurve::planned(self.dynamics).distance(self.speed, acceleration, self.dt, target)
    }
}

/// Nearly the greatest value for which a condition holds. It must hold at `low`, and not at `high`.
#[inline]
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if holds(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}
