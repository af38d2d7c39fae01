//! Analytic expansion (the paper's "Analytic Expansions"): a Reeds-Shepp or Dubins curve between two nodes.

use super::candidates::Found;
use super::node::Node;
use super::problem::Problem;
use super::tuning::TUNING;
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Segment, Word, for_each_word, wrap_angle};
use crate::planners::ends::{self, End};

/// Words that are tested for collisions, at most. With one, paths have 3% more cusps.
const TRIED: usize = 3;

/// An end of a curve, and the segment that the vehicle drives on its other side.
pub(super) type Endpoint<'a> = (&'a Frame, Segment);

/// A free curve, and its cost with the joints at both ends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Connection {
    pub word: Word,
    pub cost: f64,
}

/// The cheapest free word from one endpoint to another that costs less than `bound`.
pub(super) fn connect(
    problem: &Problem,
    from: Endpoint,
    to: Endpoint,
    bound: f64,
) -> Option<Connection> {
    let size = &problem.resolution;
    let relaxed = cheapest_words(problem, from, to, size.relaxed_radius, bound);
    let best = first_free(problem, from.0, &relaxed, bound);
    // Full lock is for tight places, and for poses that a wider circle only just cannot join.
    let near = (to.0.origin - from.0.origin).norm() < TUNING.near * size.tightest_radius;
    if !near {
        return best;
    }
    let bound = best.map_or(bound, |connection| TUNING.full_lock_gain * connection.cost);
    let tight = cheapest_words(problem, from, to, size.tightest_radius, bound);
    first_free(problem, from.0, &tight, bound).or(best)
}

/// Every free word from the start to the goal that costs less than `bound`.
pub(super) fn direct_paths(problem: &Problem, bound: f64) -> Vec<Found> {
    let (query, mut found) = (problem.query, Vec::new());
    let (start, arrival) = (Frame::new(query.start), query.arrivals[0]);
    let before = End::Start.before(query);
    for_each_word(start.relative(arrival.pose), problem.resolution.relaxed_radius, |word| {
        let cost =
            arrival.cost + cost_between(problem, before, word, CostModel::engaged(query.onward));
        if cost < bound
            && has_drivable_strokes(word)
            && let Some(added) = surroundings(problem, &start, word, bound - cost)
        {
            found.push(Found {
                curve: Curve::new(query.start, word.segments().iter().copied()),
                cost: cost + added,
            });
        }
    });
    found.retain(|one| problem.can_publish(&one.curve));
    found
}

/// The cheapest single arc from a node that ends within the goal's tolerances.
pub(super) fn stop_within_goal(problem: &Problem, from: &Node, bound: f64) -> Option<Connection> {
    let (goal, lock) = (&problem.query.goal, 1.0 / problem.resolution.tightest_radius);
    let target = from.frame.relative(goal.axle());
    let through = (2.0 * target.y / target.position().norm_squared().max(1e-12)).clamp(-lock, lock);
    let aligned = (target.yaw / target.x.abs().max(1e-6).copysign(target.x)).clamp(-lock, lock);
    let nearest_on = |curvature: f64| match curvature.abs() < 1e-6 {
        true => Segment::new(0.0, target.x),
        false => {
            let turn = (curvature * target.x).atan2(1.0 - curvature * target.y);
            Segment::new(curvature, wrap_angle(turn) / curvature)
        }
    };
    let arcs = [0.0, through, aligned]
        .map(nearest_on)
        .into_iter()
        .filter(|arc| arc.length.abs() > TUNING.shortest_stroke);
    let connections = arcs.chain([Segment::default()]).filter_map(|arc| {
        let end = from.frame.advance(arc.curvature, arc.length).pose();
        let word = Word::single(arc);
        let cost = problem.cost_model.segments(from.segment, word.segments().iter().copied())
            + ends::miss_cost(goal, end, problem.cost_model.length_scale)?;
        first_free(problem, &from.frame, &[Connection { word, cost }], bound)
    });
    connections.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// Ascending by their cost without obstacles; places that stay empty cost infinity.
fn cheapest_words(
    problem: &Problem,
    (from, before): Endpoint,
    (to, onward): Endpoint,
    radius: f64,
    bound: f64,
) -> [Connection; TRIED] {
    let mut best = [Connection { word: Word::default(), cost: f64::INFINITY }; TRIED];
    for_each_word(from.relative(to.pose()), radius, |word| {
        let worst = best[TRIED - 1].cost.min(bound);
        if word.length() >= worst {
            return;
        }
        let cost = cost_between(problem, before, word, onward);
        let known = || {
            best.iter().any(|other| {
                (other.cost - cost).abs() < 1e-9
                    && other.word.segments().first() == word.segments().first()
            })
        };
        if cost < worst && !known() && has_drivable_strokes(word) {
            best[TRIED - 1] = Connection { word: *word, cost };
            best.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        }
    });
    best
}

/// Without obstacles, and with the joints at both ends.
fn cost_between(problem: &Problem, before: Segment, word: &Word, onward: Segment) -> f64 {
    let (model, segments) = (problem.cost_model, word.segments());
    model.segments(before, segments.iter().copied())
        + model.joint(segments.last().copied().unwrap_or(before), onward)
}

fn has_drivable_strokes(word: &Word) -> bool {
    let mut strokes = word.segments().chunk_by(|a, b| a.gear() == b.gear());
    let shortest = if strokes.clone().count() == 1 {
        TUNING.shortest_stroke / 10.0
    } else {
        TUNING.shortest_stroke
    };
    strokes.all(|stroke| stroke.iter().map(|segment| segment.length.abs()).sum::<f64>() >= shortest)
}

/// The cheapest of `connections` with its surroundings counted.
fn first_free(
    problem: &Problem,
    from: &Frame,
    connections: &[Connection],
    mut bound: f64,
) -> Option<Connection> {
    let mut best = None;
    for connection in connections {
        if connection.cost < bound
            && let Some(added) =
                surroundings(problem, from, &connection.word, bound - connection.cost)
        {
            bound = connection.cost + added;
            best = Some(Connection { word: connection.word, cost: bound });
        }
    }
    best
}

/// What obstacles and cells add to a word's cost, unless it is blocked or that reaches `bound`.
fn surroundings(problem: &Problem, from: &Frame, word: &Word, bound: f64) -> Option<f64> {
    let mut at = *from;
    for &segment in word.segments() {
        at = at.advance(segment.curvature, segment.length);
        if problem.map.has_blocked_corner(&problem.body, &at) {
            return None;
        }
    }
    at = *from;
    for &segment in word.segments() {
        if !problem.map.is_segment_free(&problem.body, &at, segment) {
            return None;
        }
        at = at.advance(segment.curvature, segment.length);
    }
    if problem.one_way.is_some_and(|rule| !rule.allows(&word.motions(*from))) {
        return None;
    }
    let (mut at, mut added) = (*from, 0.0);
    for &segment in word.segments() {
        added += problem.cost_model.surroundings(problem.map, &at, segment.into());
        at = at.advance(segment.curvature, segment.length);
    }
    (added < bound).then_some(added)
}
