//! `cusp_trajectory`.

use super::path::CPath;
use super::planner::Planner;
use super::pose::CPose;
use super::status::{Code, Out, Refusal, create, finite, given};
use crate::control::TrajectoryPoint;
use crate::vehicle::Vehicle;

/// `cusp_gear`.
#[derive(Clone, Copy)]
#[repr(C)]
enum CGear {
    Reverse = -1,
    None = 0,
    Forward = 1,
}

/// `cusp_trajectory_point`.
#[repr(C)]
struct CPoint {
    pose: CPose,
    time: f64,
    speed: f64,
    acceleration: f64,
    yaw_rate: f64,
    curvature: f64,
    steering_angle: f64,
    gear: CGear,
}

struct CTrajectory(Vec<CPoint>);

impl CTrajectory {
    fn new(points: &[TrajectoryPoint], vehicle: &Vehicle) -> Self {
        let convert = |(index, point): (usize, &TrajectoryPoint)| CPoint {
            pose: vehicle.base_pose(point.pose).into(),
            time: point.time,
            speed: point.speed,
            acceleration: point.acceleration,
            yaw_rate: point.yaw_rate,
            curvature: point.curvature,
            steering_angle: point.steering,
            gear: gear_at(points, index),
        };
        Self(points.iter().enumerate().map(convert).collect())
    }
}

/// The gear in which a point is left, or the last one is reached. Between two stops there is always
/// a point with a speed, unless the vehicle turns on the spot.
fn gear_at(points: &[TrajectoryPoint], index: usize) -> CGear {
    let first = index.min(points.len().saturating_sub(2));
    let speed: f64 = points[first..].iter().take(2).map(|point| point.speed).sum();
    if speed > 0.0 {
        CGear::Forward
    } else if speed < 0.0 {
        CGear::Reverse
    } else {
        CGear::None
    }
}

#[unsafe(no_mangle)]
extern "C" fn cusp_planner_trajectory(
    planner: Option<&Planner>,
    path: Option<&CPath>,
    speed: f64,
    out: Out<CTrajectory>,
) -> Code {
    create(out, || {
        let planner = &given("planner", planner)?.planner;
        let path = given("path", path)?;
        let speed = finite("speed", speed)?;
        if path.is_passed() {
            return Err(Refusal::invalid("`path` answers a leg that the vehicle has left behind"));
        }
        let Some(trajectory) = planner.trajectory(&path.checked, speed) else {
            let message = format!(
                "at {speed} m/s the vehicle moves against the path, or is too fast to steer along \
                 it or to stop in time"
            );
            return Err(Refusal(Code::NoPath, message));
        };
        Ok(CTrajectory::new(&trajectory.points, &Vehicle::new(planner.parameters())))
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_trajectory_size(trajectory: Option<&CTrajectory>) -> usize {
    trajectory.map_or(0, |trajectory| trajectory.0.len())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_trajectory_points(trajectory: Option<&CTrajectory>) -> *const CPoint {
    trajectory.map_or(std::ptr::null(), |trajectory| trajectory.0.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_trajectory_free(_: Option<Box<CTrajectory>>) {}
