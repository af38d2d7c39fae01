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

/// A share of a limit, and its derivatives by the last five of the piece's variables.
pub(super) type Usage = (f64, [f64; 5]);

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
            $(sum.add([$((3 + $variable, usages[$limit].1[$variable])),+], penalties[$limit]);)+
        };
    }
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
    let (from, to, length) =
        (&spline.knots[piece], &spline.knots[piece + 1], spline.lengths[piece]);
    let Dynamics { vehicle, limits, .. } = dynamics;
    let mut usages = [(0.0, [0.0; 5]); LIMITS];
    let Some(onward) = spline.lengths.get(piece + 1) else { return usages };
    let per_lock = (vehicle.min_turning_radius() / TUNING.lock).copysign(to.curvature);
    usages[0] = (to.curvature * per_lock, [0.0, 0.0, per_lock, 0.0, 0.0]);
    let speed =
        to.speed / if length + onward < 0.0 { limits.reverse_speed } else { limits.forward_speed };
    usages[2] = (speed, [0.0, 0.0, 0.0, speed, 0.0]);
    let per_curvature = (to.speed * to.speed / limits.lateral_acceleration).copysign(to.curvature);
    let lateral = per_curvature * to.curvature;
    usages[3] = (0.5 + 0.5 * lateral, [0.0, 0.0, 0.5 * per_curvature, lateral, 0.0]);
    if length == 0.0 {
        return usages;
    }
    let (per_length, change) = (1.0 / length.abs(), to.curvature - from.curvature);
    let per_change = (per_length / vehicle.steering.max_sharpness()).copysign(change);
    usages[1] = (change * per_change, [-per_change, 0.0, per_change, 0.0, -change * per_change]);
    let Swing { angle: swing, derivatives: by } = swing(vehicle.steering, spline, piece);
    for (end, knot) in [from, to].into_iter().enumerate() {
        let per_swing = (knot.speed * per_length / limits.steering_rate).copysign(swing);
        let rate = swing * per_swing;
        usages[4 + end] = (rate, [by[0] * per_swing, 0.0, by[1] * per_swing, 0.0, -rate]);
        usages[4 + end].1[1 + 2 * end] = rate;
    }
    // As the ratio of a speed to the most that can be reached from the other, which is nearly linear.
    let reachable = |speed: f64, other: f64, rate: f64| {
        let (gained, own) = (2.0 * rate * length.abs(), other * other);
        let inverse = 1.0 / (own + gained);
        let usage = speed * inverse.sqrt();
        (usage, -usage * own * inverse, -0.5 * usage * gained * inverse)
    };
    let (usage, by_other, by_length) = reachable(to.speed, from.speed, limits.acceleration);
    usages[6] = (usage, [0.0, by_other, 0.0, usage, by_length]);
    let (usage, by_other, by_length) = reachable(from.speed, to.speed, limits.braking);
    usages[7] = (usage, [0.0, usage, 0.0, by_other, by_length]);
    let short = shortest * per_length;
    usages[8] =
        (2.0 * short / (1.0 + short), [0.0, 0.0, 0.0, 0.0, -2.0 * short / (1.0 + short).powi(2)]);
    usages
}
