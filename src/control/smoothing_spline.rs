//! A discrete smoothing spline through rough poses (Whittaker, "On a New Method of Graduation", 1923).
//!
//! It penalises the third derivative, so an arc stays an arc right up to a cusp or the goal.

use super::least_squares::LeastSquares;
use crate::geometry::{Gear, Point, Pose};

/// The usual spacing of the spline's points, in wheelbases.
pub(super) const SPACING: f64 = 0.05;
/// The usual length over which the spline smooths, in wheelbases. A car then takes a step from
/// straight to full lock at about 2 m/s, and its nose keeps within 15 cm of where the poses put it.
pub(super) const SMOOTHING: f64 = 0.2;
/// A heading further than this many radians from its step is no heading of the path.
const MAX_SLIP: f64 = 0.2;
/// The weight, against the positions, of an equation that must hold.
const BINDING: f64 = 1e5;
/// The weight of a heading that may have been rounded.
const ROUNDED: f64 = 0.1;
/// The direction of travel turns back where the cosine between two steps is below this. A right angle
/// on a grid is a corner and no cusp, whatever rounding makes of it.
const CUSP_COSINE: f64 = -0.1;

/// Poses that have been divided into strokes, and can be fitted with any amount of smoothing.
pub(super) struct SmoothingSpline<'a> {
    strokes: Vec<Stroke<'a>>,
    has_headings: bool,
}

impl<'a> SmoothingSpline<'a> {
    /// For at least two poses, with points at most `spacing` apart. The first gear is the one that suits
    /// the heading `facing`. As in Nav2, a cusp is where the direction of travel turns back.
    pub fn new(poses: &'a [Pose], facing: f64, spacing: f64, has_headings: bool) -> Self {
        let last = poses.len() - 1;
        let along = |step: usize| direction(poses[step], poses[step + 1]);
        let cusps = (1..last).filter(|&pose| along(pose - 1).dot(&along(pose)) < CUSP_COSINE);

        let mut strokes: Vec<Stroke> = Vec::new();
        let mut begin = 0;
        for end in cusps.chain([last]) {
            let poses = &poses[begin..=end];
            strokes.push(match strokes.last() {
                Some(before) => {
                    Stroke::new(poses, before.gear.opposite(), before.first + before.count, spacing)
                }
                None => Stroke::new(poses, first_gear(poses, facing, spacing), 0, spacing),
            });
            begin = end;
        }
        Self { strokes, has_headings }
    }

    /// The poses of the spline that smooths over `smoothing` metres. Where the given poses are more than
    /// `max_gap` apart, it follows the chord between them.
    pub fn fit(&self, smoothing: f64, max_gap: f64) -> Vec<Pose> {
        let mut guess: Vec<Point> = self.strokes.iter().flat_map(Stroke::points).collect();
        guess.extend(self.strokes.last().map(|last| last.end().position()));
        let mut problem = LeastSquares::new(guess);
        for (index, stroke) in self.strokes.iter().enumerate() {
            stroke.add_positions(&mut problem, smoothing, max_gap);
            stroke.add_smoothness(&mut problem, smoothing);
            let next = self.strokes.get(index + 1);
            stroke.add_headings(&mut problem, smoothing, self.has_headings, next);
        }
        let points = problem.solve();

        let mut poses = Vec::with_capacity(points.len());
        for stroke in &self.strokes {
            // A cusp's pose belongs to two strokes, and comes once.
            let begin = if poses.is_empty() { 0 } else { 1 };
            poses.extend((begin..=stroke.count).map(|index| stroke.pose(&points, index)));
        }
        poses
    }
}

fn direction(from: Pose, to: Pose) -> Point {
    (to.position() - from.position()).normalize()
}

/// The gear in which a vehicle with the heading `facing` sets out on a stroke. It looks `distance`
/// ahead, since one step on a grid may point 45 degrees off, or more.
fn first_gear(poses: &[Pose], facing: f64, distance: f64) -> Gear {
    let start = Pose { yaw: facing, ..poses[0] };
    let ahead = poses.iter().find(|pose| pose.distance(start) >= distance);
    Gear::of(ahead.unwrap_or(&poses[poses.len() - 1]).relative_to(start).x)
}

/// The given poses from cusp to cusp, and the spline's evenly spaced points along them.
struct Stroke<'a> {
    poses: &'a [Pose],
    gear: Gear,
    /// The index of the stroke's first point, which is the last of the stroke before.
    first: usize,
    /// The number of steps between its points.
    count: usize,
    /// The length of each such step.
    spacing: f64,
}

/// The straight line between two given poses.
struct Chord {
    from: Point,
    to: Point,
    /// Metres from the stroke's beginning to `from`.
    station: f64,
    length: f64,
}

/// The finite difference of three points that gives the body's direction.
struct Stencil {
    /// The index of the first point.
    first: usize,
    factors: [f64; 3],
}

impl<'a> Stroke<'a> {
    fn new(poses: &'a [Pose], gear: Gear, first: usize, max_spacing: f64) -> Self {
        let length: f64 = poses.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
        let count = (length / max_spacing).ceil().max(2.0) as usize;
        Self { poses, gear, first, count, spacing: length / count as f64 }
    }

    fn end(&self) -> Pose {
        self.poses[self.poses.len() - 1]
    }

    fn chords(&self) -> impl Iterator<Item = Chord> + '_ {
        let mut station = 0.0;
        self.poses.windows(2).map(move |pair| {
            let length = pair[0].distance(pair[1]);
            let chord = Chord { from: pair[0].position(), to: pair[1].position(), station, length };
            station += length;
            chord
        })
    }

    /// The stroke's points but the last, placed on the chords.
    fn points(&self) -> Vec<Point> {
        let mut points = Vec::with_capacity(self.count);
        for Chord { from, to, station, length } in self.chords() {
            let share = |index: usize| (index as f64 * self.spacing - station) / length;
            while points.len() < self.count && share(points.len()) <= 1.0 {
                points.push(from.lerp(&to, share(points.len())));
            }
        }
        points
    }

    /// The spline passes near each pose, and near the chord where poses are over `max_gap` apart. It
    /// passes through both ends of the stroke.
    fn add_positions(&self, problem: &mut LeastSquares, smoothing: f64, max_gap: f64) {
        let max_gap = max_gap.max(self.spacing * SMOOTHING / SPACING);
        for Chord { from, to, station, length } in self.chords() {
            let parts = (length / max_gap).ceil();
            for part in 0..parts as usize {
                let share = part as f64 / parts;
                // The position lies between two points of the spline, which are interpolated.
                let place = (station + share * length) / self.spacing;
                let index = (place as usize).min(self.count - 1);
                let factors = [index as f64 + 1.0 - place, place - index as f64];
                problem.add(self.first + index, &factors, from.lerp(&to, share), length / parts);
            }
        }
        let weight = BINDING * BINDING * smoothing;
        problem.add(self.first, &[1.0], self.poses[0].position(), weight);
        problem.add(self.first + self.count, &[1.0], self.end().position(), weight);
    }

    /// Each third difference is near zero.
    fn add_smoothness(&self, problem: &mut LeastSquares, smoothing: f64) {
        let stiffness = smoothing.powi(6) / self.spacing.powi(5);
        for index in self.first..self.first + self.count - 2 {
            problem.add(index, &[-1.0, 3.0, -3.0, 1.0], Point::zeros(), stiffness);
        }
    }

    /// The heading is near the given one at both ends, the same on both sides of a cusp, and exactly
    /// the goal's at the path's end.
    fn add_headings(
        &self,
        problem: &mut LeastSquares,
        smoothing: f64,
        are_given: bool,
        next: Option<&Self>,
    ) {
        let unit = smoothing.powi(3);
        let mut add = |index: usize, yaw: f64, travel: Point, weight: f64| {
            let Stencil { first, factors } = self.stencil(index);
            let given = Point::new(yaw.cos(), yaw.sin());
            let by_chord = travel * self.gear.sign();
            if are_given && given.angle(&by_chord) < MAX_SLIP {
                problem.add(first, &factors, given, weight * unit);
            } else {
                // So light an equation matters only to a stroke of one chord, which nothing else decides.
                problem.add(first, &factors, by_chord, 1.0 / BINDING * unit);
            }
        };
        add(0, self.poses[0].yaw, direction(self.poses[0], self.poses[1]), ROUNDED);
        let arrival = direction(self.poses[self.poses.len() - 2], self.end());
        let end_weight = if next.is_none() { BINDING } else { ROUNDED };
        add(self.count, self.end().yaw, arrival, end_weight);

        if let Some(next) = next {
            // The two stencils share the cusp's point.
            let Stencil { first, factors: before } = self.stencil(self.count);
            let after = next.stencil(0).factors;
            let difference = [before[0], before[1], before[2] - after[0], -after[1], -after[2]];
            problem.add(first, &difference, Point::zeros(), BINDING * unit);
        }
    }

    /// For the stroke's point with this index: a central difference, or a one-sided one at an end.
    fn stencil(&self, index: usize) -> Stencil {
        let first = index.saturating_sub(1).min(self.count - 2);
        let factors = match index - first {
            0 => [-1.5, 2.0, -0.5],
            1 => [-0.5, 0.0, 0.5],
            _ => [0.5, -2.0, 1.5],
        };
        let factors = factors.map(|factor| factor * self.gear.sign() / self.spacing);
        Stencil { first: self.first + first, factors }
    }

    fn pose(&self, points: &[Point], index: usize) -> Pose {
        let Stencil { first, factors } = self.stencil(index);
        let position = points[self.first + index];
        let terms = points[first..].iter().zip(factors);
        let heading: Point = terms.map(|(point, factor)| (point - position) * factor).sum();
        Pose::new(position.x, position.y, heading.y.atan2(heading.x))
    }
}
