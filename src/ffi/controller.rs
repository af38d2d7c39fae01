//! `cusp_controller`.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use super::grid::CGrid;
use super::pose::{CPose, poses};
use super::status::{Code, Out, Refusal, create, finite, given, guard};
use crate::control::{ControllerStatus, DriveCommand};
use crate::follower::PathFollower;
use crate::params::Parameters;
use crate::params::site::SpeedLimit;
use crate::vehicle::Odometry;

/// `cusp_controller_state`.
#[derive(Clone, Copy)]
#[repr(C)]
enum State {
    Idle,
    Following,
    Steering,
    Finished,
    Blocked,
    OffPath,
    OdometrySilent,
    PlannerSilent,
    Canceled,
}

/// `cusp_command`.
#[repr(C)]
pub(super) struct Command {
    speed: f64,
    acceleration: f64,
    steering_angle: f64,
    linear_velocity: f64,
    angular_velocity: f64,
    state: State,
    is_silent: bool,
}

impl Command {
    fn new(command: Option<DriveCommand>, state: State) -> Self {
        let DriveCommand { speed, acceleration, steering_angle, linear_velocity, angular_velocity } =
            command.unwrap_or_default();
        let is_silent = command.is_none();
        Self {
            speed,
            acceleration,
            steering_angle,
            linear_velocity,
            angular_velocity,
            state,
            is_silent,
        }
    }
}

fn state(follower: &PathFollower) -> State {
    match follower.status() {
        _ if follower.is_blocked() => State::Blocked,
        ControllerStatus::Idle | ControllerStatus::EmptyTrajectory => State::Idle,
        ControllerStatus::Following | ControllerStatus::Stalled => State::Following,
        ControllerStatus::Steering | ControllerStatus::Waiting => State::Steering,
        ControllerStatus::Finished => State::Finished,
        ControllerStatus::OffPath
        | ControllerStatus::SteeringReversed
        | ControllerStatus::WrongDirection => State::OffPath,
        ControllerStatus::OdometrySilent => State::OdometrySilent,
        ControllerStatus::PlannerSilent => State::PlannerSilent,
        ControllerStatus::Canceled => State::Canceled,
    }
}

type Handle<'a> = Option<&'a mut PathFollower>;

/// Refuses those of a vehicle that cannot exist.
fn of_vehicle(parameters: Option<&Parameters>) -> Result<&Parameters, Refusal> {
    let parameters = given("parameters", parameters)?;
    parameters.check_vehicle()?;
    Ok(parameters)
}

fn with(handle: Handle, body: impl FnOnce(&mut PathFollower) -> Result<(), Refusal>) -> Code {
    guard(|| body(given("controller", handle)?))
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_new(parameters: Option<&Parameters>, out: Out<PathFollower>) -> Code {
    create(out, || Ok(PathFollower::new(of_vehicle(parameters)?)))
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_set_parameters(
    handle: Handle,
    parameters: Option<&Parameters>,
) -> Code {
    with(handle, |follower| Ok(follower.set_parameters(of_vehicle(parameters)?)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_controller_set_path(
    handle: Handle,
    now: f64,
    path: *const CPose,
    count: usize,
) -> Code {
    with(handle, |follower| {
        // SAFETY: the header asks for this many poses.
        let checked = finite("now", now).and_then(|_| unsafe { poses("poses", path, count) });
        let vehicle = &follower.dynamics().vehicle;
        // The sender no longer stands by its last path, so one that is refused stops the vehicle.
        let axles: Vec<_> = checked.iter().flatten().map(|&pose| vehicle.axle_pose(pose)).collect();
        let vehicle = vehicle.clone();
        let base = |index: usize| vehicle.base_pose(axles[index]);
        follower
            .set_path(now, &axles)
            .map_err(|error| Refusal::invalid(error.naming_place(base)))?;
        checked.map(|_| ())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_set_grid(handle: Handle, grid: Option<&CGrid>) -> Code {
    with(handle, |follower| Ok(follower.set_grid(given("grid", grid)?.0.clone())?))
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_set_speed_limit(
    handle: Handle,
    limit: f64,
    is_percentage: bool,
) -> Code {
    with(handle, |follower| {
        match finite("limit", limit)? {
            ..0.0 => return Err(Refusal::invalid(format!("`limit` is {limit}; it is negative"))),
            0.0 => follower.set_speed_limit(SpeedLimit::NONE),
            _ if is_percentage => {
                follower.set_speed_limit(SpeedLimit { share: limit / 100.0, ..SpeedLimit::NONE })
            }
            _ => follower.set_speed_limit(SpeedLimit { speed: limit, ..SpeedLimit::NONE }),
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_set_odometry(
    handle: Handle,
    time: f64,
    pose: CPose,
    speed: f64,
    yaw_rate: f64,
) -> Code {
    with(handle, |follower| {
        let vehicle = &follower.dynamics().vehicle;
        let pose = vehicle.axle_pose(pose.checked("pose")?);
        let odometry =
            Odometry::new(vehicle, pose, finite("speed", speed)?, finite("yaw_rate", yaw_rate)?);
        follower.set_odometry(finite("time", time)?, odometry);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_step(
    handle: Handle,
    now: f64,
    command: Option<&mut MaybeUninit<Command>>,
) -> Code {
    guard(|| {
        // Whatever goes wrong, what the caller finds there is a stop.
        let stop = Command::new(Some(DriveCommand::default()), State::Idle);
        let command = given("command", command)?.write(stop);
        let follower = given("controller", handle)?;
        *command = Command::new(follower.step(finite("now", now)?), state(follower));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_stall(controller: Option<&PathFollower>) -> *const c_char {
    controller.and_then(PathFollower::stall).map_or(std::ptr::null(), CStr::as_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_cancel(handle: Handle) -> Code {
    guard(|| given("controller", handle).map(PathFollower::cancel))
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_reset(handle: Handle) -> Code {
    guard(|| given("controller", handle).map(PathFollower::reset))
}

#[unsafe(no_mangle)]
extern "C" fn cusp_controller_free(_: Option<Box<PathFollower>>) {}
