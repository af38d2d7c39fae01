//! Reading numbers, poses and lists of them, with errors that name the argument.

use std::fmt::Display;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::geometry::Pose;

/// The largest coordinate, in metres, as for a map's origin.
const FARTHEST: f64 = 1e11;
/// The most characters of a wrong value that an error shows.
const SHOWN: usize = 80;

/// The message for a value that is not of this form.
pub(super) fn must_be(name: impl Display, form: &str, value: &Bound<PyAny>) -> String {
    let text = value.repr().map_or_else(|_| "that".into(), |text| text.to_string());
    let mut shown: String = text.chars().take(SHOWN).collect();
    if shown.len() < text.len() {
        shown += "...";
    }
    format!("{name} must be {form}, not {shown}")
}

pub(super) fn finite(name: &str, number: f64) -> PyResult<f64> {
    if !number.is_finite() {
        return Err(PyValueError::new_err(format!("{name} must be finite, not {number}")));
    }
    Ok(number)
}

/// A sequence with one of these `counts` of coordinates.
pub(super) fn coordinates(
    name: impl Display,
    form: &str,
    counts: &[usize],
    value: &Bound<PyAny>,
) -> PyResult<Vec<f64>> {
    let wrong_type = |_| PyTypeError::new_err(must_be(&name, form, value));
    if !counts.contains(&value.len().map_err(wrong_type)?) {
        return Err(PyValueError::new_err(must_be(&name, form, value)));
    }
    let numbers: Vec<f64> = value.extract().map_err(wrong_type)?;
    if !counts.contains(&numbers.len()) || !numbers.iter().all(|it| it.abs() <= FARTHEST) {
        let form = format!("{form}, all finite and within {FARTHEST:e}");
        return Err(PyValueError::new_err(must_be(&name, &form, value)));
    }
    Ok(numbers)
}

pub(super) fn pose(name: impl Display, value: &Bound<PyAny>) -> PyResult<Pose> {
    let numbers = coordinates(name, "(x, y, yaw)", &[3], value)?;
    Ok(Pose::new(numbers[0], numbers[1], numbers[2]))
}

/// Each item of an iterable, read under a name such as `via[2]`.
pub(super) fn list<T>(
    name: &str,
    value: &Bound<PyAny>,
    read: impl Fn(&str, &Bound<PyAny>) -> PyResult<T>,
) -> PyResult<Vec<T>> {
    let no_list = || PyTypeError::new_err(must_be(name, "a list or an array", value));
    if value.is_instance_of::<PyString>() {
        return Err(no_list());
    }
    let mut items = Vec::new();
    for (index, item) in value.try_iter().map_err(|_| no_list())?.enumerate() {
        value.py().check_signals()?;
        items.push(read(&format!("{name}[{index}]"), &item?)?);
    }
    Ok(items)
}

pub(super) fn poses(name: &str, value: &Bound<PyAny>) -> PyResult<Vec<Pose>> {
    list(name, value, |name, item| pose(name, item))
}

/// A polygon's corners.
pub(super) fn corners(name: &str, value: &Bound<PyAny>) -> PyResult<Vec<[f64; 2]>> {
    list(name, value, |name, item| {
        let numbers = coordinates(name, "(x, y)", &[2], item)?;
        Ok([numbers[0], numbers[1]])
    })
}
