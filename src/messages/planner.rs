//! Cusp's own messages, as `msg/` defines them.

use serde::{Deserialize, Serialize};

use super::{Header, Pose, Time, Vector3};
use crate::control;
use crate::messages::{placement, planar};
use crate::navigator::Report;
use crate::pipeline::Plan;
use crate::vehicle::Vehicle;

/// `cusp_planner/TrajectoryPoint`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct TrajectoryPoint {
    pub pose: Pose,
    pub curvature: f64,
    pub steering_angle: f64,
    pub speed: f64,
    pub acceleration: f64,
    pub time_from_start: Time,
}

/// `cusp_planner/Trajectory`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Trajectory {
    pub header: Header,
    pub points: Vec<TrajectoryPoint>,
}

impl Trajectory {
    /// The base frame's trajectory, stamped with the time of its first point.
    pub fn new(frame: &str, vehicle: &Vehicle, axle: &control::Trajectory) -> Self {
        let first = axle.points.first().map_or(0.0, |point| point.time);
        let point = |point: &control::TrajectoryPoint| TrajectoryPoint {
            pose: vehicle.base_pose(point.pose).into(),
            curvature: point.curvature,
            steering_angle: point.steering,
            speed: point.speed,
            acceleration: point.acceleration,
            time_from_start: Time::from_seconds(point.time - first),
        };
        Self {
            header: Header::new(Time::from_seconds(axle.start_time + first), frame),
            points: axle.points.iter().map(point).collect(),
        }
    }

    /// The rear axle's trajectory, for a controller. One that is not finite becomes a stop.
    pub fn at_axle(&self, vehicle: &Vehicle) -> control::Trajectory {
        let point = |point: &TrajectoryPoint| {
            let TrajectoryPoint {
                curvature, steering_angle: steering, speed, acceleration, ..
            } = *point;
            let pose = vehicle.axle_pose(planar(&placement(point.pose).ok()?));
            let time = point.time_from_start.seconds();
            (curvature + steering + speed + acceleration).is_finite().then_some(
                // The controller takes the yaw rates of a turn on the spot from its poses and times.
                control::TrajectoryPoint {
                    pose,
                    curvature,
                    steering,
                    speed,
                    yaw_rate: speed * curvature,
                    acceleration,
                    time,
                },
            )
        };
        let points = self.points.iter().map(point).collect::<Option<_>>().unwrap_or_default();
        control::Trajectory { start_time: self.header.stamp.seconds(), points }
    }
}

/// `cusp_planner/YawRates`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct YawRates {
    pub header: Header,
    pub yaw_rates: Vec<f64>,
}

/// `cusp_planner/PlannerStatus`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct PlannerStatus {
    pub header: Header,
    pub status: String,
    pub message: String,
    pub planner: String,
    pub goal_stamp: Time,
    pub map_stamp: Time,
    pub leads_out: bool,
    pub length: f64,
    pub unsmoothed_length: f64,
    pub cusps: u32,
    pub expansions: u64,
    pub cycle_time: f64,
}

impl PlannerStatus {
    /// Leaves the stamps of the goal and the map at zero.
    pub fn new(header: Header, planner: &str, report: &Report, last_plan: Option<&Plan>) -> Self {
        let path = last_plan.and_then(Plan::path).map(|checked| checked.path());
        Self {
            header,
            status: report.state.name().into(),
            message: report.message.clone(),
            planner: planner.into(),
            leads_out: report.leads_out,
            length: path.map_or(0.0, |path| path.length()),
            unsmoothed_length: last_plan.map_or(0.0, |plan| plan.unsmoothed_length),
            cusps: path.map_or(0, |path| path.cusps().len() as u32),
            expansions: last_plan.map_or(0, |plan| plan.expansions),
            cycle_time: last_plan
                .map_or(0.0, |plan| (plan.map_time + plan.plan_time).as_secs_f64()),
            ..Self::default()
        }
    }
}

/// `cusp_planner/MovingObstacle`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct MovingObstacle {
    pub pose: Pose,
    /// The points of a `geometry_msgs/Polygon`.
    pub outline: Vec<[f32; 3]>,
    pub radius: f64,
    pub velocity: Vector3,
}

/// `cusp_planner/MovingObstacles`.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct MovingObstacles {
    pub header: Header,
    pub obstacles: Vec<MovingObstacle>,
}
