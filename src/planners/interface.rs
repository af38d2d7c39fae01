//! What every planner is asked, and what it answers.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::Status;
use crate::geometry::{Curve, Frame, Gear, Motion, Point, Pose, StrokeRule};
use crate::map::{Goal, Map, Obstruction, Setback, Shape};
use crate::params::Parameters;

/// A planning algorithm. It works in the grid's own frame, and leaves the check to the pipeline.
pub(crate) trait Planner: Send {
    /// The start is free, and so is at least one of the query's arrivals.
    fn search(
        &mut self,
        map: &Map,
        query: &Query,
        report: &mut SearchReport,
    ) -> Result<Solution, Failure>;

    /// Drops all that was learnt from maps. Between other searches the map may have changed too.
    fn forget_map(&mut self);

    /// Takes another body for the same steering, and keeps the tables that depend on that alone.
    fn set_shape(&mut self, _: &Shape) {
        self.forget_map();
    }
}

/// One leg to plan. Poses are the rear axle's, in the grid's own frame.
pub(crate) struct Query<'a> {
    pub parameters: &'a Parameters,
    pub start: Pose,
    /// The gear that the vehicle is in; leaving in the other one costs a change.
    pub gear: Option<Gear>,
    /// The curvature that its wheels are set to, if that is known.
    pub steering: Option<f64>,
    /// On one-way lanes: that of the path so far, and that of the straight which follows the goal.
    pub setbacks: [Setback; 2],
    /// How short a stroke may be, and how much of one lies beyond each end.
    pub strokes: StrokeRule,
    pub goal: &'a Goal,
    /// The gear in which the vehicle goes on from the goal; arriving in the other one costs a change.
    pub onward: Option<Gear>,
    /// Free poses within the goal, the best first. Just one where there is no tolerance.
    pub arrivals: &'a [Arrival],
    /// Only a cheaper path is of use; without one the answer is `no_path`.
    pub cost_to_beat: f64,
    /// Given where such a path is needed, and not merely welcome: it is sought this many times as long
    /// as usual, whatever earlier searches have shown.
    pub effort: Option<u64>,
    /// The most edges to put in [`SearchReport::tree`].
    pub tree_edges: usize,
    pub deadline: Instant,
    pub cancel: &'a CancelToken,
    /// Given where paths are smoothed.
    pub retract: Option<&'a Retraction<'a>>,
}

/// Smooths a curve that grazes obstacles, and so pushes it out of them. `None` where that fails.
pub(crate) type Retraction<'a> = dyn Fn(&Curve) -> Option<Retracted> + 'a;

/// Free motions whose shape is final.
pub(crate) struct Retracted {
    pub motions: Vec<Motion>,
    /// Whether they leave the controller the reserve that was asked for.
    pub has_reserve: bool,
}

impl Query<'_> {
    /// The arrivals that miss the goal least.
    pub fn best_arrivals(&self) -> impl Iterator<Item = &Arrival> {
        self.arrivals.iter().take_while(|arrival| arrival.cost <= self.arrivals[0].cost)
    }

    /// Fails once the search must end. To be called at least every millisecond.
    pub fn go_on(&self) -> Result<(), Failure> {
        if self.cancel.is_canceled() {
            Err(Failure::canceled())
        } else if Instant::now() >= self.deadline {
            let limit = self.parameters.time_limit;
            Err(Failure::new(
                Status::Timeout,
                format!("no path was found within the time_limit of {limit} s"),
            ))
        } else {
            Ok(())
        }
    }
}

/// A pose to end on, and the cost of its missing the goal's own pose.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Arrival {
    pub pose: Pose,
    pub cost: f64,
}

/// What a planner found, from the start to a pose within the goal.
pub(crate) enum Solution {
    /// Different manoeuvres of arcs, the cheapest by estimate first. The pipeline smooths them, and takes the best.
    Arcs(Vec<Curve>),
    /// Motions whose shape is final, which the pipeline only samples.
    Motions(Vec<Motion>),
    /// What [`Query::retract`] has made of a curve.
    Retracted(Retracted),
}

/// Why a planner has no solution.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Failure {
    pub status: Status,
    pub message: String,
    pub obstruction: Option<Box<Obstruction>>,
    /// For a search that has run out of states: how far it got, in the grid's own frame.
    pub farthest: Option<Pose>,
}

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), obstruction: None, farthest: None }
    }

    pub fn caused_by(self, obstruction: Option<Obstruction>) -> Self {
        Self { obstruction: obstruction.map(Box::new), ..self }
    }

    /// For a vehicle that is blocked at a `place`, such as "at the goal".
    pub fn blocked(map: &Map, status: Status, place: &str, blocker: Option<Obstruction>) -> Self {
        let message = match &blocker {
            Some(blocker) => format!("{place} {}", map.describe(blocker)),
            None => format!("{place} the vehicle grazes a blocked cell"),
        };
        Self::new(status, message).caused_by(blocker)
    }

    pub fn canceled() -> Self {
        Self::new(Status::Canceled, "the search was canceled")
    }
}

/// What a search did, whether or not it succeeded. Each leg adds to it.
#[derive(Debug, Default)]
pub(crate) struct SearchReport {
    pub expansions: u64,
    pub tree: Vec<TreeEdge>,
    /// Anything that the user should know of a successful plan.
    pub note: Option<String>,
}

impl SearchReport {
    /// Counts a bidirectional search, and keeps as many edges of each tree as the query has room for.
    pub fn add_search(
        &mut self,
        query: &Query,
        expansions: u64,
        trees: [impl Iterator<Item = (Point, Point, Gear)>; 2],
    ) {
        self.expansions += expansions;
        let room = query.tree_edges.saturating_sub(self.tree.len());
        let edges = trees.into_iter().flat_map(|edges| edges.take(room / 2));
        let kind = EdgeKind::Explored;
        self.tree.extend(edges.map(|(from, to, gear)| TreeEdge { from, to, gear, kind }));
    }
}

/// Stops a running plan from another thread. Clones share the flag.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// let token = CancelToken::default();
/// let request = Request::new(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0))
///     .with_cancel_token(token.clone());
/// let planning = std::thread::spawn(move || planner.solve(&request));
/// token.cancel();
/// assert!(matches!(planning.join().unwrap().status(), Status::Canceled | Status::Ok));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct CancelToken {
    flag: Arc<AtomicBool>,
    /// Asked as well, for a caller that has a function in place of a flag.
    checker: Option<Arc<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>>,
}

impl fmt::Debug for CancelToken {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_tuple("CancelToken").field(&self.flag).finish()
    }
}

impl CancelToken {
    /// One that is canceled from the first time that `checker` says so.
    #[cfg(feature = "ffi")]
    pub(crate) fn asking(
        checker: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { checker: Some(Arc::new(checker)), ..Self::default() }
    }

    /// Ends the plans that hold this token within about a millisecond. It cannot be undone.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// let token = CancelToken::default();
    /// token.clone().cancel();
    /// assert!(token.is_canceled());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Whether this token or a clone has been canceled.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// assert!(!CancelToken::default().is_canceled());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_canceled(&self) -> bool {
        if self.checker.as_ref().is_some_and(|checker| checker()) {
            self.cancel();
        }
        self.flag.load(Ordering::Relaxed)
    }
}

/// One edge of a search tree, for drawing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TreeEdge {
    pub from: Point,
    pub to: Point,
    pub gear: Gear,
    pub kind: EdgeKind,
}

impl TreeEdge {
    /// From the grid's own frame, whose pose is `origin`.
    pub fn in_map_frame(self, origin: &Frame) -> Self {
        Self { from: origin.point(self.from), to: origin.point(self.to), ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum EdgeKind {
    /// Explored; in the RRT, on a branch that ends in a safe stop.
    Explored,
    /// On a branch of the RRT that has no safe stop yet.
    Unsafe,
    /// On the branch that the RRT drives.
    Chosen,
}
