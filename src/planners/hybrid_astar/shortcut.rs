//! Taking needless strokes out of a path. A greedy search leaves some round its cusps.

use super::analytic::{self, Connection, Endpoints};
use super::candidates::Found;
use super::problem::Problem;
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{Curve, Motion, Segment, Stroke, StrokeRule};
use crate::planners::ends::End;

/// The path with each part that holds a stop replaced by a cheaper word, where a free one is found.
pub(super) fn shortened(problem: &Problem, found: Found) -> Found {
    let parted =
        parted_beside_turns(&found.curve, TUNING.turn_reach * problem.resolution.length_scale);
    let segments = &parted.segments;
    let mut finder = Finder::new(problem, &parted);
    let mut kept: Vec<Segment> = Vec::new();
    let mut saved = 0.0;
    let mut first = 0;
    while first < segments.len() {
        let before = match kept.last() {
            Some(&last) => Boundary::after(last),
            None => End::Start.boundary(problem.query),
        };
        let stroke = kept.iter().fold(problem.query.strokes.before, Stroke::then);
        if let Some(shortcut) = finder.longest_from(first, before, stroke) {
            kept.extend_from_slice(shortcut.connection.word.segments());
            saved += shortcut.saving;
            first = shortcut.last + 1;
        } else {
            kept.push(segments[first]);
            first += 1;
        }
    }
    let curve = Curve::new(found.curve.start, kept).with_whole_turns();
    if problem.can_publish(&curve) { Found { curve, cost: found.cost - saved } } else { found }
}

/// The same curve, with a joint so many metres before and after each turn on the spot. A shortcut can then replace
/// the turn by a curve, and leave the rest of a long straight where it is.
fn parted_beside_turns(curve: &Curve, metres: f64) -> Curve {
    let is_turn = |index: Option<usize>| {
        index.and_then(|it| curve.segments.get(it)).is_some_and(|it| it.is_turn())
    };
    let mut segments = Vec::with_capacity(curve.segments.len());
    for (index, segment) in curve.segments.iter().enumerate() {
        let mut left = segment.length.abs();
        let mut cut = |is_beside_turn: bool| {
            (is_beside_turn && left > 1.5 * metres).then(|| {
                left -= metres;
                metres
            })
        };
        let [head, tail] = [cut(is_turn(index.checked_sub(1))), cut(is_turn(Some(index + 1)))];
        let part = |metres: f64| Segment { length: metres.copysign(segment.length), ..*segment };
        segments.extend([head, Some(left), tail].into_iter().flatten().map(part));
    }
    Curve { segments, ..*curve }
}

/// A word in place of a run of segments.
struct Shortcut {
    /// The index of the last segment that it replaces.
    last: usize,
    connection: Connection,
    saving: f64,
}

/// A run of segments that holds a cusp.
struct Run {
    /// The index of its last segment.
    last: usize,
    /// What a word must cost less than to be worth taking in its place.
    bound: f64,
}

/// Looks for shortcuts on one path.
struct Finder<'a> {
    problem: &'a Problem<'a>,
    segments: &'a [Segment],
    motions: Vec<Motion>,
    /// What the map adds to the cost of each segment, once that has been needed.
    surroundings: Vec<Option<f64>>,
    least_gain: f64,
    /// The analytic expansions that have been tried.
    attempts: usize,
}

impl<'a> Finder<'a> {
    fn new(problem: &'a Problem<'a>, curve: &'a Curve) -> Self {
        let cost_model = problem.cost_model;
        Self {
            problem,
            segments: &curve.segments,
            motions: curve.motions(),
            surroundings: vec![None; curve.segments.len()],
            least_gain: TUNING.shortcut_gain * cost_model.gear_change.max(cost_model.length_scale),
            attempts: 0,
        }
    }

    /// The longest shortcut found that begins where the segment `first` does.
    fn longest_from(&mut self, first: usize, before: Boundary, stroke: Stroke) -> Option<Shortcut> {
        if self.attempts >= TUNING.shortcut_attempts {
            return None;
        }
        // Neighbouring runs mostly fail alike, so only every other one is tried.
        let runs = self.runs_from(first, before);
        let skips_shortest = runs.len().is_multiple_of(2);
        // But a turn on the spot is mostly replaced where it is.
        let has_turn = |run: &&Run| self.has_turn(first, run.last);
        let shortest = runs.first().filter(|_| skips_shortest).filter(has_turn);
        for &Run { last, bound } in runs.iter().rev().step_by(2).chain(shortest) {
            self.attempts += 1;
            let endpoints = Endpoints {
                before,
                from: &self.motions[first].start,
                to: &self.motions[last].end,
                onward: self.segment_after(last),
                strokes: StrokeRule {
                    before: stroke,
                    after: self.stroke_after(last),
                    ..self.problem.query.strokes
                },
            };
            if let Some(connection) = analytic::connect(self.problem, &endpoints, bound) {
                let saving = bound + self.least_gain(first, last) - connection.cost;
                return Some(Shortcut { last, connection, saving });
            }
        }
        None
    }

    /// The runs from the segment `first` that a word could beat if nothing were in its way, the shortest first.
    fn runs_from(&mut self, first: usize, mut before: Boundary) -> Vec<Run> {
        let cost_model = self.problem.cost_model;
        let segments = self.segments;
        let reach = first..segments.len().min(first + TUNING.shortcut_segments);
        let movement = segments[first].movement();
        let Some(after_cusp) = reach.clone().find(|&index| segments[index].movement() != movement)
        else {
            return Vec::new();
        };
        let mut runs = Vec::new();
        let mut cost = 0.0;
        for last in reach {
            let segment = segments[last];
            cost += cost_model.segments_from(before, &[segment]) + self.cost_of_surroundings(last);
            before = Boundary::after(segment);

            let bound = cost + cost_model.joint(segment, self.segment_after(last))
                - self.least_gain(first, last);
            if last >= after_cusp
                && self.problem.at_least(&self.motions[first].start, &self.motions[last].end)
                    < bound
            {
                runs.push(Run { last, bound });
            }
        }
        runs
    }

    fn has_turn(&self, first: usize, last: usize) -> bool {
        self.segments[first..=last].iter().any(|segment| segment.is_turn())
    }

    /// Smoothing gains more on a curve than on a turn on the spot, so any gain over such a turn is a real one.
    fn least_gain(&self, first: usize, last: usize) -> f64 {
        if self.has_turn(first, last) { 0.0 } else { self.least_gain }
    }

    fn stroke_after(&self, index: usize) -> Stroke {
        let from_goal = self.segments[index + 1..].iter().rev().map(|segment| segment.backwards());
        let at_goal = End::Goal.stroke(self.problem.query);
        from_goal.fold(at_goal, |stroke, segment| stroke.then(&segment)).backwards()
    }

    fn segment_after(&self, index: usize) -> Segment {
        let beyond_goal = CostModel::engaged(self.problem.query.onward);
        self.segments.get(index + 1).copied().unwrap_or(beyond_goal)
    }

    fn cost_of_surroundings(&mut self, index: usize) -> f64 {
        let Problem { map, cost_model, .. } = self.problem;
        let start = &self.motions[index].start;
        *self.surroundings[index]
            .get_or_insert_with(|| cost_model.surroundings(map, start, self.segments[index].into()))
    }
}
