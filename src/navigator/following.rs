//! Following the vehicle along its path, until it arrives or leaves it.

use super::goal_stream::Correction;
use super::restart::Restart;
use super::state::Navigator;
use super::state_estimate::SETTLE_TIME;
use crate::drive::{ArrivalStatus, Mode, Readings, TrackedPath, patience};
use crate::geometry::{Frame, wrap_angle};
use crate::vehicle::Odometry;

/// Seconds without progress after which the status is `stalled`.
pub(super) const STALL_TIME: f64 = 8.0;
/// Seconds beyond its delay in which a vehicle that moves off is seen to move.
const MOVING_OFF_TIME: f64 = 1.0;
/// Length scales of driving in which the controller makes up for any error on its path.
const CORRECTING_DISTANCE: f64 = 1.0;
/// Wheelbases of error at a later cusp for which the rest is planned anew.
const CUSP_ERROR: f64 = 0.03;
/// How often that is done for one goal.
const MAX_CUSP_REPLANS: u32 = 3;

impl Navigator {
    /// Tracks the vehicle, and notices when it has arrived or has left the path.
    pub(super) fn follow(&mut self) {
        let Ok(odometry) = self.inputs() else { return };
        self.drive.track(&odometry, &self.tolerances(), Readings::Continuous);
        let Some(tracked) = &self.drive.tracked else { return };
        if tracked.mode == Mode::ClosedLoop {
            return;
        }
        if tracked.place.is_on_path {
            self.monitor.note_error(&tracked.reference, tracked.place.step);
        }
        let begins_to_stray = self.monitor.strays() && !self.strayed;
        self.strayed = self.monitor.strays();
        let is_at_rest = odometry.speed == 0.0;
        if self.is_paused && tracked.place.is_on_path && !tracked.is_withdrawn() {
            // Its stop says nothing of the drive.
            return;
        }
        let arrival = self.arrival(tracked, &odometry);

        if arrival == ArrivalStatus::Arrived {
            self.arrive();
        } else if !tracked.place.is_on_path {
            self.restart(Restart::OffPath, &odometry);
        } else if arrival == ArrivalStatus::Missed {
            self.restart(Restart::MissedGoal, &odometry);
        } else if is_at_rest && tracked.is_withdrawn() {
            // A vehicle that rests short of its stop would set out again, on a path that nothing watches.
            self.drive.tracked = None;
            self.ensure_emergency_stop();
        } else if begins_to_stray
            && tracked.is_current()
            && self.parameters.controller.steering_reserve > 0.0
        {
            // The next path leaves it more lock.
            self.start_over();
        } else if is_at_rest && self.would_miss_goal(tracked, &odometry) {
            self.cusp_replans += 1;
            self.stop_and_start_over();
        }
    }

    fn arrival(&self, tracked: &TrackedPath, odometry: &Odometry) -> ArrivalStatus {
        if tracked.planned.ends_on_the_way() || self.correction == Correction::Due {
            return ArrivalStatus::UnderWay;
        }
        let has_finished =
            self.controller.has_finished(self.clock.time()) && tracked.stop_reason.is_none();
        let has_stopped_for_good = has_finished || self.has_settled() || !tracked.place.is_on_path;
        let arrival =
            self.drive.arrival(odometry, &self.parameters.replanning, has_stopped_for_good);
        // The path may have been kept for a correction that no bend could make.
        let is_corrected = self.correction == Correction::Made;
        if arrival == ArrivalStatus::Arrived
            && (is_corrected || self.avoids_shunting())
            && !tracked.planned.is_fallback()
            && !self.rests_at_goal(odometry)
        {
            return ArrivalStatus::Missed;
        }
        arrival
    }

    /// Whether paths may end a little beside the goal. With a least stroke, a vehicle that has had to begin
    /// again would otherwise make two more strokes for each few centimetres of its controller's error.
    pub(super) fn avoids_shunting(&self) -> bool {
        let has_begun_again = self.last_restart.is_some() || self.cusp_replans > 0;
        has_begun_again && !self.parameters.path.stroke_rule().is_off()
    }

    pub(super) fn rests_at_goal(&self, odometry: &Odometry) -> bool {
        let Some(goal) = &self.drive.goal else { return false };
        let goal = goal.resolve(&self.parameters);
        odometry.speed == 0.0 && goal.is_reached(odometry.pose, &self.parameters.replanning)
    }

    /// Whether the vehicle has stood for longer, since its goal came, than it would at a cusp.
    fn has_settled(&self) -> bool {
        let then = self.now - (patience(&self.dynamics) - SETTLE_TIME).max(0.0);
        self.estimate.has_settled(then)
            && then - self.goal_time >= SETTLE_TIME
            && !self.is_controller_busy()
    }

    /// Whether the controller turns the wheels, waits at a cusp or just moves off from there. That
    /// excuses a vehicle only for so long.
    pub(super) fn is_controller_busy(&self) -> bool {
        let now = self.clock.time();
        self.controller.is_pausing(now, MOVING_OFF_TIME + self.monitor.braking_delay())
            && self.drive.progress.standing_time(now) < patience(&self.dynamics) + STALL_TIME
    }

    /// Whether a vehicle that pauses at a cusp is further off its path than the rest can make up for.
    /// A new path from there costs less than a correction at the goal, and ends nearer to it.
    fn would_miss_goal(&self, tracked: &TrackedPath, odometry: &Odometry) -> bool {
        // A vehicle that turns on the spot corrects at the goal as cheaply.
        if self.dynamics.vehicle.turns_on_the_spot() {
            return false;
        }
        if !tracked.is_current() || !tracked.is_driven || self.cusp_replans >= MAX_CUSP_REPLANS {
            return false;
        }
        let path = &tracked.reference;
        let vehicle = &self.dynamics.vehicle;
        let cusp = tracked.next_stop();
        let is_at_cusp =
            cusp < path.length() && cusp - tracked.place.station <= self.tolerances().at_cusp();
        let is_near_goal = path.length() - cusp <= CORRECTING_DISTANCE * vehicle.length_scale()
            && !tracked.planned.ends_on_the_way();
        if !is_at_cusp || !is_near_goal {
            return false;
        }
        let error = path.project_on_arc(tracked.place.step, &Frame::new(odometry.pose)).error;
        // At rest nothing slips.
        let beside = |ahead| error.lateral_at(ahead, 0.0, 0.0).abs();
        // In the turn that is left the rear axle slides outward, which may add to its error.
        let turn = wrap_angle(path.end().yaw - odometry.pose.yaw);
        let at_goal = (error.lateral - self.monitor.side_slip() * turn).abs();
        let worst = beside(0.0).max(beside(vehicle.wheelbase())).max(at_goal);
        // With a least stroke, even a small correction takes further strokes.
        let has_least_stroke = !self.parameters.path.stroke_rule().is_off();
        let harmless =
            if has_least_stroke { self.parameters.replanning.arrival_distance } else { 0.0 };
        worst > (CUSP_ERROR * vehicle.wheelbase()).max(self.monitor.pose_noise()).max(harmless)
    }
}
