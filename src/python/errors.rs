//! The module's own exceptions.

use std::fmt::Display;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::{PyErr, create_exception};

create_exception!(
    pycusp,
    ParameterError,
    PyValueError,
    "A parameter does not exist or cannot take its value, or a parameter file cannot be read."
);
create_exception!(pycusp, MapError, PyValueError, "The cells, polygons or file do not make a map.");
create_exception!(
    pycusp,
    PlannerError,
    PyRuntimeError,
    "The planner could not run. A plan that finds no path has a status instead."
);

pub(super) fn parameter_error(cause: impl Display) -> PyErr {
    ParameterError::new_err(cause.to_string())
}

pub(super) fn map_error(cause: impl Display) -> PyErr {
    MapError::new_err(cause.to_string())
}
