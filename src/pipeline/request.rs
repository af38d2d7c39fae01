//! What is asked of the pipeline.

use super::budget::Budget;
use super::goal::RequestedGoal;
use super::start::Start;
use super::via::Via;
use crate::geometry::{Pose, Stroke, StrokeRule};
use crate::map::StartRule;
use crate::params::Parameters;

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
    pub(crate) start: Start,
    /// Poses to pass on the way, in order. Repeats are fine.
    pub(crate) via: Vec<Via>,
    pub(crate) goal: RequestedGoal,
    pub(crate) budget: Budget,
    /// An earlier path to this goal, of which only the blocked stretches are planned again. Empty for none.
    pub(crate) path_to_repair: Vec<Pose>,
    /// For a path that a vehicle is to drive.
    pub(crate) reserve: Option<Reserve>,
    /// Whether to return the path before smoothing too, for drawing. Checking it takes 2% of a plan.
    pub(crate) wants_raw_path: bool,
    /// Whether `no_path` is to say where the way is closed. Finding that takes longer than most refusals.
    pub(crate) wants_explanation: bool,
    /// The most edges of the search tree to return.
    pub(crate) tree_edges: usize,
}

/// How much lock and room a path leaves the controller, wherever the place allows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reserve {
    Usual,
    /// More lock still, for a vehicle that has strayed from its paths.
    Wide,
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
        Self { start: Start::at(start), goal: RequestedGoal::new(goal), ..Self::default() }
    }

    /// The metres that the path must begin straight for. A vehicle that stays where it is needs none.
    pub(super) fn departure_distance(&self, parameters: &Parameters) -> f64 {
        if self.stays(parameters) { 0.0 } else { self.start.departure(parameters) }
    }

    /// Whether the vehicle is asked to stay where it is.
    pub(super) fn stays(&self, parameters: &Parameters) -> bool {
        self.via.is_empty()
            && self.goal.route.is_none()
            && self.goal.is_own_pose(self.start.pose, parameters)
    }

    /// A route's first and last strokes end where the vehicle and the horizon happen to be.
    pub(super) fn stroke_rule(&self, parameters: &Parameters) -> StrokeRule {
        let rule = parameters.path.stroke_rule();
        if self.goal.route.is_some() {
            return StrokeRule { before: Stroke::EXEMPT, after: Stroke::EXEMPT, ..rule };
        }
        let after = Stroke::long(self.goal.onward.and_then(|onward| onward.gear));
        StrokeRule { before: self.start.stroke, after, ..rule }
    }

    /// How the check requires a path for this request to begin, unless it leads out of contact.
    pub(crate) fn start_rule(&self, parameters: &Parameters) -> StartRule {
        let mut rule = StartRule {
            load: self.start.load.clone(),
            strokes: self.stroke_rule(parameters),
            ..StartRule::at(self.start.pose)
        };
        // The departure of a committed stretch was checked when that stretch was planned.
        if self.start.committed.is_empty() {
            rule.departure_distance = self.departure_distance(parameters);
        }
        rule
    }
}
