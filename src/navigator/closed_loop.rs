//! Driving under the RRT, which follows the vehicle, times its path and gives way by itself.

use std::sync::Arc;
use std::time::Instant;

use super::job::{Answer, Task};
use super::tracked_path::TrackedPath;
use super::{Navigator, Outcome, Output, PlannedPath, Report, State, Verdict};
use crate::control::{CheckedTrajectory, ReferencePath, Trajectory};
use crate::geometry::Pose;
use crate::params::planning::PlannerKind;
use crate::pipeline::{PathPlanner, Plan, Request, refusal};
use crate::planners::Status;
use crate::planners::rrt::{OnlineRrt, Progress, Situation};
use crate::vehicle::Odometry;

/// Seconds between cycles: 10 Hz, less a hair for ticks that come at just that rate.
pub(super) const CYCLE_TIME: f64 = 0.095;

/// One cycle of the live tree, as the outcome of a job.
pub(super) fn run_cycle(
    rrt: &mut OnlineRrt,
    planner: &PathPlanner,
    situation: &Situation,
    request: &Request,
) -> Outcome {
    let Some(map) = planner.map() else { return Outcome::failed("the planner has no map") };
    if let Some(reason) = refusal(&map.grid, planner.parameters(), request, true) {
        return Outcome::failed(&reason);
    }
    let began = Instant::now();
    let decision =
        rrt.cycle(map, planner.parameters(), situation, request.tree_edges, &request.cancel);
    let status = match decision.progress {
        Progress::Failed(status) => status,
        Progress::Driving | Progress::Arrived => Status::Ok,
        // The cycle's budget ran out; the next one may find a branch to the goal.
        Progress::Searching | Progress::Braking => Status::Timeout,
    };
    let plan = Plan {
        path: decision.path,
        leads_out: decision.leads_out,
        expansions: decision.report.expansions,
        tree: decision.report.tree,
        plan_time: began.elapsed(),
        ..Plan::without_path(status, decision.message)
    };
    Outcome { plan, answer: Answer::ClosedLoop(decision.progress, decision.trajectory) }
}

impl Navigator {
    /// Without odometry there is no vehicle to follow, and the RRT plans once like any planner.
    pub(super) fn is_closed_loop(&self) -> bool {
        self.parameters.planner == PlannerKind::Rrt && self.estimate.is_measured
    }

    pub(super) fn cycle_if_due(&mut self, odometry: &Odometry, goal: Pose) {
        if !self.searches.is_due_every(CYCLE_TIME, self.now) {
            return;
        }
        let situation = Situation {
            time: self.now,
            pose: odometry.pose,
            speed: odometry.speed,
            steering: odometry.steering,
            goal,
            obstacles: self.predicted_obstacles(),
            restricted: self.restricted.clone(),
            lane: self.lane.clone(),
            restart: !std::mem::take(&mut self.rrt_was_followed),
        };
        let request =
            Request { via: self.via.all().collect(), ..Request::new(odometry.pose, goal) };
        self.begin(request, Task::Cycle(situation), None, odometry);
    }

    /// Publishes a cycle's path and trajectory as they are, unless a newer map blocks them or the
    /// vehicle cannot drive them.
    pub(super) fn follow_rrt(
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
            Progress::Arrived => State::Arrived,
        };
        if state == State::Arrived {
            self.arrive();
            return Verdict::Kept;
        }
        let planned = PlannedPath::of(plan).map(Arc::new);
        let tracked = planned
            .clone()
            .map(|planned| TrackedPath { is_closed_loop: true, ..TrackedPath::new(planned) });
        if tracked
            .as_ref()
            .zip(self.map.as_ref())
            .is_some_and(|(d, map)| d.first_blocked(map).is_some())
        {
            // The vehicle is still on the committed stretch, so the tree holds but for that branch.
            self.rrt_was_followed = true;
            return Verdict::Discarded;
        }
        let verdict = if planned.is_some() { Verdict::New } else { Verdict::Failed };
        // The tree knows nothing of cells that may move, nor of a stop with the wheels as they are.
        let poses: Vec<Pose> = trajectory.points.iter().map(|point| point.pose).collect();
        let speed_limits = match tracked.as_ref().zip(self.map.as_ref()) {
            Some((tracked, map)) => {
                self.monitor.speeds_for_stopping(tracked.scene(map), &ReferencePath::new(&poses))
            }
            None => vec![f64::INFINITY; poses.len()],
        };
        let is_in_time = trajectory.slow_down(&self.dynamics, &speed_limits);
        let checked = CheckedTrajectory::check(&self.dynamics, trajectory, self.present(odometry));
        let is_branch = state != State::Blocked && planned.is_some();
        let has_branch = self.tracked.as_ref().is_some_and(TrackedPath::is_current);
        if is_branch && (checked.is_err() || !is_in_time && has_branch) {
            // The last branch still holds, and ends in a safe stop.
            return Verdict::Discarded;
        }
        let trajectory = checked.unwrap_or_else(|_| CheckedTrajectory::emergency_stop(self.now));
        self.outputs.push(Output::Path(planned));
        self.publish(trajectory);
        self.reason = Report { leads_out: plan.leads_out, ..Report::new(state, &plan.message) };
        (self.tracked, self.rrt_was_followed) = (tracked, true);
        verdict
    }
}
