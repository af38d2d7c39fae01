//! When the navigator searches, what it asks for, and what it makes of the answer.

use std::sync::Arc;

use super::closed_loop::CYCLE_TIME;
use super::goal_stream::Correction;
use super::job::{Answer, Job, Outcome, Task};
use super::output::{Output, Search, Verdict};
use super::report::{Report, State};
use super::searches::Running;
use super::state::Navigator;
use super::state_estimate::SETTLE_TIME;
use super::timing::Publish;
use crate::drive::{Change, Mode, NextRequest, PlannedPath, TrackedPath, is_extension_due};
use crate::pipeline::{Plan, Request, Reserve, Start};
use crate::planners::Status;
use crate::vehicle::Odometry;

/// Seconds before a search is repeated because its plan did not suit the vehicle's motion.
const RETRY_TIME: f64 = 0.1;
/// Seconds before a search is repeated only because the vehicle is somewhere else.
const MOVED_TIME: f64 = 1.0;
/// Seconds between two tries to extend a path along a route.
const EXTENSION_TIME: f64 = 0.5;

impl Navigator {
    pub(super) fn search_if_due(&mut self, odometry: &Odometry) {
        let Some(goal) = self.drive.goal.clone() else { return };
        let is_held = self.is_paused || self.drive.progress.is_paused(self.clock.time());
        if is_held || self.must_stop_first(odometry) {
            return;
        }
        let departure_distance = self.drive_goal.departure_distance;
        let start = Start { departure_distance, ..Start::at(odometry.pose) };
        let request = || Request { start, goal, ..Request::default() };
        match self.mode() {
            Mode::OpenLoop if self.is_search_due(odometry) => {
                self.begin_search(request(), odometry)
            }
            Mode::ClosedLoop if self.drive_goal.speed_limit.is_some() => self.refuse_speed_limit(),
            Mode::ClosedLoop if self.searches.is_cycle_due(self.now, CYCLE_TIME) => {
                self.begin_cycle(request(), odometry);
            }
            _ => {}
        }
    }

    fn is_search_due(&self, odometry: &Odometry) -> bool {
        if self.searches.is_running() {
            return false;
        }
        if let Some(current) = self.drive.current() {
            if is_extension_due(&current.planned, current.metres_left(), &self.parameters)
                && !current.is_changing_gear(odometry)
                && self.searches.is_older_than(self.now, EXTENSION_TIME)
            {
                return true;
            }
            let is_too_soon =
                !self.searches.is_older_than(self.now, self.parameters.replanning.period);
            if is_too_soon || current.is_changing_gear(odometry) {
                return false;
            }
            // A goal that has cleared may be in reach only from further on, though no map comes any more.
            // Likewise, an obstacle that has stopped may be passed.
            let awaits_change = self.drive.awaits_goal() || self.drive.obstacle_ahead.is_receding();
            if awaits_change && self.searches.is_older_than(self.now, MOVED_TIME) {
                return true;
            }
        }
        self.searches.is_wanted(self.now)
            || self.searches.is_older_than(self.now, MOVED_TIME)
                && self.has_moved_since_search(odometry)
    }

    /// Whether the vehicle's own change calls for a search, also on a map that never changes: after
    /// a failure, or where it was set down elsewhere on its path.
    fn has_moved_since_search(&self, odometry: &Odometry) -> bool {
        let Some(then) = self.searches.last_odometry() else { return false };
        let has_moved = !self.tolerances().is_noise(then.pose, odometry.pose);
        let has_stopped = then.speed != 0.0 && odometry.speed == 0.0;
        match (&self.drive.tracked, self.reason.state) {
            // A vehicle at rest has more ways onto its route than one that moves.
            (Some(tracked), _) if has_stopped && tracked.planned.waits_on_route() => true,
            (Some(tracked), _) => has_moved && !tracked.is_driven,
            (None, State::Planned(Status::GoalBlocked | Status::GoalOutsideMap)) => false,
            (None, _) => has_moved || has_stopped,
        }
    }

    fn begin_search(&mut self, mut request: Request, odometry: &Odometry) {
        let Some(map) = &self.map else { return };
        request.start.may_lead_out = true;
        request.wants_raw_path = true;
        request.wants_explanation = true;
        if self.estimate.is_measured {
            request.reserve =
                Some(if self.monitor.strays() { Reserve::Wide } else { Reserve::Usual });
        }
        if self.avoids_shunting() {
            request.goal = request.goal.with_slack(&self.parameters);
        }
        self.drive.note_departure(&mut request, odometry, &self.parameters);
        self.drive.watch_route(&mut request, self.now, map, &self.parameters);
        let commit_distance = self.commit_distance(odometry);
        let mut next =
            self.drive.next_request(request, map, &self.parameters, odometry, commit_distance);

        let has_set_out = self.drive.current().is_some_and(|current| current.is_driven);
        // A vehicle that has just been resumed has its path, and is about to move off.
        let has_settled =
            self.estimate.has_settled(self.now) && self.now - self.goal_time >= SETTLE_TIME;
        let needs_exact_start = !has_set_out || has_settled;
        let task =
            match self.drive.path_to_beat(map, odometry, &self.tolerances(), needs_exact_start) {
                Some(current) => Task::Improve(current),
                None => {
                    next.request.path_to_repair = self.drive.path_to_repair();
                    self.drive.keep_up_to_block(&mut next.request, map);
                    Task::Find
                }
            };
        self.give_out(next, task, odometry);
    }

    fn begin_cycle(&mut self, mut request: Request, odometry: &Odometry) {
        request.via = self.drive.via.all();
        let situation = self.next_situation(odometry, request.goal.resolve(&self.parameters));
        self.give_out(NextRequest { request, join: None }, Task::Cycle(situation), odometry);
    }

    fn give_out(&mut self, next: NextRequest, task: Task, odometry: &Odometry) {
        let Some(map) = &self.map else { return };
        let NextRequest { request, join } = next;
        let running = Running {
            time: self.now,
            start: request.start.pose,
            goal: request.goal.pose,
            join,
            compares: matches!(task, Task::Improve(_)),
            cancel: request.budget.cancel.clone(),
        };
        self.searches.begin(running, *odometry);
        let job =
            Job { request, parameters: self.parameters.clone(), grid: map.grid.clone(), task };
        self.outputs.push(Output::Job(Box::new(job)));
    }

    /// Takes the answer to the running search.
    pub(super) fn conclude(&mut self, Outcome { plan, answer }: Outcome) {
        let Some(Running { time, start, goal, cancel, .. }) = self.searches.end() else { return };
        let first_output = self.outputs.len();
        let verdict = match (self.inputs(), answer) {
            _ if cancel.is_canceled() => Verdict::Discarded,
            (Err(_), _) => Verdict::Discarded,
            (Ok(odometry), Answer::OpenLoop(change)) => self.judge(&plan, change, &odometry),
            (Ok(odometry), Answer::ClosedLoop { progress, trajectory }) => {
                self.follow_cycle(&plan, progress, trajectory, &odometry)
            }
        };
        if verdict == Verdict::Discarded {
            self.searches.want_from(time.min(self.now) + RETRY_TIME);
        } else {
            // Each search that counts is followed by a status.
            self.reported = None;
            self.searches.note_answer(plan.status, plan.path.is_some());
            if self.correction == Correction::Made {
                // The search may have begun before the last correction.
                self.correction = Correction::Due;
            }
        }
        let search = Arc::new(Search { time, start, goal, plan, verdict });
        self.outputs.insert(first_output, Output::Searched(search));
    }

    fn judge(&mut self, plan: &Plan, change: Change, odometry: &Odometry) -> Verdict {
        let Some(planned) = PlannedPath::of(plan) else {
            self.fail(plan, odometry);
            return Verdict::Failed;
        };
        if let Change::Unchanged { publish } = change {
            return self.keep(publish);
        }
        if !self.adopt(planned, odometry) {
            return Verdict::Discarded;
        }
        if plan.is_repaired {
            // Another route may be better now, and no further map need come to ask for it.
            self.searches.want();
        }
        if change == Change::Rejoined { Verdict::Kept } else { Verdict::New }
    }

    /// The search has found no path.
    fn fail(&mut self, plan: &Plan, odometry: &Odometry) {
        match &self.drive.tracked {
            // Whoever stands on the goal may have left when the vehicle has driven up.
            Some(tracked) if plan.status == Status::GoalBlocked && tracked.is_blocked_ahead() => {}
            Some(_) => self.withdraw(),
            None => self.stop_now(),
        }
        // A vehicle that rolls into a load has a path out of it as soon as it has stopped.
        let load = self.drive.loads.to_leave(odometry.pose, &self.parameters);
        let rolls_into_load = plan.status == Status::StartBlocked
            && load.is_some_and(|load| odometry.gear() == Some(load.gear.opposite()));
        let state = if rolls_into_load { State::Blocked } else { State::Planned(plan.status) };
        self.reason = Report::new(state, &plan.message);
    }

    /// Stays on the current path, if that still holds on the newest map.
    fn keep(&mut self, publish: bool) -> Verdict {
        let (Some(current), Some(map)) = (self.drive.current(), &self.map) else {
            return Verdict::Discarded;
        };
        let Some(remainder) = current.remainder(map) else { return Verdict::Discarded };
        if publish {
            self.outputs.push(Output::Path(Some(Arc::new(remainder))));
            self.retime(Publish::Always);
        }
        Verdict::Kept
    }

    /// Makes a path the current one, if it holds on the newest map and the vehicle can follow it.
    pub(super) fn adopt(&mut self, planned: PlannedPath, odometry: &Odometry) -> bool {
        let tolerances = self.tolerances();
        let mut tracked = TrackedPath::new(Arc::new(planned), Mode::OpenLoop);
        tracked.track(odometry, &tolerances, 0.0);
        tracked.undo_noise(odometry, &tolerances);
        let remainder = match self.map.as_ref().and_then(|map| tracked.remainder(map)) {
            Some(remainder) if tracked.place.is_on_path => remainder,
            _ => return false,
        };
        let trajectory = self.time(&mut tracked, odometry);
        let is_safe = !self.must_stop_first(odometry)
            && (odometry.speed == 0.0 || self.hazard_on(&mut tracked).is_none());
        let trajectory = match trajectory {
            Some(trajectory) if is_safe => trajectory,
            _ => {
                self.brake_unless_on_path();
                return false;
            }
        };
        self.outputs.push(Output::Path(Some(Arc::new(remainder))));
        self.publish(trajectory);
        self.swerves.note_new_path(self.clock.time());
        // It is reported if this path ceases to be the current one.
        self.reason = Report::searching();
        self.earlier_speed_limit = f64::INFINITY;
        self.drive.adopt(tracked, &self.parameters);
        true
    }

    /// The vehicle cannot take the path that was found.
    fn brake_unless_on_path(&mut self) {
        if self.drive.tracked.is_none() {
            self.stop_now();
            let message = "the vehicle is too fast for any path from here, and must brake";
            self.reason = Report::new(State::Blocked, message);
        }
    }
}
