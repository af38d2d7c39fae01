//! A smoothed curve in place of a lattice's leg between via poses.

use super::leg_smoother::LegSmoother;
use super::tuning::TUNING;
use super::via_headings;
use crate::cost::{CostModel, Timing};
use crate::geometry::Motion;
use crate::planners::{Capabilities, Solution};

/// The headings at the via poses were chosen for plain curves. A lattice may have to shunt or to loop
/// between two, and the smoothed curve then stands in.
pub(super) fn or_plain_curve(
    planner: &Capabilities,
    motions: Vec<Motion>,
    smoother: &LegSmoother,
) -> Solution {
    let query = smoother.query;
    let model = CostModel::new(query.parameters);
    let cost = |motions: &[Motion]| {
        let [first, last] = [motions.first(), motions.last()].map(|it| it.map(Motion::gear));
        let changes = [(query.gear, first), (query.onward, last)]
            .into_iter()
            .filter(|(given, own)| given.is_some() && given != own);
        model.path(smoother.map, motions, Timing::REST_TO_REST)
            + changes.count() as f64 * model.gear_change
    };
    let is_enabled = query.parameters.smoother.enabled && planner.has_continuous_curvature;
    let curve =
        is_enabled.then(|| via_headings::plain_curve(smoother.map, planner, query)).flatten();
    match curve.and_then(|curve| smoother.retract(&curve)) {
        Some(plain) if TUNING.plain_gain * cost(&plain.motions) < cost(&motions) => {
            Solution::Retracted(plain)
        }
        _ => Solution::Motions(motions),
    }
}
