//! Speed control: in each step, the greatest acceleration from which a jerk-limited deceleration
//! (an S-curve) still keeps every speed limit ahead and ends on the stop.

use super::tracker::{Place, SLOWEST};
use super::{Reference, Setpoint};
use crate::vehicle::Dynamics;

/// The shares of `limits.braking` and `limits.jerk` that are planned with. The rest makes up for
/// a vehicle that answers later than predicted.
const BRAKING_SHARE: f64 = 0.92;
const JERK_SHARE: f64 = 0.85;
/// Metres by which a stop, and a slow place, may be overshot before `limits.emergency_braking` is used.
const OVERSHOOT: [f64; 2] = [0.015, 0.04];
/// A speed within this many metres a second of its limit is held.
const HOLD: f64 = 2e-3;
/// Metres before a stop that are not worth driving.
const NEGLIGIBLE: f64 = 5e-4;

/// The speed that is gained or lost while an acceleration is ramped to zero.
pub(super) fn level_off(dynamics: &Dynamics, acceleration: f64) -> f64 {
    acceleration * acceleration / (2.0 * JERK_SHARE * dynamics.limits.jerk)
}

/// One step's choice. Speed and acceleration are in the direction of travel.
pub(super) struct SpeedControl<'a> {
    dynamics: &'a Dynamics,
    speed: f64,
    dt: f64,
    /// The range that the limits on acceleration and jerk leave.
    least: f64,
    most: f64,
    /// Seconds by which the wheels are slower than the reference's speeds allow for.
    slowness: f64,
}

impl<'a> SpeedControl<'a> {
    /// After the command `last`, in the gear with this `sign`.
    pub fn new(dynamics: &'a Dynamics, last: &Setpoint, sign: f64, dt: f64) -> Self {
        let (limits, speed) = (&dynamics.limits, last.speed * sign);
        let acceleration = if speed == 0.0 { 0.0 } else { last.acceleration * sign };
        let change = limits.jerk * dt;
        // The deceleration fades in whole steps as the vehicle comes to rest.
        let steps = ((0.25 + 2.0 * speed / (change * dt)).sqrt() - 0.5).floor();
        let fade = speed / (dt * (steps + 1.0)) + 0.5 * steps * change;
        let least = (acceleration - change).max(-limits.braking.min(fade));
        let most = (acceleration + change).clamp(least, limits.acceleration.max(least));
        Self { dynamics, speed, dt, least: least.min(most), most, slowness: 0.0 }
    }

    /// Speeds up with no more than this share of `limits.acceleration`.
    pub fn accelerate_within(&mut self, share: f64) {
        self.most = self.most.min(share * self.dynamics.limits.acceleration).max(self.least);
    }

    /// Slows down where wheels that take so many seconds longer would fall behind the path.
    pub fn slow_for_steering(&mut self, slowness: f64) {
        self.slowness = slowness;
    }

    /// The hardest deceleration within `limits.braking` and `limits.jerk`.
    #[inline]
    pub fn brake(&self) -> f64 {
        self.least
    }

    /// The acceleration along a reference, with `limit` as the highest speed for now, and a stop
    /// after `remaining` metres.
    pub fn follow(
        mut self,
        reference: &Reference,
        place: Place,
        limit: f64,
        remaining: f64,
    ) -> f64 {
        let (stations, slowness) = (&reference.path.stations, self.slowness);
        let limit_at = |pose: usize| {
            let steerable = (reference.steering_distances[pose] / slowness).max(SLOWEST);
            reference.speed_limits[pose].min(steerable)
        };
        if let Some(hard) = self.emergency(0.0, remaining, OVERSHOOT[0]) {
            return hard;
        }
        if remaining < NEGLIGIBLE {
            return self.least;
        }
        self.keep(limit.min(limit_at(place.step).max(limit_at(place.step + 1))), 0.0);
        self.keep(0.0, remaining);
        let mut hardest = f64::MAX;
        let horizon = place.station + self.planned_distance(self.most, 0.0);
        for pose in (place.step + 1..place.stop).take_while(|&pose| stations[pose] < horizon) {
            let (limit, distance) = (limit_at(pose), stations[pose] - place.station);
            self.keep(limit, distance);
            // Passing at twice the speed a place where the wheels must turn would leave the path.
            if self.most <= self.least && 2.0 * reference.speed_limits[pose] < self.speed {
                hardest =
                    self.emergency(limit, distance, OVERSHOOT[1]).unwrap_or(hardest).min(hardest);
            }
        }
        self.most.min(hardest)
    }

    /// The deceleration to `target` within `distance`, if the usual limits would miss it by over `slack`.
    fn emergency(&self, target: f64, distance: f64, slack: f64) -> Option<f64> {
        let limits = &self.dynamics.limits;
        let is_late = self.distance(self.least, target, limits.braking, limits.jerk)
            > distance.max(0.0) + slack;
        let needed = (self.speed * self.speed - target * target) / (2.0 * distance.max(NEGLIGIBLE));
        let most = limits.emergency_braking.min((self.speed - target) / self.dt);
        is_late.then(|| self.least.min(-needed.min(most)))
    }

    /// Lowers the acceleration until the speed can be at most `target` from `distance` ahead on.
    pub fn keep(&mut self, target: f64, distance: f64) {
        const BISECTIONS: u32 = 8;
        let is_kept = |acceleration| self.planned_distance(acceleration, target) <= distance;
        if self.most <= self.least || is_kept(self.most) {
            return;
        }
        // Holding a speed is the usual case, and needs no search.
        if distance == 0.0
            && (self.speed - target).abs() < HOLD
            && (self.least..self.most).contains(&0.0)
            && is_kept(0.0)
        {
            self.most = 0.0;
            return;
        } else if !is_kept(self.least) {
            self.most = self.least;
            return;
        }
        let (mut low, mut high) = (self.least, self.most);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            *(if is_kept(middle) { &mut low } else { &mut high }) = middle;
        }
        self.most = low;
    }

    fn planned_distance(&self, acceleration: f64, target: f64) -> f64 {
        let limits = &self.dynamics.limits;
        self.distance(
            acceleration,
            target,
            BRAKING_SHARE * limits.braking,
            JERK_SHARE * limits.jerk,
        )
    }

    /// Metres until the speed stays at or below `target`, if this step has `acceleration`.
    fn distance(&self, acceleration: f64, target: f64, braking: f64, jerk: f64) -> f64 {
        let speed = self.speed + acceleration * self.dt;
        // A ramp in steps changes the speed as much as a smooth one that is half a step further on.
        let rate = (acceleration.abs() - 0.5 * jerk * self.dt).max(0.0).copysign(acceleration);
        let (excess, level_off) = (speed - target, rate * rate / (2.0 * jerk));
        if excess + level_off * f64::from(rate > 0.0) <= 0.0 {
            return if target > 0.0 { 0.0 } else { 0.5 * self.speed * self.dt };
        }
        let ramp = |speed: f64, rate: f64, jerk: f64, seconds: f64| {
            seconds * (speed + seconds * (rate / 2.0 + seconds * jerk / 6.0))
        };
        let this_step = 0.5 * (self.speed + speed) * self.dt;
        if rate < 0.0 && excess <= level_off {
            let seconds = (-rate - (2.0 * jerk * (level_off - excess)).sqrt()) / jerk;
            return this_step + ramp(speed, rate, jerk, seconds);
        }
        let rate = rate.max(-braking);
        let peak = (jerk * excess + 0.5 * rate * rate).sqrt().min(braking);
        let steady_from = speed + (rate * rate - peak * peak) / (2.0 * jerk);
        let steady_to = target + peak * peak / (2.0 * jerk);
        this_step
            + ramp(speed, rate, -jerk, (rate + peak) / jerk)
            + (steady_from * steady_from - steady_to * steady_to) / (2.0 * peak)
            + ramp(target, 0.0, jerk, peak / jerk)
    }
}
