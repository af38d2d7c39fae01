//! `cusp_planner` and `cusp_request`.

use std::ffi::c_void;

use super::grid::CGrid;
use super::path::CPath;
use super::pose::{CPose, poses};
use super::status::{Code, Out, Refusal, create, finite, given, guard};
use crate::library::VehicleMotion;
use crate::params::Parameters;
use crate::pipeline::{PathPlanner, Plan, Request};
use crate::planners::CancelToken;
use crate::repeated::{LegAnswer, LegAnswers, StartSource, SteadyAnswers};
use crate::vehicle::Vehicle;

pub(super) struct Planner {
    pub planner: PathPlanner,
    memory: Memory,
}

/// What `cusp_planner_replan` keeps of the last drive.
#[derive(Default)]
struct Memory {
    legs: LegAnswers,
    /// A route is never asked for leg by leg, though a request may start where the last answer ended.
    route: SteadyAnswers,
    /// The goal id of the last request, if that was along a route.
    route_id: Option<u64>,
}

impl Memory {
    fn answer(
        &mut self,
        planner: &mut PathPlanner,
        request: &Request,
        id: u64,
        source: StartSource,
    ) -> LegAnswer {
        let route_id = request.goal.route.is_some().then_some(id);
        if route_id != self.route_id {
            *self = Self { route_id, ..Self::default() };
        }
        match route_id {
            Some(_) => whole(self.route.answer(planner, request, source)),
            None => self.legs.answer(planner, request, id, source),
        }
    }
}

fn whole(plan: Plan) -> LegAnswer {
    LegAnswer { poses: plan.path().map_or_else(Vec::new, |path| path.poses().to_vec()), plan }
}

/// Its poses are the base frame's.
#[derive(Default)]
pub(super) struct CRequest {
    pub request: Request,
    /// Given for a vehicle that is at the start.
    motion: Option<VehicleMotion>,
    /// When the request is made, in seconds on the caller's clock.
    time: Option<f64>,
    goal_id: u64,
    cancel: Option<CancelChecker>,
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
    pub fn new(request: Request) -> Self {
        Self { request, ..Self::default() }
    }

    /// For the rear axle, with whose pose its start is.
    fn resolve(&self, parameters: &Parameters) -> Result<(Request, StartSource), Refusal> {
        let vehicle = Vehicle::new(parameters);
        let mut request = self.request.clone();
        request.start.pose = vehicle.axle_pose(request.start.pose);
        if request.goal.slots.is_empty() {
            request.goal.pose = vehicle.axle_pose(request.goal.pose);
        }
        request.via = request.via.iter().map(|via| via.at_axle(&vehicle)).collect();
        if let Some(checker) = self.cancel {
            request.budget.cancel = CancelToken::asking(move || checker.ask());
        }
        if request.budget.cancel.is_canceled() {
            return Err(Refusal(Code::Canceled, "the request was canceled".into()));
        }
        Ok(match self.motion {
            Some(motion) => VehicleMotion { time: self.time, ..motion }.apply(request, parameters),
            None => (request, StartSource::Chosen),
        })
    }
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_request_new(start: CPose, goal: CPose, out: Out<CRequest>) -> Code {
    create(out, || Ok(CRequest::new(Request::new(start.checked("start")?, goal.checked("goal")?))))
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
        let request = &mut given("request", request)?.request;
        if request.goal.route.is_some() && count > 0 {
            return Err(Refusal::invalid("a route takes no via poses; make them points of it"));
        }
        request.via = poses.into_iter().map(Into::into).collect();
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
        let motion = VehicleMotion::new(finite("speed", speed)?, finite("yaw_rate", yaw_rate)?);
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
        let planner = PathPlanner::try_new(given("parameters", parameters)?.clone())?;
        Ok(Planner { planner, memory: Memory::default() })
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_set_parameters(
    planner: Option<&mut Planner>,
    parameters: Option<&Parameters>,
) -> Code {
    guard(|| {
        let planner = &mut given("planner", planner)?.planner;
        Ok(planner.try_set_parameters(given("parameters", parameters)?.clone())?)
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
        let (request, source) = given("request", request)?.resolve(planner.parameters())?;
        // Only a vehicle's route ends at the horizon.
        let answer = if request.goal.route.is_some() && !source.is_vehicle() {
            whole(planner.answer(&request))
        } else {
            Memory::default().answer(planner, &request, 0, source)
        };
        CPath::new(answer, &Vehicle::new(planner.parameters()))
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_replan(
    planner: Option<&mut Planner>,
    request: Option<&CRequest>,
    out: Out<CPath>,
) -> Code {
    create(out, || {
        let Planner { planner, memory } = given("planner", planner)?;
        let asked = given("request", request)?;
        let (request, source) = asked.resolve(planner.parameters())?;
        // After a panic nothing half done is remembered.
        let mut taken = std::mem::take(memory);
        let answer = taken.answer(planner, &request, asked.goal_id, source);
        *memory = taken;
        CPath::new(answer, &Vehicle::new(planner.parameters()))
    })
}

#[unsafe(no_mangle)]
pub(super) extern "C" fn cusp_planner_free(_: Option<Box<Planner>>) {}
