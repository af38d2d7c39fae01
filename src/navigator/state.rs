//! The navigator's state, and its one loop over events.

use std::sync::Arc;

use super::departure::DepartureProgress;
use super::guarding::{HardStop, Swerves};
use super::progress::Progress;
use super::searching::Searches;
use super::stall::Restart;
use super::state_estimate::StateEstimate;
use super::steady_clock::SteadyClock;
use super::tracked_path::{StopReason, TrackedPath, Validity};
use super::via_poses::ViaPoses;
use super::watchdog::Watchdog;
use super::{Event, Output, Report, State, WatchedInput};
use crate::collision_monitor::{CollisionMonitor, HaltReason};
use crate::control::{ControllerReport, ControllerStatus, MovingObstacle, Traffic};
use crate::geometry::{Footprint, Path, Pose};
use crate::map::{Goal, Grid, Map, Miss};
use crate::params::Parameters;
use crate::pipeline::Via;
use crate::planners::Status;
use crate::vehicle::{Dynamics, Odometry};

/// Goals that come within this many seconds of each other are a stream, as from a camera.
const STREAM_PERIOD: f64 = 2.0;
/// In a stream, a goal within this many standard deviations of the pose's noise is the same goal.
const GOAL_NOISE: f64 = 4.0;

/// When the last trajectory was published.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Published {
    /// The time of its first point.
    pub start_time: f64,
    pub steady_time: f64,
    pub is_emergency_stop: bool,
}

/// Decides when to plan, keep, switch or stop.
pub(crate) struct Navigator {
    /// With the footprint that is in force.
    pub(super) parameters: Arc<Parameters>,
    /// That of the parameters, and one that has come in its place.
    footprints: [Option<Footprint>; 2],
    pub(super) dynamics: Dynamics,
    pub(super) traffic: Traffic,
    pub(super) map: Option<Map>,
    pub(super) estimate: StateEstimate,
    pub(super) watchdog: Watchdog,
    pub(super) obstacles: Vec<MovingObstacle>,
    pub(super) restricted: Option<Arc<Grid>>,
    pub(super) lane: Option<Arc<Path>>,
    pub(super) goal: Option<Pose>,
    pub(super) via: ViaPoses,
    /// For the next goal.
    next_via: Vec<Via>,
    pub(super) departure: DepartureProgress,
    /// When the goal came.
    pub(super) goal_time: f64,
    pub(super) tracked: Option<TrackedPath>,
    /// The path that a client last asked for, while it is the published one.
    pub(super) answered: Option<TrackedPath>,
    pub(super) searches: Searches,
    pub(super) published: Published,
    /// The controller's last report, and the steady time at which it came.
    pub(super) controller: Option<(f64, ControllerReport)>,
    /// The steady time of its last report that it turns the wheels or waits.
    pub(super) controller_paused: Option<f64>,
    pub(super) monitor: CollisionMonitor,
    /// The steady time at which the speeds along the path were last worked out.
    pub(super) advised: f64,
    pub(super) hard_stop: HardStop,
    pub(super) swerves: Swerves,
    /// Whether the vehicle strayed when it was last tracked.
    pub(super) strays: bool,
    /// How often the path to this goal has been given up at a cusp.
    pub(super) cusp_replans: u32,
    pub(super) progress: Progress,
    /// The steady time since which the status has promised no drive.
    pub(super) explained_since: Option<f64>,
    pub(super) last_restart: Option<Restart>,
    /// The last goal that was planned for, and the steady time at which it, or one like it, last came.
    last_goal: Option<(Pose, f64)>,
    /// The vehicle was given the RRT's last decision, so that its tree still holds.
    pub(super) rrt_was_followed: bool,
    /// Where no input is missing: why there is no current path, or what the RRT says.
    pub(super) reason: Report,
    /// How often a path has become blocked, and whether one is now.
    pub times_blocked: u64,
    is_blocked: bool,
    /// The last status sent.
    pub(super) reported: Option<Report>,
    /// The time of the event in hand, and what it has led to so far.
    pub(super) now: f64,
    /// For how long things last, whatever the clock of the events does.
    pub(super) clock: SteadyClock,
    pub(super) outputs: Vec<Output>,
}

impl Navigator {
    pub fn new(parameters: Parameters) -> Self {
        Self {
            dynamics: Dynamics::new(&parameters),
            traffic: Traffic::new(&parameters),
            monitor: CollisionMonitor::new(&parameters),
            footprints: [parameters.vehicle.footprint.clone(), None],
            parameters: Arc::new(parameters),
            map: None,
            estimate: StateEstimate::default(),
            watchdog: Watchdog::default(),
            obstacles: Vec::new(),
            restricted: None,
            lane: None,
            goal: None,
            via: ViaPoses::default(),
            next_via: Vec::new(),
            departure: DepartureProgress::default(),
            goal_time: 0.0,
            tracked: None,
            answered: None,
            searches: Searches::default(),
            published: Published::default(),
            controller: None,
            controller_paused: None,
            advised: 0.0,
            hard_stop: HardStop::default(),
            swerves: Swerves::default(),
            strays: false,
            cusp_replans: 0,
            progress: Progress::default(),
            explained_since: None,
            last_restart: None,
            last_goal: None,
            rrt_was_followed: false,
            reason: no_goal(),
            times_blocked: 0,
            is_blocked: false,
            reported: None,
            now: 0.0,
            clock: SteadyClock::default(),
            outputs: Vec::new(),
        }
    }

    /// With the footprint that is in force.
    pub fn parameters(&self) -> &Arc<Parameters> {
        &self.parameters
    }

    /// The via poses that are not passed, and the goal.
    pub fn goal(&self) -> Option<(Vec<Via>, Pose)> {
        self.goal.map(|goal| (self.via.beyond(f64::NEG_INFINITY), goal))
    }

    /// The newest map.
    pub fn map(&self) -> Option<&Map> {
        self.map.as_ref()
    }

    /// What is left of the published path.
    pub fn path_ahead(&self) -> Option<&[Pose]> {
        let published =
            self.tracked.as_ref().filter(|tracked| tracked.validity != Validity::Withdrawn);
        published.map(TrackedPath::poses_left)
    }

    #[cfg(feature = "ros")]
    pub fn has_goal(&self) -> bool {
        self.goal.is_some()
    }

    /// Takes one event that arrived at `time`, in seconds. Never waits for a search.
    pub fn handle(&mut self, time: f64, event: Event) -> Vec<Output> {
        self.clock.advance(time);
        self.now = time;
        if let Event::Received { input, time, source } = event {
            // The input itself follows, and nothing is decided on the old one with the new date.
            self.watchdog.date(input, time, source);
            return Vec::new();
        }
        let has_map_changed =
            matches!(event, Event::Map(_) | Event::Parameters(_) | Event::Footprint(_));
        let is_answer = matches!(event, Event::Answered(_));
        let is_news_of_danger = has_map_changed || matches!(event, Event::Odometry(_));
        self.monitor.set_controller(self.controller());
        self.take(event);
        if !is_answer && self.outputs.iter().any(|output| matches!(output, Output::Path(_))) {
            self.answered = None;
        }
        self.watch_answer(has_map_changed);
        let report = match self.inputs() {
            Ok(odometry) => {
                if is_news_of_danger {
                    self.guard(&odometry);
                }
                self.withdraw_if_late(&odometry);
                self.revive(&odometry);
                self.search_if_due(&odometry);
                self.report()
            }
            Err(waiting) => {
                if self.tracked.is_some() {
                    self.stop_now();
                }
                self.start_over();
                waiting
            }
        };
        let is_blocked = report.state == State::Blocked
            || self.tracked.as_ref().is_some_and(|tracked| tracked.blocked.is_some());
        self.times_blocked +=
            u64::from(!std::mem::replace(&mut self.is_blocked, is_blocked) && is_blocked);
        let report = self.or_stalled(report);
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
                    Some(map) => {
                        self.monitor.compare_maps(self.clock.time(), &map.grid, &grid);
                        map.update(grid);
                    }
                    None => self.map = Some(Map::new(grid, &self.parameters)),
                }
                self.watchdog.note_arrival(WatchedInput::Map, self.now);
                self.searches.want();
                self.check_path();
                self.retime(false);
            }
            Event::Via(via) => self.next_via = via,
            Event::Goal(goal) => self.set_goal(goal),
            Event::ClearGoal => self.end_goal(no_goal()),
            Event::Odometry(odometry) => {
                self.estimate.measure(self.now, odometry, &self.parameters.replanning);
                self.monitor.measure(self.clock.time(), odometry);
                self.progress.measure(&self.dynamics, self.clock.time(), &odometry);
                self.watchdog.note_arrival(WatchedInput::Pose, self.now);
                self.watchdog.set_fault(WatchedInput::Pose, None);
                self.follow();
            }
            Event::Controller(report) => {
                self.controller = Some((self.clock.time(), report));
                if report.status.is_pausing() {
                    self.controller_paused = Some(self.clock.time());
                }
                match report.status {
                    ControllerStatus::Finished => self.follow(),
                    ControllerStatus::Steering => self.progress.note_creep(),
                    _ => {}
                }
            }
            // It says nothing of a vehicle that may be moving.
            Event::InitialPose(_) if self.estimate.is_measured => {}
            Event::InitialPose(pose) => {
                self.watchdog.set_fault(WatchedInput::Pose, None);
                if self.estimate.assume(pose) {
                    self.searches.want();
                    self.follow();
                }
            }
            Event::Parameters(parameters) => {
                self.footprints[0].clone_from(&parameters.vehicle.footprint);
                self.set_parameters(*parameters);
            }
            Event::Footprint(footprint) => {
                self.footprints[1] = footprint;
                self.set_parameters(Parameters::clone(&self.parameters));
            }
            Event::Obstacles(obstacles) => {
                self.obstacles = obstacles;
                self.watchdog.note_arrival(WatchedInput::Obstacles, self.now);
                self.give_way();
            }
            Event::Restricted(mask) => self.restricted = mask,
            Event::Lane(lane) => self.lane = lane,
            Event::Received { .. } => {}
            Event::Fault(input, fault) => self.watchdog.set_fault(input, fault),
            Event::UnplacedGoal(message) => {
                self.end_goal(Report::new(State::WaitingForTransform, message));
            }
            Event::Answered(planned) => self.publish_answer(planned),
            Event::Tick => {
                self.follow();
                self.brake_for_slow_search();
                self.monitor.pass_time(self.clock.time());
                self.give_way();
                self.retime_if_due();
            }
            Event::Planned(outcome) => self.conclude(*outcome),
            Event::ClockJumpedBack => {
                self.goal_time = self.now;
                self.estimate.forget();
                self.watchdog.restart(self.now);
                self.obstacles.clear();
            }
        }
    }

    fn set_goal(&mut self, goal: Pose) {
        let via = std::mem::take(&mut self.next_via);
        // Its status carries its stamp, so it is sent even if nothing else has changed.
        self.reported = None;
        if via.is_empty() && self.via.next().is_none() && self.repeats_last_goal(goal) {
            self.last_goal.iter_mut().for_each(|(_, time)| *time = self.clock.time());
            if self.goal.is_some() && self.tracked.is_none() {
                self.searches.want();
            }
            return;
        }
        self.via = ViaPoses::new(&via);
        self.departure = DepartureProgress::default();
        (self.goal, self.goal_time) = (Some(goal), self.now);
        // A vehicle that is sent goal after goal can stall like any other.
        if !self.is_in_goal_stream() {
            (self.progress, self.last_restart) = (Progress::default(), None);
            self.searches.note_new_goal();
        }
        self.last_goal = Some((goal, self.clock.time()));
        self.swerves.clear_block();
        self.cusp_replans = 0;
        self.start_over();
    }

    fn is_in_goal_stream(&self) -> bool {
        self.last_goal.is_some_and(|(_, time)| self.clock.time() - time <= STREAM_PERIOD)
    }

    /// Whether only noise lies between a goal of a stream and the one that is driven to, or was reached.
    fn repeats_last_goal(&self, goal: Pose) -> bool {
        let (Some((last, _)), Some(odometry)) = (self.last_goal, self.estimate.latest) else {
            return false;
        };
        let (rules, noise) = (&self.parameters.replanning, &self.parameters.controller);
        let Miss { distance, turn } = Goal::exactly(last).miss(goal);
        let is_alike = distance
            <= (GOAL_NOISE * noise.position_noise).min(0.5 * rules.arrival_distance)
            && turn <= (GOAL_NOISE * noise.heading_noise).min(0.5 * rules.arrival_heading);
        let missed = Goal::new(last, &self.parameters).miss(odometry.pose).distance;
        let is_there = self.reason.state == State::Arrived
            && missed <= rules.arrival_distance + self.parameters.goal.position_tolerance;
        self.estimate.is_measured
            && self.is_in_goal_stream()
            && is_alike
            && (self.goal.is_some() || is_there)
    }

    /// Fails unless the clock, the map, the masks and the moving obstacles can be planned with.
    pub fn check_surroundings(&self) -> Result<(), Report> {
        if self.map.is_none() && self.watchdog.fault(WatchedInput::Clock).is_none() {
            let message = "no map yet; publish a nav_msgs/OccupancyGrid on `map`";
            return Err(Report::new(State::WaitingForMap, message));
        }
        self.watchdog.check(false, self.now, &self.parameters.replanning)
    }

    /// The vehicle's state, if nothing that planning needs is missing but perhaps a goal.
    pub fn inputs(&self) -> Result<Odometry, Report> {
        self.check_surroundings()?;
        let Some(odometry) = self.estimate.latest else {
            let message = "no pose yet; publish odometry on `odom`, or a start on `initialpose` \
                           (RViz's 2D Pose Estimate)";
            let fault = self.watchdog.fault(WatchedInput::Pose).cloned();
            return Err(fault.unwrap_or_else(|| Report::new(State::WaitingForPose, message)));
        };
        self.watchdog.check(true, self.now, &self.parameters.replanning).map(|()| odometry)
    }

    /// The moving obstacles. While their tracker is late, each may also have paused where it was
    /// last seen, so that no way opens by prediction alone.
    pub(super) fn predicted_obstacles(&self) -> Vec<MovingObstacle> {
        /// Seconds: two periods of a tracker at 10 Hz.
        const LATE: f64 = 0.2;
        let age = self.watchdog.age(WatchedInput::Obstacles, self.now);
        let is_late = age > LATE && self.parameters.replanning.obstacle_timeout > 0.0;
        let paused = self
            .obstacles
            .iter()
            .filter(|_| is_late)
            .map(|obstacle| MovingObstacle { time: obstacle.time + age, ..obstacle.clone() });
        self.obstacles.iter().cloned().chain(paused).collect()
    }

    fn report(&self) -> Report {
        let current = self.tracked.as_ref().filter(|d| d.is_current() && !d.is_closed_loop);
        let Some(tracked) = current else { return self.reason.clone() };
        let leads_out = tracked.allowance().is_some();
        let status = tracked.planned.ends_at_edge_of.map_or(Status::Ok, |_| Status::BeyondMap);
        let message = match tracked.stop_reason {
            Some(StopReason::Traffic) => {
                "the trajectory stops short to give way to a moving obstacle"
            }
            Some(StopReason::Halt(HaltReason::Appeared)) => {
                "the trajectory stops short of something that has just appeared, and may move"
            }
            Some(StopReason::Halt(HaltReason::NarrowGap)) => {
                "the trajectory stops short of a gap that is narrower than the tracking error"
            }
            _ if leads_out => {
                "the vehicle is within its margin of an obstacle, or in a keep-out zone; the path leads out"
            }
            _ if status == Status::BeyondMap => {
                "the way to the goal leaves the map; the path ends near its edge, and goes on as the map moves"
            }
            _ => "the path to the goal is free",
        };
        Report { leads_out, ..Report::new(State::Planned(status), message) }
    }

    /// Gives up what was planned or is being planned, and asks for a new search.
    pub(super) fn start_over(&mut self) {
        self.searches.cancel();
        self.searches.hurry();
        self.rrt_was_followed = false;
        if let Some(tracked) = self.tracked.as_mut().filter(|d| d.validity == Validity::Current) {
            tracked.validity = Validity::Superseded;
        }
        if self.goal.is_some() {
            self.reason = Report::new(State::Planning, "searching for a path to the goal");
        }
    }

    /// Planning stops until the next goal.
    pub(super) fn end_goal(&mut self, reason: Report) {
        (self.goal, self.reason) = (None, reason);
        self.searches.cancel();
        self.withdraw();
    }

    fn set_parameters(&mut self, mut parameters: Parameters) {
        parameters.vehicle.footprint = self.footprints.iter().rev().flatten().next().cloned();
        if parameters == *self.parameters {
            return;
        }
        (self.dynamics, self.traffic) = (Dynamics::new(&parameters), Traffic::new(&parameters));
        self.map = self.map.take().map(|map| Map::new(map.grid, &parameters));
        self.monitor.set_parameters(&parameters);
        self.tracked.iter_mut().for_each(|tracked| tracked.gaps = Default::default());
        self.parameters = Arc::new(parameters);
        self.progress = Progress::default();
        self.start_over();
        self.check_path();
    }

    /// Metres beside the path at which the vehicle has left it.
    pub(super) fn max_deviation(&self) -> f64 {
        self.dynamics.vehicle.max_deviation(&self.parameters)
    }

    /// The metres that a vehicle at this speed keeps to its path, from where it was last measured.
    pub(super) fn commit_distance(&self, speed: f64) -> f64 {
        let rules = &self.parameters.replanning;
        let unseen = self.watchdog.age(WatchedInput::Pose, self.now).min(rules.odometry_timeout);
        speed.abs() * (unseen + rules.commit_time) + self.dynamics.braking_distance(speed)
    }
}

fn no_goal() -> Report {
    let message = "no goal; publish one on `goal_pose` (RViz's 2D Goal Pose)";
    Report::new(State::WaitingForGoal, message)
}
