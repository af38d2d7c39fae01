//! Repairing an earlier path: only the stretches that the map now blocks are planned again.
//!
//! Each stretch is a request of its own, between two poses of that path and with the gear and the
//! steering that the path has there. Whatever goes wrong here, the whole request is planned anew.

use super::budget::Budget;
use super::context::Context;
use super::goal::RequestedGoal;
use super::plan::Plan;
use super::request::Request;
use super::splice::{joined, splice, steering_jumps};
use super::start::Start;
use super::stretches::{Landmarks, Stretch, strokes};
use super::tuning::TUNING;
use crate::cost::{Boundary, Timing};
use crate::geometry::{Frame, Path, Pose, Step, Stroke};
use crate::map::{CheckedPath, Goal, Map};
use crate::planners::{Capabilities, Status};
use crate::vehicle::Dynamics;

/// The request's path to repair, made to hold on the map. `solve` plans one stretch.
pub(super) fn repair(
    context: &mut Context,
    request: &Request,
    solve: impl Fn(&mut Context, &Request) -> Plan,
) -> Option<Plan> {
    let repair = Repair::new(context, request)?;
    let mut patches = Vec::new();
    for &stretch in &repair.stretches {
        let patch = solve(context, &repair.request_for(context, stretch));
        if patch.status != Status::Ok {
            return None;
        }
        patches.push(patch);
    }
    repair.spliced(context, patches)
}

struct Repair<'a> {
    request: &'a Request,
    /// Where the committed stretch ends.
    start: Start,
    /// The earlier path from there on.
    poses: &'a [Pose],
    length: f64,
    stretches: Vec<Stretch>,
}

impl<'a> Repair<'a> {
    /// `None` where the path is not one for this request, or too little of it would stay.
    fn new(context: &Context, request: &'a Request) -> Option<Self> {
        let Context { map, parameters, .. } = *context;
        let goal = request.goal.resolve(parameters);
        let is_usable = goal.contains(*request.path_to_repair.last()?)
            && request.path_to_repair.iter().all(|&pose| pose.is_finite())
            && request.via.len() <= Request::MAX_VIA
            && Capabilities::of(parameters.planner).joins_any_steering;
        if !is_usable || request.budget.cancel.is_canceled() {
            return None;
        }

        let start = request.start.after_committed(&map.vehicle, parameters);
        let on_start = Goal::exactly(start.pose);
        let join = request.path_to_repair.iter().position(|&pose| on_start.contains(pose));
        let poses = &request.path_to_repair[join.unwrap_or(0)..];
        if poses.len() < 2 {
            return None;
        }
        let mut broken_steps = Vec::new();
        if join.is_none() {
            let is_beside = start.pose.distance(poses[0]) <= map.vehicle.max_deviation(parameters);
            if !is_beside || !request.start.committed.is_empty() {
                return None;
            }
            // A vehicle that stands beside its path needs a new beginning, as for a block there.
            broken_steps.push(0);
        }
        let frames: Vec<Frame> = poses.iter().map(|&pose| map.frame(pose)).collect();
        broken_steps.extend(map.blocked_steps(&map.shape.exact, &frames));

        let landmarks = Landmarks::new(map, parameters, poses, &start, &request.via, &goal)?;
        let length = landmarks.metres(Stretch { first: 0, last: poses.len() - 1 });
        if !length.is_finite() {
            return None;
        }
        let stretches = landmarks.stretches_round(&broken_steps)?;
        let replaced: f64 = stretches.iter().map(|&stretch| landmarks.metres(stretch)).sum();
        if replaced > TUNING.repair_share * length {
            return None;
        }
        Some(Self { request, start, poses, length, stretches })
    }

    /// The request for the patch that replaces a stretch.
    fn request_for(&self, context: &Context, stretch: Stretch) -> Request {
        let step = |index: usize| Step::between(self.poses[index], self.poses[index + 1]);
        let start = if stretch.first == 0 {
            Start { may_lead_out: false, ..self.start.clone() }
        } else {
            let before = step(stretch.first - 1);
            let Boundary { gear, steering } = joint(&before, &step(stretch.first));
            Start {
                gear,
                steering: steering.map(|curvature| context.map.vehicle.steering_angle(curvature)),
                stroke: Stroke::long(gear),
                departure_distance: Some(0.0),
                ..Start::at(before.to)
            }
        };
        let goal = if stretch.last + 1 < self.poses.len() {
            let after = step(stretch.last);
            let onward = joint(&after, &step(stretch.last - 1));
            RequestedGoal { onward: Some(onward), ..RequestedGoal::exactly(after.from) }
        } else {
            RequestedGoal {
                fallback_tolerance: Some(0.0),
                beyond_map: Some(false),
                ..self.request.goal.clone()
            }
        };
        let old = thinned(context.map, &self.poses[stretch.first..=stretch.last]);
        let budget = Budget {
            cost_to_beat: Some(TUNING.repair_cost_ratio * context.cost(&old.poses)),
            effort: Some(TUNING.repair_effort),
            ..self.request.budget.clone()
        };
        Request {
            start,
            via: Vec::new(),
            goal,
            budget,
            path_to_repair: Vec::new(),
            ..*self.request
        }
    }

    /// The plan with a patch in the place of each stretch.
    fn spliced(&self, context: &Context, patches: Vec<Plan>) -> Option<Plan> {
        let pieces = self.pieces(patches.iter().map(Plan::path))?;
        let unsmoothed_length = patches.iter().map(|patch| patch.unsmoothed_length).sum();
        let is_rough = unsmoothed_length > 0.0 || steering_jumps(context.map, &pieces);
        if is_rough && context.parameters.smoother.enabled {
            return None;
        }
        if !patches.is_empty() && self.is_detour(context, &pieces) {
            return None;
        }
        let path = splice(context, self.request, &pieces)?;
        let mut raw_path = None;
        if self.request.wants_raw_path {
            let raw_pieces = self.pieces(patches.iter().map(|patch| patch.raw_path.as_ref()));
            raw_path = raw_pieces.and_then(|pieces| splice(context, self.request, &pieces));
        }
        let message =
            if patches.is_empty() { "the last path holds" } else { "the last path was repaired" };
        let edges = patches.into_iter().flat_map(|patch| patch.tree);
        Some(Plan {
            path: Some(path),
            raw_path,
            is_repaired: true,
            unsmoothed_length,
            expansions: context.expansions,
            tree: edges.take(self.request.tree_edges).collect(),
            ..Plan::without_path(Status::Ok, message)
        })
    }

    /// No other route is much quicker than the earlier path was. So the time that a repair adds to that
    /// path is the most that planning anew could gain.
    fn is_detour(&self, context: &Context, pieces: &[&[Pose]]) -> bool {
        let start = &self.request.start;
        let earlier = joined(&[&[start.pose], &start.committed, self.poses]).poses;
        let repaired = joined(pieces).poses;
        let dynamics = Dynamics::new(context.parameters);
        let top_speed = dynamics.highest_speed();

        // Only what differs is timed, with room on both sides to slow down for it and to speed up again.
        let spacing = context.map.pose_spacing(context.parameters);
        let room = (dynamics.braking_distance(top_speed) / spacing) as usize;
        let is_same = |(old, new): &(&Pose, &Pose)| old == new;
        let same_before = earlier.iter().zip(&repaired).take_while(is_same).count();
        let from_ends =
            earlier[same_before..].iter().rev().zip(repaired[same_before..].iter().rev());
        let same_after = from_ends.take_while(is_same).count();
        let seconds = |poses: &[Pose]| {
            let first = same_before.saturating_sub(room + 1);
            let end = poses.len() - same_after.saturating_sub(room + 1);
            let passing =
                Timing { stops_at_start: false, stops_at_end: false, ..Timing::REST_TO_REST };
            passing.seconds(&dynamics, &Path::new(poses[first..end].to_vec()).segments())
        };
        seconds(&repaired) - seconds(&earlier) > TUNING.repair_allowance * self.length / top_speed
    }

    /// The committed stretch, and then what stays and the patches in turn.
    fn pieces<'p>(
        &'p self,
        patches: impl Iterator<Item = Option<&'p CheckedPath>>,
    ) -> Option<Vec<&'p [Pose]>> {
        let start = &self.request.start;
        let mut pieces = vec![std::slice::from_ref(&start.pose), &start.committed];
        let mut stays_from = 0;
        for (stretch, patch) in self.stretches.iter().zip(patches) {
            pieces.push(&self.poses[stays_from..=stretch.first]);
            pieces.push(patch?.poses());
            stays_from = stretch.last;
        }
        pieces.push(&self.poses[stays_from..]);
        Some(pieces)
    }
}

/// The gear and the curvature at the pose between a step that stays and one that is replaced. A step's
/// own curvature is that of its middle.
fn joint(stays: &Step, replaced: &Step) -> Boundary {
    if stays.is_turn() {
        return Boundary::default();
    }
    let goes_on = stays.movement() == replaced.movement();
    let curvature =
        if goes_on { 0.5 * (stays.curvature + replaced.curvature) } else { stays.curvature };
    Boundary { gear: Some(stays.gear), steering: Some(curvature) }
}

/// The path by so few of its poses as will do to bound a search by its cost. Its cusps stay.
fn thinned(map: &Map, poses: &[Pose]) -> Path {
    let spacing = TUNING.thinned_spacing * map.vehicle.width().min(map.vehicle.length_scale());
    let mut thinned = vec![poses[0]];
    for stroke in strokes(poses) {
        let steps = stroke.len() - 1;
        let length = steps as f64 * stroke[0].distance(stroke[1]);
        let is_turn = Step::between(stroke[0], stroke[1]).is_turn();
        let count =
            if is_turn { steps } else { ((length / spacing).ceil() as usize).clamp(1, steps) };
        thinned.extend((1..=count).map(|index| stroke[index * steps / count]));
    }
    Path::new(thinned)
}
