//! Speed control: in each step, the greatest acceleration from which a jerk-limited deceleration
//! (an S-curve) still keeps every speed limit ahead and ends on the stop.

use super::bracket::{Trial, greatest_without_excess};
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
pub(super) const NEGLIGIBLE: f64 = 5e-4;

/// The choice of one step's acceleration. Each constraint lowers the top of the range that is left.
/// Speeds and accelerations are in the direction of travel.
pub(super) struct SpeedControl<'a> {
    dynamics: &'a Dynamics,
    curve: SCurve,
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
        let curve = SCurve::planned(dynamics);
        Self { dynamics, curve, speed: last.speed * gear.sign(), dt, range, slowness: 0.0 }
    }

    /// Speeds up with no more than this share of `limits.acceleration`.
    pub fn accelerate_within(&mut self, share: f64) {
        let most = share * self.dynamics.limits.acceleration;
        self.range.most = self.range.most.min(most).max(self.range.least);
    }

    /// Begins to brake so early that this deceleration will do.
    pub fn plan_braking_within(&mut self, most: f64) {
        self.curve = self.curve.with_braking_up_to(most);
    }

    /// Slows down where wheels that take so many seconds longer would fall behind the path.
    pub fn slow_for_steering(&mut self, slowness: f64) {
        self.slowness = slowness;
    }

    /// Lowers the acceleration until the speed can be at most `target` from `distance` ahead on.
    pub fn keep(&mut self, target: f64, distance: f64) {
        let AccelerationRange { least, most } = self.range;
        if most <= least {
            return;
        }
        let excess = |acceleration| {
            // The distance jumps where the speed comes to exceed the target, and guides no search there.
            if distance == 0.0 && target > 0.0 {
                self.curve.overspeed(self.speed, acceleration, self.dt, target)
            } else {
                self.planned_distance(acceleration, target) - distance
            }
        };
        let high = Trial { value: most, excess: excess(most) };
        if high.excess <= 0.0 {
            return;
        }
        // Holding a speed is the usual case, and needs no search.
        let is_at_limit = distance == 0.0 && (self.speed - target).abs() < HOLD;
        self.range.most = if is_at_limit && (least..most).contains(&0.0) && excess(0.0) <= 0.0 {
            0.0
        } else {
            let low = Trial { value: least, excess: excess(least) };
            if low.excess <= 0.0 { greatest_without_excess(low, high, excess) } else { least }
        };
    }

    /// The acceleration that keeps what has been asked so far, and stops within `distance`.
    pub fn stop_within(mut self, distance: f64) -> f64 {
        if let Some(hard) = self.emergency_acceleration(0.0, distance, STOP_OVERSHOOT) {
            return hard;
        }
        if distance < NEGLIGIBLE {
            return self.range.least;
        }
        self.keep(0.0, distance);
        self.range.most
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
        let present_limit = limit.min(behind.max(ahead));
        self.keep(present_limit, 0.0);
        let mut to_rest = self.planned_distance(self.range.most, 0.0);
        let stops_in_time = to_rest <= to_stop;
        if !stops_in_time {
            self.keep(0.0, to_stop);
            to_rest = self.planned_distance(self.range.most, 0.0);
        }
        self.keep_limits_ahead(reference, place, present_limit, to_rest);
        self.range.most
    }

    /// Keeps the limit of each pose of the stroke that is within `to_rest`, the braking distance.
    /// `present_limit` is kept already.
    fn keep_limits_ahead(
        &mut self,
        reference: &Reference,
        place: Place,
        present_limit: f64,
        to_rest: f64,
    ) {
        let mut lowest_kept = present_limit;
        let stations = &reference.path.stations;
        let horizon = place.station + to_rest;
        for pose in (place.step + 1..place.stop).take_while(|&pose| stations[pose] < horizon) {
            let limit = self.limit_at(reference, pose);
            let distance = stations[pose] - place.station;
            // A lower limit that is kept from a nearer place on keeps this one too.
            if limit < lowest_kept {
                self.keep(limit, distance);
                lowest_kept = limit;
            }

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
        self.curve.distance(self.speed, acceleration, self.dt, target)
    }
}
