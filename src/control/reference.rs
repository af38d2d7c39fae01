//! What the control laws follow: a reference path, its speed limits and its stops.

use std::ops::Range;

use super::tracker::SKIDDING_DISTANCE;
use super::{ReferencePath, Trajectory, TrajectoryPoint};
use crate::geometry::{Gear, Pose, Step};
use crate::vehicle::Dynamics;

/// Points nearer together than this, in metres, are one place.
const SAME_PLACE: f64 = 2e-5;
/// Within this many metres of a stop, a trajectory creeps only to give the wheels time to turn.
const CREEP_ZONE: f64 = 2.0 * super::profile::STEERING_STEP;
/// The share of `limits.lateral_acceleration` that the path may take. The rest is for corrections.
const LATERAL_SHARE: f64 = 0.96;
/// The share of the lock by which lagging wheels may trail the path's angle as it nears the lock.
const LEAST_HEADROOM: f64 = 0.25;

/// Why a trajectory or a path cannot be followed.
///
/// ```
/// # use cusp_planner::*;
/// # let mut controller = Controller::new(&Parameters::default());
/// let refused = controller.set_path(0.0, &[Pose::default(), Pose::new(f64::NAN, 0.0, 0.0)]);
/// assert_eq!(refused, Err(ReferenceError::NotFinite(1)));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReferenceError {
    /// The point with this index.
    #[error("its point {0} holds NaN or infinity")]
    NotFinite(usize),
    /// From the point with this index.
    #[error("from its point {0}, the sign of the speed contradicts the poses")]
    AgainstSpeed(usize),
    /// From the point with this index.
    #[error("from its point {0}, the pose moves while the speed is zero")]
    NoSpeed(usize),
}

/// A drive in one gear from one stop to the next.
#[derive(Debug, Clone)]
pub(super) struct Stroke {
    /// Never empty.
    pub steps: Range<usize>,
    pub gear: Gear,
    /// The time before which the vehicle does not leave.
    pub departure: f64,
}

/// The controller's input, as in Kuwata et al.: a path and a speed command.
#[derive(Debug, Clone)]
pub(crate) struct Reference {
    pub path: ReferencePath,
    /// The highest speed at each pose, as a magnitude.
    pub(super) speed_limits: Vec<f64>,
    /// At each pose: the metres in which the steering, changing as it does there, would reach its
    /// lock. Wheels with a lag keep up only if the vehicle takes that lag to drive them.
    pub(super) steering_distances: Vec<f64>,
    /// The radians by which the wheels turn while the vehicle moves, within [`SKIDDING_DISTANCE`] of the end.
    pub(super) final_swing: f64,
    pub(super) strokes: Vec<Stroke>,
}

impl Reference {
    /// One stroke at one speed, which leaves at `departure` at the earliest.
    pub fn at_speed(
        dynamics: &Dynamics,
        poses: &[Pose],
        gear: Gear,
        speed: f64,
        departure: f64,
    ) -> Self {
        let path = ReferencePath::new(poses);
        let speed_limits = (0..=path.steps.len())
            .map(|pose| speed.min(top_speed(dynamics, &path, pose, gear)))
            .collect();
        let strokes = vec![Stroke { steps: 0..path.steps.len(), gear, departure }];
        let steering_distances = vec![f64::INFINITY; path.stations.len()];
        Self { path, speed_limits, steering_distances, final_swing: 0.0, strokes }
    }

    pub(super) fn new(
        dynamics: &Dynamics,
        trajectory: &Trajectory,
    ) -> Result<Self, ReferenceError> {
        let points = distinct_points(trajectory)?;
        let path = ReferencePath::new(&points.iter().map(|point| point.pose).collect::<Vec<_>>());
        let mut strokes: Vec<Stroke> = Vec::new();
        for (index, (from, step)) in points.iter().zip(&path.steps).enumerate() {
            match strokes.last_mut() {
                _ if step.length == 0.0 => {}
                Some(last) if from.speed != 0.0 && last.gear == step.gear => last.steps.end += 1,
                _ => {
                    let stands = from.speed == 0.0;
                    let departure =
                        if stands { trajectory.start_time + from.time } else { f64::MIN };
                    strokes.push(Stroke { steps: index..index + 1, gear: step.gear, departure });
                }
            }
        }
        let mut speed_limits = vec![0.0; path.stations.len()];
        for Stroke { steps, gear, .. } in &strokes {
            // The rate at which the speed grows along a step.
            let rate = |step: usize| {
                (points[step + 1].speed.powi(2) - points[step].speed.powi(2))
                    / (2.0 * path.steps[step].length)
            };
            speed_limits[steps.start] = points[steps.start].speed.abs();
            for pose in steps.start + 1..=steps.end {
                let (before, after) =
                    (rate(pose - 1), if pose < steps.end { rate(pose) } else { 0.0 });
                // On a ramp the vehicle need not be able to level off at each point's speed.
                let ramp = if before * after > 0.0 { before.abs().min(after.abs()) } else { 0.0 };
                let level_off = super::longitudinal::level_off(dynamics, ramp);
                speed_limits[pose] = (points[pose].speed.abs() + level_off)
                    .min(top_speed(dynamics, &path, pose, *gear));
            }
            let second = steps.start + 1;
            let creeps = path.steps[steps.start].length < CREEP_ZONE && second + 1 < steps.end;
            if creeps {
                speed_limits[second] = speed_limits[second].max(speed_limits[second + 1]);
            }
        }
        let steering_distances = steering_distances(dynamics, &path, &strokes);
        let final_swing = final_swing(dynamics, &path);
        Ok(Self { path, speed_limits, steering_distances, final_swing, strokes })
    }

    /// For when the clock has jumped by `seconds`.
    pub(super) fn shift_time(&mut self, seconds: f64) {
        self.strokes.iter_mut().for_each(|stroke| stroke.departure += seconds);
    }

    /// For a path that was timed from rest, and may be given to a vehicle that moves: only the
    /// steering and the curves limit its first stroke.
    pub(super) fn start_at_any_speed(&mut self, dynamics: &Dynamics) {
        let Some(Stroke { steps, gear, .. }) = self.strokes.first() else { return };
        let steering = |pose: usize| {
            let curvature =
                self.path.curvature_on(pose.min(steps.end - 1), self.path.stations[pose]);
            dynamics.vehicle.steering_angle(curvature)
        };
        let steerable = |step: usize| {
            let turn = (steering(step + 1) - steering(step)).abs();
            self.path.steps[step].length * dynamics.limits.steering_rate / turn
        };
        for pose in steps.clone() {
            let limit = steerable(pose.saturating_sub(1)).min(steerable(pose));
            self.speed_limits[pose] = limit.min(top_speed(dynamics, &self.path, pose, *gear));
        }
    }
}

fn final_swing(dynamics: &Dynamics, path: &ReferencePath) -> f64 {
    let first = path.step_at(path.length() - SKIDDING_DISTANCE * dynamics.vehicle.length_scale());
    let swing = |step| {
        let [from, to] = steering_along(dynamics, path, step);
        (to - from).abs()
    };
    (first..path.steps.len()).map(swing).sum()
}

/// The wheels' angle at both ends of a step.
fn steering_along(dynamics: &Dynamics, path: &ReferencePath, step: usize) -> [f64; 2] {
    let angle =
        |pose: usize| dynamics.vehicle.steering_angle(path.curvature_on(step, path.stations[pose]));
    [angle(step), angle(step + 1)]
}

fn steering_distances(dynamics: &Dynamics, path: &ReferencePath, strokes: &[Stroke]) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; path.stations.len()];
    let lock = dynamics.max_steering;
    for step in strokes.iter().flat_map(|stroke| stroke.steps.clone()) {
        let [from, to] = steering_along(dynamics, path, step);
        let headroom = (lock - to * (to - from).signum()).clamp(LEAST_HEADROOM * lock, lock);
        distances[step + 1] = headroom * path.steps[step].length / (to - from).abs();
    }
    distances
}

fn top_speed(dynamics: &Dynamics, path: &ReferencePath, pose: usize, gear: Gear) -> f64 {
    let curvature = path.curvature_on(pose.saturating_sub(1), path.stations[pose]);
    dynamics.top_speed(gear, curvature / LATERAL_SHARE)
}

/// The points without repeats. Of a wait, the last point stays.
fn distinct_points(trajectory: &Trajectory) -> Result<Vec<TrajectoryPoint>, ReferenceError> {
    let mut points: Vec<TrajectoryPoint> = Vec::with_capacity(trajectory.points.len());
    for (index, &point) in trajectory.points.iter().enumerate() {
        if !(point.pose.is_finite()
            && (point.speed + point.time + trajectory.start_time).is_finite())
        {
            return Err(ReferenceError::NotFinite(index));
        }
        match points.last_mut() {
            Some(last) if last.pose.distance(point.pose) < SAME_PLACE => {
                let speed = if last.speed == 0.0 { 0.0 } else { point.speed };
                *last = TrajectoryPoint { speed, ..point };
            }
            Some(last) => {
                let before = trajectory.points[index - 1];
                let sign = Step::between(last.pose, point.pose).gear.sign();
                if before.speed == 0.0 && point.speed == 0.0 {
                    return Err(ReferenceError::NoSpeed(index - 1));
                } else if (before.speed * sign).max(point.speed * sign) <= 0.0 {
                    return Err(ReferenceError::AgainstSpeed(index - 1));
                }
                points.push(point);
            }
            None => points.push(point),
        }
    }
    Ok(points)
}
