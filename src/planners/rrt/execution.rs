//! The execution loop for one goal: the outer loop of Algorithm 1 (lines 2, 3 and 23 to 28).

use std::time::Instant;

use super::lazy_check::BestTrajectory;
use super::online::{Decision, Progress};
use super::prediction::predict;
use super::problem::Problem;
use super::{
    CommittedTrajectory, DrivabilityMap, PropagatedState, Purpose, ROOT, Search, Situation, TUNING,
    goal_connection, state,
};
use crate::geometry::{Frame, Gear, Path};
use crate::map::{Goal, Map, StartRule};
use crate::params::Parameters;
use crate::planners::{CancelToken, Failure, Status};
use crate::vehicle::VehicleState;

pub(super) struct ExecutionLoop {
    problem: Problem,
    search: Search,
    committed: CommittedTrajectory,
    /// The last branch that was given out, from the vehicle on.
    previous: Vec<PropagatedState>,
    /// The frame of the grid that all states are in.
    origin: Frame,
    /// Of the last cycle.
    time: f64,
    /// The last time at which the vehicle had a branch to drive.
    idle_since: f64,
    /// The tree no longer predicts what the vehicle does.
    needs_reset: bool,
}

impl ExecutionLoop {
    /// The branch of the drive before it is the first that is tried for a stop.
    pub fn new(
        map: &Map,
        parameters: &Parameters,
        situation: &Situation,
        before: Option<Self>,
    ) -> Self {
        let problem = Problem::new(map, parameters, situation);
        let at_rest = VehicleState::at_rest(map.origin.relative(situation.pose));
        let root = PropagatedState::first(at_rest, None);
        let time = situation.time;
        let (previous, origin) = before.map_or((vec![], map.origin), |it| (it.previous, it.origin));
        let search = Search::new(&problem.model, root);
        let committed = CommittedTrajectory::new(root);
        let idle_since = time;
        let needs_reset = true;
        Self { problem, search, committed, previous, origin, time, idle_since, needs_reset }
    }

    pub fn solves(&self, parameters: &Parameters, situation: &Situation) -> bool {
        self.problem.goal == situation.goal && self.problem.model.parameters == *parameters
    }

    pub fn cycle(
        &mut self,
        map: &Map,
        situation: &Situation,
        tree_edges: usize,
        cancel: &CancelToken,
    ) -> Decision {
        let began = Instant::now();
        if situation.speed == 0.0 && self.problem.is_goal_reached(situation.pose) {
            self.needs_reset = true;
            let pose = situation.pose;
            let path =
                map.check(Path::new(vec![pose]), &StartRule::at(pose), &Goal::exactly(pose)).ok();
            return Decision {
                path,
                ..Decision::standing(Progress::Arrived, "the vehicle is at the goal", situation)
            };
        }
        self.reframe(map);
        let vehicle = self.follow(map, situation);
        if let Err(Failure { status, message, .. }) =
            self.update_root(map, situation, vehicle, cancel)
        {
            return Decision::standing(Progress::Failed(status), message, situation);
        }
        let drivability = self.problem.drivability(map, situation, self.committed.here());
        if self.search.recheck(&drivability) | std::mem::take(&mut self.needs_reset) {
            self.search.repropagate(&drivability, &self.previous);
            self.search.connect_root_to_goal(&drivability);
        }
        let samples = sample(&mut self.search, &drivability, began, cancel);
        let best = self.search.best_trajectory(
            &drivability,
            &self.committed,
            &self.problem.goal_region(),
            Some(&vehicle.vehicle),
        );
        let chosen = best.as_ref().map_or(&[][..], |best| &best.states);
        let edges = self.search.tree.edges(chosen, tree_edges);
        let mut decision = match best {
            Some(best) if self.is_worth_driving(&best) => self.drive(map, situation, best),
            Some(_) => self.wait(situation),
            None => self.brake(map, situation, &vehicle),
        };
        decision.report.expansions = samples;
        decision.report.tree =
            edges.into_iter().map(|edge| edge.in_map_frame(&map.origin)).collect();
        decision
    }

    /// A rolling map moves its origin under the tree.
    fn reframe(&mut self, map: &Map) {
        let old = std::mem::replace(&mut self.origin, map.origin);
        if old != map.origin {
            let tree = &mut self.search.tree;
            let in_tree = tree.nodes.iter_mut().flat_map(|node| &mut node.states);
            for state in in_tree.chain(&mut self.committed.states).chain(&mut self.previous) {
                state.reframe(&old, &map.origin);
            }
            tree.retain(ROOT, |_, _| true);
        }
    }

    /// Moves the committed trajectory up to the vehicle, and gives the vehicle's own state.
    fn follow(&mut self, map: &Map, situation: &Situation) -> PropagatedState {
        let rules = &self.problem.model.parameters.replanning;
        let dynamics = &self.problem.model.dynamics;
        let seconds = situation.time - std::mem::replace(&mut self.time, situation.time);
        let mut vehicle = VehicleState {
            frame: map.frame(situation.pose),
            speed: situation.speed,
            steering: 0.0,
        };
        let count = self.committed.states.len();
        self.committed.follow(&vehicle, seconds.max(0.0), rules);
        if !self.needs_reset {
            self.previous.drain(..(count - self.committed.states.len()).min(self.previous.len()));
            self.previous.iter_mut().take(1).for_each(|first| *first = *self.committed.here());
        }
        let here = *self.committed.here();
        let lock = dynamics.max_steering;
        vehicle.steering = situation.steering.unwrap_or(here.vehicle.steering).clamp(-lock, lock);

        // A vehicle with nothing to drive sets out from where it really is.
        let deviation = if self.committed.is_finished() {
            0.5 * self.problem.padding(map)
        } else {
            map.vehicle.max_deviation(&self.problem.model.parameters)
        };
        self.needs_reset |= situation.restart
            || seconds < 0.0
            || !self.committed.predicts(&vehicle, dynamics, deviation);
        self.needs_reset |= self.problem.set_lane(map, situation.lane.as_ref());
        self.idle_since = self.idle_since.min(self.time);
        let gear = if vehicle.speed == 0.0 { here.gear } else { Some(Gear::of(vehicle.speed)) };
        PropagatedState { time: here.time, ..PropagatedState::first(vehicle, gear) }
    }

    /// Keeps the tree if the committed trajectory to its root still holds, and else starts one at the vehicle.
    fn update_root(
        &mut self,
        map: &Map,
        situation: &Situation,
        vehicle: PropagatedState,
        cancel: &CancelToken,
    ) -> Result<(), Failure> {
        let Self { problem, search, committed, .. } = self;
        if !self.needs_reset {
            let root = committed.root().vehicle.frame.pose();
            if problem.update(map, situation, root, &mut search.heuristic, cancel) {
                if committed.is_finished() {
                    problem.set_start(map, root, &search.heuristic);
                }
                search.update_cost_to_go(map, &problem.model);
            }
            let drivability = problem.drivability(map, situation, committed.here());
            // A branch that the world has cut is the lazy check's business, and no error of tracking.
            let is_cut = |at: &[_]| !drivability.is_feasible(&at[0], &at[1], Purpose::Recheck);
            let is_on_course = self.previous.windows(2).any(is_cut)
                || predict(&drivability, &vehicle.vehicle, &self.previous, TUNING.prediction_time);
            if is_on_course && committed.is_feasible(&drivability) {
                return Ok(());
            }
        }
        (self.needs_reset, *committed) = (true, CommittedTrajectory::new(vehicle));
        let mut root = vehicle.vehicle.frame.pose();
        let way_out = if vehicle.is_at_rest() { problem.way_out(map, root, cancel)? } else { None };
        root = way_out.as_ref().map_or(root, |curve| curve.end());
        problem.retry_after_failure();
        problem.update(map, situation, root, &mut search.heuristic, cancel);
        problem.set_start(map, root, &search.heuristic);
        let drivability = problem.drivability(map, situation, &vehicle);
        if let Some(curve) = way_out {
            let states = goal_connection::timed(&drivability, &vehicle, &curve);
            let leading_out = states
                .map(CommittedTrajectory::leading_out)
                .filter(|committed| committed.is_feasible(&drivability));
            let message = "the vehicle is in contact with an obstacle, and its way out is not free";
            *committed = leading_out.ok_or_else(|| Failure::new(Status::StartBlocked, message))?;
        }
        search.reset(&drivability, *committed.root());
        Ok(())
    }

    fn is_worth_driving(&self, best: &BestTrajectory) -> bool {
        let may_stay = self.committed.is_finished() && self.search.tree.nodes[ROOT].is_stop();
        let has_waited = self.time - self.idle_since >= TUNING.wait_for_goal;
        // Less than a length scale is not worth losing the rest of the tree for.
        let nodes = &self.search.tree.nodes;
        let model = &self.problem.model;
        let gain = nodes[ROOT].cost_to_go.estimate
            - nodes[*best.nodes.last().unwrap_or(&ROOT)].cost_to_go.estimate;
        let is_far_out =
            nodes[ROOT].cost_to_go.estimate > TUNING.goal_reach * model.length_scale * model.pace;
        let gets_on = has_waited && is_far_out && gain >= model.length_scale * model.pace;
        best.states.len() > 1 && (!may_stay || best.reaches_goal || gets_on)
    }

    /// Sends a branch to the controller, and commits the vehicle to its beginning.
    fn drive(&mut self, map: &Map, situation: &Situation, best: BestTrajectory) -> Decision {
        let search = &mut self.search;
        let model = &self.problem.model;
        let mut root = ROOT;
        for &node in &best.nodes {
            if self.committed.seconds() > self.problem.model.parameters.replanning.commit_time {
                break;
            }
            self.committed.states.extend(&search.tree.nodes[node].states);
            root = node;
        }
        if root != ROOT {
            search.tree.advance(root, &best.nodes);
            search.heuristic.start_from(map, model, &self.committed.root().vehicle.frame);
        }
        let trajectory = state::trajectory(&best.states, &map.vehicle, &map.origin, situation.time);
        (self.previous, self.idle_since) = (best.states, self.time);
        let (progress, message) = match &self.problem.failure {
            Some(failure) => (Progress::Failed(failure.status), failure.message.as_str()),
            None if best.reaches_goal => (Progress::Driving, "the branch to the goal is free"),
            None => (
                Progress::Searching,
                "no branch reaches the goal yet; the path ends in a safe stop on the way",
            ),
        };
        Decision {
            path: self.problem.failure.is_none().then_some(best.checked),
            leads_out: self.committed.leads_out(),
            trajectory,
            ..Decision::standing(progress, message, situation)
        }
    }

    fn wait(&mut self, situation: &Situation) -> Decision {
        self.previous.clear();
        let limit = self.problem.model.parameters.time_limit;
        let (progress, message) = match self.problem.failure.clone() {
            Some(failure) => (Progress::Failed(failure.status), failure.message),
            None if self.time - self.idle_since < limit => (
                Progress::Searching,
                "the vehicle waits in a safe place for a branch to the goal".into(),
            ),
            None => (
                Progress::Failed(Status::Timeout),
                format!(
                    "no branch to the goal was found within the time_limit of {limit} s; the search goes on"
                ),
            ),
        };
        Decision::standing(progress, message, situation)
    }

    fn brake(&mut self, map: &Map, situation: &Situation, vehicle: &PropagatedState) -> Decision {
        // A vehicle that stands keeps its tree, which may yet find a way.
        self.needs_reset = !(vehicle.is_at_rest() && self.committed.is_finished());
        let message = if vehicle.is_at_rest() {
            "the vehicle stands on restricted ground or in the way of a moving obstacle, and no branch leads to a safe stop"
        } else {
            "no branch ends in a safe stop, so the vehicle brakes as hard as it can"
        };
        let mut decision = Decision::standing(Progress::Braking, message, situation);
        let dynamics = &self.problem.model.dynamics;
        decision.trajectory.points =
            state::braking(&self.previous, &vehicle.vehicle, dynamics, map);
        decision
    }
}

/// Spends the budget of a cycle, and says how many samples that was.
fn sample(
    search: &mut Search,
    drivability: &DrivabilityMap,
    began: Instant,
    cancel: &CancelToken,
) -> u64 {
    let settings = &drivability.model.parameters.rrt;
    let has_budget = |taken: u64| match settings.cycle_samples {
        0 => began.elapsed().as_secs_f64() < settings.cycle_time,
        most => taken < u64::from(most),
    };
    let mut taken = 0;
    while search.can_improve() && has_budget(taken) && !cancel.is_canceled() {
        search.expand(drivability);
        taken += 1;
    }
    taken
}
