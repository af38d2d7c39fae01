//! The topics that the node publishes, with the QoS of Autoware's freespace planner.

use std::time::{Duration, Instant};

use super::messages::{Bool, Float64Stamped, Trajectory, TrajectoryPoint};
use super::parking::Parking;
use super::stroke::Waypoint;
use crate::geometry;
use crate::messages::{Header, Pose, PoseArray, Time};
use crate::navigator::Report;
use crate::ros::diagnostics::{Level, Reporter, pair};
use crate::ros::link::{LATCHED, Link, reliable};
use crate::ros::outlet::Outlet;

/// Seconds without a costmap after which /diagnostics warns that the vehicle drives by an old one.
const COSTMAP_SILENCE: f64 = 1.0;

pub(super) struct Outputs {
    trajectory: Outlet<Trajectory>,
    is_completed: Outlet<Bool>,
    whole_path: Outlet<PoseArray>,
    stroke: Outlet<PoseArray>,
    processing_time: Outlet<Float64Stamped>,
    pub reporter: Reporter,
    /// What /diagnostics said last.
    reported: Option<(Level, Report)>,
}

impl Outputs {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self {
            trajectory: link.outlet("~/output/trajectory", LATCHED)?,
            is_completed: link.outlet("is_completed", LATCHED)?,
            whole_path: link.outlet("~/debug/pose_array", LATCHED)?,
            stroke: link.outlet("~/debug/partial_pose_array", LATCHED)?,
            processing_time: link.outlet("~/debug/processing_time_ms", reliable(1))?,
            reporter: Reporter::new(link)?,
            reported: None,
        })
    }

    /// The trajectory if there is one, and whether the vehicle has parked.
    pub fn publish_drive(&self, stamp: Time, parking: &mut Parking) {
        self.is_completed.publish(&Bool { data: parking.is_completed() });
        let Some(waypoints) = parking.waypoints() else { return };
        let header = Header::new(stamp, parking.frame().unwrap_or_default());
        let placed = |axle: geometry::Pose| {
            let mut pose = Pose::from(parking.base_pose(axle));
            pose.position.z = parking.height();
            pose
        };
        let point = |waypoint: &Waypoint| TrajectoryPoint {
            pose: placed(waypoint.pose),
            longitudinal_velocity_mps: waypoint.speed as f32,
            ..TrajectoryPoint::default()
        };
        let points: Vec<TrajectoryPoint> = waypoints.iter().map(point).collect();
        let stroke = points.iter().map(|point| point.pose).collect();
        self.trajectory.publish(&Trajectory { header: header.clone(), points });
        self.stroke.publish(&PoseArray { header: header.clone(), poses: stroke });
        let whole = parking.path.iter().flat_map(|planned| planned.path.poses()).copied();
        self.whole_path.publish(&PoseArray { header, poses: whole.map(placed).collect() });
    }

    pub fn publish_processing_time(&self, stamp: Time, began: Instant) {
        self.processing_time
            .publish(&Float64Stamped { stamp, data: milliseconds(began.elapsed()) });
    }

    /// Publishes /diagnostics when they have changed, and else once a second.
    pub fn diagnose(&mut self, stamp: Time, parking: &Parking, costmap_age: Option<f64>) {
        let mut report = parking.report();
        let mut level = Level::of(report.state);
        let is_blind = costmap_age.is_some_and(|age| age > COSTMAP_SILENCE);
        if is_blind && parking.path.is_some() && level == Level::Ok {
            level = Level::Warn;
            report.message += "; no costmap comes any more, so new obstacles are not seen";
        }
        let status = if parking.is_active() { report.state.name() } else { "inactive" };
        let news = Some((level, report.clone()));
        if news != self.reported {
            self.reporter.log(level, &format!("{status}: {}", report.message));
            self.reported = news;
        } else if !self.reporter.is_due() {
            return;
        }

        let mut values = vec![pair("status", status)];
        if let Some(search) = &parking.search {
            let cycle = milliseconds(search.plan.map_time + search.plan.plan_time);
            values.push(pair("cycle_last_ms", format!("{cycle:.2}")));
        }
        let own = self.reporter.entry("planner", level, &report.message, values);
        let ages = costmap_age.map(|age| pair("costmap_age_s", format!("{age:.2}")));
        self.reporter.publish(stamp, own, ages.into_iter().collect());
    }
}

fn milliseconds(duration: Duration) -> f64 {
    1e3 * duration.as_secs_f64()
}
