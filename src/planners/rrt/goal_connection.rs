//! Propagation to the target (Algorithm 1, line 17), along a Reeds-Shepp curve.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::drivability::DrivabilityMap;
use super::goal_state::GoalState;
use super::margins::Purpose;
use super::state::PropagatedState;
use crate::geometry::{Curve, Frame, Gear, Segment, Step, Word, for_each_word};

use crate::control::{Departure, ReferencePath, speed_profile};
use crate::cost::CostModel;
use crate::vehicle::VehicleState;

/// The longest connection, in turning radii.
pub(super) const REACH: f64 = 4.0;
/// Shorter arcs, in metres, cannot be told from a repeated pose.
const SHORTEST_ARC: f64 = 2e-4;

/// One random try at states from `from` into the goal state that cost less than `upper_bound` in the end.
pub(super) fn connect(
    drivability: &DrivabilityMap,
    from: &PropagatedState,
    goal_state: &GoalState,
    upper_bound: f64,
    rng: &mut Pcg64Mcg,
) -> Option<Vec<PropagatedState>> {
    let model = drivability.model;
    // Short of full lock, so that the controller has some left to correct with.
    let tightest = 1.03 * model.radius;
    let radius = tightest + 2.0 * model.radius * rng.random::<f64>().powi(3);
    let can_reverse = model.can_drive(Gear::Reverse);
    let (entry, tail) = if goal_state.is_enclosed && can_reverse && rng.random_bool(0.5) {
        goal_state.multi_point_approach(drivability, tightest, rng)
    } else {
        let gear = if can_reverse && rng.random_bool(0.4) { Gear::Reverse } else { Gear::Forward };
        let length = goal_state.approach[gear as usize] * rng.random_range(-0.4..1.0f64);
        let approach = (length > SHORTEST_ARC).then(|| Segment::new(0.0, length * gear.sign()));
        (
            goal_state.frame.advance(0.0, -approach.unwrap_or_default().length),
            approach.into_iter().collect(),
        )
    };
    let entry = from.vehicle.frame.relative(entry.pose());
    let tail_length: f64 = tail.iter().map(|arc| arc.length.abs()).sum();
    let arcs = |word: &Word| [word.segments(), &tail].concat();

    let mut best: [(f64, Word); 2] =
        [((upper_bound - from.cost) / model.pace - goal_state.cost, Word::default()); 2];
    let mut found = 0;
    for_each_word(entry, radius, |word| {
        if word.length() + tail_length > (REACH * model.radius).min(best[1].0) {
            return;
        }
        let all = || word.segments().iter().chain(&tail).copied();
        let joints = all().zip(all().skip(1)).take(word.segments().len());
        let cusps = joints.filter(|(a, b)| a.gear() != b.gear()).count();
        let price = model.cost_model.segments(CostModel::engaged(from.gear), all());
        let is_drivable = all().next().is_some_and(|first| from.allows(first.gear()))
            && all().all(|arc| arc.length.abs() >= SHORTEST_ARC);
        if is_drivable && cusps <= 1 && price < best[1].0 {
            (best[1], found) = ((price, *word), found + 1);
            if price < best[0].0 {
                best.swap(0, 1);
            }
        }
    });
    let curves =
        best.iter().take(found).map(|(_, word)| Curve::new(from.vehicle.frame.pose(), arcs(word)));
    curves.filter(|curve| is_free(drivability, curve)).find_map(|curve| {
        let mut states = timed(drivability, from, &curve, 0.12 * model.radius)?;
        let is_allowed = states
            .windows(2)
            .all(|pair| drivability.is_feasible(&pair[0], &pair[1], Purpose::Expand));
        let last = states.last_mut()?;
        last.cost += goal_state.cost * model.pace;
        (is_allowed && last.cost < upper_bound && drivability.is_safe_stop(last, Purpose::Expand))
            .then_some(states)
    })
}

fn is_free(drivability: &DrivabilityMap, curve: &Curve) -> bool {
    let mut at = Frame::new(curve.start);
    curve.segments.iter().all(|&arc| {
        let next = at.advance(arc.curvature, arc.length);
        drivability.map.is_segment_free(
            &drivability.map.shape.exact,
            &std::mem::replace(&mut at, next),
            arc,
        )
    })
}

/// States of at most `longest` metres along a curve, at the speeds that the vehicle's limits allow.
/// `None` if it comes too fast, or with its wheels too far off.
pub(super) fn timed(
    drivability: &DrivabilityMap,
    from: &PropagatedState,
    curve: &Curve,
    longest: f64,
) -> Option<Vec<PropagatedState>> {
    let dynamics = &drivability.model.dynamics;
    let limits = &dynamics.limits;
    let mut states = vec![*from];
    for run in curve.runs() {
        let mut at = *states.last()?;
        let steering = dynamics.vehicle.steering_angle(run.segments[0].curvature);
        if at.is_at_rest() && (steering - at.vehicle.steering).abs() > 1e-3 {
            let seconds =
                (steering - at.vehicle.steering).abs() / limits.steering_rate + limits.steering_lag;
            at = drivability.propagated(
                &at,
                Segment::default(),
                VehicleState { steering, ..at.vehicle },
                seconds,
            );
            states.push(at);
        }
        let mut poses = vec![run.start];
        for arc in &run.segments {
            let (begin, pieces) = (*poses.last()?, (arc.length.abs() / longest).ceil());
            let piece =
                |index| begin.advance(arc.curvature, arc.length * f64::from(index) / pieces);
            poses.extend((1..=pieces as u32).map(piece));
        }
        let VehicleState { speed, steering, .. } = at.vehicle;
        let departure = Departure { speed, steering: Some(steering), ..Departure::default() };
        let profile =
            speed_profile(dynamics, &ReferencePath::new(&poses), departure, f64::INFINITY)?;
        for pair in profile.points.windows(2) {
            let (before, point, seconds) = (pair[0], pair[1], pair[1].time - pair[0].time);
            let within = |value: f64, limit: f64| value.abs() <= 1.001 * limit;
            if !(within(before.acceleration, limits.braking.max(limits.acceleration))
                && within(
                    (before.speed.abs() - point.speed.abs()).max(0.0),
                    limits.braking * seconds,
                )
                && within(point.steering - before.steering, limits.steering_rate * seconds)
                && within(point.speed.powi(2) * point.curvature, limits.lateral_acceleration))
            {
                return None;
            }
            let vehicle = VehicleState {
                frame: Frame::new(point.pose),
                speed: point.speed,
                steering: point.steering,
            };
            at = drivability.propagated(
                &at,
                Step::between(before.pose, point.pose).segment(),
                vehicle,
                seconds,
            );
            states.push(at);
        }
    }
    Some(states)
}
