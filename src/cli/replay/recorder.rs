//! What the navigator was told and what it answered, as a bag that replays.

use std::path::Path;
use std::sync::Arc;

use crate::drive::PlannedPath;
use crate::formats::FileError;
use crate::formats::bag::BagWriter;
use crate::formats::bag::Durability::{Latched, Volatile};
use crate::geometry;
use crate::inputs::Input;
use crate::map::CheckedPath;
use crate::map::SpeedLayers;
use crate::messages::{self as msg, Header, Time};
use crate::navigator::{Event, Output, Search, Verdict};
use crate::params::Parameters;
use crate::pipeline::Via;
use crate::render::markers;
use crate::vehicle::Vehicle;

/// Writes the node's topics. Times are in seconds, and all poses are in the map's frame.
pub(in crate::cli) struct Recorder {
    bag: BagWriter,
    vehicle: Vehicle,
    planner: &'static str,
    map_frame: String,
    base_frame: String,
    map_stamp: Time,
    goal_stamp: Time,
    /// For the next goal, and of the base frame.
    via: Vec<Via>,
    /// Those that were recorded last.
    speed: SpeedLayers,
    shows_marks: bool,
    last_search: Option<Arc<Search>>,
}

impl Recorder {
    pub fn create(path: &Path, parameters: &Parameters) -> Result<Self, FileError> {
        Ok(Self {
            bag: BagWriter::create(path)?,
            vehicle: Vehicle::new(parameters),
            planner: parameters.planner.name(),
            map_frame: "map".into(),
            base_frame: parameters.node.base_frame.clone(),
            map_stamp: Time::default(),
            goal_stamp: Time::default(),
            shows_marks: false,
            last_search: None,
            via: Vec::new(),
            speed: SpeedLayers::default(),
        })
    }

    pub fn set_map_frame(&mut self, frame: &str) {
        frame.clone_into(&mut self.map_frame);
    }

    pub fn record_input(&mut self, time: f64, event: &Event) -> Result<(), FileError> {
        let header = self.header(time);
        match event {
            Event::Via(via) => {
                self.via = via.iter().map(|via| via.at_base(&self.vehicle)).collect()
            }
            Event::Goal(goal) => {
                let via = std::mem::take(&mut self.via);
                let stamp = header.stamp;
                return self
                    .write(stamp, Some(Input::goal(header, &via, self.vehicle.base_pose(*goal))));
            }
            Event::Map(grid) => {
                let before = std::mem::replace(&mut self.speed, grid.speed.clone());
                let mut changes = Input::speed_changes(&header, &before, &grid.speed).into_iter();
                changes.try_for_each(|input| self.write(header.stamp, Some(input)))?;
                let has_marks = !grid.marks.is_empty();
                if std::mem::replace(&mut self.shows_marks, has_marks) || has_marks {
                    let marks = markers::marks(&header, grid);
                    self.bag.write(
                        "/cusp_planner/marks",
                        Latched,
                        header.stamp.nanoseconds(),
                        &marks,
                    )?;
                }
            }
            _ => {}
        }
        self.write(header.stamp, Input::from_event(event, header, &self.vehicle, &self.base_frame))
    }

    fn write(&mut self, stamp: Time, input: Option<Input>) -> Result<(), FileError> {
        let now = stamp.nanoseconds();
        match input {
            Some(Input::SpeedMask(mask)) => self.bag.write("/speed_mask", Latched, now, &mask),
            Some(Input::SpeedLimit(limit)) => self.bag.write("/speed_limit", Latched, now, &limit),
            Some(Input::Footprint(polygon)) => self.bag.write("/footprint", Latched, now, &polygon),
            Some(Input::GoalPoses(goals)) => {
                self.goal_stamp = stamp;
                self.bag.write("/goal_poses", Volatile, now, &goals)
            }
            Some(Input::JobCommand(command)) => {
                if command.command == msg::JobCommand::DRIVE {
                    self.goal_stamp = stamp;
                }
                self.bag.write("/job_command", Volatile, now, &command)
            }
            Some(Input::Map(map)) => {
                self.map_stamp = stamp;
                self.bag.write("/map", Latched, now, &map)
            }
            Some(Input::Goal(goal)) => {
                self.goal_stamp = stamp;
                self.bag.write("/goal_pose", Volatile, now, &goal)
            }
            Some(Input::Odometry(odometry)) => {
                self.bag.write("/odom", Volatile, now, &odometry)?;
                // So that a viewer can follow the vehicle.
                self.bag.write("/tf", Volatile, now, &odometry.transform())
            }
            Some(Input::InitialPose(pose)) => self.bag.write("/initialpose", Volatile, now, &pose),
            Some(Input::Obstacles(all)) => self.bag.write("/moving_obstacles", Volatile, now, &all),
            Some(Input::Restricted(mask)) => {
                self.bag.write("/restricted_mask", Latched, now, &mask)
            }
            Some(Input::Lane(lane)) => self.bag.write("/lane", Latched, now, &lane),
            _ => Ok(()),
        }
    }

    pub fn record(&mut self, time: f64, output: &Output) -> Result<(), FileError> {
        let header = self.header(time);
        let now = header.stamp.nanoseconds();
        match output {
            Output::Path(route) => self.record_route(&header, route.as_deref()),
            Output::Trajectory(trajectory) => {
                let message = msg::Trajectory::new(&self.map_frame, &self.vehicle, trajectory);
                self.bag.write("/cusp_planner/trajectory", Latched, now, &message)
            }
            Output::Status(report) => {
                let plan = self.last_search.as_ref().map(|search| &search.plan);
                let mut status = msg::PlannerStatus::new(header, self.planner, report, plan);
                status.goal_stamp = self.goal_stamp;
                status.map_stamp = self.map_stamp;
                // A search takes no time on the bag's clock, and each run must give the same file.
                status.cycle_time = 0.0;
                self.bag.write("/cusp_planner/status", Latched, now, &status)
            }
            Output::Searched(search) if search.verdict != Verdict::Discarded => {
                self.last_search = Some(search.clone());
                if search.verdict == Verdict::Kept {
                    return Ok(());
                }
                let tree = markers::search_tree(&header, &self.vehicle, &search.plan.tree);
                self.bag.write("/cusp_planner/search_tree", Latched, now, &tree)
            }
            Output::Searched(_) | Output::Job(_) => Ok(()),
        }
    }

    pub fn finish(self) -> Result<(), FileError> {
        self.bag.finish()
    }

    fn header(&self, time: f64) -> Header {
        Header::new(Time::from_seconds(time), &self.map_frame)
    }

    fn record_route(
        &mut self,
        header: &Header,
        route: Option<&PlannedPath>,
    ) -> Result<(), FileError> {
        let now = header.stamp.nanoseconds();
        let path = route.map(|route| &route.path);
        let raw = route.and_then(|route| route.raw_path.as_ref());
        for (topic, path) in [("/plan", path), ("/cusp_planner/raw_plan", raw)] {
            let message =
                msg::Path::new(header.clone(), &self.vehicle, path.map_or(&[], CheckedPath::poses));
            self.bag.write(topic, Latched, now, &message)?;
        }
        let none = geometry::Path::default();
        let footprints =
            markers::footprints(header, &self.vehicle, path.map_or(&none, CheckedPath::path));
        self.bag.write("/cusp_planner/footprints", Latched, now, &footprints)
    }
}
