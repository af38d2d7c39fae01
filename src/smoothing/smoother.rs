//! Which of several raw paths is smoothed, and what stands in where that fails.

use std::time::Instant;

use super::optimisation::{Context, Optimisation};
use super::tuning::TUNING;
use crate::cost::{Boundary, Timing};
use crate::geometry::Motion;
use crate::map::Map;
use crate::params::Parameters;
use crate::planners::CancelToken;

/// A free path that is not empty, and what ending where it does costs.
pub(crate) struct Candidate {
    pub motions: Vec<Motion>,
    pub end_cost: f64,
    pub boundaries: [Boundary; 2],
}

/// Free motions between the ends of the raw ones.
#[derive(Debug, Clone)]
pub(crate) struct Smoothed {
    pub motions: Vec<Motion>,
    /// By the cost model.
    cost: f64,
    /// The metres that keep the raw motions.
    pub unsmoothed_length: f64,
}

pub(crate) struct Smoother<'a>(Context<'a>);

impl<'a> Smoother<'a> {
    pub fn new(
        map: &'a Map,
        parameters: &'a Parameters,
        cancel: &'a CancelToken,
        deadline: Instant,
    ) -> Self {
        Self(Context::new(map, parameters, cancel, deadline))
    }

    /// The index of the best candidate, and its smoothed motions. They never cost more than its own.
    pub fn smooth(&self, candidates: &[Candidate]) -> Option<(usize, Smoothed)> {
        // A few rounds show which candidate is worth finishing.
        let mut begun: Vec<_> = candidates
            .iter()
            .enumerate()
            .map(|(index, candidate)| {
                let mut optimisation =
                    Optimisation::new(&self.0, &candidate.motions, candidate.boundaries, false);
                optimisation.descend(TUNING.trial_rounds);
                (optimisation.cost() + candidate.end_cost, index, optimisation)
            })
            .collect();
        begun.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best: Option<(f64, usize, Smoothed)> = None;

        for (_, index, optimisation) in begun {
            // The next candidate has its turn only if this one stays raw in part.
            if best
                .as_ref()
                .is_some_and(|best| best.2.unsmoothed_length == 0.0 || !self.0.may_try_again())
            {
                break;
            }
            let Candidate { motions, end_cost, boundaries } = &candidates[index];
            let smoothed = self.finish(Some(optimisation), motions, *boundaries, TUNING.splits);
            let smoothed = self.without_short_strokes(smoothed, *boundaries);
            if best.as_ref().is_none_or(|best| smoothed.cost + end_cost < best.0) {
                best = Some((smoothed.cost + end_cost, index, smoothed));
            }
        }
        best.map(|(_, index, smoothed)| (index, smoothed))
    }

    /// Where the check fails, a finer spline is tried. If that fails too, the halves are smoothed on their own.
    fn finish(
        &self,
        optimisation: Option<Optimisation>,
        raw: &[Motion],
        boundaries: [Boundary; 2],
        splits: u32,
    ) -> Smoothed {
        let unchanged = self.costed(raw.to_vec(), boundaries, length(raw));
        let finer = || {
            self.0
                .may_try_again()
                .then(|| Optimisation::new(&self.0, raw, boundaries, true).finish())?
        };
        let smoothed = match optimisation.and_then(Optimisation::finish).or_else(finer) {
            Some(motions) => self.costed(motions, boundaries, 0.0),
            None if splits == 0 || raw.len() < 2 || !self.0.may_try_again() => {
                return unchanged;
            }
            None => {
                let cusps =
                    (1..raw.len()).filter(|&index| raw[index - 1].gear() != raw[index].gear());
                let imbalance =
                    |index: &usize| (length(&raw[..*index]) - length(&raw[*index..])).abs();
                let middle = cusps
                    .min_by(|a, b| imbalance(a).total_cmp(&imbalance(b)))
                    .unwrap_or(raw.len() / 2);
                let beside = |motion: &Motion, share| Boundary {
                    gear: Some(motion.gear()),
                    steering: Some(motion.spiral.curvature(share)),
                };
                let half = |raw, boundaries| self.finish(None, raw, boundaries, splits - 1);
                let head = half(&raw[..middle], [boundaries[0], beside(&raw[middle], 0.0)]);
                let tail = half(
                    &raw[middle..],
                    [beside(&head.motions[head.motions.len() - 1], 1.0), boundaries[1]],
                );
                self.costed(
                    [head.motions, tail.motions].concat(),
                    boundaries,
                    head.unsmoothed_length + tail.unsmoothed_length,
                )
            }
        };
        if smoothed.cost <= unchanged.cost + 1e-6 { smoothed } else { unchanged }
    }

    /// Drops the shortest stroke and smooths again, for as long as that gives a cheaper path.
    fn without_short_strokes(&self, mut best: Smoothed, boundaries: [Boundary; 2]) -> Smoothed {
        while self.0.may_try_again() {
            let mut strokes: Vec<&[Motion]> = Motion::strokes(&best.motions).collect();
            let shortest = (0..strokes.len())
                .min_by(|&a, &b| length(strokes[a]).total_cmp(&length(strokes[b])));
            let dropped =
                shortest.filter(|_| strokes.len() > 1).map(|index| length(strokes.remove(index)));
            if dropped.is_none_or(|length| {
                length > TUNING.dropped_stroke * self.0.map.vehicle.wheelbase()
            }) {
                break;
            }
            // The rest no longer quite meets, which the optimisation mends.
            let (mut rest, last) = (strokes.concat(), best.motions[best.motions.len() - 1]);
            let count = rest.len();
            (rest[0].start, rest[count - 1].end) = (best.motions[0].start, last.end);
            let motions = Optimisation::new(&self.0, &rest, boundaries, false).finish();
            match motions.map(|motions| self.costed(motions, boundaries, 0.0)) {
                Some(fewer) if fewer.cost < best.cost => best = fewer,
                _ => break,
            }
        }
        best
    }

    fn costed(
        &self,
        motions: Vec<Motion>,
        [before, after]: [Boundary; 2],
        unsmoothed_length: f64,
    ) -> Smoothed {
        let timing = Timing {
            stops_at_start: before.gear != motions.first().map(Motion::gear),
            stops_at_end: after.gear != motions.last().map(Motion::gear),
            steering: before.steering,
            ..Timing::REST_TO_REST
        };
        Smoothed {
            cost: self.0.cost_model.path(self.0.map, &motions, timing),
            motions,
            unsmoothed_length,
        }
    }
}

fn length(motions: &[Motion]) -> f64 {
    motions.iter().map(Motion::length).sum()
}
