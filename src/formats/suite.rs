//! Benchmark suites: a vehicle and a list of cases, in JSON.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::parameter_file::refusal;
use super::text::excerpt;
use super::{Document, Field, FileError};
use crate::geometry::Pose;
use crate::params::Parameters;

/// What every case is planned with, so that results can be compared.
const RULES: [(&str, &str); 7] = [
    ("vehicle.footprint", ""),
    ("vehicle.margin", "0"),
    ("vehicle.base_offset", "0"),
    ("goal.position_tolerance", "0"),
    ("goal.heading_tolerance", "0"),
    ("goal.heading_mode", "as_given"),
    ("map.allow_unknown", "false"),
];

#[derive(Debug, PartialEq)]
pub(crate) struct Case {
    pub id: String,
    pub map: PathBuf,
    pub start: Pose,
    pub goal: Pose,
    pub parameters: Parameters,
}

/// The suite's cases, each with `base` overridden by the rules and by its vehicle.
pub(crate) fn read(path: &Path, base: &Parameters) -> Result<Vec<Case>, FileError> {
    let document = Document::read_json(path)?;
    let root = document.root();
    let mut common = base.clone();
    for (name, value) in RULES {
        common.set(name, value).map_err(|error| root.error(error))?;
    }
    set_vehicle(&root, &mut common)?;
    let (mut cases, mut ids) = (Vec::new(), FxHashSet::default());
    for case in root.required("cases", "[...]")?.items()? {
        let id = case.required("id", "\"first\"")?;
        if !ids.insert(id.text()?) {
            return Err(id.must_be("different from every other case's"));
        }
        let mut parameters = common.clone();
        set_vehicle(&case, &mut parameters)?;
        parameters.allow_reverse = case.optional("reverse")?.map_or(Ok(true), |f| f.flag())?;
        cases.push(Case {
            id: id.text()?.into(),
            map: case.required("map", "\"map.yaml\"")?.path()?,
            start: case.required("start", "[0, 0, 0]")?.pose()?,
            goal: case.required("goal", "[10, 0, 0]")?.pose()?,
            parameters,
        });
    }
    Ok(cases)
}

fn set_vehicle(owner: &Field, parameters: &mut Parameters) -> Result<(), FileError> {
    let Some(vehicle) = owner.optional("vehicle")? else { return Ok(()) };
    for (key, value) in vehicle.entries()? {
        let name = format!("vehicle.{}", excerpt(key));
        parameters.set(&name, &value.flow_text()).map_err(|error| refusal(&value, error))?;
    }
    Ok(())
}
