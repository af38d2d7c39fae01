//! Propagation to the target (Algorithm 1, line 17), along a Reeds-Shepp curve.
//!
//! A path must end on the goal itself, so this reference path is published as it is. The
//! [prediction](super::prediction) drives it in closed loop before it is chosen.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::heuristic::seconds_lost;
use super::{DrivabilityMap, PropagatedState, Purpose, TUNING};
use crate::control::{Departure, ReferencePath, speed_profile};
use crate::cost::CostModel;
use crate::geometry::{Curve, Frame, Gear, Pose, Segment, Step, for_each_word};
use crate::planners::Arrival;
use crate::vehicle::VehicleState;

/// Shorter arcs, in metres, cannot be told from a repeated pose.
const SHORTEST_ARC: f64 = 2e-4;
/// In usual steps: those on both sides of a change from straight to full lock. The wheels turn within these
/// two, and meanwhile the heading strays from the curve's: by 1.9 degrees with usual steps.
/// The vehicle slows down for the shorter ones, which adds 5% to a lap of `rrt_patrol.yaml`.
const STEP_AT_JUMP: f64 = 0.6;
/// A short step is split off only where it leaves a tenth of a usual one, so that no two poses nearly coincide.
const LONGEST_SPLIT: f64 = 0.9;

/// One random try at states from `from` to the goal, within `reach` metres and `upper_bound`.
pub(super) fn connect(
    drivability: &DrivabilityMap,
    from: &PropagatedState,
    goal: &Arrival,
    upper_bound: f64,
    reach: f64,
    rng: &mut Pcg64Mcg,
) -> Option<Vec<PropagatedState>> {
    let map = drivability.map;
    let model = drivability.model;
    let start = from.vehicle.frame;
    // The metres that a curve may have, once the time for speeding up and braking is set aside.
    let lost =
        seconds_lost(model, from.vehicle.speed, (goal.pose.position() - start.origin).norm());
    let longest = reach.min((upper_bound - from.cost - lost) / model.pace - goal.cost);
    let (entry, tail) = approach(drivability, Frame::new(goal.pose), rng);
    let mut least = (upper_bound - from.cost) / model.pace - goal.cost;
    let mut best = None;
    for_each_word(start.relative(entry.pose()), model.min_turning_radius, |word| {
        let all = || word.segments().iter().chain(&tail).copied();
        if word.length() > longest.min(least) {
            return;
        }
        let cost = model.cost_model.segments(CostModel::engaged(from.gear), all());
        let is_drivable = all().next().is_some_and(|first| from.allows(first.gear()))
            && all().all(|arc| arc.length.abs() >= SHORTEST_ARC);
        if is_drivable && cost < least {
            (least, best) = (cost, Some(*word));
        }
    });
    let curve = Curve::new(start.pose(), [best?.segments(), &tail].concat());
    // Most curves are blocked, which is found sooner than their speeds.
    curve.segments.iter().try_fold(start, |at, &arc| {
        map.is_segment_free(&map.shape.exact, &at, arc)
            .then(|| at.advance(arc.curvature, arc.length))
    })?;
    let mut states = timed(drivability, from, &curve)?;
    let is_feasible =
        states.windows(2).all(|pair| drivability.is_feasible(&pair[0], &pair[1], Purpose::Expand));
    let last = states.last_mut()?;
    last.cost += goal.cost * model.pace;
    (is_feasible && last.cost < upper_bound && drivability.is_safe_stop(last, Purpose::Expand))
        .then_some(states)
}

/// Half of the time, random strokes that end on the goal, and where they begin. They are grown
/// backwards from the goal, where few samples would land.
fn approach(
    drivability: &DrivabilityMap,
    goal: Frame,
    rng: &mut Pcg64Mcg,
) -> (Frame, Vec<Segment>) {
    const HALVINGS: u32 = 7;
    let radius = drivability.model.min_turning_radius;
    let longest = drivability.model.length_scale;
    let can_reverse = drivability.model.can_drive(Gear::Reverse);
    let most = if can_reverse && rng.random() { TUNING.max_strokes } else { 1 };
    let strokes = if rng.random() { rng.random_range(1..=most) } else { 0 };
    let side = if rng.random() { 1.0 } else { -1.0 };
    let mut sign = if can_reverse && rng.random() { 1.0 } else { -1.0 };
    let body = drivability.margins.body(goal.origin, Purpose::Expand);
    let mut at = goal;
    let mut arcs = Vec::new();
    for left in (0..strokes).rev() {
        // Opposite locks in opposite gears turn the body the same way. The last stroke may be straight.
        let curvature = if arcs.is_empty() && rng.random() { 0.0 } else { side * sign / radius };
        let free = drivability.map.free_share(
            body,
            &at,
            Segment::new(curvature, longest * sign),
            HALVINGS,
        );
        // All but the first use nearly all the room that there is.
        let share = if left == 0 { rng.random() } else { 1.0 - rng.random::<f64>().powi(4) / 2.0 };
        if free * share > TUNING.shortest_stroke {
            at = at.advance(curvature, longest * sign * free * share);
            arcs.insert(0, Segment::new(curvature, -longest * sign * free * share));
        }
        sign = -sign;
    }
    (at, arcs)
}

/// States along a curve, at the speeds that the vehicle's limits allow.
/// `None` if it comes too fast, or with its wheels too far off.
pub(super) fn timed(
    drivability: &DrivabilityMap,
    from: &PropagatedState,
    curve: &Curve,
) -> Option<Vec<PropagatedState>> {
    let dynamics = &drivability.model.dynamics;
    let limits = &dynamics.limits;
    let longest = TUNING.timing_step * drivability.model.length_scale;
    let mut states = vec![*from];
    for stroke in curve.strokes() {
        let mut at = *states.last()?;
        let steering = dynamics.vehicle.steering_angle(stroke.segments[0].curvature);
        if at.is_at_rest() && (steering - at.vehicle.steering).abs() > 1e-3 {
            let seconds =
                (steering - at.vehicle.steering).abs() / limits.steering_rate + limits.steering_lag;
            let steered = VehicleState { steering, ..at.vehicle };
            at = drivability.propagated(&at, Segment::default(), steered, seconds);
            states.push(at);
        }
        let poses = poses_along(&stroke, longest, drivability.model.min_turning_radius);
        let VehicleState { speed, steering, .. } = at.vehicle;
        let departure = Departure { speed, steering: Some(steering), ..Departure::default() };
        let profile =
            speed_profile(dynamics, &ReferencePath::new(&poses), departure, f64::INFINITY)?;
        for pair in profile.points.windows(2) {
            let before = pair[0];
            let point = pair[1];
            let seconds = pair[1].time - pair[0].time;
            let shares = [
                (before.speed.abs() - point.speed.abs()) / (limits.braking * seconds),
                (point.steering - before.steering).abs() / (limits.steering_rate * seconds),
                point.speed.powi(2) * point.curvature.abs() / limits.lateral_acceleration,
            ];
            if !shares.iter().all(|&share| share <= 1.001) {
                return None;
            }
            let frame = Frame::new(point.pose);
            let arc = Step::between(before.pose, point.pose);
            let vehicle = VehicleState { frame, speed: point.speed, steering: point.steering };
            at = drivability.propagated(&at, arc.segment(), vehicle, seconds);
            states.push(at);
        }
    }
    Some(states)
}

/// The ends of a stroke's arcs, and poses at most `longest` apart between them. The more the curvature
/// jumps, the shorter are the steps beside that place.
fn poses_along(stroke: &Curve, longest: f64, radius: f64) -> Vec<Pose> {
    let mut poses = vec![stroke.start];
    for (index, arc) in stroke.segments.iter().enumerate() {
        let pieces = (arc.length.abs() / longest).ceil();
        let share_beside = |other: Option<usize>| {
            let locks = (stroke.segments.get(other?)?.curvature - arc.curvature).abs() * radius;
            let share = STEP_AT_JUMP * longest / (locks * arc.length.abs());
            // An arc of one step may get a short one at each end.
            (share < LONGEST_SPLIT / pieces.max(2.0)).then_some(share)
        };
        let inner = (1..pieces as u32).map(|piece| f64::from(piece) / pieces);
        let first = share_beside(index.checked_sub(1));
        let last = share_beside(Some(index + 1)).map(|share| 1.0 - share);
        let shares = first.into_iter().chain(inner).chain(last).chain([1.0]);
        let begin = poses[poses.len() - 1];
        poses.extend(shares.map(|share| begin.advance(arc.curvature, arc.length * share)));
    }
    poses
}
