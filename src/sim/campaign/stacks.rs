//! The two ways in which Cusp drives a vehicle: as two nodes, and as Nav2's two plugins.

use std::sync::Arc;

use crate::control::{ActuatorEstimate, Controller, DriveCommand};
use crate::follower::PathFollower;
use crate::geometry::Pose;
use crate::inputs::CLOCK_JUMP;
use crate::map::{Goal, Grid, Miss};
use crate::navigator::{Event, InlineNavigator, Output, Report, State};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Request};
use crate::planners::{NO_FILES, Status};
use crate::repeated::{LegAnswer, LegAnswers, StartSource};
use crate::sim::{Simulator, window};
use crate::vehicle::{Dynamics, Odometry};

/// Seconds between the navigator's ticks.
const TICK: f64 = 0.05;

pub(super) trait Stack {
    /// Takes what the sensors told, and gives the command from `now` on.
    fn step(&mut self, now: f64, events: Vec<Event>) -> Option<DriveCommand>;

    fn has_arrived(&self) -> bool;

    /// What a user is told of why the vehicle cannot go on.
    fn reason(&self) -> Option<String>;

    /// For telling a drive.
    fn status(&self) -> String;

    fn learnt(&self) -> ActuatorEstimate;

    /// What is left of the path.
    fn path(&self) -> &[Pose];
}

pub(super) struct Nodes {
    navigator: InlineNavigator,
    controller: Controller,
    goal: Option<Pose>,
    report: Option<Report>,
    stepped: f64,
    ticked: f64,
}

impl Nodes {
    pub fn new(parameters: &Parameters, goal: Option<Pose>, latency: f64) -> Self {
        let mut navigator = InlineNavigator::new(parameters.clone(), NO_FILES);
        navigator.latency = latency;
        let controller = Controller::new(parameters);
        Self { navigator, controller, goal, report: None, stepped: 0.0, ticked: 0.0 }
    }
}

impl Stack for Nodes {
    fn step(&mut self, now: f64, mut events: Vec<Event>) -> Option<DriveCommand> {
        if now < std::mem::replace(&mut self.stepped, now) - CLOCK_JUMP {
            events.insert(0, Event::ClockJumpedBack);
        }
        events.extend(self.goal.take().map(Event::Goal));
        if !(0.0..TICK).contains(&(now - self.ticked)) {
            self.ticked = now;
            events.push(Event::Tick);
        }
        self.controller.keep_alive(now);
        events.insert(0, Event::Controller(self.controller.report()));
        for event in events {
            if let Event::Odometry(odometry) = event {
                self.controller.set_odometry(now, odometry.pose, odometry.linear_speed());
                odometry.steering.inspect(|&angle| self.controller.set_steering_angle(angle));
            }
            for output in self.navigator.handle(now, event) {
                match output {
                    Output::Trajectory(timed) => {
                        self.controller.set_trajectory(now, &timed).unwrap()
                    }
                    Output::Status(report) => self.report = Some(report),
                    _ => {}
                }
            }
        }
        self.controller.step(now)
    }

    fn has_arrived(&self) -> bool {
        self.report.as_ref().is_some_and(|report| report.state == State::Arrived)
    }

    fn reason(&self) -> Option<String> {
        let promises_a_drive =
            |state| matches!(state, State::Planned(Status::Ok) | State::Planning | State::Blocked);
        let report = self.report.as_ref().filter(|report| !promises_a_drive(report.state))?;
        Some(format!("{}: {}", report.state.name(), report.message))
    }

    fn status(&self) -> String {
        let report = self.report.as_ref().map(|it| format!("{}: {}", it.state.name(), it.message));
        format!("{}; {}", self.controller.status().name(), report.unwrap_or_default())
    }

    fn learnt(&self) -> ActuatorEstimate {
        self.controller.actuators()
    }

    fn path(&self) -> &[Pose] {
        self.navigator.navigator.path_ahead().unwrap_or_default()
    }
}

/// A tree that asks for a path again and again, and a controller_server with a rolling local costmap.
pub(super) struct Nav2 {
    parameters: Parameters,
    planner: PathPlanner,
    answers: LegAnswers,
    follower: PathFollower,
    goal: Pose,
    /// Seconds between requests, and from each to its answer.
    period: f64,
    latency: f64,
    /// The side of the local costmap.
    window: f64,
    grid: Option<Arc<Grid>>,
    /// Seconds since the last request, and since the last local costmap.
    since_request: f64,
    since_window: f64,
    /// The last answer until it is due.
    pending: Option<Result<Vec<Pose>, String>>,
    answer: Result<Vec<Pose>, String>,
    /// The time of the last search, and whether the map or the vehicle has changed since.
    searched: f64,
    has_news: bool,
    has_arrived: bool,
}

impl Nav2 {
    pub fn new(parameters: &Parameters, goal: Pose, latency: f64, period: f64) -> Self {
        let dynamics = Dynamics::new(parameters);
        let walk = 2.0 * parameters.replanning.walking_speed;
        let stop = dynamics.stopping_distance(parameters.limits.forward_speed);
        Self {
            parameters: parameters.clone(),
            planner: PathPlanner::with_loader(parameters.clone(), NO_FILES),
            answers: LegAnswers::default(),
            follower: PathFollower::new(parameters),
            goal,
            period: period.max(latency),
            latency,
            window: 2.0 * (dynamics.vehicle.body.reach() + 1.5 * stop + walk),
            grid: None,
            since_request: f64::INFINITY,
            since_window: f64::INFINITY,
            pending: None,
            answer: Ok(Vec::new()),
            searched: 0.0,
            has_news: true,
            has_arrived: false,
        }
    }

    fn ask(&mut self, now: f64, odometry: Odometry) -> Result<Vec<Pose>, String> {
        /// Seconds for which a search that has failed would fail again on the same map.
        const RECOVERY: f64 = 5.0;
        let is_moving = odometry.speed.abs() > self.parameters.replanning.rest_speed;
        let is_as_before =
            (0.0..RECOVERY).contains(&(now - self.searched)) && !self.has_news && !is_moving;
        if self.answer.is_err() && is_as_before {
            return self.answer.clone();
        }
        self.searched = now;
        self.has_news = is_moving;
        let mut request = Request::new(odometry.pose, self.goal).with_way_out().with_reserve();
        request.start.steering = odometry.steering;
        self.grid.iter().for_each(|grid| self.planner.set_map(grid.clone()));
        let Odometry { speed, turning, .. } =
            odometry.with_rest_up_to(self.parameters.replanning.rest_speed);
        let source = StartSource::Vehicle { speed, turning, time: Some(now) };
        let LegAnswer { plan, poses } = self.answers.answer(&mut self.planner, &request, 1, source);
        match plan.status {
            Status::Ok => Ok(poses),
            status => Err(format!("{}: {}", status.name(), plan.message)),
        }
    }
}

impl Stack for Nav2 {
    fn step(&mut self, now: f64, events: Vec<Event>) -> Option<DriveCommand> {
        /// Seconds between local costmaps while nothing changes.
        const WINDOW_PERIOD: f64 = 0.4;
        let mut reading = None;
        for event in events {
            match event {
                Event::Map(grid) => {
                    (self.grid, self.since_window, self.has_news) =
                        (Some(grid), f64::INFINITY, true)
                }
                Event::Odometry(odometry) => reading = Some(odometry),
                _ => {}
            }
        }
        let odometry = reading?;
        let grid = self.grid.clone()?;
        if self.since_window >= WINDOW_PERIOD {
            let local = window::around(&grid, odometry.pose.position(), self.window);
            self.follower.set_grid(Arc::new(local)).unwrap();
            self.since_window = 0.0;
        }
        self.follower.set_odometry(now, odometry);
        if self.since_request >= self.period && self.pending.is_none() {
            self.pending = Some(self.ask(now, odometry));
            self.since_request = 0.0;
        }
        if let Some(answer) = self.pending.take_if(|_| self.since_request >= self.latency) {
            match &answer {
                Ok(poses) => self.follower.set_path(now, poses).unwrap(),
                Err(_) => self.follower.cancel(),
            }
            self.answer = answer;
        }
        self.since_request += Simulator::STEP;
        self.since_window += Simulator::STEP;

        let rules = &self.parameters.replanning;
        let Miss { distance, turn } = Goal::exactly(self.goal).miss(odometry.pose);
        self.has_arrived = distance <= rules.arrival_distance
            && turn <= rules.arrival_heading
            && odometry.speed.abs() <= rules.rest_speed;
        self.follower.step(now)
    }

    fn has_arrived(&self) -> bool {
        self.has_arrived
    }

    fn reason(&self) -> Option<String> {
        let stall = self.follower.stall().map(|text| text.to_string_lossy().into_owned());
        self.answer.as_ref().err().cloned().or(stall)
    }

    fn status(&self) -> String {
        format!("{}; {}", self.follower.status().name(), self.reason().unwrap_or_default())
    }

    fn learnt(&self) -> ActuatorEstimate {
        self.follower.actuators()
    }

    fn path(&self) -> &[Pose] {
        self.answer.as_deref().unwrap_or_default()
    }
}
