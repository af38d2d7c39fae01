//! Another planner's path as one that can be steered along.
//!
//! Such a path may repeat poses, have them far apart or on the corners of a grid, and round its
//! headings or leave them out. Unless its headings are exact, a smoothing spline is fitted to it
//! (Whittaker, "On a New Method of Graduation", 1923). That penalises the third derivative, so an
//! arc stays an arc right up to a cusp or the goal.

use std::f64::consts::TAU;

use super::least_squares::LeastSquares;
use super::{ReferenceError, ReferencePath};
use crate::geometry::{Gear, Path, Point, Pose, Step};
use crate::vehicle::Vehicle;

/// A coordinate of this many metres counts as infinite: its powers would overflow.
const FARTHEST: f64 = 1e12;
/// Poses nearer together than this, in metres, are repeats.
const REPEAT: f64 = 1e-4;
/// Where each step is within this many radians of its poses' heading, the headings are exact.
const EXACT_SLIP: f64 = 0.03;
/// The spacing of the poses that are made, in wheelbases.
const SPACING: f64 = 0.05;
/// The length over which the spline smooths, in wheelbases. A car takes a step from straight to
/// full lock at about 2 m/s then, and its nose keeps within 15 cm of where the poses put it.
const SMOOTHING: f64 = 0.2;
/// A heading further than this many radians from its step is no heading of the path.
const MAX_SLIP: f64 = 0.2;
/// The weights, against the positions, of what must hold, and of a heading that may be rounded.
const BINDING: f64 = 1e5;
const ROUNDED: f64 = 0.1;
/// A spline that is this many times tighter than the lock has a corner, and is smoothed further.
const CORNER: f64 = 2.0;
/// The share of the lock that it then keeps within.
const LOCK_SHARE: f64 = 0.85;
/// Each try smooths over this many times the length, and there are so many.
const SMOOTHING_GROWTH: f64 = 1.25;
const TRIES: u32 = 16;
/// A longer path gets a wider spacing.
const MAX_POSES: f64 = 100_000.0;

/// The rear axle's path for these poses of it. Where they have no headings, the vehicle sets out in
/// the gear that suits `heading`, its own.
pub(super) fn conditioned(
    vehicle: &Vehicle,
    poses: &[Pose],
    heading: Option<f64>,
) -> Result<ReferencePath, ReferenceError> {
    check_finite(poses)?;
    let mut path = Path::new(poses.to_vec());
    path.poses.dedup_by(|next, last| next.distance(*last) < REPEAT);
    let spacing = (SPACING * vehicle.wheelbase()).max(path.length() / MAX_POSES);
    if path.steps().all(|step| step.slip.abs() < EXACT_SLIP) {
        let is_sparse = path.steps().any(|step| step.length > 2.0 * spacing);
        return Ok(ReferencePath::new(
            &if is_sparse { path.resample(spacing) } else { path }.poses,
        ));
    }
    let (first, last) = (path.poses[0], path.poses[path.poses.len() - 1]);
    let has_headings = path.poses[1..path.poses.len() - 1]
        .iter()
        .any(|pose| pose.yaw != last.yaw && pose.yaw != 0.0);
    let facing = heading.filter(|_| !has_headings).unwrap_or(first.yaw);
    let poses = without_standstills(&path.poses, spacing);
    let strokes = Stroke::all(&poses, facing, spacing);
    let least = spacing * SMOOTHING / SPACING;
    let usual = spline(&strokes, vehicle, least, has_headings)?;
    let is_within = |path: &ReferencePath, locks: f64| {
        path.steps.iter().all(|step| step.curvature.abs() <= locks * vehicle.max_curvature())
    };
    if is_within(&usual, CORNER) {
        return Ok(usual);
    }
    let further = (1..=TRIES).map(|times| least * SMOOTHING_GROWTH.powi(times as i32));
    let mut rounded =
        further.filter_map(|smoothing| spline(&strokes, vehicle, smoothing, has_headings).ok());
    Ok(rounded.find(|path| is_within(path, LOCK_SHARE)).unwrap_or(usual))
}

/// The poses with one in place of each cluster in which a recording stood still, and only jittered.
fn without_standstills(poses: &[Pose], radius: f64) -> Vec<Pose> {
    let turns_back = |three: &&[Pose]| {
        let [a, b, c] = [0, 1, 2].map(|index| three[index].position());
        (b - a).dot(&(c - b)) < 0.0
    };
    let (mut kept, mut rest) = (Vec::with_capacity(poses.len()), poses);
    while let Some(&first) = rest.first() {
        let near = rest.iter().take_while(|pose| pose.distance(first) < radius).count();
        // A cusp turns back once.
        let is_standstill = rest[..near].windows(3).filter(turns_back).count() > 1;
        let count = if is_standstill { near } else { 1 };
        let is_end = count == rest.len();
        kept.push(if is_end && !kept.is_empty() { rest[count - 1] } else { first });
        rest = &rest[count..];
    }
    if kept.len() < 2 { poses.to_vec() } else { kept }
}

/// The smoothing spline through the strokes, which smooths over `smoothing` metres.
fn spline(
    strokes: &[Stroke],
    vehicle: &Vehicle,
    smoothing: f64,
    has_headings: bool,
) -> Result<ReferencePath, ReferenceError> {
    let mut starts: Vec<Point> = strokes.iter().flat_map(Stroke::points).collect();
    starts.extend(strokes.last().and_then(|last| last.poses.last()).map(|end| end.position()));
    let mut fit = LeastSquares::new(starts);
    for (index, stroke) in strokes.iter().enumerate() {
        stroke.fit_positions(&mut fit, smoothing, vehicle.wheelbase());
        stroke.fit_headings(&mut fit, smoothing, has_headings, strokes.get(index + 1));
    }
    let points = fit.solve();
    let made = strokes.iter().flat_map(|stroke| {
        (usize::from(stroke.first > 0)..=stroke.count).map(|index| stroke.pose(&points, index))
    });
    let made: Vec<Pose> = made.collect();
    check_finite(&made).map_err(|_| ReferenceError::NotFinite(0))?;
    Ok(ReferencePath::new(&made))
}

/// A closed lap for a vehicle that stands just before its first pose, and so on its end: with that end
/// once more at its beginning. Any other path stays as it is.
pub(super) fn with_run_up(path: ReferencePath, vehicle: &Vehicle, pose: Pose) -> ReferencePath {
    /// In wheelbases: how far before the first pose, and how near a lap's end is to its beginning.
    const RUN_UP: f64 = 2.0;
    const CLOSED: f64 = 0.25;
    let (wheelbase, first) = (vehicle.wheelbase(), path.steps[0]);
    let is_lap = path.separation(0, path.end(), wheelbase) <= CLOSED * wheelbase
        && path.next_stop(0.0) == path.length()
        && path.length() > TAU * vehicle.min_turning_radius() * (1.0 - CLOSED);
    let apart = |step: usize| path.separation(step, pose, wheelbase);
    let last_steps = path.step_at(path.length() - RUN_UP * wheelbase)..path.steps.len();
    let nearest = last_steps.min_by(|&a, &b| apart(a).total_cmp(&apart(b)));
    let Some(nearest) = nearest.filter(|&step| is_lap && apart(step) < apart(0)) else {
        return path;
    };
    let is_before =
        |step: &&Step| step.from.relative_to(first.from).x * first.gear.sign() < -0.5 * step.length;
    let run_up = path.steps[nearest..].iter().take_while(is_before);
    let poses = run_up.chain(&path.steps).map(|step| step.from).chain([path.end()]);
    ReferencePath::new(&poses.collect::<Vec<_>>())
}

fn check_finite(poses: &[Pose]) -> Result<(), ReferenceError> {
    let is_finite = |pose: &Pose| pose.is_finite() && pose.position().amax() < FARTHEST;
    poses
        .iter()
        .position(|pose| !is_finite(pose))
        .map_or(Ok(()), |index| Err(ReferenceError::NotFinite(index)))
}

/// The given poses from cusp to cusp, and the spline's evenly spaced points along them.
struct Stroke<'a> {
    poses: &'a [Pose],
    gear: Gear,
    /// The index of its first point, which is the last of the stroke before.
    first: usize,
    /// The number of its steps, and their length.
    count: usize,
    spacing: f64,
}

impl<'a> Stroke<'a> {
    /// As in Nav2, a cusp is where the direction of travel turns back.
    fn all(poses: &'a [Pose], facing: f64, spacing: f64) -> Vec<Self> {
        let along = |step: usize| (poses[step + 1].position() - poses[step].position()).normalize();
        // A right angle on a grid is a corner, whatever rounding makes of it.
        let cusps = (1..poses.len() - 1).filter(|&at| along(at - 1).dot(&along(at)) < -0.1);
        let (mut strokes, mut from, mut first) = (Vec::<Self>::new(), 0, 0);
        for to in cusps.chain([poses.len() - 1]) {
            let poses = &poses[from..=to];
            // One step on a grid may point 45 degrees off, or more.
            let is_clear = |pose: &&Pose| pose.distance(poses[0]) >= spacing;
            let ahead = poses.iter().find(is_clear).unwrap_or(&poses[to - from]);
            let sets_out = Gear::of(ahead.relative_to(Pose { yaw: facing, ..poses[0] }).x);
            let gear = strokes.last().map_or(sets_out, |last| last.gear.opposite());
            let length: f64 = poses.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
            let count = (length / spacing).ceil().max(2.0) as usize;
            strokes.push(Self { poses, gear, first, count, spacing: length / count as f64 });
            (from, first) = (to, first + count);
        }
        strokes
    }

    /// Each given step: the metres before it, its length and its ends.
    fn steps(&self) -> impl Iterator<Item = (f64, f64, Point, Point)> + '_ {
        self.poses.windows(2).scan(0.0, |station, pair| {
            let (before, length) = (*station, pair[0].distance(pair[1]));
            *station += length;
            Some((before, length, pair[0].position(), pair[1].position()))
        })
    }

    /// Its points but the last, on the polyline.
    fn points(&self) -> Vec<Point> {
        let mut points = Vec::with_capacity(self.count);
        for (before, length, from, to) in self.steps() {
            let share = |index: usize| (index as f64 * self.spacing - before) / length;
            while points.len() < self.count && share(points.len()) <= 1.0 {
                points.push(from.lerp(&to, share(points.len())));
            }
        }
        points
    }

    /// The spline passes near each pose, and near the chord where they are over `max_gap` apart.
    fn fit_positions(&self, fit: &mut LeastSquares, smoothing: f64, max_gap: f64) {
        for (before, length, from, to) in self.steps() {
            let parts = (length / max_gap.max(self.spacing * SMOOTHING / SPACING)).ceil();
            for share in (0..parts as usize).map(|part| part as f64 / parts) {
                let place = (before + share * length) / self.spacing;
                let index = (place as usize).min(self.count - 1);
                let factors = [index as f64 + 1.0 - place, place - index as f64];
                fit.add(self.first + index, &factors, from.lerp(&to, share), length / parts);
            }
        }
        for (index, pose) in self.ends() {
            fit.add(self.first + index, &[1.0], pose.position(), BINDING * BINDING * smoothing);
        }
        let stiffness = smoothing.powi(6) / self.spacing.powi(5);
        for index in self.first..self.first + self.count - 2 {
            fit.add(index, &[-1.0, 3.0, -3.0, 1.0], Point::zeros(), stiffness);
        }
    }

    /// The heading is the same on both sides of a cusp, and the goal's at the end.
    fn fit_headings(
        &self,
        fit: &mut LeastSquares,
        smoothing: f64,
        are_given: bool,
        next: Option<&Self>,
    ) {
        let unit = smoothing.powi(3);
        for (index, pose) in self.ends() {
            let near = if index == 0 { self.poses } else { &self.poses[self.poses.len() - 2..] };
            let chord = (near[1].position() - near[0].position()).normalize() * self.gear.sign();
            let given = Point::new(pose.yaw.cos(), pose.yaw.sin());
            let (heading, weight) = match are_given && given.angle(&chord) < MAX_SLIP {
                true if index > 0 && next.is_none() => (given, BINDING),
                true => (given, ROUNDED),
                // It only decides a stroke of one step.
                false => (chord, 1.0 / BINDING),
            };
            let (first, factors) = self.heading_at(index);
            fit.add(first, &factors, heading, weight * unit);
        }
        if let Some(next) = next {
            let ((first, [a, b, c]), (_, [d, e, f])) =
                (self.heading_at(self.count), next.heading_at(0));
            fit.add(first, &[a, b, c - d, -e, -f], Point::zeros(), BINDING * unit);
        }
    }

    fn ends(&self) -> [(usize, Pose); 2] {
        [(0, self.poses[0]), (self.count, self.poses[self.poses.len() - 1])]
    }

    /// The first of three points, and their factors in the finite difference that points along the body.
    fn heading_at(&self, index: usize) -> (usize, [f64; 3]) {
        let first = index.saturating_sub(1).min(self.count - 2);
        let factors = [[-1.5, 2.0, -0.5], [-0.5, 0.0, 0.5], [0.5, -2.0, 1.5]][index - first];
        (self.first + first, factors.map(|factor| factor * self.gear.sign() / self.spacing))
    }

    fn pose(&self, points: &[Point], index: usize) -> Pose {
        let ((first, factors), at) = (self.heading_at(index), points[self.first + index]);
        let terms = points[first..].iter().zip(factors);
        let heading: Point = terms.map(|(point, factor)| (point - at) * factor).sum();
        Pose::new(at.x, at.y, heading.y.atan2(heading.x))
    }
}
