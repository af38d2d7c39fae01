//! A way out for a vehicle that stands within its margin of an obstacle, or grazes one.

use super::{Failure, Query, Status};
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Gear, Segment};
use crate::map::{DEPTH_RESOLUTION, Map};

/// Steering to try, as shares of full lock. Beside a wall only the gentlest keeps the tail from swinging in.
const LOCKS: [f64; 11] = [0.0, 0.98, -0.98, 0.3, -0.3, 0.06, -0.06, 0.012, -0.012, 0.002, -0.002];
/// Drives kept after each step, in each gear.
const BEAM: usize = 4;
const MOST_STEPS: usize = 80;

#[derive(Clone)]
struct Drive {
    at: Frame,
    segments: Vec<Segment>,
    depth: f64,
    /// The least depth so far: the check lets no later pose be deeper.
    shallowest: f64,
    /// The depth if it went straight on for a body's length: how it is pointed matters as well.
    outlook: f64,
}

/// The cheapest drive found to a free pose that never goes deeper. `depth` is the start's.
pub(crate) fn way_out(map: &Map, query: &Query, depth: f64) -> Result<Curve, Failure> {
    let (start, cost_model) = (Frame::new(query.start), CostModel::new(query.parameters));
    let standing =
        Drive { at: start, segments: Vec::new(), depth, shallowest: depth, outlook: 0.0 };
    let gears = &[Gear::Forward, Gear::Reverse][..1 + usize::from(map.vehicle.allow_reverse)];
    let mut found = Vec::new();
    for gear in gears {
        // Short steps get out of a tight spot, and long ones along a wall.
        for step in
            [0.05, 0.2].map(|share| share * map.shape.scale.min(map.vehicle.min_turning_radius))
        {
            if let Some(segments) = search(map, query, standing.clone(), step * gear.sign())? {
                found.push(segments);
            }
        }
    }
    let cost = |segments: &Vec<Segment>| {
        cost_model.segments(CostModel::engaged(query.gear), segments.iter().copied())
    };
    let cheapest = found.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
    cheapest.map(|segments| Curve::new(query.start, segments)).ok_or_else(|| {
        let message = "the vehicle is in contact with an obstacle or within its margin, and every way out goes deeper";
        Failure::new(Status::StartBlocked, message)
    })
}

fn search(
    map: &Map,
    query: &Query,
    standing: Drive,
    step: f64,
) -> Result<Option<Vec<Segment>>, Failure> {
    // The search that follows needs a little room to move in.
    let roomy = map.shape.padded(0.005 * map.shape.scale);
    let mut beam = vec![standing];
    for _ in 0..MOST_STEPS {
        let mut next = Vec::new();
        for drive in &beam {
            query.go_on()?;
            let segments = LOCKS.map(|lock| Segment::new(lock * map.vehicle.max_curvature(), step));
            next.extend(segments.into_iter().filter_map(|segment| drive.extended(map, segment)));
        }
        next.sort_by(|a, b| (a.depth + a.outlook).total_cmp(&(b.depth + b.outlook)));
        if let Some(free) =
            next.iter().find(|drive| drive.depth == 0.0 && map.is_pose_free(&roomy, &drive.at))
        {
            return Ok(Some(free.segments.clone()));
        }
        next.truncate(BEAM);
        beam = next;
    }
    Ok(None)
}

impl Drive {
    fn extended(&self, map: &Map, segment: Segment) -> Option<Self> {
        let at = self.at.advance(segment.curvature, segment.length);
        let allowance =
            if self.shallowest > 0.0 { self.shallowest + 0.6 * DEPTH_RESOLUTION } else { 0.0 };
        if !map.is_motion_free(&map.shape.padded(-allowance), &self.at, &at) {
            return None;
        }
        let depth = map.depth(&at)?;
        let ahead = at.advance(0.0, map.shape.footprint.reach().copysign(segment.length));
        let outlook = map.depth(&ahead).unwrap_or(f64::MAX).min(depth + DEPTH_RESOLUTION);
        let segments = [&self.segments[..], &[segment]].concat();
        Some(Self { at, segments, depth, shallowest: self.shallowest.min(depth), outlook })
    }
}
