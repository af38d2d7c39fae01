//! One stroke of a trajectory, in the form that Autoware's velocity smoother and follower take.

use crate::control::{ReferencePath, TrajectoryPoint};
use crate::geometry::{Gear, Pose, Step};
use crate::vehicle::Dynamics;

/// Metres a second: the velocity smoother moves off only where the speed is at least 0.25.
const LEAST_SPEED: f64 = 0.3;
/// Metres a second with which a stop is approached. The follower brakes almost blind from 0.49 m before
/// it. From 0.25 m/s it ends 0.36 m short, from 0.75 m/s up to 0.18 m beyond, and from this speed within 0.1 m.
const APPROACH_SPEED: f64 = 0.55;
/// Metres before a stop for which that speed is held.
const APPROACH_LENGTH: f64 = 1.0;
/// Metres between two points. Nearer ones give the validator a curvature that is only rounding.
const LEAST_SPACING: f64 = 0.02;
/// Metres behind the vehicle that the velocity smoother keeps. The follower takes its curvature from both sides.
const KEPT_BEHIND: f64 = 5.0;
/// Metres between the points that are added for the follower's least three.
const ADDED_SPACING: f64 = 0.1;
/// Metres from a stroke within which a pose lies on it.
const ON_STROKE: f64 = 0.02;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Waypoint {
    pub pose: Pose,
    /// An upper bound, which is negative in reverse. The first 0 is the stop.
    pub speed: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Stroke {
    pub gear: Gear,
    /// At least three.
    pub waypoints: Vec<Waypoint>,
    path: ReferencePath,
    /// The step that the vehicle is on.
    step: usize,
}

impl Stroke {
    /// The strokes of a trajectory, but for those that are too short to have a direction.
    pub fn all_of(points: &[TrajectoryPoint], dynamics: &Dynamics) -> Vec<Self> {
        let stops = (1..points.len()).filter(|&index| points[index].speed == 0.0);
        let mut first = 0;
        let parts = stops.map(|stop| &points[std::mem::replace(&mut first, stop)..=stop]);
        parts.filter_map(|part| Self::of(part, dynamics)).collect()
    }

    fn of(points: &[TrajectoryPoint], dynamics: &Dynamics) -> Option<Self> {
        let gear = Gear::of(points.iter().find(|point| point.speed != 0.0)?.speed);
        let end = Waypoint { pose: points.last()?.pose, speed: 0.0 };
        let mut waypoints: Vec<Waypoint> = Vec::new();
        for (point, mut speed) in points.iter().zip(speed_bounds(points, gear, dynamics)) {
            let is_apart = |other: &Waypoint| other.pose.distance(point.pose) >= LEAST_SPACING;
            if waypoints.last().is_none_or(is_apart) && is_apart(&end) {
                if point.pose.distance(end.pose) <= APPROACH_LENGTH {
                    speed = APPROACH_SPEED.min(dynamics.top_speed(gear, point.curvature));
                }
                let speed = gear.sign() * speed.max(LEAST_SPEED);
                waypoints.push(Waypoint { pose: point.pose, speed });
            }
        }
        let first = *waypoints.first()?;
        waypoints.push(end);
        if waypoints.len() == 2 {
            let pose = first.pose.advance(0.0, -gear.sign() * ADDED_SPACING);
            waypoints.insert(0, Waypoint { pose, ..first });
        }
        Some(Self::new(gear, waypoints))
    }

    /// One without speed, for a vehicle that has no other stroke to stop on.
    pub fn standing_at(pose: Pose, gear: Gear) -> Self {
        let at = |steps: f64| pose.advance(0.0, gear.sign() * steps * ADDED_SPACING);
        Self::new(
            gear,
            [-1.0, 0.0, 1.0].map(|steps| Waypoint { pose: at(steps), speed: 0.0 }).into(),
        )
    }

    fn new(gear: Gear, waypoints: Vec<Waypoint>) -> Self {
        let poses: Vec<Pose> = waypoints.iter().map(|waypoint| waypoint.pose).collect();
        Self { gear, waypoints, path: ReferencePath::new(&poses), step: 0 }
    }

    /// With what has been driven of an earlier stroke before it, if it begins on that.
    pub fn continuing(self, earlier: &Self) -> Self {
        let first = self.waypoints[0];
        let step = earlier.step_of(first.pose);
        let station = earlier.path.project(step, first.pose);
        if self.gear != earlier.gear
            || earlier.path.pose_on(step, station).distance(first.pose) > ON_STROKE
        {
            return self;
        }
        let is_kept = |at: f64| (LEAST_SPACING..=KEPT_BEHIND).contains(&(station - at));
        let behind =
            earlier.waypoints.iter().zip(&earlier.path.stations).filter(|(_, at)| is_kept(**at));
        let mut waypoints: Vec<Waypoint> =
            behind.map(|(old, _)| Waypoint { pose: old.pose, ..first }).collect();
        let step = waypoints.len();
        // The first lies between two poses of the path. Such points would gather behind the vehicle, with kinks between them.
        let second = self.waypoints[1].pose;
        let is_needless =
            waypoints.last().is_some_and(|last| last.pose.distance(second) <= 1.5 * ADDED_SPACING);
        waypoints.extend(&self.waypoints[usize::from(is_needless)..]);
        Self { step, ..Self::new(self.gear, waypoints) }
    }

    /// The same poses, with an order to stop at once.
    pub fn stopped(&self) -> Vec<Waypoint> {
        self.waypoints.iter().map(|&waypoint| Waypoint { speed: 0.0, ..waypoint }).collect()
    }

    /// Its waypoints with the stop so many metres ahead of the vehicle, unless it ends sooner.
    pub fn cut_after(&self, metres: f64) -> Vec<Waypoint> {
        let last = self.path.step_at(self.path.stations[self.step] + metres) + 1;
        let mut waypoints = self.waypoints[..=last].to_vec();
        waypoints[last].speed = 0.0;
        waypoints
    }

    pub fn track(&mut self, vehicle: Pose) {
        self.step = self.step_of(vehicle);
    }

    /// The step abreast of a pose, which is sought from the vehicle's on, since a stroke may cross itself.
    fn step_of(&self, pose: Pose) -> usize {
        let mut step = self.step;
        while step > 0 && self.path.project(step, pose) < self.path.stations[step] {
            step -= 1;
        }
        while step + 1 < self.path.steps.len()
            && self.path.project(step, pose) > self.path.stations[step + 1]
        {
            step += 1;
        }
        step
    }

    pub fn present_step(&self) -> &Step {
        &self.path.steps[self.step]
    }

    pub fn length(&self) -> f64 {
        self.path.length()
    }

    pub fn end(&self) -> Pose {
        self.path.end()
    }

    /// For a vehicle that has been tracked. It is negative beyond the end.
    pub fn metres_left(&self, vehicle: Pose) -> f64 {
        self.length() - self.path.project(self.step, vehicle)
    }

    /// Metres from a vehicle that has been tracked to the nearest place on the stroke.
    pub fn distance(&self, vehicle: Pose) -> f64 {
        self.path.pose_on(self.step, self.path.project(self.step, vehicle)).distance(vehicle)
    }
}

/// The magnitudes of the speeds, without their rise at full acceleration. The velocity smoother makes its own,
/// and a bound that began anew at the vehicle's speed with each trajectory would hold that back.
fn speed_bounds(points: &[TrajectoryPoint], gear: Gear, dynamics: &Dynamics) -> Vec<f64> {
    /// The share of the limit that rounding leaves.
    const FULL: f64 = 0.999;
    let mut speeds: Vec<f64> = points.iter().map(|point| point.speed.abs()).collect();
    for index in (0..points.len() - 1).rev() {
        if gear.sign() * points[index].acceleration >= FULL * dynamics.limits.acceleration {
            speeds[index] = speeds[index + 1];
        }
    }
    speeds
}
