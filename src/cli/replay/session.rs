//! Drives the navigator as the node does, but on the bag's clock.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use super::plot::Plot;
use super::{Recorder, Table};
use crate::cli::{CommandResult, Outcome};
use crate::formats::FileError;
use crate::formats::control_set;
use crate::geometry::Pose;
use crate::inputs::{Accepted, Input, Inputs};
use crate::map::Grid;
use crate::map::overlay::Masks;
use crate::messages::{Header, OccupancyGrid, PoseWithCovarianceStamped, Time};
use crate::navigator::{DriveGoal, InlineNavigator, Output, Report, State};
use crate::params::Parameters;
use crate::pipeline::{RequestedGoal, Via};
use crate::render::Page;
use crate::render::markers::MAX_TREE_EDGES;
use crate::route::Route;
use crate::vehicle::Vehicle;

/// Seconds between ticks.
const TICK: f64 = 0.1;
/// A silence gets this many ticks and is then skipped: latched messages may be stamped years back.
const MAX_TICKS: u32 = 100;
const MAX_COMPLAINTS: usize = 20;

/// What the user gave in place of the bag's messages. Poses are the base frame's.
pub(super) struct Given {
    pub map: Option<Grid>,
    pub start: Option<Pose>,
    pub goal: Option<Pose>,
    pub route: Option<Route>,
    pub via: Vec<Via>,
    pub masks: Masks,
}

pub(super) struct Session {
    parameters: Parameters,
    given: Given,
    has_given_flags: bool,
    inputs: Inputs,
    navigator: InlineNavigator,
    last_tick: f64,
    last_report: Option<Report>,
    /// How often each warning has applied.
    complaints: BTreeMap<String, u64>,
    table: Table,
    plot: Option<Plot>,
    page: Option<Page>,
    recorder: Option<Recorder>,
}

impl Session {
    pub fn new(
        parameters: Parameters,
        given: Given,
        table: Table,
        plot: Option<Plot>,
        page: Option<Page>,
        recorder: Option<Recorder>,
    ) -> Self {
        let mut navigator = InlineNavigator::new(parameters.clone(), control_set::load);
        navigator.tree_edges =
            if recorder.is_some() || page.is_some() { MAX_TREE_EDGES } else { 0 };
        let mut listening = parameters.clone();
        if given.start.is_some() {
            // No transform leads to a frame without a name, so none can move the vehicle.
            listening.node.base_frame.clear();
        }
        let inputs = Inputs::new(&listening);
        let complaints = BTreeMap::new();
        Self {
            parameters,
            given,
            has_given_flags: false,
            inputs,
            navigator,
            last_tick: 0.0,
            last_report: None,
            complaints,
            table,
            plot,
            page,
            recorder,
        }
    }

    pub fn begin(&mut self, now: f64) -> Result<(), Box<dyn Error>> {
        self.tick(now)?;
        let Some(grid) = self.given.map.take() else { return Ok(()) };
        self.play(
            now,
            Input::Map(OccupancyGrid::new(Header::new(Time::from_seconds(now), "map"), &grid)),
        )
    }

    pub fn pass_time(&mut self, now: f64) -> Result<(), Box<dyn Error>> {
        if now < self.last_tick {
            return self.tick(now);
        }
        for count in 1..=MAX_TICKS {
            if self.last_tick + TICK > now {
                break;
            }
            self.tick(if count == MAX_TICKS { now } else { self.last_tick + TICK })?;
        }
        Ok(())
    }

    pub fn play(&mut self, now: f64, input: Input) -> Result<(), Box<dyn Error>> {
        self.accept(now, input)?;
        self.give_flags(now)
    }

    /// Gives the flags' poses and masks once. They are in the frame of the first map.
    fn give_flags(&mut self, now: f64) -> Result<(), Box<dyn Error>> {
        let Some(frame) = self.inputs.map_frame().filter(|_| !self.has_given_flags) else {
            return Ok(());
        };
        self.has_given_flags = true;
        let header = Header::new(Time::from_seconds(now), frame);
        let Given { start, goal, route, via, masks, .. } = &self.given;
        let message = |mask: &Arc<Grid>| OccupancyGrid::new(header.clone(), mask);
        let given = [
            masks.keep_out.as_ref().map(message).map(Input::KeepOut),
            masks.speed.mask.as_ref().map(message).map(Input::SpeedMask),
            start.map(|pose| {
                let pose = crate::messages::Pose::from(pose).into();
                Input::InitialPose(PoseWithCovarianceStamped { header: header.clone(), pose })
            }),
            goal.map(|goal| Input::goal(header.clone(), via, goal)),
            route.clone().map(|route| {
                let job =
                    DriveGoal { goal: RequestedGoal::along(route, 0.0), ..DriveGoal::default() };
                Input::job(header.clone(), &job, &Vehicle::new(&self.parameters))
            }),
        ];
        given.into_iter().flatten().try_for_each(|input| self.accept(now, input))
    }

    /// Warns of a problem the first time that it occurs.
    pub fn complain(&mut self, mut problem: String) {
        if self.complaints.len() >= MAX_COMPLAINTS && !self.complaints.contains_key(&problem) {
            problem = "further messages have problems too".into();
        }
        if !self.complaints.contains_key(&problem) {
            self.table.warn(&problem);
        }
        *self.complaints.entry(problem).or_default() += 1;
    }

    pub fn finish(self, bag: &Path) -> CommandResult {
        for (problem, count) in self.complaints.iter().filter(|(_, count)| **count > 1) {
            tracing::warn!("{count} times: {problem}");
        }
        let has_arrived =
            self.last_report.as_ref().is_some_and(|report| report.state == State::Arrived);
        if self.table.searches() == 0 && !has_arrived {
            let reason = self
                .last_report
                .map(|report| format!("{}: {}", report.state.name(), report.message));
            let problem = format!(
                "nothing was planned; the bag ends with the status {}",
                reason.unwrap_or_default()
            );
            return Err(FileError::new(bag, problem).into());
        }
        self.recorder.map(Recorder::finish).transpose()?;
        let name = bag.file_name().unwrap_or(bag.as_os_str()).display();
        let title = format!("{name} · {}", self.table.headline());
        self.page.map(|page| page.save(&title)).transpose()?;
        self.plot.map(|plot| plot.save(&self.parameters, title)).transpose()?;
        self.table.finish()?;
        Ok(if self.table.has_path() || has_arrived { Outcome::Done } else { Outcome::NoPath })
    }

    fn tick(&mut self, now: f64) -> Result<(), Box<dyn Error>> {
        self.last_tick = now;
        let accepted = self.inputs.tick(now);
        self.navigate(now, accepted)?;
        // A scan that has waited for its transform may have begun the rolling window.
        self.give_flags(now)
    }

    fn accept(&mut self, now: f64, input: Input) -> Result<(), Box<dyn Error>> {
        let accepted = self.inputs.accept(now, input);
        self.navigate(now, accepted)
    }

    fn navigate(&mut self, now: f64, accepted: Accepted) -> Result<(), Box<dyn Error>> {
        if let Some((recorder, frame)) = self.recorder.as_mut().zip(self.inputs.map_frame()) {
            recorder.set_map_frame(frame);
        }
        accepted.problems.iter().for_each(|problem| self.complain(problem.to_string()));
        for event in accepted.events {
            self.recorder.iter_mut().try_for_each(|recorder| recorder.record_input(now, &event))?;
            self.plot.iter_mut().for_each(|plot| plot.note_input(&event));
            self.page.iter_mut().for_each(|page| page.note_input(now, &event));
            for output in self.navigator.handle(now, event) {
                self.recorder.iter_mut().try_for_each(|recorder| recorder.record(now, &output))?;
                self.plot.iter_mut().for_each(|plot| plot.note(&output));
                self.page.iter_mut().for_each(|page| page.note(now, &output));
                self.table.note(now, &output)?;
                if let Output::Status(report) = output {
                    if report.state == State::Arrived {
                        self.inputs.forget_goal();
                    }
                    self.last_report = Some(report);
                }
            }
        }
        Ok(())
    }
}
