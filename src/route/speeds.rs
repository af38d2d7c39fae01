//! The speed limits along a stroke, without those that only a standstill's noise has left.

use super::track::Fix;

/// In standard deviations of the noise: a dip in the speed that is no wider is a standstill.
const DIP_NOISE: f64 = 24.0;
/// So is a dip in a noisy recording that is this many of its points wide, and below `CRAWL` metres a second.
const DIP_POINTS: f64 = 6.0;
const CRAWL: f64 = 0.1;
/// In metres: less noise is the rounding of a route that was drawn.
const RECORDED_NOISE: f64 = 5e-4;

/// A speed is level if it is this share of the highest that soon follows.
const LEVEL: f64 = 0.93;
/// A ramp is from rest if it begins below this share of its top.
const FROM_REST: f64 = 0.25;

/// For the chord from each fix. The lengths are in metres.
pub(super) fn speed_limits(
    fixes: &[Fix],
    noise: f64,
    point_spacing: f64,
    node_spacing: f64,
) -> Vec<f64> {
    let width = node_spacing.max(DIP_NOISE * noise);
    let mut limits = without_dips(fixes, &as_given(fixes), width);
    if noise > RECORDED_NOISE {
        let raised = without_dips(fixes, &limits, width + DIP_POINTS * point_spacing);
        for (limit, raised) in limits.iter_mut().zip(raised).filter(|(limit, _)| **limit < CRAWL) {
            *limit = raised;
        }
    }
    limits
}

/// A chord without a speed has the next that is given, or else the last.
fn as_given(fixes: &[Fix]) -> Vec<f64> {
    let last_given = fixes.iter().rev().map(|fix| fix.speed.abs()).find(|&speed| speed > 0.0);
    let mut limit = last_given.unwrap_or(f64::INFINITY);
    let mut limits = vec![limit; fixes.len()];
    for (own, fix) in limits.iter_mut().zip(fixes).rev() {
        if fix.speed != 0.0 {
            limit = fix.speed.abs();
        }
        *own = limit;
    }
    limits
}

/// Where a recording stood, its speeds are only noise, and would make the vehicle crawl for minutes. This raises
/// each dip that is less than `width` metres wide, by a morphological closing.
fn without_dips(fixes: &[Fix], limits: &[f64], width: f64) -> Vec<f64> {
    let over_window = |values: &[f64], pick: fn(f64, f64) -> f64| -> Vec<f64> {
        let window = |index: usize| {
            let is_near = |other: &usize| fixes[*other].distance(&fixes[index]) <= 0.5 * width;
            // The limit of a longer chord is meant.
            if index + 1 < fixes.len() && !is_near(&(index + 1)) {
                return values[index];
            }
            let before = (0..index).rev().take_while(is_near);
            let after = (index + 1..fixes.len()).take_while(is_near);
            before.chain(after).map(|other| values[other]).fold(values[index], pick)
        };
        (0..values.len()).map(window).collect()
    };
    let raised = over_window(&over_window(limits, f64::max), f64::min);
    raised.into_iter().zip(limits).map(|(raised, &own)| raised.max(own)).collect()
}

/// A lap is recorded from rest to rest, and driven without a stop. So the speeds with which the recording sets
/// out and brakes are no limits. Each such ramp gets the speed at its top, which has to hold for `steady` metres.
pub(super) fn level_ramps(fixes: &mut [Fix], steady: f64) {
    for _ in ["the beginning", "the end"] {
        let speed = |index: usize| fixes[index].speed.abs();
        let rises_soon = |index: usize| {
            let soon = (index..fixes.len())
                .take_while(|&own| fixes[own].distance(&fixes[index]) <= steady);
            soon.map(speed).any(|own| own * LEVEL > speed(index))
        };
        let top = (0..fixes.len()).find(|&index| !rises_soon(index)).unwrap_or(0);
        let first = (0..top).map(speed).find(|&own| own > 0.0);
        if first.is_some_and(|own| own < FROM_REST * speed(top)) {
            let level = speed(top);
            fixes[..top].iter_mut().for_each(|fix| {
                fix.speed = if fix.speed == 0.0 { 0.0 } else { level.copysign(fix.speed) }
            });
        }
        fixes.reverse();
    }
}
