//! `Plan`: a status, and a path as arrays and as a picture.

use std::sync::OnceLock;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::arrays::{Table, pose_table};
use super::errors::PlannerError;
use super::pool::{Answer, Snapshot};
use crate::control::{Trajectory, TrajectoryPoint};
use crate::geometry::Pose;
use crate::library::PathPoint;
use crate::library::timing;
use crate::map::{CheckedPath, Map};
use crate::render::plan_plot;

type Column<'py, T = f64> = Bound<'py, PyArray1<T>>;

/// A checked path, or the reason why there is none. A plan is true if it has a path.
///
/// Each array has one row for each pose, and is empty without a path.
#[pyclass(name = "Plan", module = "pycusp", frozen)]
pub(super) struct PyPlan {
    answer: Answer,
    points: OnceLock<Vec<PathPoint>>,
    /// Worked out when first read, since many callers want no speeds.
    timed_points: OnceLock<Option<Vec<TrajectoryPoint>>>,
}

impl PyPlan {
    pub fn new(answer: Answer) -> Self {
        Self { answer, points: OnceLock::new(), timed_points: OnceLock::new() }
    }

    /// Of the rear axle.
    pub fn trajectory(&self) -> PyResult<Trajectory> {
        let plan = &self.answer.plan;
        let Some(path) = plan.path() else { return Ok(Trajectory::default()) };
        let parameters = &self.answer.snapshot.settings.parameters;
        timing::trajectory(parameters, path, plan.speed_limits.clone(), 0.0).ok_or_else(no_speeds)
    }

    fn path(&self) -> Option<&CheckedPath> {
        self.answer.plan.path()
    }

    fn axle_poses(&self) -> &[Pose] {
        self.path().map_or(&[], CheckedPath::poses)
    }

    fn points(&self) -> impl Iterator<Item = &PathPoint> {
        self.points.get_or_init(|| self.path().map(CheckedPath::points).unwrap_or_default()).iter()
    }

    fn timed<'py>(
        &self,
        py: Python<'py>,
        value: fn(&TrajectoryPoint) -> f64,
    ) -> PyResult<Column<'py>> {
        let Answer { plan, snapshot, .. } = &self.answer;
        let points = self.timed_points.get_or_init(|| match plan.path() {
            Some(_) => plan.trajectory_at_poses(&snapshot.settings.parameters),
            None => Some(Vec::new()),
        });
        let points = points.as_ref().ok_or_else(no_speeds)?;
        Ok(PyArray1::from_iter(py, points.iter().map(value)))
    }

    fn summary(&self) -> String {
        let plan = &self.answer.plan;
        match self.path() {
            Some(path) => format!("{}: {:.2} m; {}", plan.status(), path.length(), plan.message()),
            None => format!("{}: {}", plan.status(), plan.message()),
        }
    }
}

fn no_speeds() -> PyErr {
    PlannerError::new_err("no speeds within `limits.*` were found for this path")
}

#[pymethods]
impl PyPlan {
    /// How the plan ended, such as "ok", "no_path" or "goal_blocked".
    #[getter]
    fn status(&self) -> &'static str {
        self.answer.plan.status().name()
    }

    /// The status in words for people. The wording may change.
    #[getter]
    fn message(&self) -> &str {
        self.answer.plan.message()
    }

    /// The x, y and yaw of each pose, as an N x 3 array.
    #[getter]
    fn poses<'py>(&self, py: Python<'py>) -> Table<'py> {
        let vehicle = &self.answer.snapshot.settings.vehicle;
        pose_table(py, self.axle_poses().iter().map(|&axle| vehicle.base_pose(axle)))
    }

    /// The gear in which each pose is left, and the last is reached: 1 forward, -1 in reverse.
    #[getter]
    fn gears<'py>(&self, py: Python<'py>) -> Column<'py, i8> {
        PyArray1::from_iter(py, self.points().map(|point| point.gear.sign() as i8))
    }

    /// In 1/m, positive with the wheels to the left in either gear. It is 0 in a turn on the spot.
    #[getter]
    fn curvatures<'py>(&self, py: Python<'py>) -> Column<'py> {
        PyArray1::from_iter(py, self.points().map(|point| point.curvature))
    }

    /// The metres that the rear axle has driven to each pose.
    #[getter]
    fn distances<'py>(&self, py: Python<'py>) -> Column<'py> {
        PyArray1::from_iter(py, self.points().map(|point| point.distance))
    }

    /// In m/s and negative in reverse, on the quickest drive from rest to rest.
    #[getter]
    fn speeds<'py>(&self, py: Python<'py>) -> PyResult<Column<'py>> {
        self.timed(py, |point| point.speed)
    }

    /// In rad/s and positive to the left, on the same drive.
    #[getter]
    fn yaw_rates<'py>(&self, py: Python<'py>) -> PyResult<Column<'py>> {
        self.timed(py, |point| point.yaw_rate)
    }

    /// The seconds from the start until each pose is reached, on the same drive.
    #[getter]
    fn times<'py>(&self, py: Python<'py>) -> PyResult<Column<'py>> {
        self.timed(py, |point| point.time)
    }

    /// The metres that the rear axle drives, in both gears.
    #[getter]
    fn length(&self) -> f64 {
        self.path().map_or(0.0, CheckedPath::length)
    }

    /// The indices of the poses at which the gear changes.
    #[getter]
    fn cusps(&self) -> Vec<usize> {
        self.path().map(CheckedPath::cusps).unwrap_or_default()
    }

    /// The index of the slot in which the path ends, if it was planned into slots.
    #[getter]
    fn slot(&self) -> Option<usize> {
        self.answer.plan.slot()
    }

    /// The (x, y) of what is in the way, if there is no path and that is known.
    #[getter]
    fn obstruction(&self) -> Option<(f64, f64)> {
        self.answer.plan.obstruction().map(|obstruction| obstruction.position().into())
    }

    /// How many states the search expanded.
    #[getter]
    fn expansions(&self) -> u64 {
        self.answer.plan.expansions()
    }

    /// The seconds that the planner took, including its work on a new map.
    #[getter]
    fn planning_time(&self) -> f64 {
        (self.answer.plan.map_time + self.answer.plan.plan_time).as_secs_f64()
    }

    /// A picture of the map, the path and its speeds, as the bytes of a PNG file.
    fn to_png<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let png = py.detach(|| {
            let Answer { snapshot: Snapshot { settings, grid }, request, plan, .. } = &self.answer;
            let map = Map::new(grid.clone(), &settings.parameters);
            let mut picture = plan_plot::draw(&map, &settings.parameters, plan, request);
            picture.whole_title(&self.summary());
            picture.pixmap().encode_png()
        });
        let png = png.map_err(|cause| PlannerError::new_err(format!("no picture: {cause}")))?;
        Ok(PyBytes::new(py, &png))
    }

    /// What a notebook shows.
    fn _repr_png_<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.to_png(py)
    }

    fn __bool__(&self) -> bool {
        self.path().is_some()
    }

    fn __repr__(&self) -> String {
        format!("<Plan {}>", self.summary())
    }
}
