//! Off a cell that the body grazes, never deeper: a beam search on the depth.

use super::step_length;
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Segment};
use crate::map::{DEPTH_RESOLUTION, Map};
use crate::planners::{Failure, Query};

#[derive(Clone)]
struct Candidate {
    at: Frame,
    segments: Vec<Segment>,
    depth: f64,
    /// The check lets no later pose be deeper.
    least_depth: f64,
    /// The depth if it went straight on for a body's length: how it is pointed matters as well.
    depth_ahead: f64,
}

/// The shortest curve found to a pose where the body itself is free. `depth` is the start's.
pub(super) fn leave(
    map: &Map,
    query: &Query,
    depth: f64,
    crosses_keep_out: bool,
) -> Result<Option<Curve>, Failure> {
    let at = Frame::new(query.start);
    let start = Candidate { at, segments: Vec::new(), depth, least_depth: depth, depth_ahead: 0.0 };
    let mut found = Vec::new();
    for &gear in map.vehicle.gears() {
        for share in TUNING.graze_steps {
            let step = share * step_length(map) * gear.sign();
            let cusp = if query.gear == Some(gear.opposite()) {
                TUNING.cusp_cost * map.shape.scale
            } else {
                0.0
            };
            let segments = search(map, query, start.clone(), step, crosses_keep_out)?;
            let curve = segments.map(|segments| Curve::new(query.start, segments));
            found.extend(curve.map(|curve| (curve.length() + cusp, curve)));
        }
    }
    Ok(found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, curve)| curve))
}

fn search(
    map: &Map,
    query: &Query,
    start: Candidate,
    step: f64,
    crosses_keep_out: bool,
) -> Result<Option<Vec<Segment>>, Failure> {
    let margin = map.vehicle.margin;
    let exit = map.shape.padded(TUNING.exit_clearance * map.shape.scale - margin);
    let segments = TUNING.locks.map(|lock| Segment::new(lock * map.vehicle.max_curvature(), step));
    let mut beam = vec![start];
    for _ in 0..TUNING.max_steps {
        let mut next = Vec::new();
        for candidate in &beam {
            query.go_on()?;
            next.extend(
                segments.iter().filter_map(|&s| candidate.extend(map, s, crosses_keep_out)),
            );
        }
        next.sort_by(|a, b| (a.depth + a.depth_ahead).total_cmp(&(b.depth + b.depth_ahead)));
        let is_out = |candidate: &&Candidate| {
            map.is_motion_passable(&exit, [&candidate.at; 2], crosses_keep_out)
        };
        if let Some(free) = next.iter().find(is_out) {
            return Ok(Some(free.segments.clone()));
        }
        next.truncate(TUNING.beam_width);
        beam = next;
    }
    Ok(None)
}

impl Candidate {
    fn extend(&self, map: &Map, segment: Segment, crosses_keep_out: bool) -> Option<Self> {
        let (at, margin) = (self.at.advance(segment.curvature, segment.length), map.vehicle.margin);
        let deepest = if self.least_depth > margin {
            self.least_depth + 0.6 * DEPTH_RESOLUTION
        } else {
            margin
        };
        if !map.is_motion_passable(&map.shape.padded(-deepest), [&self.at, &at], crosses_keep_out) {
            return None;
        }
        let depth = map.depth(&at, crosses_keep_out)?;
        let ahead = at.advance(0.0, map.shape.footprint.reach().copysign(segment.length));
        let depth_ahead = map.depth(&ahead, crosses_keep_out).unwrap_or(f64::MAX);
        Some(Self {
            at,
            segments: [&self.segments[..], &[segment]].concat(),
            depth,
            least_depth: self.least_depth.min(depth),
            depth_ahead: depth_ahead.min(depth + DEPTH_RESOLUTION),
        })
    }
}
