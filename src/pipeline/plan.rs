//! What the pipeline answers.

use std::any::Any;
use std::time::Duration;

use crate::geometry::{Point, Pose};
use crate::map::{CheckedPath, Obstruction};
use crate::planners::{Failure, Status, TreeEdge};

/// The answer to one request: a checked path, or the reason why there is none.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
/// match plan.path() {
///     Some(path) => println!("{:.1} m", path.length()),
///     None => panic!("{}: {}", plan.status(), plan.message()),
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Plan {
    pub(crate) status: Status,
    pub(crate) message: String,
    /// Why the status is `failed`. The exact check's refusal has none.
    pub(crate) failure_cause: Option<FailureCause>,
    pub(crate) path: Option<CheckedPath>,
    /// What a refusal blames.
    pub(crate) obstruction: Option<Box<Obstruction>>,
    /// The leg that has no path, for explaining that.
    pub(crate) unsolved_leg: Option<Box<UnsolvedLeg>>,
    /// The path before smoothing, checked as well, if the request wants it.
    pub(crate) raw_path: Option<CheckedPath>,
    /// The path begins in contact with an obstacle or within its margin, and leads out.
    pub(crate) leads_out: bool,
    /// The path was made from the request's path to repair, so no other route was looked for.
    pub(crate) is_repaired: bool,
    /// For a path that only leads towards the goal: the bounds of the map that it was planned on.
    pub(crate) ends_at_edge_of: Option<[Point; 2]>,
    /// For a path that ends beside its goal by `goal.fallback_tolerance`: why the goal itself has none.
    pub(crate) fallback_cause: Option<Status>,
    /// What the smoother has reached of the reserve on every leg. `None` where it had no part in one.
    pub(crate) smoothed_reserve: Option<SmoothedReserve>,
    /// Metres of the path on which the smoother kept the raw curve.
    pub(crate) unsmoothed_length: f64,
    /// The least seconds in which the path can be driven.
    pub(crate) drive_time: Option<f64>,
    /// The highest speed of the site and of the route on each step. Empty where neither limits it.
    pub(crate) speed_limits: Vec<f64>,
    /// Of all attempts together.
    pub(crate) expansions: u64,
    /// In the map frame.
    pub(crate) tree: Vec<TreeEdge>,
    /// Taking in the maps since the previous plan. Fields are computed on demand, within `plan_time`.
    pub(crate) map_time: Duration,
    pub(crate) plan_time: Duration,
}

/// What kept the planner from running.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FailureCause {
    NoMap,
    Request,
    Parameters,
    /// The planner does not obey a rule that is in force.
    Unsupported,
    Panic,
}

/// Poses are the rear axle's, in the grid's own frame.
#[derive(Debug, Clone)]
pub(crate) struct UnsolvedLeg {
    pub start: Pose,
    /// Any of them would have done.
    pub ends: Vec<Pose>,
    /// See [`Failure::farthest`].
    pub farthest: Option<Pose>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SmoothedReserve {
    Less,
    /// All of the lock, so that no search for it is needed.
    Full,
}

impl From<Failure> for Plan {
    fn from(failure: Failure) -> Self {
        Self {
            obstruction: failure.obstruction,
            ..Self::without_path(failure.status, failure.message)
        }
    }
}

impl Plan {
    /// What is said of a path that begins with a way out.
    pub(crate) const LEADS_OUT: &str = "the vehicle is within its margin of an obstacle, or in a keep-out zone; the path leads out";

    /// What is said of a fallback while it is driven.
    pub(crate) const FALLS_SHORT: &str =
        "the goal cannot be reached; the path ends near it, within goal.fallback_tolerance";

    pub(crate) fn without_path(status: Status, message: impl Into<String>) -> Self {
        Self {
            status,
            message: message.into(),
            failure_cause: None,
            path: None,
            obstruction: None,
            unsolved_leg: None,
            raw_path: None,
            leads_out: false,
            is_repaired: false,
            ends_at_edge_of: None,
            fallback_cause: None,
            smoothed_reserve: None,
            unsmoothed_length: 0.0,
            drive_time: None,
            speed_limits: Vec::new(),
            expansions: 0,
            tree: Vec::new(),
            map_time: Duration::ZERO,
            plan_time: Duration::ZERO,
        }
    }

    pub(crate) fn failed(cause: FailureCause, message: impl Into<String>) -> Self {
        Self { failure_cause: Some(cause), ..Self::without_path(Status::Failed, message) }
    }

    pub(crate) fn of_panic(panic: &(dyn Any + Send)) -> Self {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause given");
        let message = format!("the planner crashed, which is a bug in Cusp: {cause}");
        Self::failed(FailureCause::Panic, message)
    }

    /// How the plan ended.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// assert_eq!(plan.status(), Status::Ok);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn status(&self) -> Status {
        self.status
    }

    /// The status in words for people. The wording may change.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// assert!(!plan.message().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn message(&self) -> &str {
        &self.message
    }

    /// How many states the search expanded, or for the RRT how many samples it drew.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// assert!(plan.expansions() < 100, "the way is open");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expansions(&self) -> u64 {
        self.expansions
    }

    /// The path, if the status is [`Status::Ok`], [`Status::BeyondMap`] or [`Status::RouteBlocked`].
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// assert_eq!(plan.path().unwrap().poses().last(), Some(&Pose::new(30.0, 5.0, 0.0)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn path(&self) -> Option<&CheckedPath> {
        self.path.as_ref()
    }
}
