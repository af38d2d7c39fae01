//! `Grid`: a map from an array, a file or polygons.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::{
    Element, PyArray2, PyArrayDescrMethods, PyReadonlyArray2, PyUntypedArray,
    PyUntypedArrayMethods, ToPyArray,
};
use pyo3::exceptions::{PyTypeError, PyUserWarning};
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::arguments;
use super::errors::map_error;
use super::polygons::{OCCUPIED, fill, has_area};
use crate::formats::load_map;
use crate::geometry::{Point, Pose};
use crate::map::Grid;

/// An occupancy grid, as in `nav_msgs/OccupancyGrid`.
///
/// `cells[row, column]` is 0 for free, 100 or True for occupied, and -1 for unknown. Columns run along
/// x and rows along y. `resolution` is a cell's side in metres. `origin` is (x, y) or (x, y, yaw) of
/// the outer corner of `cells[0, 0]`. The cells are copied.
#[pyclass(name = "Grid", module = "pycusp", frozen)]
pub(super) struct PyGrid(Arc<Grid>);

#[pymethods]
impl PyGrid {
    #[new]
    #[pyo3(signature = (cells, resolution, origin=None))]
    fn new(cells: &Bound<PyAny>, resolution: f64, origin: Option<&Bound<PyAny>>) -> PyResult<Self> {
        let origin = origin.map_or(Ok(Pose::default()), read_origin)?;
        let array = cells.py().import("numpy")?.call_method1("asarray", (cells,));
        let array = array.map_err(|error| map_error(format!("the cells are no array: {error}")))?;
        let array = array.cast_into::<PyUntypedArray>()?;
        let &[height, width] = array.shape() else {
            let shape = array.getattr("shape")?;
            return Err(map_error(format!("the cells must have 2 dimensions, not shape {shape}")));
        };
        Grid::check_geometry(width, height, resolution, origin).map_err(map_error)?;
        let values = read_values(&array, width)?;
        warn_of_zeros_and_ones(cells.py(), &values)?;
        let grid = Grid::new(width, height, resolution, origin, values).map_err(map_error)?;
        Ok(Self(Arc::new(grid)))
    }

    /// Reads a map in the format of ROS's map_server, from the name of its YAML file.
    #[staticmethod]
    fn load(py: Python<'_>, file: PathBuf) -> PyResult<Self> {
        let grid = py.detach(|| load_map(file).map_err(map_error))?;
        Ok(Self(Arc::new(grid)))
    }

    /// A free area with obstacles. Each obstacle is a list of (x, y) corners, and blocks every cell
    /// that it overlaps. `bounds` is (x_min, y_min, x_max, y_max), and is rounded up to whole cells.
    #[staticmethod]
    fn from_polygons(
        obstacles: &Bound<PyAny>,
        bounds: &Bound<PyAny>,
        resolution: f64,
    ) -> PyResult<Self> {
        let mut grid = free_grid(bounds, resolution)?;
        let polygons = arguments::list("obstacles", obstacles, arguments::corners)?;
        let origin = grid.origin.position();
        let in_cells = |corner: [f64; 2]| (Point::from(corner) - origin) / resolution;
        for (index, polygon) in polygons.into_iter().enumerate() {
            obstacles.py().check_signals()?;
            let corners: Vec<Point> = polygon.into_iter().map(in_cells).collect();
            if !has_area(&corners) {
                let cause = "it needs three corners that are not on one line";
                return Err(map_error(format!("obstacles[{index}] encloses no area: {cause}")));
            }
            fill(&mut grid, &corners);
        }
        Ok(Self(Arc::new(grid)))
    }

    /// A copy of the values, by row and column.
    #[getter]
    fn cells<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray2<i8>> {
        self.0.cells.view().to_pyarray(py)
    }

    /// A cell's side, in metres.
    #[getter]
    fn resolution(&self) -> f64 {
        self.0.resolution
    }

    /// The (x, y, yaw) of the outer corner of `cells[0, 0]`.
    #[getter]
    fn origin(&self) -> (f64, f64, f64) {
        let Pose { x, y, yaw } = self.0.origin;
        (x, y, yaw)
    }

    fn __repr__(&self) -> String {
        let [columns, rows] = self.0.size();
        format!("<Grid of {rows} rows and {columns} columns, {} m a cell>", self.0.resolution)
    }
}

/// The arguments of `Planner.set_map`: a grid, a file's name, or cells with their resolution.
pub(super) fn read_map(
    map: &Bound<PyAny>,
    resolution: Option<f64>,
    origin: Option<&Bound<PyAny>>,
) -> PyResult<Arc<Grid>> {
    let grid = map.cast::<PyGrid>().ok();
    let is_file = map.is_instance_of::<PyString>() || map.hasattr("__fspath__")?;
    if grid.is_none() && !is_file {
        let missing = "an array of cells needs its `resolution`, in metres a cell";
        let resolution = resolution.ok_or_else(|| PyTypeError::new_err(missing))?;
        return Ok(PyGrid::new(map, resolution, origin)?.0);
    }
    if resolution.is_some() || origin.is_some() {
        return Err(PyTypeError::new_err("a Grid or a map file has its own resolution and origin"));
    }
    match grid {
        Some(grid) => Ok(grid.get().0.clone()),
        None => Ok(PyGrid::load(map.py(), map.extract()?)?.0),
    }
}

fn read_origin(origin: &Bound<PyAny>) -> PyResult<Pose> {
    let numbers = arguments::coordinates("origin", "(x, y) or (x, y, yaw)", &[2, 3], origin)?;
    Ok(Pose::new(numbers[0], numbers[1], numbers.get(2).copied().unwrap_or(0.0)))
}

fn free_grid(bounds: &Bound<PyAny>, resolution: f64) -> PyResult<Grid> {
    /// The share of a cell that is rounding, and does not add a row or a column.
    const ROUNDING: f64 = 1e-6;
    let form = "(x_min, y_min, x_max, y_max)";
    let numbers = arguments::coordinates("bounds", form, &[4], bounds)?;
    let origin = Pose::new(numbers[0], numbers[1], 0.0);
    let size = Point::new(numbers[2], numbers[3]) - origin.position();
    if size.min() <= 0.0 {
        let form = format!("{form}, with each maximum above its minimum");
        return Err(map_error(arguments::must_be("bounds", &form, bounds)));
    }
    // The resolution comes first, since a wrong one makes nonsense of the size.
    Grid::check_geometry(1, 1, resolution, origin).map_err(map_error)?;
    let width = (size.x / resolution - ROUNDING).ceil() as usize;
    let height = (size.y / resolution - ROUNDING).ceil() as usize;
    Grid::check_size(width, height).map_err(map_error)?;
    Grid::new(width, height, resolution, origin, vec![0; width * height]).map_err(map_error)
}

/// The values of an array of any real type and layout, row by row.
fn read_values(array: &Bound<PyUntypedArray>, width: usize) -> PyResult<Vec<i8>> {
    let dtype = array.dtype();
    match (dtype.kind(), dtype.itemsize()) {
        (b'b', _) => converted(array, width, |flag: i8| if flag == 0 { 0 } else { OCCUPIED }),
        (b'i', 1) => converted(array, width, |value: i8| value),
        (b'i' | b'u' | b'f', _) => converted(array, width, |value: f64| value),
        _ => Err(map_error(format!("the cells must be numbers or booleans, not {dtype}"))),
    }
}

fn converted<T: Element + Copy, Number: Into<f64>>(
    array: &Bound<PyUntypedArray>,
    width: usize,
    meaning: impl Fn(T) -> Number,
) -> PyResult<Vec<i8>> {
    let py = array.py();
    // Contiguous by rows, and aligned.
    let plain = py.import("numpy")?.call_method1("require", (array, T::get_dtype(py), "CA"))?;
    let plain: PyReadonlyArray2<T> = plain.extract()?;
    let mut cells = Vec::with_capacity(plain.len());
    for (index, &value) in plain.as_slice()?.iter().enumerate() {
        let number: f64 = meaning(value).into();
        let cell = number as i8;
        if f64::from(cell) != number || !(-1..=OCCUPIED).contains(&cell) {
            return Err(map_error(format!(
                "cells[{}, {}] is {number}; a cell must be a whole number from 0 (free) to 100 \
                 (occupied), -1 (unknown), or a boolean",
                index / width,
                index % width
            )));
        }
        cells.push(cell);
    }
    Ok(cells)
}

/// Many programs write an obstacle as 1. Paths would lead straight through those.
fn warn_of_zeros_and_ones(py: Python<'_>, values: &[i8]) -> PyResult<()> {
    if values.iter().max() != Some(&1) {
        return Ok(());
    }
    let message = c"the highest cell is 1, which is almost free, since 100 is occupied; \
        if 1 means an obstacle, pass `cells == 1`";
    PyErr::warn(py, &py.get_type::<PyUserWarning>(), message, 1)
}
