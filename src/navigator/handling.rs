//! The navigator's one loop over events.

use std::sync::Arc;

use super::drive_goal::DriveGoal;
use super::event::Event;
use super::output::Output;
use super::report::{Report, State};
use super::state::Navigator;
use super::timing::Publish;
use super::watchdog::WatchedInput;
use crate::collision_monitor::PathGaps;
use crate::control::{ControllerReport, ControllerStatus, Traffic};
use crate::drive::Progress;
use crate::geometry::Pose;
use crate::map::{Grid, Map};
use crate::params::Parameters;
use crate::vehicle::{Dynamics, Odometry};

impl Navigator {
    /// Takes one event that arrived at `time`, in seconds. Never waits for a search.
    pub fn handle(&mut self, time: f64, event: Event) -> Vec<Output> {
        self.clock.advance(time);
        self.now = time;
        if let Event::Received { input, time, source } = event {
            // The input itself follows, and nothing is decided on the old one with the new date.
            self.watchdog.date(input, time, source);
            return Vec::new();
        }
        let changes_map =
            matches!(event, Event::Map(_) | Event::Parameters(_) | Event::Footprint(_));
        let may_bring_danger = changes_map || matches!(event, Event::Odometry(_));
        let is_answer = matches!(event, Event::Answered(_));

        self.monitor.set_controller(self.controller.report(self.clock.time()));
        self.take(event);

        // A path of the navigator's own takes the place of one that a client asked for.
        if !is_answer && self.outputs.iter().any(|output| matches!(output, Output::Path(_))) {
            self.answered = None;
        }
        self.track_answer();
        if changes_map {
            self.check_answer();
        }

        let report = match self.inputs() {
            Ok(odometry) => {
                if may_bring_danger {
                    self.guard(&odometry);
                }
                self.withdraw_if_late(&odometry);
                self.hold_at_rest(&odometry);
                self.give_up_on_fault();
                self.bend_if_due(&odometry);
                self.restart_if_stuck(&odometry);
                self.search_if_due(&odometry);
                self.report()
            }
            Err(missing_input) => {
                if self.drive.tracked.is_some() {
                    self.stop_now();
                }
                self.start_over();
                missing_input
            }
        };
        self.send_status(report);
        std::mem::take(&mut self.outputs)
    }

    fn take(&mut self, event: Event) {
        match event {
            Event::Map(grid) => self.set_map(grid),
            Event::Via(via) => self.next_via = via,
            Event::Goal(goal) => {
                let via = std::mem::take(&mut self.next_via);
                self.set_goal(DriveGoal::new(goal, via));
            }
            Event::Drive(goal) => self.set_goal(*goal),
            Event::Pause => self.pause(),
            Event::Resume => self.resume(),
            Event::Cancel(reason) => self.cancel(reason),
            Event::ClearGoal => self.end_goal(Report::no_goal()),
            Event::UnplacedGoal(message) => {
                self.end_goal(Report::new(State::WaitingForTransform, message));
            }
            Event::Odometry(odometry) => self.set_odometry(odometry),
            Event::InitialPose(pose) => self.set_initial_pose(pose),
            Event::Controller(report) => self.hear_controller(report),
            Event::Parameters(parameters) => {
                self.footprints.of_parameters.clone_from(&parameters.vehicle.footprint);
                self.set_parameters(*parameters);
            }
            Event::Footprint(footprint) => {
                self.footprints.received = footprint;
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
            Event::Answered(planned) => self.publish_answer(planned),
            Event::Planned(outcome) => self.conclude(*outcome),
            Event::Tick => {
                self.follow();
                self.brake_for_slow_search();
                self.monitor.pass_time(self.clock.time());
                self.give_way();
                self.retime_if_due();
            }
            Event::ClockJumpedBack => {
                self.goal_time = self.now;
                self.estimate.forget();
                self.watchdog.restart(self.now);
                self.obstacles.clear();
            }
        }
    }

    fn set_map(&mut self, grid: Arc<Grid>) {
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
        self.retime(Publish::IfChanged);
    }

    fn set_odometry(&mut self, odometry: Odometry) {
        self.estimate.measure(self.now, odometry, &self.parameters.replanning);
        self.monitor.measure(self.clock.time(), odometry);
        self.drive.progress.measure(&self.dynamics, self.clock.time(), &odometry);
        self.watchdog.note_arrival(WatchedInput::Pose, self.now);
        self.watchdog.set_fault(WatchedInput::Pose, None);
        self.follow();
    }

    fn set_initial_pose(&mut self, pose: Pose) {
        // It says nothing of a vehicle that has odometry, and may be moving.
        if self.estimate.is_measured {
            return;
        }
        self.watchdog.set_fault(WatchedInput::Pose, None);
        let is_new = self.estimate.assume(pose);
        if is_new {
            self.searches.want();
            self.follow();
        }
    }

    fn hear_controller(&mut self, report: ControllerReport) {
        self.controller.note_report(self.clock.time(), report);
        match report.status {
            ControllerStatus::Finished => self.follow(),
            // A vehicle that is stopped as it moves off rolls on a little, and gets nowhere by that.
            ControllerStatus::Steering | ControllerStatus::EmptyTrajectory => {
                self.drive.progress.note_creep()
            }
            _ => {}
        }
    }

    fn set_parameters(&mut self, mut parameters: Parameters) {
        let footprint =
            self.footprints.received.as_ref().or(self.footprints.of_parameters.as_ref());
        parameters.vehicle.footprint = footprint.cloned();
        if parameters == *self.parameters {
            return;
        }
        self.dynamics = Dynamics::new(&parameters);
        self.traffic = Traffic::new(&parameters);
        self.map = self.map.take().map(|map| Map::new(map.grid, &parameters));
        self.monitor.set_parameters(&parameters);
        self.parameters = Arc::new(parameters);
        if let Some(tracked) = &mut self.drive.tracked {
            tracked.gaps = PathGaps::default();
        }
        self.drive.progress = Progress::default();
        self.start_over();
        self.check_path();
    }
}
