//! Where a URDF's axles are, and how far and how fast its wheels steer.

use std::f64::consts::FRAC_PI_2;

use super::model::{Joint, Model};
use super::wheels::{Pivot, Wheels};

/// Metres between two axles below which they are one.
const LEAST_WHEELBASE: f64 = 0.01;
/// Radians from which a wheel can stand across the vehicle.
const ACROSS: f64 = FRAC_PI_2 - 0.01;
/// The longest row of joints that follow each other. A longer one is a ring.
const MAX_LEADERS: usize = 8;

/// In the base frame.
#[derive(Debug)]
pub(in crate::formats) struct Axles {
    /// Where the unsteered wheels are, along x.
    pub fixed: f64,
    /// They are on several axles, and that is their middle.
    pub is_tandem: bool,
    /// From there to the steered ones: negative where those are at the rear.
    pub wheelbase: f64,
    /// That of the fixed axle's centre when the first wheel reaches its limit, if they have limits.
    pub turning_radius: Option<f64>,
    /// One wheel steers, and it can stand across.
    pub is_tricycle: bool,
    /// The slowest steering joint's, in radians a second.
    pub steering_rate: Option<f64>,
}

/// What one joint allows a pivot.
struct Lock {
    limits: Option<[f64; 2]>,
    rate: Option<f64>,
    /// Metres to the left of the vehicle's middle of the wheel whose angle that is.
    beside: f64,
}

impl Axles {
    /// `None` unless some wheels steer and others do not.
    pub fn of(model: &Model, wheels: &Wheels) -> Option<Self> {
        let pivots: Vec<Pivot> = wheels.0.iter().filter_map(|wheel| wheel.pivot).collect();
        let unsteered = wheels.0.iter().filter(|wheel| wheel.pivot.is_none());
        let unsteered: Vec<f64> = unsteered.map(|wheel| wheel.link.place.translation.x).collect();
        let steered: Vec<f64> = pivots.iter().map(|it| it.link.place.translation.x).collect();
        let fixed = mean(&unsteered)?;
        let wheelbase = Some(mean(&steered)? - fixed).filter(|it| it.abs() >= LEAST_WHEELBASE)?;

        let (mut radii, mut rates) = (Vec::new(), Vec::new());
        for &pivot in &pivots {
            for lock in locks(model, pivot) {
                radii.extend(turning_radius(pivot, &lock, fixed));
                rates.extend(lock.rate.filter(|&rate| rate > 0.0));
            }
        }
        let has_one_pivot = pivots.iter().all(|it| it.joint.name == pivots[0].joint.name);
        let can_stand_across = pivots[0].joint.limits.is_none_or(|[_, upper]| upper >= ACROSS);
        Some(Self {
            fixed,
            is_tandem: unsteered.iter().any(|x| (x - fixed).abs() >= LEAST_WHEELBASE),
            wheelbase,
            is_tricycle: has_one_pivot && can_stand_across && radii.is_empty(),
            turning_radius: radii.into_iter().reduce(f64::max),
            steering_rate: rates.into_iter().reduce(f64::min),
        })
    }
}

fn mean(all: &[f64]) -> Option<f64> {
    (!all.is_empty()).then(|| all.iter().sum::<f64>() / all.len() as f64)
}

/// The pivot's own, and those of the joints that it follows. Wheels that follow one joint stand
/// parallel, so that its angle is that of a wheel in the middle.
fn locks(model: &Model, pivot: Pivot) -> Vec<Lock> {
    let Joint { limits, velocity, .. } = *pivot.joint;
    let mut locks = vec![Lock { limits, rate: velocity, beside: pivot.link.place.translation.y }];
    let (mut joint, mut multiplier, mut offset) = (pivot.joint, 1.0, 0.0);
    while let Some(mimic) = &joint.mimic
        && let Some(leader) = model.joint(&mimic.leader)
        && locks.len() <= MAX_LEADERS
    {
        offset += multiplier * mimic.offset;
        multiplier *= mimic.multiplier;
        let angles = leader.limits.map(|limits| limits.map(|limit| multiplier * limit + offset));
        locks.push(Lock {
            limits: angles.map(|[one, other]| [one.min(other), one.max(other)]),
            rate: leader.velocity.map(|rate| rate * multiplier.abs()),
            beside: 0.0,
        });
        joint = leader;
    }
    locks
}

/// The tightest turn to the worse side. A wheel at (l, y) from the fixed axle's centre turns by
/// atan(l / (r - y)) on a circle of radius r to the left, so the inner one is at its limit first.
fn turning_radius(Pivot { link, joint }: Pivot, lock: &Lock, fixed: f64) -> Option<f64> {
    let [lower, upper] = lock.limits?;
    let along = link.place.translation.x - fixed;
    let is_left_positive = (link.place.rotation * joint.axis).z * along > 0.0;
    let [left, right] = if is_left_positive { [upper, -lower] } else { [-lower, upper] };
    let radius =
        |limit: f64, y: f64| (limit > 0.0 && limit < ACROSS).then(|| along.abs() / limit.tan() + y);
    Some(radius(left, lock.beside)?.max(radius(right, -lock.beside)?))
}
