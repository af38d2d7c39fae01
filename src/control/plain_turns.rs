//! Another planner's path for a vehicle that turns on the spot.
//!
//! The path's own turns stay, and what lies between them is conditioned as for any vehicle. Further turns
//! take the place of corners that no curve rounds, and lead from the vehicle's heading and to the goal's.

use std::f64::consts::TAU;

use super::plain_path::{self, EXACT_SLIP, REPEAT, has_headings, is_finite, poses_of};
use super::reference::ReferenceError;
use super::reference_path::ReferencePath;
use crate::geometry::{Curve, Path, Pose, Segment, wrap_angle};
use crate::vehicle::Vehicle;

/// Radians between two headings at one place from which the vehicle turns, and does not steer.
const LEAST_TURN: f64 = 2e-3;
/// The same at the path's beginning, where a moving vehicle is mostly a little off a new path.
const LEAST_FIRST_TURN: f64 = 0.35;
/// A path is split at no more corners than this, to bound the work.
const MOST_CORNERS: usize = 200;

/// As [`plain_path::conditioned`].
pub(super) fn conditioned(
    vehicle: &Vehicle,
    poses: &[Pose],
    heading: Option<f64>,
) -> Result<ReferencePath, ReferenceError> {
    if !vehicle.turns_on_the_spot() || !poses.iter().all(is_finite) {
        return plain_path::conditioned(vehicle, poses, heading);
    }
    let mut path = Path::default();
    let mut corners = 0;
    let mut first = 0;
    // The radians that the given poses have turned since the last drive.
    let mut turned = 0.0;
    let steps: Vec<&[Pose]> = poses.windows(2).collect();
    let is_turn = |step: &[Pose]| {
        step[0].distance(step[1]) < REPEAT && wrap_angle(step[1].yaw - step[0].yaw).abs() > REPEAT
    };
    for run in steps.chunk_by(|a, b| is_turn(a) == is_turn(b)) {
        let given = &poses[first..=first + run.len()];
        if is_turn(run[0]) {
            path.poses.extend(path.poses.is_empty().then_some(given[0]));
            turned += run.iter().map(|step| wrap_angle(step[1].yaw - step[0].yaw)).sum::<f64>();
        } else if given.iter().any(|pose| pose.distance(given[0]) >= REPEAT) {
            for drive in drives(vehicle, given, first, &mut corners)? {
                turn_to(&mut path, drive[0].yaw, std::mem::take(&mut turned));
                path.append(&Path::new(drive));
            }
        }
        first += run.len();
    }
    let Some(&last) = poses.last() else { return Ok(ReferencePath::new(poses)) };
    path.poses.extend(path.poses.is_empty().then_some(last));
    // A path of positions alone says nothing of the final heading.
    let is_only_positions = poses.len() > 1 && poses.iter().all(|pose| pose.yaw == 0.0);
    if !is_only_positions {
        turn_to(&mut path, last.yaw, turned);
    }
    Ok(ReferencePath::new(&from_heading(path, heading).poses))
}

/// The drives between the corners of some poses, of which the first has the index `offset` in the path.
fn drives(
    vehicle: &Vehicle,
    poses: &[Pose],
    offset: usize,
    corners: &mut usize,
) -> Result<Vec<Vec<Pose>>, ReferenceError> {
    let Some(away) = poses.iter().find(|pose| pose.distance(poses[0]) >= REPEAT) else {
        return Ok(Vec::new());
    };
    let chord = away.position() - poses[0].position();
    // Without headings the vehicle drives forward, since it can face any way.
    let bearing = chord.y.atan2(chord.x);
    let is_exact = Path::new(poses.to_vec()).steps().all(|step| step.slip.abs() < EXACT_SLIP);
    let conditioned = if poses.len() == 2 && !is_exact {
        plain_path::conditioned(
            vehicle,
            &[poses[0], *away].map(|pose| Pose { yaw: bearing, ..pose }),
            None,
        )
    } else {
        plain_path::conditioned(vehicle, poses, (!has_headings(poses)).then_some(bearing))
    };
    match conditioned {
        Ok(path) => Ok(vec![poses_of(&path)]),
        Err(ReferenceError::TooSharp(corner)) if poses.len() > 2 && *corners < MOST_CORNERS => {
            *corners += 1;
            let corner = corner.clamp(1, poses.len() - 2);
            let mut all = drives(vehicle, &poses[..=corner], offset, corners)?;
            all.extend(drives(vehicle, &poses[corner..], offset + corner, corners)?);
            Ok(all)
        }
        Err(ReferenceError::TooSharp(corner)) => Err(ReferenceError::TooSharp(offset + corner)),
        Err(error) => Err(error),
    }
}

/// Adds the turn from the path's end to a heading, the way round that is nearest to `about` radians.
fn turn_to(path: &mut Path, yaw: f64, about: f64) {
    let Some(&end) = path.poses.last() else { return };
    let shortest = wrap_angle(yaw - end.yaw);
    let angle = shortest + TAU * ((about - shortest) / TAU).round();
    if angle.abs() > LEAST_TURN {
        let turn = Curve::new(end, [Segment::turn_on_the_spot(angle)]).sample(1.0);
        path.append(&turn.map(|pose| Pose { yaw: pose.yaw, ..end }));
    }
}

/// The path after a turn from the vehicle's heading, unless the vehicle has a heading of its beginning.
fn from_heading(path: Path, heading: Option<f64>) -> Path {
    let first = path.poses[0];
    let Some(yaw) = heading else { return path };
    let mut at_start = path.poses.iter().take_while(|pose| pose.distance(first) < REPEAT);
    let least = if path.poses.len() == 1 { LEAST_TURN } else { LEAST_FIRST_TURN };
    if at_start.any(|pose| wrap_angle(pose.yaw - yaw).abs() < least) {
        return path;
    }
    let mut whole = Path::new(vec![Pose { yaw, ..first }]);
    turn_to(&mut whole, first.yaw, 0.0);
    whole.append(&path);
    whole
}
