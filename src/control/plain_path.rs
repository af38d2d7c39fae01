//! Another planner's path as one that can be steered along.
//!
//! Such a path may repeat poses, have them far apart or on the corners of a grid, and round its
//! headings or leave them out.

use std::f64::consts::PI;

use super::{ReferenceError, ReferencePath};
use crate::geometry::{Gear, Path, Point, Pose, wrap_angle};
use crate::vehicle::Vehicle;

/// Poses nearer together than this, in metres, are repeats.
const REPEAT: f64 = 1e-4;
/// Where each step is within this many radians of its poses' heading, the headings are exact.
const EXACT_SLIP: f64 = 0.03;
/// The spacing of the poses that are made, in wheelbases.
const SPACING: f64 = 0.05;
/// The poses on each side that positions are averaged over, twice: 0.4 wheelbases in all.
const SMOOTHING: usize = 4;
/// A longer stroke gets a wider spacing.
const MAX_POSES: f64 = 100_000.0;

/// The rear axle's path for these poses of it. Where they have no headings, the vehicle sets out in
/// the gear that suits `heading`, its own.
pub(super) fn conditioned(
    vehicle: &Vehicle,
    poses: &[Pose],
    heading: Option<f64>,
) -> Result<ReferencePath, ReferenceError> {
    if let Some(index) = poses.iter().position(|pose| !pose.is_finite()) {
        return Err(ReferenceError::NotFinite(index));
    }
    let mut path = Path::new(poses.to_vec());
    path.poses.dedup_by(|next, last| next.distance(*last) < REPEAT);
    let spacing = SPACING * vehicle.wheelbase;
    if path.steps().all(|step| step.slip.abs() < EXACT_SLIP) {
        let is_sparse = path.steps().any(|step| step.length > 2.0 * spacing);
        let spacing = spacing.max(path.length() / MAX_POSES);
        return Ok(ReferencePath::new(
            &if is_sparse { path.resample(spacing) } else { path }.poses,
        ));
    }
    let (first, last) = (path.poses[0], path.poses[path.poses.len() - 1]);
    let has_headings = path.poses[1..path.poses.len() - 1]
        .iter()
        .any(|pose| pose.yaw != last.yaw && pose.yaw != 0.0);
    let mut gear = None;
    let mut made: Vec<Pose> = Vec::new();
    for stroke in strokes(&path.poses) {
        let points = smoothed(&stroke, spacing);
        let facing = heading.filter(|_| !has_headings).unwrap_or(first.yaw);
        let along = points[1] - points[0];
        let now = gear.map_or(Gear::of((along.y.atan2(along.x) - facing).cos()), Gear::opposite);
        let pose = |index: usize| {
            let along = points[(index + 1).min(points.len() - 1)] - points[index.saturating_sub(1)];
            let yaw = along.y.atan2(along.x) + if now == Gear::Reverse { PI } else { 0.0 };
            Pose::new(points[index].x, points[index].y, wrap_angle(yaw))
        };
        made.extend((usize::from(gear.is_some())..points.len()).map(pose));
        gear = Some(now);
    }
    Ok(ReferencePath::new(&made))
}

/// The positions from cusp to cusp. As in Nav2, a cusp is where the direction of travel turns back.
fn strokes(poses: &[Pose]) -> Vec<Vec<Point>> {
    let mut strokes = vec![vec![poses[0].position()]];
    for (index, pose) in poses.iter().enumerate().skip(1) {
        let (here, last) = (pose.position(), strokes.len() - 1);
        strokes[last].push(here);
        let onward = poses.get(index + 1).map(|next| next.position() - here);
        let arrival = (here - poses[index - 1].position()).normalize();
        // A right angle on a grid is a corner, whatever rounding makes of it.
        if onward.is_some_and(|onward| onward.normalize().dot(&arrival) < -0.1) {
            strokes.push(vec![here]);
        }
    }
    strokes
}

/// Evenly spaced points along a polyline, averaged. Both ends stay.
fn smoothed(corners: &[Point], spacing: f64) -> Vec<Point> {
    let lengths = || corners.windows(2).map(|pair| (pair[1] - pair[0]).norm());
    let length: f64 = lengths().sum();
    let count = (length / spacing).ceil().clamp(2.0, MAX_POSES) as usize;
    let (mut points, mut passed) = (Vec::with_capacity(count + 1), 0.0);
    for (pair, part) in corners.windows(2).zip(lengths()) {
        let station = |index: usize| length * index as f64 / count as f64;
        while points.len() < count && station(points.len()) <= passed + part {
            points.push(pair[0].lerp(&pair[1], (station(points.len()) - passed) / part));
        }
        passed += part;
    }
    points.extend(corners.last());
    for _ in 0..2 {
        let mean = |index: usize| {
            let reach = SMOOTHING.min(index).min(points.len() - 1 - index);
            points[index - reach..=index + reach].iter().sum::<Point>() / (2 * reach + 1) as f64
        };
        points = (0..points.len()).map(mean).collect();
    }
    points
}
