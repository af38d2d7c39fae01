//! Smoothing one leg: with the controller's reserve where that succeeds, and else at the attempt's own limits.

use crate::geometry::{Curve, Frame, Motion, Pose};
use crate::map::{EnvelopeMap, Map};
use crate::planners::{Query, Retracted, ends};
use crate::smoothing::{Boundary, Candidate, Effort, Smoothed, Smoother};

/// What the vehicle does at the end of a leg.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum LegEnd {
    Stops,
    /// It drives on: through a via pose, or into the approach.
    Passes,
    /// It drives on along a path that it has, which begins with this gear and steering.
    Joins(Boundary),
}

/// The map for envelopes with the same lock, the widest margin first.
pub(super) type ReserveMaps<'a> = Vec<EnvelopeMap<'a>>;

pub(super) struct LegSmoother<'a> {
    pub map: &'a Map,
    /// What would leave the controller a reserve, the most lock first.
    pub reserves: &'a [ReserveMaps<'a>],
    pub query: &'a Query<'a>,
    pub end: LegEnd,
}

pub(super) struct SmoothedLeg {
    pub raw: Vec<Motion>,
    pub smoothed: Smoothed,
    pub has_reserve: bool,
}

impl LegSmoother<'_> {
    /// The free curve that costs least once it is smoothed. `None` if the first is empty.
    pub fn cheapest(&self, curves: &[Curve]) -> Option<SmoothedLeg> {
        for (rank, maps) in self.reserves.iter().enumerate() {
            if let Some(leg) = self.with_reserve(maps, curves) {
                return Some(SmoothedLeg { has_reserve: rank == 0, ..leg });
            }
        }
        let mut candidates = self.candidates(self.map, curves);
        let (index, smoothed) = self.smoother(self.map).smooth(&candidates).or_else(|| {
            let first = candidates.first()?;
            Some((0, self.smoother(self.map).unchanged(first)))
        })?;
        Some(SmoothedLeg {
            raw: candidates.swap_remove(index).motions,
            smoothed,
            has_reserve: false,
        })
    }

    /// Aims for each margin in turn, and takes a path as soon as it keeps the least of them.
    fn with_reserve(&self, maps: &ReserveMaps, curves: &[Curve]) -> Option<SmoothedLeg> {
        let least = maps.last()?;
        maps.iter().take_while(|_| self.query.go_on().is_ok()).find_map(|map| {
            let effort = if std::ptr::eq(map, least) { Effort::Repairs } else { Effort::OneCheck };
            let mut candidates = self.candidates(map, curves);
            let smoother = self.smoother(map).accepting(least);
            let (index, smoothed) = smoother.retract(&candidates, effort)?;
            // Smoothing at the limits would gain on the raw curve. The reserve may use up that gain.
            let is_affordable = smoothed.cost <= smoother.cost(&candidates[index]) + 1e-6;
            let raw = candidates.swap_remove(index).motions;
            is_affordable.then_some(SmoothedLeg { raw, smoothed, has_reserve: true })
        })
    }

    /// Whether an end lacks the widest margin, which another pose within the goal may have.
    pub fn could_end_with_more_room(&self, end: Pose) -> bool {
        let widest = self.reserves.first().and_then(|maps| maps.first());
        let lacks_room = |map: &EnvelopeMap| !map.is_pose_free(&map.shape.exact, &Frame::new(end));
        self.query.goal.is_region() && widest.is_some_and(lacks_room)
    }

    /// A free path near a curve that grazes obstacles.
    pub fn retract(&self, curve: &Curve) -> Option<Retracted> {
        let curves = std::slice::from_ref(curve);
        let keeps_strokes = |smoothed: &Smoothed| self.query.strokes.allows(&smoothed.motions);
        if let Some(leg) = self.reserves.first().and_then(|maps| self.with_reserve(maps, curves))
            && keeps_strokes(&leg.smoothed)
        {
            return Some(Retracted { motions: leg.smoothed.motions, has_reserve: true });
        }
        let candidates = self.candidates(self.map, curves);
        let (_, smoothed) = self.smoother(self.map).retract(&candidates, Effort::Utmost)?;
        keeps_strokes(&smoothed)
            .then_some(Retracted { motions: smoothed.motions, has_reserve: false })
    }

    fn smoother<'a>(&'a self, map: &'a Map) -> Smoother<'a> {
        // An envelope's map has its own limits, but the smoother's weights are those of this very request.
        let parameters = map.envelope().applied_to(self.query.parameters);
        Smoother::new(map, parameters, self.query.cancel, self.query.deadline)
            .between(self.query.setbacks)
    }

    /// Those of the curves before the first empty one whose ends are free on `map`.
    fn candidates(&self, map: &Map, curves: &[Curve]) -> Vec<Candidate> {
        let is_free = |at: &Frame| map.is_pose_free(&map.shape.exact, at);
        let mut candidates: Vec<_> =
            curves.iter().map_while(|it| self.candidate(map, it)).collect();
        if !std::ptr::eq(map, self.map) {
            candidates.retain(|Candidate { motions, .. }| {
                is_free(&motions[0].start) && is_free(&motions[motions.len() - 1].end)
            });
        }
        candidates
    }

    fn candidate(&self, map: &Map, curve: &Curve) -> Option<Candidate> {
        let query = self.query;
        let arrival_gear = curve.segments.last()?.gear();
        let lock = map.vehicle.max_curvature();
        let steering = query.steering.map(|curvature| curvature.clamp(-lock, lock));
        let before = Boundary { gear: query.gear, steering };
        let after = match self.end {
            LegEnd::Stops => Boundary::default(),
            LegEnd::Joins(onward) => onward,
            // Straight wheels suit any leg that follows.
            LegEnd::Passes => {
                Boundary { gear: query.onward.or(Some(arrival_gear)), steering: Some(0.0) }
            }
        };
        let end_cost = ends::miss_cost(query.goal, curve.end(), map.vehicle.length_scale());
        Some(Candidate {
            motions: curve.motions(),
            end_cost: end_cost.unwrap_or(0.0),
            boundaries: [before, after],
        })
    }
}
