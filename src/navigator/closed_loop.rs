//! Driving under a planner that follows the vehicle, times its path and gives way by itself: the RRT.

use std::sync::Arc;

use super::output::{Output, Verdict};
use super::report::{Report, State};
use super::state::Navigator;
use crate::control::{CheckedTrajectory, ReferencePath, Trajectory};
use crate::drive::{Mode, PlannedPath, TrackedPath};
use crate::geometry::Pose;
use crate::map::Goal;
use crate::pipeline::Plan;
use crate::planners::rrt::{Progress, Situation};
use crate::planners::{Capabilities, Status};
use crate::vehicle::Odometry;

/// Seconds between cycles: 10 Hz, less a hair for ticks that come at just that rate.
pub(super) const CYCLE_TIME: f64 = 0.095;

impl Navigator {
    /// Without odometry there is no vehicle to follow, and every planner plans once.
    pub(super) fn mode(&self) -> Mode {
        let planner = Capabilities::of(self.parameters.planner);
        let has_route = self.drive.goal.as_ref().is_some_and(|goal| goal.route.is_some());
        if planner.drives_in_closed_loop && self.estimate.is_measured && !has_route {
            Mode::ClosedLoop
        } else {
            Mode::OpenLoop
        }
    }

    /// Such a planner times its own path, at the vehicle's limits.
    pub(super) fn refuse_speed_limit(&mut self) {
        if self.drive.tracked.as_ref().is_some_and(|tracked| !tracked.is_withdrawn()) {
            self.withdraw();
        }
        let message = format!(
            "{} does not obey a job's speed limit; lower limits.forward_speed, or use the planner \
             `hybrid_astar` or `lattice`",
            Capabilities::of(self.parameters.planner).title
        );
        self.reason = Report::new(State::Planned(Status::Failed), message);
    }

    /// What the next cycle is told. The tree holds for the one after it only if its decision is followed.
    pub(super) fn next_situation(&mut self, odometry: &Odometry, goal: Goal) -> Situation {
        let restart = !self.follows_live_tree;
        self.follows_live_tree = false;
        Situation {
            time: self.now,
            pose: odometry.pose,
            speed: odometry.speed,
            steering: odometry.steering,
            goal,
            obstacles: self.predicted_obstacles(),
            restricted: self.restricted.clone(),
            lane: self.lane.clone(),
            restart,
        }
    }

    /// Publishes a cycle's path and trajectory as they are, unless a newer map blocks them or the
    /// vehicle cannot drive them.
    pub(super) fn follow_cycle(
        &mut self,
        plan: &Plan,
        progress: Progress,
        mut trajectory: Trajectory,
        odometry: &Odometry,
    ) -> Verdict {
        let state = match progress {
            Progress::Driving => State::Planned(Status::Ok),
            Progress::Searching => State::Planning,
            Progress::Braking => State::Blocked,
            Progress::Failed(status) => State::Planned(status),
            // The cycle saw the vehicle as it was when it began, which may have been a pause at a cusp.
            Progress::Arrived if !self.rests_at_goal(odometry) => return Verdict::Discarded,
            Progress::Arrived => {
                self.arrive();
                return Verdict::Kept;
            }
        };
        let planned = PlannedPath::of(plan).map(Arc::new);
        let tracked = planned.clone().map(|planned| TrackedPath::new(planned, Mode::ClosedLoop));
        if let (Some(tracked), Some(map)) = (&tracked, &self.map)
            && tracked.first_blocked(map).is_some()
        {
            // The vehicle is still on the committed stretch, so the tree holds but for that branch.
            self.follows_live_tree = true;
            return Verdict::Discarded;
        }

        let speed_limits = self.speeds_for_stopping(tracked.as_ref(), &trajectory);
        let slows_in_time = trajectory.slow_down(&self.dynamics, &speed_limits);
        let checked =
            CheckedTrajectory::check(&self.dynamics, trajectory, self.present_motion(odometry));
        let is_new_branch = state != State::Blocked && planned.is_some();
        let has_old_branch = self.drive.current().is_some();
        if is_new_branch && (checked.is_err() || !slows_in_time && has_old_branch) {
            // The last branch still holds, and ends in a safe stop.
            return Verdict::Discarded;
        }

        let verdict = if planned.is_some() { Verdict::New } else { Verdict::Failed };
        self.outputs.push(Output::Path(planned));
        match checked {
            Ok(trajectory) => self.publish(trajectory),
            Err(_) => self.publish_emergency_stop(),
        }
        self.reason = Report { leads_out: plan.leads_out, ..Report::new(state, &plan.message) };
        self.drive.tracked = tracked;
        self.follows_live_tree = true;
        verdict
    }

    /// The collision monitor's limit at each point. The tree knows nothing of cells that may move,
    /// nor of a stop with the wheels as they are.
    fn speeds_for_stopping(
        &self,
        tracked: Option<&TrackedPath>,
        trajectory: &Trajectory,
    ) -> Vec<f64> {
        let (Some(tracked), Some(map)) = (tracked, &self.map) else {
            return vec![f64::INFINITY; trajectory.points.len()];
        };
        let poses: Vec<Pose> = trajectory.points.iter().map(|point| point.pose).collect();
        self.monitor.speeds_for_stopping(tracked.scene(map), &ReferencePath::new(&poses))
    }
}
