//! The freespace planner's state machine, as a driver of the navigator. It is told the time.

use std::sync::Arc;

use super::arrival::Arrival;
use super::costmap::CostmapMemory;
use super::messages::LaneletRoute;
use super::settings::NodeRules;
use super::status;
use super::stroke::Waypoint;
use super::stroke_queue::{Moment, StrokeQueue};

use crate::drive::PlannedPath;
use crate::geometry::Pose;
use crate::inputs::{Accepted, Input, Inputs, frame_name};
use crate::messages::{self, Header, PoseStamped, Time, placement, planar};
use crate::navigator::{Event, Job, Navigator, Outcome, Output, Report, Search, State, Verdict};
use crate::params::Parameters;
use crate::planners::Status;
use crate::vehicle::{Odometry, Vehicle};

/// Seconds for which a stop is ordered before "no path". The velocity smoother drops a trajectory of one
/// point, so the follower goes on with the one before it.
const STOP_ORDER_TIME: f64 = 0.3;

pub(super) struct Parking {
    rules: NodeRules,
    inputs: Inputs,
    navigator: Navigator,
    strokes: StrokeQueue,
    costmap: CostmapMemory,
    now: f64,
    is_active: bool,
    goal: Option<PoseStamped>,
    /// How the drive to this goal has ended, if it has.
    ending: Option<Report>,
    arrival: Arrival,
    /// Since when the follower has been sent no speed.
    stop_ordered_at: Option<f64>,

    report: Option<Report>,
    /// The vehicle's z in the map's frame.
    height: f64,
    odometry_frame: Option<String>,

    pub path: Option<Arc<PlannedPath>>,
    /// The last search that counted.
    pub search: Option<Arc<Search>>,
    /// What the node has yet to act on.
    pub pending: Pending,
}

#[derive(Default)]
pub(super) struct Pending {
    /// There is only one at a time.
    pub job: Option<Box<Job>>,
    /// Why messages were refused.
    pub problems: Vec<String>,
    /// The vehicle must stop, which is not to wait for the next tick.
    pub must_stop: bool,
}

impl Parking {
    pub fn new(parameters: &Parameters, rules: NodeRules) -> Self {
        Self {
            rules,
            inputs: Inputs::new(parameters).needing_odometry(),
            navigator: Navigator::new(parameters.clone()),
            strokes: StrokeQueue::default(),
            costmap: CostmapMemory::default(),
            odometry_frame: None,
            now: 0.0,
            is_active: false,
            goal: None,
            ending: None,
            arrival: Arrival::default(),
            stop_ordered_at: None,

            report: None,
            height: 0.0,
            path: None,
            search: None,
            pending: Pending::default(),
        }
    }

    /// In seconds, for all that follows.
    pub fn set_time(&mut self, now: f64) {
        self.now = now;
    }

    pub fn set_active(&mut self, is_active: bool) {
        if is_active == self.is_active {
            return;
        }
        self.is_active = is_active;
        self.begin();
        if !is_active {
            self.strokes.clear();
        }
    }

    pub fn set_route(&mut self, route: LaneletRoute) {
        // A latched route may be older than any transform.
        let header = Header { stamp: Time::default(), ..route.header };
        self.goal = Some(PoseStamped { header, pose: route.goal_pose });
        self.begin();
    }

    /// Takes a costmap, odometry or transforms.
    pub fn accept(&mut self, mut input: Input) {
        match input {
            Input::Odometry(ref odometry) => self.note_odometry(odometry),
            Input::Map(map) => {
                if self.odometry_frame.as_deref() != Some(frame_name(&map.header.frame_id)) {
                    // The costmap generator puts its grid at the vehicle's height.
                    self.set_height(map.info.origin.position.z);
                }
                input = Input::Map(self.costmap.extend(map));
            }
            _ => {}
        }
        let accepted = self.inputs.accept(self.now, input);
        self.take(accepted);
    }

    fn note_odometry(&mut self, odometry: &messages::Odometry) {
        let Ok(placed) = placement(odometry.pose.pose) else { return };
        self.odometry_frame = Some(frame_name(&odometry.header.frame_id).into());
        if self.frame() == self.odometry_frame.as_deref() {
            self.set_height(odometry.pose.pose.position.z);
        }
        if self.inputs.map_frame().is_none() {
            // The navigator gets no pose without a map, and the vehicle is held meanwhile.
            let pose = self.vehicle().axle_pose(planar(&placed));
            self.measure(Odometry {
                pose,
                speed: odometry.twist.twist.linear.x,
                steering: None,
                turning: None,
            });
        }
    }

    fn set_height(&mut self, height: f64) {
        if height.is_finite() {
            self.height = height;
        }
    }

    fn measure(&mut self, odometry: Odometry) {
        let rest_speed = self.navigator.parameters().replanning.rest_speed;
        let odometry = odometry.with_rest_up_to(rest_speed);
        let has_come_to_rest = odometry.speed == 0.0 && self.strokes.is_moving();
        self.strokes.measure(self.now, odometry);
        self.arrival.track(&odometry);
        if has_come_to_rest || odometry.speed == 0.0 && !self.arrival.has_set_out() {
            self.judge_stop(odometry.pose);
        }
    }

    fn vehicle(&self) -> Vehicle {
        Vehicle::new(self.navigator.parameters())
    }

    pub fn set_parameters(&mut self, parameters: Box<Parameters>) {
        self.inputs.set_parameters(&parameters);
        self.navigate(Event::Parameters(parameters));
    }

    pub fn conclude(&mut self, outcome: Box<Outcome>) {
        self.navigate(Event::Planned(outcome));
    }

    /// Lets time pass, and goes on to the next stroke if that is due.
    pub fn tick(&mut self) {
        let accepted = self.inputs.tick(self.now);
        self.take(accepted);
        self.strokes.advance(self.moment());
        if !self.navigator.has_goal() {
            return;
        }
        let report = self.strokes.report(self.moment(), self.navigator.parameters());

        self.navigate(Event::Controller(report));
    }

    /// What the follower is to get now, if anything.
    pub fn waypoints(&mut self) -> Option<Vec<Waypoint>> {
        if !self.is_active || self.goal.is_none() {
            return None;
        }
        let has_ordered_stop =
            self.stop_ordered_at.is_some_and(|since| self.now - since >= STOP_ORDER_TIME);
        if status::has_no_path(&self.report())
            && has_ordered_stop
            && self.strokes.has_stopped(self.moment())
        {
            return Some(vec![Waypoint { pose: self.strokes.pose()?, speed: 0.0 }]);
        }
        let waypoints = self.strokes.waypoints(self.now)?;
        if waypoints.iter().any(|waypoint| waypoint.speed != 0.0) {
            self.stop_ordered_at = None;
        } else {
            self.stop_ordered_at.get_or_insert(self.now);
        }
        Some(waypoints)
    }

    /// Gives up the drive, so that the next waypoints order a stop.
    pub fn shut_down(&mut self) {
        self.navigate(Event::ClearGoal);
        self.strokes.set_trajectory(&Default::default(), self.navigator.parameters());
    }

    pub fn is_completed(&self) -> bool {
        self.ending.as_ref().is_some_and(|ending| ending.state == State::Arrived)
    }

    pub fn parameters(&self) -> &Parameters {
        self.navigator.parameters()
    }

    pub fn is_active(&self) -> bool {
        self.is_active
    }

    pub fn report(&self) -> Report {
        match (&self.ending, &self.report) {
            (Some(ending), _) => ending.clone(),
            (None, Some(report)) if self.is_active => status::reworded(report),
            _ => status::inactive(),
        }
    }

    pub fn frame(&self) -> Option<&str> {
        self.inputs.map_frame().or(self.odometry_frame.as_deref())
    }

    pub fn height(&self) -> f64 {
        self.height
    }

    /// The pose that Autoware means by one of the rear axle.
    pub fn base_pose(&self, axle: Pose) -> Pose {
        axle.advance(0.0, self.navigator.parameters().vehicle.base_offset)
    }

    /// Begins the drive to the goal anew, or ends it outside the scenario.
    fn begin(&mut self) {
        self.ending = None;
        self.arrival = Arrival::default();
        self.search = None;
        self.strokes.note_new_goal();
        self.costmap.keep_nothing();
        self.inputs.drop_goal();
        let Some(goal) = self.goal.clone().filter(|_| self.is_active) else {
            return self.navigate(Event::ClearGoal);
        };
        let received = self.inputs.goals_received();
        let accepted = self.inputs.accept(self.now, Input::Goal(goal));
        if self.inputs.goals_received() == received {
            // The vehicle must not drive on to the goal of a route that has been replaced.
            let problem = accepted.problems.first().map(ToString::to_string).unwrap_or_default();
            self.ending = Some(Report::new(State::Planned(Status::Failed), problem));
            self.navigate(Event::ClearGoal);
        }
        self.take(accepted);
    }

    /// Judges a vehicle that stands. Unless this ends the drive, the navigator has it drive on, or park again.
    fn judge_stop(&mut self, vehicle: Pose) {
        let parameters = self.navigator.parameters();
        let Some(destination) = self.navigator.destination() else { return };
        let mut goal = destination.goal.pose;
        let mut is_fallback = false;
        // A vehicle that has not set out, or has been stopped on its way, may be near enough all the same.
        if let Some(path) = self.path.as_ref().filter(|_| self.arrival.has_set_out()) {
            let end = path.path.poses().last().copied().unwrap_or(goal);
            if path.ends_on_the_way() || !self.strokes.has_driven_to(end, parameters) {
                return;
            }
            is_fallback = path.is_fallback();
            goal = if is_fallback { end } else { goal };
            self.arrival.note_try(vehicle);
        }
        let Some(mut message) =
            self.arrival.verdict(vehicle.relative_to(goal), parameters, &self.rules)
        else {
            return;
        };
        if is_fallback {
            message += "; that is not the route's goal, which could not be reached, but within goal.fallback_tolerance of it";
        }
        self.ending = Some(Report::new(State::Arrived, message));
        self.inputs.drop_goal();
        self.navigate(Event::ClearGoal);
    }

    fn moment(&self) -> Moment {
        Moment { now: self.now, stopped_time: self.rules.stopped_time }
    }

    fn take(&mut self, Accepted { events, problems }: Accepted) {
        self.pending.problems.extend(problems.iter().map(ToString::to_string));
        for event in events {
            let is_goal = matches!(event, Event::Goal(_));
            self.navigate(event);
            // Before any path can move a vehicle that has parked already.
            if is_goal
                && let Some(vehicle) = self.navigator.inputs().ok().filter(|it| it.speed == 0.0)
            {
                self.judge_stop(vehicle.pose);
            }
        }
    }

    pub fn navigate(&mut self, event: Event) {
        match &event {
            Event::Odometry(odometry) => self.measure(*odometry),
            Event::ClockJumpedBack => {
                self.strokes.restart_times(self.now);
                self.stop_ordered_at = None;
            }
            _ => {}
        }
        for output in self.navigator.handle(self.now, event) {
            match output {
                Output::Job(job) => self.pending.job = Some(job),
                Output::Path(path) => self.note_path(path),
                Output::Trajectory(trajectory) => {
                    self.pending.must_stop |=
                        trajectory.points.is_empty() && self.stop_ordered_at.is_none();
                    self.strokes.set_trajectory(&trajectory, self.navigator.parameters());
                    self.strokes.advance(self.moment());
                }
                Output::Status(report) => self.note_status(report),
                Output::Searched(search) if search.verdict != Verdict::Discarded => {
                    self.search = Some(search)
                }
                Output::Searched(_) => {}
            }
        }
    }

    fn note_path(&mut self, path: Option<Arc<PlannedPath>>) {
        match &path {
            Some(planned) if planned.ends_on_the_way() => self.costmap.keep_nothing(),
            Some(planned) => {
                // With room for another manoeuvre.
                let vehicle = self.vehicle();
                self.costmap.keep_round(
                    planned.path.poses(),
                    vehicle.body.reach() + vehicle.length_scale(),
                );
            }
            None => {}
        }
        self.path = path;
    }

    fn note_status(&mut self, report: Report) {
        if status::has_no_path(&report) {
            // What blocks the way may have left since it was last seen.
            self.costmap.keep_nothing();
        }
        if report.state == State::Arrived && self.is_active {
            self.inputs.forget_goal();
            self.ending = Some(report.clone());
        }
        self.report = Some(report);
    }
}
