//! The last stretch. A closed loop only comes near a pose, so exact arcs end the branch on the goal.

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::berth::Berth;
use super::margins::Purpose;
use super::stride::Stride;
use super::terrain::Terrain;
use crate::geometry::{Curve, Frame, Gear, Segment, Step, Word, for_each_word};

use crate::control::{Course, Departure, speed_profile};
use crate::cost::CostModel;
use crate::vehicle::VehicleState;

/// The longest join, in turning radii.
pub(super) const REACH: f64 = 4.0;
/// Shorter arcs, in metres, cannot be told from a repeated pose.
const SHORTEST_ARC: f64 = 2e-4;

/// One random try at strides from `from` into the berth that cost less than `bound` in the end.
pub(super) fn join(
    terrain: &Terrain,
    from: &Stride,
    berth: &Berth,
    bound: f64,
    rng: &mut Pcg64Mcg,
) -> Option<Vec<Stride>> {
    let model = terrain.model;
    // Short of full lock, so that the controller has some left to correct with.
    let tightest = 1.03 * model.radius;
    let radius = tightest + 2.0 * model.radius * rng.random::<f64>().powi(3);
    let can_reverse = model.can_drive(Gear::Reverse);
    let (entry, tail) = if berth.is_hemmed_in && can_reverse && rng.random_bool(0.5) {
        berth.shunt(terrain, tightest, rng)
    } else {
        let gear = if can_reverse && rng.random_bool(0.4) { Gear::Reverse } else { Gear::Forward };
        let length = berth.run_in[gear as usize] * rng.random_range(-0.4..1.0f64);
        let run_in = (length > SHORTEST_ARC).then(|| Segment::new(0.0, length * gear.sign()));
        (berth.frame.advance(0.0, -run_in.unwrap_or_default().length), run_in.into_iter().collect())
    };
    let entry = from.state.frame.relative(entry.pose());
    let tail_length: f64 = tail.iter().map(|arc| arc.length.abs()).sum();
    let arcs = |word: &Word| [word.segments(), &tail].concat();

    let mut best: [(f64, Word); 2] =
        [((bound - from.cost) / model.pace - berth.cost, Word::default()); 2];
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
        best.iter().take(found).map(|(_, word)| Curve::new(from.state.frame.pose(), arcs(word)));
    curves.filter(|curve| is_free(terrain, curve)).find_map(|curve| {
        let mut strides = timed(terrain, from, &curve, 0.12 * model.radius)?;
        let is_allowed =
            strides.windows(2).all(|pair| terrain.allows(&pair[0], &pair[1], Purpose::Grow));
        let last = strides.last_mut()?;
        last.cost += berth.cost * model.pace;
        (is_allowed && last.cost < bound && terrain.is_safe_stop(last, Purpose::Grow))
            .then_some(strides)
    })
}

fn is_free(terrain: &Terrain, curve: &Curve) -> bool {
    let mut at = Frame::new(curve.start);
    curve.segments.iter().all(|&arc| {
        let next = at.advance(arc.curvature, arc.length);
        terrain.map.is_segment_free(
            &terrain.map.shape.exact,
            &std::mem::replace(&mut at, next),
            arc,
        )
    })
}

/// Strides of at most `longest` metres along a curve, at the speeds that the vehicle's limits allow.
/// `None` if it comes too fast, or with its wheels too far off.
pub(super) fn timed(
    terrain: &Terrain,
    from: &Stride,
    curve: &Curve,
    longest: f64,
) -> Option<Vec<Stride>> {
    let dynamics = &terrain.model.dynamics;
    let limits = &dynamics.limits;
    let mut strides = vec![*from];
    for run in curve.runs() {
        let mut at = *strides.last()?;
        let steering = dynamics.vehicle.steering_angle(run.segments[0].curvature);
        if at.is_at_rest() && (steering - at.state.steering).abs() > 1e-3 {
            let seconds =
                (steering - at.state.steering).abs() / limits.steering_rate + limits.steering_lag;
            at = terrain.stride(
                &at,
                Segment::default(),
                VehicleState { steering, ..at.state },
                seconds,
            );
            strides.push(at);
        }
        let mut poses = vec![run.start];
        for arc in &run.segments {
            let (begin, pieces) = (*poses.last()?, (arc.length.abs() / longest).ceil());
            let piece =
                |index| begin.advance(arc.curvature, arc.length * f64::from(index) / pieces);
            poses.extend((1..=pieces as u32).map(piece));
        }
        let VehicleState { speed, steering, .. } = at.state;
        let departure = Departure { speed, steering: Some(steering), ..Departure::default() };
        let profile = speed_profile(dynamics, &Course::new(&poses), departure, f64::INFINITY)?;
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
            let state = VehicleState {
                frame: Frame::new(point.pose),
                speed: point.speed,
                steering: point.steering,
            };
            at = terrain.stride(
                &at,
                Step::between(before.pose, point.pose).segment(),
                state,
                seconds,
            );
            strides.push(at);
        }
    }
    Some(strides)
}
