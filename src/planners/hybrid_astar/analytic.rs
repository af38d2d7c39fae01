//! Analytic expansion (the paper's "Analytic Expansions"): a Reeds-Shepp or Dubins curve between two nodes.

use super::candidates::Found;
use super::problem::Problem;
use super::tuning::TUNING;
use crate::cost::{Boundary, CostModel};
use crate::geometry::{
    Curve, Frame, Pose, Segment, StrokeRule, Word, WordVisitor, for_each_turn_word, for_each_word,
    visit_words, wrap_angle,
};
use crate::planners::ends::{self, End};

/// Words that are tested for collisions, at most. With one, paths have 3% more cusps.
const TRIED: usize = 3;

/// The two poses that a curve is to connect, and how the vehicle drives on either side of it.
pub(super) struct Endpoints<'a> {
    pub before: Boundary,
    pub from: &'a Frame,
    pub to: &'a Frame,
    pub onward: Segment,
    pub strokes: StrokeRule,
}

/// A curve, and its cost with the joints at both ends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Connection {
    pub word: Word,
    pub cost: f64,
}

/// The cheapest free word between the endpoints that costs less than `bound`.
pub(super) fn connect(problem: &Problem, endpoints: &Endpoints, bound: f64) -> Option<Connection> {
    let resolution = &problem.resolution;
    let mut relaxed = connect_at_radius(problem, endpoints, resolution.relaxed_radius, bound);
    if problem.cost_model.turns.is_some() {
        let bound = relaxed.map_or(bound, |relaxed| relaxed.cost);
        relaxed = connect_with_turns(problem, endpoints, bound).or(relaxed);
    }
    // Full lock is for tight places, and for poses that a wider circle only just cannot join.
    let distance = (endpoints.to.origin - endpoints.from.origin).norm();
    if distance >= TUNING.near * resolution.length_scale {
        return relaxed;
    }
    let bound = relaxed.map_or(bound, |relaxed| TUNING.full_lock_gain * relaxed.cost);
    connect_at_radius(problem, endpoints, resolution.tightest_radius, bound).or(relaxed)
}

/// Every free word from the start to the goal that costs less than `bound`.
pub(super) fn direct_paths(problem: &Problem, bound: f64) -> Vec<Found> {
    let query = problem.query;
    let start = Frame::new(query.start);
    let arrival = query.arrivals[0];
    let before = End::Start.boundary(query);
    let onward = CostModel::engaged(query.onward);
    let mut found = Vec::new();
    let mut take = |word: &Word| {
        let cost = arrival.cost + cost_without_obstacles(problem, before, word, onward);
        if cost < bound
            && has_drivable_strokes(word, &query.strokes)
            && let Some(added) = cost_of_surroundings(problem, &start, word, bound - cost)
        {
            let curve = Curve::new(query.start, word.segments().iter().copied());
            found.push(Found { curve, cost: cost + added });
        }
    };
    let target = start.relative(arrival.pose);
    for_each_word(target, problem.resolution.relaxed_radius, &mut take);
    if problem.cost_model.turns.is_some() {
        for_each_turn_word(target, problem.resolution.relaxed_radius, &mut take);
    }
    found.retain(|found| problem.can_publish(&found.curve));
    found
}

/// The cheapest single arc from a pose that ends within the goal's tolerances. It may be of no length.
pub(super) fn stop_within_goal(
    problem: &Problem,
    from: &Frame,
    before: Boundary,
    strokes: StrokeRule,
    bound: f64,
) -> Option<Connection> {
    let goal = problem.query.goal;
    let cost_model = problem.cost_model;
    let lock = 1.0 / problem.resolution.tightest_radius;
    let target = from.relative(goal.axle());
    // The curvatures that lead through the goal's position, and that reach its heading when level with it.
    let to_position = 2.0 * target.y / target.position().norm_squared().max(1e-12);
    let to_heading = target.yaw / target.x.abs().max(1e-6).copysign(target.x);
    let arcs = [0.0, to_position, to_heading]
        .map(|curvature| arc_to_nearest_point(curvature.clamp(-lock, lock), target))
        .into_iter()
        .filter(|arc| arc.length.abs() > TUNING.shortest_stroke);
    let standing_still = Segment::default();
    let turn = Segment::turn_on_the_spot(target.yaw);
    let may_turn = cost_model.turns.is_some() && target.yaw.abs() > TUNING.least_turn;
    let connections =
        arcs.chain([standing_still]).chain(may_turn.then_some(turn)).filter_map(|arc| {
            let end = from.advance(arc.curvature, arc.length).pose();
            let miss_cost = ends::miss_cost(goal, end, cost_model.length_scale)?;
            let word = Word::single(arc);
            if !strokes.allows(word.segments()) {
                return None;
            }
            let cost = cost_model.segments_from(before, word.segments()) + miss_cost;
            cheapest_free(problem, from, [Connection { word, cost }], bound)
        });
    connections.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The arc of this curvature from the origin to where it comes nearest to `target`.
fn arc_to_nearest_point(curvature: f64, target: Pose) -> Segment {
    if curvature.abs() < 1e-6 {
        return Segment::new(0.0, target.x);
    }
    let turn = (curvature * target.x).atan2(1.0 - curvature * target.y);
    Segment::new(curvature, wrap_angle(turn) / curvature)
}

fn connect_at_radius(
    problem: &Problem,
    endpoints: &Endpoints,
    radius: f64,
    bound: f64,
) -> Option<Connection> {
    let words = cheapest_words(problem, endpoints, radius, bound);
    cheapest_free(problem, endpoints.from, words.into_iter().flatten(), bound)
}

/// Those with a turn on the spot are tested apart from the others: they fit where those do not.
fn connect_with_turns(problem: &Problem, endpoints: &Endpoints, bound: f64) -> Option<Connection> {
    let mut cheapest = Cheapest { problem, endpoints, bound, words: [None; TRIED] };
    let target = endpoints.from.relative(endpoints.to.pose());
    for_each_turn_word(target, problem.resolution.relaxed_radius, |word| cheapest.visit(word));
    cheapest_free(problem, endpoints.from, cheapest.words.into_iter().flatten(), bound)
}

/// The words below `bound` that cost the least without obstacles, the cheapest first.
fn cheapest_words(
    problem: &Problem,
    endpoints: &Endpoints,
    radius: f64,
    bound: f64,
) -> [Option<Connection>; TRIED] {
    let mut cheapest = Cheapest { problem, endpoints, bound, words: [None; TRIED] };
    visit_words(endpoints.from.relative(endpoints.to.pose()), radius, &mut cheapest);
    cheapest.words
}

/// The cheapest words so far.
struct Cheapest<'a> {
    problem: &'a Problem<'a>,
    endpoints: &'a Endpoints<'a>,
    /// What a word must cost less than to be among them.
    bound: f64,
    words: [Option<Connection>; TRIED],
}

impl WordVisitor for Cheapest<'_> {
    /// A word costs at least its metres as if they were straight, and its cusps.
    #[inline(always)]
    fn wants(&self, lengths: impl Iterator<Item = f64>) -> bool {
        let cost_model = self.problem.cost_model;
        let mut least = 0.0;
        let mut before = 0.0;
        for length in lengths {
            least += length * if length < 0.0 { -cost_model.reverse } else { cost_model.forward };
            least += if length * before < 0.0 { cost_model.gear_change } else { 0.0 };
            before = length;
        }
        least < self.bound
    }

    fn visit(&mut self, word: &Word) {
        let Endpoints { before, onward, .. } = *self.endpoints;
        let cost = cost_without_obstacles(self.problem, before, word, onward);
        // Where one of its segments has no length, the same curve comes up as several words.
        let is_same = |other: &Connection| {
            (other.cost - cost).abs() < 1e-9
                && other.word.segments().first() == word.segments().first()
        };
        let words = &mut self.words;
        if cost < self.bound
            && !words.iter().flatten().any(is_same)
            && has_drivable_strokes(word, &self.endpoints.strokes)
        {
            let rank = words.iter().flatten().take_while(|other| other.cost <= cost).count();
            words.copy_within(rank..TRIED - 1, rank + 1);
            words[rank] = Some(Connection { word: *word, cost });
            self.bound = words[TRIED - 1].as_ref().map_or(self.bound, |worst| worst.cost);
        }
    }
}

/// The cost of a word with the joints at both its ends.
fn cost_without_obstacles(
    problem: &Problem,
    before: Boundary,
    word: &Word,
    onward: Segment,
) -> f64 {
    let cost_model = problem.cost_model;
    let at_end = word.segments().last().map_or(before, |&last| Boundary::after(last));
    cost_model.segments_from(before, word.segments()) + cost_model.joint_from(at_end, onward)
}

fn has_drivable_strokes(word: &Word, rule: &StrokeRule) -> bool {
    if !rule.allows(word.segments()) {
        return false;
    }
    let mut strokes = word.segments().chunk_by(|a, b| a.movement() == b.movement());
    // A lone stroke may be shorter, so that a goal just ahead is driven to and needs no manoeuvre.
    let parts = if strokes.clone().count() == 1 { 10.0 } else { 1.0 };
    strokes.all(|stroke| match stroke {
        [turn] if turn.is_turn() => turn.turn().abs() >= TUNING.least_turn / parts,
        _ => {
            stroke.iter().map(|segment| segment.length.abs()).sum::<f64>()
                >= TUNING.shortest_stroke / parts
        }
    })
}

/// The cheapest of `connections` that is free and below `bound`, with its surroundings added to its cost.
fn cheapest_free(
    problem: &Problem,
    from: &Frame,
    connections: impl IntoIterator<Item = Connection>,
    mut bound: f64,
) -> Option<Connection> {
    let mut best = None;
    for Connection { word, cost } in connections {
        if cost < bound
            && let Some(added) = cost_of_surroundings(problem, from, &word, bound - cost)
        {
            bound = cost + added;
            best = Some(Connection { word, cost: bound });
        }
    }
    best
}

/// What obstacles and cells add to a word's cost. `None` if the word is blocked, or if that reaches `bound`.
fn cost_of_surroundings(problem: &Problem, from: &Frame, word: &Word, bound: f64) -> Option<f64> {
    if !is_valid(problem, from, word) {
        return None;
    }
    let mut at = *from;
    let mut added = 0.0;
    for &segment in word.segments() {
        added += problem.cost_model.surroundings(problem.map, &at, segment.into());
        at = at.advance(segment.curvature, segment.length);
    }
    (added < bound).then_some(added)
}

/// Whether a word is free and keeps the one-way lanes.
fn is_valid(problem: &Problem, from: &Frame, word: &Word) -> bool {
    // Most words are blocked. The body's corners at the segments' ends show that far sooner than a sweep.
    let mut at = *from;
    for &segment in word.segments() {
        at = at.advance(segment.curvature, segment.length);
        if problem.map.has_blocked_corner(&problem.body, &at) {
            return false;
        }
    }
    // So do the corners along the way, for most of the rest.
    let mut at = *from;
    for &segment in word.segments() {
        let steps =
            (segment.length.abs() / (TUNING.corner_step * problem.resolution.straight)) as u32 + 1;
        let step = segment.length / f64::from(steps);
        for _ in 0..steps {
            at = at.advance(segment.curvature, step);
            if problem.map.has_blocked_corner(&problem.body, &at) {
                return false;
            }
        }
    }
    let mut at = *from;
    for &segment in word.segments() {
        if !problem.map.is_segment_free(problem.body_for(segment), &at, segment) {
            return false;
        }
        at = at.advance(segment.curvature, segment.length);
    }
    problem.one_way.is_none_or(|rule| rule.allows(&word.motions(*from)))
}
