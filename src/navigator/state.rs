//! The navigator's state, and its one loop over events.

use std::sync::Arc;

use super::drive::{Drive, Validity};
use super::searching::Searches;
use super::whereabouts::Whereabouts;
use super::{Event, Input, Odometry, Output, Report, State};
use crate::control::{MovingObstacle, Traffic};
use crate::geometry::{Path, Pose};
use crate::map::{Grid, Map};
use crate::params::Parameters;
use crate::planners::Status;
use crate::vehicle::Dynamics;

/// Decides when to plan, keep, switch or stop.
pub(crate) struct Navigator {
    pub(super) parameters: Arc<Parameters>,
    pub(super) dynamics: Dynamics,
    pub(super) traffic: Traffic,
    pub(super) map: Option<Map>,
    pub(super) whereabouts: Whereabouts,
    pub(super) obstacles: Vec<MovingObstacle>,
    pub(super) restricted: Option<Arc<Grid>>,
    pub(super) lane: Option<Arc<Path>>,
    pub(super) goal: Option<Pose>,
    /// When the goal came.
    pub(super) goal_time: f64,
    pub(super) drive: Option<Drive>,
    pub(super) searches: Searches,
    /// The vehicle was given the RRT's last decision, so that its tree still holds.
    pub(super) pilot_was_heard: bool,
    /// Where no input is missing: why there is no current path, or what the RRT says.
    pub(super) reason: Report,
    /// The last status sent.
    pub(super) reported: Option<Report>,
    /// The time of the event in hand, and what it has led to so far.
    pub(super) now: f64,
    pub(super) outputs: Vec<Output>,
}

impl Navigator {
    pub fn new(parameters: Parameters) -> Self {
        Self {
            dynamics: Dynamics::new(&parameters),
            traffic: Traffic::new(&parameters),
            parameters: Arc::new(parameters),
            map: None,
            whereabouts: Whereabouts::default(),
            obstacles: Vec::new(),
            restricted: None,
            lane: None,
            goal: None,
            goal_time: 0.0,
            drive: None,
            searches: Searches::default(),
            pilot_was_heard: false,
            reason: no_goal(),
            reported: None,
            now: 0.0,
            outputs: Vec::new(),
        }
    }

    /// The newest map.
    pub fn map(&self) -> Option<&Map> {
        self.map.as_ref()
    }

    /// What is left of the published path.
    pub fn path_ahead(&self) -> Option<&[Pose]> {
        let published = self.drive.as_ref().filter(|drive| drive.validity != Validity::Withdrawn);
        published.map(Drive::poses_left)
    }

    #[cfg(feature = "ros")]
    pub fn has_goal(&self) -> bool {
        self.goal.is_some()
    }

    /// Takes one event that arrived at `time`, in seconds. Never waits for a search.
    pub fn handle(&mut self, time: f64, event: Event) -> Vec<Output> {
        self.now = time;
        self.take(event);
        let report = match self.inputs() {
            Ok(odometry) => {
                self.search_if_due(&odometry);
                self.progress()
            }
            Err(waiting) => {
                if self.drive.is_some() {
                    self.stop_now();
                }
                self.start_over();
                waiting
            }
        };
        if self.reported.as_ref() != Some(&report) {
            self.reported = Some(report.clone());
            // A search's status comes before the next job, which a driver may run on the spot.
            let jobs = usize::from(matches!(self.outputs.last(), Some(Output::Job(_))));
            self.outputs.insert(self.outputs.len() - jobs, Output::Status(report));
        }
        std::mem::take(&mut self.outputs)
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Map(grid) => {
                match &mut self.map {
                    Some(map) => map.update(grid),
                    None => self.map = Some(Map::new(grid, &self.parameters)),
                }
                self.searches.want();
                self.check_path();
            }
            Event::Goal(goal) => {
                (self.goal, self.goal_time, self.reported) = (Some(goal), self.now, None);
                self.start_over();
            }
            Event::ClearGoal => self.end_goal(no_goal()),
            Event::Odometry(odometry) => {
                self.whereabouts.measure(self.now, odometry, &self.parameters.replanning);
                self.follow();
            }
            Event::InitialPose(pose) => {
                if self.whereabouts.assume(self.now, pose, &self.parameters.replanning) {
                    self.searches.want();
                    self.follow();
                }
            }
            Event::Parameters(parameters) => self.set_parameters(*parameters),
            Event::Obstacles(obstacles) => {
                self.obstacles = obstacles;
                self.give_way();
            }
            Event::Restricted(mask) => self.restricted = mask,
            Event::Lane(lane) => self.lane = lane,
            Event::MissingTransform { input: Input::Pose, message } => {
                self.whereabouts.missing_transform = Some(message);
            }
            Event::MissingTransform { input: Input::Goal, message } => {
                self.end_goal(Report::new(State::WaitingForTransform, message));
            }
            Event::Tick => {
                self.follow();
                self.brake_for_slow_search();
                self.give_way();
            }
            Event::Planned(outcome) => self.conclude(*outcome),
            Event::ClockJumpedBack => {
                (self.whereabouts, self.goal_time) = (Whereabouts::default(), self.now);
                self.obstacles.clear();
            }
        }
    }

    /// The vehicle's state, if nothing that planning needs is missing but perhaps a goal.
    pub(super) fn inputs(&self) -> Result<Odometry, Report> {
        if self.map.is_none() {
            let message = "no map yet; publish a nav_msgs/OccupancyGrid on `map`";
            return Err(Report::new(State::WaitingForMap, message));
        }
        self.whereabouts.get(self.now, &self.parameters.replanning)
    }

    fn progress(&self) -> Report {
        let current = self.drive.as_ref().filter(|d| d.validity == Validity::Current && !d.piloted);
        let Some(drive) = current else { return self.reason.clone() };
        let leads_out = drive.allowance().is_some();
        let message = if drive.gives_way() {
            "the trajectory stops short to give way to a moving obstacle"
        } else if leads_out {
            "the vehicle is within its margin of an obstacle, or in a keep-out zone; the path leads out"
        } else {
            "the path to the goal is free"
        };
        Report { leads_out, ..Report::new(State::Planned(Status::Ok), message) }
    }

    /// Gives up what was planned or is being planned, and asks for a new search.
    pub(super) fn start_over(&mut self) {
        self.searches.cancel();
        self.searches.hurry();
        self.pilot_was_heard = false;
        if let Some(drive) = self.drive.as_mut().filter(|d| d.validity == Validity::Current) {
            drive.validity = Validity::Superseded;
        }
        if self.goal.is_some() {
            self.reason = Report::new(State::Planning, "searching for a path to the goal");
        }
    }

    /// Planning stops until the next goal.
    pub(super) fn end_goal(&mut self, reason: Report) {
        (self.goal, self.reason) = (None, reason);
        self.searches.cancel();
        self.withdraw(None);
    }

    fn set_parameters(&mut self, parameters: Parameters) {
        if parameters == *self.parameters {
            return;
        }
        (self.dynamics, self.traffic) = (Dynamics::new(&parameters), Traffic::new(&parameters));
        self.map = self.map.take().map(|map| Map::new(map.grid, &parameters));
        self.parameters = Arc::new(parameters);
        self.start_over();
        self.check_path();
    }

    /// Metres beside the path at which the vehicle has left it.
    pub(super) fn max_deviation(&self) -> f64 {
        let (low, high) = self.dynamics.vehicle.body.bounds();
        let given = self.parameters.replanning.max_deviation;
        if given > 0.0 { given } else { (high.y - low.y) / 3.0 }
    }

    /// The metres that a vehicle at this speed keeps to its path.
    pub(super) fn commit_distance(&self, speed: f64) -> f64 {
        speed.abs() * self.parameters.replanning.commit_time + self.dynamics.braking_distance(speed)
    }
}

fn no_goal() -> Report {
    let message = "no goal; publish one on `goal_pose` (RViz's 2D Goal Pose)";
    Report::new(State::WaitingForGoal, message)
}
