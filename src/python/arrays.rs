//! Making NumPy arrays. Each is a new one, so the caller may change it.

use ndarray::Array2;
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

use crate::geometry::Pose;

pub(super) type Table<'py> = Bound<'py, PyArray2<f64>>;

pub(super) fn table<const COLUMNS: usize>(py: Python<'_>, rows: Vec<[f64; COLUMNS]>) -> Table<'_> {
    Array2::from(rows).into_pyarray(py)
}

/// A row of x, y and yaw for each pose.
pub(super) fn pose_table(py: Python<'_>, poses: impl Iterator<Item = Pose>) -> Table<'_> {
    table(py, poses.map(|pose| [pose.x, pose.y, pose.yaw]).collect())
}
