//! Which of several raw paths is smoothed, and what is tried where that fails.

use std::ops::Range;
use std::time::Instant;

use super::optimisation::{Context, Optimisation};
use super::settings::Settings;
use super::tuning::TUNING;
use super::turns;
use crate::cost::{Boundary, Timing};
use crate::geometry::Motion;
use crate::map::{Map, Setback};
use crate::params::Parameters;
use crate::planners::CancelToken;

/// What is tried, in this order, for a path whose first optimisation fails the check. A path for which
/// all of them fail keeps its raw motions.
const RETRIES: [Retry; 2] = [Retry::Whole(Settings::FINE), Retry::Halves];

/// How a retraction goes on where it has failed. Each begins with the last one's spline, which is nearer
/// to being free than the raw path was.
const RESTARTS: [Settings; 2] = [
    Settings { least_gap: TUNING.narrow_gap, ..Settings::USUAL },
    Settings { least_gap: TUNING.narrow_gap, ..Settings::FINE },
];

enum Retry {
    /// Optimise the whole path again with other settings.
    Whole(Settings),
    /// Put each half of the path through the retries on its own, so that one bad place does not keep all of it raw.
    Halves,
}

/// How hard a path is tried to be made free.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    OneCheck,
    /// The penalties are raised where the check fails.
    Repairs,
    /// After those, the [`RESTARTS`] follow.
    Utmost,
}

/// [`Smoother::smooth`] or [`Smoother::retract`], for candidates without a turn on the spot.
type SmoothPart<'a> = dyn Fn(&[Candidate]) -> Option<(usize, Smoothed)> + 'a;

/// A path that is not empty, and what ending where it does costs.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub motions: Vec<Motion>,
    pub end_cost: f64,
    /// Before its start, and after its end.
    pub boundaries: [Boundary; 2],
}

/// Free motions between the ends of the raw ones.
#[derive(Debug, Clone)]
pub(crate) struct Smoothed {
    pub motions: Vec<Motion>,
    /// By the cost model.
    pub cost: f64,
    /// The metres that keep the raw motions.
    pub unsmoothed_length: f64,
}

/// A candidate whose optimisation has had its first rounds.
struct Trial<'a> {
    index: usize,
    optimisation: Optimisation<'a>,
    cost: f64,
}

pub(crate) struct Smoother<'a> {
    context: Context<'a>,
}

impl<'a> Smoother<'a> {
    pub fn new(
        map: &'a Map,
        parameters: Parameters,
        cancel: &'a CancelToken,
        deadline: Instant,
    ) -> Self {
        Self { context: Context::new(map, parameters, cancel, deadline) }
    }

    /// For candidates that are a part of a path with these setbacks before and after them.
    pub fn between(mut self, setbacks: [Setback; 2]) -> Self {
        self.context.setbacks = setbacks;
        self
    }

    /// Still aims for the margin of its own map, but takes any path that is free on `map`.
    pub fn accepting(mut self, map: &'a Map) -> Self {
        self.context.checked_map = map;
        self
    }

    /// The index of the best candidate, and its smoothed motions.
    pub fn smooth(&self, candidates: &[Candidate]) -> Option<(usize, Smoothed)> {
        if candidates.iter().any(|it| turns::has_turn(&it.motions)) {
            return self.cheapest_with_turns(candidates, &|part| self.smooth(part));
        }
        if let [only] = candidates
            && let Some(smoothed) = self.round_shuffle(only)
            && self.keeps_lanes(&smoothed.motions)
        {
            return Some((0, smoothed));
        }
        let mut finished: Vec<(usize, Smoothed)> = Vec::new();
        for Trial { index, mut optimisation, .. } in self.trials(candidates, Settings::USUAL) {
            let Candidate { motions, boundaries, .. } = &candidates[index];
            let smoothed = match optimisation.finish() {
                Some(optimised) => Some(self.costed(optimised, *boundaries, 0.0)),
                None => self.retry(motions, *boundaries, TUNING.splits),
            };
            let smoothed = smoothed.filter(|it| self.keeps_lanes(&it.motions));
            let smoothed = self.or_raw(smoothed, motions, *boundaries);
            finished.push((index, self.without_short_strokes(smoothed, *boundaries)));
            finished.sort_by(|(a_index, a), (b_index, b)| {
                let a_cost = a.cost + candidates[*a_index].end_cost;
                a_cost.total_cmp(&(b.cost + candidates[*b_index].end_cost))
            });

            // The next candidate has its turn only if the best so far stays raw in part.
            let (_, best) = &finished[0];
            if best.unsmoothed_length == 0.0 || !self.context.may_try_again() {
                break;
            }
        }
        finished.into_iter().next()
    }

    /// The same for candidates that need not be free, and may turn too sharply. `None` if the most promising
    /// does not come free.
    pub fn retract(&self, candidates: &[Candidate], effort: Effort) -> Option<(usize, Smoothed)> {
        if candidates.iter().any(|it| turns::has_turn(&it.motions)) {
            return self.cheapest_with_turns(candidates, &|part| self.retract(part, effort));
        }
        if candidates.iter().any(|it| self.shuffle(&it.motions).is_some()) {
            return None;
        }
        let repairs = if effort == Effort::OneCheck { 0 } else { TUNING.repairs };
        let settings = Settings { repairs, ..Settings::USUAL };
        let Trial { index, mut optimisation, .. } =
            self.trials(candidates, settings).into_iter().next()?;
        let boundaries = candidates[index].boundaries;
        let mut motions = optimisation.finish();
        let restarts = if effort == Effort::Utmost { &RESTARTS[..] } else { &[] };
        for &settings in restarts {
            if motions.is_some() || !self.context.may_try_again() {
                break;
            }
            let guess = optimisation.motions()?;
            optimisation = Optimisation::new(&self.context, &guess, boundaries, settings);
            motions = optimisation.finish();
        }
        let smoothed = self.costed(motions?, boundaries, 0.0);
        Some((index, self.without_short_strokes(smoothed, boundaries)))
    }

    /// `smooth` is for candidates without a turn on the spot. Those are compared among themselves first.
    fn cheapest_with_turns(
        &self,
        candidates: &[Candidate],
        smooth: &SmoothPart,
    ) -> Option<(usize, Smoothed)> {
        let (turning, driving): (Vec<usize>, Vec<usize>) =
            (0..candidates.len()).partition(|&index| turns::has_turn(&candidates[index].motions));
        let plain: Vec<Candidate> =
            driving.iter().map(|&index| candidates[index].clone()).collect();
        let mut best = smooth(&plain).map(|(index, smoothed)| (driving[index], smoothed));
        let total =
            |(index, smoothed): &(usize, Smoothed)| smoothed.cost + candidates[*index].end_cost;
        for index in turning {
            let candidate = &candidates[index];
            let prospect = TUNING.best_gain * self.cost(candidate) + candidate.end_cost;
            if best.as_ref().is_some_and(|best| total(best) < prospect) {
                continue;
            }
            let smoothed = self.with_turns(candidate, smooth).map(|smoothed| (index, smoothed));
            best = best.into_iter().chain(smoothed).min_by(|a, b| total(a).total_cmp(&total(b)));
        }
        best
    }

    /// Smooths each part between turns on the spot, and then tries each turn as a curve.
    fn with_turns(&self, candidate: &Candidate, smooth: &SmoothPart) -> Option<Smoothed> {
        let map = self.context.checked_map;
        let mut parts: Vec<Smoothed> = Vec::new();
        for part in turns::parts(map, &candidate.motions, candidate.boundaries) {
            if !part.is_turn() {
                let part = Candidate {
                    motions: part.motions.to_vec(),
                    end_cost: 0.0,
                    boundaries: part.boundaries,
                };
                parts.push(smooth(&[part])?.1);
                continue;
            }
            parts.push(Smoothed {
                motions: part.motions.to_vec(),
                cost: 0.0,
                unsmoothed_length: 0.0,
            });
        }
        let mut index = 0;
        while index < parts.len() {
            if parts[index].motions[0].is_turn()
                && let Some(curve) = self.as_curve(&parts, index, candidate.boundaries)
            {
                let replaced = index.saturating_sub(1)..(index + 2).min(parts.len());
                index = replaced.start;
                parts.splice(replaced, [curve]);
            }
            index += 1;
        }
        let unsmoothed_length = parts.iter().map(|part| part.unsmoothed_length).sum();
        let motions: Vec<Motion> = parts.into_iter().flat_map(|part| part.motions).collect();
        // A turn was found free for the vehicle's own margin, and this map may have a wider one.
        let is_free =
            |turn: &[Motion]| map.first_blocked_frame(&Motion::sample(turn, 1.0), None).is_none();
        if !Motion::strokes(&motions).filter(|stroke| stroke[0].is_turn()).all(is_free) {
            return None;
        }
        if self.keeps_lanes(&motions) {
            Some(self.costed(motions, candidate.boundaries, unsmoothed_length))
        } else {
            None
        }
    }

    /// The turn on the spot at `index` and the parts beside it as one part, if that is free and cheaper.
    fn as_curve(
        &self,
        parts: &[Smoothed],
        index: usize,
        [first, last]: [Boundary; 2],
    ) -> Option<Smoothed> {
        let map = self.context.checked_map;
        let motions = |index: Option<usize>| {
            index.and_then(|it| parts.get(it)).map_or(&[][..], |part| &part.motions)
        };
        let [before, turn, after] =
            [index.checked_sub(1), Some(index), Some(index + 1)].map(motions);
        let boundaries = [
            motions(index.checked_sub(2)).last().map_or(first, |turn| turns::beside(map, turn)),
            motions(Some(index + 2)).first().map_or(last, |turn| turns::beside(map, turn)),
        ];
        let guess =
            turns::rounded(map, before, turn, after).filter(|_| self.context.may_try_again())?;
        let curve =
            self.optimised(&guess, boundaries, Settings { repairs: 1, ..Settings::USUAL })?;
        (curve.cost < self.cost_of(&[before, turn, after].concat(), boundaries)).then_some(curve)
    }

    /// A candidate as it is.
    pub fn unchanged(&self, candidate: &Candidate) -> Smoothed {
        self.costed(candidate.motions.clone(), candidate.boundaries, length(&candidate.motions))
    }

    /// What a candidate costs as it is.
    pub fn cost(&self, candidate: &Candidate) -> f64 {
        self.cost_of(&candidate.motions, candidate.boundaries)
    }

    /// For a path that is put together from parts, since the rule counts over all of it.
    fn keeps_lanes(&self, motions: &[Motion]) -> bool {
        let rule = self.context.checked_map.one_way_for_motions();
        rule.is_none_or(|rule| rule.allows_between(self.context.setbacks, motions))
    }

    /// The first run of many tiny strokes, as a very tight slot takes. No spline is found for one.
    fn shuffle(&self, motions: &[Motion]) -> Option<Range<usize>> {
        let longest = TUNING.shuffle_stroke * self.context.map.vehicle.wheelbase();
        let strokes: Vec<&[Motion]> = Motion::strokes(motions).collect();
        let is_tiny = |stroke: &[Motion]| length(stroke) < longest;
        let mut first = 0;
        for run in strokes.chunk_by(|a, b| is_tiny(a) == is_tiny(b)) {
            let end = first + run.iter().map(|stroke| stroke.len()).sum::<usize>();
            if is_tiny(run[0]) && run.len() >= TUNING.shuffle_strokes {
                return Some(first..end);
            }
            first = end;
        }
        None
    }

    /// For a path with such a run: the run as it is, and the rest smoothed.
    fn round_shuffle(&self, candidate: &Candidate) -> Option<Smoothed> {
        let Candidate { motions, boundaries: [before, after], .. } = candidate;
        let run = self.shuffle(motions)?;
        let mut all = Vec::new();
        let mut unsmoothed_length = length(&motions[run.clone()]);
        let mut add = |part: &[Motion], boundaries, all: &mut Vec<Motion>| {
            let part = Candidate { motions: part.to_vec(), end_cost: 0.0, boundaries };
            if !part.motions.is_empty()
                && let Some((_, smoothed)) = self.smooth(&[part])
            {
                all.extend(smoothed.motions);
                unsmoothed_length += smoothed.unsmoothed_length;
            }
        };
        add(&motions[..run.start], [*before, Boundary::on(&motions[run.start], 0.0)], &mut all);
        all.extend(&motions[run.clone()]);
        add(&motions[run.end..], [Boundary::on(&motions[run.end - 1], 1.0), *after], &mut all);
        Some(self.costed(all, candidate.boundaries, unsmoothed_length))
    }

    /// A few rounds for each candidate show which is worth finishing. The cheapest comes first.
    fn trials(&self, candidates: &[Candidate], settings: Settings) -> Vec<Trial<'_>> {
        let mut trials = Vec::new();
        for (index, Candidate { motions, end_cost, boundaries }) in candidates.iter().enumerate() {
            let mut optimisation = Optimisation::new(&self.context, motions, *boundaries, settings);
            optimisation.descend(TUNING.trial_rounds);
            trials.push(Trial { index, cost: optimisation.cost() + end_cost, optimisation });
        }
        trials.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        trials
    }

    /// The first of the [`RETRIES`] that succeeds while there is time. The path may be halved `splits` more times.
    fn retry(&self, raw: &[Motion], boundaries: [Boundary; 2], splits: u32) -> Option<Smoothed> {
        let mut in_time = RETRIES.into_iter().take_while(|_| self.context.may_try_again());
        in_time.find_map(|retry| match retry {
            Retry::Whole(settings) => self.optimised(raw, boundaries, settings),
            Retry::Halves => self.by_halves(raw, boundaries, splits),
        })
    }

    /// One optimisation from its beginning to its end. `None` if the result fails the check.
    fn optimised(
        &self,
        guess: &[Motion],
        boundaries: [Boundary; 2],
        settings: Settings,
    ) -> Option<Smoothed> {
        let motions = Optimisation::new(&self.context, guess, boundaries, settings).finish()?;
        Some(self.costed(motions, boundaries, 0.0))
    }

    fn by_halves(
        &self,
        raw: &[Motion],
        boundaries: [Boundary; 2],
        splits: u32,
    ) -> Option<Smoothed> {
        if splits == 0 || raw.len() < 2 {
            return None;
        }
        let half =
            |raw, boundaries| self.or_raw(self.retry(raw, boundaries, splits - 1), raw, boundaries);
        let [before, after] = boundaries;
        let (raw_head, raw_tail) = raw.split_at(middle(raw));
        let head = half(raw_head, [before, Boundary::on(raw_tail.first()?, 0.0)]);
        let tail = half(raw_tail, [Boundary::on(head.motions.last()?, 1.0), after]);
        let unsmoothed_length = head.unsmoothed_length + tail.unsmoothed_length;
        Some(self.costed([head.motions, tail.motions].concat(), boundaries, unsmoothed_length))
    }

    /// The raw motions in place of a result that is missing, or that costs clearly more than they do.
    fn or_raw(
        &self,
        smoothed: Option<Smoothed>,
        raw: &[Motion],
        boundaries: [Boundary; 2],
    ) -> Smoothed {
        let unchanged = self.costed(raw.to_vec(), boundaries, length(raw));
        smoothed
            .filter(|smoothed| smoothed.cost <= TUNING.raw_penalty * unchanged.cost)
            .unwrap_or(unchanged)
    }

    /// Drops the shortest stroke and smooths again, for as long as that gives a cheaper path.
    fn without_short_strokes(&self, mut best: Smoothed, boundaries: [Boundary; 2]) -> Smoothed {
        let longest_dropped = TUNING.dropped_stroke * self.context.map.vehicle.wheelbase();
        while self.context.may_try_again()
            && let Some(guess) = without_shortest_stroke(&best.motions, longest_dropped)
            && let Some(fewer) = self.optimised(&guess, boundaries, Settings::USUAL)
            && fewer.cost < best.cost
        {
            best = fewer;
        }
        best
    }

    fn costed(
        &self,
        motions: Vec<Motion>,
        boundaries: [Boundary; 2],
        unsmoothed_length: f64,
    ) -> Smoothed {
        Smoothed { cost: self.cost_of(&motions, boundaries), motions, unsmoothed_length }
    }

    fn cost_of(&self, motions: &[Motion], [before, after]: [Boundary; 2]) -> f64 {
        let timing = Timing {
            stops_at_start: before.gear != motions.first().map(Motion::gear),
            stops_at_end: after.gear != motions.last().map(Motion::gear),
            steering: before.steering,
            ..Timing::REST_TO_REST
        };
        self.context.cost_model.path(self.context.map, motions, timing)
    }
}

/// The index at which to halve a path: the cusp that parts it most evenly, or else its middle motion.
fn middle(motions: &[Motion]) -> usize {
    let cusps =
        (1..motions.len()).filter(|&index| motions[index - 1].gear() != motions[index].gear());
    let imbalance = |index: usize| (length(&motions[..index]) - length(&motions[index..])).abs();
    cusps.min_by(|&a, &b| imbalance(a).total_cmp(&imbalance(b))).unwrap_or(motions.len() / 2)
}

/// The motions between the same ends without their shortest stroke, unless that is the only one or is longer
/// than `longest`. The rest no longer quite meet, which an optimisation mends.
fn without_shortest_stroke(motions: &[Motion], longest: f64) -> Option<Vec<Motion>> {
    let mut strokes: Vec<&[Motion]> = Motion::strokes(motions).collect();
    let shortest =
        (0..strokes.len()).min_by(|&a, &b| length(strokes[a]).total_cmp(&length(strokes[b])))?;
    if strokes.len() == 1 || length(strokes[shortest]) > longest {
        return None;
    }
    strokes.remove(shortest);
    let mut rest = strokes.concat();
    rest.first_mut()?.start = motions.first()?.start;
    rest.last_mut()?.end = motions.last()?.end;
    Some(rest)
}

fn length(motions: &[Motion]) -> f64 {
    motions.iter().map(Motion::length).sum()
}
