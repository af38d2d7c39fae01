//! Taking needless strokes out of a path. A greedy search leaves some round its cusps.

use super::analytic::{self, Endpoint};
use super::candidates::Found;
use super::problem::Problem;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::Curve;

/// The curve with each part that holds a cusp replaced by a cheaper word, where a free one is found.
pub(super) fn shortened(problem: &Problem, found: Found) -> Found {
    let (curve, mut saved) = (&found.curve, 0.0);
    let (mut before, segments) =
        (CostModel::departure(problem.query.gear, problem.query.steering), &curve.segments);
    let gain =
        TUNING.shortcut_gain * problem.cost_model.gear_change.max(problem.cost_model.length_scale);
    let motions = curve.motions();
    let mut surroundings = vec![None; segments.len()];
    let (mut kept, mut from, mut attempts) = (Vec::new(), 0, 0);
    while from < segments.len() {
        let mut cost = 0.0;
        let mut targets = Vec::new();
        let within = &segments[from..segments.len().min(from + TUNING.shortcut_segments)];
        let first_cusp = within.iter().position(|segment| segment.gear() != within[0].gear());
        for index in (from..from + within.len())
            .filter(|_| first_cusp.is_some() && attempts < TUNING.shortcut_attempts)
        {
            let segment = segments[index];
            let last = if index == from { before } else { segments[index - 1] };
            cost += problem.cost_model.segments(last, [segment])
                + *surroundings[index].get_or_insert_with(|| {
                    problem.cost_model.surroundings(
                        problem.map,
                        &motions[index].start,
                        segment.into(),
                    )
                });
            let onward = segments.get(index + 1).copied();
            let onward = onward.unwrap_or(CostModel::engaged(problem.query.onward));

            let bound = cost + problem.cost_model.joint(segment, onward) - gain;
            if first_cusp.is_some_and(|cusp| index >= from + cusp)
                && problem.at_least(&motions[from].start, &motions[index].end) < bound
            {
                targets.push((index + 1, onward, bound));
            }
        }
        let shortcut = targets.into_iter().rev().step_by(2).find_map(|(to, onward, bound)| {
            attempts += 1;
            let (tail, head): (Endpoint, Endpoint) =
                ((&motions[from].start, before), (&motions[to - 1].end, onward));
            let connection = analytic::connect(problem, tail, head, bound)?;
            saved += bound + gain - connection.cost;
            Some((to, connection))
        });
        match shortcut {
            Some((to, connection)) => {
                kept.extend_from_slice(connection.word.segments());
                from = to;
            }
            None => {
                kept.push(segments[from]);
                from += 1;
            }
        }
        before = kept.last().copied().unwrap_or(before);
    }
    let curve = Curve::new(curve.start, kept);
    if problem.can_publish(&curve) { Found { curve, cost: found.cost - saved } } else { found }
}
