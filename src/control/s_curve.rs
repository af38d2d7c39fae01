//! The kinematics of jerk-limited motion (S-curves), in discrete steps.
//!
//! Speeds and accelerations here are in the direction of travel, so a speed is never negative.

use crate::vehicle::Dynamics;

/// The shares of `limits.braking` and `limits.jerk` that are planned with. The rest is a reserve for
/// a vehicle that answers later than predicted.
const BRAKING_SHARE: f64 = 0.92;
const JERK_SHARE: f64 = 0.85;

/// The accelerations that the limits on acceleration, braking and jerk allow in one step.
#[derive(Debug, Clone, Copy)]
pub(super) struct AccelerationRange {
    pub least: f64,
    pub most: f64,
}

impl AccelerationRange {
    /// For a step of `dt` seconds, after one that had `acceleration` and ended at `speed`.
    #[inline]
    pub fn after(dynamics: &Dynamics, speed: f64, acceleration: f64, dt: f64) -> Self {
        let limits = &dynamics.limits;
        let acceleration = if speed == 0.0 { 0.0 } else { acceleration };
        let change = limits.jerk * dt;
        // The deceleration must be zero when the vehicle comes to rest. This is the most that can
        // still be ramped down by then, in whole steps.
        let steps = ((0.25 + 2.0 * speed / (change * dt)).sqrt() - 0.5).floor();
        let fading_deceleration = speed / (dt * (steps + 1.0)) + 0.5 * steps * change;

        let least = (acceleration - change).max(-limits.braking.min(fading_deceleration));
        let most = (acceleration + change).clamp(least, limits.acceleration.max(least));
        Self { least: least.min(most), most }
    }
}

/// A way to slow down: the deceleration ramps up at `jerk`, holds at `braking`, and ramps down again.
#[derive(Debug, Clone, Copy)]
pub(super) struct SCurve {
    braking: f64,
    jerk: f64,
    /// The inverse of `jerk`. The RRT spent a sixth of its time on the divisions of these curves.
    per_jerk: f64,
}

impl SCurve {
    #[inline]
    fn new(braking: f64, jerk: f64) -> Self {
        Self { braking, jerk, per_jerk: 1.0 / jerk }
    }

    /// The curve that the controller plans with, which leaves a reserve.
    #[inline]
    pub fn planned(dynamics: &Dynamics) -> Self {
        let limits = &dynamics.limits;
        Self::new(BRAKING_SHARE * limits.braking, JERK_SHARE * limits.jerk)
    }

    pub fn with_braking_up_to(self, most: f64) -> Self {
        Self { braking: self.braking.min(BRAKING_SHARE * most), ..self }
    }

    /// The hardest curve short of emergency braking.
    #[inline]
    pub fn at_limits(dynamics: &Dynamics) -> Self {
        Self::new(dynamics.limits.braking, dynamics.limits.jerk)
    }

    /// The speed that is gained or lost while an acceleration is ramped to zero.
    #[inline]
    pub fn level_off(self, acceleration: f64) -> f64 {
        acceleration * acceleration * 0.5 * self.per_jerk
    }

    /// By how much the speed will exceed `target` at its highest, after the step of [`SCurve::distance`].
    #[inline]
    pub fn overspeed(self, speed: f64, acceleration: f64, dt: f64, target: f64) -> f64 {
        let still_gained = self.level_off(self.smooth_rate(acceleration, dt).max(0.0));
        speed + acceleration * dt - target + still_gained
    }

    /// A ramp in steps changes the speed as much as a smooth ramp that is half a step further on.
    #[inline]
    fn smooth_rate(self, acceleration: f64, dt: f64) -> f64 {
        (acceleration.abs() - 0.5 * self.jerk * dt).max(0.0).copysign(acceleration)
    }

    /// Metres until the speed stays at or below `target`. The vehicle begins at `speed`, has
    /// `acceleration` for one step of `dt` seconds, and then follows this curve.
    #[inline]
    pub fn distance(self, speed: f64, acceleration: f64, dt: f64, target: f64) -> f64 {
        if self.overspeed(speed, acceleration, dt, target) <= 0.0 {
            // The speed never exceeds the target. A stop still takes the rest of this step.
            return if target > 0.0 { 0.0 } else { 0.5 * speed * dt };
        }
        let Self { braking, jerk, per_jerk } = self;
        let next_speed = speed + acceleration * dt;
        let rate = self.smooth_rate(acceleration, dt);
        let excess = next_speed - target;
        let level_off = self.level_off(rate);
        let this_step = 0.5 * (speed + next_speed) * dt;
        if rate < 0.0 && excess <= level_off {
            // The vehicle reaches the target while its present deceleration is ramped down.
            let seconds = (-rate - (2.0 * jerk * (level_off - excess)).sqrt()) * per_jerk;
            return this_step + ramp_distance(next_speed, rate, jerk, seconds);
        }

        let rate = rate.max(-braking);
        let peak = (jerk * excess + 0.5 * rate * rate).sqrt().min(braking);
        let steady_from = next_speed + (rate * rate - peak * peak) * 0.5 * per_jerk;
        let steady_to = target + self.level_off(peak);
        let ramp_up = ramp_distance(next_speed, rate, -jerk, (rate + peak) * per_jerk);
        let steady = (steady_from * steady_from - steady_to * steady_to) / (2.0 * peak);
        // The last ramp is integrated backwards in time, from the target.
        let ramp_down = ramp_distance(target, 0.0, jerk, peak * per_jerk);
        this_step + ramp_up + steady + ramp_down
    }
}

/// Metres driven in `seconds` at a constant jerk, from this speed and acceleration.
#[inline]
fn ramp_distance(speed: f64, acceleration: f64, jerk: f64, seconds: f64) -> f64 {
    seconds * (speed + seconds * (acceleration / 2.0 + seconds * (jerk * (1.0 / 6.0))))
}
