//! The simulator and the navigator in a closed loop, on simulated time.

use std::collections::VecDeque;

use super::perception::Perception;
use super::summary::Tally;
use super::{Collision, Ending, Simulator, Summary};
use crate::control::ErrorMonitor;
use crate::formats::control_set;
use crate::formats::scenario::{Command, Scenario, ScenarioGoal, TimedCommand};
use crate::geometry::{Gear, Pose};
use crate::map::Miss;
use crate::navigator::{Event, InlineNavigator, Output, Report, State, Verdict};
use crate::params::planning::HeadingMode;
use crate::pipeline::RequestedGoal;
use crate::planners::Status;
use crate::route::RouteEnding;

/// Steps of the simulator between the navigator's ticks.
const TICK_STEPS: u64 = 5;
/// Seconds for which a vehicle stands without a path before the drive is given up.
const GIVE_UP_TIME: f64 = 5.0;
/// The same for one that is stalled, which the navigator goes on trying to move.
const STALLED_TIME: f64 = 20.0;

/// What passed between the simulator and the navigator.
#[derive(Debug)]
pub(crate) enum Record {
    Input(Event),
    Output(Output),
}

/// One drive, which begins at time 0.
pub(crate) struct Simulation {
    pub simulator: Simulator,
    pub navigator: InlineNavigator,
    /// The rear axle's pose on the goal that was given last.
    pub goal: Option<Pose>,
    pub report: Option<Report>,
    scenario: Scenario,
    perception: Option<Perception>,
    /// The last goal, with its rules.
    requested: Option<RequestedGoal>,
    /// Those that are still to come.
    commands: VecDeque<TimedCommand>,
    /// How many goals have been given.
    goals_given: usize,
    /// The navigator has a goal that it has not reached.
    is_under_way: bool,
    /// When the vehicle last moved, or could still expect a path.
    last_progress: f64,
    gear: Option<Gear>,
    tally: Tally,
    monitor: Option<ErrorMonitor>,
    steps: u64,
}

impl Simulation {
    pub fn new(scenario: &Scenario) -> Self {
        let simulator = Simulator::new(scenario, 0.0);
        let mut navigator = InlineNavigator::new(scenario.parameters.clone(), control_set::load);
        navigator.latency = scenario.latency;
        Self {
            monitor: None,
            perception: Perception::new(scenario, &simulator),
            simulator,
            navigator,
            goal: None,
            report: None,
            scenario: scenario.clone(),
            requested: None,
            commands: scenario.commands.iter().cloned().collect(),
            goals_given: 0,
            is_under_way: false,
            last_progress: 0.0,
            gear: None,
            tally: Tally::default(),
            steps: 0,
        }
    }

    /// A whole drive.
    pub fn run(scenario: &Scenario) -> Summary {
        let mut simulation = Self::new(scenario);
        loop {
            simulation.step();
            if let Some(summary) = simulation.summary() {
                return summary;
            }
        }
    }

    /// Goes on by [`Simulator::STEP`]. The records are of the simulator's time after it.
    pub fn step(&mut self) -> Vec<Record> {
        let before = self.simulator.pose();
        let mut events = self.advance(self.steps as f64 * Simulator::STEP);
        self.count_motion(before);
        if !self.is_under_way
            && let Some(goal) = self.next_goal().cloned()
        {
            self.goals_given += 1;
            events.extend(self.events_of(&Command::Drive(Box::new(goal))));
        }
        while let Some(due) = self.commands.pop_front_if(|next| next.time <= self.simulator.time())
        {
            events.extend(self.events_of(&due.command));
        }
        events.extend(self.steps.is_multiple_of(TICK_STEPS).then_some(Event::Tick));
        self.steps += 1;

        let now = self.simulator.time();
        let records = events.into_iter().flat_map(|event| self.give(event)).collect();
        let is_moving = self.simulator.state().speed != 0.0;
        let has_arrived = self.report.as_ref().is_some_and(|report| report.state == State::Arrived);
        if has_arrived && !is_moving && std::mem::take(&mut self.is_under_way) {
            self.tally = self.with_miss();
        }
        let will_change = self.simulator.will_change() || !self.commands.is_empty();
        if is_moving || self.failure().is_none() || will_change {
            self.last_progress = now;
        }
        records
    }

    /// Drives on to a time, and gives what the navigator is to be told.
    fn advance(&mut self, time: f64) -> Vec<Event> {
        let events = self.simulator.advance(time);
        match &mut self.perception {
            Some(perception) => perception.pass(self.simulator.time(), events, &mut self.simulator),
            None => events,
        }
    }

    fn events_of(&mut self, command: &Command) -> Vec<Event> {
        let mut events = Vec::new();
        if let Command::Drive(goal) = command {
            if let Some(footprint) = goal.footprint.clone() {
                self.simulator.set_footprint(footprint);
            }
            events = self.simulator.advance(self.simulator.time());
            let requested = goal.at_axle(&self.simulator.world.map.vehicle).goal;
            self.goal = Some(requested.axle(&self.scenario.parameters));
            self.requested = Some(requested);
            self.is_under_way = true;
        }
        events.extend(command.events(&self.simulator.world.map.vehicle));
        events
    }

    /// Gives the navigator an event, and the simulator what comes of it.
    pub(super) fn give(&mut self, event: Event) -> Vec<Record> {
        let mut records = vec![Record::Input(event.clone())];
        for output in self.navigator.handle(self.simulator.time(), event) {
            self.obey(&output);
            records.push(Record::Output(output));
        }
        records
    }

    /// How the drive went, once it is over.
    pub fn summary(&self) -> Option<Summary> {
        let time = self.simulator.time();
        let status = || self.report.as_ref().map_or("", |report| &report.message);
        let (ending, message) = if time == 0.0 && self.simulator.collision().is_some() {
            let message = "the vehicle starts on an obstacle or off the map; move `start`";
            (Ending::Stuck(Status::StartBlocked), message.into())
        } else if let Some(collision) = self.simulator.collision() {
            let what = match collision {
                Collision::Standing => "an obstacle or the edge of the map",
                Collision::Moving => "a moving obstacle",
            };
            let Pose { x, y, .. } =
                self.simulator.world.map.vehicle.base_pose(self.simulator.pose());
            let speed = self.simulator.impact_speed().abs();
            let message =
                format!("the vehicle, at {x:.2}, {y:.2}, touches {what} at {speed:.2} m/s");
            (Ending::Collided(collision), message)
        } else if !self.is_under_way && self.next_goal().is_none() && self.commands.is_empty() {
            (Ending::Arrived, status().into())
        } else if let Some(stuck) = self.failure().filter(|&ending| {
            let patience = if ending == Ending::Stalled { STALLED_TIME } else { GIVE_UP_TIME };
            time - self.last_progress >= patience
        }) {
            (stuck, status().into())
        } else if time >= self.scenario.duration {
            (Ending::OutOfTime, format!("the scenario's `duration` is over; last, {}", status()))
        } else {
            return None;
        };
        let tally = if self.is_under_way { self.with_miss() } else { self.tally };
        Some(Summary { ending, message, time, tally })
    }

    fn obey(&mut self, output: &Output) {
        match output {
            Output::Trajectory(trajectory) => {
                self.simulator.follow(trajectory);
                self.monitor =
                    ErrorMonitor::new(trajectory.points.iter().map(|it| it.pose).collect());
                if self.tally.trajectory_time == 0.0 {
                    self.tally.trajectory_time =
                        trajectory.points.last().map_or(0.0, |last| last.time);
                }
            }
            Output::Status(report) => {
                self.tally.blocked = self.navigator.navigator.times_blocked;
                self.report = Some(report.clone());
            }
            Output::Searched(search) => {
                if let Some(path) = search.plan.path().filter(|path| path.slot().is_some()) {
                    self.goal = path.poses().last().copied();
                }
                if search.verdict == Verdict::New
                    && let Some(path) = search.plan.path()
                    && path.along_route().is_some_and(|along| along.ending == RouteEnding::Finished)
                {
                    // The route's last point may be noise, and a lap ends where it was joined.
                    self.goal = path.poses().last().copied();
                    self.requested = self.goal.map(RequestedGoal::exactly);
                }
                self.tally.searches += 1;
                self.tally.new_paths += u64::from(search.verdict == Verdict::New);
            }
            Output::Path(_) | Output::Job(_) => {}
        }
    }

    fn next_goal(&self) -> Option<&ScenarioGoal> {
        let Scenario { goals, laps, .. } = &self.scenario;
        let goal = goals.get(self.goals_given.checked_rem(goals.len())?)?;
        let is_due = self.goals_given / goals.len() < *laps as usize;
        is_due.then_some(goal)
    }

    fn count_motion(&mut self, before: Pose) {
        self.tally.clearance = (100.0 * self.simulator.clearance()).floor() / 100.0;
        self.tally.length += before.distance(self.simulator.pose());
        let speed = self.simulator.state().speed;
        if speed != 0.0 {
            let last = self.gear.replace(Gear::of(speed));
            self.tally.cusps += u64::from(last.is_some() && last != self.gear);
            let pose = self.simulator.pose();
            let width = self.simulator.world.map.shape.scale;
            if let Some(error) =
                self.monitor.as_mut().and_then(|on| on.measure(pose, Gear::of(speed), 0.1 * width))
            {
                self.tally.tracking_error = self.tally.tracking_error.max(error.lateral.abs());
            }
        }
    }

    /// The tally, with how far the vehicle now is from its goal.
    fn with_miss(&self) -> Tally {
        let Some(requested) = &self.requested else { return self.tally };
        let goal = requested.resolve(&self.scenario.parameters);
        let Miss { distance, turn } = goal.miss(self.simulator.pose());
        Tally {
            position_error: self.tally.position_error.max(distance),
            heading_error: self.tally.heading_error.max(
                if requested.rules(&self.scenario.parameters).heading_mode == HeadingMode::Any {
                    0.0
                } else {
                    turn
                },
            ),
            ..self.tally
        }
    }

    /// How the drive ends if the last search's failure is final.
    fn failure(&self) -> Option<Ending> {
        match self.report.as_ref()?.state {
            State::Planned(status) if status != Status::Ok => Some(Ending::Stuck(status)),
            State::Stalled => Some(Ending::Stalled),
            _ => None,
        }
    }
}
