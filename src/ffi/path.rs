//! `cusp_path`.

use std::ffi::{CString, c_char};

use super::pose::CPose;
use super::status::{Refusal, c_string};
use crate::map::CheckedPath;
use crate::pipeline::Plan;
use crate::planners::Status;
use crate::repeated::LegAnswer;
use crate::vehicle::Vehicle;

pub(super) struct CPath {
    /// The base frame's.
    pub poses: Vec<CPose>,
    /// For a leg that is passed, it is the path of the leg that the vehicle is on.
    pub checked: CheckedPath,
    reaches_goal: bool,
    fallback_reason: Option<CString>,
    blocked_reason: Option<CString>,
    route_stations: Option<Vec<f64>>,
}

impl CPath {
    pub fn new(LegAnswer { plan, poses }: LegAnswer, vehicle: &Vehicle) -> Result<Self, Refusal> {
        let reaches_goal = plan.reaches_goal();
        let Plan { status, message, fallback_cause, path, .. } = plan;
        let Some(checked) = path else { return Err(Refusal(status.into(), message)) };
        Ok(Self {
            poses: poses.into_iter().map(|pose| vehicle.base_pose(pose).into()).collect(),
            reaches_goal,
            fallback_reason: fallback_cause.map(|_| c_string(&message)),
            blocked_reason: (status == Status::RouteBlocked).then(|| c_string(&message)),
            route_stations: checked.route_stations(),
            checked,
        })
    }

    /// Whether it is the one pose that answers a leg which the vehicle has left behind.
    pub fn is_passed(&self) -> bool {
        self.poses.len() < self.checked.poses().len()
    }
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_size(path: Option<&CPath>) -> usize {
    path.map_or(0, |path| path.poses.len())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_poses(path: Option<&CPath>) -> *const CPose {
    path.map_or(std::ptr::null(), |path| path.poses.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_reaches_goal(path: Option<&CPath>) -> bool {
    path.is_some_and(|path| path.reaches_goal)
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_fallback_reason(path: Option<&CPath>) -> *const c_char {
    let reason = path.and_then(|path| path.fallback_reason.as_ref());
    reason.map_or(std::ptr::null(), |reason| reason.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_blocked_reason(path: Option<&CPath>) -> *const c_char {
    let reason = path.and_then(|path| path.blocked_reason.as_ref());
    reason.map_or(std::ptr::null(), |reason| reason.as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_slot(path: Option<&CPath>) -> isize {
    path.and_then(|path| path.checked.slot()).map_or(-1, usize::cast_signed)
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_route_stations(path: Option<&CPath>) -> *const f64 {
    let stations = path.and_then(|path| path.route_stations.as_ref());
    stations.map_or(std::ptr::null(), Vec::as_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn cusp_path_free(_: Option<Box<CPath>>) {}
