//! Parameters from a dict or a file, and as a dict.

use std::path::{Path, PathBuf};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyMapping, PyString, PyTuple};

use super::arguments::must_be;
use super::errors::parameter_error;
use crate::formats::{Document, parameter_file};
use crate::params::{Parameters, Value};

/// No name has more parts, and no value more levels of lists. This also ends a dict that holds itself.
const DEEPEST: usize = 4;

/// As [`read`], with the file's section for `controller_node` over that for the planner.
pub(super) fn read_for_controller(
    values: Option<&Bound<PyAny>>,
    file: Option<&Path>,
) -> PyResult<Parameters> {
    let mut parameters = read(None, file)?;
    if let Some(file) = file {
        let document = Document::read_yaml(file).map_err(parameter_error)?;
        let sections = parameter_file::sections(&document.root()).map_err(parameter_error)?;
        for section in sections.iter().filter(|section| section.name() == "cusp_controller") {
            parameter_file::apply_values(&section.values, false, &mut parameters)
                .map_err(parameter_error)?;
        }
    }
    changed(parameters, values)
}

/// The defaults, then the file's values, then the dict's.
pub(super) fn read(values: Option<&Bound<PyAny>>, file: Option<&Path>) -> PyResult<Parameters> {
    let mut parameters = Parameters::default();
    if let Some(file) = file {
        parameter_file::apply_file(file, None, &mut parameters).map_err(parameter_error)?;
    }
    changed(parameters, values)
}

pub(super) fn changed(
    mut parameters: Parameters,
    values: Option<&Bound<PyAny>>,
) -> PyResult<Parameters> {
    if let Some(values) = values {
        let no_dict = |_| PyTypeError::new_err(must_be("parameters", "a dict", values));
        apply(&mut parameters, "", values.cast().map_err(no_dict)?)?;
    }
    parameters.check_vehicle().map_err(parameter_error)?;
    Ok(parameters)
}

pub(super) fn to_dict<'py>(
    py: Python<'py>,
    parameters: &Parameters,
) -> PyResult<Bound<'py, PyDict>> {
    let dict = PyDict::new(py);
    for entry in parameters.describe() {
        match entry.value {
            Value::Bool(value) => dict.set_item(entry.name, value),
            Value::Integer(value) => dict.set_item(entry.name, value),
            Value::Number(value) => dict.set_item(entry.name, value),
            Value::Text(value) => dict.set_item(entry.name, value),
            Value::Numbers(values) => dict.set_item(entry.name, values),
            Value::Texts(values) => dict.set_item(entry.name, values),
        }?;
    }
    Ok(dict)
}

/// Names are dotted, or nested as in a parameter file.
fn apply(parameters: &mut Parameters, prefix: &str, values: &Bound<PyMapping>) -> PyResult<()> {
    for item in values.items()? {
        let (key, value): (Bound<PyAny>, Bound<PyAny>) = item.extract()?;
        let name = format!("{prefix}{key}");
        match value.cast::<PyMapping>() {
            Ok(group) if name.split('.').count() < DEEPEST => {
                apply(parameters, &format!("{name}."), group)?;
            }
            // As text, it would be taken for the name of a file or a frame.
            _ if value.is_none() => {
                return Err(parameter_error(format!("`{name}` cannot be None; leave it out")));
            }
            _ => parameters.set(&name, &text(&value, DEEPEST)?).map_err(parameter_error)?,
        }
    }
    Ok(())
}

/// The value as `--set` would take it.
fn text(value: &Bound<PyAny>, depth: usize) -> PyResult<String> {
    if value.is_instance_of::<PyString>() {
        return Ok(value.to_string());
    }
    if value.hasattr("__fspath__")? {
        return Ok(value.extract::<PathBuf>()?.display().to_string());
    }
    if depth > 0 && value.hasattr("tolist")? {
        return text(&value.call_method0("tolist")?, depth - 1);
    }
    if depth > 0 && (value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>()) {
        let items = value.try_iter()?.map(|item| text(&item?, depth - 1));
        return Ok(format!("[{}]", items.collect::<PyResult<Vec<_>>>()?.join(", ")));
    }
    Ok(value.str()?.to_string())
}
