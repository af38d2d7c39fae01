//! Another planner's path as one that can be steered along.
//!
//! Such a path may repeat poses, have them far apart or on the corners of a grid, and round its
//! headings or leave them out. Unless its headings are exact, a smoothing spline is fitted to it.
//! One that is still too sharp then gets the line of a route, which rounds each corner on its own.

use std::f64::consts::{PI, TAU};

use super::reference::ReferenceError;
use super::reference_path::ReferencePath;
use super::smoothing_spline::{SMOOTHING, SPACING, SmoothingSpline};
use crate::geometry::{Frame, Gear, Motion, Path, Point, Pose, Step, wrap_angle};
use crate::route::{LineRules, ReferenceLine, RoutePoint, matching, sharp_places};
use crate::vehicle::Vehicle;

/// A coordinate of this many metres counts as infinite: its powers would overflow.
const FARTHEST: f64 = 1e12;
/// Poses nearer together than this, in metres, are repeats.
pub(super) const REPEAT: f64 = 1e-4;
/// Where each step is within this many radians of its poses' heading, the headings are exact.
pub(super) const EXACT_SLIP: f64 = 0.03;
/// A spline that is this many times tighter than the lock has a corner.
const CORNER: f64 = 2.0;
/// So has a path that turns this many radians more than the vehicle can. After a right angle the vehicle
/// would be a quarter of its turning radius off.
const MOST_EXCESS: f64 = 0.3;
/// In widths of the vehicle: how far a corner may be cut, as on a route.
const WIDEST_ROUNDING: f64 = 3.0;
/// The share of its length by which a rounded path may be shifted, which is the slip that this adds.
const MOST_SHIFT: f64 = 0.005;
/// A spline is smoothed until it keeps within this share of the lock.
const LOCK_SHARE: f64 = 0.85;
/// Each try smooths over this many times the length of the last.
const SMOOTHING_GROWTH: f64 = 1.25;
const TRIES: i32 = 16;
/// A path that would need more poses than this gets a wider spacing.
const MAX_POSES: f64 = 100_000.0;
/// A vehicle may begin a lap up to this many wheelbases before its first pose.
const RUN_UP: f64 = 2.0;
/// A lap ends within this many wheelbases of its beginning.
const CLOSED: f64 = 0.25;
/// A lap is at least as long as this share of the turning circle.
const SHORTEST_LAP: f64 = 0.75;

/// The rear axle's path for these poses of it. Where they have no headings, the vehicle sets out in
/// the gear that suits `heading`, its own.
pub(super) fn conditioned(
    vehicle: &Vehicle,
    poses: &[Pose],
    heading: Option<f64>,
) -> Result<ReferencePath, ReferenceError> {
    if let Some(index) = poses.iter().position(|pose| !is_finite(pose)) {
        return Err(ReferenceError::NotFinite(index));
    }
    let mut path = Path::new(poses.to_vec());
    path.poses.dedup_by(|next, last| next.distance(*last) < REPEAT);
    let spacing = (SPACING * vehicle.wheelbase()).max(path.length() / MAX_POSES);

    let has_exact_headings = path.steps().all(|step| step.slip.abs() < EXACT_SLIP);
    if !has_exact_headings {
        return smoothed(vehicle, poses, &path.poses, heading, spacing);
    }
    let is_sparse = path.steps().any(|step| step.length > 2.0 * spacing);
    let even = if is_sparse { path.resample(spacing) } else { path.clone() };
    match worst_corner(vehicle, &even.poses) {
        None => Ok(ReferencePath::new(&even.poses)),
        Some(corner) => {
            rounded(vehicle, &path.poses, None, spacing).ok_or_else(|| refusal(poses, corner))
        }
    }
}

/// A planner without headings leaves them at zero between the ends, or repeats the goal's.
pub(super) fn has_headings(poses: &[Pose]) -> bool {
    let [_, between @ .., last] = poses else { return false };
    between.iter().any(|pose| pose.yaw != last.yaw && pose.yaw != 0.0)
}

/// The spline through at least two poses, which are the `given` ones without their repeats.
fn smoothed(
    vehicle: &Vehicle,
    given: &[Pose],
    poses: &[Pose],
    heading: Option<f64>,
    spacing: f64,
) -> Result<ReferencePath, ReferenceError> {
    let has_headings = has_headings(poses);
    let facing = if has_headings { poses[0].yaw } else { heading.unwrap_or(poses[0].yaw) };
    let moving = without_standstills(poses, spacing);
    let spline = SmoothingSpline::new(&moving, facing, spacing, has_headings);
    let fit = |smoothing: f64| {
        let fitted = spline.fit(smoothing, vehicle.wheelbase());
        fitted.iter().all(is_finite).then(|| ReferencePath::new(&fitted))
    };
    let is_within = |path: &ReferencePath, locks: f64| {
        path.steps.iter().all(|step| step.curvature.abs() <= locks * vehicle.max_curvature())
    };

    let usual_smoothing = spacing * SMOOTHING / SPACING;
    let usual = fit(usual_smoothing).ok_or(ReferenceError::NotFinite(0))?;
    let corner = worst_corner(vehicle, &poses_of(&usual));
    if corner.is_none() && is_within(&usual, CORNER) {
        return Ok(usual);
    }
    if let Some(line) = rounded(vehicle, poses, (!has_headings).then_some(facing), spacing) {
        return Ok(line);
    }
    // A path on a grid often has a hook at an end, where no curve has room.
    let positions = |path: &ReferencePath| -> Vec<Point> {
        poses_of(path).iter().map(|pose| pose.position()).collect()
    };
    for times in 1..=TRIES {
        if let Some(smoother) = fit(usual_smoothing * SMOOTHING_GROWTH.powi(times))
            && is_within(&smoother, LOCK_SHARE)
        {
            if matching(
                &positions(&smoother),
                &positions(&usual),
                WIDEST_ROUNDING * vehicle.width(),
            )
            .is_some()
            {
                return Ok(smoother);
            }
            break;
        }
    }
    corner.map_or(Ok(usual), |corner| Err(refusal(given, corner)))
}

pub(super) fn poses_of(path: &ReferencePath) -> Vec<Pose> {
    path.steps.iter().map(|step| step.from).chain([path.end()]).collect()
}

/// The middle of the place that is sharpest, of those at which the vehicle would leave the path.
fn worst_corner(vehicle: &Vehicle, poses: &[Pose]) -> Option<Pose> {
    let places = sharp_places(poses, vehicle.min_turning_radius(), MOST_EXCESS);
    let worst = places.into_iter().max_by(|a, b| a.excess.total_cmp(&b.excess))?;
    Some(poses[worst.poses.start().midpoint(*worst.poses.end())])
}

fn refusal(given: &[Pose], corner: Pose) -> ReferenceError {
    let distance = |index: &usize| given[*index].distance(corner);
    ReferenceError::TooSharp(
        (0..given.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0),
    )
}

/// The line that a route of these poses has, if it rounds each corner. `facing` is the vehicle's heading, for
/// poses that have none.
fn rounded(
    vehicle: &Vehicle,
    poses: &[Pose],
    facing: Option<f64>,
    spacing: f64,
) -> Option<ReferencePath> {
    let point =
        |&pose: &Pose| RoutePoint { yaw: facing.is_none().then_some(pose.yaw), ..pose.into() };
    let points: Vec<RoutePoint> = poses.iter().map(point).collect();
    let rules = LineRules {
        steering: vehicle.steering,
        vehicle_width: vehicle.width(),
        base_offset: 0.0,
        allow_reverse: true,
        preferred_gear: Gear::Forward,
        tolerance: vehicle.width(),
        width: WIDEST_ROUNDING * vehicle.width(),
        must_close: false,
        may_close: false,
    };
    let line = ReferenceLine::new(&points, &rules).ok()?;
    // The shift below would pull a turn on the spot apart. `plain_turns.rs` puts those in.
    if line.pieces.iter().any(|piece| piece.is_sharp || piece.motion.is_turn()) {
        return None;
    }
    let motions: Vec<Motion> = line.pieces.iter().map(|piece| piece.motion).collect();
    let mut path = Path::default();
    for stroke in Motion::strokes(&motions) {
        path.append(&Path::new(Motion::sample(stroke, spacing).iter().map(Frame::pose).collect()));
    }
    if facing.is_some_and(|yaw| (yaw - path.poses[0].yaw).cos() < 0.0) {
        // The same line suits a vehicle that sets out in the other gear.
        path = path.map(|pose| Pose::new(pose.x, pose.y, wrap_angle(pose.yaw + PI)));
    }
    with_ends(path, poses[0], poses[poses.len() - 1])
}

/// The path, shifted little by little so that it begins and ends on two positions. `None` if they are far off.
fn with_ends(mut path: Path, first: Pose, last: Pose) -> Option<ReferencePath> {
    let count = path.poses.len() - 1;
    let first = first.position() - path.poses[0].position();
    let last = last.position() - path.poses[count].position();
    if first.norm() + last.norm() > MOST_SHIFT * path.length() {
        return None;
    }
    for (index, pose) in path.poses.iter_mut().enumerate() {
        let shift = first.lerp(&last, index as f64 / count as f64);
        *pose = Pose::new(pose.x + shift.x, pose.y + shift.y, pose.yaw);
    }
    Some(ReferencePath::new(&path.poses))
}

pub(super) fn is_finite(pose: &Pose) -> bool {
    pose.is_finite() && pose.position().amax() < FARTHEST
}

/// The poses with one in place of each cluster in which a recording stood still, and only jittered.
fn without_standstills(poses: &[Pose], radius: f64) -> Vec<Pose> {
    let turns_back = |three: &&[Pose]| {
        let [a, b, c] = [0, 1, 2].map(|index| three[index].position());
        (b - a).dot(&(c - b)) < 0.0
    };
    let mut kept = Vec::with_capacity(poses.len());
    let mut rest = poses;
    while let Some(&first) = rest.first() {
        let near = rest.iter().take_while(|pose| pose.distance(first) < radius).count();
        // A cusp turns back only once.
        let is_standstill = rest[..near].windows(3).filter(turns_back).count() > 1;
        let count = if is_standstill { near } else { 1 };
        // The path keeps its very first and its very last pose.
        let is_end = count == rest.len() && !kept.is_empty();
        kept.push(if is_end { rest[count - 1] } else { first });
        rest = &rest[count..];
    }
    if kept.len() < 2 { poses.to_vec() } else { kept }
}

/// A vehicle that stands just before the first pose of a closed lap also stands on the lap's end, and
/// would have arrived. So such a lap gets that end once more at its beginning. Any other path stays.
pub(super) fn with_run_up(path: ReferencePath, vehicle: &Vehicle, pose: Pose) -> ReferencePath {
    if !is_lap(&path, vehicle) {
        return path;
    }
    let wheelbase = vehicle.wheelbase();
    let last_steps = path.step_at(path.length() - RUN_UP * wheelbase)..path.steps.len();
    let Some(nearest) = path.nearest_step(last_steps, pose, wheelbase) else { return path };
    let is_on_end = path.separation(nearest, pose, wheelbase) < path.separation(0, pose, wheelbase);
    if !is_on_end {
        return path;
    }
    let first = path.steps[0];
    let is_before_first = |step: &&Step| {
        let ahead = step.from.relative_to(first.from).x * first.gear.sign();
        ahead < -0.5 * step.length
    };
    let run_up = path.steps[nearest..].iter().take_while(is_before_first);
    let mut poses: Vec<Pose> = run_up.chain(&path.steps).map(|step| step.from).collect();
    poses.push(path.end());
    ReferencePath::new(&poses)
}

fn is_lap(path: &ReferencePath, vehicle: &Vehicle) -> bool {
    let wheelbase = vehicle.wheelbase();
    let is_closed = path.separation(0, path.end(), wheelbase) <= CLOSED * wheelbase;
    let has_no_cusp = path.next_stop(0.0) == path.length();
    is_closed && has_no_cusp && path.length() > TAU * vehicle.min_turning_radius() * SHORTEST_LAP
}
