//! A plan's speeds and times. They are worked out when they are first read, since many callers want none.

use super::pool::Answer;
use crate::control::{
    CheckedTrajectory, Departure, PresentMotion, ReferencePath, Trajectory, TrajectoryPoint,
    speed_profile,
};
use crate::geometry::Pose;
use crate::vehicle::Dynamics;

/// A trajectory has at most this many points on one step of its path: the step's end, one where the
/// wheels have turned, and one between two stops.
const POINTS_A_STEP: usize = 3;

/// The quickest drive from rest to rest, which is empty without a path. `None` if it fails its check.
pub(super) fn trajectory(answer: &Answer) -> Option<Trajectory> {
    let Some(path) = answer.plan.path() else { return Some(Trajectory::default()) };
    let parameters = &answer.snapshot.settings.parameters;
    let dynamics = Dynamics::new(parameters);
    let speed_limits = answer.speed_limits.clone();
    let path = ReferencePath { speed_limits, ..ReferencePath::new(path.poses()) };
    let trajectory = speed_profile(&dynamics, &path, Departure::default(), path.length())?;
    let delay = parameters.controller.delay;
    let at_rest = PresentMotion { speed: 0.0, turning: None, steering: None, delay };
    let checked = CheckedTrajectory::check(&dynamics, trajectory, at_rest).ok()?;
    Some(checked.into_trajectory())
}

/// The trajectory's point on each pose of its path. After a step that is too short to be driven,
/// that is the point before it.
pub(super) fn points_on<'a>(
    trajectory: &'a Trajectory,
    poses: &'a [Pose],
) -> impl Iterator<Item = &'a TrajectoryPoint> {
    let points = &trajectory.points;
    let mut next = 0;
    poses.iter().map(move |&pose| {
        let mut ahead = points[next..].iter().take(POINTS_A_STEP);
        if let Some(skipped) = ahead.position(|point| point.pose == pose) {
            next += skipped + 1;
        }
        &points[next.saturating_sub(1)]
    })
}
