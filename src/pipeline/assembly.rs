//! Putting a path together from motions, raw and smoothed side by side, and checking both.

use super::Plan;
use crate::geometry::{Curve, Frame, Gear, Motion, Path, Pose};
use crate::map::{Allowance, CheckedPath, Goal, Map, Miss, Reversed, StartRule};
use crate::params::Parameters;
use crate::planners::{Failure, Query, Solution, Status, ends};
use crate::smoothing::{Boundary, Candidate, Smoother};

/// Motions are in the grid's own frame. Poses are sampled from them once, in [`Assembly::finish`].
pub(super) struct Assembly<'a> {
    map: &'a Map,
    parameters: &'a Parameters,
    allowance: Option<Allowance>,
    start: Pose,
    raw: Vec<Motion>,
    smoothed: Vec<Motion>,
    searched: bool,
    unsmoothed_length: f64,
}

impl<'a> Assembly<'a> {
    pub fn new(
        map: &'a Map,
        parameters: &'a Parameters,
        start: Pose,
        allowance: Option<Allowance>,
    ) -> Self {
        let (raw, smoothed) = Default::default();
        Self {
            map,
            parameters,
            allowance,
            start,
            raw,
            smoothed,
            searched: false,
            unsmoothed_length: 0.0,
        }
    }

    pub fn end(&self) -> Pose {
        self.smoothed.last().map_or(self.start, |motion| motion.end.pose())
    }

    /// The gear at the end. The one that the request names goes before that of its committed stretch.
    pub fn gear(&self, named: Option<Gear>) -> Option<Gear> {
        let last = self.smoothed.last().map(Motion::gear);
        if self.searched { last.or(named) } else { named.or(last) }
    }

    /// The curvature at the end, if there is any motion.
    pub fn steering(&self) -> Option<f64> {
        self.smoothed.last().map(|motion| motion.spiral.curvature(1.0))
    }

    /// What the motions have reversed along one-way lanes.
    pub fn reversed(&self) -> Reversed {
        let Some(rule) = self.map.one_way_for_search() else { return Reversed::default() };
        let so_far = rule.follow_all(rule.begin(&Frame::new(self.start)), &self.smoothed);
        // If they are too near the rule for a search, the check still has the last word.
        so_far.unwrap_or_else(|| rule.begin(&Frame::new(self.end())))
    }

    /// Adds the approach, unless there is none or too little of it to be a step.
    pub fn end_straight(&mut self, straight: Curve) {
        if !Goal::exactly(straight.start).contains(straight.end()) {
            self.add_final(&straight.motions());
        }
    }

    /// Adds poses whose shape is final.
    pub fn keep(&mut self, path: &Path) {
        self.add_final(&path.motions());
    }

    pub fn add_unsmoothed(&mut self, curve: &Curve) {
        self.searched |= !curve.segments.is_empty();
        self.unsmoothed_length += curve.length();
        self.add_final(&curve.motions());
    }

    /// Adds the answer to a query. The vehicle `stops` at its end, or else passes it as a via pose.
    pub fn add(&mut self, solution: Solution, query: &Query, stops: bool) -> Result<(), Failure> {
        self.searched = true;
        match solution {
            Solution::Motions(motions) => self.add_final(&motions),
            Solution::Arcs(curves) => self.add_cheapest(&curves, query, stops),
        }
        if query.cancel.is_canceled() { Err(Failure::canceled()) } else { Ok(()) }
    }

    fn add_final(&mut self, motions: &[Motion]) {
        self.raw.extend(motions);
        self.smoothed.extend(motions);
    }

    /// Adds the one that costs least once it is smoothed.
    fn add_cheapest(&mut self, curves: &[Curve], query: &Query, stops: bool) {
        let radius = self.map.vehicle.length_scale();
        let candidate = |curve: &Curve| {
            let before = Boundary { gear: query.gear, steering: query.steering };
            // Straight wheels suit any leg that follows.
            let arrival = curve.segments.last()?.gear();
            let onward = Boundary { gear: query.onward.or(Some(arrival)), steering: Some(0.0) };
            Some(Candidate {
                motions: curve.motions(),
                end_cost: ends::miss_cost(&query.goal, curve.end(), radius).unwrap_or(0.0),
                boundaries: [before, if stops { Boundary::default() } else { onward }],
            })
        };
        let candidates: Vec<Candidate> = curves.iter().map_while(candidate).collect();
        if !self.parameters.smoother.enabled {
            return curves.iter().take(1).for_each(|curve| self.add_unsmoothed(curve));
        }
        if let Some((index, smoothed)) =
            Smoother::new(self.map, self.parameters, query.cancel, query.deadline)
                .smooth(&candidates)
        {
            self.raw.extend(&candidates[index].motions);
            self.smoothed.extend(smoothed.motions);
            self.unsmoothed_length += smoothed.unsmoothed_length;
        }
    }

    /// Checks both paths in the map frame, where the arguments are given.
    pub fn finish(self, start: StartRule, wanted: Pose, goal: &Goal) -> Result<Plan, Failure> {
        let sample_and_check = |motions: &[Motion],
                                may_refine: bool|
         -> Result<CheckedPath, Failure> {
            let mut path = Path::new(vec![start.pose]);
            let spacing = self.map.pose_spacing(self.parameters);
            let mut driven = 0.0;
            for stroke in Motion::strokes(motions) {
                let sample = |spacing| Motion::sample(stroke, spacing);
                let allowance = self.allowance.and_then(|allowance| allowance.after(driven));
                driven += stroke.iter().map(Motion::length).sum::<f64>();
                // Where no spacing is free, the check names the fault.
                let free =
                    may_refine.then(|| self.map.sample_free(spacing, allowance, sample)).flatten();
                let frames = free.unwrap_or_else(|| sample(spacing));
                path.poses
                    .extend(frames[1..].iter().map(|frame| self.map.origin.compose(frame.pose())));
            }
            // The last pose is the very numbers that were asked for, wherever only rounding tells them apart.
            if let [_, .., last] = &mut path.poses[..]
                && let Miss { distance, turn } = Goal::exactly(wanted).miss(*last)
                && distance.max(turn) <= self.map.skin
            {
                *last = wanted;
            }
            self.map
                .check(path, &StartRule { allowance: self.allowance, ..start }, goal)
                .map_err(refused)
        };
        // Only a path that nearly touches an obstacle needs its poses closer together.
        let check =
            |motions| sample_and_check(motions, false).or_else(|_| sample_and_check(motions, true));
        let raw_path = check(&self.raw);
        let (path, unsmoothed_length) = match (check(&self.smoothed), &raw_path) {
            (Ok(path), _) => (path, self.unsmoothed_length),
            (Err(_), Ok(raw)) => (raw.clone(), raw.path().length()),
            (Err(failure), Err(_)) => return Err(failure),
        };
        let ok = Plan::without_path(Status::Ok, "");
        Ok(Plan {
            path: Some(path),
            raw_path: raw_path.ok(),
            leads_out: self.allowance.is_some(),
            unsmoothed_length,
            ..ok
        })
    }
}

fn refused(fault: impl std::fmt::Display) -> Failure {
    Failure::new(Status::Failed, format!("the path that was found failed the exact check: {fault}"))
}
