//! What the control laws follow: a reference path, its speed limits and its stops.

use std::ops::Range;

use super::profile::STEERING_STEP;
use super::reference_path::ReferencePath;
use super::s_curve::SCurve;
use super::trajectory::{Trajectory, TrajectoryPoint};
use crate::geometry::{Gear, Movement, Pose, Step};
use crate::vehicle::Dynamics;

/// Points nearer together than this, in metres, are one place.
const SAME_PLACE: f64 = 2e-5;
/// Within this many metres of a stop, a trajectory creeps only to give the wheels time to turn.
const CREEP_ZONE: f64 = 2.0 * STEERING_STEP;
/// The share of `limits.lateral_acceleration` that the path may take. The rest is for corrections.
const LATERAL_SHARE: f64 = 0.96;
/// The share of the lock by which lagging wheels may trail the path's angle as it nears the lock.
const LEAST_HEADROOM: f64 = 0.25;
/// Within this many length scales of its end, a vehicle that skids as it is steered slows down.
/// Earlier errors are made up for on the way.
pub(super) const SKIDDING_DISTANCE: f64 = 1.0;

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
    /// At the point with this index.
    #[error(
        "at its point {0} it turns more sharply than the vehicle can, with no room to round that"
    )]
    TooSharp(usize),
}

impl ReferenceError {
    /// The message, with the place of a corner. `position` gives that of a point of the path.
    #[cfg(any(feature = "ros", feature = "ffi"))]
    pub(crate) fn naming_place(self, position: impl Fn(usize) -> Pose) -> String {
        match self {
            Self::TooSharp(index) => {
                let Pose { x, y, .. } = position(index);
                format!("{self}; that is at {x:.2}, {y:.2}")
            }
            _ => self.to_string(),
        }
    }
}

/// A drive in one gear, or a turn on the spot, from one stop to the next.
#[derive(Debug, Clone)]
pub(super) struct Stroke {
    /// Never empty.
    pub steps: Range<usize>,
    pub gear: Gear,
    pub movement: Movement,
    /// The time before which the vehicle does not leave. `None` if the stroke begins in motion.
    pub departure: Option<f64>,
}

/// Where the vehicle is on a stroke.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub step: usize,
    pub station: f64,
    /// The index of the pose on which the stroke ends.
    pub stop: usize,
    pub gear: Gear,
}

impl Place {
    /// The step of this stroke at a station ahead.
    #[inline]
    pub fn step_at(&self, reference: &Reference, station: f64) -> usize {
        let later = &reference.path.stations[self.step + 1..self.stop];
        self.step + later.iter().take_while(|&&begin| begin <= station).count()
    }
}

/// The controller's input, as in Kuwata et al.: a path and a speed command.
#[derive(Debug, Clone)]
pub(crate) struct Reference {
    pub path: ReferencePath,
    /// The highest speed at each pose, as a magnitude.
    pub(super) speed_limits: Vec<f64>,
    /// At each pose: the metres in which the steering, changing as it does there, would reach its
    /// lock. They are infinite where it does not change. Wheels with a lag keep up only if the vehicle
    /// takes that lag to drive this distance.
    pub(super) steering_distances: Vec<f64>,
    /// The radians by which the wheels turn while the vehicle moves, within [`SKIDDING_DISTANCE`] of the end.
    pub(super) final_swing: f64,
    pub(super) strokes: Vec<Stroke>,
    /// The highest yaw rate on each step that is a turn on the spot. Empty if there is none.
    pub(super) yaw_rates: Vec<f64>,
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
        let movement = Movement::Drive(gear);
        let strokes =
            vec![Stroke { steps: 0..path.steps.len(), gear, movement, departure: Some(departure) }];
        let steering_distances = vec![f64::INFINITY; path.stations.len()];
        Self {
            path,
            speed_limits,
            steering_distances,
            final_swing: 0.0,
            strokes,
            yaw_rates: Vec::new(),
        }
    }

    pub(super) fn new(
        dynamics: &Dynamics,
        trajectory: &Trajectory,
    ) -> Result<Self, ReferenceError> {
        let points = distinct_points(trajectory, dynamics.vehicle.turns_on_the_spot())?;
        let poses: Vec<Pose> = points.iter().map(|point| point.pose).collect();
        let path = ReferencePath::new(&poses);
        let strokes = strokes(&path, &points, trajectory.start_time);
        Ok(Self {
            speed_limits: speed_limits(dynamics, &path, &points, &strokes),
            steering_distances: steering_distances(dynamics, &path, &strokes),
            final_swing: final_swing(dynamics, &path),
            yaw_rates: yaw_rates(&path, &points, &strokes),
            path,
            strokes,
        })
    }

    /// For when the clock has jumped by `seconds`.
    pub(super) fn shift_time(&mut self, seconds: f64) {
        for stroke in &mut self.strokes {
            stroke.departure = stroke.departure.map(|departure| departure + seconds);
        }
    }

    /// For a path that was timed from rest, and may be given to a vehicle that moves: only the
    /// steering and the curves limit its first stroke.
    pub(super) fn start_at_any_speed(&mut self, dynamics: &Dynamics) {
        let Some(Stroke { steps, gear, movement, .. }) = self.strokes.first() else { return };
        if movement.is_turn() {
            self.yaw_rates[steps.clone()].fill(f64::INFINITY);
            return;
        }
        let path = &self.path;
        let steering = |pose: usize| steering_at(dynamics, path, pose.min(steps.end - 1), pose);
        let steerable_speed = |step: usize| {
            let turn = (steering(step + 1) - steering(step)).abs();
            let length = path.steps[step].length;
            let curvature =
                |pose: usize| path.curvature_on(pose.min(steps.end - 1), path.stations[pose]);
            let by_yaw = dynamics.steerable_speed((curvature(step + 1) - curvature(step)) / length);
            (length * dynamics.limits.steering_rate / turn).min(by_yaw)
        };
        for pose in steps.clone() {
            let limit = steerable_speed(pose.saturating_sub(1)).min(steerable_speed(pose));
            self.speed_limits[pose] = limit.min(top_speed(dynamics, path, pose, *gear));
        }
    }
}

/// Divides the path at each change of gear, and wherever its points stand.
fn strokes(path: &ReferencePath, points: &[TrajectoryPoint], start_time: f64) -> Vec<Stroke> {
    let mut strokes: Vec<Stroke> = Vec::new();
    for (index, (from, step)) in points.iter().zip(&path.steps).enumerate() {
        if step.length == 0.0 {
            continue;
        }
        let stands = from.speed == 0.0;
        match strokes.last_mut() {
            // A turn on the spot has no speed at any of its points.
            Some(last) if (!stands || step.is_turn()) && last.movement == step.movement() => {
                last.steps.end += 1
            }
            _ => {
                let departure = stands.then_some(start_time + from.time);
                strokes.push(Stroke {
                    steps: index..index + 1,
                    gear: step.gear,
                    movement: step.movement(),
                    departure,
                });
            }
        }
    }
    strokes
}

/// The limit on each step of a turn on the spot: the highest mean rate of that step and its neighbours.
/// So a ramp of the trajectory never holds the controller's own ramp back.
fn yaw_rates(path: &ReferencePath, points: &[TrajectoryPoint], strokes: &[Stroke]) -> Vec<f64> {
    let mut rates = Vec::new();
    let mean = |step: usize| {
        path.steps[step].length / (points[step + 1].time - points[step].time).max(0.0)
    };
    for Stroke { steps, .. } in strokes.iter().filter(|stroke| stroke.movement.is_turn()) {
        rates.resize(path.steps.len(), 0.0);
        for step in steps.clone() {
            let near = step.saturating_sub(1).max(steps.start)..(step + 2).min(steps.end);
            rates[step] = near.map(mean).fold(0.0, f64::max);
        }
    }
    rates
}

/// The limit at each pose, from the speeds of the trajectory's points.
fn speed_limits(
    dynamics: &Dynamics,
    path: &ReferencePath,
    points: &[TrajectoryPoint],
    strokes: &[Stroke],
) -> Vec<f64> {
    let acceleration_on = |step: usize| {
        let gain = points[step + 1].speed.powi(2) - points[step].speed.powi(2);
        gain / (2.0 * path.steps[step].length)
    };
    let mut limits = vec![0.0; path.stations.len()];
    for Stroke { steps, gear, .. } in strokes.iter().filter(|stroke| !stroke.movement.is_turn()) {
        limits[steps.start] = points[steps.start].speed.abs();
        for pose in steps.start + 1..=steps.end {
            // In the middle of a ramp the vehicle need not be able to level off at the point's speed.
            // So the limit there is higher, by the speed that levelling off takes.
            let before = acceleration_on(pose - 1);
            let after = if pose < steps.end { acceleration_on(pose) } else { 0.0 };
            let ramp = if before * after > 0.0 { before.abs().min(after.abs()) } else { 0.0 };
            let limit = points[pose].speed.abs() + SCurve::planned(dynamics).level_off(ramp);
            limits[pose] = limit.min(top_speed(dynamics, path, pose, *gear));
        }
        // The controller turns the wheels before it moves off, so it need not creep for them too.
        let second = steps.start + 1;
        let creeps = path.steps[steps.start].length < CREEP_ZONE && second + 1 < steps.end;
        if creeps {
            limits[second] = limits[second].max(limits[second + 1]);
        }
    }
    limits
}

fn steering_distances(dynamics: &Dynamics, path: &ReferencePath, strokes: &[Stroke]) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; path.stations.len()];
    let lock = dynamics.max_steering;
    let drives = strokes.iter().filter(|stroke| !stroke.movement.is_turn());
    for step in drives.flat_map(|stroke| stroke.steps.clone()) {
        let from = steering_at(dynamics, path, step, step);
        let to = steering_at(dynamics, path, step, step + 1);
        let to_lock = lock - to * (to - from).signum();
        let headroom = to_lock.clamp(LEAST_HEADROOM * lock, lock);
        distances[step + 1] = headroom * path.steps[step].length / (to - from).abs();
    }
    distances
}

fn final_swing(dynamics: &Dynamics, path: &ReferencePath) -> f64 {
    let first = path.step_at(path.length() - SKIDDING_DISTANCE * dynamics.vehicle.length_scale());
    let swing = |step| {
        let from = steering_at(dynamics, path, step, step);
        let to = steering_at(dynamics, path, step, step + 1);
        (to - from).abs()
    };
    (first..path.steps.len()).map(swing).sum()
}

/// The wheels' angle at a pose that is an end of `step`. At a cusp the two steps have different angles.
fn steering_at(dynamics: &Dynamics, path: &ReferencePath, step: usize, pose: usize) -> f64 {
    dynamics.vehicle.steering_angle(path.curvature_on(step, path.stations[pose]))
}

fn top_speed(dynamics: &Dynamics, path: &ReferencePath, pose: usize, gear: Gear) -> f64 {
    let curvature = path.curvature_on(pose.saturating_sub(1), path.stations[pose]);
    dynamics.top_speed(gear, curvature / LATERAL_SHARE)
}

/// The points without repeats, if each step between them can be driven. Of a wait, the last point stays.
fn distinct_points(
    trajectory: &Trajectory,
    turns_on_the_spot: bool,
) -> Result<Vec<TrajectoryPoint>, ReferenceError> {
    let mut points: Vec<TrajectoryPoint> = Vec::with_capacity(trajectory.points.len());
    for (index, &point) in trajectory.points.iter().enumerate() {
        // The sum is finite only if each of its terms is.
        let sum = point.speed + point.time + trajectory.start_time;
        if !point.pose.is_finite() || !sum.is_finite() {
            return Err(ReferenceError::NotFinite(index));
        }
        match points.last_mut() {
            Some(last) if turns_on_the_spot && Step::between(last.pose, point.pose).is_turn() => {
                last.speed = 0.0;
                points.push(TrajectoryPoint { speed: 0.0, ..point });
            }
            Some(last) if last.pose.distance(point.pose) < SAME_PLACE => {
                let speed = if last.speed == 0.0 { 0.0 } else { point.speed };
                *last = TrajectoryPoint { speed, ..point };
            }
            Some(last) => {
                let before = trajectory.points[index - 1];
                if before.speed == 0.0 && point.speed == 0.0 {
                    return Err(ReferenceError::NoSpeed(index - 1));
                }
                let sign = Step::between(last.pose, point.pose).gear.sign();
                if (before.speed * sign).max(point.speed * sign) <= 0.0 {
                    return Err(ReferenceError::AgainstSpeed(index - 1));
                }
                points.push(point);
            }
            None => points.push(point),
        }
    }
    Ok(points)
}
