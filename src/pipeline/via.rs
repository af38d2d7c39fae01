//! A pose to pass on the way to the goal.

use std::f64::consts::PI;

use crate::control::ReferencePath;
use crate::geometry::Pose;
use crate::map::Goal;
use crate::params::Parameters;
use crate::params::planning::HeadingMode;
use crate::vehicle::Vehicle;

/// Radians by which a path's heading may differ where it passes a via pose between two of its own poses.
const HEADING_SLACK: f64 = 0.1;
/// The same for its position, as a share of the step.
const POSITION_SLACK: f64 = 0.25;

/// A pose of the rear axle to pass on the way. Without a heading, it is a position of the base frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Via {
    pub pose: Pose,
    pub has_heading: bool,
}

/// Where a path passes a via pose.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Passing {
    pub step: usize,
    pub station: f64,
}

impl From<Pose> for Via {
    fn from(pose: Pose) -> Self {
        Self { pose, has_heading: true }
    }
}

impl Via {
    /// From a via pose that is the base frame's.
    pub fn at_axle(mut self, vehicle: &Vehicle) -> Self {
        if self.has_heading {
            self.pose = vehicle.axle_pose(self.pose);
        }
        self
    }

    /// The inverse of [`Via::at_axle`].
    pub fn at_base(mut self, vehicle: &Vehicle) -> Self {
        if self.has_heading {
            self.pose = vehicle.base_pose(self.pose);
        }
        self
    }

    /// Where a path passes each of these in turn, if it does. It seldom has them among its own poses.
    pub fn passings(
        via: impl IntoIterator<Item = Self>,
        path: &ReferencePath,
        parameters: &Parameters,
    ) -> impl Iterator<Item = Option<Passing>> {
        let mut first_step = 0;
        via.into_iter().map(move |via| {
            let goal = via.goal(parameters);
            let passing = (first_step..path.steps.len()).find_map(|step| {
                Some(Passing { step, station: passing_station(path, step, &goal)? })
            })?;
            first_step = passing.step;
            Some(passing)
        })
    }

    /// The poses that count as passing it.
    pub fn goal(self, parameters: &Parameters) -> Goal {
        let rules = &parameters.goal;
        let mode = if self.has_heading { rules.via_heading } else { HeadingMode::Any };
        if mode == HeadingMode::AsGiven && rules.via_tolerance == 0.0 {
            return Goal::exactly(self.pose);
        }
        let base_offset = parameters.vehicle.base_offset;
        let base = self.pose.advance(0.0, if self.has_heading { base_offset } else { 0.0 });
        Goal {
            base_offset,
            position_tolerance: rules.via_tolerance,
            heading_tolerance: if mode == HeadingMode::Any { PI } else { 0.0 },
            either_direction: mode == HeadingMode::EitherDirection,
            ..Goal::exactly(base)
        }
    }
}

/// Where a step of a path passes through a via pose's goal, if it does.
fn passing_station(path: &ReferencePath, step: usize, goal: &Goal) -> Option<f64> {
    let arc = &path.steps[step];
    let base = arc.from.advance(0.0, goal.base_offset);
    let abreast = if arc.is_turn() {
        path.project(step, goal.pose)
    } else {
        path.stations[step] + goal.pose.relative_to(base).x * arc.gear.sign()
    };
    let miss = goal.miss(path.pose_on(step, abreast));
    let passes = miss.distance <= goal.position_tolerance + POSITION_SLACK * arc.length
        && miss.turn < goal.heading_tolerance + HEADING_SLACK;
    passes.then(|| abreast.clamp(path.stations[step], path.stations[step + 1]))
}
