//! Poses with speeds and times: what a controller follows.

use crate::geometry::Pose;

/// The planned state of the vehicle at one pose.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
/// # let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
/// let end: &TrajectoryPoint = trajectory.points.last().unwrap();
/// assert!(end.speed == 0.0 && end.time > 25.0 / 3.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct TrajectoryPoint {
    /// Of the rear axle, in the map frame.
    pub pose: Pose,
    /// Positive with the wheels to the left, in either gear. It is 0 in a turn on the spot.
    pub curvature: f64,
    /// The steered wheels' angle, which is 0 for a differential vehicle.
    pub steering: f64,
    /// Negative in reverse, and 0 in a turn on the spot.
    pub speed: f64,
    /// In radians a second, positive to the left.
    pub yaw_rate: f64,
    /// Rate of change of the signed speed, from this point to the next.
    pub acceleration: f64,
    /// Seconds after the trajectory's `start_time`.
    pub time: f64,
}

/// Ends at rest. Without points it means: stop now.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
/// # let trajectory = planner.trajectory(plan.path().unwrap(), 0.0).unwrap();
/// assert!(trajectory.points.iter().all(|point| point.speed <= 3.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Trajectory {
    /// Seconds, on the clock of whoever made it. The library's trajectories begin at 0.
    pub start_time: f64,
    /// By ascending time, with a stop at each cusp and at both ends of a turn on the spot.
    pub points: Vec<TrajectoryPoint>,
}
