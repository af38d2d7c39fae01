//! A way out for a vehicle that is in contact, or that its margin confines.
//!
//! A way out lowers exposure and not driving time, so it has a cost of its own: the metres driven in
//! contact, and the share of the remaining clearance that is spent.
//!
//! It has up to two parts. One best-first search over short arcs finds both, each by its own [`Problem`]:
//!
//! | part | what a step must keep free | order of the open list | it ends where |
//! |---|---|---|---|
//! | off a cell that the body grazes | the body, shrunk by the least overlap so far | beam search on the depth | the bare body is free |
//! | out of the margin or a keep-out zone | the body and a share of its clearance | A* on the cost | the [`Exit`] says |
//!
//! The search begins with greedy rollouts to each side, and then looks only for a cheaper way than theirs.

mod goal;
mod keep_out;
mod node;
mod open;
mod search;
#[cfg(test)]
mod tests;
mod tuning;
mod validity;

use self::goal::Goal;
pub(crate) use self::goal::has_manoeuvred;
use self::keep_out::EdgeDistance;
use self::open::Order;
use self::search::{Problem, search};
use self::tuning::TUNING;
use self::validity::Validity;
use super::{Failure, Query, Status};
use crate::geometry::{Curve, Frame, Stroke};
use crate::map::{Allowance, Map};

/// Where a way out ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    /// On the first free pose.
    Free,
    /// Where the vehicle has shown that it is not confined: see [`has_manoeuvred`].
    Unconfined,
}

pub(crate) struct WayOut {
    pub curve: Curve,
    /// `None` where all of it is free.
    pub allowance: Option<Allowance>,
}

/// The way from the query's start to an exit that spends the least margin, for the fewest metres.
pub(crate) fn way_out(map: &Map, query: &Query, exit: Exit) -> Result<WayOut, Failure> {
    let start = Frame::new(query.start);
    let crosses_keep_out = map.touches_keep_out(&start);
    let depth = map.depth(&start, crosses_keep_out).ok_or_else(stuck)?;
    let first = if depth > map.vehicle.margin {
        off_grazed_cell(map, query, depth, crosses_keep_out)?
    } else {
        WayOut { curve: Curve::new(query.start, []), allowance: None }
    };
    let rest = out_of_margin(map, query, &first.curve, crosses_keep_out, exit)?;

    let allowance = Allowance::join(first.allowance, first.curve.length(), rest.allowance);
    let segments = first.curve.segments.into_iter().chain(rest.curve.segments);
    Ok(WayOut { curve: Curve::new(query.start, segments), allowance })
}

/// The shortest way found from a start at this `depth` to a pose where the bare body is free. It keeps
/// to one gear and one length of step, so each pair of those has a search of its own.
fn off_grazed_cell(
    map: &Map,
    query: &Query,
    depth: f64,
    crosses_keep_out: bool,
) -> Result<WayOut, Failure> {
    let mut found = Vec::new();
    for gear in map.vehicle.gears() {
        for share in TUNING.graze_steps {
            let problem = Problem {
                start: query.start,
                gear: query.gear,
                stroke: query.strokes.before,
                gears: std::slice::from_ref(gear),
                step: share * step_length(map),
                validity: Validity::no_deeper(map, depth, crosses_keep_out),
                order: Order::Beam,
                goal: Goal::body_free(map, crosses_keep_out),
            };
            found.extend(search(map, query, &problem)?);
        }
    }
    let cost = |way: &WayOut| {
        let has_cusp = way.curve.segments.iter().any(|it| Some(it.gear().opposite()) == query.gear);
        way.curve.length() + if has_cusp { TUNING.cusp_cost * map.shape.scale } else { 0.0 }
    };
    found.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    // The search measures the depth only at its nodes. The exact check also sees a dip within a long step,
    // and refuses the rise after it.
    let spacing = map.pose_spacing(query.parameters);
    let passes_check = |way: &WayOut| {
        map.sample_free(spacing, way.allowance, |spacing| way.curve.sample_frames(spacing))
            .is_some()
    };
    let best = found.iter().position(passes_check).unwrap_or(0);
    found.into_iter().nth(best).ok_or_else(stuck)
}

/// The cheapest way found to the exit, from the end of a curve `before` it on which the bare body has come free.
fn out_of_margin(
    map: &Map,
    query: &Query,
    before: &Curve,
    crosses_keep_out: bool,
    exit: Exit,
) -> Result<WayOut, Failure> {
    let start = before.end();
    let frame = Frame::new(start);
    let most_spent = if query.strokes.is_off() { 1.0 } else { TUNING.share_with_least_stroke };
    let edge_distance =
        if crosses_keep_out { Some(EdgeDistance::new(map, query, &frame)?) } else { None };
    let problem = Problem {
        start,
        gear: before.segments.last().map(|last| last.gear()).or(query.gear),
        stroke: before.segments.iter().fold(query.strokes.before, Stroke::then),
        gears: map.vehicle.gears(),
        step: step_length(map),
        validity: Validity::spending_margin(map, &frame, crosses_keep_out, most_spent),
        order: Order::AStar { edge_distance },
        goal: match exit {
            Exit::Free => Goal::margin_free(map),
            Exit::Unconfined => Goal::Unconfined,
        },
    };
    search(map, query, &problem)?.ok_or_else(stuck)
}

/// The metres of one motion primitive.
fn step_length(map: &Map) -> f64 {
    TUNING.step * map.shape.scale.min(map.vehicle.length_scale())
}

fn stuck() -> Failure {
    let message =
        "the vehicle is in contact with an obstacle or within its margin, and no way out was found";
    Failure::new(Status::StartBlocked, message)
}
