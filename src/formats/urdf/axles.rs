//! Where a URDF's axles are, and how far and how fast its wheels steer.

use std::f64::consts::FRAC_PI_2;

use super::model::{Joint, Link, Model};
use super::wheels::{Pivot, Wheels, upright_joint};
use crate::geometry::Point;

/// Metres between two axles below which they are one.
const LEAST_WHEELBASE: f64 = 0.01;
/// How near to the middle of the steered axle a centre joint lies, in wheelbases.
const NEAR_MIDDLE: f64 = 0.05;
/// Radians from which a wheel can stand across the vehicle.
const ACROSS: f64 = FRAC_PI_2 - 0.01;
/// The longest row of joints that follow each other. A longer one is a ring.
const MAX_LEADERS: usize = 8;

/// In the base frame.
#[derive(Debug)]
pub(in crate::formats) struct Axles {
    /// Where the unsteered wheels are, along x.
    pub fixed: f64,
    /// Where their middle is, along y.
    pub centre_line: f64,
    /// They are on several axles, and that is their middle.
    pub is_tandem: bool,
    /// From there to the steered ones: negative where those are at the rear.
    pub wheelbase: f64,
    /// `None` unless the steering has limits.
    pub tightest_turn: Option<Turn>,
    /// One joint steers.
    pub has_one_pivot: bool,
    /// Where only one wheel steers: the metres by which it is to the left of the centre line.
    pub lone_wheel: Option<f64>,
    /// The steered wheels can stand across the vehicle.
    pub can_stand_across: bool,
    /// Where both axles steer: the tangent of the rear wheels' lock over that of the front ones'.
    /// `fixed` is then the point between them that does not move sideways.
    pub rear_ratio: Option<f64>,
    /// The slowest steering joint's, in radians a second.
    pub steering_rate: Option<f64>,
}

/// A turn at full lock, to the side on which that is wider.
#[derive(Debug)]
pub(in crate::formats) struct Turn {
    /// That of the point on the fixed axle that is in line with the base frame.
    pub radius: f64,
    pub stop: Stop,
}

/// The limit that ends the steering's travel.
#[derive(Debug, Clone)]
pub(in crate::formats) enum Stop {
    /// That of the inner wheel's own joint.
    Wheel,
    /// That of this joint, which the wheels mimic. A URDF does not say whether the angle is meant
    /// for the inner wheel or for the middle. The inner wheel gives the wider and so the safer turn.
    Leader(String),
    /// That of this joint, which the wheels mimic and which stands for a bicycle's front wheel.
    CentreJoint(String),
}

/// What one joint allows a pivot.
struct Lock {
    limits: Option<[f64; 2]>,
    rate: Option<f64>,
    /// Metres to the left of the base frame of the wheel whose angle that is.
    beside: f64,
    stop: Stop,
}

impl Axles {
    /// `None` unless some wheels steer and others do not, or two axles steer.
    pub fn of(model: &Model, wheels: &Wheels) -> Option<Self> {
        let pivots: Vec<Pivot> = wheels.0.iter().filter_map(|wheel| wheel.pivot).collect();
        let unsteered = wheels.0.iter().filter(|wheel| wheel.pivot.is_none());
        let unsteered: Vec<Point> = unsteered.map(|wheel| wheel.link.position()).collect();
        let steered: Vec<Point> = pivots.iter().map(|pivot| pivot.link.position()).collect();
        let middle = mean(&steered)?;
        let Some(fixed) = mean(&unsteered) else {
            return Self::of_four_wheels(model, &pivots, middle);
        };
        let wheelbase = middle.x - fixed.x;
        if wheelbase.abs() < LEAST_WHEELBASE {
            return None;
        }
        let is_centre_joint = |link: &Link| {
            let is_in_middle = (link.position() - middle).norm() <= NEAR_MIDDLE * wheelbase.abs();
            is_in_middle && upright_joint(link).is_some()
        };

        let mut turns = Vec::new();
        let mut rates = Vec::new();
        for &pivot in &pivots {
            for lock in locks(model, pivot, is_centre_joint) {
                rates.extend(lock.rate.filter(|&rate| rate > 0.0));
                if let Some(radius) = turning_radius(pivot, &lock, fixed.x) {
                    turns.push(Turn { radius, stop: lock.stop });
                }
            }
        }
        let wider = |one: Turn, other: Turn| if other.radius > one.radius { other } else { one };
        let has_one_pivot = pivots.iter().all(|it| it.joint.name == pivots[0].joint.name);
        let stands_across = |pivot: &Pivot| {
            pivot.joint.limits.is_none_or(|[lower, upper]| upper.min(-lower) >= ACROSS)
        };
        let can_stand_across = pivots.iter().all(stands_across);
        Some(Self {
            fixed: fixed.x,
            centre_line: fixed.y,
            is_tandem: unsteered.iter().any(|wheel| (wheel.x - fixed.x).abs() >= LEAST_WHEELBASE),
            wheelbase,
            has_one_pivot,
            lone_wheel: (steered.len() == 1).then(|| middle.y - fixed.y),
            can_stand_across: can_stand_across && turns.is_empty(),
            rear_ratio: None,
            tightest_turn: turns.into_iter().reduce(wider),
            steering_rate: rates.into_iter().reduce(f64::min),
        })
    }

    /// For wheels that all steer, round their `middle`.
    fn of_four_wheels(model: &Model, pivots: &[Pivot], middle: Point) -> Option<Self> {
        let (front, rear): (Vec<Pivot>, Vec<Pivot>) =
            pivots.iter().partition(|pivot| pivot.link.position().x > middle.x);
        let place = |axle: &[Pivot]| {
            mean(&axle.iter().map(|pivot| pivot.link.position()).collect::<Vec<_>>())
        };
        let wheelbase = place(&front)?.x - place(&rear)?.x;
        let all_locks = |axle: &[Pivot]| -> Vec<Lock> {
            axle.iter().flat_map(|&pivot| locks(model, pivot, |_| false)).collect()
        };
        let slope = |axle: &[Pivot]| {
            let limits = all_locks(axle).into_iter().filter_map(|lock| lock.limits);
            let least = limits.map(|[lower, upper]| upper.min(-lower)).reduce(f64::min)?;
            (least > 0.0 && least < ACROSS).then(|| least.tan())
        };
        let ratio =
            slope(&rear).zip(slope(&front)).map_or(1.0, |(rear, front)| (rear / front).min(1.0));
        let fixed = place(&rear)?.x + wheelbase * ratio / (1.0 + ratio);
        let turns = pivots.iter().flat_map(|&pivot| {
            let turn = move |lock: Lock| {
                Some(Turn { radius: turning_radius(pivot, &lock, fixed)?, stop: lock.stop })
            };
            locks(model, pivot, |_| false).into_iter().filter_map(turn)
        });
        let rates =
            all_locks(pivots).into_iter().filter_map(|lock| lock.rate.filter(|&rate| rate > 0.0));
        (wheelbase >= LEAST_WHEELBASE).then(|| Self {
            fixed,
            centre_line: middle.y,
            is_tandem: false,
            wheelbase,
            tightest_turn: turns.max_by(|one, other| one.radius.total_cmp(&other.radius)),
            has_one_pivot: false,
            lone_wheel: None,
            can_stand_across: false,
            rear_ratio: Some(ratio),
            steering_rate: rates.reduce(f64::min),
        })
    }
}

/// The wheels of a vehicle that steers by driving its two sides apart.
#[derive(Debug)]
pub(in crate::formats) struct Sides {
    /// Where their middle is, along x.
    pub middle: f64,
    /// They are on several axles, so that they skid. A car whose model has no steering looks the same.
    pub skid: bool,
}

impl Sides {
    /// `None` unless no wheel steers, and some roll on each side.
    pub fn of(wheels: &Wheels) -> Option<Self> {
        let places: Vec<Point> = wheels.0.iter().map(|wheel| wheel.link.position()).collect();
        let middle = mean(&places)?;
        let all_roll = wheels.0.iter().all(|wheel| wheel.rolls && wheel.pivot.is_none());
        let has_two_sides =
            places.iter().any(|place| (place.y - middle.y).abs() >= LEAST_WHEELBASE);
        let skid = places.iter().any(|place| (place.x - middle.x).abs() >= LEAST_WHEELBASE);
        (all_roll && has_two_sides).then_some(Self { middle: middle.x, skid })
    }
}

fn mean(all: &[Point]) -> Option<Point> {
    (!all.is_empty()).then(|| all.iter().sum::<Point>() / all.len() as f64)
}

/// The pivot's own, and those of the joints that it follows.
fn locks(model: &Model, pivot: Pivot, is_centre_joint: impl Fn(&Link) -> bool) -> Vec<Lock> {
    let Joint { limits, velocity, .. } = *pivot.joint;
    let beside = pivot.link.position().y;
    let mut locks = vec![Lock { limits, rate: velocity, beside, stop: Stop::Wheel }];
    let mut joint = pivot.joint;
    let mut multiplier = 1.0;
    let mut offset = 0.0;
    while let Some(mimic) = &joint.mimic
        && let Some((link, leader)) = model.joint(&mimic.leader)
        && locks.len() <= MAX_LEADERS
    {
        offset += multiplier * mimic.offset;
        multiplier *= mimic.multiplier;
        let angles = leader.limits.map(|limits| limits.map(|limit| multiplier * limit + offset));
        // Behind a gear, a joint in the middle is a steering column and no wheel.
        let (beside, stop) = if is_centre_joint(link) && multiplier.abs() == 1.0 {
            (link.position().y, Stop::CentreJoint(leader.name.clone()))
        } else {
            (beside, Stop::Leader(leader.name.clone()))
        };
        locks.push(Lock {
            limits: angles.map(|[one, other]| [one.min(other), one.max(other)]),
            rate: leader.velocity.map(|rate| rate * multiplier.abs()),
            beside,
            stop,
        });
        joint = leader;
    }
    locks
}

/// The tightest turn to the worse side. A wheel at (l, y) from the fixed axle's centre turns by
/// atan(l / (r - y)) on a circle of radius r to the left, so the inner one is at its limit first.
fn turning_radius(Pivot { link, .. }: Pivot, lock: &Lock, fixed: f64) -> Option<f64> {
    let [lower, upper] = lock.limits?;
    let along = link.place.translation.x - fixed;
    let is_left_positive = link.axis().z * along > 0.0;
    let [left, right] = if is_left_positive { [upper, -lower] } else { [-lower, upper] };
    let radius =
        |limit: f64, y: f64| (limit > 0.0 && limit < ACROSS).then(|| along.abs() / limit.tan() + y);
    // A wheel that stands across on one side only has the radius of the other.
    let stands_across = |limit: f64| limit >= ACROSS;
    match (radius(left, lock.beside), radius(right, -lock.beside)) {
        (Some(to_left), Some(to_right)) => Some(to_left.max(to_right)),
        (Some(to_left), None) if stands_across(right) => Some(to_left),
        (None, Some(to_right)) if stands_across(left) => Some(to_right),
        _ => None,
    }
}
