//! Feeds the navigator with the node's inputs, and acts on its outputs.

mod commands;

use std::sync::Arc;
use std::time::Instant;

use super::diagnostics::Diagnostics;
use super::field::Field;
use super::inbox::{Inbox, Message, tidy};
use super::jobs::Jobs;
use super::outputs::Outputs;
use super::queries::{Answer, Queries, Surroundings};
use super::reason_marker::{ReasonMarker, reason_at_goal};
use super::sensor_markers::SensorMarkers;
use super::site_markers::SiteMarkers;
use crate::drive::PlannedPath;
use crate::formats::bag::cdr;
use crate::inputs::{Accepted, ClockWatch, Input, Inputs, Role};
use crate::messages::{ControllerStatus, Header, PlannerStatus, Time};
use crate::navigator::{Event, Job, Navigator, Output, Report, Search, State, Verdict};
use crate::params::Parameters;
use crate::ros::background::Background;
use crate::ros::diagnostics::Level;
use crate::ros::link::{Clock, Link};
use crate::ros::process::NodeResult;
use crate::vehicle::Vehicle;

/// Until a map names its frame. RViz drops a message without one, and would keep an old path.
const USUAL_FRAME: &str = "map";

pub(super) struct Driver {
    parameters: Arc<Parameters>,
    clock: Clock,
    clock_watch: ClockWatch,
    started: Instant,
    inputs: Inputs,
    navigator: Navigator,
    searches: Background<Box<Job>>,
    jobs: Jobs,
    queries: Queries,
    outputs: Outputs,
    field: Field,
    site: SiteMarkers,
    sensors: SensorMarkers,
    reason: ReasonMarker,
    diagnostics: Diagnostics,
    is_active: bool,
    /// The navigator's last report.
    report: Option<Report>,
    /// The last search for the current goal.
    search: Option<Arc<Search>>,
    /// The stamp of the map on which the running search began.
    job_map_stamp: Time,
}

impl Driver {
    pub fn new(
        link: &mut Link,
        inbox: &Inbox,
        parameters: &Parameters,
        clock: Clock,
    ) -> r2r::Result<Self> {
        let mut driver = Self {
            parameters: Arc::new(parameters.clone()),
            clock,
            clock_watch: ClockWatch::default(),
            started: Instant::now(),
            inputs: Inputs::new(parameters),
            navigator: Navigator::new(parameters.clone()),
            jobs: Jobs::new(link)?,
            searches: inbox.background(parameters, |worker, job| Message::Planned(worker.run(job))),
            queries: Queries::new(inbox),
            outputs: Outputs::new(link, Vehicle::new(parameters))?,
            field: Field::new(link)?,
            site: SiteMarkers::new(link)?,
            sensors: SensorMarkers::new(link)?,
            reason: ReasonMarker::new(link)?,
            diagnostics: Diagnostics::new(link)?,
            is_active: !parameters.node.lifecycle,
            report: None,
            search: None,
            job_map_stamp: Time::default(),
        };
        // A node that has crashed before this one may have left a path with the controller.
        driver.outputs.withdraw(driver.header());
        Ok(driver)
    }

    /// Takes all the messages that have come since the last call.
    pub fn take(&mut self, batch: &mut Vec<Message>) -> NodeResult {
        tidy(batch);
        self.watch_clock();
        // However many patches there are, the navigator checks its path against one new map.
        let mut events = Vec::new();
        for message in batch.extract_if(.., |message| message.changes_map()) {
            let Message::Input(role, bytes) = message else { continue };
            for event in self.accept(role, role.name(), &bytes) {
                if matches!(event, Event::Map(_)) {
                    events.retain(|earlier| !matches!(earlier, Event::Map(_)));
                }
                events.push(event);
            }
        }
        self.navigate(events);
        for message in batch.drain(..) {
            match message {
                Message::Input(role, bytes) => {
                    let events = self.accept(role, role.name(), &bytes);
                    self.navigate(events);
                }
                Message::Sensor(topic, bytes) => {
                    let events = self.accept(topic.role, &topic.name, &bytes);
                    self.navigate(events);
                }
                Message::Controller(bytes) => self.hear_controller(&bytes),
                Message::Job(request) => self.take_job(*request),
                // It only wakes the loop.
                Message::JobCanceling => {}
                Message::Command(request) => self.take_command(request),
                Message::Parameters(parameters) => self.set_parameters(parameters),
                Message::Active(is_active) => self.set_active(is_active),
                Message::Planned(outcome) => self.navigate([Event::Planned(outcome)]),
                Message::Path(query) => self.queries.add(*query),
                Message::Answered(answer) => self.show_answer(&answer),
                Message::Validity(query) => query.answer(&self.inputs, &self.navigator),
                Message::Died => return Err("a planning thread has died".into()),
            }
            // After each message, so that a job which has ended is not taken for one that the next preempts.
            self.watch_job();
        }
        self.finish_round();
        Ok(())
    }

    pub fn tick(&mut self) {
        self.watch_clock();
        self.outputs.greet_new_subscribers(|| {
            Header::new(self.clock.now(), self.inputs.map_frame().unwrap_or(USUAL_FRAME))
        });
        let now = self.clock.now();
        let accepted = self.inputs.tick(now.seconds());
        let events = self.report_problems(accepted);
        self.navigate(events);
        self.watch_job();
        self.finish_round();
        if let Some(grid) = self.inputs.grid() {
            self.field.refresh(self.header(), grid, &self.parameters);
            self.site.refresh(self.header(), grid, &self.navigator);
            self.sensors.refresh(self.header(), grid, self.inputs.has_window());
        }
        let reason =
            self.report.as_ref().and_then(|report| reason_at_goal(&self.navigator, report));
        self.reason.show(&self.header(), &self.outputs.vehicle, reason);
        self.outputs.publish_heartbeat();
        self.diagnostics.publish_if_due(now);
    }

    pub fn has_map(&self) -> bool {
        self.inputs.grid().is_some()
    }

    fn watch_clock(&mut self) {
        let wall_time = self.started.elapsed().as_secs_f64();
        let timeout = self.parameters.replanning.clock_timeout;
        let heard = self.clock.messages_heard();
        let change = heard.and_then(|heard| self.clock_watch.check(heard, wall_time, timeout));
        self.navigate(change);
    }

    fn finish_round(&mut self) {
        let Self { inputs, navigator, parameters, outputs, clock, queries, .. } = self;
        queries.start(&Surroundings { inputs, navigator, parameters, outputs, clock });
        self.outputs.draw_footprints();
    }

    fn accept(&mut self, role: Role, topic: &str, bytes: &[u8]) -> Vec<Event> {
        self.diagnostics.note_arrival(topic);
        let problem = match role.decode(role.types()[0], bytes) {
            Ok(_)
                if matches!(role, Role::Goal | Role::GoalPoses | Role::Route)
                    && !self.is_active =>
            {
                "the goal is refused: the node is not active".into()
            }
            Ok(Input::JobCommand(command)) => match self.obey(command) {
                Ok(()) => return Vec::new(),
                Err(why) => why,
            },
            Ok(input) => {
                let accepted =
                    self.inputs.accept(self.clock.now().seconds(), input.on_topic(topic));
                return self.report_problems(accepted);
            }
            Err(error) => format!("a message on `{topic}` is refused: {error}"),
        };
        self.diagnostics.note_refusal(problem);
        Vec::new()
    }

    fn hear_controller(&mut self, bytes: &[u8]) {
        let message = cdr::decode::<ControllerStatus>(bytes).map_err(|error| error.to_string());
        match message.and_then(|message| message.report().map_err(|error| error.to_string())) {
            Ok(report) => self.navigate([Event::Controller(report)]),
            Err(why) => {
                self.diagnostics.note_refusal(format!("the controller's status is refused: {why}"))
            }
        }
    }

    fn report_problems(&mut self, Accepted { events, problems }: Accepted) -> Vec<Event> {
        problems.iter().for_each(|problem| self.diagnostics.note_refusal(problem.to_string()));
        events
    }

    fn navigate(&mut self, events: impl IntoIterator<Item = Event>) {
        for event in events {
            match event {
                Event::Via(_) | Event::Goal(_) | Event::Drive(_) if !self.is_active => {
                    self.inputs.forget_goal();
                    continue;
                }
                Event::Goal(_) | Event::Drive(_) | Event::ClearGoal => self.search = None,
                Event::Map(_) | Event::Parameters(_) | Event::Footprint(_) => {
                    self.field.is_stale = true;
                    self.sensors.note_map();
                }
                _ => {}
            }
            let is_outcome = matches!(event, Event::Planned(_));
            let map_stamp = if is_outcome { self.job_map_stamp } else { self.inputs.map_stamp() };
            let outputs = self.navigator.handle(self.clock.now().seconds(), event);
            self.take_parameters();
            let mut tree = None;
            for output in outputs {
                match output {
                    Output::Job(job) => self.start(job),
                    Output::Path(route) => self.outputs.publish_path(self.header(), route),
                    Output::Trajectory(timed) => {
                        self.outputs.publish_trajectory(self.frame(), &timed)
                    }
                    Output::Status(report) => {
                        if report.state == State::Arrived {
                            self.inputs.forget_goal();
                        }
                        self.report = Some(report);
                        self.publish_report(map_stamp);
                    }
                    Output::Searched(search) => tree = self.note(search),
                }
            }
            // Last, so that no picture delays a path.
            tree.inspect(|search| self.outputs.draw_tree(&self.header(), &search.plan.tree));
        }
    }

    fn start(&mut self, mut job: Box<Job>) {
        job.request.tree_edges = self.outputs.tree_edges();
        self.job_map_stamp = self.inputs.map_stamp();
        self.searches.give(job);
    }

    /// Gives the search back if its tree replaces the one shown.
    fn note(&mut self, search: Arc<Search>) -> Option<Arc<Search>> {
        if search.verdict == Verdict::Discarded {
            return None;
        }
        self.diagnostics.note_search(&search.plan);
        self.search = Some(search.clone());
        (search.verdict != Verdict::Kept || !search.plan.tree.is_empty()).then_some(search)
    }

    fn publish_report(&mut self, map_stamp: Time) {
        let Some(report) = &self.report else { return };
        let plan = self.search.as_ref().map(|search| &search.plan);
        let status = PlannerStatus {
            goal_stamp: self.inputs.goal_stamp(),
            map_stamp,
            ..PlannerStatus::new(self.header(), self.parameters.planner.name(), report, plan)
        };
        self.publish_status(Level::of(report.state), status);
    }

    fn publish_status(&mut self, mut level: Level, mut status: PlannerStatus) {
        if !self.is_active {
            level = Level::Warn;
            status.status = "inactive".into();
            status.message =
                "the node takes no goals until a lifecycle manager activates it".into();
        }
        self.outputs.status.publish(&status);
        self.diagnostics.note_status(level, status);
    }

    /// An action's path is for its client. It never takes `plan` from a vehicle that has a goal.
    fn show_answer(&mut self, answer: &Answer) {
        let Answer { header, plan, planner, goal_stamp, map_stamp, is_delivered } = answer;
        if !is_delivered {
            return;
        }
        self.diagnostics.note_search(plan);
        if self.navigator.has_goal() || !self.is_active {
            return;
        }
        self.navigate([Event::Answered(PlannedPath::of(plan).map(Arc::new))]);
        if plan.path.is_some() && !self.outputs.has_path() {
            // It was withdrawn at once, and the status says why.
            return;
        }
        let state = State::Planned(plan.status);
        let message = plan.message.clone();
        let report = Report { state, message, leads_out: plan.leads_out };
        let status = PlannerStatus {
            goal_stamp: *goal_stamp,
            map_stamp: *map_stamp,
            ..PlannerStatus::new(self.header(), planner, &report, Some(plan))
        };
        self.publish_status(Level::of(state), status);
        self.outputs.draw_tree(header, &plan.tree);
    }

    fn set_parameters(&mut self, parameters: Box<Parameters>) {
        self.inputs.set_parameters(&parameters);
        self.navigate([Event::Parameters(parameters)]);
    }

    /// The navigator's have the footprint that is in force.
    fn take_parameters(&mut self) {
        if Arc::ptr_eq(&self.parameters, self.navigator.parameters()) {
            return;
        }
        self.parameters = self.navigator.parameters().clone();
        let vehicle = Vehicle::new(&self.parameters);
        if vehicle != self.outputs.vehicle {
            super::node::name_vehicle(&self.parameters);
        }
        self.outputs.vehicle = vehicle;
    }

    fn set_active(&mut self, is_active: bool) {
        self.is_active = is_active;
        if !is_active {
            self.inputs.drop_goal();
            self.navigate([Event::ClearGoal, Event::Answered(None)]);
        }
        self.publish_report(self.inputs.map_stamp());
    }

    fn frame(&self) -> &str {
        self.inputs.map_frame().unwrap_or(USUAL_FRAME)
    }

    fn header(&self) -> Header {
        Header::new(self.clock.now(), self.frame())
    }
}

/// However the node ends, by a signal or a panic, no path is left standing that no one checks.
impl Drop for Driver {
    fn drop(&mut self) {
        self.outputs.withdraw(self.header());
        self.outputs.draw_footprints();
        self.outputs.draw_tree(&self.header(), &[]);
        self.reason.show(&self.header(), &self.outputs.vehicle, None);
    }
}
