//! The wheels of a URDF: which of them steer, and how far.

use std::f64::consts::FRAC_PI_2;

use super::model::{Joint, Link, Model};

/// The cosine within which a joint's axis counts as upright or as across the vehicle: 25 degrees.
const ALIGNED: f64 = 0.9;
/// Metres between two axles below which they are one.
const LEAST_WHEELBASE: f64 = 0.01;

/// In the base frame.
#[derive(Debug)]
pub(in crate::formats) struct Axles {
    /// Where the unsteered wheels are, along x.
    pub fixed: f64,
    /// From there to the steered ones: negative where those are at the rear.
    pub wheelbase: f64,
    /// That of the fixed axle's centre when the first wheel reaches its limit, if they have limits.
    pub turning_radius: Option<f64>,
    /// The slowest steering joint's, in radians a second.
    pub steering_rate: Option<f64>,
}

impl Axles {
    /// `None` unless some wheels steer and others do not.
    pub fn of(model: &Model) -> Option<Self> {
        let (mut fixed, mut pivots) = (Vec::new(), Vec::new());
        for (name, link) in &model.links {
            let is_caster = model.ancestry(name).any(|(name, _)| says(name, "cast"));
            if is_caster || !is_wheel(name, link) {
                continue;
            }
            let mut chain = model.ancestry(name).map(|(_, link)| link);
            match chain.find_map(|link| {
                Some((link, link.joint.as_ref().filter(|joint| steers(link, joint))?))
            }) {
                Some(pivot) => pivots.push(pivot),
                None => fixed.push(link.place.translation.x),
            }
        }
        let mean =
            |all: &[f64]| (!all.is_empty()).then(|| all.iter().sum::<f64>() / all.len() as f64);
        let steered: Vec<f64> = pivots.iter().map(|(link, _)| link.place.translation.x).collect();
        let (fixed, steered) = mean(&fixed).zip(mean(&steered))?;
        let radii = pivots.iter().map(|(link, joint)| turning_radius(link, joint, fixed));
        let rates =
            pivots.iter().filter_map(|(_, joint)| joint.velocity).filter(|rate| *rate > 0.0);
        Some(Self {
            fixed,
            wheelbase: Some(steered - fixed).filter(|metres| metres.abs() >= LEAST_WHEELBASE)?,
            turning_radius: radii.flatten().reduce(f64::max),
            steering_rate: rates.reduce(f64::min),
        })
    }
}

fn says(name: &str, word: &str) -> bool {
    name.to_lowercase().contains(word)
}

/// It spins about the vehicle's y axis. Models for display often fix their wheels, and only name them.
fn is_wheel(name: &str, link: &Link) -> bool {
    let Some(joint) = &link.joint else { return false };
    let is_across = (link.place.rotation * joint.axis).y.abs() > ALIGNED;
    let is_named = says(name, "wheel") && !says(name, "steering_wheel") && !link.shapes.is_empty();
    let spins = joint.limits.is_none_or(|[lower, upper]| upper - lower >= 4.0 * FRAC_PI_2);
    joint.turns && is_across && (spins || is_named)
        || is_named && (!joint.turns || steers(link, joint))
}

fn steers(link: &Link, joint: &Joint) -> bool {
    let is_upright = (link.place.rotation * joint.axis).z.abs() > ALIGNED;
    // One without limits is a caster's, unless it says otherwise.
    joint.turns && is_upright && (joint.limits.is_some() || says(&joint.name, "steer"))
}

/// The tightest turn to the worse side. A wheel at (l, y) from the fixed axle's centre turns by
/// atan(l / (r - y)) on a circle of radius r to the left, so the inner one is at its limit first.
fn turning_radius(link: &Link, joint: &Joint, fixed: f64) -> Option<f64> {
    let ([lower, upper], place) = (joint.limits?, link.place.translation);
    let along = place.x - fixed;
    let is_left_positive = (link.place.rotation * joint.axis).z * along > 0.0;
    let [left, right] = if is_left_positive { [upper, -lower] } else { [-lower, upper] };
    let radius = |limit: f64, y: f64| {
        (limit > 0.0 && limit < FRAC_PI_2 - 0.01).then(|| along.abs() / limit.tan() + y)
    };
    Some(radius(left, place.y)?.max(radius(right, -place.y)?))
}
