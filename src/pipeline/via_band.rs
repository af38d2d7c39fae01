//! A smooth band through the tolerances of all via poses, which shows where each is best passed.
//!
//! It is a smoothing spline, whose weights are raised wherever it leaves a tolerance.

use super::tuning::TUNING;
use crate::control::LeastSquares;
use crate::geometry::{Point, Pose};

/// The weight of a point that must not move, against that of a via pose.
const FIXED: f64 = 1e9;
/// The share of the smoothing that neighbours count as apart, at least.
const LEAST_GAP: f64 = 0.02;
/// The weights mostly settle in half as many.
const ROUNDS: usize = 16;
/// A heading at an end counts if its cosine with the way is beyond this. Otherwise a manoeuvre comes first.
const ALONG: f64 = 0.5;

/// Positions are the base frame's.
pub(super) struct Band<'a> {
    pub start: Pose,
    pub via: &'a [Point],
    pub goal: Pose,
    pub has_final_heading: bool,
    pub tolerance: f64,
}

impl Band<'_> {
    /// For each via pose, the place on the band and its direction there. It smooths over so many metres.
    pub fn poses(&self, smoothing: f64) -> Vec<Pose> {
        let reach = TUNING.band_tolerance * self.tolerance;
        let gap = LEAST_GAP * smoothing;
        let neighbour = |end: Pose, via: &mut dyn Iterator<Item = &Point>| {
            let mut apart = via.map(|via| via - end.position());
            let way = apart.find(|way| way.norm() > smoothing.min(2.0 * self.tolerance))?;
            let heading = Point::new(end.yaw.cos(), end.yaw.sin());
            let cosine = heading.dot(&way.normalize());
            (cosine.abs() > ALONG).then(|| end.position() - heading * gap.copysign(cosine))
        };
        // A fixed point just beyond an end gives the band that end's heading.
        let before = neighbour(self.start, &mut self.via.iter());
        let after =
            neighbour(self.goal, &mut self.via.iter().rev()).filter(|_| self.has_final_heading);
        let mut given = Vec::from_iter(before);
        given.push(self.start.position());
        let via = given.len()..given.len() + self.via.len();
        given.extend(self.via);
        given.push(self.goal.position());
        given.extend(after);

        let mut weights = vec![FIXED; given.len()];
        weights[via.clone()].fill(1.0);
        let mut points = given.clone();
        for _ in 0..ROUNDS {
            points = fitted(&given, &weights, &gaps(&points, gap), smoothing);
            for index in via.clone() {
                let excess = (points[index] - given[index]).norm() / reach;
                weights[index] *= excess.max(1.0).powi(2);
            }
        }
        let gaps = gaps(&points, gap);
        let pose = |index: usize| {
            let offset = (points[index] - given[index]).cap_magnitude(reach);
            let position = given[index] + offset;
            // That of the parabola through the point and its neighbours.
            let along = (points[index] - points[index - 1]) * gaps[index] / gaps[index - 1]
                + (points[index + 1] - points[index]) * gaps[index - 1] / gaps[index];
            Pose::new(position.x, position.y, along.y.atan2(along.x))
        };
        via.map(pose).collect()
    }
}

fn gaps(points: &[Point], least: f64) -> Vec<f64> {
    points.windows(2).map(|pair| (pair[1] - pair[0]).norm().max(least)).collect()
}

fn fitted(given: &[Point], weights: &[f64], gaps: &[f64], smoothing: f64) -> Vec<Point> {
    let mut problem = LeastSquares::new(given.to_vec());
    for (index, (&point, weight)) in given.iter().zip(weights).enumerate() {
        let around = &gaps[index.saturating_sub(1)..(index + 1).min(gaps.len())];
        problem.add(index, &[1.0], point, weight * 0.5 * around.iter().sum::<f64>());
    }
    for (first, pair) in gaps.windows(2).enumerate() {
        let [before, after] = [1.0 / pair[0], 1.0 / pair[1]];
        let stiffness = smoothing.powi(4) * 2.0 / (pair[0] + pair[1]);
        problem.add(first, &[before, -before - after, after], Point::zeros(), stiffness);
    }
    problem.solve()
}
