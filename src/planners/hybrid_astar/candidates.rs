//! The few different manoeuvres that are worth comparing by their cost after smoothing.

use std::f64::consts::PI;

use super::problem::Problem;
use super::tuning::TUNING;
use super::{analytic, shortcut};
use crate::geometry::{Curve, Movement};

/// A free path, and the search's estimate of its cost.
pub(super) struct Found {
    pub curve: Curve,
    pub cost: f64,
}

/// What smoothing does not change about a path. Two paths of one kind would be smoothed into much the same.
#[derive(PartialEq)]
struct Kind {
    first_movement: Option<Movement>,
    strokes: usize,
    /// The whole half turns that the heading makes, which tells the way round that the path goes.
    half_turns: i64,
}

impl Found {
    fn kind(&self) -> Kind {
        let segments = &self.curve.segments;
        let turn: f64 = segments.iter().map(|segment| segment.curvature * segment.length).sum();
        Kind {
            first_movement: segments.first().map(|first| first.movement()),
            strokes: segments.chunk_by(|a, b| a.movement() == b.movement()).count(),
            half_turns: (turn / PI).floor() as i64,
        }
    }
}

/// The curves to hand to the smoother, the cheapest first. On a short path the search's estimate is too
/// rough to choose by, so its `best` path gets rivals: direct curves, and the paths that it `superseded`.
pub(super) fn for_smoother(problem: &Problem, best: Found, superseded: Vec<Found>) -> Vec<Curve> {
    let cusp = problem.cost_model.stop;
    let margin = TUNING.candidate_margin * cusp;
    let best = shortcut::shortened(problem, best);
    let is_short = best.cost < TUNING.candidate_cost * cusp;
    let bound = best.cost + margin;

    let mut found = vec![best];
    if is_short && problem.query.parameters.smoother.enabled {
        found.extend(analytic::direct_paths(problem, bound));
        // Shortcuts may yet bring a path that is somewhat costlier within the bound.
        let close = superseded.into_iter().filter(|earlier| earlier.cost < bound + margin);
        found.extend(close.map(|earlier| shortcut::shortened(problem, earlier)));
    }
    cheapest_of_each_kind(found, margin).into_iter().map(|found| found.curve).collect()
}

/// In ascending order, and only those that cost less than `margin` more than the cheapest of all.
fn cheapest_of_each_kind(mut found: Vec<Found>, margin: f64) -> Vec<Found> {
    found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut kept: Vec<Found> = Vec::new();
    for candidate in found {
        let is_close = kept.first().is_none_or(|best| candidate.cost < best.cost + margin);
        let is_new_kind = kept.iter().all(|other| other.kind() != candidate.kind());
        if is_close && is_new_kind && kept.len() < TUNING.candidates {
            kept.push(candidate);
        }
    }
    kept
}
