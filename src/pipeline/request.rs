//! What is asked of the pipeline.

use super::Via;
use crate::geometry::{Gear, Pose};
use crate::map::{Goal, StartRule};
use crate::params::Parameters;
use crate::params::planning::HeadingMode;
use crate::planners::CancelToken;
use crate::vehicle::Vehicle;

/// One planning problem. Poses are the rear axle's, in the map frame.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0))
///     .with_via([Pose::new(16.0, 5.0, 0.0)])
///     .with_position_tolerance(0.1)
///     .with_gear(Gear::Forward);
/// assert_eq!(planner.solve(&request).status(), Status::Ok);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Request {
    pub(crate) start: Pose,
    pub(crate) goal: Pose,
    /// End exactly on `goal`, whatever the `goal.*` parameters say.
    pub(crate) exact_goal: bool,
    /// In place of the `goal.*` parameters of these names.
    pub(crate) position_tolerance: Option<f64>,
    pub(crate) heading_tolerance: Option<f64>,
    pub(crate) heading_mode: Option<HeadingMode>,
    /// Poses to pass on the way, in order. Repeats are fine.
    pub(crate) via: Vec<Via>,
    /// The goal is only a place on the way, so that no rule for the end of a path applies.
    pub(crate) is_interim: bool,
    /// The metres of `start.departure_distance` that the vehicle has driven already.
    pub(crate) departed: f64,
    /// A stretch of an earlier path that is kept: it begins with `start`, and the search begins at its end.
    pub(crate) committed: Vec<Pose>,
    /// The gear that the vehicle is in where the search begins. Leaving in the other one costs a change.
    pub(crate) gear: Option<Gear>,
    /// The front wheels' angle at the start, if it is known.
    pub(crate) steering: Option<f64>,
    /// Only a path of a lower [`PathPlanner::cost`](super::PathPlanner::cost) is wanted.
    /// Without one the answer is `no_path`, and comes quickly.
    pub(crate) cost_to_beat: Option<f64>,
    /// As [`Query::effort`](crate::planners::Query::effort).
    pub(crate) effort: Option<u64>,
    /// Whether a vehicle that is in contact, or that its margin confines, gets a way out.
    pub(crate) lead_out: bool,
    /// A vehicle is to drive it, so lock and room are left for the controller where that is possible.
    pub(crate) for_controller: bool,
    /// That vehicle has strayed from its paths, so it is left more lock still.
    pub(crate) strays: bool,
    /// When it is made, in seconds on the client's clock. Repeated requests tell by it how long a vehicle has stood.
    pub(crate) time: Option<f64>,
    /// The most edges of the search tree to return.
    pub(crate) tree_edges: usize,
    pub(crate) cancel: CancelToken,
}

impl Request {
    /// More via poses than this are refused.
    pub(crate) const MAX_VIA: usize = 1000;

    /// From a standstill in no gear, to the goal that the `goal.*` parameters make of a pose.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 12.0, 0.0));
    /// assert!(planner.solve(&request).path().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(start: Pose, goal: Pose) -> Self {
        Self { start, goal, ..Self::default() }
    }

    /// The curvature that the wheels are set to, within the lock.
    pub(super) fn curvature(&self, vehicle: &Vehicle) -> Option<f64> {
        let lock = vehicle.steering_angle(vehicle.max_curvature());
        let angle = self.steering.filter(|angle| angle.is_finite());
        angle.map(|angle| vehicle.curvature(angle.clamp(-lock, lock)))
    }

    /// The metres that the path must begin straight for.
    pub(super) fn departure_left(&self, parameters: &Parameters) -> f64 {
        let stays = self.via.is_empty() && Goal::exactly(self.goal).contains(self.start);
        if stays { 0.0 } else { (parameters.start.departure_distance - self.departed).max(0.0) }
    }

    /// How a path must end and begin, for the goal's pose in any frame.
    pub(crate) fn goal_at(&self, pose: Pose, parameters: &Parameters) -> Goal {
        let mut goal = Goal::exactly(pose);
        if !self.exact_goal {
            let mut region =
                if self.is_interim { Default::default() } else { parameters.goal.clone() };
            region.position_tolerance =
                self.position_tolerance.unwrap_or(region.position_tolerance);
            region.heading_tolerance = self.heading_tolerance.unwrap_or(region.heading_tolerance);
            region.heading_mode = self.heading_mode.unwrap_or(region.heading_mode);
            goal = Goal::within(pose, &region, parameters.vehicle.base_offset);
        }
        goal
    }

    pub(crate) fn start_rule(&self, parameters: &Parameters) -> StartRule {
        let departure_distance =
            if self.committed.is_empty() { self.departure_left(parameters) } else { 0.0 };
        StartRule { departure_distance, ..StartRule::at(self.start) }
    }
}
