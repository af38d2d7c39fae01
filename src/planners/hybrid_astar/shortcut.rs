//! Taking needless strokes out of a path. A greedy search leaves some round its cusps.

use super::shot::{self, Joint};
use super::world::World;
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame};

/// A shortcut replaces at most this many segments.
const LONGEST: usize = 12;
/// Curves that are tried for one path, at most.
const ATTEMPTS: usize = 80;

/// The curve with each part that holds a cusp replaced by a cheaper word, where a free one is found.
pub(super) fn shortened(world: &World, curve: &Curve) -> Curve {
    let (mut before, segments) = (CostModel::engaged(world.query.gear), &curve.segments);
    let mut frames = vec![Frame::new(curve.start)];
    for (index, segment) in segments.iter().enumerate() {
        frames.push(frames[index].advance(segment.curvature, segment.length));
    }
    let mut surroundings = vec![None; segments.len()];
    let (mut kept, mut from, mut attempts) = (Vec::new(), 0, 0);
    while from < segments.len() {
        let mut cost = 0.0;
        let mut targets = Vec::new();
        let within = &segments[from..segments.len().min(from + LONGEST)];
        let first_cusp = within.iter().position(|segment| segment.gear() != within[0].gear());
        for index in
            (from..from + within.len()).filter(|_| first_cusp.is_some() && attempts < ATTEMPTS)
        {
            let segment = segments[index];
            let last = if index == from { before } else { segments[index - 1] };
            cost += world.cost_model.segments(last, [segment])
                + *surroundings[index]
                    .get_or_insert_with(|| world.surroundings(&frames[index], segment));
            let onward = segments.get(index + 1).copied().unwrap_or_default();
            // Only a gain of this size is worth a try.
            let bound = cost + world.cost_model.joint(segment, onward)
                - 0.4 * world.cost_model.gear_change.max(world.cost_model.radius);
            if first_cusp.is_some_and(|cusp| index >= from + cusp)
                && world.at_least(&frames[from], &frames[index + 1]) < bound
            {
                targets.push((index + 1, onward, bound));
            }
        }
        let shortcut = targets.into_iter().rev().step_by(2).find_map(|(to, onward, bound)| {
            attempts += 1;
            let (tail, head): (Joint, Joint) = ((&frames[from], before), (&frames[to], onward));
            Some((to, shot::connect(world, tail, head, bound, f64::INFINITY)?))
        });
        match shortcut {
            Some((to, shot)) => {
                kept.extend_from_slice(shot.word.segments());
                from = to;
            }
            None => {
                kept.push(segments[from]);
                from += 1;
            }
        }
        before = kept.last().copied().unwrap_or(before);
    }
    Curve::new(curve.start, kept)
}
