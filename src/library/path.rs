//! What a path tells beyond its poses, its trajectory, and checking it again.

use super::timing;
use crate::control::{ReferencePath, Trajectory};
use crate::geometry::{Gear, Path, Pose};
use crate::map::{CheckedPath, Goal, PathFault, StartRule};
use crate::pipeline::PathPlanner;

/// One pose of a path, and how the vehicle leaves it.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
/// # let path = plan.path().unwrap();
/// let end: PathPoint = *path.points().last().unwrap();
/// assert_eq!((end.pose.x, end.gear), (30.0, Gear::Forward));
/// assert!(end.curvature.abs() < 0.01 && (end.distance - 25.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PathPoint {
    /// Of the rear axle, in the map frame.
    pub pose: Pose,
    /// Metres driven from the start.
    pub distance: f64,
    /// In 1/m, positive with the wheels to the left in either gear.
    pub curvature: f64,
    /// The gear in which it is left. The last point has the gear in which it is reached.
    pub gear: Gear,
    /// Whether it is left, or as the last point reached, by a turn on the spot. Such a point has no
    /// curvature, and the gear of the drive before it.
    pub turns_on_the_spot: bool,
}

impl CheckedPath {
    /// A point for each of [`CheckedPath::poses`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// # let path = plan.path().unwrap();
    /// assert_eq!(path.points().len(), path.poses().len());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn points(&self) -> Vec<PathPoint> {
        let reference = ReferencePath::new(self.poses());
        let first_drive = reference.steps.iter().find(|step| !step.is_turn());
        let mut gear = first_drive.map_or(Gear::Forward, |step| step.gear);
        let mut distance = 0.0;
        let points = self.poses().iter().enumerate().map(|(index, &pose)| {
            let step = index.min(reference.steps.len() - 1);
            let turns_on_the_spot = reference.steps[step].is_turn();
            let mut curvature = 0.0;
            if !turns_on_the_spot {
                curvature = reference.curvature_on(step, reference.stations[index]);
                gear = reference.steps[step].gear;
            }
            let point = PathPoint { pose, distance, curvature, gear, turns_on_the_spot };
            distance += reference.steps[step].distance();
            point
        });
        points.collect()
    }

    /// The metres that the rear axle drives, in both gears.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// # let path = plan.path().unwrap();
    /// assert!((path.length() - 25.0).abs() < 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn length(&self) -> f64 {
        self.path().length()
    }

    /// The indices of the poses at which the gear changes.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// # let path = plan.path().unwrap();
    /// assert!(path.cusps().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cusps(&self) -> Vec<usize> {
        self.path().cusps()
    }
}

impl PathPlanner {
    /// The quickest drive along a path within `limits.*`, from `speed` (negative in reverse) to rest.
    /// `None` if the vehicle moves against the path, or is too fast to steer along it, or to stop at
    /// its first cusp or end.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// # let path = plan.path().unwrap();
    /// let trajectory = planner.trajectory(path, 2.0).unwrap();
    /// assert_eq!((trajectory.points[0].speed, trajectory.points.last().unwrap().speed), (2.0, 0.0));
    /// assert!(planner.trajectory(path, -1.0).is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn trajectory(&self, path: &CheckedPath, speed: f64) -> Option<Trajectory> {
        timing::trajectory(self.parameters(), path, self.speed_limits(path), speed)
    }

    /// The exact check of any poses of the rear axle, on the current map. They must be evenly spaced
    /// within each gear, and hold each cusp once.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let straight: Vec<Pose> = (5..30).map(|x| Pose::new(x.into(), 5.0, 0.0)).collect();
    /// assert!(planner.check_path(&straight).is_ok());
    /// planner.patch_map([100, 25], [1, 1], &[100])?;
    /// assert_eq!(planner.check_path(&straight), Err(PathFault::Collides(11)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_path(&self, poses: &[Pose]) -> Result<CheckedPath, PathFault> {
        let map = self.map().ok_or(PathFault::NoMap)?;
        let (&start, &end) = poses.first().zip(poses.last()).ok_or(PathFault::Malformed)?;
        let strokes = self.parameters().path.stroke_rule();
        let start = StartRule { strokes, ..StartRule::at(start) };
        map.check(Path::new(poses.to_vec()), &start, &Goal::exactly(end))
    }

    /// Checks what is left of a path on the current map, from the pose with the index `from`. A way
    /// out may do what it did when it was planned, and no more. A fault's step counts from `from`.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// # let path = plan.path().unwrap();
    /// planner.patch_map([50, 25], [1, 1], &[100])?;
    /// assert!(planner.check_remainder(path, 0).is_err());
    /// assert!(planner.check_remainder(path, path.poses().len() / 2).is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check_remainder(
        &self,
        path: &CheckedPath,
        from: usize,
    ) -> Result<CheckedPath, PathFault> {
        self.map().ok_or(PathFault::NoMap)?.check_remainder(path, from)
    }
}
