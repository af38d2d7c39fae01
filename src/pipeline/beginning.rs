//! How a path begins before the planner takes over: the committed stretch, and a way out.

use super::tuning::TUNING;
use super::{PathPlanner, Plan, Request};
use crate::geometry::{Curve, Frame, Path, Pose};
use crate::map::{Allowance, DEPTH_RESOLUTION, Map};
use crate::params::planning::{MapKind, PlannerKind};
use crate::planners::{
    Exit, Failure, NO_FILES, Query, Status, WayOut, ends, has_manoeuvred, way_out,
};

/// In the grid's own frame.
#[derive(Debug, Clone)]
pub(super) struct Beginning {
    /// From the start. Their shape is final.
    pub poses: Path,
    /// From the last of the poses. It may be empty.
    pub way_out: Curve,
    pub allowance: Option<Allowance>,
}

impl Beginning {
    /// The request's start and committed stretch. Fails if no path can begin so.
    pub fn committed(map: &Map, request: &Request) -> Result<Self, Failure> {
        let poses =
            if request.committed.is_empty() { &[request.start][..] } else { &request.committed };
        let frames: Vec<Frame> = poses.iter().map(|&pose| map.frame(pose)).collect();
        let allowance = match ends::check_start(map, frames[0].pose()) {
            Ok(()) => None,
            Err(failure)
                if failure.status == Status::StartBlocked
                    && request.lead_out
                    && map.depth(&frames[0], true).is_some() =>
            {
                map.allowance_for(&frames)
            }
            Err(failure) => return Err(failure),
        };
        if map.first_blocked(&request.committed, allowance).is_some() {
            let message = "the stretch that the vehicle needs to stop in is blocked";
            return Err(Failure::new(Status::StartBlocked, message));
        }
        Ok(Self::along(&frames, allowance))
    }

    fn along(frames: &[Frame], allowance: Option<Allowance>) -> Self {
        let poses = Path::new(frames.iter().map(Frame::pose).collect());
        Self { way_out: Curve::new(frames[frames.len() - 1].pose(), []), poses, allowance }
    }

    pub fn end(&self) -> Pose {
        self.way_out.end()
    }

    fn then(&self, curve: Curve, allowance: Option<Allowance>) -> Self {
        // A lone start needs only what its way out does.
        let own = self.allowance.filter(|_| self.poses.poses.len() > 1 || allowance.is_none());
        let allowance = Allowance::join(own, self.poses.length(), allowance);
        Self { poses: self.poses.clone(), way_out: curve, allowance }
    }

    /// Calls `complete` with this beginning and its way out. Where that strands a vehicle that could
    /// drive, it tries ways out that go further. `query` is from the end of this beginning.
    pub fn plan(
        &self,
        map: &Map,
        request: &Request,
        query: &Query,
        mut complete: impl FnMut(&Self) -> Result<Plan, Failure>,
    ) -> Result<Plan, Failure> {
        let end = Frame::new(self.end());
        let is_in_contact = !map.is_pose_free(&map.shape.exact, &end);
        let first = match is_in_contact {
            true => way_out(map, query, Exit::Free)
                .and_then(|way| complete(&self.then(way.curve, way.allowance))),
            false => complete(self),
        };
        let failure = match first {
            Err(failure) if request.lead_out && request.cost_to_beat.is_none() => failure,
            first => return first,
        };
        // At full lock the body swings out by less than this.
        let swing = 0.5 * map.shape.exact.reach.powi(2) * map.vehicle.max_curvature();
        let is_near = !map.is_pose_free(
            &map.shape.padded(swing.min(TUNING.pulling_away * map.shape.scale)),
            &end,
        );
        let is_stranded =
            matches!(failure.status, Status::NoPath | Status::StartBlocked | Status::Failed);
        if !is_stranded || !is_near && !map.has_margin() {
            return Err(failure);
        }

        let mut is_confined = true;
        if let Ok(WayOut { curve, allowance }) = way_out(map, query, Exit::Unconfined) {
            // Without reverse gear the first way out may be one of no return.
            is_confined = allowance.is_some() && (!is_in_contact || !map.vehicle.allow_reverse);
            let lengths = allowance.map(|allowance| allowance.length).into_iter();
            for length in lengths.chain((is_near || is_confined).then(|| curve.length())) {
                if let Ok(plan) = complete(&self.then(curve.slice(0.0, length), allowance)) {
                    return Ok(plan);
                }
            }
        }
        query
            .go_on()
            .or_else(|end| if end.status == Status::Canceled { Err(end) } else { Ok(()) })?;
        let further = if is_confined && map.has_margin() {
            by_planner(map, request, query)
        } else {
            Vec::new()
        };
        further.iter().find_map(|beginning| complete(beginning).ok()).ok_or(failure)
    }
}

/// Beginnings cut from the path to the goal that keeps the most margin. So whatever the planner can
/// leave without a margin, it can leave with one.
fn by_planner(map: &Map, request: &Request, query: &Query) -> Vec<Beginning> {
    let plan_with = |margin: f64| {
        let mut parameters = query.parameters.clone();
        let left = query.deadline.checked_duration_since(std::time::Instant::now())?;
        (parameters.planner, parameters.time_limit) =
            (PlannerKind::HybridAstar, left.as_secs_f64());
        parameters.vehicle.margin = margin;
        if parameters.map.kind == MapKind::Costmap {
            (parameters.map.kind, parameters.map.occupied_threshold) = (MapKind::Occupancy, 100);
        }
        let mut planner = PathPlanner::with_loader(parameters, NO_FILES);
        planner.set_map(map.grid.clone());
        // Only the planner without any margin may lead out, which ends the recursion.
        planner.answer(&Request { lead_out: margin == 0.0, tree_edges: 0, ..request.clone() }).path
    };
    let Some(mut path) = plan_with(0.0) else { return Vec::new() };
    let depth = map.depth(&map.frame(request.start), true).unwrap_or(f64::INFINITY);
    let (mut kept, mut too_much) = (0.0, map.vehicle.margin - depth);
    for _ in 0..if too_much > 0.0 { TUNING.bisections } else { 0 } {
        let margin = 0.5 * (kept + too_much);
        match plan_with(margin) {
            Some(wider) => (path, kept) = (wider, margin),
            None => too_much = margin,
        }
    }

    let frames: Vec<Frame> = path.poses().iter().map(|&pose| map.frame(pose)).collect();
    let (mut free_from, mut unconfined) = (0, frames.len() - 1);
    for (step, pair) in frames.windows(2).enumerate() {
        if !map.is_motion_free(&map.shape.exact, &pair[0], &pair[1]) {
            free_from = step + 1;
        } else if has_manoeuvred(map, &frames[free_from], &pair[1]) {
            unconfined = step + 1;
            break;
        }
    }
    let own = path.allowance();
    let allowance = Allowance {
        length: Path::new(path.poses()[..=free_from].to_vec()).length() + DEPTH_RESOLUTION,
        depth: map.vehicle.margin - kept
            + own.map_or(0.0, |own| own.depth)
            + 2.0 * DEPTH_RESOLUTION,
        crosses_keep_out: own.is_some_and(|own| own.crosses_keep_out),
    };
    let allowance = (free_from > 0).then_some(allowance);
    let committed = request.committed.len().saturating_sub(1);
    let ends = [(free_from + 1).min(unconfined), unconfined];
    ends.map(|end| Beginning::along(&frames[..=end.max(committed)], allowance)).into()
}
