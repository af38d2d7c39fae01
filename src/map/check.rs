//! The one exact check that every published path has passed.

use std::sync::Arc;

use super::{Allowance, Body, Goal, LoadDeparture, LoadSteps, Map, straights};
use crate::geometry::{Frame, Gear, Path, Pose, StrokeRule, is_on_the_spot, wrap_angle};
use crate::route::AlongRoute;

/// Controllers and their cusp detection skip shorter steps. In metres, or radians on the spot.
const SHORTEST_STEP: f64 = 1.5e-4;
/// The share by which the steps of one gear may differ.
const UNEVENNESS: f64 = 0.02;
/// Near obstacles, this many steps are first tested with one cover. More pass too seldom to gain.
const STEPS_IN_RUN: usize = 6;

/// A path that has passed the exact check. Nothing but the check makes one.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
/// let path: &CheckedPath = plan.path().unwrap();
/// assert_eq!(planner.check_path(path.poses()).as_ref(), Ok(path));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct CheckedPath {
    path: Path,
    goal: Arc<Goal>,
    allowance: Option<Allowance>,
    loads: Arc<LoadSteps>,
    along_route: Option<Arc<AlongRoute>>,
}

impl CheckedPath {
    /// The rear axle's poses in the map frame, from the start to the goal.
    ///
    /// ```
    /// # use cusp_planner::*;
    /// # let mut planner = PathPlanner::new(Parameters::default());
    /// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
    /// # let plan = planner.plan(Pose::new(5.0, 5.0, 0.0), Pose::new(30.0, 5.0, 0.0));
    /// assert_eq!(plan.path().unwrap().poses()[0], Pose::new(5.0, 5.0, 0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn poses(&self) -> &[Pose] {
        &self.path.poses
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The goal that it was checked against. Whatever is made of this path is checked against it again.
    pub(crate) fn goal(&self) -> &Goal {
        &self.goal
    }

    /// The index of the slot in which it ends, if its goal has slots.
    pub(crate) fn slot(&self) -> Option<usize> {
        self.goal.slot_at(*self.path.poses.last()?).map(|slot| slot.index)
    }

    /// The steps on which it may enter a load.
    pub(crate) fn loads(&self) -> &LoadSteps {
        &self.loads
    }

    /// How it lies along its route, if its goal is one.
    pub(crate) fn along_route(&self) -> Option<&AlongRoute> {
        self.along_route.as_deref()
    }

    /// `along` has a place for each pose.
    pub(crate) fn with_route(self, along: Option<AlongRoute>) -> Self {
        Self { along_route: along.map(Arc::new), ..self }
    }

    /// With which it passed, if it leads out of contact.
    pub(crate) fn allowance(&self) -> Option<Allowance> {
        self.allowance
    }
}

/// The goal takes no part: the same poses are the same path, whatever they were planned for.
impl PartialEq for CheckedPath {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path && self.allowance == other.allowance
    }
}

/// How a path must begin.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StartRule {
    pub pose: Pose,
    /// The metres that must be straight. A shorter path is straight all along.
    pub departure_distance: f64,
    /// With one, the path may begin in contact.
    pub allowance: Option<Allowance>,
    /// With one, the path may begin in that load, and leave it straight.
    pub load: Option<LoadDeparture>,
    /// How short its strokes may be, which for the first depends on how the vehicle moves already.
    pub strokes: StrokeRule,
}

impl StartRule {
    /// On this pose, and free.
    pub fn at(pose: Pose) -> Self {
        Self {
            pose,
            departure_distance: 0.0,
            allowance: None,
            load: None,
            strokes: StrokeRule::default(),
        }
    }
}

/// Why a path was refused. The numbers are indices of steps.
///
/// ```
/// # use cusp_planner::*;
/// # let mut planner = PathPlanner::new(Parameters::default());
/// # planner.set_map(Grid::new(200, 100, 0.2, Pose::default(), vec![0; 200 * 100])?);
/// let sideways = [Pose::new(9.0, 5.0, 0.0), Pose::new(9.0, 6.0, 0.0)];
/// assert_eq!(planner.check_path(&sideways), Err(PathFault::Slips(0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PathFault {
    /// There is no map yet.
    #[error("there is no map yet")]
    NoMap,
    /// It is empty or not finite.
    #[error("it is empty or not finite")]
    Malformed,
    /// It does not begin on the start.
    #[error("it does not begin on the start")]
    MissesStart,
    /// It does not end on the goal.
    #[error("it does not end on the goal")]
    MissesGoal,
    /// This step repeats a pose.
    #[error("step {0} repeats a pose")]
    RepeatsPose(usize),
    /// This step is not as long as the others in its gear.
    #[error("step {0} is not as long as the others in its gear")]
    Uneven(usize),
    /// This step turns more sharply than the vehicle can.
    #[error("step {0} turns more sharply than the vehicle can")]
    TooSharp(usize),
    /// This step is not along the heading.
    #[error("step {0} is not along the heading")]
    Slips(usize),
    /// This step is in reverse.
    #[error("step {0} is in reverse")]
    Reverses(usize),
    /// This step sweeps over a blocked cell.
    #[error("step {0} sweeps over a blocked cell")]
    Collides(usize),
    /// This step heads against a one-way lane, or leads too far against one.
    #[error("step {0} heads against a one-way lane, or leads too far against one")]
    WrongWay(usize),
    /// This step is within the departure or the approach, and is not straight.
    #[error("step {0} is within the departure or the approach, and is not straight")]
    Bends(usize),
    /// It does not end in `goal.final_gear`.
    #[error("it does not end in `goal.final_gear`")]
    EndsInWrongGear,
    /// This step ends a stroke that is shorter than `path.min_stroke` or `path.min_forward_stroke`.
    #[error(
        "step {0} ends a stroke that is shorter than `path.min_stroke` or `path.min_forward_stroke`"
    )]
    ShortStroke(usize),
}

impl Map {
    /// The exact check, of poses in the map frame.
    pub(crate) fn check(
        &self,
        path: Path,
        start: &StartRule,
        goal: &Goal,
    ) -> Result<CheckedPath, PathFault> {
        let (Some(&first), Some(&last)) = (path.poses.first(), path.poses.last()) else {
            return Err(PathFault::Malformed);
        };
        if !path.poses.iter().all(|pose| pose.is_finite()) {
            return Err(PathFault::Malformed);
        }
        if !Goal::exactly(start.pose).contains(first) {
            return Err(PathFault::MissesStart);
        }
        if !goal.contains(last) || self.is_slot_taken(goal, last) {
            return Err(PathFault::MissesGoal);
        }
        let frames: Vec<Frame> = path.poses.iter().map(|&pose| self.frame(pose)).collect();
        self.check_motion(&frames)?;
        straights::check(&path, start.departure_distance, goal)?;
        if let Some(step) = start.strokes.first_fault(path.steps()) {
            return Err(PathFault::ShortStroke(step));
        }
        if let Some(step) = self.one_way().and_then(|rule| rule.first_fault(&frames)) {
            return Err(PathFault::WrongWay(step));
        }
        let loads = self.load_steps(&frames, start.load.as_ref(), Some(goal));
        match self.first_blocked_with_loads(&frames, start.allowance, &loads) {
            Some(step) => Err(PathFault::Collides(step)),
            None => Ok(CheckedPath {
                path,
                goal: Arc::new(goal.clone()),
                allowance: start.allowance,
                loads: Arc::new(loads),
                along_route: None,
            }),
        }
    }

    /// The check of what is left of a path from the pose `from`, with what is left of its allowance.
    pub(crate) fn check_remainder(
        &self,
        path: &CheckedPath,
        from: usize,
    ) -> Result<CheckedPath, PathFault> {
        let poses = path.poses().get(from..).unwrap_or_default();
        let &first = poses.first().ok_or(PathFault::Malformed)?;
        let driven = || path.path.steps().take(from).map(|step| step.length).sum();
        let allowance = path.allowance.and_then(|allowance| allowance.after(driven()));
        let load = path.loads.from(from).load_departure();
        let start = StartRule { allowance, load, ..StartRule::at(first) };
        let remainder = self.check(Path::new(poses.to_vec()), &start, &path.goal)?;
        let last = path.poses().len() - 1;
        Ok(remainder.with_route(path.along_route().map(|along| along.part(from..=last))))
    }

    /// All that the check asks of the steps themselves, whatever the obstacles.
    pub(crate) fn check_motion(&self, frames: &[Frame]) -> Result<(), PathFault> {
        self.motion_faults(frames).next().map_or(Ok(()), |(_, fault)| Err(fault))
    }

    /// Each step that [`Map::check_motion`] refuses, and why.
    pub(crate) fn motion_faults(
        &self,
        frames: &[Frame],
    ) -> impl Iterator<Item = (usize, PathFault)> {
        let limit = self.vehicle.max_curvature();
        // The gear of the last step, and the length of the first step in that gear.
        let mut stroke_gear = None;
        let mut even_length = 0.0;
        frames.windows(2).enumerate().filter_map(move |(index, pair)| {
            let chord = pair[1].origin - pair[0].origin;
            let length = chord.norm();
            let axis = (pair[0].axis + pair[1].axis).normalize();
            let gear = Gear::of(chord.dot(&axis));
            // The chord of a unit circle, 2 sin(turn / 2), compares with the step's chord.
            let turn = (pair[1].axis - pair[0].axis).norm();
            if is_on_the_spot(length, turn) && self.vehicle.turns_on_the_spot() {
                stroke_gear = None;
                return match turn {
                    ..SHORTEST_STEP => Some((index, PathFault::RepeatsPose(index))),
                    1.0.. => Some((index, PathFault::TooSharp(index))),
                    _ => None,
                };
            }
            if stroke_gear != Some(gear) {
                stroke_gear = Some(gear);
                even_length = length;
            }
            // A step that holds a change of steering is no single arc: its chord is off by up to k s / 4.
            let most_slip = 0.002 + (limit * length / 4.0).min(0.1);
            let fault = if length < SHORTEST_STEP {
                PathFault::RepeatsPose(index)
            } else if turn > limit * (length * 1.001 + self.skin) || turn > 1.0 {
                PathFault::TooSharp(index)
            } else if axis.perp(&chord).abs() > most_slip * length + self.skin {
                PathFault::Slips(index)
            } else if gear == Gear::Reverse && !self.vehicle.allow_reverse {
                PathFault::Reverses(index)
            } else if (length - even_length).abs() > UNEVENNESS * even_length + self.skin {
                PathFault::Uneven(index)
            } else {
                return None;
            };
            Some((index, fault))
        })
    }

    /// The index of the first step whose sweep (with the margin) is blocked.
    pub(crate) fn first_blocked(
        &self,
        poses: &[Pose],
        allowance: Option<Allowance>,
    ) -> Option<usize> {
        if let Some(index) = poses.iter().position(|pose| !pose.is_finite()) {
            return Some(index.saturating_sub(1));
        }
        self.first_blocked_frame(
            &poses.iter().map(|&pose| self.frame(pose)).collect::<Vec<_>>(),
            allowance,
        )
    }

    pub(crate) fn first_blocked_frame(
        &self,
        frames: &[Frame],
        allowance: Option<Allowance>,
    ) -> Option<usize> {
        let free_from = match allowance.map_or(Ok(0), |allowance| self.lead_out(frames, allowance))
        {
            Ok(index) => index,
            Err(step) => return Some(step),
        };
        let rest = frames.get(free_from..)?;
        self.blocked_steps(&self.shape.exact, rest).next().map(|step| free_from + step)
    }

    /// The indices of the blocked steps. A lone pose counts as step 0.
    pub(crate) fn blocked_steps<'a>(
        &'a self,
        body: &'a Body,
        frames: &'a [Frame],
    ) -> impl Iterator<Item = usize> + 'a {
        let steps = if frames.len() == 1 { 1 } else { frames.len().saturating_sub(1) };
        // The body may move by the clearance that the distance field showed, without another look.
        let mut clearance = 0.0;
        // The steps before `run_end` have been tested as one, and `is_run_free` is what that showed.
        let mut run_end = 0;
        let mut is_run_free = false;
        (0..steps).filter(move |&step| {
            let (from, to) = (&frames[step], &frames[(step + 1).min(frames.len() - 1)]);
            let turn = wrap_angle(to.yaw - from.yaw).abs();
            let travel = (to.origin - from.origin).norm() * (1.0 + turn * turn) + turn * body.reach;
            if step >= run_end && clearance <= travel {
                clearance = self.clearance(body, from);
            }
            clearance -= travel;
            if step >= run_end && clearance <= 0.0 {
                run_end = (step + STEPS_IN_RUN).min(frames.len() - 1);
                is_run_free = run_end > step + 1 && self.is_run_free(body, &frames[step..=run_end]);
            }
            if clearance > 0.0 || (step < run_end && is_run_free) {
                !self.is_base_motion_free(from, to)
            } else {
                !self.is_motion_free(body, from, to)
            }
        })
    }
}
