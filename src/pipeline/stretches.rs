//! Which stretches of an earlier path a repair plans again.

use super::start::Start;
use super::tuning::TUNING;
use super::via::Via;
use crate::control::ReferencePath;
use crate::geometry::{Path, Pose, is_on_the_spot};
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::vehicle::Dynamics;

/// The indices of two poses of the earlier path. Both stay, and what lies between them is replaced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Stretch {
    pub first: usize,
    pub last: usize,
}

/// The places on a path that decide where a stretch may begin and end.
pub(super) struct Landmarks {
    /// Of each pose, along the chords.
    stations: Vec<f64>,
    /// The steps that pass the via poses. They stay, so no stretch holds a via pose.
    via_steps: Vec<usize>,
    /// The poses at which the vehicle stops: both ends and each cusp.
    stops: Vec<usize>,
    /// The stations between which the path need not be straight.
    departure_end: f64,
    approach_beginning: f64,
    /// Metres that a stretch reaches before and after a blocked step.
    reach: f64,
    /// Metres by which it grows to end at a stop.
    near: f64,
}

impl Landmarks {
    /// `None` unless the path passes each via pose.
    pub fn new(
        map: &Map,
        parameters: &Parameters,
        poses: &[Pose],
        start: &Start,
        via: &[Via],
        goal: &Goal,
    ) -> Option<Self> {
        let mut via_steps = Vec::new();
        if !via.is_empty() {
            let path = ReferencePath::new(poses);
            for passing in Via::passings(via.iter().copied(), &path, parameters) {
                via_steps.push(passing?.step);
            }
        }
        let mut stations = vec![0.0];
        for (step, pair) in poses.windows(2).enumerate() {
            stations.push(stations[step] + pair[0].distance(pair[1]));
        }

        let dynamics = Dynamics::new(parameters);
        let size = map.vehicle.manoeuvre_size();
        let braking_distance = dynamics.braking_distance(dynamics.highest_speed());
        Some(Self {
            via_steps,
            stops: stops(poses),
            departure_end: start.departure(parameters),
            approach_beginning: stations[poses.len() - 1] - goal.approach_distance,
            reach: TUNING.repair_reach * size + TUNING.repair_braking * braking_distance,
            near: TUNING.repair_near * size,
            stations,
        })
    }

    /// The stretches that hold these steps, in order and apart. `None` if a via pose is on such a step.
    pub fn stretches_round(&self, blocked_steps: &[usize]) -> Option<Vec<Stretch>> {
        let mut stretches: Vec<Stretch> = Vec::new();
        for &step in blocked_steps {
            if self.via_steps.contains(&step) {
                return None;
            }
            let stretch = Stretch { first: self.pose_before(step), last: self.pose_after(step) };
            match stretches.last_mut() {
                Some(earlier) if stretch.first <= earlier.last => earlier.last = stretch.last,
                _ => stretches.push(stretch),
            }
        }
        Some(stretches)
    }

    pub fn metres(&self, stretch: Stretch) -> f64 {
        self.stations[stretch.last] - self.stations[stretch.first]
    }

    /// The first pose at or after a station.
    fn pose_at(&self, station: f64) -> usize {
        self.stations.partition_point(|&own| own < station)
    }

    fn pose_before(&self, step: usize) -> usize {
        let stations = &self.stations;
        let wanted = stations[step] - self.reach;
        let pose = if wanted <= self.departure_end { 0 } else { self.pose_at(wanted) - 1 };
        let is_near = |&stop: &usize| stop <= pose && stations[pose] - stations[stop] < self.near;
        let pose = self.stops.iter().copied().rfind(is_near).unwrap_or(pose);
        let via_step = self.via_steps.iter().rfind(|&&via| via < step);
        via_step.map_or(pose, |via| pose.max(via + 1))
    }

    fn pose_after(&self, step: usize) -> usize {
        let stations = &self.stations;
        let wanted = stations[step + 1] + self.reach;
        let end = stations.len() - 1;
        let pose = if wanted >= self.approach_beginning { end } else { self.pose_at(wanted) };
        let is_near = |&stop: &usize| stop >= pose && stations[stop] - stations[pose] < self.near;
        let pose = self.stops.iter().copied().find(is_near).unwrap_or(pose);
        let via_step = self.via_steps.iter().find(|&&via| via > step);
        via_step.map_or(pose, |&via| pose.min(via))
    }
}

/// The indices of both ends and of each stop between them. A cusp is where the chords turn back, which is found
/// several times faster than the gear of each step.
fn stops(poses: &[Pose]) -> Vec<usize> {
    let last = poses.len() - 1;
    let chord = |step: usize| poses[step + 1].position() - poses[step].position();
    let has_turn = poses
        .windows(2)
        .any(|pair| is_on_the_spot(pair[0].distance(pair[1]), pair[1].yaw - pair[0].yaw));
    if has_turn {
        return [0].into_iter().chain(Path::new(poses.to_vec()).stops()).chain([last]).collect();
    }
    let cusps = (1..last).filter(|&pose| chord(pose - 1).dot(&chord(pose)) < 0.0);
    [0].into_iter().chain(cusps).chain([last]).collect()
}

/// The poses of each stroke. A cusp belongs to two.
pub(super) fn strokes(poses: &[Pose]) -> Vec<&[Pose]> {
    stops(poses).windows(2).map(|ends| &poses[ends[0]..=ends[1]]).collect()
}
