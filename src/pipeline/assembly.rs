//! Putting a path together from motions, raw and smoothed side by side, and checking it.

use super::leg_smoother::LegSmoother;
use super::plan::{Plan, SmoothedReserve};
use super::request::Request;
use crate::geometry::{Curve, Frame, Gear, Motion, Path, Pose, Segment, Stroke};
use crate::map::{
    Allowance, CheckedPath, Goal, Map, OneWay, PathFault, STRAIGHT, Setback, StartRule,
};
use crate::params::Parameters;
use crate::planners::{Failure, Solution, Status};

/// How far apart the poses of a stroke are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Spacing {
    Usual,
    /// Closer wherever the chords between the usual poses would touch an obstacle.
    Refined,
}

/// Motions are in the grid's own frame. Poses are sampled from them once, in [`Assembly::finish`].
pub(super) struct Assembly<'a> {
    map: &'a Map,
    parameters: &'a Parameters,
    allowance: Option<Allowance>,
    start: Pose,
    raw: Vec<Motion>,
    smoothed: Vec<Motion>,
    /// Whether any motion comes from a search, and not from the committed stretch.
    has_searched_motions: bool,
    /// What the smoother has reached on each leg.
    reserves: Vec<Option<SmoothedReserve>>,
    unsmoothed_length: f64,
}

impl<'a> Assembly<'a> {
    pub fn new(
        map: &'a Map,
        parameters: &'a Parameters,
        start: Pose,
        allowance: Option<Allowance>,
    ) -> Self {
        Self {
            map,
            parameters,
            allowance,
            start,
            raw: Vec::new(),
            smoothed: Vec::new(),
            has_searched_motions: false,
            reserves: Vec::new(),
            unsmoothed_length: 0.0,
        }
    }

    pub fn end(&self) -> Pose {
        self.smoothed.last().map_or(self.start, |motion| motion.end.pose())
    }

    pub fn leads_out(&self) -> bool {
        self.allowance.is_some()
    }

    /// The gear at the end. The gear that the request names counts before that of its committed stretch.
    pub fn gear(&self, requested: Option<Gear>) -> Option<Gear> {
        let last = self.smoothed.last().map(Motion::gear);
        if self.smoothed.last().is_some_and(Motion::is_turn) {
            return None;
        }
        if self.has_searched_motions { last.or(requested) } else { requested.or(last) }
    }

    /// The curvature at the end, if there is any motion.
    pub fn steering(&self) -> Option<f64> {
        let lock = self.map.vehicle.max_curvature();
        let at_end = |last: &Motion| {
            if last.is_turn() { last.movement().sense() * lock } else { last.spiral.curvature(1.0) }
        };
        self.smoothed.last().map(at_end)
    }

    /// That of the motions on one-way lanes. `None` if they break the rule.
    pub fn setback(&self) -> Option<Setback> {
        let Some(exact) = self.map.one_way() else { return Some(Setback::default()) };
        let follow =
            |rule: OneWay| rule.follow_all(rule.begin(&Frame::new(self.start)), &self.smoothed);
        // The motions may break the search's stricter rule and still pass the check.
        self.map.one_way_for_search().and_then(follow).or_else(|| follow(exact))
    }

    /// The stroke at the end, for a vehicle that was on the stroke `first` at the start.
    pub fn stroke(&self, first: Stroke) -> Stroke {
        self.smoothed.iter().fold(first, Stroke::then)
    }

    /// Whether the motions are one straight in this gear, or none.
    pub fn is_straight(&self, gear: Gear) -> bool {
        self.last_straight_motions(gear).count() == self.smoothed.len()
    }

    /// The metres for which they end straight in this gear.
    pub fn last_straight(&self, gear: Gear) -> f64 {
        self.last_straight_motions(gear).map(Motion::length).sum()
    }

    fn last_straight_motions(&self, gear: Gear) -> impl Iterator<Item = &Motion> {
        let mut most_turn = 0.0;
        self.smoothed.iter().rev().take_while(move |motion| {
            most_turn += motion.spiral.peak() * motion.length();
            most_turn < STRAIGHT && motion.gear() == gear
        })
    }

    /// Adds a straight, unless it is too short to be a step. Its metres are negative in reverse.
    pub fn add_straight(&mut self, metres: f64) {
        let straight = Curve::new(self.end(), [Segment::new(0.0, metres)]);
        if !Goal::exactly(straight.start).contains(straight.end()) {
            self.add_final(&straight.motions());
        }
    }

    /// Adds poses whose shape is final.
    pub fn keep(&mut self, path: &Path) {
        self.add_final(&path.motions());
    }

    pub fn add_unsmoothed(&mut self, curve: &Curve) {
        self.has_searched_motions |= !curve.segments.is_empty();
        self.unsmoothed_length += curve.length();
        self.add_final(&curve.motions());
    }

    /// Adds a planner's answer for a leg.
    pub fn add(&mut self, solution: Solution, smoother: &LegSmoother) {
        self.has_searched_motions = true;
        let reached =
            |is_full| Some(if is_full { SmoothedReserve::Full } else { SmoothedReserve::Less });
        let mut reserve = None;
        match solution {
            Solution::Motions(motions) => self.add_final(&motions),
            Solution::Retracted(retracted) => {
                self.add_final(&retracted.motions);
                reserve = reached(retracted.has_reserve);
            }
            Solution::Arcs(curves) if self.parameters.smoother.enabled => {
                if let Some(leg) = smoother.cheapest(&curves) {
                    self.raw.extend(leg.raw);
                    self.smoothed.extend(leg.smoothed.motions);
                    self.unsmoothed_length += leg.smoothed.unsmoothed_length;
                    reserve = reached(leg.has_reserve);
                }
            }
            Solution::Arcs(curves) => {
                if let Some(cheapest) = curves.first() {
                    self.add_unsmoothed(cheapest);
                }
            }
        }
        // Only a search can choose another end.
        if smoother.could_end_with_more_room(self.end()) {
            reserve = None;
        }
        self.reserves.push(reserve);
    }

    fn add_final(&mut self, motions: &[Motion]) {
        self.raw.extend(motions);
        self.smoothed.extend(motions);
    }

    /// Checks the path against the request. If the smoothed one fails, the raw one stands in.
    pub fn finish(self, request: &Request) -> Result<Plan, Failure> {
        let mut plan = Plan::without_path(Status::Ok, "");
        plan.leads_out = self.leads_out();
        let smoothed = self.check(&self.smoothed, request);
        if request.wants_raw_path || smoothed.is_err() {
            plan.raw_path = self.check(&self.raw, request).ok();
        }
        match (smoothed, &plan.raw_path) {
            (Ok(smoothed), _) => {
                plan.unsmoothed_length = self.unsmoothed_length;
                plan.smoothed_reserve = self.reserves.iter().copied().min().flatten();
                plan.path = Some(smoothed);
            }
            (Err(_), Some(raw)) => {
                plan.unsmoothed_length = raw.path().length();
                plan.path = Some(raw.clone());
            }
            (Err(fault), None) => {
                let message = format!("the path that was found failed the exact check: {fault}");
                return Err(Failure::new(Status::Failed, message));
            }
        }
        Ok(plan)
    }

    fn check(&self, motions: &[Motion], request: &Request) -> Result<CheckedPath, PathFault> {
        let start = StartRule { allowance: self.allowance, ..request.start_rule(self.parameters) };
        let goal = request.goal.resolve(self.parameters);
        let check =
            |spacing| self.map.check(self.sample(motions, request, &goal, spacing), &start, &goal);
        check(Spacing::Usual).or_else(|_| check(Spacing::Refined))
    }

    /// The poses in the map frame.
    fn sample(&self, motions: &[Motion], request: &Request, goal: &Goal, spacing: Spacing) -> Path {
        let usual = self.map.pose_spacing(self.parameters);
        let mut poses = vec![request.start.pose];
        let mut driven = 0.0;
        let mut strokes = Motion::strokes(motions).peekable();
        while let Some(stroke) = strokes.next() {
            let sample = |metres| Motion::sample(stroke, metres);
            let frames = match spacing {
                Spacing::Usual => sample(usual),
                Spacing::Refined => {
                    let allowance = self.allowance.and_then(|allowance| allowance.after(driven));
                    let departure = request.start.load.as_ref().filter(|_| poses.len() == 1);
                    let goal = strokes.peek().is_none().then_some(goal);
                    let is_free = |frames: &[Frame]| {
                        let loads = self.map.load_steps(frames, departure, goal);
                        self.map.first_blocked_with_loads(frames, allowance, &loads).is_none()
                    };
                    // Where no spacing is free, the check names the fault.
                    self.map.sample_until(usual, sample, is_free).unwrap_or_else(|| sample(usual))
                }
            };
            poses.extend(frames[1..].iter().map(|frame| self.map.origin.compose(frame.pose())));
            driven += stroke.iter().map(Motion::stations).sum::<f64>();
        }
        // Where only rounding tells them apart, the last pose gets the very numbers that were asked for.
        if let [_, .., last] = &mut poses[..] {
            let miss = Goal::exactly(request.goal.pose).miss(*last);
            if miss.distance.max(miss.turn) <= self.map.skin {
                *last = request.goal.pose;
            }
        }
        Path::new(poses)
    }
}
