//! The speeds and times of a path.

use crate::control::{
    CheckedTrajectory, Departure, PresentMotion, ReferencePath, Trajectory, TrajectoryPoint,
    speed_profile,
};
use crate::map::CheckedPath;
use crate::params::Parameters;
use crate::pipeline::Plan;
use crate::vehicle::Dynamics;

/// A trajectory adds at most two points within a step of its path, so the step's end is among the next three.
const POINTS_IN_A_STEP: usize = 3;

/// See [`PathPlanner::trajectory`](crate::pipeline::PathPlanner::trajectory). `speed_limits` has one for
/// each step of the path, or none.
pub(crate) fn trajectory(
    parameters: &Parameters,
    path: &CheckedPath,
    speed_limits: Vec<f64>,
    speed: f64,
) -> Option<Trajectory> {
    let departure = speed.is_finite().then(|| Departure { speed, ..Departure::default() })?;
    let path = ReferencePath { speed_limits, ..ReferencePath::new(path.poses()) };
    let dynamics = Dynamics::new(parameters);
    let delay = parameters.controller.delay;
    let trajectory = speed_profile(&dynamics, &path, departure, path.length())?;
    let present = PresentMotion { speed, turning: None, steering: None, delay };
    let checked = CheckedTrajectory::check(&dynamics, trajectory, present).ok()?;
    Some(checked.into_trajectory())
}

impl Plan {
    /// The trajectory from rest, with exactly one point for each pose of the path.
    pub(crate) fn trajectory_at_poses(
        &self,
        parameters: &Parameters,
    ) -> Option<Vec<TrajectoryPoint>> {
        let path = self.path.as_ref()?;
        let points = trajectory(parameters, path, self.speed_limits.clone(), 0.0)?.points;
        let mut index = 0;
        let mut at_poses = vec![*points.first()?];
        for &pose in &path.poses()[1..] {
            let mut next = points[index + 1..].iter().take(POINTS_IN_A_STEP);
            // A step that is too short to be driven has no point of its own.
            if let Some(added) = next.position(|point| point.pose == pose) {
                index += added + 1;
            }
            at_poses.push(TrajectoryPoint { pose, ..points[index] });
        }
        Some(at_poses)
    }
}
