//! The messages of jobs, as `msg/` defines them.

use serde::{Deserialize, Serialize};

use super::{Header, Point, Pose};
use crate::navigator;
use crate::vehicle::Vehicle;

/// `cusp_planner/Region`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Region {
    pub corners: Vec<Point>,
}

/// `cusp_planner/Route`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Route {
    pub poses: Vec<Pose>,
    pub speeds: Vec<f64>,
    pub join: String,
    pub laps: i32,
    pub width: f64,
    pub tolerance: f64,
}

impl Default for Route {
    fn default() -> Self {
        Self {
            poses: Vec::new(),
            speeds: Vec::new(),
            join: String::new(),
            laps: -1,
            width: Job::NOT_SET,
            tolerance: Job::NOT_SET,
        }
    }
}

/// `cusp_planner/Job`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Job {
    pub header: Header,
    pub id: String,
    pub goal: Pose,
    pub slots: Vec<Region>,
    pub load: Region,
    pub via: Vec<Pose>,
    pub route: Route,
    pub approach_distance: f64,
    pub departure_distance: f64,
    pub position_tolerance: f64,
    pub along_tolerance: f64,
    pub across_tolerance: f64,
    pub heading_tolerance: f64,
    pub heading_mode: String,
    pub final_gear: String,
    pub speed_limit: f64,
}

impl Job {
    /// The number that leaves a rule to its parameter.
    pub const NOT_SET: f64 = -1.0;
}

impl Default for Job {
    fn default() -> Self {
        Self {
            header: Header::default(),
            id: String::new(),
            goal: Pose::default(),
            slots: Vec::new(),
            load: Region::default(),
            via: Vec::new(),
            route: Route::default(),
            approach_distance: Self::NOT_SET,
            departure_distance: Self::NOT_SET,
            position_tolerance: Self::NOT_SET,
            along_tolerance: Self::NOT_SET,
            across_tolerance: Self::NOT_SET,
            heading_tolerance: Self::NOT_SET,
            heading_mode: String::new(),
            final_gear: String::new(),
            speed_limit: 0.0,
        }
    }
}

/// `cusp_planner/JobCommand`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct JobCommand {
    pub header: Header,
    pub command: String,
    pub job: Job,
}

impl JobCommand {
    pub const DRIVE: &str = "drive";
    pub const PAUSE: &str = "pause";
    pub const RESUME: &str = "resume";
    pub const CANCEL: &str = "cancel";

    /// One that needs no job.
    pub fn new(header: Header, command: &str) -> Self {
        Self { header, command: command.into(), job: Job::default() }
    }

    pub fn drive(header: Header, job: Job) -> Self {
        Self { job, ..Self::new(header, Self::DRIVE) }
    }
}

/// `cusp_planner/JobProgress`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct JobProgress {
    pub header: Header,
    pub id: String,
    pub status: String,
    pub message: String,
    pub pose: Pose,
    pub has_path: bool,
    pub distance_left: f64,
    pub time_left: f64,
    pub next_via: u32,
    pub via_count: u32,
    pub slot: i32,
    pub route_distance: f64,
    pub route_length: f64,
    pub lap: u32,
    pub position_error: f64,
    pub heading_error: f64,
}

impl JobProgress {
    /// The value of `slot` where there is none.
    pub const NO_SLOT: i32 = -1;

    pub fn new(header: Header, vehicle: &Vehicle, progress: navigator::JobProgress) -> Self {
        Self {
            header,
            id: progress.id,
            status: progress.status.name().into(),
            message: progress.message,
            pose: progress.pose.map(|axle| vehicle.base_pose(axle).into()).unwrap_or_default(),
            has_path: progress.left.is_some(),
            distance_left: progress.left.map_or(0.0, |left| left.metres),
            time_left: progress.left.map_or(0.0, |left| left.seconds),
            next_via: progress.next_via as u32,
            via_count: progress.via_count as u32,
            slot: progress.slot.map_or(Self::NO_SLOT, |index| index as i32),
            route_distance: progress
                .on_route
                .map_or(0.0, |it| it.span.within_lap(it.place.station)),
            route_length: progress.on_route.map_or(0.0, |it| it.span.length),
            lap: progress.on_route.map_or(0, |it| it.span.lap(it.place.station)),
            position_error: progress.miss.map_or(0.0, |miss| miss.distance),
            heading_error: progress.miss.map_or(0.0, |miss| miss.turn),
        }
    }

    /// Of a job that the navigator has not had: all that is known is its name, and where the vehicle is.
    pub fn before_start(job: &Job, status: &str, message: String, present: Self) -> Self {
        Self {
            header: present.header,
            id: job.id.clone(),
            status: status.into(),
            message,
            pose: present.pose,
            via_count: job.via.len() as u32,
            slot: Self::NO_SLOT,
            ..Self::default()
        }
    }
}
