//! One drive to one goal: the outer loop of Algorithm 1 (lines 2, 3 and 23 to 28).

use std::time::Instant;

use super::choice::{Choice, left_to_gain};
use super::errand::Errand;
use super::join;
use super::pilot::{Decision, Progress, Situation};
use super::search::Search;
use super::stem::Stem;
use super::stride::{self, Stride};
use super::terrain::Terrain;
use super::tree::ROOT;
use crate::geometry::{Frame, Gear, Path};
use crate::map::{Goal, Map};
use crate::params::Parameters;
use crate::planners::{Cancel, Failure, Status, TreeEdge};
use crate::vehicle::VehicleState;

/// Seconds that a vehicle at rest waits for a branch to the goal, before it takes one part of the way.
const PATIENCE: f64 = 1.5;
/// Turning radii that such a branch must gain. Less is not worth losing the rest of the tree for.
const WORTHWHILE: f64 = 1.5;

/// Seconds for which the controller is not trusted to have made up an error.
const ERROR_LASTS: f64 = 3.0;

pub(super) struct Trip {
    errand: Errand,
    search: Search,
    stem: Stem,
    /// The last branch that was given out, from the vehicle on.
    earlier: Vec<Stride>,
    /// The frame of the grid that all strides are in.
    origin: Frame,
    /// Of the last cycle.
    time: f64,
    /// The last time at which the vehicle had a branch to drive.
    idle_since: f64,
    /// The tree no longer stands for what the vehicle does.
    is_lost: bool,
}

impl Trip {
    /// The branch of the trip before it is the first that is tried for a stop.
    pub fn new(
        map: &Map,
        parameters: &Parameters,
        situation: &Situation,
        before: Option<Self>,
    ) -> Self {
        let errand = Errand::new(map, parameters, situation);
        let root = Stride::first(VehicleState::at_rest(map.origin.relative(situation.pose)), None);
        let (earlier, origin) =
            before.map_or((Vec::new(), map.origin), |trip| (trip.earlier, trip.origin));
        let (search, stem, time) =
            (Search::new(&errand.model, root), Stem::new(root), situation.time);
        Self { errand, search, stem, earlier, origin, time, idle_since: time, is_lost: true }
    }

    pub fn serves(&self, parameters: &Parameters, situation: &Situation) -> bool {
        self.errand.goal == situation.goal && self.errand.parameters == *parameters
    }

    pub fn cycle(
        &mut self,
        map: &Map,
        situation: &Situation,
        tree_edges: usize,
        cancel: &Cancel,
    ) -> Decision {
        let began = Instant::now();
        if situation.speed == 0.0 && self.errand.is_done_at(situation.pose) {
            self.is_lost = true;
            let pose = situation.pose;
            let path = map.check(Path::new(vec![pose]), pose, &Goal::exactly(pose), false).ok();
            return Decision {
                path,
                ..Decision::standing(Progress::Arrived, "the vehicle is at the goal", situation)
            };
        }
        self.reframe(map);
        let vehicle = self.follow(map, situation);
        if let Err(Failure { status, message }) = self.take_root(map, situation, vehicle, cancel) {
            return Decision::standing(Progress::Failed(status), message, situation);
        }
        let terrain = self.errand.terrain(map, situation, self.stem.here());
        if self.search.recheck(&terrain) | std::mem::take(&mut self.is_lost) {
            self.search.retrace(&terrain, &self.earlier);
            self.search.try_the_obvious(&terrain);
        }
        let samples = sample(&mut self.search, &terrain, began, cancel);
        let choice = self.search.choose(&terrain, &self.stem);
        let chosen = choice.as_ref().map_or(&[][..], |choice| &choice.strides);
        let edges = self.search.tree.edges(chosen, tree_edges);
        let mut decision = match choice {
            Some(choice) if self.is_worth_driving(&choice) => self.drive(map, situation, choice),
            Some(_) => self.wait(situation),
            None => self.brake(map, situation, &vehicle),
        };
        let in_map_frame = |edge: TreeEdge| TreeEdge {
            from: map.origin.point(edge.from),
            to: map.origin.point(edge.to),
            ..edge
        };
        decision.report.expansions = samples;
        decision.report.tree = edges.into_iter().map(in_map_frame).collect();
        decision
    }

    /// A rolling map moves its origin under the tree.
    fn reframe(&mut self, map: &Map) {
        let old = std::mem::replace(&mut self.origin, map.origin);
        if old != map.origin {
            let tree = &mut self.search.tree;
            let in_tree = tree.nodes.iter_mut().flat_map(|node| &mut node.strides);
            for stride in in_tree.chain(&mut self.stem.strides).chain(&mut self.earlier) {
                stride.reframe(&old, &map.origin);
            }
            tree.retain(ROOT, |_, _| true);
        }
    }

    /// Moves the stem up to the vehicle, and gives the vehicle's state as a stride.
    fn follow(&mut self, map: &Map, situation: &Situation) -> Stride {
        let (rules, dynamics) = (&self.errand.parameters.replanning, &self.errand.model.dynamics);
        let seconds = situation.time - std::mem::replace(&mut self.time, situation.time);
        let mut state = VehicleState {
            frame: map.frame(situation.pose),
            speed: situation.speed,
            steering: 0.0,
        };
        let count = self.stem.strides.len();
        self.stem.follow(&state, seconds.max(0.0), rules);
        if !self.is_lost {
            self.earlier.drain(..(count - self.stem.strides.len()).min(self.earlier.len()));
        }
        let (here, lock) = (*self.stem.here(), dynamics.max_steering);
        state.steering = situation.steering.unwrap_or(here.state.steering).clamp(-lock, lock);

        // A vehicle with nothing to drive sets out from where it really is.
        let deviation = match rules.max_deviation {
            _ if self.stem.is_spent() => 0.5 * self.errand.padding(map),
            0.0 => map.shape.scale / 3.0,
            given => given,
        };
        self.is_lost |= situation.restart
            || seconds < 0.0
            || !self.stem.describes(&state, dynamics, deviation)
            || !self.has_room_for_error(map, &state);
        self.is_lost |= self.errand.take_lane(map, situation.lane.as_ref());
        self.idle_since = self.idle_since.min(self.time);
        let gear = if state.speed == 0.0 { here.gear } else { Some(Gear::of(state.speed)) };
        Stride { time: here.time, ..Stride::first(state, gear) }
    }

    /// Whether what is driven next is still free for a body that stays as far off as it is now.
    fn has_room_for_error(&self, map: &Map, vehicle: &VehicleState) -> bool {
        let beyond_margin = self.stem.error(vehicle, map.vehicle.body.reach()) - map.vehicle.margin;
        if beyond_margin <= 0.5 * self.errand.padding(map) {
            return true;
        }
        let (body, until) = (map.shape.padded(beyond_margin), self.stem.here().time + ERROR_LASTS);
        let mut next = self.earlier.windows(2).take_while(|pair| pair[0].time < until);
        next.all(|pair| map.is_motion_free(&body, &pair[0].state.frame, &pair[1].state.frame))
    }

    /// Keeps the tree if the stem to its root still holds, and else plants one on the vehicle.
    fn take_root(
        &mut self,
        map: &Map,
        situation: &Situation,
        vehicle: Stride,
        cancel: &Cancel,
    ) -> Result<(), Failure> {
        let Self { errand, search, stem, .. } = self;
        if !self.is_lost {
            let root = stem.root().state.frame.pose();
            if errand.aim(map, situation, root, &mut search.guide, cancel) {
                if stem.is_spent() {
                    errand.set_out_from(map, root, &search.guide);
                }
                search.estimate_again(map, &errand.model);
            }
            if stem.holds(&errand.terrain(map, situation, stem.here())) {
                return Ok(());
            }
        }
        (self.is_lost, *stem) = (true, Stem::new(vehicle));
        let mut root = vehicle.state.frame.pose();
        let way_out = if vehicle.is_at_rest() { errand.way_out(map, root, cancel)? } else { None };
        root = way_out.as_ref().map_or(root, |curve| curve.end());
        errand.doubt_failure();
        errand.aim(map, situation, root, &mut search.guide, cancel);
        errand.set_out_from(map, root, &search.guide);
        let terrain = errand.terrain(map, situation, &vehicle);
        if let Some(curve) = way_out {
            let strides = join::timed(&terrain, &vehicle, &curve, 0.05 * errand.model.radius);
            let leading_out = strides.map(Stem::leading_out).filter(|stem| stem.holds(&terrain));
            let message = "the vehicle is in contact with an obstacle, and its way out is not free";
            *stem = leading_out.ok_or_else(|| Failure::new(Status::StartBlocked, message))?;
        }
        search.plant(&terrain, *stem.root());
        Ok(())
    }

    fn is_worth_driving(&self, choice: &Choice) -> bool {
        let (tree, model) = (&self.search.tree, &self.errand.model);
        let Some(&leaf) = choice.nodes.last().filter(|_| self.stem.is_spent()) else {
            return choice.strides.len() > 1;
        };
        let gain = (left_to_gain(&tree.nodes[ROOT], model)
            - left_to_gain(&tree.nodes[leaf], model))
            / model.pace;
        choice.reaches_goal
            || !tree.nodes[ROOT].is_stop()
            || self.time - self.idle_since >= PATIENCE && gain >= WORTHWHILE * model.radius
    }

    /// Gives out a branch, and commits the vehicle to its beginning.
    fn drive(&mut self, map: &Map, situation: &Situation, choice: Choice) -> Decision {
        let (search, model) = (&mut self.search, &self.errand.model);
        let mut root = ROOT;
        for &node in &choice.nodes {
            if self.stem.seconds() > self.errand.parameters.replanning.commit_time {
                break;
            }
            self.stem.strides.extend(&search.tree.nodes[node].strides);
            root = node;
        }
        if root != ROOT {
            search.tree.advance(root, &choice.nodes);
            search.guide.start_from(map, model, &self.stem.root().state.frame);
        }
        let trajectory =
            stride::trajectory(&choice.strides, &map.vehicle, &map.origin, situation.time);
        (self.earlier, self.idle_since) = (choice.strides, self.time);
        let (progress, message) = match &self.errand.failure {
            Some(failure) => (Progress::Failed(failure.status), failure.message.as_str()),
            None if choice.reaches_goal => (Progress::Driving, "the branch to the goal is free"),
            None => (
                Progress::Searching,
                "no branch reaches the goal yet; the path ends in a safe stop on the way",
            ),
        };
        Decision {
            path: self.errand.failure.is_none().then_some(choice.checked),
            leads_out: self.stem.leads_out(),
            trajectory,
            ..Decision::standing(progress, message, situation)
        }
    }

    fn wait(&mut self, situation: &Situation) -> Decision {
        self.earlier.clear();
        let limit = self.errand.parameters.time_limit;
        let (progress, message) = match self.errand.failure.clone() {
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

    fn brake(&mut self, map: &Map, situation: &Situation, vehicle: &Stride) -> Decision {
        // A vehicle that stands keeps its tree, which may yet find a way.
        self.is_lost = !(vehicle.is_at_rest() && self.stem.is_spent());
        let message = if vehicle.is_at_rest() {
            "the vehicle stands on restricted ground or in the way of a moving obstacle, and no branch leads to a safe stop"
        } else {
            "no branch ends in a safe stop, so the vehicle brakes as hard as it can"
        };
        let mut decision = Decision::standing(Progress::Braking, message, situation);
        let dynamics = &self.errand.model.dynamics;
        decision.trajectory.points = stride::braking(&self.earlier, &vehicle.state, dynamics, map);
        decision
    }
}

/// Spends the budget of a cycle, and says how many samples that was.
fn sample(search: &mut Search, terrain: &Terrain, began: Instant, cancel: &Cancel) -> u64 {
    let settings = &terrain.model.settings;
    let has_budget = |taken: u64| match settings.cycle_samples {
        0 => began.elapsed().as_secs_f64() < settings.cycle_time,
        most => taken < u64::from(most),
    };
    let mut taken = 0;
    while search.can_improve() && has_budget(taken) && !cancel.is_canceled() {
        search.grow(terrain);
        taken += 1;
    }
    taken
}
