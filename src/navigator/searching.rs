//! When the navigator searches, what it asks for, and what it makes of the answer.

use std::sync::Arc;

use super::committed::from_vehicle;
use super::current_path::{CurrentPath, is_noise};
use super::job::{Answer, Task};
use super::tracked_path::TrackedPath;
use super::{Job, Navigator, Outcome, Output, PlannedPath, Report, Search, State, Verdict};
use crate::geometry::Pose;
use crate::pipeline::{Plan, Request};
use crate::planners::{CancelToken, Status};
use crate::vehicle::Odometry;

/// Seconds before a search is repeated because its plan did not suit the vehicle's motion.
const RETRY_TIME: f64 = 0.1;
/// Seconds before a search is repeated only because the vehicle is somewhere else.
const MOVED_TIME: f64 = 1.0;

/// The search that runs, and whether another is wanted. However many maps come, that is one more.
#[derive(Debug, Default)]
pub(super) struct Searches {
    running: Option<Running>,
    /// The time from which the next one is due.
    due: Option<f64>,
    /// It is wanted at once, whatever the period.
    urgent: bool,
    /// When the last one began, and the vehicle's state then.
    last: Option<(f64, Odometry)>,
    /// Whether one has ended since the goal came.
    has_answered: bool,
}

#[derive(Debug)]
struct Running {
    time: f64,
    start: Pose,
    goal: Pose,
    /// The index of the pose, on the path being driven, from which the search goes on.
    join: Option<usize>,
    /// It only looks for something better than the current path.
    compares: bool,
    cancel: CancelToken,
}

impl Searches {
    pub fn want(&mut self) {
        self.due = Some(f64::NEG_INFINITY);
    }

    pub fn hurry(&mut self) {
        self.want();
        self.urgent = true;
    }

    pub fn note_new_goal(&mut self) {
        self.has_answered = false;
    }

    pub fn is_first_for_goal(&self) -> bool {
        !self.has_answered
    }

    pub fn is_due_every(&self, period: f64, now: f64) -> bool {
        self.running.is_none() && (self.urgent || self.since_last(now) >= period)
    }

    fn since_last(&self, now: f64) -> f64 {
        self.last.map_or(f64::INFINITY, |(time, _)| now - time)
    }

    pub fn cancel(&mut self) {
        self.running.iter().for_each(|running| running.cancel.cancel());
    }

    /// Any other search is left to finish, or maps that come quickly would starve the output.
    pub fn cancel_comparison(&mut self) {
        if self.running.as_ref().is_some_and(|running| running.compares) {
            self.cancel();
        }
    }

    /// Where the running search joins the path being driven, if it began before `time`.
    pub fn join_overdue(&self, time: f64) -> Option<usize> {
        self.running.as_ref().filter(|running| running.time < time)?.join
    }
}

impl Navigator {
    pub(super) fn search_if_due(&mut self, odometry: &Odometry) {
        let (Some(goal), Some(map)) = (self.goal, &self.map) else { return };
        if self.must_stop_first(odometry) || self.progress.is_paused(self.clock.time()) {
            return;
        } else if self.is_closed_loop() {
            return self.cycle_if_due(odometry, goal);
        }
        let current = self.tracked.as_ref().filter(|tracked| tracked.is_current());
        let since = self.searches.since_last(self.now);
        let due = self.searches.due.is_some_and(|due| due <= self.now)
            || since >= MOVED_TIME && self.has_moved_since_search(odometry);
        let too_soon = current.is_some() && since < self.parameters.replanning.period;
        // In the last moments before a cusp the vehicle is in no gear that a new path could join.
        let shifts = current.is_some_and(|d| odometry.speed != 0.0 && !d.is_in_gear(odometry));
        if self.searches.running.is_some() || !due || too_soon || shifts {
            return;
        }

        let request = Request {
            lead_out: true,
            for_controller: self.estimate.is_measured,
            strays: self.monitor.strays(),
            departed: self.departure.update(odometry, &self.parameters),
            ..Request::new(odometry.pose, goal)
        };
        let (tracked, distance) = (self.tracked.as_ref(), self.commit_distance(odometry.speed));
        let (request, join) =
            from_vehicle(request, (map, &self.parameters), tracked, &self.via, odometry, distance);
        let current_path = current.and_then(|tracked| {
            let stands = !tracked.driven || self.estimate.has_settled(self.now);
            let jitters = self.is_noise(tracked.poses_left()[0], odometry.pose);
            Some(CurrentPath {
                planned: tracked.remainder(map)?,
                stands,
                jitters,
                last_join: tracked.last_join(&self.via),
            })
        });
        self.begin(request, current_path.map_or(Task::Find, Task::Improve), join, odometry);
    }

    /// Gives out a job.
    pub(super) fn begin(
        &mut self,
        request: Request,
        task: Task,
        join: Option<usize>,
        odometry: &Odometry,
    ) {
        let Some(map) = &self.map else { return };
        let Request { start, goal, .. } = request;
        let (cancel, compares) = (request.cancel.clone(), matches!(task, Task::Improve(_)));
        self.searches = Searches {
            running: Some(Running { time: self.now, start, goal, join, compares, cancel }),
            due: None,
            urgent: false,
            last: Some((self.now, *odometry)),
            has_answered: self.searches.has_answered,
        };
        let (parameters, grid) = (self.parameters.clone(), map.grid.clone());
        self.outputs.push(Output::Job(Box::new(Job { request, parameters, grid, task })));
    }

    /// Whether the vehicle's own change calls for a search, also on a map that never changes: after
    /// a failure, or where it was set down elsewhere on its path.
    fn has_moved_since_search(&self, odometry: &Odometry) -> bool {
        let Some((_, then)) = self.searches.last else { return false };
        let moved = !self.is_noise(then.pose, odometry.pose);
        match (&self.tracked, self.reason.state) {
            (Some(tracked), _) => moved && !tracked.driven,
            (None, State::Planned(Status::GoalBlocked | Status::GoalOutsideMap)) => false,
            (None, _) => moved || then.speed != 0.0 && odometry.speed == 0.0,
        }
    }

    pub(super) fn is_noise(&self, one: Pose, other: Pose) -> bool {
        is_noise(&self.dynamics.vehicle, self.max_deviation(), one, other)
    }

    /// Takes the answer to the running search.
    pub(super) fn conclude(&mut self, Outcome { plan, answer }: Outcome) {
        let Some(Running { time, start, goal, cancel, .. }) = self.searches.running.take() else {
            return;
        };
        let first_output = self.outputs.len();
        let verdict = match self.inputs() {
            Ok(odometry) if !cancel.is_canceled() => self.judge(&plan, answer, &odometry),
            _ => Verdict::Discarded,
        };
        self.searches.has_answered |= !cancel.is_canceled();
        if verdict == Verdict::Discarded {
            self.searches.due.get_or_insert(time.min(self.now) + RETRY_TIME);
        } else {
            self.reported = None;
        }
        let search = Arc::new(Search { time, start, goal, plan, verdict });
        self.outputs.insert(first_output, Output::Searched(search));
    }

    fn judge(&mut self, plan: &Plan, answer: Answer, odometry: &Odometry) -> Verdict {
        let has_path = self.tracked.as_ref().is_some_and(TrackedPath::is_current);
        match (PlannedPath::of(plan), answer) {
            (_, Answer::ClosedLoop(progress, trajectory)) => {
                self.follow_rrt(plan, progress, trajectory, odometry)
            }
            (Some(_), Answer::Unchanged { publish }) => {
                let left = self.tracked.as_ref().zip(self.map.as_ref());
                let left =
                    left.and_then(|(tracked, map)| tracked.remainder(map)).filter(|_| has_path);
                let Some(planned) = left else { return Verdict::Discarded };
                if publish {
                    self.outputs.push(Output::Path(Some(Arc::new(planned))));
                    self.retime(true);
                }
                Verdict::Kept
            }
            (Some(planned), _) if !self.adopt(planned.clone(), odometry) => Verdict::Discarded,
            (Some(_), Answer::Rejoined) => Verdict::Kept,
            (Some(_), Answer::Fresh) => Verdict::New,
            (None, _) => {
                match &self.tracked {
                    // Whoever stands on the goal may have left when the vehicle has driven up.
                    Some(tracked)
                        if plan.status == Status::GoalBlocked && tracked.is_blocked_ahead() => {}
                    Some(_) => self.withdraw(),
                    None => self.stop_now(),
                }
                self.reason = Report::new(State::Planned(plan.status), &plan.message);
                Verdict::Failed
            }
        }
    }

    /// Makes a path the current one, if it holds on the newest map and the vehicle can follow it.
    fn adopt(&mut self, planned: PlannedPath, odometry: &Odometry) -> bool {
        let mut tracked = TrackedPath::new(Arc::new(planned));
        let on_path =
            tracked.track(odometry, self.max_deviation(), self.dynamics.vehicle.wheelbase());
        if odometry.speed == 0.0 && tracked.station < self.max_deviation() / 4.0 {
            // That is noise on the pose of a standing vehicle, and no progress.
            (tracked.step, tracked.station) = (0, 0.0);
        }
        let left = self.map.as_ref().and_then(|map| tracked.remainder(map));
        let Some(planned) = left.filter(|_| on_path) else { return false };
        let trajectory = self.time(&mut tracked, odometry);
        let is_safe = !self.must_stop_first(odometry)
            && (odometry.speed == 0.0 || self.hazard_on(&mut tracked).is_none());
        let Some(trajectory) = trajectory.filter(|_| is_safe) else {
            if self.tracked.is_none() {
                self.stop_now();
                let message = "the vehicle is too fast for any path from here, and must brake";
                self.reason = Report::new(State::Blocked, message);
            }
            return false;
        };
        self.outputs.push(Output::Path(Some(Arc::new(planned))));
        self.publish(trajectory);
        self.swerves.note_new_path(self.clock.time());
        self.reason = Report::new(State::Planning, "searching for a path to the goal");
        self.via.find_on(&tracked.reference, &self.parameters);
        self.tracked = Some(tracked);
        true
    }
}
