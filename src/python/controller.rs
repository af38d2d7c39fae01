//! `Controller` and its `DriveCommand`.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arguments::{self, finite};
use super::parameters;
use super::plan::PyPlan;
use crate::control::{Controller, DriveCommand, Trajectory};
use crate::geometry::Pose;
use crate::vehicle::Vehicle;

/// One command in both of ROS's forms. Speeds are negative in reverse, and angles positive to the left.
#[pyclass(name = "DriveCommand", module = "pycusp", frozen, get_all)]
#[derive(Debug)]
pub(super) struct PyDriveCommand {
    /// For `ackermann_cmd`, in m/s.
    speed: f64,
    /// The rate of change of `speed`, in m/s².
    acceleration: f64,
    /// For `ackermann_cmd`: the angle of the bicycle model's steered wheel, in radians.
    steering_angle: f64,
    /// For `cmd_vel`, in m/s.
    linear_velocity: f64,
    /// For `cmd_vel`, in rad/s.
    angular_velocity: f64,
}

#[pymethods]
impl PyDriveCommand {
    fn __repr__(&self) -> String {
        format!("<DriveCommand {:.3} m/s, steering {:.3} rad>", self.speed, self.steering_angle)
    }
}

impl From<DriveCommand> for PyDriveCommand {
    fn from(command: DriveCommand) -> Self {
        Self {
            speed: command.speed,
            acceleration: command.acceleration,
            steering_angle: command.steering_angle,
            linear_velocity: command.linear_velocity,
            angular_velocity: command.angular_velocity,
        }
    }
}

/// Drives a plan or any path: odometry goes in, and commands come out. It does not see obstacles.
///
/// It takes the same `parameters` and `file` as `Planner`. Times are seconds on any one clock.
#[pyclass(name = "Controller", module = "pycusp")]
pub(super) struct PyController {
    controller: Controller,
    vehicle: Vehicle,
}

#[pymethods]
impl PyController {
    #[new]
    #[pyo3(signature = (parameters=None, *, file=None))]
    fn new(parameters: Option<&Bound<PyAny>>, file: Option<PathBuf>) -> PyResult<Self> {
        let parameters = parameters::read_for_controller(parameters, file.as_deref())?;
        Ok(Self { controller: Controller::new(&parameters), vehicle: Vehicle::new(&parameters) })
    }

    /// Follows this plan from `time` on, at its speeds. A plan without a path stops the vehicle.
    fn set_plan(&mut self, time: f64, plan: &PyPlan) -> PyResult<()> {
        let start_time = finite("time", time)?;
        let trajectory = Trajectory { start_time, ..plan.trajectory()? };
        let taken = self.controller.set_trajectory(time, &trajectory);
        taken.map_err(|cause| PyValueError::new_err(format!("the plan is refused: {cause}")))
    }

    /// Follows N x 3 poses from any planner, as fast as `limits.*` allow. An empty path stops the vehicle.
    fn set_path(&mut self, time: f64, poses: &Bound<PyAny>) -> PyResult<()> {
        let poses = arguments::poses("poses", poses)?;
        let axles: Vec<Pose> = poses.iter().map(|&base| self.vehicle.axle_pose(base)).collect();
        let taken = self.controller.set_path(finite("time", time)?, &axles);
        taken.map_err(|cause| PyValueError::new_err(format!("the path is refused: {cause}")))
    }

    /// Takes the (x, y, yaw) and the speed along the heading that were measured at `time`.
    /// A reading that is no newer than the last is ignored.
    fn set_odometry(&mut self, time: f64, pose: &Bound<PyAny>, speed: f64) -> PyResult<()> {
        let axle = self.vehicle.axle_pose(arguments::pose("pose", pose)?);
        self.controller.set_odometry(finite("time", time)?, axle, finite("speed", speed)?);
        Ok(())
    }

    /// The command from `time` on. Call it at `controller.frequency`. It is None once the vehicle is at
    /// rest with nothing to drive.
    fn step(&mut self, time: f64) -> PyResult<Option<PyDriveCommand>> {
        // The caller is the planner too, so each step shows that the planner is alive.
        self.controller.keep_alive(finite("time", time)?);
        Ok(self.controller.step(time).map(PyDriveCommand::from))
    }

    /// Brakes along the path to a stop.
    fn cancel(&mut self) {
        self.controller.cancel();
    }

    /// Forgets the pose and the path, as when the vehicle is set down elsewhere. What was learnt stays.
    fn reset(&mut self) {
        self.controller.reset();
    }

    /// What the last step did, such as "following" or "finished", or why it stopped the vehicle.
    #[getter]
    fn status(&self) -> &'static str {
        self.controller.status().name()
    }

    /// The status in words for people.
    #[getter]
    fn message(&self) -> &'static str {
        self.controller.status().message()
    }

    /// The metres and the radians by which the rear axle was left of its path at the last step.
    #[getter]
    fn tracking_error(&self) -> Option<(f64, f64)> {
        self.controller.tracking_error().map(|error| (error.lateral, error.heading))
    }
}
