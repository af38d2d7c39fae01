//! How much of each of the vehicle's limits the pieces of the spline use.

use super::penalty::{Penalty, Quadratic};
use super::pieces::Pieces;
use super::tuning::TUNING;
use crate::simd::*;
use crate::vehicle::{Dynamics, STEERING_SHARE, Swing, YawLimits};

/// Lock, sharpness, speed, lateral acceleration, the steering rate at either end, acceleration, braking
/// and the shortest length.
pub(super) const LIMITS: usize = 9;
/// The first are the paper's curvature term, and must hold. The rest only shape the path.
pub(super) const HARD: usize = 2;

/// How much of one limit each piece uses.
#[derive(Clone, Copy)]
pub(super) struct Usage<S: Simd> {
    /// It is 1 at the limit.
    pub share: f32x8<S>,
    /// By the last five of the piece's variables: the curvature and speed at its first knot, those at its
    /// second, and its length.
    derivatives: [f32x8<S>; 5],
}

impl<S: Simd> Usage<S> {
    #[inline(always)]
    fn new(share: f32x8<S>, derivatives: [f32x8<S>; 5]) -> Self {
        Self { share, derivatives }
    }

    /// In each lane, the one that uses more of its limit.
    #[inline(always)]
    fn or_greater(mut self, other: Self) -> Self {
        let is_greater = other.share.simd_gt(self.share);
        for (own, other) in self.derivatives.iter_mut().zip(other.derivatives) {
            *own = is_greater.select(other, *own);
        }
        self.share = self.share.max(other.share);
        self
    }
}

/// The penalty on exceeding a limit.
#[derive(Clone, Copy)]
pub(super) struct Stiffness {
    weight: f32,
    /// The share of the limit by which a step feels the penalty early.
    band: f32,
}

impl Stiffness {
    pub fn new(weight: f64) -> Self {
        Self { weight: weight as f32, band: (TUNING.anticipation / weight.sqrt()) as f32 }
    }
}

/// Adds a penalty on each usage, by only the variables that it depends on. `shifts` tighten the limits.
#[inline(always)]
pub(super) fn add_excesses<S: Simd>(
    sum: &mut Quadratic<S, 8>,
    usages: &[Usage<S>; LIMITS],
    shifts: &[Lanes; LIMITS],
    scale: f32x8<S>,
    [hard, soft]: [Stiffness; 2],
) {
    macro_rules! add {
        ($($limit:literal: $($variable:literal)+),+) => {$(
            let Stiffness { weight, band } = if $limit < HARD { hard } else { soft };
            let excess = usages[$limit].share - 1.0 + f32x8::load_array(scale.simd, shifts[$limit]);
            let penalty = Penalty::excess(excess, 0.5 * weight * scale, band);
            sum.add([$((3 + $variable, usages[$limit].derivatives[$variable])),+], penalty);
        )+};
    }
    // Each limit, with the indices of its derivatives that are not zero.
    add!(0: 2, 1: 0 2 4, 2: 3, 3: 2 3, 4: 0 1 2 4, 5: 0 2 3 4, 6: 1 3 4, 7: 1 3 4, 8: 4);
}

/// `shortest` is the least length of each piece. A piece of no length uses none of the limits along it.
#[inline(always)]
pub(super) fn usages<S: Simd>(
    dynamics: &Dynamics,
    pieces: &Pieces<S>,
    swing: &Swing<S>,
    shortest: f32x8<S>,
) -> [Usage<S>; LIMITS] {
    let Dynamics { vehicle, limits, .. } = dynamics;
    let simd = shortest.simd;
    let zero = f32x8::splat(simd, 0.0);
    let [first_curvature, curvature] = pieces.curvatures;
    let [first_speed, speed] = pieces.speeds;
    let per_length = pieces.per_length;

    // The limits at the piece's second knot.
    let per_lock = (vehicle.min_turning_radius() / TUNING.lock) as f32;
    let per_lock = f32x8::splat(simd, per_lock).copysign(curvature);
    let lock = Usage::new(curvature * per_lock, [zero, zero, per_lock, zero, zero]);

    let in_reverse = speed * (1.0 / limits.reverse_speed) as f32;
    let share =
        pieces.ends_in_reverse.select(in_reverse, speed * (1.0 / limits.forward_speed) as f32);
    let top_speed = Usage::new(share, [zero, zero, zero, share, zero]);

    let per_curvature = speed * speed * (1.0 / limits.lateral_acceleration) as f32;
    let per_curvature = per_curvature.copysign(curvature);
    let share = per_curvature * curvature;
    let lateral = Usage::new(0.5 + 0.5 * share, [zero, zero, 0.5 * per_curvature, share, zero]);

    // The limits along the piece.
    let change = curvature - first_curvature;
    let per_change =
        (per_length * (1.0 / vehicle.steering.max_sharpness()) as f32).copysign(change);
    let share = change * per_change;
    let sharpness = Usage::new(share, [-per_change, zero, per_change, zero, -share]);

    let by = swing.derivatives;
    let per_speed = (per_length * (1.0 / limits.steering_rate) as f32).copysign(swing.angle);
    let factor = first_speed * per_speed;
    let share = swing.angle * factor;
    let first_rate = Usage::new(share, [by[0] * factor, share, by[1] * factor, zero, -share]);
    let factor = speed * per_speed;
    let share = swing.angle * factor;
    let second_rate = Usage::new(share, [by[0] * factor, zero, by[1] * factor, share, -share]);

    let SpeedRatio { share, by_other, by_length } =
        SpeedRatio::new(speed, first_speed, limits.acceleration, pieces);
    let acceleration = Usage::new(share, [zero, by_other, zero, share, by_length]);
    let SpeedRatio { share, by_other, by_length } =
        SpeedRatio::new(first_speed, speed, limits.braking, pieces);
    let braking = Usage::new(share, [zero, share, zero, by_other, by_length]);

    let ratio = shortest * per_length;
    let inverse = 1.0 / (1.0 + ratio);
    let share = 2.0 * ratio * inverse;
    let shortness = Usage::new(share, [zero, zero, zero, zero, -share * inverse]);

    let [lateral, first_rate, second_rate] = match &dynamics.yaw_limits {
        Some(yaw) => with_yaw_limits(yaw, pieces, [lateral, first_rate, second_rate]),
        None => [lateral, first_rate, second_rate],
    };
    [lock, sharpness, top_speed, lateral, first_rate, second_rate, acceleration, braking, shortness]
}

/// The limits on turning depend on the same variables as the lateral acceleration and the steering rate.
/// So each takes the place of one of those wherever it binds more, and a car pays nothing for them.
#[inline(always)]
fn with_yaw_limits<S: Simd>(
    yaw: &YawLimits,
    pieces: &Pieces<S>,
    [lateral, first_rate, second_rate]: [Usage<S>; 3],
) -> [Usage<S>; 3] {
    let [first_curvature, curvature] = pieces.curvatures;
    let [first_speed, speed] = pieces.speeds;
    let zero = f32x8::splat(speed.simd, 0.0);
    let per_curvature = (speed * (1.0 / yaw.rate) as f32).copysign(curvature);
    let share = per_curvature * curvature;
    let mut in_bend =
        lateral.or_greater(Usage::new(share, [zero, zero, per_curvature, share, zero]));
    for (limit, beside, distance) in
        [(yaw.corner_speed, yaw.half_width, yaw.reach), (yaw.wheel_speed, 0.0, yaw.lever)]
    {
        // A point's speed over that of the pose, and its derivative by the curvature.
        let outward = (distance * distance) as f32 * curvature.abs() + beside as f32;
        let ratio = (1.0 + curvature.abs() * (outward + beside as f32)).sqrt();
        let per_ratio = speed * (1.0 / limit) as f32;
        let share = per_ratio * ratio;
        let per_curvature = (per_ratio * outward / ratio).copysign(curvature);
        in_bend = in_bend.or_greater(Usage::new(share, [zero, zero, per_curvature, share, zero]));
    }
    let change = curvature - first_curvature;
    let per_square =
        (pieces.per_length * (1.0 / (STEERING_SHARE * yaw.acceleration)) as f32).copysign(change);
    let factor = first_speed * first_speed * per_square;
    let share = factor * change;
    let first = Usage::new(share, [-factor, 2.0 * share, factor, zero, -share]);
    let factor = speed * speed * per_square;
    let share = factor * change;
    let second = Usage::new(share, [-factor, zero, factor, 2.0 * share, -share]);
    [in_bend, first_rate.or_greater(first), second_rate.or_greater(second)]
}

/// A speed as a share of the most that can be reached from the speed at the piece's other end. Unlike the
/// acceleration itself, that is nearly linear in the variables.
struct SpeedRatio<S: Simd> {
    share: f32x8<S>,
    /// Its derivatives.
    by_other: f32x8<S>,
    by_length: f32x8<S>,
}

impl<S: Simd> SpeedRatio<S> {
    #[inline(always)]
    fn new(speed: f32x8<S>, other: f32x8<S>, acceleration: f64, pieces: &Pieces<S>) -> Self {
        let own = other * other;
        let gained = (2.0 * acceleration) as f32 * pieces.length;
        let inverse = only(pieces.moves, 1.0 / (own + gained));
        let share = speed * inverse.sqrt();
        Self { share, by_other: -share * own * inverse, by_length: -0.5 * share * gained * inverse }
    }
}
