//! The shortest Reeds-Shepp and Dubins curves, which know no map.

use std::ops::RangeInclusive;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arguments;
use super::arrays::{Table, pose_table, table};
use crate::geometry::{Curve, Word, for_each_word};

/// In metres.
const RADII: RangeInclusive<f64> = 1e-3..=1e6;
const MOST_POSES: f64 = 1e7;

/// Up to five arcs and straight lines from one pose to another.
#[pyclass(name = "Curve", module = "pycusp", frozen)]
pub(super) struct PyCurve(Curve);

#[pymethods]
impl PyCurve {
    /// The metres that are driven, in both gears.
    #[getter]
    fn length(&self) -> f64 {
        // Adding zero turns the -0 of an empty sum into 0.
        self.0.length() + 0.0
    }

    /// A row for each arc or line: its curvature, positive with the wheels to the left, and its
    /// length, negative in reverse.
    #[getter]
    fn segments<'py>(&self, py: Python<'py>) -> Table<'py> {
        table(py, self.0.segments.iter().map(|it| [it.curvature, it.length]).collect())
    }

    /// N x 3 poses that are at most `spacing` metres apart. Each change of gear is one of them.
    fn sample<'py>(&self, py: Python<'py>, spacing: f64) -> PyResult<Table<'py>> {
        let least = self.length() / MOST_POSES;
        if arguments::finite("spacing", spacing)? <= least {
            let message =
                format!("spacing must be above {least:e} m for this curve, not {spacing}");
            return Err(PyValueError::new_err(message));
        }
        Ok(pose_table(py, self.0.sample(spacing).poses.into_iter()))
    }

    fn __repr__(&self) -> String {
        format!("<Curve of {:.2} m>", self.length())
    }
}

/// The shortest curve between two (x, y, yaw) for a vehicle that drives forward and in reverse.
#[pyfunction]
pub(super) fn reeds_shepp(
    start: &Bound<PyAny>,
    goal: &Bound<PyAny>,
    turning_radius: f64,
) -> PyResult<PyCurve> {
    shortest(start, goal, turning_radius, |_| true)
}

/// The shortest curve between two (x, y, yaw) for a vehicle that drives forward only.
#[pyfunction]
pub(super) fn dubins(
    start: &Bound<PyAny>,
    goal: &Bound<PyAny>,
    turning_radius: f64,
) -> PyResult<PyCurve> {
    let is_forward = |word: &Word| word.segments().iter().all(|segment| segment.length >= 0.0);
    shortest(start, goal, turning_radius, is_forward)
}

fn shortest(
    start: &Bound<PyAny>,
    goal: &Bound<PyAny>,
    radius: f64,
    is_allowed: impl Fn(&Word) -> bool,
) -> PyResult<PyCurve> {
    let start = arguments::pose("start", start)?;
    let goal = arguments::pose("goal", goal)?;
    if !RADII.contains(&radius) {
        let (least, most) = RADII.into_inner();
        let message = format!("turning_radius must be from {least} to {most} m, not {radius}");
        return Err(PyValueError::new_err(message));
    }
    let mut best: Option<Word> = None;
    for_each_word(goal.relative_to(start), radius, |word| {
        if is_allowed(word) && best.is_none_or(|best| word.length() < best.length()) {
            best = Some(*word);
        }
    });
    let best = best.ok_or_else(|| PyValueError::new_err("no curve joins these poses"))?;
    Ok(PyCurve(Curve::new(start, best.segments().iter().copied())))
}
