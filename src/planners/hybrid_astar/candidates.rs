//! The few different manoeuvres that are worth comparing by their cost after smoothing.

use std::f64::consts::PI;

use super::tuning::TUNING;
use crate::geometry::{Curve, Gear};

/// A free path, and the search's estimate of its cost.
pub(super) struct Found {
    pub curve: Curve,
    pub cost: f64,
}

impl Found {
    /// What smoothing does not change: the first gear, the number of strokes, and the way round that it turns.
    fn kind(&self) -> (Option<Gear>, usize, i64) {
        let segments = &self.curve.segments;
        let turn: f64 = segments.iter().map(|segment| segment.curvature * segment.length).sum();
        let strokes = segments.chunk_by(|a, b| a.gear() == b.gear()).count();
        (segments.first().map(|first| first.gear()), strokes, (turn / PI).floor() as i64)
    }
}

/// The cheapest of each kind, in ascending order, as far as the estimates cannot tell them apart.
pub(super) fn select(mut found: Vec<Found>, margin: f64) -> Vec<Found> {
    found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let mut kept: Vec<Found> = Vec::new();
    for one in found {
        let is_close = kept.first().is_none_or(|best| one.cost < best.cost + margin);
        if is_close
            && kept.len() < TUNING.candidates
            && kept.iter().all(|other| other.kind() != one.kind())
        {
            kept.push(one);
        }
    }
    kept
}
