//! A plan's trajectory for the controller, which also needs the points between the poses.

use super::pool::Answer;
use crate::control::{
    CheckedTrajectory, Departure, PresentMotion, ReferencePath, Trajectory, speed_profile,
};
use crate::vehicle::Dynamics;

/// The quickest drive from rest to rest, which is empty without a path. `None` if it fails its check.
pub(super) fn trajectory(answer: &Answer) -> Option<Trajectory> {
    let Some(path) = answer.plan.path() else { return Some(Trajectory::default()) };
    let parameters = &answer.snapshot.settings.parameters;
    let dynamics = Dynamics::new(parameters);
    let speed_limits = answer.plan.speed_limits.clone();
    let path = ReferencePath { speed_limits, ..ReferencePath::new(path.poses()) };
    let trajectory = speed_profile(&dynamics, &path, Departure::default(), path.length())?;
    let delay = parameters.controller.delay;
    let at_rest = PresentMotion { speed: 0.0, turning: None, steering: None, delay };
    let checked = CheckedTrajectory::check(&dynamics, trajectory, at_rest).ok()?;
    Some(checked.into_trajectory())
}
