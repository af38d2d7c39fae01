//! `cusp_planner`, `cusp_request` and `cusp_path`.

use std::ffi::{CString, c_char, c_void};

use super::grid::CGrid;
use super::pose::{CPose, poses};
use super::status::{Code, Out, Refusal, c_string, create, finite, given, guard};
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::{CancelToken, Status};
use crate::repeated::{LegAnswer, LegAnswers, StartSource};
use crate::vehicle::{Odometry, Vehicle};

pub(super) struct Planner {
    planner: PathPlanner,
    answers: LegAnswers,
}

pub(super) struct CPath {
    pub poses: Vec<CPose>,
    reaches_goal: bool,
    fallback_reason: Option<CString>,
}

/// Its poses are the base frame's.
#[derive(Default)]
pub(super) struct CRequest {
    request: Request,
    /// Given for a vehicle that is at the start.
    motion: Option<Motion>,
    /// When the request is made, in seconds on the caller's clock.
    time: Option<f64>,
    goal_id: u64,
    cancel: Option<CancelChecker>,
}

#[derive(Clone, Copy)]
struct Motion {
    speed: f64,
    yaw_rate: f64,
}

#[derive(Clone, Copy)]
struct CancelChecker {
    function: unsafe extern "C" fn(*mut c_void) -> bool,
    context: *mut c_void,
}

// SAFETY: the header says that it is called only while its request is planned, on any thread.
unsafe impl Send for CancelChecker {}
// SAFETY: as above.
unsafe impl Sync for CancelChecker {}

impl CancelChecker {
    fn ask(self) -> bool {
        // SAFETY: the header asks for a function that takes this context.
        unsafe { (self.function)(self.context) }
    }
}

impl CRequest {
    /// For the rear axle, with whose pose its start is.
    fn resolve(&self, parameters: &Parameters) -> (Request, StartSource) {
        let vehicle = Vehicle::new(parameters);
        let start = vehicle.axle_pose(self.request.start.pose);
        let mut request = Request::new(start, vehicle.axle_pose(self.request.goal.pose));
        request.via = self.request.via.iter().map(|via| via.at_axle(&vehicle)).collect();
        if let Some(checker) = self.cancel {
            request.budget.cancel = CancelToken::asking(move || checker.ask());
        }
        let Some(Motion { speed, yaw_rate }) = self.motion else {
            return (request, StartSource::Chosen);
        };
        let Odometry { speed, steering, turning, .. } =
            Odometry::new(&vehicle, start, speed, yaw_rate)
                .with_rest_up_to(parameters.replanning.rest_speed);
        request.start.steering = steering;
        (
            request.with_way_out().with_reserve(),
            StartSource::Vehicle { speed, turning, time: self.time },
        )
    }
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_request_new(start: CPose, goal: CPose, out: Out<CRequest>) -> Code {
    create(out, || {
        let request = Request::new(start.checked("start")?, goal.checked("goal")?);
        Ok(CRequest { request, ..CRequest::default() })
    })
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cusp_request_set_via(
    request: Option<&mut CRequest>,
    via: *const CPose,
    count: usize,
) -> Code {
    guard(|| {
        if count > Request::MAX_VIA {
            let limit = Request::MAX_VIA;
            return Err(Refusal::invalid(format!("{count} via poses; the limit is {limit}")));
        }
        // SAFETY: the header asks for this many poses.
        let poses = unsafe { poses("via", via, count) }?;
        given("request", request)?.request.via = poses.into_iter().map(Into::into).collect();
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_request_set_vehicle_motion(
    request: Option<&mut CRequest>,
    speed: f64,
    yaw_rate: f64,
) -> Code {
    guard(|| {
        let motion =
            Motion { speed: finite("speed", speed)?, yaw_rate: finite("yaw_rate", yaw_rate)? };
        given("request", request).map(|request| request.motion = Some(motion))
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_request_set_time(request: Option<&mut CRequest>, now: f64) -> Code {
    guard(|| {
        let now = finite("now", now)?;
        given("request", request).map(|request| request.time = Some(now))
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_request_set_goal_id(request: Option<&mut CRequest>, id: u64) -> Code {
    guard(|| given("request", request).map(|request| request.goal_id = id))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn cusp_request_set_cancel_checker(
    request: Option<&mut CRequest>,
    is_canceled: Option<unsafe extern "C" fn(*mut c_void) -> bool>,
    context: *mut c_void,
) -> Code {
    let checker = is_canceled.map(|function| CancelChecker { function, context });
    guard(|| given("request", request).map(|request| request.cancel = checker))
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_request_free(_: Option<Box<CRequest>>) {}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_new(
    parameters: Option<&Parameters>,
    out: Out<Planner>,
) -> Code {
    create(out, || {
        let mut planner = PathPlanner::new(given("parameters", parameters)?.clone());
        planner.ready()?;
        Ok(Planner { planner, answers: LegAnswers::default() })
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_set_parameters(
    planner: Option<&mut Planner>,
    parameters: Option<&Parameters>,
) -> Code {
    guard(|| {
        let planner = &mut given("planner", planner)?.planner;
        let before = planner.parameters().clone();
        planner.set_parameters(given("parameters", parameters)?.clone());
        Ok(planner.ready().inspect_err(|_| planner.set_parameters(before))?)
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_set_grid(
    planner: Option<&mut Planner>,
    grid: Option<&CGrid>,
) -> Code {
    guard(|| {
        given("planner", planner)?.planner.set_map(given("grid", grid)?.0.clone());
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_plan(
    planner: Option<&mut Planner>,
    request: Option<&CRequest>,
    out: Out<CPath>,
) -> Code {
    create(out, || {
        let planner = &mut given("planner", planner)?.planner;
        answer(planner, &mut LegAnswers::default(), given("request", request)?)
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_replan(
    planner: Option<&mut Planner>,
    request: Option<&CRequest>,
    out: Out<CPath>,
) -> Code {
    create(out, || {
        let Planner { planner, answers } = given("planner", planner)?;
        let request = given("request", request)?;
        // After a panic nothing half done is remembered.
        let mut taken = std::mem::take(answers);
        let path = answer(planner, &mut taken, request);
        *answers = taken;
        path
    })
}

fn answer(
    planner: &mut PathPlanner,
    answers: &mut LegAnswers,
    asked: &CRequest,
) -> Result<CPath, Refusal> {
    let (request, source) = asked.resolve(planner.parameters());
    if request.budget.cancel.is_canceled() {
        return Err(Refusal(Code::Canceled, "the request was canceled".into()));
    }
    let LegAnswer { plan: Plan { status, message, fallback_cause, .. }, poses } =
        answers.answer(planner, &request, asked.goal_id, source);
    let vehicle = Vehicle::new(planner.parameters());
    match status {
        Status::Ok | Status::BeyondMap => Ok(CPath {
            poses: poses.into_iter().map(|pose| vehicle.base_pose(pose).into()).collect(),
            reaches_goal: status == Status::Ok,
            fallback_reason: fallback_cause.map(|_| c_string(&message)),
        }),
        _ => Err(Refusal(status.into(), message)),
    }
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_free(_: Option<Box<Planner>>) {}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_path_size(path: Option<&CPath>) -> usize {
    path.map_or(0, |path| path.poses.len())
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_path_poses(path: Option<&CPath>) -> *const CPose {
    path.map_or(std::ptr::null(), |path| path.poses.as_ptr())
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_path_reaches_goal(path: Option<&CPath>) -> bool {
    path.is_some_and(|path| path.reaches_goal)
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_path_fallback_reason(path: Option<&CPath>) -> *const c_char {
    let reason = path.and_then(|path| path.fallback_reason.as_ref());
    reason.map_or(std::ptr::null(), |reason| reason.as_ptr())
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_path_free(_: Option<Box<CPath>>) {}
