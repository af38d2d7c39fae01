//! How much of each of the vehicle's limits a piece of the spline uses.

use super::penalty::{Penalty, Quadratic};
use super::spline::Spline;
use super::tuning::TUNING;
use crate::vehicle::{Dynamics, Steering, Swing};

/// Lock, sharpness, speed, lateral acceleration, the steering rate at either end, acceleration, braking
/// and the shortest length.
pub(super) const LIMITS: usize = 9;
/// The first are the paper's curvature term, and must hold. The rest only shape the path.
pub(super) const HARD: usize = 2;

/// How much of one limit a piece uses.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// It is 1 at the limit.
    pub share: f64,
    /// By the last five of the piece's variables: the curvature and speed at its first knot, those at its
    /// second, and its length.
    derivatives: [f64; 5],
}

impl Usage {
    #[inline]
    fn new(share: f64, derivatives: [f64; 5]) -> Self {
        Self { share, derivatives }
    }
}

/// The front wheels' turn over a piece.
#[inline]
pub(super) fn swing(steering: Steering, spline: &Spline, piece: usize) -> Swing {
    steering.swing(spline.knots[piece].curvature, spline.knots[piece + 1].curvature)
}

/// Adds a penalty on each usage, by only the variables that it depends on.
#[inline]
pub(super) fn add_excesses(
    sum: &mut Quadratic<8>,
    usages: &[Usage; LIMITS],
    penalties: [Penalty; LIMITS],
) {
    macro_rules! add {
        ($($limit:literal: $($variable:literal)+),+) => {
            $(sum.add([$((3 + $variable, usages[$limit].derivatives[$variable])),+], penalties[$limit]);)+
        };
    }
    // Each limit, with the indices of its derivatives that are not zero.
    add!(0: 2, 1: 0 2 4, 2: 3, 3: 2 3, 4: 0 1 2 4, 5: 0 2 3 4, 6: 1 3 4, 7: 1 3 4, 8: 4);
}

/// `shortest` is the least length of the piece.
#[inline]
pub(super) fn usages(
    dynamics: &Dynamics,
    spline: &Spline,
    piece: usize,
    shortest: f64,
) -> [Usage; LIMITS] {
    let Dynamics { vehicle, limits, .. } = dynamics;
    let from = &spline.knots[piece];
    let to = &spline.knots[piece + 1];
    let length = spline.lengths[piece];
    let Some(onward) = spline.lengths.get(piece + 1) else { return Default::default() };

    // The limits at the piece's second knot.
    let per_lock = (vehicle.min_turning_radius() / TUNING.lock).copysign(to.curvature);
    let lock = Usage::new(to.curvature * per_lock, [0.0, 0.0, per_lock, 0.0, 0.0]);

    let top_speed = if length + onward < 0.0 { limits.reverse_speed } else { limits.forward_speed };
    let share = to.speed / top_speed;
    let speed = Usage::new(share, [0.0, 0.0, 0.0, share, 0.0]);

    let per_curvature = (to.speed * to.speed / limits.lateral_acceleration).copysign(to.curvature);
    let share = per_curvature * to.curvature;
    let lateral = Usage::new(0.5 + 0.5 * share, [0.0, 0.0, 0.5 * per_curvature, share, 0.0]);
    if length == 0.0 {
        let unused = Usage::default();
        return [lock, unused, speed, lateral, unused, unused, unused, unused, unused];
    }

    // The limits along the piece.
    let per_length = 1.0 / length.abs();
    let change = to.curvature - from.curvature;
    let per_change = (per_length / vehicle.steering.max_sharpness()).copysign(change);
    let share = change * per_change;
    let sharpness = Usage::new(share, [-per_change, 0.0, per_change, 0.0, -share]);

    let Swing { angle, derivatives: by } = swing(vehicle.steering, spline, piece);
    let per_radian = |speed: f64| (speed * per_length / limits.steering_rate).copysign(angle);
    let factor = per_radian(from.speed);
    let share = angle * factor;
    let first_rate = Usage::new(share, [by[0] * factor, share, by[1] * factor, 0.0, -share]);
    let factor = per_radian(to.speed);
    let share = angle * factor;
    let second_rate = Usage::new(share, [by[0] * factor, 0.0, by[1] * factor, share, -share]);

    let SpeedRatio { share, by_other, by_length } =
        SpeedRatio::new(to.speed, from.speed, limits.acceleration, length);
    let acceleration = Usage::new(share, [0.0, by_other, 0.0, share, by_length]);
    let SpeedRatio { share, by_other, by_length } =
        SpeedRatio::new(from.speed, to.speed, limits.braking, length);
    let braking = Usage::new(share, [0.0, share, 0.0, by_other, by_length]);

    let ratio = shortest * per_length;
    let by_length = -2.0 * ratio / (1.0 + ratio).powi(2);
    let shortness = Usage::new(2.0 * ratio / (1.0 + ratio), [0.0, 0.0, 0.0, 0.0, by_length]);

    [lock, sharpness, speed, lateral, first_rate, second_rate, acceleration, braking, shortness]
}

/// A speed as a share of the most that can be reached from the speed at the piece's other end. Unlike the
/// acceleration itself, that is nearly linear in the variables.
struct SpeedRatio {
    share: f64,
    /// Its derivatives.
    by_other: f64,
    by_length: f64,
}

impl SpeedRatio {
    #[inline]
    fn new(speed: f64, other: f64, acceleration: f64, length: f64) -> Self {
        let own = other * other;
        let gained = 2.0 * acceleration * length.abs();
        let inverse = 1.0 / (own + gained);
        let share = speed * inverse.sqrt();
        Self { share, by_other: -share * own * inverse, by_length: -0.5 * share * gained * inverse }
    }
}
