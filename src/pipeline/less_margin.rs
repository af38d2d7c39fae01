//! The last resort for a vehicle that its margin confines: plan the whole path with less margin, and
//! keep its beginning as the way out. So whatever can be left without a margin can be left with one.

use super::attempt::Attempt;
use super::context::Context;
use super::plan::Plan;
use super::request::Request;
use super::tuning::TUNING;
use crate::geometry::{Frame, Path};
use crate::map::{Allowance, CheckedPath, DEPTH_RESOLUTION, Envelope, Map};
use crate::planners::{Capabilities, Failure, Status, has_manoeuvred};

/// A path to the goal, and the margin that it keeps all along.
struct LoosePath {
    path: CheckedPath,
    margin: f64,
}

/// The plan to take in place of the failure of `confined`, if there is one.
pub(super) fn lead_out(context: &mut Context, confined: &Attempt) -> Option<Plan> {
    let found = widest_path(context, confined).and_then(|loose| {
        let mut attempts = attempts_along(context, confined, &loose).into_iter();
        attempts.find_map(|attempt| {
            let plan = context.search(&attempt).plan;
            (plan.status == Status::Ok).then_some(plan)
        })
    });
    context.cache.forget_looser_than(&confined.envelope);
    if confined.request.budget.cancel.is_canceled() {
        return Some(Failure::canceled().into());
    }
    found
}

/// The path that keeps the most margin, which is found by bisection.
fn widest_path(context: &mut Context, confined: &Attempt) -> Option<LoosePath> {
    let map = context.map;
    let mut widest = path_with_margin(context, confined, 0.0)?;
    let Some(depth) = map.depth(&map.frame(confined.request.start.pose), true) else {
        return Some(widest);
    };
    // No path keeps more than the start itself does.
    let mut too_wide = map.vehicle.margin - depth;
    if too_wide > 0.0 {
        for _ in 0..TUNING.bisections {
            let margin = 0.5 * (widest.margin + too_wide);
            match path_with_margin(context, confined, margin) {
                Some(wider) => widest = wider,
                None => too_wide = margin,
            }
        }
    }
    Some(widest)
}

fn path_with_margin(context: &mut Context, confined: &Attempt, margin: f64) -> Option<LoosePath> {
    let mut request = Request { wants_raw_path: false, tree_edges: 0, ..confined.request.clone() };
    // Even without a margin the body may graze a cell, or stand in a keep-out zone.
    request.start.may_lead_out = margin == 0.0;
    let attempt = Attempt {
        envelope: Envelope { margin, avoids_inscribed_cells: false, ..confined.envelope },
        planner: Capabilities::BEST_IN_TIGHT_PLACES,
        ..Attempt::new(request, context.parameters)
    };
    Some(LoosePath { path: context.search(&attempt).plan.path?, margin })
}

/// Attempts with the whole margin that begin along a loose path. The first leaves that path as soon
/// as it is free, and the second only where the vehicle has shown that it can manoeuvre.
fn attempts_along(context: &Context, confined: &Attempt, loose: &LoosePath) -> [Attempt; 2] {
    let map = context.map;
    let poses = loose.path.poses();
    let frames: Vec<Frame> = poses.iter().map(|&pose| map.frame(pose)).collect();
    let exit = Exit::find(map, &frames);

    let own = loose.path.allowance();
    let margin_spent = map.vehicle.margin - loose.margin;
    let allowance = (exit.first_free > 0).then(|| Allowance {
        length: Path::new(poses[..=exit.first_free].to_vec()).length() + DEPTH_RESOLUTION,
        depth: margin_spent + own.map_or(0.0, |own| own.depth) + 2.0 * DEPTH_RESOLUTION,
        crosses_keep_out: own.is_some_and(|own| own.crosses_keep_out),
    });

    // The loose path begins with the committed stretch and the departure, and both must stay.
    let request = &confined.request;
    let fixed_length = request.start.committed_path().length();
    let fixed_length = fixed_length.max(request.departure_distance(context.parameters));
    let end_of_fixed = loose.path.path().index_at(fixed_length);

    let soonest = (exit.first_free + 1).min(exit.unconfined);
    [soonest, exit.unconfined].map(|end| {
        let mut attempt = Attempt { allowance, ..confined.clone() };
        let start = &mut attempt.request.start;
        start.committed = poses[..=end.max(end_of_fixed)].to_vec();
        start.gear = None;
        start.may_lead_out = false;
        attempt
    })
}

/// Where a loose path gets out, as indices of its poses.
struct Exit {
    /// From here on the whole margin is kept.
    first_free: usize,
    /// By here the vehicle has manoeuvred with the whole margin.
    unconfined: usize,
}

impl Exit {
    fn find(map: &Map, frames: &[Frame]) -> Self {
        let mut first_free = 0;
        for (step, pair) in frames.windows(2).enumerate() {
            if !map.is_motion_free(&map.shape.exact, &pair[0], &pair[1]) {
                first_free = step + 1;
            } else if has_manoeuvred(map, &frames[first_free], &pair[1]) {
                return Self { first_free, unconfined: step + 1 };
            }
        }
        Self { first_free, unconfined: frames.len() - 1 }
    }
}
