//! `Planner`: parameters and a map, and the calls that plan with them.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arguments;
use super::batch;
use super::errors::{PlannerError, parameter_error};
use super::grid::read_map;
use super::interrupt::Interrupt;
use super::parameters;
use super::plan::PyPlan;
use super::pool::{Pool, Settings, Snapshot, locked};
use super::request;
use crate::map::Grid;
use crate::params::Parameters;
use crate::planners::Status;

/// Each thread builds tables of its own, so a slip of the finger must not start millions.
const MOST_THREADS: i64 = 1024;

/// Plans paths for one vehicle. Keep it: it reuses its work from plan to plan and from map to map.
///
/// `parameters` is a dict such as {"vehicle.margin": 0.1}. It is applied after `file`, which names a
/// ROS 2 parameter file. Several threads may use one planner at the same time.
#[pyclass(name = "Planner", module = "pycusp", frozen)]
pub(super) struct PyPlanner {
    settings: Mutex<Arc<Settings>>,
    grid: Mutex<Option<Arc<Grid>>>,
    pool: Pool,
}

#[pymethods]
impl PyPlanner {
    #[new]
    #[pyo3(signature = (parameters=None, *, file=None))]
    fn new(
        py: Python<'_>,
        parameters: Option<&Bound<PyAny>>,
        file: Option<PathBuf>,
    ) -> PyResult<Self> {
        let pool = Pool::default();
        let settings = prepared(py, &pool, parameters::read(parameters, file.as_deref())?)?;
        Ok(Self { settings: Mutex::new(settings), grid: Mutex::new(None), pool })
    }

    /// A new dict of all parameters and their values.
    #[getter]
    fn parameters<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        parameters::to_dict(py, &self.settings().parameters)
    }

    /// Changes these parameters, and keeps the others and the map. If one is refused, none changes.
    fn set_parameters(&self, py: Python<'_>, parameters: &Bound<PyAny>) -> PyResult<()> {
        let changed = parameters::changed(self.settings().parameters.clone(), Some(parameters))?;
        let settings = prepared(py, &self.pool, changed)?;
        *locked(&self.settings) = settings;
        Ok(())
    }

    /// Takes a `Grid`, the name of a map's YAML file, or the arguments of `Grid`.
    #[pyo3(signature = (map, resolution=None, origin=None))]
    fn set_map(
        &self,
        map: &Bound<PyAny>,
        resolution: Option<f64>,
        origin: Option<&Bound<PyAny>>,
    ) -> PyResult<()> {
        let grid = read_map(map, resolution, origin)?;
        *locked(&self.grid) = Some(grid);
        Ok(())
    }

    /// Plans from `start` to `goal`, both (x, y, yaw), or into the cheapest of the polygons in `slots`.
    ///
    /// `via` lists (x, y) or (x, y, yaw) to pass on the way. `position_tolerance`, `along_tolerance`,
    /// `across_tolerance`, `heading_tolerance`, `heading_mode`, `approach_distance` and `final_gear`
    /// replace the `goal.*` parameters for this plan. `gear` and `steering_angle` describe the vehicle
    /// at the start. `reserve` leaves a controller spare steering and room, `way_out` lets a vehicle
    /// pull away from within its margin, and `explain` has "no_path" say where the way is closed.
    #[pyo3(signature = (start, goal=None, *, slots=None, **options))]
    fn plan(
        &self,
        py: Python<'_>,
        start: &Bound<PyAny>,
        goal: Option<&Bound<PyAny>>,
        slots: Option<&Bound<PyAny>>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<PyPlan> {
        let snapshot = self.snapshot()?;
        let vehicle = &snapshot.settings.vehicle;
        let options = request::read_options(vehicle, options)?;
        let start = arguments::pose("start", start)?;
        let request = match (goal, slots) {
            (Some(goal), None) => {
                request::between(&options, vehicle, start, arguments::pose("goal", goal)?)
            }
            (None, Some(slots)) => request::into_slots(&options, vehicle, start, slots)?,
            _ => return Err(PyTypeError::new_err("give either a goal or slots")),
        };
        let interrupt = Interrupt::new();
        let request = request.with_cancel_token(interrupt.token());
        let answer = py.detach(|| self.pool.answer(&snapshot, request));
        interrupt.outcome()?;
        if answer.plan.status() == Status::Failed {
            return Err(PlannerError::new_err(answer.plan.message));
        }
        Ok(PyPlan::new(answer))
    }

    /// Plans from each of `starts` to the goal with the same index, on all cores or on so many `threads`.
    ///
    /// The options are those of `plan`, and hold for every plan. The plans are in the order of `starts`.
    #[pyo3(signature = (starts, goals, *, threads=None, **options))]
    fn plan_batch(
        &self,
        py: Python<'_>,
        starts: &Bound<PyAny>,
        goals: &Bound<PyAny>,
        threads: Option<i64>,
        options: Option<&Bound<PyDict>>,
    ) -> PyResult<Vec<PyPlan>> {
        let threads = thread_count(threads)?;
        let snapshot = self.snapshot()?;
        let vehicle = &snapshot.settings.vehicle;
        let options = request::read_options(vehicle, options)?;
        let starts = arguments::poses("starts", starts)?;
        let goals = arguments::poses("goals", goals)?;
        if starts.len() != goals.len() {
            let message = format!("there are {} starts but {} goals", starts.len(), goals.len());
            return Err(PyValueError::new_err(message));
        }
        let pairs = starts.into_iter().zip(goals);
        let requests = pairs.map(|(start, goal)| request::between(&options, vehicle, start, goal));
        let answers =
            py.detach(|| batch::answer_all(&self.pool, &snapshot, requests.collect(), threads))?;
        Ok(answers.into_iter().map(PyPlan::new).collect())
    }
}

impl PyPlanner {
    fn settings(&self) -> Arc<Settings> {
        locked(&self.settings).clone()
    }

    fn snapshot(&self) -> PyResult<Snapshot> {
        let grid = locked(&self.grid).clone();
        let grid =
            grid.ok_or_else(|| PlannerError::new_err("there is no map yet; call set_map"))?;
        Ok(Snapshot { settings: self.settings(), grid })
    }
}

fn prepared(py: Python<'_>, pool: &Pool, parameters: Parameters) -> PyResult<Arc<Settings>> {
    let settings = Settings::new(parameters);
    py.detach(|| pool.prepare(&settings).map_err(parameter_error))?;
    Ok(settings)
}

fn thread_count(threads: Option<i64>) -> PyResult<usize> {
    match threads {
        None => Ok(thread::available_parallelism().map_or(1, NonZero::get)),
        Some(count @ 1..=MOST_THREADS) => Ok(count as usize),
        Some(count) => {
            let message = format!("threads must be from 1 to {MOST_THREADS}, not {count}");
            Err(PyValueError::new_err(message))
        }
    }
}
