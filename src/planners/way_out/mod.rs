//! A way out for a vehicle that is in contact, or that its margin confines.
//!
//! It lowers exposure and not driving time, so it has a cost of its own: the metres driven in
//! contact, and the share of the remaining clearance that is spent.

mod graze;
mod keep_out;
mod search;
mod tuning;

use std::f64::consts::FRAC_PI_2;

use self::tuning::TUNING;
use super::{Failure, Query, Status};
use crate::geometry::{Curve, Frame, wrap_angle};
use crate::map::{Allowance, DEPTH_RESOLUTION, Map};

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

/// Whether a vehicle has made a quarter turn, or has come a turning circle's diameter. One that can
/// do so with its margin is not confined, and may not spend it on a narrow gap.
pub(crate) fn has_manoeuvred(map: &Map, from: &Frame, to: &Frame) -> bool {
    manoeuvre_left(map, from, to) <= 0.0
}

/// The least metres until [`has_manoeuvred`].
fn manoeuvre_left(map: &Map, from: &Frame, to: &Frame) -> f64 {
    let radius = map.vehicle.min_turning_radius();
    let to_turn = radius * (FRAC_PI_2 - wrap_angle(to.yaw - from.yaw).abs());
    to_turn.min(2.0 * radius.max(map.shape.exact.reach) - (to.origin - from.origin).norm())
}

/// The way from the query's start to an exit that spends the least margin, for the fewest metres.
pub(crate) fn way_out(map: &Map, query: &Query, exit: Exit) -> Result<WayOut, Failure> {
    let stuck = || {
        let message = "the vehicle is in contact with an obstacle or within its margin, and no way out was found";
        Failure::new(Status::StartBlocked, message)
    };
    let start = Frame::new(query.start);
    let crosses_keep_out = map.touches_keep_out(&start);
    let depth = map.depth(&start, crosses_keep_out).ok_or_else(stuck)?;
    let (mut curve, mut grazing) = (Curve::new(query.start, []), None);
    if depth > map.vehicle.margin {
        curve = graze::leave(map, query, depth, crosses_keep_out)?.ok_or_else(stuck)?;
        let (length, depth) = (curve.length(), depth + DEPTH_RESOLUTION);
        grazing = Some(Allowance { length, depth, crosses_keep_out });
    }
    let gear = curve.segments.last().map(|last| last.gear()).or(query.gear);
    let rest = search::search(map, query, Frame::new(curve.end()), gear, crosses_keep_out, exit)?;
    let rest = rest.ok_or_else(stuck)?;
    let allowance = Allowance::join(grazing, curve.length(), rest.allowance);
    curve.segments.extend(rest.curve.segments);
    Ok(WayOut { curve, allowance })
}

/// The metres of one motion primitive. Shorter ones are tried where it is blocked.
fn step_length(map: &Map) -> f64 {
    TUNING.step * map.shape.scale.min(map.vehicle.length_scale())
}
