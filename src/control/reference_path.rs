//! The reference path, parametrised by arc length. A place on it is a *station*: metres driven from its start.
//! In a turn on the spot each radian counts as a metre.

use std::ops::Range;

use super::status::TrackingError;
use crate::geometry::{Frame, Pose, Step, wrap_angle};

/// The steps of a path, with the station of each pose.
#[derive(Debug, Clone)]
pub(crate) struct ReferencePath {
    /// Never empty: a single pose makes one step of no length.
    pub steps: Vec<Step>,
    /// One more than there are steps.
    pub stations: Vec<f64>,
    /// The highest speed on each step, which on the spot is that of the body's farthest corner. Empty where
    /// only the vehicle limits it.
    pub speed_limits: Vec<f64>,
}

/// A pose in the path's Frenet frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Projection {
    /// The station abreast of the pose.
    pub station: f64,
    pub error: TrackingError,
}

impl ReferencePath {
    pub fn new(poses: &[Pose]) -> Self {
        let mut steps: Vec<Step> = poses.windows(2).map(|p| Step::between(p[0], p[1])).collect();
        if steps.is_empty() {
            let only = poses.first().copied().unwrap_or_default();
            steps.push(Step::between(only, only));
        }
        let mut stations = vec![0.0];
        for (index, step) in steps.iter().enumerate() {
            stations.push(stations[index] + step.length);
        }
        Self { steps, stations, speed_limits: Vec::new() }
    }

    /// The change of curvature in each metre of a step.
    pub fn sharpness(&self, step: usize) -> f64 {
        let [from, to] = [step, step + 1].map(|pose| self.curvature_on(step, self.stations[pose]));
        (to - from) / self.steps[step].length.max(f64::MIN_POSITIVE)
    }
    pub fn length(&self) -> f64 {
        self.stations[self.steps.len()]
    }

    pub fn end(&self) -> Pose {
        self.steps[self.steps.len() - 1].to
    }

    /// The index of the step that leaves a station; the last one from the end on.
    pub fn step_at(&self, station: f64) -> usize {
        self.stations[1..self.steps.len()].partition_point(|&begin| begin <= station)
    }

    /// How much of a step, 0 to 1, lies before a station.
    pub fn share(&self, step: usize, station: f64) -> f64 {
        ((station - self.stations[step]) / self.steps[step].length.max(1e-12)).clamp(0.0, 1.0)
    }

    /// The pose at a station, on the given step or at its nearer end.
    pub fn pose_on(&self, step: usize, station: f64) -> Pose {
        if station <= self.stations[step] {
            self.steps[step].from
        } else if station >= self.stations[step + 1] {
            self.steps[step].to
        } else {
            self.steps[step].at(self.share(step, station))
        }
    }

    /// The curvature at a station of a step. It changes linearly from pose to pose. At a pose within a
    /// stroke it is the mean of both steps, weighted by their lengths so that the heading is kept.
    pub fn curvature_on(&self, step: usize, station: f64) -> f64 {
        let own = &self.steps[step];
        if own.is_turn() {
            return own.curvature;
        }
        let shared_with = |neighbour: Option<&Step>| match neighbour {
            Some(other) if other.movement() == own.movement() && other.length > 0.0 => {
                let turn = own.curvature * own.length + other.curvature * other.length;
                turn / (own.length + other.length)
            }
            _ => own.curvature,
        };
        let begin = shared_with(self.steps[..step].last());
        let end = shared_with(self.steps.get(step + 1));
        begin + (end - begin) * self.share(step, station)
    }

    /// The station abreast of `pose`, along the tangent at the beginning of one step. It may
    /// lie beyond that step's ends.
    pub fn project(&self, step: usize, pose: Pose) -> f64 {
        let Step { from, gear, .. } = self.steps[step];
        if self.steps[step].is_turn() {
            return self.stations[step]
                + wrap_angle(pose.yaw - from.yaw) * self.steps[step].movement().sense();
        }
        self.stations[step] + pose.relative_to(from).x * gear.sign()
    }

    /// The station abreast of a frame on the arc of one step, and the errors there.
    #[inline]
    pub fn project_on_arc(&self, step: usize, at: &Frame) -> Projection {
        let Step { from, curvature, gear, slip, length, .. } = self.steps[step];
        let local = Frame::new(from).local(at.origin);
        if self.steps[step].is_turn() {
            // Every heading has its station, so only the position can be wrong.
            let error = TrackingError { lateral: local.norm().copysign(local.y), heading: 0.0 };
            return Projection { station: self.project(step, at.pose()), error };
        }
        // The position as seen from the arc's centre, in units of the arc's radius.
        let sine = curvature * local.x;
        let cosine = 1.0 - curvature * local.y;
        let turn = sine.atan2(cosine);
        let ahead = if curvature.abs() < 1e-9 { local.x } else { turn / curvature };
        let along = ahead * gear.sign();
        let radius = (sine * sine + cosine * cosine).sqrt();
        // This is `(1 - radius) / curvature`, in a form that holds on a straight too.
        let beside = (2.0 * local.y - curvature * local.norm_squared()) / (1.0 + radius);
        let error = TrackingError {
            // A step that holds a change of steering ends a little beside its arc.
            lateral: beside - slip * along.clamp(0.0, length),
            heading: wrap_angle(at.yaw - from.yaw - turn),
        };
        Projection { station: self.stations[step] + along, error }
    }

    /// Metres from a pose to one step, where a radian of heading counts as `wheelbase` metres.
    pub fn separation(&self, step: usize, pose: Pose, wheelbase: f64) -> f64 {
        let abreast = self.pose_on(step, self.project(step, pose));
        abreast.distance(pose) + wheelbase * wrap_angle(abreast.yaw - pose.yaw).abs()
    }

    /// The one of these steps with the least [`ReferencePath::separation`] from a pose.
    pub fn nearest_step(&self, steps: Range<usize>, pose: Pose, wheelbase: f64) -> Option<usize> {
        let separation = |step| self.separation(step, pose, wheelbase);
        steps.min_by(|&a, &b| separation(a).total_cmp(&separation(b)))
    }

    /// The station at which the present stroke ends: a cusp, an end of a turn on the spot, or the path's end.
    pub fn next_stop(&self, station: f64) -> f64 {
        let step = self.step_at(station);
        let stroke = self.steps[step..]
            .iter()
            .take_while(|next| next.movement() == self.steps[step].movement());
        self.stations[step + stroke.count()]
    }
}
