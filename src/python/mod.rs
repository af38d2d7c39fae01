//! The Python module `pycusp._native`. python/pycusp/ re-exports it, and holds its type stubs.
//!
//! The doc comments of classes and methods are what Python's `help` shows.

// Each module uses only those above it.
mod errors;

mod arguments;

mod arrays;

mod parameters;

mod polygons;

mod grid;

mod request;

mod pool;

mod interrupt;

mod batch;

mod plan;

mod planner;

mod controller;

mod curves;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::controller::{PyController, PyDriveCommand};
    #[pymodule_export]
    use super::curves::{PyCurve, dubins, reeds_shepp};
    #[pymodule_export]
    use super::errors::{MapError, ParameterError, PlannerError};
    #[pymodule_export]
    use super::grid::PyGrid;
    #[pymodule_export]
    use super::plan::PyPlan;
    #[pymodule_export]
    use super::planner::PyPlanner;

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
