//! Slowing down where the gap beside the body is narrow: the controller's error grows with the speed.

use crate::control::ReferencePath;
use crate::map::Map;
use crate::params::Parameters;

/// Each speed that is tried is this share of the one before.
const RATIO: f64 = 0.7;
/// Metres a second. Below this the error no longer shrinks, and drives stall in their dead band.
const SLOWEST: f64 = 0.1;

/// Limits the speed on each step from `first` on, so that the gap is at least what the vehicle
/// drives in `controller.gap_time`. The margin counts as part of the gap.
pub(super) fn limit_speeds(
    reference: &mut ReferencePath,
    first: usize,
    map: &Map,
    parameters: &Parameters,
) {
    let (limits, seconds) = (&parameters.limits, parameters.controller.gap_time);
    let slower = |speed: &f64| (*speed > SLOWEST).then_some((RATIO * speed).max(SLOWEST));
    let speeds =
        std::iter::successors(Some(limits.forward_speed.max(limits.reverse_speed)), slower);
    let padded = |speed: f64| {
        let extra = speed * seconds - map.vehicle.margin;
        (speed, (extra > 0.0).then(|| map.shape.padded(extra)))
    };
    let bodies: Vec<_> = speeds.map(padded).collect();
    let limit = |pose| {
        let at = map.frame(pose);
        let fits = bodies
            .iter()
            .find(|(_, body)| body.as_ref().is_none_or(|body| map.is_pose_free(body, &at)));
        fits.map_or(SLOWEST, |(speed, _)| *speed)
    };
    let mut before = limit(reference.steps[first].from);
    reference.speed_limits.resize(reference.steps.len(), f64::INFINITY);
    for (step, speed) in reference.steps.iter().zip(&mut reference.speed_limits).skip(first) {
        let after = limit(step.to);
        *speed = std::mem::replace(&mut before, after).min(after);
    }
}
