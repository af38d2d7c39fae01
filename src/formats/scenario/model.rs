//! What a scenario holds.

use std::sync::Arc;

use crate::control::{MovingObstacle, ObstacleError};
use crate::geometry::{Footprint, Path, Point, Pose};
use crate::map::Grid;
use crate::map::overlay::Masks;
use crate::navigator::{DriveGoal, Event, Report};
use crate::params::Parameters;
use crate::pipeline::{RequestedGoal, Via};
use crate::route::Route;
use crate::vehicle::Vehicle;

/// All of it is in the map frame, and the vehicle's poses are those of its base frame.
#[derive(Debug, Clone)]
pub(crate) struct Scenario {
    pub parameters: Parameters,
    /// Decides every spread and all noise.
    pub seed: u32,
    /// The ground, without the obstacles.
    pub map: Arc<Grid>,
    pub masks: Masks,
    /// The side, in metres, of a rolling map round the vehicle. Without one the planner gets it all.
    pub window: Option<f64>,
    pub start: Pose,
    /// The most by which the seed moves the start, in x, y and yaw.
    pub start_spread: [f64; 3],
    /// Each is given when the one before has been reached.
    pub goals: Vec<ScenarioGoal>,
    /// What a fleet manager does meanwhile, the earliest first.
    pub commands: Vec<TimedCommand>,
    /// How often the goals are driven to.
    pub laps: u32,
    /// Simulated seconds after which the drive is given up.
    pub duration: f64,
    /// Simulated seconds that each search takes.
    pub latency: f64,
    /// The share by which the vehicle can turn more tightly than the planner knows.
    pub steering_reserve: f64,
    pub plant: PlantErrors,
    pub noise: Noise,
    /// Without one, the planner always has the whole world as it is.
    pub range_finder: Option<RangeFinder>,
    /// With one, the planner's map is the ground alone, and scans must show the obstacles.
    pub laser: Option<Laser>,
    pub obstacles: Vec<Obstacle>,
    /// No place to stop.
    pub restricted: Vec<Area>,
    pub lane: Option<Arc<Path>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ScenarioGoal {
    pub via: Vec<Via>,
    pub pose: Pose,
    /// The body from this goal on, as when a load is taken. Within it, `None` is the parameters' own.
    pub footprint: Option<Option<Footprint>>,
    /// For a goal with more than poses. Its own `via` is empty, and its pose counts only with slots.
    pub job: Option<DriveGoal>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TimedCommand {
    /// Seconds from the scenario's beginning.
    pub time: f64,
    pub command: Command,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Command {
    /// In place of the goal that is being driven to.
    Drive(Box<ScenarioGoal>),
    Pause,
    Resume,
    Cancel,
}

impl Scenario {
    /// With those that commands give.
    pub fn all_goals(&self) -> impl Iterator<Item = &ScenarioGoal> {
        let commanded = self.commands.iter().filter_map(|timed| match &timed.command {
            Command::Drive(goal) => Some(goal.as_ref()),
            _ => None,
        });
        self.goals.iter().chain(commanded)
    }
}

impl ScenarioGoal {
    /// `job` with a route as its goal.
    pub fn along(route: Route, job: DriveGoal) -> Self {
        let goal = RequestedGoal::along(route, 0.0);
        Self {
            via: Vec::new(),
            pose: goal.pose,
            footprint: None,
            job: Some(DriveGoal { goal, ..job }),
        }
    }

    pub fn at_axle(&self, vehicle: &Vehicle) -> DriveGoal {
        let mut job = self.job.clone().unwrap_or_default();
        job.via = self.via.iter().map(|via| via.at_axle(vehicle)).collect();
        if job.goal.slots.is_empty() {
            job.goal.pose = vehicle.axle_pose(self.pose);
        }
        job
    }
}

impl Command {
    /// What the navigator is told. A mere goal comes as it does from its topic.
    pub fn events(&self, vehicle: &Vehicle) -> Vec<Event> {
        match self {
            Self::Drive(given) => match given.at_axle(vehicle) {
                job if given.job.is_some() => vec![Event::Drive(Box::new(job))],
                job if job.via.is_empty() => vec![Event::Goal(job.goal.pose)],
                job => vec![Event::Via(job.via), Event::Goal(job.goal.pose)],
            },
            Self::Pause => vec![Event::Pause],
            Self::Resume => vec![Event::Resume],
            Self::Cancel => vec![Event::Cancel(Report::canceled())],
        }
    }
}

impl From<Pose> for ScenarioGoal {
    fn from(pose: Pose) -> Self {
        Self { via: Vec::new(), pose, footprint: None, job: None }
    }
}

/// How the simulated vehicle differs from what the parameters tell the controller.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlantErrors {
    /// Seconds from a command until it acts.
    pub delay: f64,
    /// Radians by which the wheels point to the left of their command, also at full lock.
    pub steering_offset: f64,
    /// In place of `limits.steering_lag`.
    pub steering_lag: Option<f64>,
    /// The time constant with which the speed follows its command, in seconds.
    pub speed_lag: f64,
    /// The share by which the wheelbase is longer.
    pub wheelbase_error: f64,
    /// The share by which the odometry's speed is too high.
    pub odometry_error: f64,
    /// Metres a second up to which a command does not move the vehicle, and a twist does not steer.
    pub dead_band: f64,
    /// Such a twist centres the wheels. Otherwise they stay.
    pub centres_wheels: bool,
    /// In place of `limits.steering_rate`.
    pub steering_rate: Option<f64>,
    /// The wheels' angle over its command. -1 steers the wrong way.
    pub steering_gain: f64,
    /// Radians by which the rear axle moves outward of its heading at full lock.
    pub side_slip: f64,
    /// The speed over its command.
    pub speed_gain: f64,
    /// Metres a second that it loses along the map's x axis, and gains the other way.
    pub slope: f64,
    /// A command that is less than the slope takes lets it roll back. Otherwise its brakes hold it.
    pub rolls_back: bool,
    pub holds: Vec<Hold>,
}

impl Default for PlantErrors {
    fn default() -> Self {
        Self {
            delay: 0.0,
            steering_offset: 0.0,
            steering_lag: None,
            speed_lag: 0.0,
            wheelbase_error: 0.0,
            odometry_error: 0.0,
            dead_band: 0.0,
            centres_wheels: false,
            steering_rate: None,
            steering_gain: 1.0,
            side_slip: 0.0,
            speed_gain: 1.0,
            slope: 0.0,
            rolls_back: false,
            holds: Vec::new(),
        }
    }
}

/// A time in which the vehicle obeys no command and brakes, as under an emergency stop.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Hold {
    /// Seconds from the scenario's beginning.
    pub begins: f64,
    pub lasts: f64,
}

/// Standard deviations of the error in the pose that the planner and the controller get.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Noise {
    pub position: f64,
    pub heading: f64,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct RangeFinder {
    pub range: f64,
    /// Scans a second.
    pub rate: f64,
    /// The ground is known from the start, and only the obstacles have to be found.
    pub knows_map: bool,
}

/// A level laser scanner on the vehicle.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Laser {
    pub range: f64,
    /// Scans a second.
    pub rate: f64,
    pub beams: u32,
    /// In radians, evenly to both sides of where it faces.
    pub field_of_view: f64,
    /// In the base frame. Without one it is in the middle of the body, and faces forward.
    pub pose: Option<Pose>,
    /// The times in which it sends nothing.
    pub silences: Vec<Hold>,
}

/// A polygon around a pose.
#[derive(Debug, Clone)]
pub(crate) struct Area {
    pub shape: Footprint,
    pub pose: Pose,
}

#[derive(Debug, Clone)]
pub(crate) struct Obstacle {
    pub area: Area,
    /// The most by which the seed moves it, in x and y.
    pub spread: [f64; 2],
    pub velocity: Option<Point>,
    /// One that moves is reported as a moving obstacle, and is no part of the map. Otherwise it is only mapped.
    pub is_tracked: bool,
    /// The earliest second at which it is there.
    pub appears: f64,
    /// It waits for the vehicle to come this near its centre.
    pub appears_within: f64,
    /// Seconds for which it stays.
    pub lasts: f64,
}

impl Obstacle {
    /// It as the planner is told of it, if it moves and sets out at `time`.
    pub fn moving(&self, time: f64) -> Option<Result<MovingObstacle, ObstacleError>> {
        let Area { shape, pose } = &self.area;
        Some(MovingObstacle::new(&shape.outline, 0.0, *pose, self.velocity?, time))
    }
}
