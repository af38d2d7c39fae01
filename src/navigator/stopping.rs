//! The ways in which the navigator gives up a path, from the gentlest to the hardest.

use super::output::Output;
use super::report::Report;
use super::restart::Restart;
use super::state::Navigator;
use super::timing::Publish;
use crate::collision_monitor::Hazard;
use crate::drive::{Mode, TrackedPath, Validity};
use crate::vehicle::Odometry;

/// The share of `replanning.commit_time` after which a search is slow.
const SLOW_SEARCH: f64 = 0.5;

impl Navigator {
    /// Asks for a new search, and cancels the one that runs. The vehicle keeps to its path meanwhile.
    pub(super) fn start_over(&mut self) {
        self.searches.cancel();
        self.searches.hurry();
        self.follows_live_tree = false;
        if let Some(tracked) = &mut self.drive.tracked
            && tracked.validity == Validity::Current
        {
            tracked.validity = Validity::Superseded;
        }
        if self.has_goal() {
            self.reason = Report::searching();
        }
    }

    /// Keeps the vehicle from passing the place where the path that it waits for will join.
    pub(super) fn brake_for_slow_search(&mut self) {
        let patience = SLOW_SEARCH * self.parameters.replanning.commit_time;
        let Some(join) = self.searches.join_overdue(self.now - patience) else { return };
        let Some(tracked) = &mut self.drive.tracked else { return };
        let waits_for_path = !tracked.is_current() && !tracked.is_withdrawn();
        if waits_for_path && join < tracked.limit {
            tracked.limit = join;
            self.retime(Publish::IfChanged);
        }
    }

    pub(super) fn arrive(&mut self) {
        let planned = self.drive.current().map(|current| &current.planned);
        let mut report = Report::arrived();
        if planned.is_some_and(|planned| planned.is_fallback()) {
            report.message = "the vehicle has arrived near the goal, within goal.fallback_tolerance; the goal itself could not be reached".into();
        }
        self.arrived_in_slot = planned.and_then(|planned| planned.path.slot());
        if let Some(progress) = &mut self.drive.on_route {
            progress.place.station = progress.span.end;
            report.message = "the vehicle has arrived at the end of the route".into();
        }
        self.end_goal(report);
    }

    /// Planning stops until the next goal.
    pub(super) fn end_goal(&mut self, reason: Report) {
        self.drive.goal = None;
        self.reason = reason;
        self.searches.cancel();
        self.withdraw();
    }

    /// Publishes an empty path, and a trajectory that stops within the committed stretch and short
    /// of what blocks it. Where there is no such trajectory, the stop is an emergency stop.
    pub(super) fn withdraw(&mut self) {
        let Some(mut tracked) = self.drive.tracked.take() else { return };
        let odometry = match self.inputs() {
            Ok(odometry) if tracked.is_in_gear(&odometry) => odometry,
            _ => return self.stop_now(),
        };
        self.limit_to_braking(&mut tracked, &odometry);
        let is_braking_hard = self.controller.published.is_emergency_stop;
        let trajectory = match self.time(&mut tracked, &odometry) {
            Some(trajectory) if !is_braking_hard => trajectory,
            _ => return self.stop_now(),
        };
        if !tracked.is_withdrawn() {
            self.outputs.push(Output::Path(None));
        }
        self.publish(trajectory);
        tracked.validity = Validity::Withdrawn;
        tracked.mode = Mode::OpenLoop;
        self.drive.tracked = Some(tracked);
    }

    /// Leaves the vehicle only as much of its path as it needs to stop in.
    fn limit_to_braking(&self, tracked: &mut TrackedPath, odometry: &Odometry) {
        tracked.limit = tracked.pose_after(self.commit_distance(odometry));
        let Some(blocked) = tracked.blocked.take() else { return };
        let wanted = tracked.stop_before(blocked, &self.parameters.replanning);
        let reaction = odometry.speed.abs() * self.monitor.braking_delay();
        let soonest = tracked.pose_after(
            reaction + self.dynamics.during(odometry.movement()).emergency_distance(odometry.speed),
        );
        let before_block = tracked.reference.step_at(wanted).max(soonest).min(blocked);
        tracked.limit = tracked.limit.min(before_block);
    }

    /// Publishes an empty path and an empty trajectory, which is an emergency stop.
    pub(super) fn stop_now(&mut self) {
        self.drive.tracked = None;
        self.outputs.push(Output::Path(None));
        self.publish_emergency_stop();
    }

    pub(super) fn stop_and_start_over(&mut self) {
        self.stop_now();
        self.start_over();
    }

    /// The same for a path that has not brought the vehicle on. Too many of those are a stall.
    pub(super) fn restart(&mut self, why: Restart, odometry: &Odometry) {
        self.stop_and_start_over();
        self.last_restart = Some(why);
        // Waiting for a passer-by is no fault of the path's.
        if self.estimate.is_measured && why != Restart::Hazard(Hazard::Appeared) {
            self.drive.progress.note_restart(&self.dynamics, self.clock.time(), odometry.pose);
        }
    }
}
