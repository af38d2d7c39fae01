//! Longer spirals in place of several motions.
//!
//! They are edges of the full lattice that the control set leaves out. Where the path runs between two
//! of the 16 headings, they take out the weaving from one to the other.

use super::control_set::length;
use super::path::{LatticePath, PathEdge};
use super::problem::Problem;
use super::sampled::SampledMotion;
use super::tuning::TUNING;
use crate::geometry::Frame;
use crate::geometry::spiral::Spiral;
use crate::map::OneWay;
use crate::planners::Query;

/// The path with each stretch replaced that a cheaper free spiral spans, the longest first.
pub(super) fn shorten(problem: &mut Problem, query: &Query, path: LatticePath) -> LatticePath {
    let longest = TUNING.longest_shortcut
        * problem.cost_model.length_scale.max(2.0 * problem.map.shape.scale);
    let mut shorter = LatticePath { cost: path.cost, edges: Vec::new() };
    for mut rest in path.edges.chunk_by(|a, b| a.gear().is_some() && a.gear() == b.gear()) {
        while let Some(first) = rest.first() {
            // Out of time, the rest of the path is still a path.
            let in_time = query.go_on().is_ok();
            let mut driven = 0.0;
            let within = rest.iter().take_while(|edge| {
                driven += length(&edge.pieces);
                driven <= longest && in_time
            });
            let counts = std::iter::successors(Some(within.count()), |count| Some(count * 2 / 3));
            let found = counts
                .take_while(|&count| count >= 2)
                .find_map(|count| Some((count, span(problem, &rest[..count])?)));
            let (count, edge) = found.unwrap_or_else(|| (1, first.clone()));
            shorter.cost += edge.cost - rest[..count].iter().map(|edge| edge.cost).sum::<f64>();
            shorter.edges.push(edge);
            rest = &rest[count..];
        }
    }
    let keeps = |rule: OneWay| rule.allows_between(query.setbacks, &shorter.motions());
    let pieces = shorter.edges.iter().flat_map(|edge| &edge.pieces);
    if problem.one_way.is_none_or(keeps) && query.strokes.allows(pieces) { shorter } else { path }
}

/// One spiral with the same ends and the same steering at them, if it is free and cheaper.
fn span(problem: &mut Problem, edges: &[PathEdge]) -> Option<PathEdge> {
    let first = edges.first()?;
    let last = edges.last()?;
    let leaving = first.pieces.first()?;
    let arriving = last.pieces.last()?;
    let ends = [Some(leaving.curvature(0.0)), Some(arriving.curvature(1.0))];
    let cost_model = problem.cost_model;
    let shape = &problem.map.shape;
    let target = first.start.relative(last.end.pose());
    let spiral =
        Spiral::solve(target, leaving.gear(), ends, TUNING.lock / cost_model.min_turning_radius)?;
    let start = Frame::new(problem.anchor.relative(first.start.pose()));
    let motion =
        SampledMotion::new(start, vec![spiral], cost_model, shape, TUNING.strays[0] * shape.scale);
    let replaced: f64 = edges.iter().map(|edge| edge.cost).sum();
    if motion.cost >= replaced - 1e-6 || !problem.is_free([0, 0], &motion.frames, None) {
        return None;
    }
    let cost = motion.cost + problem.map_cost([0, 0], &motion);
    (cost < replaced).then_some(PathEdge {
        start: first.start,
        end: last.end,
        pieces: motion.pieces,
        cost,
    })
}
