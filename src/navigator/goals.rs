//! Taking a goal.

use super::drive_goal::DriveGoal;
use super::goal_stream::{Correction, LastGoal, is_correction, is_noise};
use super::report::{Report, State};
use super::state::Navigator;
use crate::drive::{Mode, Progress};
use crate::map::Goal;
use crate::vehicle::Odometry;

impl Navigator {
    pub(super) fn set_goal(&mut self, next: DriveGoal) {
        let now = self.clock.time();
        // A status carries the goal's stamp, so it is sent even if nothing else has changed.
        self.reported = None;
        if next.goal.route.is_some() {
            return self.set_route(next);
        }
        let follows_route = self.drive_goal.goal.route.is_some();
        self.last_goal.take_if(|_| follows_route);
        let stream = self.last_goal.filter(|last| last.is_streaming(now));
        let goes_on = self.goes_on(&next);
        if self.is_there_already(&next, stream.is_some() && goes_on) {
            self.last_goal = Some(LastGoal { pose: next.goal.pose, time: now });
            return self.arrive_at_once(next);
        }
        if let Some(last) = stream
            && goes_on
            && self.is_repeat(&last, &next)
        {
            self.last_goal = Some(LastGoal { time: now, ..last });
            self.drive_goal = next;
            if self.drive.tracked.is_none() {
                self.searches.want();
            }
            return;
        }

        // A vehicle that is sent goal after goal can stall like any other.
        if stream.is_none() {
            self.drive.progress = Progress::default();
            self.last_restart = None;
            self.searches.note_new_goal();
        }
        self.last_goal = Some(LastGoal { pose: next.goal.pose, time: now });
        self.goal_time = self.now;
        if goes_on && self.is_correction(&next, stream.is_some()) {
            self.drive.goal = Some(next.goal.clone());
            self.correction = Correction::Due;
            self.searches.want();
        } else {
            self.change_goal(&next, stream.is_some());
        }
        self.drive_goal = next;
    }

    /// A route that is sent again while it is driven changes nothing but its speed limit. After the arrival it
    /// is driven again, unless it has an id or has kept coming.
    fn set_route(&mut self, next: DriveGoal) {
        let now = self.clock.time();
        let is_streaming = self.last_goal.is_some_and(|last| last.is_streaming(now));
        self.last_goal = Some(LastGoal { pose: next.goal.pose, time: now });
        // One that is given in another frame than the map's drifts with that frame.
        let drift = self.tolerances().position_noise();
        let routes = next.goal.route.as_ref().zip(self.drive_goal.goal.route.as_ref());
        let is_same = next.id == self.drive_goal.id
            && routes.is_some_and(|(new, old)| new.is_like(old, drift));
        if is_same && self.has_goal() {
            self.drive_goal.speed_limit = next.speed_limit;
            return;
        }
        let is_retry = is_streaming || !next.id.is_empty() && self.is_at_end_of_route();
        if is_same && self.reason.state == State::Arrived && is_retry {
            return;
        }
        self.drive.progress = Progress::default();
        self.last_restart = None;
        self.searches.note_new_goal();
        self.goal_time = self.now;
        self.change_goal(&next, false);
        self.drive_goal = next;
    }

    fn is_at_end_of_route(&self) -> bool {
        let end = self.drive.on_route.and_then(|progress| progress.end);
        let is_there = |(end, odometry): (_, Odometry)| {
            Goal::exactly(end).is_reached(odometry.pose, &self.parameters.replanning)
        };
        end.zip(self.estimate.latest).is_some_and(is_there)
    }

    fn change_goal(&mut self, next: &DriveGoal, is_of_stream: bool) {
        // A camera goes on correcting after the arrival. Otherwise a job that has ended is driven again.
        let is_going_on = self.has_goal() || is_of_stream && self.reason.state == State::Arrived;
        let keeps_place = is_going_on && next.is_same_job(&self.drive_goal, &self.dynamics.vehicle);
        let via = std::mem::take(&mut self.drive.via);
        self.drive.set_goal(next.goal.clone(), &next.via);
        if keeps_place {
            self.drive.via = via;
        }
        if let Some(tracked) = &self.drive.tracked {
            self.earlier_speed_limit = self.speed_limit_on(tracked);
        }
        self.correction = Correction::None;
        self.swerves.clear_block();
        self.searches.forget_answers();
        self.cusp_replans = 0;
        self.start_over();
    }

    /// Whether a goal asks for the rest of the present drive, but perhaps for where that ends.
    fn goes_on(&self, next: &DriveGoal) -> bool {
        let has_same_way = if next.via.is_empty() {
            self.drive.via.are_all_passed()
        } else {
            next.is_same_job(&self.drive_goal, &self.dynamics.vehicle)
        };
        self.estimate.is_measured && has_same_way && next.has_same_rules(&self.drive_goal)
    }

    /// Whether only noise lies between a goal of a stream and the one that is driven to.
    fn is_repeat(&self, last: &LastGoal, next: &DriveGoal) -> bool {
        let Some(goal) = &self.drive.goal else { return false };
        let has_same_places = goal.slots == next.goal.slots && goal.load == next.goal.load;
        has_same_places && last.is_like(next.goal.pose, &self.parameters)
    }

    /// Whether a path to this goal would only shunt the vehicle for its controller's last error, or for noise.
    fn is_there_already(&self, next: &DriveGoal, continues_stream: bool) -> bool {
        let Some(odometry) = self.estimate.latest.filter(|_| self.estimate.is_measured) else {
            return false;
        };
        let goal = next.goal.resolve(&self.parameters);
        if self.has_goal() || !goal.is_reached(odometry.pose, &self.parameters.replanning) {
            return false;
        }
        let has_arrived = self.reason.state == State::Arrived;
        if has_arrived && continues_stream {
            return true;
        }
        let last = &self.drive_goal;
        let is_retry = has_arrived
            && self.last_goal.is_some_and(|it| it.is_like(next.goal.pose, &self.parameters))
            && next.has_same_rules(last)
            && (next.via.is_empty() || next.is_same_job(last, &self.dynamics.vehicle));
        // Nothing tells in which gear the vehicle has come.
        let is_on_goal = next.via.is_empty()
            && goal.final_gear.is_none()
            && is_noise(goal.miss(odometry.pose), &self.parameters);
        odometry.speed == 0.0 && self.inputs().is_ok() && (is_retry || is_on_goal)
    }

    fn arrive_at_once(&mut self, next: DriveGoal) {
        let goal = next.goal.resolve(&self.parameters);
        let pose = self.estimate.latest.map(|odometry| odometry.pose);
        self.arrived_in_slot = pose.and_then(|pose| goal.nearest_slot(pose)).map(|slot| slot.index);
        self.drive_goal = next;
        self.end_goal(Report::arrived());
    }

    /// A vehicle that has not set out gets the best path for a single new goal. With a new path for each
    /// goal of a stream, it would only turn its wheels. One that waits for its goal to clear goes on waiting.
    fn is_correction(&self, next: &DriveGoal, is_of_stream: bool) -> bool {
        let Some(goal) = &self.drive.goal else { return false };
        let keeps_path = self.drive.current().is_some_and(|it| it.is_driven || is_of_stream);
        // A search that each goal of a stream canceled would never end. Its path is bent instead.
        let keeps_search =
            is_of_stream && self.searches.is_running() && self.reason.state == State::Planning;
        (keeps_path || keeps_search || self.searches.has_goal_become_blocked())
            && self.mode() == Mode::OpenLoop
            && is_correction(goal.pose, next.goal.pose, &self.dynamics.vehicle)
    }
}
