//! How a path begins before the planner takes over: the committed stretch, and a way out.

use super::loads;
use super::plan::Plan;
use super::start::Start;
use super::tuning::TUNING;
use crate::geometry::{Curve, Frame, Path, Pose};
use crate::map::{Allowance, Map};
use crate::planners::{Exit, Failure, Query, Status, WayOut, ends, way_out};

/// In the grid's own frame.
#[derive(Debug, Clone)]
pub(super) struct Beginning {
    /// From the start. Their shape is final.
    pub poses: Path,
    /// From the last of the poses. It may be empty.
    pub way_out: Curve,
    pub allowance: Option<Allowance>,
}

/// Why there is no path.
#[derive(Debug)]
pub(super) struct Unsolved {
    pub failure: Failure,
    /// The margin may be what keeps the vehicle in, though no way out was found here.
    pub is_confined: bool,
}

impl From<Failure> for Unsolved {
    fn from(failure: Failure) -> Self {
        Self { failure, is_confined: false }
    }
}

impl Beginning {
    /// The start and its committed stretch. Fails if no path can begin so. An allowance is `given`
    /// for a stretch that is a way out itself.
    pub fn committed(map: &Map, start: &Start, given: Option<Allowance>) -> Result<Self, Failure> {
        let poses = if start.committed.is_empty() { &[start.pose][..] } else { &start.committed };
        let frames: Vec<Frame> = poses.iter().map(|&pose| map.frame(pose)).collect();
        let load_steps = map.load_steps(&frames, start.load.as_ref(), None);
        let allowance = match given {
            Some(given) => Some(given),
            None if !load_steps.is_empty() => {
                loads::allowance(map, &frames, &load_steps).filter(|_| start.may_lead_out)
            }
            None => needed_allowance(map, start, &frames)?,
        };
        if !start.committed.iter().all(|pose| pose.is_finite()) {
            return Err(Failure::new(Status::StartBlocked, "the committed stretch is not finite"));
        }
        if !start.committed.is_empty()
            && map.first_blocked_with_loads(&frames, allowance, &load_steps).is_some()
        {
            let place = "on the stretch that it needs to stop in,";
            let blocker = map.blocker_along(&frames, &load_steps);
            return Err(Failure::blocked(map, Status::StartBlocked, place, blocker));
        }
        let poses = Path::new(frames.iter().map(Frame::pose).collect());
        let way_out = Curve::new(frames[frames.len() - 1].pose(), []);
        Ok(Self { poses, way_out, allowance })
    }

    pub fn end(&self) -> Pose {
        self.way_out.end()
    }

    /// Has `plan_rest` plan the rest of the path, after the shortest way out if the vehicle is in
    /// contact. Where that strands a vehicle which `may_lead_out`, longer ways out are tried. `query`
    /// is from the end of this beginning.
    pub fn complete(
        &self,
        map: &Map,
        query: &Query,
        may_lead_out: bool,
        mut plan_rest: impl FnMut(&Self) -> Result<Plan, Failure>,
    ) -> Result<Plan, Unsolved> {
        let end = Frame::new(self.end());
        let is_in_contact = !map.is_pose_free(&map.shape.exact, &end);
        let first = if is_in_contact {
            way_out(map, query, Exit::Free)
                .and_then(|way| plan_rest(&self.followed_by(way.curve, way.allowance)))
        } else {
            plan_rest(self)
        };
        let failure = match first {
            Ok(plan) => return Ok(plan),
            Err(failure) => failure,
        };
        let is_stranded =
            matches!(failure.status, Status::NoPath | Status::StartBlocked | Status::Failed);
        if !may_lead_out || !is_stranded {
            return Err(failure.into());
        }
        let is_near_obstacle = !can_swing_out(map, &end);
        if !is_near_obstacle && !map.has_margin() {
            return Err(failure.into());
        }

        // A controller that needs long strokes stops too roughly to do without its margin.
        let keeps_margin = !query.strokes.is_off();
        let is_allowed = |way: &WayOut| way.allowance.is_none() || is_in_contact || !keeps_margin;
        let mut is_confined = true;
        if let Some(WayOut { curve, allowance }) =
            way_out(map, query, Exit::Unconfined).ok().filter(is_allowed)
        {
            // Without reverse gear, the shortest way out may have led to a place of no return.
            is_confined = allowance.is_some() && (!is_in_contact || !map.vehicle.allow_reverse);
            let mut lengths = Vec::from_iter(allowance.map(|allowance| allowance.length));
            if is_near_obstacle || is_confined {
                lengths.push(curve.stations());
            }
            for length in lengths {
                if let Ok(plan) = plan_rest(&self.followed_by(curve.until(length), allowance)) {
                    return Ok(plan);
                }
            }
        }
        if query.cancel.is_canceled() {
            return Err(Failure::canceled().into());
        }
        Err(Unsolved { failure, is_confined: is_confined && map.has_margin() && !keeps_margin })
    }

    fn followed_by(&self, way_out: Curve, way_allowance: Option<Allowance>) -> Self {
        let is_lone_start = self.poses.poses.len() == 1;
        // A lone start needs no more allowance than its way out does.
        let own = if is_lone_start && way_allowance.is_some() { None } else { self.allowance };
        let allowance =
            Allowance::join(own, self.poses.steps().map(|step| step.length).sum(), way_allowance);
        Self { poses: self.poses.clone(), way_out, allowance }
    }
}

/// None for a start that is free. Fails for one that is not, unless it may be led out.
fn needed_allowance(
    map: &Map,
    start: &Start,
    frames: &[Frame],
) -> Result<Option<Allowance>, Failure> {
    let Err(failure) = ends::check_start(map, frames[0].pose()) else { return Ok(None) };
    let can_lead_out = failure.status == Status::StartBlocked
        && start.may_lead_out
        && map.depth(&frames[0], true).is_some();
    if can_lead_out { Ok(map.allowance_for(frames)) } else { Err(failure) }
}

/// Whether the body has room to swing out as the vehicle pulls away at full lock.
fn can_swing_out(map: &Map, at: &Frame) -> bool {
    let widest_swing = 0.5 * map.shape.exact.reach.powi(2) * map.vehicle.max_curvature();
    let room = widest_swing.min(TUNING.pulling_away * map.shape.scale);
    map.is_pose_free(&map.shape.padded(room), at)
}
